"""The yearly cost of a link as a function of its traffic mix, in arrays for the compiled search.

    cost(n) = opening · [N > 0] + Σ_i alone[i] · n[i] + g(load) · conflicts(n) + thesis(n)

    conflicts(n) = ½ Σ_ij pairs[i,j] · n[i] · (n[j] - [i = j])
    thesis(n)    = Σ_ij by_share[i,j] · n[i] / N · n[i] · n[j]

Streams, `load` and `g` are those of `calibrate.routing.link_function`.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calibrate.routing.gorman import ThesisFunction
from calibrate.routing.link_function import LinkFunction, RunningTimes
from opt.arrays import Floats
from opt.compiling import entry, inner
from scenarios.railway.model import Railway
from scenarios.railway.standards import upkeep_rates

DAYS = 365


class LinkCosts(NamedTuple):
    """The first axis of each array is the link. `by_share` is empty unless the thesis counts."""

    standing: float
    """Maintenance that is paid whatever the plan."""
    opening: Floats
    alone: Floats
    pairs: Floats
    by_share: Floats
    following: Floats
    crossing: Floats
    steepness: Floats
    max_load: Floats
    capacity: Floats


def link_costs(railway: Railway, times: Mapping[str, RunningTimes]) -> LinkCosts:
    links = railway.links
    per_hour = DAYS * np.repeat([each.cost_per_hour for each in railway.train_types], 2)
    mgt = DAYS * np.repeat([each.weight_tons for each in railway.train_types], 2) / 1e6
    per_mgt, fixed = np.array([np.multiply(upkeep_rates(k), k.length_mi) for k in links]).T.copy()
    functions, conflict_h = zip(*(_split(times[link.name]) for link in links), strict=True)

    def stacked(field: str) -> Floats:
        return np.array([getattr(function, field) for function in functions], dtype=float)

    suffered = per_hour[:, None] * stacked("interference_h")
    by_share = per_hour[:, None] * np.array(conflict_h)
    closing = railway.settings.close_unused_links
    limits = [link.capacity_trains_per_day for link in links]
    return LinkCosts(
        standing=0.0 if closing else float(fixed.sum()),
        opening=fixed * closing,
        alone=per_hour * (stacked("free_h") + stacked("lone_delay_h")) + np.outer(per_mgt, mgt),
        pairs=np.ascontiguousarray(suffered + suffered.transpose(0, 2, 1)),
        by_share=by_share if by_share.any() else by_share[:0],
        following=stacked("following"),
        crossing=stacked("crossing"),
        steepness=stacked("steepness"),
        max_load=stacked("max_load"),
        capacity=np.array([math.inf if limit is None else limit for limit in limits], dtype=float),
    )


def _split(times: RunningTimes) -> tuple[LinkFunction, Floats]:
    """The part that is a `LinkFunction`, and the hours that go by a stream's share of traffic."""
    none = np.zeros_like(times.free_h)
    if isinstance(times, LinkFunction):
        if times.steepness and min(times.steepness, times.interference_h.min()) < 0:
            raise ValueError("a link function that bends with load must have no negative term")
        return times, np.outer(none, none)
    if isinstance(times, ThesisFunction):
        prior = np.outer(times.prior_h, none + 1)
        return LinkFunction(times.free_h, none, prior, none, none), times.conflict_h
    raise TypeError(f"cannot optimise with running times of type {type(times).__name__}")


@inner
def both_ways(forward: float, reverse: float) -> float:
    return 2 * forward * reverse / max(forward + reverse, 1e-300)


@inner
def congestion(steepness: float, max_load: float, load: float) -> float:
    within = min(load, max_load)
    factor = 1 / (1 - steepness * within)
    return factor + steepness * factor**2 * (load - within)


@inner
def overload(capacity: float, max_load: float, trains: float, load: float) -> float:
    """Whole daily trains above the link's capacity, or above its practical capacity."""
    saturating = np.ceil(trains * (load - max_load) / load) if load > max_load else 0.0
    return max(trains - capacity, saturating)


@inner
def load_parts(costs: LinkCosts, link: int, mix: Floats) -> tuple[float, float, float, float]:
    """Trains, and the sums from which load is made: following, forward and reverse."""
    trains = following = forward = reverse = 0.0
    for i in range(0, len(mix), 2):
        trains += mix[i] + mix[i + 1]
        following += costs.following[link, i] * mix[i]
        following += costs.following[link, i + 1] * mix[i + 1]
        forward += costs.crossing[link, i] * mix[i]
        reverse += costs.crossing[link, i + 1] * mix[i + 1]
    return trains, following, forward, reverse


@inner
def thesis_cost(by_share: Floats, link: int, mix: Floats, trains: float) -> float:
    total = 0.0
    for i in range(len(mix)):
        if mix[i]:
            for j in range(len(mix)):
                total += by_share[link, i, j] * mix[i] ** 2 * mix[j]
    return total / max(trains, 1.0)


@inner
def cost_and_overload(costs: LinkCosts, link: int, mix: Floats) -> tuple[float, float]:
    trains, following, forward, reverse = load_parts(costs, link, mix)
    load = following + both_ways(forward, reverse)
    cost = costs.opening[link] * min(trains, 1.0)
    conflicts = 0.0
    for i in range(len(mix)):
        cost += costs.alone[link, i] * mix[i]
        against = costs.pairs[link, i, i] * (mix[i] - 1) / 2
        for j in range(i):
            against += costs.pairs[link, i, j] * mix[j]
        conflicts += mix[i] * against
    cost += congestion(costs.steepness[link], costs.max_load[link], load) * conflicts
    if len(costs.by_share):
        cost += thesis_cost(costs.by_share, link, mix, trains)
    return cost, overload(costs.capacity[link], costs.max_load[link], trains, load)


@entry
def assess(costs: LinkCosts, links: np.ndarray, mixes: Floats) -> Floats:
    """Two rows, cost and overload, for each of `mixes` on the matching one of `links`."""
    result = np.empty((2, len(links)))
    for row in range(len(links)):
        result[0, row], result[1, row] = cost_and_overload(costs, links[row], mixes[row])
    return result
