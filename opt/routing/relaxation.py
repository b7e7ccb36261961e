"""A lower bound by Lagrangian relaxation, which decomposes the problem by flow and by link.

The constraints that a link's mix equals the trains routed over it (Hsu 2010, eqs 3-13 and 3-14) are
relaxed, with a multiplier u for each flow and arc. With c the cost of a train that runs alone,

    L(u) = Σ_flows trains · shortest path at c + u  +  Σ_links min_n (cost(n) - c · n - revenue(n))

where a link's revenue is the sum of u over the trains that it takes. L(u) is a lower bound for any
u. The thesis has one multiplier for all the flows of a type. One for each flow is much stronger,
because a link can collect a flow's multiplier only for as many trains as the flow has.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry
from opt.routing.link_costs import LinkCosts
from opt.routing.link_subproblem import (
    SubproblemWorkspace,
    solve_link_subproblem,
    subproblem_workspace,
)
from opt.routing.problem import Bools, Problem, Routing, RoutingGraph, by_arc, unpadded
from opt.routing.shortest_paths import path_workspace, shortest_paths

_NODES_BETWEEN_CLOCK_CHECKS = 3000


class DualEvaluation(NamedTuple):
    """L(u) at one u. `value` uses the best mixes found; `bound` subtracts the links' tolerances."""

    value: float
    bound: float
    subgradient: Floats
    """By flow and arc: trains routed, less trains in the link's mix."""
    work: int


class RoutingRelaxation:
    """Evaluates L(u). `routes` and `mixes` hold the subproblems' last solutions."""

    def __init__(self, problem: Problem, seconds_left: Callable[[], float]) -> None:
        self.problem = problem
        self._seconds_left = seconds_left
        self.per_train = by_arc(problem.costs.per_train)[problem.graph.train_type]
        """By flow and arc: c, the cost of a train that runs alone."""
        self.mixes = problem.min_mixes.copy()
        shortest = sorted(problem.shortest)
        self.routes = problem.padded([arcs for _, arcs in shortest])
        self._unmoved = np.zeros_like(problem.baseline_routes.trains)
        self._path_workspace = path_workspace(problem.graph)
        self._link_workspace = subproblem_workspace(problem.max_mixes)
        forced_cost = np.vdot(problem.costs.per_train, problem.min_mixes)
        self._constant_cost = problem.costs.fixed_cost + forced_cost

    def solve(
        self, multipliers: Floats, mix_ranges: Floats, tolerance: float, nodes_per_doubling: int
    ) -> DualEvaluation:
        """Evaluate L at `multipliers`, with each link's mix restricted to `mix_ranges`.

        The bound is `tolerance` below the value, or further below where a link subproblem needs
        more than about `nodes_per_doubling` nodes or time runs out.
        """
        problem, graph = self.problem, self.problem.graph
        arc_costs = self.per_train + multipliers
        if multipliers.min(initial=0) < 0:
            graph = graph._replace(cost_to_go=np.zeros_like(graph.cost_to_go))
        subgradient = np.zeros_like(arc_costs)
        work = shortest_paths(graph, problem.costs, self._path_workspace, arc_costs, self.routes)
        self._unmoved = self._choose_unmoved(arc_costs)
        baseline = problem.baseline_routes
        moving = graph.trains - np.bincount(baseline.flow, self._unmoved, len(arc_costs))
        _add_route_flows(subgradient, np.arange(len(arc_costs)), self.routes, moving)
        _add_route_flows(subgradient, baseline.flow, baseline.arcs, self._unmoved.astype(float))
        subgradient *= problem.optional_arcs
        path_cost = np.vdot(subgradient, arc_costs)
        link_tolerances = np.full(len(self.mixes), max(tolerance, 1e-12) / len(self.mixes))
        value = float(self._constant_cost + path_cost)
        links_per_call = max(_NODES_BETWEEN_CLOCK_CHECKS // nodes_per_doubling, 1)
        for first in range(0, len(link_tolerances), links_per_call):
            links_value, nodes = _solve_link_subproblems(
                graph,
                problem.costs,
                self._link_workspace,
                problem.optional_arcs,
                problem.min_mixes,
                mix_ranges,
                multipliers,
                np.arange(first, min(first + links_per_call, len(link_tolerances))),
                self.mixes,
                link_tolerances,
                nodes_per_doubling if self._seconds_left() else 1,
                subgradient,
            )
            value += links_value
            work += nodes * self.mixes.shape[1] // 3
        work += arc_costs.size // 10 + 1000
        return DualEvaluation(value, value - float(link_tolerances.sum()), subgradient, work)

    def routing(self) -> Routing:
        """The routes of the last evaluation, as a candidate plan."""
        problem = self.problem
        baseline = sorted(problem.baseline_trains)
        routing = Counter(dict(zip(baseline, self._unmoved.tolist(), strict=True)))
        moving = problem.graph.trains.copy()
        np.subtract.at(moving, problem.baseline_routes.flow, self._unmoved)
        for flow, route in enumerate(self.routes):
            routing[flow, unpadded(route)] += int(moving[flow])
        return +routing

    def _choose_unmoved(self, arc_costs: Floats) -> Ints:
        """By baseline route, the `min_unmoved` trains that lose least by keeping it."""
        baseline, trains = self.problem.baseline_routes, self.problem.graph.trains.copy()
        unmoved = np.zeros_like(baseline.trains)
        if (shortfall := baseline.min_unmoved) <= 0:
            return unmoved

        def route_costs(routes: Ints) -> Floats:
            on_route = np.logical_and.accumulate(routes >= 0, axis=1)
            return (arc_costs[baseline.flow[:, None], routes * on_route] * on_route).sum(axis=1)

        regret = route_costs(baseline.arcs) - route_costs(self.routes[baseline.flow])
        for row in np.argsort(regret, kind="stable"):
            unmoved[row] = min(shortfall, baseline.trains[row], trains[baseline.flow[row]])
            trains[baseline.flow[row]] -= unmoved[row]
            shortfall -= unmoved[row]
        return unmoved


@entry
def _add_route_flows(by_flow_and_arc: Floats, flows: Ints, routes: Ints, trains: Floats) -> None:
    for row in range(len(flows)):
        for arc in routes[row]:
            if arc < 0:
                break
            by_flow_and_arc[flows[row], arc] += trains[row]


@entry
def _solve_link_subproblems(
    graph: RoutingGraph,
    costs: LinkCosts,
    workspace: SubproblemWorkspace,
    optional_arcs: Bools,
    min_mixes: Floats,
    mix_ranges: Floats,
    multipliers: Floats,
    links: Ints,
    mixes: Floats,
    tolerance: Floats,
    nodes_per_doubling: int,
    subgradient: Floats,
) -> tuple[float, int]:
    """Solve the subproblems of `links`, and subtract the trains in their mixes from `subgradient`.

    A link takes the trains with the highest multipliers first. A negative multiplier counts as
    zero, which can only lower the bound, unless branching has raised the stream's lower limit.
    """
    streams = mixes.shape[1]
    ranked = np.empty((streams, len(multipliers)), dtype=np.int64)
    count = np.empty(streams, dtype=np.int64)
    revenue = workspace.revenue
    total, work = 0.0, 0
    for link in links:
        count[:] = 0
        for flow in range(len(multipliers)):
            for arc in range(2 * link, 2 * link + 2):
                i = 2 * graph.train_type[flow] + arc % 2
                raised_by_branching = mix_ranges[link, 0, i] > min_mixes[link, i]
                if optional_arcs[flow, arc] and (raised_by_branching or multipliers[flow, arc] > 0):
                    place = count[i]
                    while place and multipliers[ranked[i, place - 1], arc] < multipliers[flow, arc]:
                        ranked[i, place] = ranked[i, place - 1]
                        place -= 1
                    ranked[i, place] = flow
                    count[i] += 1
        for i in range(streams):
            trains, most = int(min_mixes[link, i]), int(mix_ranges[link, 1, i])
            revenue[i, trains] = 0.0
            for flow in ranked[i, : count[i]]:
                multiplier = multipliers[flow, 2 * link + i % 2]
                for _ in range(min(graph.trains[flow], most - trains)):
                    revenue[i, trains + 1] = revenue[i, trains] + multiplier
                    trains += 1
            revenue[i, trains + 1 : most + 1] = revenue[i, trains]
            workspace.boxes[0, 0, i], workspace.boxes[0, 1, i] = mix_ranges[link, 0, i], most
        value, tolerance[link], nodes = solve_link_subproblem(
            costs, link, workspace, mixes[link], tolerance[link], nodes_per_doubling
        )
        total += value
        work += nodes + 5
        for i in range(streams):
            taken = mixes[link, i] - min_mixes[link, i]
            for flow in ranked[i, : count[i]]:
                own = min(taken, graph.trains[flow])
                subgradient[flow, 2 * link + i % 2] -= own
                taken -= own
    return total, work
