"""Infer the topology from journeys: which stations are adjacent, and which way is forward."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import pandas as pd

from calibrate.routing.records.legs import legs_of, stopping_patterns

Pair = tuple[str, str]
Stations = tuple[str, ...]

_SHORT_CUT_SHARE = 0.4
"""A non-stop run in less than this share of the stopping trains' time is on a different line."""
_LOOP_SHARE = 0.75
"""Likewise for a run back to a station of the same journey, which more likely closes a loop."""


@dataclass(frozen=True)
class LineTopology:
    """The topology of the line."""

    ways: dict[Pair, Stations]
    """For each pair of consecutively timed stations, the path from one to the other."""
    forward: dict[Pair, float]
    """Each pair of neighbours, in the forward direction and order, with its usual hours."""
    mileposts: dict[str, float]

    def usual_h(self, start: str, end: str) -> float:
        return self.forward[(start, end) if (start, end) in self.forward else (end, start)]

    def length_mi(self, start: str, end: str) -> float | None:
        known = start in self.mileposts and end in self.mileposts
        return abs(self.mileposts[end] - self.mileposts[start]) or None if known else None


def track_of(calls: pd.DataFrame, neighbours: Collection[Pair] = ()) -> LineTopology:
    """Infer the topology. `neighbours` are pairs of stations that are known to be adjacent."""
    legs = legs_of(calls[["journey", "leg", "station", "reach_h", "leave_h"]])
    patterns, before = stopping_patterns(legs), legs.groupby("leg").shift().dropna(subset="station")
    ends = before["station"], legs.loc[before.index, "station"]
    hours = legs.loc[before.index, "reach_h"] - before["leave_h"]
    usual_h = hours.groupby(either_way(*ends)).median().to_dict()
    turned = (calls["leg"].diff() > 0) & (calls["journey"].diff() == 0)
    returns = set(
        zip(*either_way(calls["station"].shift()[turned], calls["station"][turned]), strict=True)
    )
    usual_h |= {(end, start): h for (start, end), h in usual_h.items()}

    calling: dict[str, set[Stations]] = defaultdict(set)
    for pattern in patterns:
        for station in pattern:
            calling[station].add(pattern)
    between: dict[Pair, Stations] = {}
    for start, end in usual_h:
        if start < end and (start, end) not in neighbours and (end, start) not in neighbours:
            both = {pattern: patterns[pattern] for pattern in calling[start] & calling[end]}
            way = _stations_between(start, end, both)
            share = _LOOP_SHARE if (start, end) in returns else _SHORT_CUT_SHARE
            if usual_h[start, end] >= share * sum(usual_h[pair] for pair in pairwise(way)):
                between[start, end], between[end, start] = way, way[::-1]
    ways = {pair: _expand_path(pair, between, frozenset()) for pair in usual_h}

    # A junction has a milepost on each of its lines, so neither can be trusted.
    posts = calls.groupby("station")["milepost"].agg(["median", "std"]).dropna(subset="median")
    mileposts = posts.loc[~(posts["std"] > 1), "median"].to_dict()
    forward = _orient_forward(patterns, ways, mileposts)
    return LineTopology(ways, {pair: usual_h[pair] for pair in forward}, mileposts)


def either_way(starts: pd.Series, ends: pd.Series) -> list[pd.Series]:
    """Keys that put the two directions between two stations in one group."""
    in_order = starts < ends
    return [starts.where(in_order, ends), ends.where(in_order, starts)]


def _stations_between(start: str, end: str, patterns: Mapping[Stations, int]) -> Stations:
    """The commonest sequence of calls from `start` to `end`, preferring one with calls between.

    One train may have a wrong time, so a station counts as between the two only by a majority vote
    of the trains that call at all three.
    """
    votes: Counter[str] = Counter()
    ways: Counter[Stations] = Counter()
    for pattern, trains in patterns.items():
        running = pattern if pattern.index(start) < pattern.index(end) else pattern[::-1]
        way = running[running.index(start) : running.index(end) + 1]
        ways[way] += trains
        votes.update({station: trains if station in way else -trains for station in pattern})
    agreed = [way for way in ways if all(votes[station] > 0 for station in way)]
    return max(agreed, key=lambda way: (len(way) > 2, ways[way], way))


def _expand_path(pair: Pair, between: Mapping[Pair, Stations], within: frozenset[Pair]) -> Stations:
    """Recursively fill in the stations between a pair. `within` guards against cycles."""
    way = between.get(pair, pair)
    if len(way) == 2 or pair in within:
        return pair
    parts = (_expand_path(step, between, within | {pair}) for step in pairwise(way))
    return (pair[0], *(station for part in parts for station in part[1:]))


def _orient_forward(
    patterns: Counter[Stations], ways: Mapping[Pair, Stations], mileposts: Mapping[str, float]
) -> list[Pair]:
    """Orient each adjacent pair: towards higher mileposts, or else as the longest journey runs."""
    forward: dict[Pair, None] = {}
    routes = [[s for pair in pairwise(each) for s in pairwise(ways[pair])] for each in patterns]
    for steps in sorted(
        routes, key=lambda steps: (len({*map(frozenset, steps)}) < len(steps), -len(steps))
    ):
        agreement = sum(((a, b) in forward) - ((b, a) in forward) for a, b in steps)
        rise = sum(mileposts[b] - mileposts[a] for a, b in steps if {a, b} <= mileposts.keys())
        for a, b in steps if (agreement or rise) >= 0 else [(b, a) for a, b in steps[::-1]]:
            if (b, a) not in forward:
                forward[a, b] = None
    graph = nx.DiGraph(list(forward))
    starts = sorted(graph, key=graph.in_degree)
    return list(nx.edge_dfs(graph, starts))
