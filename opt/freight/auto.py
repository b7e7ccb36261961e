"""The default method: annealing for the plan, prices for the bound, and MIPs where it is small."""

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

_BOUND_SHARE, _MIP_SHARE, _NEARBY_SHARE = 0.25, 0.4, 0.3
"""The most of the time left that each may take."""
_MOST_VARIABLES, _MOST_NODES = 10_000, 2000
_FIRST_MOVES_A_SHIPMENT, _FEWEST_MOVES, _GROWTH = 40, 2000, 3
_IDLE_ROUNDS = 3
_MOST_NEARBY_TRAINS, _WIDTHS = 1000, (1, 2, 4, 1, 2, 4, 8)
_MOST_SHARE_OF_A_ROUND = 0.1


def solve_auto(search: Search, solver: str, seed: int) -> None:
    """Rounds of annealing grow until several gain nothing. One long round does better than many
    short ones, so a round that would take a good part of the time left is given all of it."""
    problem, rng = search.problem, np.random.default_rng(seed)
    few = _candidates_if_small(problem) if search.seconds_left else None
    improve_bound(search, _BOUND_SHARE * search.seconds_left, quick=few is not None)
    moves = max(_FIRST_MOVES_A_SHIPMENT * len(problem.deliverable), _FEWEST_MOVES)
    rounds, idle, next_s = 0, 0, 0.0
    while idle < _IDLE_ROUNDS and not search.over:
        before, began = search.cost, search.seconds
        plan = WorkingPlan(problem, int(rng.integers(2**62)), problem.catalogue)
        plan.load(search.design)
        plan.complete(search.out_of_time)
        last = next_s > _MOST_SHARE_OF_A_ROUND * search.seconds_left
        anneal(search, plan, math.inf if last else moves, max(search.seconds_left, 1e-9))
        rounds, moves, next_s = rounds + 1, moves * _GROWTH, (search.seconds - began) * _GROWTH
        if search.cost > before * (1 - 1e-6):
            _mip_neighbourhood_search(search, solver, rng)
        idle = idle + 1 if search.cost > before * (1 - 1e-6) else 0
        if few and rounds == 1 and not search.over:
            seconds = _MIP_SHARE * search.seconds_left
            solve_mip(search, few, solver, seed, seconds=seconds, node_limit=_MOST_NODES)
            improve_bound(search, _BOUND_SHARE * search.seconds_left)


def _mip_neighbourhood_search(search: Search, solver: str, rng: np.random.Generator) -> None:
    """Where annealing is stuck, small MIPs find the changes that only pay when made together."""
    problem, ends_s = search.problem, search.seconds + _NEARBY_SHARE * search.seconds_left
    pool = None if search.over else problem.catalogue or all_services(problem, _MOST_NEARBY_TRAINS)
    for width in _WIDTHS:
        if pool and search.design and not search.over and search.seconds < ends_s:
            search.offer(ellipsoidal_search(search, [search.design], pool, width, solver, rng))


def _candidates_if_small(problem: Problem) -> Candidates | None:
    """All of them, if `mip` has a fair chance to settle the matter."""
    try:
        return all_candidates(problem, _MOST_VARIABLES)
    except InputError:
        return None
