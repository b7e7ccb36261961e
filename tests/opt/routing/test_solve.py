"""The methods on the thesis's cases, the planner's rules, and how a search ends."""

import signal

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from calibrate.routing.gorman import gorman_times
from opt.routing.checker import check_plan, moved_trains
from opt.routing.mip import export_model
from opt.routing.parameters import RoutingMipParameters, RoutingParameters
from opt.routing.solve import solve
from scenarios.faults import InputError
from scenarios.railway.rows import Bar
from tests.opt.routing.brute_force import least_cost
from tests.opt.routing.railways import (
    example,
    flow,
    link,
    reference_case,
    route,
    simulated_style,
    small,
)

TRIANGLE = [link("AB", 100), link("AC", 52), link("CB", 52)]
BOTH_WAYS = [flow("AB", 9), flow("BA", 8)]


def cost_of(railway, times, solution):
    costing = check_plan(railway, times, solution.plan)
    assert costing.violations == ()
    return costing.cost


@pytest.mark.parametrize(
    ("name", "method", "best_known"),
    [
        ("two-routes", "auto", 57_900_560),
        ("two-routes", "mip", 57_900_560),
        ("grid-25", "auto", 335_373_359),
    ],
)
def test_the_thesis_cases_are_solved_and_proven(name, method, best_known):
    railway = reference_case(name)
    times = gorman_times(railway)
    solution = solve(railway, times, method=method, time_limit_s=600)
    assert round(cost_of(railway, times, solution)) == best_known
    assert solution.status == "optimal"
    assert best_known * (1 - 2e-6) < solution.bound <= best_known + 1


@pytest.mark.thorough
def test_the_bundled_grid_beats_the_gap_of_the_thesis():
    railway, times = example("grid-25")
    solution = solve(railway, times, time_limit_s=600)
    assert solution.bound <= cost_of(railway, times, solution) < 1.0117 * solution.bound


def test_the_lagrangian_method_starts_at_the_fixed_maintenance_and_converges():
    railway, times = example("two-routes")
    solution = solve(railway, times, method="lagrangian")
    rounds = solution.history.set_index("round")
    assert rounds.loc[1, "bound"] == pytest.approx(390 * 20_777, rel=1e-5)
    assert rounds["bound"].dropna().is_monotonic_increasing
    assert rounds["cost"].is_monotonic_decreasing
    assert 0.95 * 57_900_560 < solution.bound < 57_900_560
    assert cost_of(railway, times, solution) < 62_223_428


def test_a_real_network_with_unlike_links_gets_a_tight_bound():
    railway = reference_case("argentina")
    times = simulated_style(railway, np.random.default_rng(1), trains=(20, 60))
    solution = solve(railway, times, time_limit_s=600)
    assert cost_of(railway, times, solution) < 1.001 * solution.bound


def test_a_seed_fixes_the_result():
    railway, _ = example("grid-25")
    times = simulated_style(railway, np.random.default_rng(0), trains=(20, 50))
    first, second = (solve(railway, times, seed=5, time_limit_s=600) for _ in range(2))
    assert (first.plan, first.bound) == (second.plan, second.bound)


def test_shortest_ignores_todays_plan_but_not_pins_and_bars():
    railway, times = small(
        TRIANGLE,
        [*BOTH_WAYS, flow("AB", 2, "unit")],
        plan=[route("AB", 9, "AC>CB"), route("BA", 8, "CB>AC")],
        pinned=[route("AB", 1, "AC>CB")],
        barred=[Bar(link="AB", type="unit")],
    )
    assert solve(railway, times, method="shortest").plan == (
        route("AB", 8, "AB"),
        route("AB", 1, "AC>CB"),
        route("BA", 8, "AB"),
        route("AB", 2, "AC>CB", "unit"),
    )


@pytest.mark.parametrize("limit", [0, 3])
def test_no_more_trains_move_than_allowed(limit):
    railway, times = small(TRIANGLE, BOTH_WAYS, max_moved_trains=limit)
    free = solve(*small(TRIANGLE, BOTH_WAYS)).plan
    assert moved_trains(railway, free) > limit
    assert moved_trains(railway, solve(railway, times, start=free).plan) == limit


def test_with_no_time_the_start_comes_back():
    railway, times = example("two-routes")
    best = solve(railway, times).plan
    solution = solve(railway, times, time_limit_s=0, start=best)
    assert (solution.plan, solution.status, solution.bound) == (best, "feasible", None)


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def raise_interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("interrupt", [press_ctrl_c, raise_interrupt])
def test_an_interrupt_returns_the_best_plan_so_far(interrupt):
    railway, times = example("grid-25")
    seen = []

    def progress(cost, bound):
        seen.append(cost)
        if cost < seen[0]:
            interrupt()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = solve(railway, times, progress=progress)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (solution.interrupted, solution.status) == (True, "feasible")
    assert cost_of(railway, times, solution) == pytest.approx(seen[-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "lagrange"}, "nearest name, 'lagrangian'"),
        ({"solver": "no-such"}, "no solver 'no-such'"),
        ({"method": "mip"}, r"up to [\d,]{9,} binary variables"),
        ({"time_limit_s": -1}, "time limit"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(*example("grid-25"), **options)


def test_mip_in_a_process_of_its_own_and_on_few_mixes_at_a_time(monkeypatch):
    monkeypatch.setattr("opt.highs_process._MOST_IN_PROCESS", 0)
    parameters = RoutingParameters(mip=RoutingMipParameters(first_core_mixes=2))
    railway, times = small(TRIANGLE, BOTH_WAYS)
    solution = solve(railway, times, method="mip", parameters=parameters)
    assert solution.status == "optimal"
    assert cost_of(railway, times, solution) == pytest.approx(least_cost(railway, times))


def test_mip_through_another_pyomo_solver():
    if not pyo.SolverFactory("appsi_highs").available(exception_flag=False):
        pytest.skip("this Pyomo has no appsi_highs")
    railway, times = small(TRIANGLE, BOTH_WAYS)
    solution = solve(railway, times, method="mip", solver="appsi_highs")
    optimum = least_cost(railway, times)
    assert (cost_of(railway, times, solution), solution.bound) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_exported_model_has_the_same_optimum(tmp_path, suffix):
    railway, _ = small(TRIANGLE, BOTH_WAYS, pinned=[route("AB", 1, "AC>CB")], max_moved_trains=4)
    times = gorman_times(railway)
    export_model(railway, times, tmp_path / f"model{suffix}")
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.setOptionValue("mip_rel_gap", 0.0)
    reader.readModel(str(tmp_path / f"model{suffix}"))
    reader.run()
    assert reader.getInfo().objective_function_value == pytest.approx(least_cost(railway, times))


def test_a_model_file_of_another_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="model"):
        export_model(*small(TRIANGLE, BOTH_WAYS), tmp_path / "model.txt")


def test_a_model_with_an_overloaded_link_is_not_exported(tmp_path):
    with pytest.raises(InputError, match="link 'AB'"):
        export_model(*small([link("AB", capacity=1)], BOTH_WAYS), tmp_path / "model.lp")
