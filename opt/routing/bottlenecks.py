"""Prove that no plan exists.

Take away every cost, and keep the limits. Any plan would then cost nothing, so prices whose bound
is above zero show that there is none: at those prices the flows must pay more than the links can
earn when full. The links that have such a price are the ones that stop the demand.
"""

import math
from dataclasses import replace

import numpy as np

from opt.routing.ascent import Ascent
from opt.routing.problem import Problem
from opt.routing.relaxation import Relaxation
from opt.routing.search import Search

_TARGET = 1.0
_PROOF = 1e-6
"""Far above rounding error, with prices of about one."""


def plainly_infeasible(problem: Problem) -> bool:
    """Whether the trains that have no choice already break a rule."""
    too_many_move = problem.must_stay > 0 and problem.must_stay > problem.can_stay
    return too_many_move or bool(problem.assess(problem.least_mixes)[1].any())


def prove_infeasible(search: Search, work: float, seconds: float) -> None:
    """Starts from a price on the links that the least-violating plan fills."""
    problem, costs = search.problem, search.problem.costs
    free = costs._replace(
        standing=0.0,
        opening=0 * costs.opening,
        alone=0 * costs.alone,
        pairs=0 * costs.pairs,
        by_share=costs.by_share[:0],
    )
    relaxation = Relaxation(replace(problem, costs=free))
    mixes = problem.mixes(search.routing)
    full = problem.assess(mixes + (mixes == mixes.max(axis=1, keepdims=True)))[1] > 0
    ascent = Ascent(relaxation, np.repeat(full, 2) * problem.optional * 1.0)
    deadline = search.seconds + seconds
    while work > 0 and not ascent.settled and not search.over and search.seconds < deadline:
        work -= ascent.climb(_TARGET)
        if ascent.bound > _PROOF:
            search.prove(math.inf)
