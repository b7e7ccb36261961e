"""The default method: annealing for the plan, prices for the bound, and `mip` where it is small."""

import math

import numpy as np

from opt.freight.annealing import anneal
from opt.freight.bounds import raise_bound
from opt.freight.mip import Candidates, all_candidates
from opt.freight.mip_solving import solve_mip
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.workplan import Workplan
from scenarios.faults import InputError

_BOUND_SHARE, _MIP_SHARE = 0.25, 0.4
"""The most of the time left that each may take."""
_MOST_VARIABLES, _MOST_NODES = 10_000, 2000
_FIRST_MOVES_A_SHIPMENT, _FEWEST_MOVES, _GROWTH = 40, 2000, 3
_IDLE_ROUNDS = 3
_MOST_SHARE_OF_A_ROUND = 0.1


def solve_auto(search: Search, solver: str, seed: int) -> None:
    """Rounds of annealing grow until several gain nothing. One long round does better than many
    short ones, so a round that would take a good part of the time left is given all of it."""
    problem, rng = search.problem, np.random.default_rng(seed)
    few = _few_candidates(problem) if search.seconds_left else None
    raise_bound(search, _BOUND_SHARE * search.seconds_left, hasty=few is not None)
    moves = max(_FIRST_MOVES_A_SHIPMENT * len(problem.wanted), _FEWEST_MOVES)
    rounds, idle, next_s = 0, 0, 0.0
    while idle < _IDLE_ROUNDS and not search.over:
        before, began = search.cost, search.seconds
        plan = Workplan(problem, int(rng.integers(2**62)), problem.catalogue)
        plan.load(search.design)
        plan.complete(search.out_of_time)
        last = next_s > _MOST_SHARE_OF_A_ROUND * search.seconds_left
        anneal(search, plan, math.inf if last else moves, max(search.seconds_left, 1e-9))
        idle = idle + 1 if search.cost > before * (1 - 1e-6) else 0
        rounds, moves, next_s = rounds + 1, moves * _GROWTH, (search.seconds - began) * _GROWTH
        if few and rounds == 1 and not search.over:
            seconds = _MIP_SHARE * search.seconds_left
            solve_mip(search, few, solver, seed, seconds=seconds, most_nodes=_MOST_NODES)
            raise_bound(search, _BOUND_SHARE * search.seconds_left)


def _few_candidates(problem: Problem) -> Candidates | None:
    """All of them, if `mip` has a fair chance to settle the matter."""
    try:
        return all_candidates(problem, _MOST_VARIABLES)
    except InputError:
        return None
