"""The default method: rounds of annealing for the plan and of pricing for the bound.

Each round is twice as long as the last, so there is a plan and a bound early, and a long limit goes
mostly to long runs. Rounds are measured in work done, so that a seed fixes the result.
"""

import itertools
import math

import numpy as np

from opt.routing.annealing import anneal
from opt.routing.bottlenecks import prove_infeasible
from opt.routing.branching import Tree
from opt.routing.mixes import list_mixes
from opt.routing.search import Search

_FIRST_WORK_PER_ARC = 40
_LEAST_FIRST_WORK, _MOST_FIRST_WORK = 5_000, 500_000
_HEATS = (0.3, 0.1, 0.6, 0.2)
_WORTHWHILE_GAIN = 5e-5
_IDLE_ROUNDS = 3
_MIXES_FOR_MIP = 4000
_NODES_FOR_MIP = 500


def solve_auto(search: Search, solver: str, seed: int) -> None:
    rng = np.random.default_rng(seed)
    tree = Tree(search)
    choices = int(search.problem.optional.sum())
    work = min(max(_FIRST_WORK_PER_ARC * choices, _LEAST_FIRST_WORK), _MOST_FIRST_WORK)
    idle = 0
    for number in itertools.count():
        # Once no plan can exist, a few rounds still go to finding the one that comes nearest.
        hopeless = search.bound == math.inf and number < _IDLE_ROUNDS and search.seconds_left
        if (search.over and not hopeless) or idle == _IDLE_ROUNDS:
            return
        score, bound = search.score, search.bound
        # The routes that the flows choose at good prices are often close to the best plan.
        start = tree.relaxation.routing() if number % 2 else search.routing
        heat = _HEATS[number % len(_HEATS)]
        anneal(search, start, rng, work, heat, search.seconds_left * (0.9 if number else 0.5))
        search.report()
        if search.score.excess and not search.over:
            prove_infeasible(search, work, search.seconds_left / 4)
        tree.grow(5 * work if number == 0 else work, search.seconds_left / 2)
        if number == 2 and not search.over:
            _finish_if_small(search, solver, seed)
        gain = score.cost - search.score.cost + (0 if score.excess else search.bound - bound)
        helped = search.score.excess < score.excess or gain > _WORTHWHILE_GAIN * score.cost
        idle = 0 if helped else idle + 1
        work *= 2


def _finish_if_small(search: Search, solver: str, seed: int) -> None:
    if mixes := list_mixes(search.problem, _MIXES_FOR_MIP):
        # Pyomo takes a second to import, and most runs never need it.
        from opt.routing.mip_solving import solve_mip

        solve_mip(search, mixes, solver, seed, _NODES_FOR_MIP)
