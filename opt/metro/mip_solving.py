"""Hand the Pyomo model to a solver, and take back plans and a bound."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from opt.arrays import Ints
from opt.metro.mip import Passengers, build_model, dot, most_frequent, trains_of
from opt.metro.problem import TOLERANCE
from opt.metro.search import Best, Stop
from opt.solvers import solve_model

_MOST_ROUNDS = 25
_ROUND_GAIN = 5e-5
"""Cutting ends when a round adds less than this share to the bound."""
_MOST_NODES, _INTEGER_GAP = 500, 5e-4
_MOST_PLANS = 4


def any_plans(best: Best, solver: str, stop: Stop) -> Iterator[Ints]:
    """Plans that keep the rules if passengers go where there is room. If there are none, the bound
    becomes infinite."""
    if not stop():
        yield from _branch(build_model(best.rules), best, solver, stop, gap=1.0)


def raise_bound(best: Best, solver: str, stop: Stop) -> Iterator[Ints]:
    """Kelley's cutting planes on the linear relaxation, and then branching, which gives plans."""
    if best.bound == math.inf or stop():
        return
    rules, problem = best.rules, best.problem
    fullness = problem.fullness(best.trains, problem.rough_assignment(best.trains))
    model = build_model(rules)
    passengers = Passengers(model, rules, fullness[: len(problem.section)], most_frequent(rules))
    passengers.cut_time(best.trains.astype(float))
    whole = [(v, v.domain) for v in model.component_data_objects(pyo.Var) if v.is_integer()]
    for variable, _ in whole:
        variable.domain = pyo.NonNegativeReals
    last = -math.inf
    for _ in range(_MOST_ROUNDS):
        bound, found = _solve(model, solver, stop)
        best.bound = max(best.bound, bound)
        if not found or bound - last < _ROUND_GAIN * abs(bound) or stop():
            break
        last, trains = bound, trains_of(model)
        load = np.array([variable.value or 0 for variable in model.x.values()])
        passengers.cut_time(trains)
        passengers.cut_crowding(load / (problem.capacity @ trains)[problem.section])
    for variable, domain in whole:
        variable.domain = domain
    if best.bound < math.inf:
        yield from _branch(model, best, solver, stop, _INTEGER_GAP)


def _branch(model: Any, best: Best, solver: str, stop: Stop, gap: float) -> Iterator[Ints]:
    """Real passengers do not go where the model sends them, so its plan may be overloaded. Then
    it is solved again with room for them, which may give a plan but no longer gives a bound."""
    problem, model.room = best.problem, pyo.ConstraintList()
    for number in range(_MOST_PLANS):
        bound, found = _solve(model, solver, stop, gap=gap, node_limit=_MOST_NODES)
        if not number:
            best.bound = max(best.bound, bound)
        if not found:
            return
        trains = np.rint(trains_of(model)).astype(np.int64)
        yield trains
        fullness = problem.fullness(trains, problem.rough_assignment(trains))
        overloaded = np.flatnonzero(fullness[: len(problem.section)] > 1 + TOLERANCE)
        if not len(overloaded) or problem.figures(trains, rough=True).cost >= best.cost:
            return
        for arc in overloaded:
            capacity = problem.capacity[problem.section[arc]]
            model.room.add(dot(capacity, model.n) >= fullness[arc] * capacity @ trains)


def _solve(model: Any, solver: str, stop: Stop, **options: Any) -> tuple[float, bool]:
    """The best bound, and whether the model now holds a solution."""
    bounds, solutions = [-math.inf], [False]

    def callback(bound: float, found: bool) -> None:
        bounds.append(bound)
        solutions.append(found)

    if not stop():
        solve_model(model, stop.search, solver, callback, seconds=stop.seconds_left, **options)
    return max(bounds), any(solutions)
