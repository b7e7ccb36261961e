"""How a search ends, what it refuses, and the model that it exports."""

import itertools
import signal
from dataclasses import replace

import highspy
import pandas as pd
import pytest

from opt.freight import slope_scaling
from opt.freight.mip import export_model
from opt.freight.parameters import FreightParameters, SlopeScalingParameters
from opt.freight.solve import METHODS, solve
from scenarios.faults import InputError
from scenarios.freight.generating import generate
from scenarios.freight.reading import read_freight
from scenarios.io.sources import source_from_frames
from tests.opt.freight.cases import costing_of, example, reference_case, solved, standalone


@pytest.mark.parametrize("method", ["auto", "mip", "bss", "dss"])
def test_ctrl_c_in_mid_search_leaves_the_best_plan_so_far(method):
    scenario, seen = generate(4, 10, seed=2), []

    def progress(cost, _):
        seen.append(cost)
        if cost < baseline_cost - 1:
            signal.raise_signal(signal.SIGINT)

    baseline_cost = solved(scenario, "sequential")[1].cost
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution, costing = solved(scenario, method, progress=progress)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert solution.interrupted
    assert costing.cost <= seen[-1] + 1e-6 < baseline_cost
    assert costing.unserved_cars == 0


@pytest.mark.parametrize("method", METHODS)
def test_every_method_stops_once_its_clock_has_run_out(method, monkeypatch):
    """The clock gains 5 ms at each look, so the machine's speed plays no part."""
    looks = itertools.count()
    monkeypatch.setattr("opt.search.time.perf_counter", lambda: next(looks) / 200)
    solution, costing = solved(generate(4, 25, seed=1, periods=3), method, time_limit_s=2)
    assert 2 <= solution.seconds < 2.2
    assert costing.unserved_cars == 0


def test_a_seed_fixes_the_result():
    scenario = generate(3, 10, seed=1)
    enough = solved(scenario, "sequential")[1].cost * 1.05
    for method in ("annealing", "bss", "dss"):
        assert standalone(scenario, method, enough) == standalone(scenario, method, enough)


@pytest.mark.parametrize("method", ["bss", "dss"])
@pytest.mark.parametrize(("memory", "ellipsoid"), [(True, False), (False, True)])
def test_memory_and_ellipsoidal_search_can_be_switched_off(method, memory, ellipsoid, monkeypatch):
    used = set()

    def watch(owner, name):
        inner = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: used.add(name) or inner(*given))

    watch(slope_scaling, "ellipsoidal_search")
    watch(slope_scaling.LinearisedCosts, "reprice")
    brief = SlopeScalingParameters(max_idle_phases=3, max_idle_restarts=1)
    scenario = generate(3, 8, 1, long_term_memory=memory, ellipsoidal_search=ellipsoid)
    solved(scenario, method, parameters=FreightParameters(slope_scaling=brief))
    assert used == {"reprice" if memory else "ellipsoidal_search"}


@pytest.mark.parametrize("method", ["bss", "dss"])
def test_slope_scaling_draws_its_own_trains_where_they_are_too_many_to_list(method, monkeypatch):
    monkeypatch.setattr(slope_scaling, "all_services", lambda *_: None)
    scenario = example("three-yards")
    assert costing_of(scenario, standalone(scenario, method, 8600)).cost == 8600


@pytest.mark.parametrize(
    ("yards", "options", "message"),
    [
        (3, {"method": "ds"}, "nearest name, 'dss'"),
        (3, {"solver": "no-such"}, "no solver 'no-such'"),
        (3, {"time_limit_s": -1}, "time limit"),
        (10, {"method": "mip"}, r"too large for mip: it has [\d,]+ candidate trains and at least"),
        (40, {"method": "mip"}, r"too large for mip: it has at least \d+,\d+ candidate trains"),
    ],
)
def test_what_cannot_be_done_is_refused(yards, options, message):
    with pytest.raises(InputError, match=message):
        solve(generate(yards, 20, seed=1), **options)


def test_a_model_of_few_candidates_and_many_shipments_is_refused_by_its_variables():
    with pytest.raises(InputError, match=r"it has [\d,]+ variables, and the most is 300,000"):
        solve(generate(6, 1000, seed=1), method="mip", time_limit_s=0)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_exported_model_has_the_same_optimum_whatever_the_names(tmp_path, suffix):
    names = {"A": "臺北 yard", "B": "x[1] + $", "C": "007", "grain": "end\\ <= 3", "steel": "st"}
    plain = example("three-yards")
    tables = {name: pd.DataFrame(table).replace(names) for name, table in plain.tables().items()}
    odd = read_freight(source_from_frames(tables, {"kind": "freight"}))
    export_model(replace(odd, settings=plain.settings), tmp_path / f"model{suffix}")
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.readModel(str(tmp_path / f"model{suffix}"))
    reader.run()
    assert reader.getInfo().objective_function_value == pytest.approx(8600)


def test_the_baseline_delivers_every_car_of_a_large_real_network():
    scenario = reference_case("ras-2011")
    _, costing = solved(scenario, "sequential")
    assert costing.unserved_cars == 0
    assert costing.costs["car_miles"] >= 1_556_658
