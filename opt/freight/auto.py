"""The default method: simulated annealing for the plan, Lagrangian relaxation for the bound, and
MIPs where the problem is small enough."""

import math

import numpy as np

from opt.freight.annealing import anneal
from opt.freight.bounds import improve_bound
from opt.freight.candidates import all_services
from opt.freight.ellipsoidal import ellipsoidal_search
from opt.freight.mip import Candidates, all_candidates
from opt.freight.mip_solving import solve_mip
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.working_plan import WorkingPlan
from scenarios.faults import InputError


def solve_auto(search: Search, solver: str, seed: int) -> None:
    """Run ever longer rounds of annealing, until several in a row find no better plan.

    One long round does better than many short ones, so a round that would take a good part of the
    remaining time is given all of it.
    """
    problem, tuning, rng = search.problem, search.parameters.auto, np.random.default_rng(seed)
    candidates = (
        _candidates_if_small(problem, tuning.mip_max_variables) if search.seconds_left else None
    )
    improve_bound(
        search, tuning.bound_time_share * search.seconds_left, quick=candidates is not None
    )
    moves: float = max(tuning.first_moves_per_shipment * len(problem.deliverable), tuning.min_moves)
    rounds, idle, next_s = 0, 0, 0.0
    while idle < tuning.max_idle_rounds and not search.over:
        before, began = search.cost, search.seconds
        plan = WorkingPlan(problem, search.parameters, int(rng.integers(2**62)), problem.catalogue)
        plan.load(search.design)
        plan.complete(search.out_of_time)
        last = next_s > tuning.last_round_time_share * search.seconds_left
        anneal(search, plan, math.inf if last else moves, max(search.seconds_left, 1e-9))
        rounds, moves = rounds + 1, moves * tuning.round_growth
        next_s = (search.seconds - began) * tuning.round_growth
        if search.cost > before * (1 - 1e-6):
            _mip_neighbourhood_search(search, solver, rng)
        idle = idle + 1 if search.cost > before * (1 - 1e-6) else 0
        if candidates and rounds == 1 and not search.over:
            seconds = tuning.mip_time_share * search.seconds_left
            solve_mip(
                search, candidates, solver, seed, seconds=seconds, node_limit=tuning.mip_node_limit
            )
            improve_bound(search, tuning.bound_time_share * search.seconds_left)


def _mip_neighbourhood_search(search: Search, solver: str, rng: np.random.Generator) -> None:
    """Large neighbourhood search by MIP around the incumbent. It finds the changes that pay only
    when made together, which annealing misses."""
    problem, tuning = search.problem, search.parameters.auto
    ends_s = search.seconds + tuning.neighbourhood_time_share * search.seconds_left
    if search.over:
        return
    pool = problem.catalogue or all_services(problem, tuning.neighbourhood_max_trains)
    for width in tuning.neighbourhood_widths:
        if pool and search.design and not search.over and search.seconds < ends_s:
            search.offer(ellipsoidal_search(search, [search.design], pool, width, solver, rng))


def _candidates_if_small(problem: Problem, max_variables: int) -> Candidates | None:
    """Every candidate train and block, or None if the full MIP would be too large to try."""
    try:
        return all_candidates(problem, max_variables)
    except InputError:
        return None
