"""The cheapest route of one flow, by A* search."""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry, inner
from opt.routing.link_costs import LinkCosts
from opt.routing.problem import Network
from opt.routing.traffic import Traffic, cost_per_train


class Finder(NamedTuple):
    """Room for the search to work in. It leaves its answer in `route`, ended by -1."""

    cost: Floats
    arrived_by: Ints
    frontier: Ints
    route: Ints


def finder_for(network: Network) -> Finder:
    nodes = len(network.first_leaving) - 1
    return Finder(np.empty(nodes), *np.empty((3, nodes), dtype=np.int64))


@entry
def cheapest_routes(
    network: Network, costs: LinkCosts, finder: Finder, prices: Floats, routes: Ints
) -> int:
    """For every flow, at its own row of prices. Returns the work done."""
    work = 0
    for flow in range(len(prices)):
        work += cheapest_route(network, costs, finder, flow, prices[flow], None, 0.0)
        copy_route(finder.route, routes[flow])
    return work


@inner
def cheapest_route(
    network: Network,
    costs: LinkCosts,
    finder: Finder,
    flow: int,
    tolls: Floats,
    traffic: Traffic | None,
    trains: float,
) -> int:
    """An arc costs its toll, plus what `trains` would add to `traffic` if that is given.

    The route is the cheapest so long as `network.to_go` never overstates. Returns the number of
    nodes visited, as a measure of work.
    """
    cost, frontier, to_go = finder.cost, finder.frontier, network.to_go[flow]
    cost[:] = np.inf
    node = network.origin[flow]
    cost[node] = 0.0
    waiting = visited = 0
    while node != network.destination[flow]:
        here, cost[node] = cost[node], -np.inf
        visited += 1
        for index in range(network.first_leaving[node], network.first_leaving[node + 1]):
            arc = network.leaving[index]
            head = network.head[arc]
            if cost[head] <= here or not network.usable[flow, arc]:
                continue
            there = here + tolls[arc]
            if traffic is not None:
                there += cost_per_train(costs, traffic, arc, network.train_type[flow], trains)
            if there < cost[head]:
                if cost[head] == np.inf:
                    frontier[waiting] = head
                    waiting += 1
                cost[head], finder.arrived_by[head] = there, arc
        # A railway is nearly planar, so the frontier is short and a scan beats a heap.
        nearest, least = 0, np.inf
        for place in range(waiting):
            estimate = cost[frontier[place]] + to_go[frontier[place]]
            if estimate < least:
                nearest, least = place, estimate
        waiting -= 1
        node, frontier[nearest] = frontier[nearest], frontier[waiting]
    _trace_back(network, finder, flow)
    return visited


@inner
def _trace_back(network: Network, finder: Finder, flow: int) -> None:
    route, node, length = finder.route, network.destination[flow], 0
    while node != network.origin[flow]:
        route[length] = finder.arrived_by[node]
        node = network.head[route[length] ^ 1]
        length += 1
    route[length] = -1
    for place in range(length // 2):
        route[place], route[length - 1 - place] = route[length - 1 - place], route[place]


@inner
def copy_route(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]
        if source[place] < 0:
            break


@inner
def same_route(one: Ints, other: Ints) -> bool:
    place = 0
    while one[place] == other[place] and one[place] >= 0:
        place += 1
    return one[place] == other[place]
