"""The default method: local search, a cutting-plane bound, and then iterated local search.

Each stage ends when it stops improving, so a seed fixes the result unless the time runs out first.
"""

import math

import numpy as np

from opt.metro.exhaustive import enumerate_plans, evaluate_all
from opt.metro.local_search import initial_plan, intensify, iterated_local_search, local_search
from opt.metro.mip_solving import cutting_plane_bound
from opt.metro.search import PeriodIncumbent, Search, StageDeadline
from scenarios.metro.model import Plan


def solve_auto(search: Search, solver: str, rng: np.random.Generator, start: Plan) -> None:
    """Leaves part of the time for the sensitivity analysis or the diagnosis."""
    parameters = search.parameters.auto
    for incumbent, deadline in search.share_time(search.periods, parameters.initial_time_share):
        _initial_search(incumbent, start, deadline)
    for incumbent, deadline in search.share_time(search.periods, parameters.bound_time_share):
        _bound_and_search(incumbent, solver, deadline)
    proven_infeasible = any(incumbent.bound == math.inf for incumbent in search.periods)
    share = (
        parameters.infeasible_time_share if proven_infeasible else parameters.improvement_time_share
    )
    for incumbent, deadline in search.share_time(search.periods, share):
        _enumerate_if_small(incumbent, deadline.within(parameters.enumeration_time_share))
        if not incumbent.proven_optimal:
            iterated_local_search(
                incumbent,
                rng,
                deadline.within(parameters.iterated_time_share),
                min(parameters.stalls_per_pattern * incumbent.problem.size, parameters.max_stalls),
            )
            intensify(incumbent, deadline)


def _initial_search(incumbent: PeriodIncumbent, start: Plan, deadline: StageDeadline) -> None:
    rules = incumbent.rules
    given = [
        plan for plan in (incumbent.problem.trains(start), incumbent.problem.today) if plan.any()
    ]
    if not any(rules.satisfied(plan) for plan in given):
        given.append(initial_plan(rules))
        incumbent.first_plans.append(given[-1])
    local_search(
        incumbent, min(given, key=lambda plan: rules.score(plan, approximate=True)), deadline
    )
    for plan in given:
        incumbent.screen_and_update(plan)


def _bound_and_search(incumbent: PeriodIncumbent, solver: str, deadline: StageDeadline) -> None:
    for plan in cutting_plane_bound(incumbent, solver, deadline):
        local_search(incumbent, plan, deadline)


def _enumerate_if_small(incumbent: PeriodIncumbent, deadline: StageDeadline) -> None:
    network, parameters = incumbent.problem.network, incumbent.problem.parameters.auto
    plans = enumerate_plans(incumbent.rules, parameters.max_enumeration_entries)
    if (
        plans is not None
        and len(plans) * network.arc.size * len(network.trips) <= parameters.max_enumeration_work
    ):
        evaluate_all(incumbent, plans, deadline)
