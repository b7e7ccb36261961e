"""The default method: rounds of annealing for the plan and of pricing for the bound.

Each round is twice as long as the last, so there is a plan and a bound early, and a long limit goes
mostly to long runs. Rounds are measured in work done, so that a seed fixes the result.
"""

import itertools
import math

import numpy as np

from opt.routing.annealing import anneal
from opt.routing.bottlenecks import find_bottleneck
from opt.routing.branching import Tree
from opt.routing.mixes import list_mixes
from opt.routing.problem import Score
from opt.routing.search import Search

_FIRST_WORK_PER_CHOICE = 300
_LEAST_FIRST_WORK, _MOST_FIRST_WORK = 10_000, 1_000_000
_LEAST_BOUND_WORK = 200_000
_HOT, _COOL = (1.0, 3.0, 10.0), 0.2
_MIXES_FOR_MIP = 4000
_NODES_FOR_MIP = 500

# A round is idle if it takes less than these shares off the cost, and adds less to the bound.
_PLAN_GAIN = 2e-5
_BOUND_GAIN, _BOUND_GAIN_OF_GAP = 3e-4, 0.05
_WIDE_GAPS = (1e-4, 5e-4, 1e-2)
"""The search stops after one idle round, and one more for each of these that the gap exceeds."""


def solve_auto(search: Search, solver: str, seed: int) -> None:
    rng = np.random.default_rng(seed)
    tree = Tree(search)
    choices = int(search.problem.optional.sum())
    work = min(max(_FIRST_WORK_PER_CHOICE * choices, _LEAST_FIRST_WORK), _MOST_FIRST_WORK)
    idle = 0
    for number in itertools.count():
        # Once no plan can exist, a few rounds still go to finding the one that comes nearest.
        seeking_nearest = search.bound == math.inf and number < 3 and search.seconds_left
        if search.over and not seeking_nearest:
            return
        score, bound = search.score, search.bound
        # A hot run forgets its start and may find another pattern of working. A cool one refines
        # the best plan, or the routes that the flows choose at the prices, which are often close.
        hot = _HOT[number % len(_HOT)]
        anneal(search, search.routing, rng, 0.6 * work, hot, search.seconds_left * 0.4)
        start = tree.relaxation.routing() if number % 2 else search.routing
        anneal(search, start, rng, 0.4 * work, _COOL, search.seconds_left * 0.4)
        search.report()
        bound_work = max(work * (1 if number else 3), _LEAST_BOUND_WORK)
        if search.score.excess and number == 0:
            find_bottleneck(search, search.seconds_left / 2)
        tree.grow(bound_work, search.seconds_left * 0.6)
        if number == 1 and not search.over:
            _finish_if_small(search, solver, seed)
        idle = 0 if _gained(search, score, bound) else idle + 1
        if idle > sum(search.cost > (1 + gap) * search.bound for gap in _WIDE_GAPS) and number > 1:
            return
        work *= 2


def _gained(search: Search, score: Score, bound: float) -> bool:
    """Whether the search has got on since it had this score and bound."""
    if score.excess:
        return search.score.excess < score.excess
    gap = search.cost - search.bound
    # However small the gap, a round that halves it is on the way to a proof.
    worthwhile = min(max(_BOUND_GAIN * score.cost, _BOUND_GAIN_OF_GAP * gap), gap)
    return score.cost - search.cost > _PLAN_GAIN * score.cost or search.bound - bound > worthwhile


def _finish_if_small(search: Search, solver: str, seed: int) -> None:
    if mixes := list_mixes(search.problem, _MIXES_FOR_MIP):
        # Pyomo takes a second to import, and most runs never need it.
        from opt.routing.mip_solving import solve_mip

        solve_mip(search, mixes, solver, seed, _NODES_FOR_MIP)
