"""Solve the MIP relaxation by cutting planes and branch and bound, for a bound and for plans."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from opt.arrays import Ints
from opt.metro.mip import PassengerCostCuts, build_model, dot, max_frequency, trains_of
from opt.metro.problem import TOLERANCE
from opt.metro.search import PeriodIncumbent, StageDeadline
from opt.solvers import solve_model


def feasibility_plans(
    incumbent: PeriodIncumbent, solver: str, deadline: StageDeadline
) -> Iterator[Ints]:
    """Plans that would be feasible if passengers went where there is room.

    If there are none, the incumbent's bound becomes infinite.
    """
    if not deadline():
        yield from _branch_and_bound(
            build_model(incumbent.rules), incumbent, solver, deadline, gap=1.0
        )


def cutting_plane_bound(
    incumbent: PeriodIncumbent, solver: str, deadline: StageDeadline
) -> Iterator[Ints]:
    """Kelley's cutting planes on the linear relaxation, then branch and bound. Yields plans."""
    if incumbent.bound == math.inf or deadline():
        return
    rules, problem = incumbent.rules, incumbent.problem
    parameters = problem.parameters.bound
    load_factors = problem.load_factors(
        incumbent.trains, problem.approximate_assignment(incumbent.trains)
    )
    model = build_model(rules)
    passengers = PassengerCostCuts(
        model, rules, load_factors[: len(problem.section)], max_frequency(rules)
    )
    passengers.add_time_cuts(incumbent.trains.astype(float))
    integers = [(v, v.domain) for v in model.component_data_objects(pyo.Var) if v.is_integer()]
    for variable, _ in integers:
        variable.domain = pyo.NonNegativeReals
    last = -math.inf
    for _ in range(parameters.max_cut_rounds):
        bound, found = _solve(model, solver, deadline)
        incumbent.bound = max(incumbent.bound, bound)
        if not found or bound - last < parameters.min_round_gain * abs(bound) or deadline():
            break
        last, trains = bound, trains_of(model)
        load = np.array([variable.value or 0 for variable in model.x.values()])
        passengers.add_time_cuts(trains)
        passengers.add_crowding_cuts(load / (problem.capacity @ trains)[problem.section])
    for variable, domain in integers:
        variable.domain = domain
    if incumbent.bound < math.inf:
        yield from _branch_and_bound(model, incumbent, solver, deadline, parameters.mip_gap)


def _branch_and_bound(
    model: Any, incumbent: PeriodIncumbent, solver: str, deadline: StageDeadline, gap: float
) -> Iterator[Ints]:
    """Yield the MIP's plan, and further ones while the last is overloaded at equilibrium.

    Real passengers do not go where the model sends them. Each further solve adds capacity where
    they do go, so it may give a plan but no longer gives a bound.
    """
    problem, model.capacity_cuts = incumbent.problem, pyo.ConstraintList()
    parameters = problem.parameters.bound
    for number in range(parameters.max_plans):
        bound, found = _solve(model, solver, deadline, gap=gap, node_limit=parameters.node_limit)
        if not number:
            incumbent.bound = max(incumbent.bound, bound)
        if not found:
            return
        trains = np.rint(trains_of(model)).astype(np.int64)
        yield trains
        load_factors = problem.load_factors(trains, problem.approximate_assignment(trains))
        overloaded = np.flatnonzero(load_factors[: len(problem.section)] > 1 + TOLERANCE)
        if not len(overloaded) or problem.evaluate(trains, approximate=True).cost >= incumbent.cost:
            return
        for arc in overloaded:
            capacity = problem.capacity[problem.section[arc]]
            model.capacity_cuts.add(dot(capacity, model.n) >= load_factors[arc] * capacity @ trains)


def _solve(model: Any, solver: str, deadline: StageDeadline, **options: Any) -> tuple[float, bool]:
    """The best bound, and whether the model now holds a solution."""
    bounds, solutions = [-math.inf], [False]

    def callback(bound: float, found: bool) -> None:
        bounds.append(bound)
        solutions.append(found)

    if not deadline():
        solve_model(
            model, deadline.search, solver, callback, seconds=deadline.seconds_left, **options
        )
    return max(bounds), any(solutions)
