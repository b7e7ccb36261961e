"""Prove infeasibility by an elastic linear relaxation, and find the bottleneck links.

Let numbers of trains be fractional, and keep only the linear part of each link's load:

    minimise    Σ_l over[l]
    subject to  Σ_{routes of flow k} trains = demand[k]
                Σ_i n[l, i] ≤ capacity[l] + over[l]
                Σ_i following[l, i] · n[l, i] ≤ max_load[l] + over[l]

A feasible plan has no `over`, so a minimum above zero proves that there is none. The links whose
limits have a nonzero dual value are the bottleneck. Routes are added by column generation.
"""

import math

import highspy
import numpy as np

from opt.arrays import Floats
from opt.routing.problem import Problem, by_arc, unpadded
from opt.routing.search import Search
from opt.routing.shortest_paths import path_workspace, shortest_paths

_TOLERANCE = 1e-6
"""Overload that each train may add through rounding."""


def is_trivially_infeasible(problem: Problem) -> bool:
    """Whether the trains that have no choice already break a rule."""
    too_many_move = problem.min_unmoved > 0 and problem.min_unmoved > problem.max_unmoved
    return too_many_move or bool(problem.evaluate_mixes(problem.min_mixes)[1].any())


def find_bottleneck(search: Search) -> None:
    """If the relaxation proves infeasibility, record the proof and the bottleneck in `search`."""
    seconds = search.seconds_left * search.parameters.diagnosis.bottleneck_time_share
    problem, deadline = search.problem, search.seconds + seconds
    if not problem.optional_arcs.any() or not seconds:
        return
    graph = problem.graph._replace(cost_to_go=np.zeros_like(problem.graph.cost_to_go))
    workspace, routes = path_workspace(graph), problem.padded([()] * len(problem.flows))
    master = _OverloadMaster(problem)
    for (flow, arcs), trains in problem.baseline_trains.items():
        master.add(flow, arcs, unmoved=trains)
    for route in search.incumbent:
        master.add(*route)
    rounding = _TOLERANCE * (100 + graph.trains.sum())
    while search.seconds_left and master.solve(deadline - search.seconds) > rounding:
        by_flow, by_limit = master.duals()
        arc_costs = by_arc((by_limit[:, :, None] * master.weights).sum(axis=0))[graph.train_type]
        # Among equally good routes, the one with fewest links keeps the problem small.
        shortest_paths(graph, problem.costs, workspace, arc_costs + 1e-12, routes)
        improving = [
            (flow, arcs)
            for flow, arcs in enumerate(map(unpadded, routes))
            if arc_costs[flow, arcs].sum() < by_flow[flow] - _TOLERANCE
        ]
        if not improving:
            search.prove(math.inf)
            search.bottleneck = np.flatnonzero(by_limit.max(axis=0) > 1e-7).tolist()
            return
        for route in improving:
            master.add(*route)


class _OverloadMaster:
    """The restricted master problem.

    Its rows are the two limits of each link, the demand of each flow, and `min_unmoved`.
    """

    def __init__(self, problem: Problem) -> None:
        costs, self._problem = problem.costs, problem
        self.weights = np.stack([np.ones_like(costs.following), costs.following])
        used = (self.weights * problem.pinned_mixes).sum(axis=2)
        room = (np.stack([costs.capacity, costs.max_load]) - used).ravel()
        demand = problem.graph.trains
        lower = np.concatenate(
            [np.full(len(room), -np.inf), demand, [problem.baseline_routes.min_unmoved]]
        )
        upper = np.concatenate([room, demand, [np.inf]])
        self._links, self._highs = len(costs.capacity), highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        for link in range(self._links):
            self._highs.addCol(1, 0, np.inf, 2, [link, self._links + link], [-1, -1])

    def add(self, flow: int, arcs: tuple[int, ...], unmoved: int = 0) -> None:
        """Add a route's column. With `unmoved`, up to that many trains keep a baseline route."""
        links, ways = np.divmod(arcs, 2)
        streams = 2 * self._problem.graph.train_type[flow] + ways
        rows = [*links, *(self._links + links), 2 * self._links + flow]
        if unmoved:
            rows.append(2 * self._links + len(self._problem.flows))
        entries = np.ones(len(rows))
        entries[: 2 * len(links)] = self.weights[:, links, streams].ravel()
        self._highs.addCol(0, 0, unmoved or np.inf, len(rows), rows, entries)

    def solve(self, seconds: float) -> float:
        """The least total overload, or NaN if the time runs out."""
        if seconds <= 0:
            return math.nan
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.run()
        solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self._highs.getInfo().objective_function_value if solved else math.nan

    def duals(self) -> tuple[Floats, Floats]:
        """By flow, and by limit and link."""
        row_duals = np.array(self._highs.getSolution().row_dual)
        limits, flows = row_duals[: 2 * self._links], row_duals[2 * self._links : -1]
        return flows, np.maximum(-limits, 0).reshape(2, -1)
