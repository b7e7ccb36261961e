"""Incremental cost: running sums for each link give the cost of adding trains in constant time."""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats
from opt.compiling import entry, inner
from opt.routing.link_costs import (
    LinkCosts,
    congestion,
    load_terms,
    overload,
    thesis_cost,
    two_way_load,
)

_TRAINS, _FOLLOWING, _FORWARD, _REVERSE, _CONFLICTS, _LINEAR, COST, OVERLOAD = range(8)


class LinkTraffic(NamedTuple):
    """Each link's mix and running sums. Overload is allowed, at `penalty` for each excess train."""

    mixes: Floats
    marginal_conflicts: Floats
    """By stream: what one more train adds to the link's conflicts."""
    sums: Floats
    penalty: float


def link_traffic(costs: LinkCosts, mixes: Floats, penalty: float) -> LinkTraffic:
    traffic = LinkTraffic(mixes.copy(), np.zeros_like(mixes), np.zeros((len(mixes), 8)), penalty)
    _update_all_sums(costs, traffic)
    return traffic


@entry
def _update_all_sums(costs: LinkCosts, traffic: LinkTraffic) -> None:
    for link in range(len(traffic.mixes)):
        update_sums(costs, traffic, link)


@inner
def update_sums(costs: LinkCosts, traffic: LinkTraffic, link: int) -> None:
    """Recompute a link's sums from its mix, so that rounding errors cannot accumulate."""
    mix, sums = traffic.mixes[link], traffic.sums[link]
    sums[_TRAINS], sums[_FOLLOWING], sums[_FORWARD], sums[_REVERSE] = load_terms(costs, link, mix)
    conflicts = linear = 0.0
    for i in range(len(mix)):
        marginal = 0.0
        for j in range(len(mix)):
            marginal += costs.per_pair[link, i, j] * mix[j]
        traffic.marginal_conflicts[link, i] = marginal
        conflicts += mix[i] * (marginal - costs.per_pair[link, i, i]) / 2
        linear += mix[i] * costs.per_train[link, i]
    sums[_CONFLICTS], sums[_LINEAR] = conflicts, linear
    sums[COST], sums[OVERLOAD] = cost_with_added(costs, traffic, link, 0, 0.0)


@inner
def cost_with_added(
    costs: LinkCosts, traffic: LinkTraffic, link: int, stream: int, added: float
) -> tuple[float, float]:
    """The link's cost and overload with `added` more trains of one stream."""
    sums = traffic.sums
    trains = sums[link, _TRAINS] + added
    crossing = added * costs.crossing[link, stream]
    load = sums[link, _FOLLOWING] + added * costs.following[link, stream]
    load += two_way_load(
        sums[link, _FORWARD] + crossing * (1 - stream % 2),
        sums[link, _REVERSE] + crossing * (stream % 2),
    )
    each = (
        traffic.marginal_conflicts[link, stream]
        + costs.per_pair[link, stream, stream] * (added - 1) / 2
    )
    factor = congestion(costs.steepness[link], costs.max_load[link], load)
    cost = costs.fixed_charge[link] * min(trains, 1.0) + sums[link, _LINEAR]
    cost += added * costs.per_train[link, stream] + factor * (sums[link, _CONFLICTS] + added * each)
    if len(costs.thesis_weights):
        traffic.mixes[link, stream] += added
        cost += thesis_cost(costs.thesis_weights, link, traffic.mixes[link], trains)
        traffic.mixes[link, stream] -= added
    return cost, overload(costs.capacity[link], costs.max_load[link], trains, load)


@inner
def insertion_cost(
    costs: LinkCosts, traffic: LinkTraffic, arc: int, train_type: int, trains: float
) -> float:
    """The cost per train of adding `trains` to an arc, including the overload penalty."""
    link = arc // 2
    cost, excess = cost_with_added(costs, traffic, link, 2 * train_type + arc % 2, trains)
    cost += traffic.penalty * (excess - traffic.sums[link, OVERLOAD])
    return max(cost - traffic.sums[link, COST], 0.0) / trains
