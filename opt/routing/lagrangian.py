"""The subgradient method of Hsu (2010, chapter 4). The defaults are those of its Table 5-1.

Eqs 3-13 and 3-14 are relaxed, with one multiplier u for each link, type and direction:

    γ  = trains routed - trains in the chosen mix                                (4-15)
    θ  = λ · (best cost - L(u)) / ‖γ‖²                                           (4-13)
    u' = max(0, u + θ · γ),  from u = 0                                          (4-16)
    λ' = λ / 2 after a round in which L(u) gains nothing,  from λ = 2            (4-17)

Each round's flows are a plan. It stops at a gap of 1%, or when u moves by less than 1% (4-18).
"""

import itertools

import numpy as np

from opt.routing.problem import by_arc
from opt.routing.relaxation import RoutingRelaxation
from opt.routing.search import Search


def solve_lagrangian(search: Search) -> None:
    problem, parameters = search.problem, search.parameters.lagrangian
    relaxation = RoutingRelaxation(problem, lambda: search.seconds_left)
    u = np.zeros_like(problem.costs.per_train)
    # At u = 0 every route is free. A tiny cost breaks the ties in favour of the shortest.
    tie_break = 1e-9 * problem.costs.per_train
    step_factor = parameters.initial_step_factor
    for number in itertools.count(1):
        if search.over:
            return
        # The thesis's u is the whole cost of an arc; the relaxation adds `per_train` itself.
        multipliers = by_arc(u + tie_break)[problem.graph.train_type] - relaxation.per_train
        dual = relaxation.solve(
            multipliers, problem.mix_ranges, 1e-7 * search.score.cost, parameters.nodes_per_doubling
        )
        routing = relaxation.routing()
        if dual.bound <= search.bound:
            step_factor *= parameters.step_decrease
        search.offer(routing)
        search.prove(dual.bound)
        search.report(round=number)
        subgradient = problem.mixes(routing) - relaxation.mixes
        if search.cost <= (1 + parameters.stop_gap) * search.bound or not subgradient.any():
            return
        gap = search.target(search.bound) - dual.value
        step = step_factor * gap / np.vdot(subgradient, subgradient)
        next_u = np.maximum(u + step * subgradient, 0)
        if np.linalg.norm(next_u - u) <= parameters.min_multiplier_change * np.linalg.norm(u):
            return
        u = next_u
