"""The least-cost route of a flow, by A* search."""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry, inner
from opt.routing.incremental_cost import LinkTraffic, insertion_cost
from opt.routing.link_costs import LinkCosts
from opt.routing.problem import RoutingGraph


class PathWorkspace(NamedTuple):
    """Preallocated arrays for A*. The path found is left in `route`, ended by -1."""

    cost: Floats
    predecessor_arc: Ints
    frontier: Ints
    route: Ints


def path_workspace(graph: RoutingGraph) -> PathWorkspace:
    nodes = len(graph.first_leaving) - 1
    return PathWorkspace(np.empty(nodes), *np.empty((3, nodes), dtype=np.int64))


@entry
def shortest_paths(
    graph: RoutingGraph, costs: LinkCosts, workspace: PathWorkspace, arc_costs: Floats, routes: Ints
) -> int:
    """Route every flow at its own row of `arc_costs`. Returns the number of nodes visited."""
    work = 0
    for flow in range(len(arc_costs)):
        work += shortest_path(graph, costs, workspace, flow, arc_costs[flow], None, 0.0)
        copy_route(workspace.route, routes[flow])
    return work


@inner
def shortest_path(
    graph: RoutingGraph,
    costs: LinkCosts,
    workspace: PathWorkspace,
    flow: int,
    arc_costs: Floats,
    traffic: LinkTraffic | None,
    trains: float,
) -> int:
    """An arc costs its `arc_costs`, plus the insertion cost of `trains` if `traffic` is given.

    The path is optimal as long as `graph.cost_to_go` is an admissible heuristic. Returns the number
    of nodes visited, as a measure of work.
    """
    cost, frontier, cost_to_go = workspace.cost, workspace.frontier, graph.cost_to_go[flow]
    cost[:] = np.inf
    node = graph.origin[flow]
    cost[node] = 0.0
    frontier_size = visited = 0
    while node != graph.destination[flow]:
        node_cost, cost[node] = cost[node], -np.inf
        visited += 1
        for index in range(graph.first_leaving[node], graph.first_leaving[node + 1]):
            arc = graph.leaving[index]
            head = graph.head[arc]
            if cost[head] <= node_cost or not graph.usable[flow, arc]:
                continue
            head_cost = node_cost + arc_costs[arc]
            if traffic is not None:
                head_cost += insertion_cost(costs, traffic, arc, graph.train_type[flow], trains)
            if head_cost < cost[head]:
                if cost[head] == np.inf:
                    frontier[frontier_size] = head
                    frontier_size += 1
                cost[head], workspace.predecessor_arc[head] = head_cost, arc
        # A railway is nearly planar, so the frontier is short and a scan beats a heap.
        nearest, least = 0, np.inf
        for place in range(frontier_size):
            estimate = cost[frontier[place]] + cost_to_go[frontier[place]]
            if estimate < least:
                nearest, least = place, estimate
        frontier_size -= 1
        node, frontier[nearest] = frontier[nearest], frontier[frontier_size]
    _trace_back(graph, workspace, flow)
    return visited


@inner
def _trace_back(graph: RoutingGraph, workspace: PathWorkspace, flow: int) -> None:
    route, node, length = workspace.route, graph.destination[flow], 0
    while node != graph.origin[flow]:
        route[length] = workspace.predecessor_arc[node]
        node = graph.head[route[length] ^ 1]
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
