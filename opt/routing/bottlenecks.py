"""Prove that no plan exists, and find the links that are the cause.

Let trains split into fractions, and keep only the linear part of each link's load:

    minimise    Σ_l over[l]
    subject to  Σ_{routes of flow k} trains = demand[k]
                Σ_i n[l, i] ≤ capacity[l] + over[l]
                Σ_i following[l, i] · n[l, i] ≤ max_load[l] + over[l]

Any plan that keeps the rules has no `over`, so a minimum above zero proves that there is none. The
links whose limits have a dual price stop the demand between them. Routes are added as needed.
"""

import math

import highspy
import numpy as np

from opt.arrays import Floats
from opt.routing.paths import cheapest_routes, finder_for
from opt.routing.problem import Problem, by_arc, unpadded
from opt.routing.search import Search

_TOLERANCE = 1e-6
"""Overload that each train may add through rounding."""


def plainly_infeasible(problem: Problem) -> bool:
    """Whether the trains that have no choice already break a rule."""
    too_many_move = problem.must_stay > 0 and problem.must_stay > problem.can_stay
    return too_many_move or bool(problem.assess(problem.least_mixes)[1].any())


def find_bottleneck(search: Search, seconds: float) -> None:
    """If the relaxation shows that no plan exists, tell the search so, and where."""
    problem, deadline = search.problem, search.seconds + seconds
    if not problem.optional.any() or not seconds:
        return
    network = problem.network._replace(to_go=np.zeros_like(problem.network.to_go))
    finder, routes = finder_for(network), problem.padded([()] * len(problem.flows))
    fractions = _Fractions(problem)
    for route, trains in problem.today_routing.items():
        fractions.add(*route, staying=trains)
    for route in search.routing:
        fractions.add(*route)
    rounding = _TOLERANCE * (100 + network.trains.sum())
    while search.seconds_left and fractions.solve(deadline - search.seconds) > rounding:
        by_flow, by_limit = fractions.prices()
        tolls = by_arc((by_limit[:, :, None] * fractions.weights).sum(axis=0))[network.train_type]
        # Among equally good routes, the one with fewest links keeps the problem small.
        cheapest_routes(network, problem.costs, finder, tolls + 1e-12, routes)
        better = [
            (flow, arcs)
            for flow, arcs in enumerate(map(unpadded, routes))
            if tolls[flow, arcs].sum() < by_flow[flow] - _TOLERANCE
        ]
        if not better:
            search.prove(math.inf)
            search.bottleneck = np.flatnonzero(by_limit.max(axis=0) > 1e-7).tolist()
            return
        for route in better:
            fractions.add(*route)


class _Fractions:
    """The linear program. Its rows are the two limits of each link, the flows, and the stayers."""

    def __init__(self, problem: Problem) -> None:
        costs, self._problem = problem.costs, problem
        self.weights = np.stack([np.ones_like(costs.following), costs.following])
        used = (self.weights * problem.pinned_mixes).sum(axis=2)
        room = (np.stack([costs.capacity, costs.max_load]) - used).ravel()
        demand = problem.network.trains
        lower = np.concatenate([np.full(len(room), -np.inf), demand, [problem.today.must_stay]])
        upper = np.concatenate([room, demand, [np.inf]])
        self._links, self._highs = len(costs.capacity), highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        for link in range(self._links):
            self._highs.addCol(1, 0, np.inf, 2, [link, self._links + link], [-1, -1])

    def add(self, flow: int, arcs: tuple[int, ...], staying: int = 0) -> None:
        """A route. With `staying`, it stands for up to that many trains that keep today's."""
        links, ways = np.divmod(arcs, 2)
        streams = 2 * self._problem.network.train_type[flow] + ways
        rows = [*links, *(self._links + links), 2 * self._links + flow]
        if staying:
            rows.append(2 * self._links + len(self._problem.flows))
        entries = np.ones(len(rows))
        entries[: 2 * len(links)] = self.weights[:, links, streams].ravel()
        self._highs.addCol(0, 0, staying or np.inf, len(rows), rows, entries)

    def solve(self, seconds: float) -> float:
        """The least total overload, or NaN if the time runs out."""
        if seconds <= 0:
            return math.nan
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.run()
        solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self._highs.getInfo().objective_function_value if solved else math.nan

    def prices(self) -> tuple[Floats, Floats]:
        """By flow, and by limit and link."""
        duals = np.array(self._highs.getSolution().row_dual)
        limits, flows = duals[: 2 * self._links], duals[2 * self._links : -1]
        return flows, np.maximum(-limits, 0).reshape(2, -1)
