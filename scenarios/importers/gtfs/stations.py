"""Cluster the stops of a feed into stations, since passengers transfer only within a station."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, product

from scipy.spatial import KDTree

from scenarios.faults import loosely
from scenarios.importers.gtfs.geometry import in_space
from scenarios.importers.gtfs.stops import GtfsStop, GtfsTransfer
from scenarios.metro.rows import Station
from scenarios.words import listing

_SAME_NAME_KM = 0.5
_LONGEST_TRANSFER_KM = 1.0
_WALK_KM_PER_MIN = 0.072
_LONGEST_WALK_MIN = 120

Group = list[str]
"""The ids of the stops of one station."""


class Stations:
    """The stations of the stops that trips call at. Stops within `walk_km` make one station."""

    def __init__(
        self,
        stops: Mapping[str, GtfsStop],
        stop_sequences: Collection[Sequence[str]],
        transfers: Sequence[GtfsTransfer],
        walk_km: float,
    ) -> None:
        self._stops, self._transfers = stops, transfers
        self._sequences_at: dict[str, set[int]] = defaultdict(set)
        for number, sequence in enumerate(stop_sequences):
            for stop in sequence:
                self._sequences_at[stop].add(number)
        self._called = sorted(self._sequences_at, key=lambda s: (-len(self._sequences_at[s]), s))
        points = in_space([stop.point for stop in stops.values()])
        self._position = dict(zip(stops, points, strict=True))

        platforms: dict[str, Group] = defaultdict(list)
        for stop in self._called:
            platforms[stops[stop].parent or stop].append(stop)
        self._group = {stop: group for group in platforms.values() for stop in group}
        # A transfer may be given between stations, and then holds for their platforms.
        self._called_at = platforms | {stop: [stop] for stop in self._called}
        self._forbidden = {frozenset(pair) for pair, c in self._transfer_pairs() if not c.allowed}
        for pair, apart in self._neighbours(walk_km):
            self._join(*pair, apart=apart)

        self.name_of: dict[str, str] = {}
        """The station of each stop."""
        self.rows = self._rows()

    def notes(self, kept: Collection[str]) -> Iterator[str]:
        groups = {self.name_of[stop]: self._names(self._group[stop]) for stop in self._called}
        if joined := [" + ".join(n) for name, n in groups.items() if len(n) > 1 and name in kept]:
            yield f"Joined into one station each, to allow changes: {listing(joined)}."
        if renamed := [name for name, n in groups.items() if name != n[0] and name in kept]:
            yield f"Stations of one name that lie apart are told apart: {listing(renamed)}."

    def _transfer_pairs(self) -> Iterator[tuple[tuple[str, ...], GtfsTransfer]]:
        for transfer in self._transfers:
            ends = (
                self._called_at.get(stop, ()) for stop in (transfer.from_stop, transfer.to_stop)
            )
            yield from ((pair, transfer) for pair in product(*ends))

    def _km(self, stop: str, other: str) -> float:
        return math.dist(self._position[stop], self._position[other])

    def _neighbours(self, walk_km: float) -> Iterator[tuple[tuple[str, ...], bool]]:
        """Pairs of stops that belong together, the surest first, and whether they would still be
        two stations if one train called at both."""
        tree = KDTree([self._position[stop] for stop in self._called])
        near = [
            (self._called[i], self._called[j]) for i, j in tree.query_pairs(_SAME_NAME_KM + walk_km)
        ]
        near.sort(key=lambda pair: (self._km(*pair), pair))
        for pair in near:
            names = {loosely(self._parent_or_self(stop).name) for stop in pair}
            # Two stations of one name may be a block apart; the feed would then give both parents.
            loose = not all(self._stops[stop].parent for stop in pair)
            if len(names) == 1 and loose and self._km(*pair) <= _SAME_NAME_KM:
                yield pair, False
        for ends, transfer in self._transfer_pairs():
            if transfer.allowed and self._km(*ends) <= _LONGEST_TRANSFER_KM:
                yield ends, True
        yield from ((pair, True) for pair in near if self._km(*pair) < walk_km)

    def _join(self, stop: str, other: str, *, apart: bool) -> None:
        ours, theirs = self._group[stop], self._group[other]
        if ours is theirs or any(frozenset(p) in self._forbidden for p in product(ours, theirs)):
            return
        if apart and any(
            self._sequences_at[a] & self._sequences_at[b] for a, b in product(ours, theirs)
        ):
            return
        ours += theirs
        self._group |= dict.fromkeys(theirs, ours)

    def _parent_or_self(self, stop: str) -> GtfsStop:
        return self._stops.get(self._stops[stop].parent) or self._stops[stop]

    def _names(self, group: Group) -> list[str]:
        """The shortest first, which is the one without a line or a platform added."""
        names = {self._parent_or_self(stop).name or stop.replace(">", "-") for stop in group}
        return sorted(names, key=lambda name: (len(name), name))

    def _rows(self) -> dict[str, Station]:
        groups = list({id(group): group for group in self._group.values()}.values())
        namesakes = Counter(self._names(group)[0] for group in groups)
        named: dict[str, Group] = {}
        for group in groups:
            name = self._names(group)[0]
            if namesakes[name] > 1:
                name += (
                    f" ({min(self._parent_or_self(stop).id for stop in group).replace('>', '-')})"
                )
            named[name] = group
            self.name_of |= dict.fromkeys(group, name)
        aliases, walks = self._aliases(named), self._walks_min()
        rows = {}
        for name, group in named.items():
            points = (self._parent_or_self(stop).point for stop in group)
            x, y = (round(statistics.fmean(axis), 6) for axis in zip(*points, strict=True))
            walk_min = round(min(walks.get(name) or self._spread_min(group), _LONGEST_WALK_MIN), 1)
            rows[name] = Station(name=name, aliases=aliases[name], transfer_min=walk_min, x=x, y=y)
        return rows

    def _aliases(self, named: Mapping[str, Group]) -> dict[str, tuple[str, ...]]:
        """The ids, codes and names that fit one station alone."""
        labels = {
            name: dict.fromkeys(
                label
                for member in group
                for stop in (self._parent_or_self(member), self._stops[member])
                for label in (stop.id, stop.code, stop.name)
                if label and ">" not in label
            )
            for name, group in named.items()
        }
        uses = Counter(label for own in labels.values() for label in own)
        return {
            name: tuple(label for label in own if uses[label] == 1 and label not in named)
            for name, own in labels.items()
        }

    def _walks_min(self) -> dict[str, float]:
        """The mean of the times that the feed gives for transfers within each station."""
        walks = defaultdict(list)
        for (stop, other), transfer in self._transfer_pairs():
            if transfer.allowed and transfer.minutes and self.name_of[stop] == self.name_of[other]:
                walks[self.name_of[stop]].append(transfer.minutes)
        return {name: statistics.fmean(minutes) for name, minutes in walks.items()}

    def _spread_min(self, group: Group) -> float:
        walks_km = [self._km(*pair) for pair in combinations(group, 2)]
        return statistics.fmean(walks_km or [0]) / _WALK_KM_PER_MIN
