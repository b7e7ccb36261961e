"""Every method on small random networks, against the cheapest of all their plans."""

import math
from functools import cache

import pytest

from opt.routing.branch_and_bound import MixBranchAndBound
from opt.routing.checker import check_plan
from opt.routing.link_costs import link_costs
from opt.routing.problem import Problem
from opt.routing.search import Search
from opt.routing.solve import METHODS, solve
from tests.effort import first_few
from tests.opt.routing.brute_force import least_cost
from tests.opt.routing.railways import random_case

SEEDS = first_few(range(200), 60)
ROUNDING = 1 + 1e-9


@cache
def solved(seed):
    railway, times = random_case(seed)
    return railway, times, least_cost(railway, times)


@pytest.mark.parametrize("seed", SEEDS)
def test_mip_and_auto_find_the_optimum_and_no_bound_is_above_it(seed):
    railway, times, optimum = solved(seed)
    for method in METHODS:
        solution = solve(railway, times, method=method, seed=seed)
        costing = check_plan(railway, times, solution.plan)
        assert (solution.status == "infeasible") == bool(costing.violations)
        assert not (solution.history["bound"] > optimum * ROUNDING).any()
        assert (solution.bound or 0) <= optimum * ROUNDING
        proven = bool(solution.diagnosis) and "this is proven" in solution.diagnosis[0]
        assert not proven or optimum == math.inf
        if method in ("auto", "mip"):
            assert proven or solution.status == "optimal"
        if solution.status == "optimal":
            assert costing.cost == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS[:60])
def test_the_bound_holds_with_a_poor_incumbent(seed):
    """A bound is cut off at the best plan's cost, so a good plan could hide one that is wrong."""
    railway, times, optimum = solved(seed)
    problem = Problem.of(railway, link_costs(railway, times))
    search = Search(problem, problem.repaired_baseline, math.inf)
    search.offer = lambda _: None
    MixBranchAndBound(search).explore(300_000, math.inf)
    assert search.bound <= optimum * ROUNDING
