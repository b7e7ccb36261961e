"""The compiled costs and the link subproblem, against an enumeration of every mix."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from calibrate.routing.gorman import gorman_times
from opt.routing.branch_and_bound import MixBranchAndBound
from opt.routing.link_costs import link_costs
from opt.routing.mixes import count_mixes, list_mixes
from opt.routing.problem import Problem
from opt.routing.relaxation import RoutingRelaxation
from opt.routing.search import Search
from tests.opt.routing.brute_force import least_cost, link_cost
from tests.opt.routing.railways import flow, link, simulated_style, small

KINDS = ("geometry", "thesis", "simulated", "negative")
DEMAND = [flow("AB", 9), flow("BA", 7), flow("AB", 6, "unit"), flow("BA", 8, "unit")]
EVERY_MIX = np.array(list(itertools.product(*(range(f.trains_per_day + 1) for f in DEMAND))), float)


def two_lines(kind, rng):
    railway, _ = small(
        [link("AB", 100, int(rng.integers(12, 31))), link("AB2", 110)],
        DEMAND,
        conflict_counts="thesis" if kind == "thesis" else "geometry",
        close_unused_links=bool(rng.integers(2)),
    )
    times = simulated_style(railway, rng, (8, 30)) if kind == "simulated" else gorman_times(railway)
    if kind == "negative":
        signs = rng.choice([1, -0.3], (4, 4))
        times = {k: replace(f, interference_h=f.interference_h * signs) for k, f in times.items()}
    return railway, times, Problem.of(railway, link_costs(railway, times))


@pytest.mark.parametrize("kind", KINDS)
def test_the_listed_mixes_and_their_costs_are_those_of_the_equations(kind):
    railway, times, problem = two_lines(kind, np.random.default_rng(3))
    listed = list_mixes(problem, 10**6)
    for number, each in enumerate(railway.links):
        allowed = np.isfinite(link_cost(railway, each, times[each.name], EVERY_MIX))
        assert sorted(listed[number].tolist()) == EVERY_MIX[allowed].tolist()
        fixed_cost = problem.costs.fixed_cost * each.length_mi / 210
        expected = link_cost(railway, each, times[each.name], listed[number])
        assert problem.evaluate_mixes(listed[number], number)[0] + fixed_cost == pytest.approx(
            expected
        )
    total = sum(map(len, listed))
    assert list_mixes(problem, total - 1) is None
    assert count_mixes(problem) == total or kind == "simulated"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(25))
def test_the_dual_value_is_exact_given_enough_nodes_and_a_lower_bound_otherwise(kind, seed):
    rng = np.random.default_rng(seed)
    railway, times, problem = two_lines(kind, rng)
    relaxation = RoutingRelaxation(problem, lambda: math.inf)
    multipliers = relaxation.per_train * rng.uniform(
        0, rng.uniform(0.05, 0.8), relaxation.per_train.shape
    )
    # Flow k is stream k, and its cost on link l is that of arc 2 l + k % 2.
    streams = np.arange(4)
    arc_costs = (relaxation.per_train + multipliers)[streams, [streams % 2, 2 + streams % 2]]
    exact = arc_costs.min(axis=0) @ [each.trains_per_day for each in DEMAND]
    for each, link_arc_costs in zip(railway.links, arc_costs, strict=True):
        exact += (
            link_cost(railway, each, times[each.name], EVERY_MIX) - EVERY_MIX @ link_arc_costs
        ).min()

    rough = relaxation.solve(multipliers, problem.mix_ranges, 1e-3, nodes_per_doubling=1)
    assert rough.bound <= exact <= rough.value + 1e-3
    precise = RoutingRelaxation(problem, lambda: math.inf).solve(
        multipliers, problem.mix_ranges, 1e-3, 10**6
    )
    assert (precise.value, precise.bound) == pytest.approx((exact, exact), abs=0.01)


def test_branching_closes_the_duality_gap():
    # On these crowded lines, the root node leaves a gap of several per cent.
    rng = np.random.default_rng(4)
    railway, _ = small([link("AB"), link("AB2"), link("AB3")], [flow("AB", 5), flow("BA", 4)])
    times = simulated_style(railway, rng, (4, 7), meet_h=(0.3, 1))
    problem = Problem.of(railway, link_costs(railway, times))
    search = Search(problem, problem.repaired_baseline, math.inf)
    MixBranchAndBound(search).explore(10**7, math.inf)
    assert search.bound == pytest.approx(least_cost(railway, times), rel=1e-3)
