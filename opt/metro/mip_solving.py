"""Hand the Pyomo model to a solver, and take back plans and a bound."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from opt.metro.mip import Passengers, most_frequent, state_model, trains_of
from opt.metro.search import Best, Stop
from opt.metro.strategies import Ints
from opt.solvers import solve_model

_MOST_ROUNDS = 25
_ROUND_GAIN = 5e-5
"""Cutting ends when a round adds less than this share to the bound."""
_MOST_NODES, _INTEGER_GAP = 100, 3e-4


def find_plan(best: Best, solver: str, stop: Stop) -> Ints | None:
    """A plan that keeps the rules if passengers go where there is room, or a proof of none."""
    model = state_model(best.rules)
    bound, found = _solve(model, solver, stop, gap=1.0)
    best.bound = max(best.bound, bound)
    return np.rint(trains_of(model)).astype(np.int64) if found else None


def raise_bound(best: Best, solver: str, stop: Stop) -> Ints | None:
    """Kelley's cutting planes on the linear relaxation, and then branching, which gives a plan."""
    rules, problem = best.rules, best.problem
    arcs = len(problem.section)
    fullness = problem.fullness(best.trains, problem.rough_assignment(best.trains))[:arcs]
    model = state_model(rules)
    passengers = Passengers(model, rules, fullness, most_frequent(rules))
    passengers.cut_time(best.trains.astype(float))
    model.n.domain = pyo.NonNegativeReals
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
    if best.bound == math.inf or stop():
        return None
    model.n.domain = pyo.NonNegativeIntegers
    bound, found = _solve(model, solver, stop, gap=_INTEGER_GAP, most_nodes=_MOST_NODES)
    best.bound = max(best.bound, bound)
    return np.rint(trains_of(model)).astype(np.int64) if found else None


def _solve(model: Any, solver: str, stop: Stop, **options: Any) -> tuple[float, bool]:
    """The best bound, and whether the model now holds a solution."""
    bounds, solutions = [-math.inf], [False]

    def hear(bound: float, found: bool) -> None:
        bounds.append(bound)
        solutions.append(found)

    if not stop():
        solve_model(model, stop.search, solver, hear, seconds=stop.seconds_left, **options)
    return max(bounds), any(solutions)
