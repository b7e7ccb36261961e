"""The yearly cost of a link as a function of its traffic mix, in arrays for the compiled search.

    cost(n) = fixed_charge · [N > 0] + Σ_i per_train[i] · n[i] + g(load) · conflicts(n) + thesis(n)

    conflicts(n) = ½ Σ_ij per_pair[i,j] · n[i] · (n[j] - [i = j])
    thesis(n)    = Σ_ij thesis_weights[i,j] · n[i] / N · n[i] · n[j]

N is the number of trains. Streams, `load` and `g` are those of `calibrate.routing.link_function`.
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
    """The coefficients of the cost. The first axis of each array is the link."""

    fixed_cost: float
    """Maintenance that is paid whatever the plan."""
    fixed_charge: Floats
    """Maintenance that is saved if the link is unused. Zero without `close_unused_links`."""
    per_train: Floats
    """By stream: the running and maintenance cost of a train that has the link to itself."""
    per_pair: Floats
    """By two streams: the cost of the delay that a train of each causes the other."""
    thesis_weights: Floats
    """Empty unless `conflict_counts` is "thesis"."""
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

    delay_cost = per_hour[:, None] * stacked("interference_h")
    thesis_weights = per_hour[:, None] * np.array(conflict_h)
    closing = railway.settings.close_unused_links
    limits = [link.capacity_trains_per_day for link in links]
    return LinkCosts(
        fixed_cost=0.0 if closing else float(fixed.sum()),
        fixed_charge=fixed * closing,
        per_train=per_hour * (stacked("free_h") + stacked("lone_delay_h")) + np.outer(per_mgt, mgt),
        per_pair=np.ascontiguousarray(delay_cost + delay_cost.transpose(0, 2, 1)),
        thesis_weights=thesis_weights if thesis_weights.any() else thesis_weights[:0],
        following=stacked("following"),
        crossing=stacked("crossing"),
        steepness=stacked("steepness"),
        max_load=stacked("max_load"),
        capacity=np.array([math.inf if limit is None else limit for limit in limits], dtype=float),
    )


def _split(times: RunningTimes) -> tuple[LinkFunction, Floats]:
    """Split running times into a `LinkFunction` and the conflict hours of the thesis's counts."""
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
def two_way_load(forward: float, reverse: float) -> float:
    """The harmonic mean of the two directions' loads, which is zero in one-way working."""
    return 2 * forward * reverse / max(forward + reverse, 1e-300)


@inner
def congestion(steepness: float, max_load: float, load: float) -> float:
    """The factor g(load) of `LinkFunction`."""
    within = min(load, max_load)
    factor = 1 / (1 - steepness * within)
    return factor + steepness * factor**2 * (load - within)


@inner
def overload(capacity: float, max_load: float, trains: float, load: float) -> float:
    """Whole daily trains above the link's capacity, or above its practical capacity."""
    saturating = np.ceil(trains * (load - max_load) / load) if load > max_load else 0.0
    return max(trains - capacity, saturating)


@inner
def load_terms(costs: LinkCosts, link: int, mix: Floats) -> tuple[float, float, float, float]:
    """The number of trains, and the three sums in the load: following, forward and reverse."""
    trains = following = forward = reverse = 0.0
    for i in range(0, len(mix), 2):
        trains += mix[i] + mix[i + 1]
        following += costs.following[link, i] * mix[i]
        following += costs.following[link, i + 1] * mix[i + 1]
        forward += costs.crossing[link, i] * mix[i]
        reverse += costs.crossing[link, i + 1] * mix[i + 1]
    return trains, following, forward, reverse


@inner
def thesis_cost(thesis_weights: Floats, link: int, mix: Floats, trains: float) -> float:
    total = 0.0
    for i in range(len(mix)):
        if mix[i]:
            for j in range(len(mix)):
                total += thesis_weights[link, i, j] * mix[i] ** 2 * mix[j]
    return total / max(trains, 1.0)


@inner
def cost_and_overload(costs: LinkCosts, link: int, mix: Floats) -> tuple[float, float]:
    trains, following, forward, reverse = load_terms(costs, link, mix)
    load = following + two_way_load(forward, reverse)
    cost = costs.fixed_charge[link] * min(trains, 1.0)
    conflicts = 0.0
    for i in range(len(mix)):
        cost += costs.per_train[link, i] * mix[i]
        pair_cost = costs.per_pair[link, i, i] * (mix[i] - 1) / 2
        for j in range(i):
            pair_cost += costs.per_pair[link, i, j] * mix[j]
        conflicts += mix[i] * pair_cost
    cost += congestion(costs.steepness[link], costs.max_load[link], load) * conflicts
    if len(costs.thesis_weights):
        cost += thesis_cost(costs.thesis_weights, link, mix, trains)
    return cost, overload(costs.capacity[link], costs.max_load[link], trains, load)


@entry
def evaluate_mixes(costs: LinkCosts, links: np.ndarray, mixes: Floats) -> Floats:
    """Two rows, cost and overload, for each of `mixes` on the matching one of `links`."""
    result = np.empty((2, len(links)))
    for row in range(len(links)):
        result[0, row], result[1, row] = cost_and_overload(costs, links[row], mixes[row])
    return result
