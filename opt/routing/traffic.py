"""The trains on every link, with sums kept so that the cost of more is found in constant time."""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats
from opt.compiling import entry, inner
from opt.routing.link_costs import (
    LinkCosts,
    both_ways,
    congestion,
    load_parts,
    overload,
    thesis_cost,
)

_TRAINS, _FOLLOWING, _FORWARD, _REVERSE, _CONFLICTS, _ALONE, COST, OVERLOAD = range(8)


class Traffic(NamedTuple):
    """All by link. The search may overload a link, at `penalty` for each train too many."""

    mixes: Floats
    against: Floats
    """By stream: what one more train adds to the link's conflicts."""
    sums: Floats
    penalty: float


def traffic_of(costs: LinkCosts, mixes: Floats, penalty: float) -> Traffic:
    traffic = Traffic(mixes.copy(), np.zeros_like(mixes), np.zeros((len(mixes), 8)), penalty)
    _recount_all(costs, traffic)
    return traffic


@entry
def _recount_all(costs: LinkCosts, traffic: Traffic) -> None:
    for link in range(len(traffic.mixes)):
        recount(costs, traffic, link)


@inner
def recount(costs: LinkCosts, traffic: Traffic, link: int) -> None:
    """Bring a link's sums up to date with its mix. Starting afresh keeps rounding from drifting."""
    mix, sums = traffic.mixes[link], traffic.sums[link]
    sums[_TRAINS], sums[_FOLLOWING], sums[_FORWARD], sums[_REVERSE] = load_parts(costs, link, mix)
    conflicts = alone = 0.0
    for i in range(len(mix)):
        against = 0.0
        for j in range(len(mix)):
            against += costs.pairs[link, i, j] * mix[j]
        traffic.against[link, i] = against
        conflicts += mix[i] * (against - costs.pairs[link, i, i]) / 2
        alone += mix[i] * costs.alone[link, i]
    sums[_CONFLICTS], sums[_ALONE] = conflicts, alone
    sums[COST], sums[OVERLOAD] = with_more(costs, traffic, link, 0, 0.0)


@inner
def with_more(
    costs: LinkCosts, traffic: Traffic, link: int, stream: int, more: float
) -> tuple[float, float]:
    """The link's cost and overload if it had more trains of one stream."""
    sums = traffic.sums
    trains = sums[link, _TRAINS] + more
    crossing = more * costs.crossing[link, stream]
    load = sums[link, _FOLLOWING] + more * costs.following[link, stream]
    load += both_ways(
        sums[link, _FORWARD] + crossing * (1 - stream % 2),
        sums[link, _REVERSE] + crossing * (stream % 2),
    )
    each = traffic.against[link, stream] + costs.pairs[link, stream, stream] * (more - 1) / 2
    factor = congestion(costs.steepness[link], costs.max_load[link], load)
    cost = costs.opening[link] * min(trains, 1.0) + sums[link, _ALONE]
    cost += more * costs.alone[link, stream] + factor * (sums[link, _CONFLICTS] + more * each)
    if len(costs.by_share):
        traffic.mixes[link, stream] += more
        cost += thesis_cost(costs.by_share, link, traffic.mixes[link], trains)
        traffic.mixes[link, stream] -= more
    return cost, overload(costs.capacity[link], costs.max_load[link], trains, load)


@inner
def cost_per_train(
    costs: LinkCosts, traffic: Traffic, arc: int, train_type: int, trains: float
) -> float:
    """What each of some more trains adds to the cost of an arc, with the penalty."""
    link = arc // 2
    cost, excess = with_more(costs, traffic, link, 2 * train_type + arc % 2, trains)
    cost += traffic.penalty * (excess - traffic.sums[link, OVERLOAD])
    return max(cost - traffic.sums[link, COST], 0.0) / trains
