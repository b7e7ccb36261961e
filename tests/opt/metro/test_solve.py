"""The methods against every plan tried in turn, and against each other."""

import math
import signal
from itertools import combinations, product

import numpy as np
import pytest

from calibrate.metro.times import own_times
from opt.metro import ga
from opt.metro import solve as solving
from opt.metro.checker import check_plan
from opt.metro.solve import METHODS, solve
from scenarios.faults import InputError
from tests.metros import metro
from tests.opt.metro.cases import case, plan, random_metro, trips, tuned

TRIPS = {"AD": 900, "BC": 4000, "CB": 2500, "AC": 1500, "DB": 700}
NO_SENSITIVITY = {"time_share": 0, "infeasible_time_share": 0}


def line(**settings):
    usual = {"fleet": 6, "train_capacity": 400, "cost_per_train_km": 40}
    return metro(["ABCD", "ABC", "BC"], TRIPS, **usual | settings)


def outcome(scenario, times=None, **options):
    times = times or own_times(scenario)
    solution = solve(scenario, times, **{"time_limit_s": math.inf} | options)
    return solution, check_plan(scenario, times, solution.plan)


def test_exhaustive_and_the_sensitivity_table_agree_with_the_checker_on_every_plan():
    scenario = line(fleet=5, max_patterns=2)
    ample = line(fleet=8)
    feasible = []
    for counts in product(range(1, 9), range(8), range(8)):
        if sum(counts) <= 8:
            given = plan(**dict(zip(ample.pattern_named, counts, strict=True)))
            if not (costing := check_plan(ample, own_times(ample), given)).violations:
                feasible.append((costing.cost, sum(counts), np.count_nonzero(counts)))

    def least(fleet, patterns):
        return min((c for c, n, k in feasible if n <= fleet and k <= patterns), default=math.nan)

    solution, costing = outcome(scenario, method="exhaustive")
    assert solution.status == "optimal"
    assert costing.cost == pytest.approx(least(5, 2))
    table = outcome(scenario)[0].sensitivity
    assert table.query("limit == 'trains'")["value"].tolist() == list(range(2, 9))
    assert table.query("limit == 'patterns'")["cost"].min() == pytest.approx(least(5, 3))
    assert table["searched"].all()
    for limit, value, cost in table[["limit", "value", "cost"]].to_numpy():
        expected = least(value, 2) if limit == "trains" else least(5, value)
        assert cost == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("seed", range(12))
def test_auto_equals_exhaustive_without_trying_every_plan(seed, monkeypatch):
    parameters = tuned(auto={"max_enumeration_work": 0}, sensitivity=NO_SENSITIVITY)
    monkeypatch.setattr(solving, "diagnose", lambda *_: solving.Diagnosis())
    scenario, times = random_metro(seed)
    proof, least = outcome(scenario, times, method="exhaustive")
    solution, costing = outcome(scenario, times, parameters=parameters)
    assert (solution.status == "infeasible") == bool(costing.violations) == bool(least.violations)
    assert costing.cost == pytest.approx(least.cost, rel=1e-6)
    if not least.violations:
        assert proof.bound == pytest.approx(least.cost, rel=1e-8)


def test_auto_matches_the_best_known_plan_for_taipei():
    parameters = tuned(auto={"max_stalls": 5}, sensitivity=NO_SENSITIVITY)
    solution, costing = outcome(case("taipei"), parameters=parameters)
    assert not costing.violations
    assert solution.bound < costing.cost <= min(1.001 * 4_056_138, 1.04 * solution.bound)


def test_ga_finds_the_best_plan_of_a_small_line():
    solution, costing = outcome(line(), method="ga", parameters=tuned(ga={"generations": 10}))
    assert costing.cost == pytest.approx(outcome(line(), method="exhaustive")[1].cost)
    assert (solution.status, solution.bound) == ("feasible", None)


def test_ga_removes_a_pattern_that_nobody_rides():
    parameters = tuned(ga={"generations": 0, "parents": 1, "max_initial_batches": 0})
    scenario = metro(["ABC", "BC"], {"AB": 100})
    solution, _ = outcome(scenario, method="ga", start=plan(ABC=2, BC=1), parameters=parameters)
    assert solution.plan == plan(ABC=2)


@pytest.mark.parametrize("factors", [5, 7, 21])
def test_every_two_columns_of_the_array_show_each_pair_equally_often(factors):
    array = ga.orthogonal_array(factors)
    assert array.shape[1] >= factors
    for one, other in combinations(array.T, 2):
        assert np.bincount(2 * one + other).tolist() == [len(array) // 4] * 4


def test_exhaustive_refuses_a_large_case_with_the_count():
    stations = "ABCDEFGH"
    patterns = [stations[a : b + 1] for a, b in combinations(range(8), 2)][:12]
    with pytest.raises(InputError, match=f"{math.comb(60 + 12, 12):,} plans"):
        outcome(metro(patterns, {"AH": 100}, fleet=60), method="exhaustive")


def test_the_sensitivity_table_has_fleets_around_the_trains_that_the_plan_uses():
    solution, costing = outcome(metro(["AB"], {"AB": 2000}, fleet=40, min_headway_min=0.2))
    rows = solution.sensitivity.query("limit == 'trains'")
    assert rows["value"].max() == costing.trains < 10
    assert len(rows) > 1
    assert (rows["cost"].diff().dropna() < 0).all()


def test_each_period_has_its_own_plan():
    tables = {
        "periods": [{"period": "peak", "hours": 3}, {"period": "night", "hours": 5}],
        "demand": [trips("AB", 9000, period="peak"), trips("BA", 5, period="night")],
    }
    solution, costing = outcome(metro(["AB"], {}, tables=tables, fleet=3))
    assert solution.plan == plan("peak", AB=3) + plan("night", AB=1)
    assert solution.bound == pytest.approx(costing.cost)
    assert set(solution.sensitivity["period"]) == {"peak", "night"}


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_there_is_still_a_plan(method):
    solution, costing = outcome(line(), method=method, time_limit_s=0)
    assert not costing.violations
    assert solution.bound is None


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_returns_the_best_so_far(method):
    def interrupt(cost, _):
        if cost < math.inf:
            signal.raise_signal(signal.SIGINT)

    solution, costing = outcome(line(), method=method, progress=interrupt)
    assert solution.interrupted
    assert not costing.violations
    assert solution.history["cost"].iloc[-1] == pytest.approx(costing.cost)


def test_a_start_is_never_lost():
    best, costing = outcome(line(), method="exhaustive")
    assert outcome(line(), start=best.plan, time_limit_s=0)[1].cost == costing.cost


def test_costs_of_nothing_leave_only_the_rules():
    free = line(cost_per_train_km=0, cost_per_train_hour=0, cost_per_passenger_hour=0)
    assert not outcome(free)[1].violations
