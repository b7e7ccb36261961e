"""The default method: a descent for a first plan, the bound, and then iterated local search.

Each stage ends when it stops gaining, so a seed fixes the result unless the time limit cuts in.
"""

import math

import numpy as np

from opt.metro.descent import descend, explore, first_plan, polish
from opt.metro.exhaustive import list_plans, try_all
from opt.metro.mip_solving import raise_bound
from opt.metro.search import Best, Search, Stop
from scenarios.metro.model import Plan

_MOST_IDLE, _IDLE_PER_PATTERN = 150, 4
_MOST_ENTRIES_LISTED = 500_000
_MOST_WORK_TO_TRY_ALL = 1e6
"""Plans times rides times stations."""


def solve_auto(search: Search, solver: str, rng: np.random.Generator, start: Plan) -> None:
    """About a third of the time is left for the diagnosis, or for what other limits are worth."""
    for best, stop in search.in_turn(search.periods, 0.5):
        _begin(best, start, stop)
    for best, stop in search.in_turn(search.periods, 0.3):
        _bound(best, solver, stop)
    hopeless = any(best.bound == math.inf for best in search.periods)
    for best, stop in search.in_turn(search.periods, 0.25 if hopeless else 0.65):
        _try_all_if_few(best, stop.within(0.5))
        if not best.settled:
            explore(
                best, rng, stop.within(0.85), min(_IDLE_PER_PATTERN * best.problem.size, _MOST_IDLE)
            )
            polish(best, stop)


def _begin(best: Best, start: Plan, stop: Stop) -> None:
    rules = best.rules
    given = [plan for plan in (best.problem.trains(start), best.problem.today) if plan.any()]
    if not any(rules.hold(plan) for plan in given):
        given.append(first_plan(rules))
    descend(best, min(given, key=lambda plan: rules.score(plan, rough=True)), stop)
    for plan in given:
        best.consider(plan)


def _bound(best: Best, solver: str, stop: Stop) -> None:
    for plan in raise_bound(best, solver, stop):
        descend(best, plan, stop)


def _try_all_if_few(best: Best, stop: Stop) -> None:
    network = best.problem.network
    plans = list_plans(best.rules, _MOST_ENTRIES_LISTED)
    if (
        plans is not None
        and len(plans) * network.arc.size * len(network.trips) <= _MOST_WORK_TO_TRY_ALL
    ):
        try_all(best, plans, stop)
