import pandas as pd
import pytest

import meetpass as mp
from tests.commands import meetpass, summary
from tests.metros import metro

PATTERNS = ["ABCDE", "BCD", "ABCF"]
TRIPS = {"AE": 300, "BD": 2500, "DB": 1500, "FA": 200, "EF": 100, "CB": 900}
TODAY = {"ABCDE": 3, "ABCF": 3}
QUICK = {
    "fleet": 8,
    "train_capacity": 500,
    "max_headway_min": 12,
    "cost_per_train_km": 10,
    "cost_per_train_hour": 100,
    "cost_per_passenger_hour": 10,
    "replications": 3,
}
PERIODS = {
    "periods": [{"period": "peak", "hours": 2}, {"period": "rest", "hours": 10}],
    "demand": [
        {"origin": a, "destination": b, "passengers_per_hour": share * people, "period": period}
        for (a, b), people in TRIPS.items()
        for period, share in (("peak", 1), ("rest", 0.2))
    ],
}


def small(plan=TODAY, **changes):
    return metro(PATTERNS, TRIPS, plan, **QUICK | changes)


def saved(line, tmp_path):
    line.save(tmp_path / "metro")
    return tmp_path / "metro"


def test_the_loop_confirms_a_plan_and_its_files_give_its_cost_again(tmp_path):
    folder, out, again = saved(small(), tmp_path), tmp_path / "out", tmp_path / "again"
    done = meetpass("run", folder, "--out", out, "--workers", 1)
    assert done.exit_code == 0, done.output
    figures, check = summary(out), summary(out)["verification"]
    assert check["verdict"] == "confirmed"
    assert check["predicted_journey_min"] == pytest.approx(check["simulated_journey_min"], rel=0.05)
    assert check["simulated_cost"] == pytest.approx(figures["cost"], rel=0.05)
    assert check["saving_ci95"][0] > 0
    assert check["passengers"]["entered"] == check["passengers"]["arrived"]
    assert figures["costs"].keys() == {"train_km", "trains", "passengers"}
    report = (out / "report.html").read_text(encoding="utf-8")
    for heading in ("Patterns", "Load against capacity", "Headways", "Who gains", "is worth"):
        assert heading in report
    assert {"loads", "headways", "journeys", "timetable"} <= {file.stem for file in out.iterdir()}

    meetpass("evaluate", folder, "--plan", out, "--model", out, "--out", again, "--no-report")
    assert summary(again)["cost"] == pytest.approx(figures["cost"])


def test_the_simulator_and_the_assignment_agree_where_nothing_is_crowded():
    line = small({"ABCDE": 4, "ABCF": 2}, train_capacity=50_000, simulated_h=8, replications=2)
    check = mp.verify(line, mp.evaluate(line), workers=1)
    assert check.load_error < 0.02
    assert check.predicted_journey_min == pytest.approx(check.simulated_journey_min, rel=0.02)
    assert check.saving_ci95 == (0, 0)


def test_the_fitted_dwell_is_the_simulators_own():
    line = small(min_dwell_s=20, door_s_per_passenger=1.1)
    dwell = mp.calibrate(line, workers=1).coefficients.query("fit == 'dwell'")
    assert dwell["value"].tolist() == pytest.approx([20, 1.1, 1.1], rel=0.08)


def test_fitted_times_apply_only_with_a_model(tmp_path):
    line = small(door_s_per_passenger=2)
    model = mp.calibrate(line, workers=1)
    model.save(tmp_path)
    own, fitted = mp.evaluate(line), mp.evaluate(line, model=model)
    assert own.model is None
    assert own.cost == mp.evaluate(small()).cost
    assert fitted.summary["mean_journey_min"] > 1.03 * own.summary["mean_journey_min"]
    assert mp.evaluate(line, model=tmp_path).cost == fitted.cost


def test_a_prediction_that_is_far_out_is_unconfirmed():
    line = small(door_s_per_passenger=2.5, min_turnback_s=0, turnback_s=400)
    check = mp.verify(line, mp.evaluate(line), workers=1)
    assert not check.confirmed


def test_an_overloaded_plan_is_saturated_at_the_place(tmp_path):
    done = meetpass("simulate", saved(small(train_capacity=250), tmp_path), "--out", tmp_path / "o")
    figures = summary(tmp_path / "o")
    assert done.exit_code == 0
    assert figures["saturated_segments"][0] in ("B > C", "C > D")
    assert figures["passengers"]["left_behind"] > 0
    assert "overload" in {violation["rule"] for violation in figures["baseline_violations"]}


def test_a_fleet_that_is_too_small_gets_the_place_and_the_trains_needed(tmp_path):
    folder, out = saved(small(train_capacity=200, fleet=5), tmp_path), tmp_path / "out"
    done = meetpass("optimize", folder, "--out", out)
    figures = summary(out)
    assert (done.exit_code, figures["status"], figures["trains"]) == (1, "infeasible", 5)
    assert {violation["rule"] for violation in figures["violations"]} == {"overload"}
    assert figures["violations"][0]["where"] in done.output
    needed = figures["trains_needed"]
    assert f"{needed} trains" in done.output
    for fleet, status in ((needed, "optimal"), (needed - 1, "infeasible")):
        assert mp.optimize(mp.load(folder, fleet=fleet), method="exhaustive").status == status


def test_periods_get_a_plan_each_and_are_weighted_by_their_hours(tmp_path):
    result = mp.run(small(tables=PERIODS), workers=1)
    trains = result.plan.groupby("period")["trains"].sum()
    assert trains["rest"] < trains["peak"] <= 8
    assert result.verification.confirmed
    assert result.verification.simulated_cost == pytest.approx(result.cost, rel=0.05)
    result.report(tmp_path / "report.html")
    assert "Headways: rest" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_metro_with_no_plan_of_today_is_planned_but_not_compared(tmp_path):
    line = small(plan=None)
    result = mp.run(line, workers=1)
    result.save(tmp_path)
    assert result.verification.confirmed
    assert result.baseline_cost is None
    assert "saving_ci95" not in result.summary["verification"]
    with pytest.raises(mp.InputError, match="no plan of today"):
        mp.simulate(line)


def test_a_plan_that_leaves_a_branch_unserved_is_costed_and_reported(tmp_path):
    plan = pd.DataFrame({"pattern": ["ABCDE"], "trains": [6]})
    result, simulation = mp.evaluate(small(), plan), mp.simulate(small(), plan, workers=1)
    assert "unserved" in {violation.rule for violation in result.violations}
    assert simulation.summary["passengers"]["unserved"] == pytest.approx(300 * 2 * 3, rel=0.1)
    assert "C > F has no trains, and needs one every 12 minutes" in repr(result)
    result.save(tmp_path / "costed")
    simulation.save(tmp_path / "simulated")
    assert "Infinity" not in (tmp_path / "costed" / "summary.json").read_text(encoding="utf-8")


def test_records_do_not_depend_on_the_number_of_workers():
    one, two = (mp.simulate(small(), workers=workers, seed=5) for workers in (1, 2))
    pd.testing.assert_frame_equal(one.stops, two.stops)


def test_results_are_in_the_units_of_the_input():
    segments = small().tables()["segments"]
    miles = segments.assign(length_mi=segments.pop("length_km") / 1.609344)
    metric, us = mp.evaluate(small()), mp.evaluate(mp.build(small(), segments=miles))
    assert us.cost == pytest.approx(metric.cost)
    assert us.services["train_mi"].sum() * 1.609344 == pytest.approx(metric.summary["train_km"])


def test_a_model_of_another_kind_is_refused():
    model = mp.calibrate(small(), workers=1)
    with pytest.raises(mp.InputError, match="for a metro scenario, not a routing one"):
        mp.evaluate(mp.load("two-routes"), model=model)
