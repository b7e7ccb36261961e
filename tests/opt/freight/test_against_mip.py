"""The heuristics and both bounds beside the optimum that `mip` proves on small generated cases."""

from functools import cache

import numpy as np
import pytest
from scipy.sparse import csr_array

from opt.freight.candidates import all_services
from opt.freight.cut_sets import CutSetInequalities
from opt.freight.lagrangian import SubgradientAscent
from opt.freight.parameters import FreightBoundParameters
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.static_relaxation import static_relaxation
from opt.freight.time_space_relaxation import time_space_relaxation
from scenarios.freight.generating import generate
from tests.opt.freight.cases import (
    AMPLE_TIME_S,
    costing_of,
    solved,
    standalone,
    tightly_constrained,
)
from tests.sim.yard.yards import freight, shipments, yards

CASES = [(3, seed) for seed in range(1, 7)] + [(4, seed) for seed in range(1, 5)]
CASES += [("tight", seed) for seed in (3, 8, 10, 11, 13)]


@cache
def with_optimum(size, seed):
    scenario = tightly_constrained(seed) if size == "tight" else generate(size, 8, seed, periods=4)
    solution, costing = solved(scenario, "mip")
    assert solution.status == "optimal"
    assert solution.bound == pytest.approx(costing.cost, rel=2e-6)
    return scenario, costing.cost


def bounds(scenario, steps=210):
    """Static and time-space. The search holds no plan, so nothing caps what they prove."""
    problem = Problem(scenario)
    services = all_services(problem, 10_000)
    for relaxation in (static_relaxation(problem), time_space_relaxation(problem, services)):
        search = Search(problem, AMPLE_TIME_S)
        ascent = SubgradientAscent(problem, relaxation, scale=10, tuning=FreightBoundParameters())
        ascent.maximise(search, steps, AMPLE_TIME_S)
        yield search.bound


@pytest.mark.parametrize(("size", "seed"), CASES)
@pytest.mark.parametrize(("method", "most"), [("annealing", 1.005), ("bss", 1.015), ("dss", 1.015)])
def test_each_heuristic_comes_near_the_optimum_alone(size, seed, method, most):
    scenario, optimum = with_optimum(size, seed)
    cost = costing_of(scenario, standalone(scenario, method, most * optimum)).cost
    assert optimum * (1 - 1e-6) <= cost <= most * optimum


@pytest.mark.parametrize(("size", "seed"), CASES)
def test_no_bound_lies_above_the_optimum(size, seed):
    scenario, optimum = with_optimum(size, seed)
    assert max(bounds(scenario)) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", [1, 2])
def test_auto_finds_and_proves_the_optimum(seed):
    scenario, optimum = with_optimum(4, seed)
    solution, costing = solved(scenario)
    assert (solution.status, costing.cost) == ("optimal", pytest.approx(optimum))
    assert solution.bound <= optimum


@pytest.mark.parametrize(
    ("charge", "optimum"), [(5000, 2 * 600 + 5 * 110), (30, 600 + 5 * 100 + 30 * 10)]
)
def test_the_time_space_bound_counts_a_whole_train_for_the_last_cars_or_else_their_charge(
    charge, optimum
):
    """110 cars would need only 1.1 trains if trains could be cut up."""
    scenario = freight(
        shipments=shipments(*[("AB", 10, 0, 48)] * 11),
        yards=yards(cost_per_block=0),
        cost_per_car_hour=0,
        cost_per_unserved_car=charge,
    )
    assert 0.95 * optimum < list(bounds(scenario, 600))[1] <= optimum


def test_every_cut_of_a_network_too_large_for_all_of_them_holds_for_a_plan():
    scenario = generate(14, 40, seed=1)
    solution, costing = solved(scenario, "sequential")
    problem, legs = Problem(scenario), np.zeros((1, 14 * 14))
    for train in map(problem.service, solution.plan.trains):
        np.add.at(legs[0], 14 * np.array(train.stops[:-1]) + train.stops[1:], 1)
    pinned = np.array([True])
    short = CutSetInequalities(problem, csr_array(legs), pinned, FreightBoundParameters()).needed
    assert costing.unserved_cars == 0
    assert len(short) > 100
    assert short.max() == 0
