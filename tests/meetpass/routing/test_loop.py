import json

import pandas as pd
import pytest

import meetpass as mp
from tests.railways import demand, timetable


def distorted(model, tmp_path, change):
    model.save(tmp_path, report=False)
    saved = json.loads((tmp_path / "model.json").read_text())
    for function in saved["per_link"].values():
        change(function)
    (tmp_path / "model.json").write_text(json.dumps(saved))
    return mp.load_model(tmp_path)


def scaled(factor):
    def change(function):
        function["interference_h"] = [
            [factor * h for h in row] for row in function["interference_h"]
        ]

    return change


def test_the_loop_finds_one_way_working_and_the_simulator_confirms_it(pair, model):
    result = mp.run(pair, model, days=40, workers=1)
    check = result.verification
    assert check.confirmed
    assert check.predicted_delay_h == pytest.approx(check.simulated_delay_h, rel=0.1)
    assert (
        0
        < check.saving_ci95[0]
        < check.simulated_baseline_cost - check.simulated_cost
        < check.saving_ci95[1]
    )
    assert check.simulated_cost == pytest.approx(result.cost, rel=0.005)
    assert result.plan.groupby("links").origin.nunique().tolist() == [1, 1]
    assert result.bound <= result.cost < result.baseline_cost


def test_simulated_cost_follows_from_the_records(pair, model):
    result = mp.evaluate(pair, model=model)
    check = mp.verify(pair, result, workers=1)
    trains = check.tables["trains"]
    running = 365 * 500 * (trains.arrive_h - trains.ready_h).sum() / (8 * 4)
    assert check.simulated_cost == pytest.approx(running + result.costs["maintenance"])
    assert check.simulated_delay_h == pytest.approx(trains.delay_h.sum() / (8 * 4))
    assert check.saving_ci95 == (0, 0)
    assert not set(trains.ready_h) & set(mp.simulate(pair, workers=1).trains.ready_h)


def test_a_wrong_model_is_doubted_and_then_mended_by_the_loop(pair, model, tmp_path):
    wrong = distorted(model, tmp_path, scaled(3))
    once = mp.run(mp.build(pair, max_rounds=1), wrong, workers=1)
    assert not once.verification.confirmed
    assert "is not within 10%" in once.verification.doubts[0]
    again = mp.run(pair, wrong, days=40, workers=1)
    assert again.verification.confirmed
    assert again.summary["verification"]["rounds"] > 1


def with_a_detour(pair, **columns):
    links = pair.tables()["links"].assign(length_mi=[36, 50], **columns)
    return mp.build(pair, links=links, tolerance_pct=100)


def test_a_plan_that_loses_money_is_unconfirmed(pair, model):
    plan, line = pair.tables()["demand"].assign(links="new"), with_a_detour(pair)
    check = mp.verify(line, mp.evaluate(line, plan, model), workers=1)
    assert check.saving_ci95[1] < 0
    assert check.doubts == ("the plan costs more than the baseline in simulation",)


def test_a_loss_is_waived_where_today_breaks_a_rule(pair, model):
    result = mp.run(with_a_detour(pair, capacity_trains_per_day=[0, 50]), model, workers=1)
    assert result.verification.saving_ci95[1] < 0
    assert result.verification.confirmed
    assert [(v.rule, v.where) for v in result.baseline_violations] == [("capacity", "old")]


def test_a_model_that_is_too_wary_of_saturation_learns_better(pair, model, tmp_path):
    wary = distorted(model, tmp_path, lambda function: function.update(max_load=0.01))
    assert mp.optimize(pair, wary, time_limit_s=2).status == "infeasible"
    assert mp.run(
        mp.build(pair, tolerance_pct=100), wary, time_limit_s=2, workers=1
    ).verification.confirmed


def test_traffic_beyond_any_plan_is_reported_with_its_place(pair, model):
    flows = pd.DataFrame(demand(("slow", "WE", 350), ("slow", "EW", 350)))
    crowded = mp.build(pair, demand=flows, days=1, warmup_days=1, replications=2)
    result = mp.run(crowded, model, time_limit_s=1, workers=1)
    assert result.status == "infeasible"
    assert not result.verification.confirmed
    assert "saturated" in " ".join(result.answer)


def test_gorman_times_are_verified_once_without_a_refit(pair):
    result = mp.run(mp.build(pair, running_time="gorman"), workers=1)
    assert result.model is None
    assert result.summary["verification"]["rounds"] == 1


def test_ctrl_c_during_verification_keeps_the_plan(pair, model, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("meetpass.workflow.routing.runs.replicate", interrupted)
    result = mp.run(pair, model, workers=1)
    assert result.summary["interrupted"] and result.verification is None
    assert result.cost == mp.optimize(pair, model).cost


def test_noisy_delay_gets_more_replications_unless_their_number_is_set(pair, model):
    result = mp.evaluate(pair, model=model)
    fixed, free = (
        mp.verify(mp.build(pair, replications=n), result, days=1, workers=1) for n in (8, None)
    )
    assert [each.summary["verification"]["replications"] for each in (fixed, free)] == [8, 32]
    pd.testing.assert_frame_equal(
        free.tables["trains"].query("replication <= 8"), fixed.tables["trains"]
    )


def test_a_timetable_beside_the_demand_does_not_stand_in_for_it(pair, model):
    both = mp.build(pair, timetable=pd.DataFrame(timetable(("X", "slow", "WE", 1))))
    assert len(mp.simulate(both, replications=1).trains) == 1
    assert (
        len(mp.verify(both, mp.evaluate(both, model=model), workers=1).tables["trains"])
        == 28 * 8 * 4
    )
