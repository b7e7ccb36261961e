"""The compiled costs, and each link's choice of mix, against a list of every mix."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from calibrate.routing.gorman import gorman_times
from opt.routing.branching import Tree
from opt.routing.link_costs import link_costs
from opt.routing.mixes import count_mixes, list_mixes
from opt.routing.problem import Problem
from opt.routing.relaxation import Relaxation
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
        standing = problem.costs.standing * each.length_mi / 210
        expected = link_cost(railway, each, times[each.name], listed[number])
        assert problem.assess(listed[number], number)[0] + standing == pytest.approx(expected)
    total = sum(map(len, listed))
    assert list_mixes(problem, total - 1) is None
    assert count_mixes(problem) == total or kind == "simulated"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(25))
def test_pricing_is_exact_with_patience_and_a_lower_bound_without(kind, seed):
    rng = np.random.default_rng(seed)
    railway, times, problem = two_lines(kind, rng)
    relaxation = Relaxation(problem, lambda: math.inf)
    premium = relaxation.alone * rng.uniform(0, rng.uniform(0.05, 0.8), relaxation.alone.shape)
    # Flow k is stream k, and its price on link l is that of arc 2 l + k % 2.
    streams = np.arange(4)
    prices = (relaxation.alone + premium)[streams, [streams % 2, 2 + streams % 2]]
    exact = prices.min(axis=0) @ [each.trains_per_day for each in DEMAND]
    for each, earned in zip(railway.links, prices, strict=True):
        exact += (link_cost(railway, each, times[each.name], EVERY_MIX) - EVERY_MIX @ earned).min()

    hasty = relaxation.solve(premium, problem.box, 1e-3, patience=1)
    assert hasty.bound <= exact <= hasty.value + 1e-3
    patient = Relaxation(problem, lambda: math.inf).solve(premium, problem.box, 1e-3, 10**6)
    assert (patient.value, patient.bound) == pytest.approx((exact, exact), abs=0.01)


def test_branching_closes_a_gap_that_prices_leave():
    # On these crowded lines, prices alone leave a gap of several per cent.
    rng = np.random.default_rng(4)
    railway, _ = small([link("AB"), link("AB2"), link("AB3")], [flow("AB", 5), flow("BA", 4)])
    times = simulated_style(railway, rng, (4, 7), meet_h=(0.3, 1))
    problem = Problem.of(railway, link_costs(railway, times))
    search = Search(problem, problem.baseline, math.inf)
    Tree(search).grow(10**7, math.inf)
    assert search.bound == pytest.approx(least_cost(railway, times), rel=1e-3)
