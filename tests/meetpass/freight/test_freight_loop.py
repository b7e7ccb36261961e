"""Freight scenarios through the public API: simulating, verifying and adding slack."""

import pandas as pd
import pytest

import meetpass as mp
from tests.railways import demand
from tests.sim.yard.yards import freight, links, plan, shipments, yards

QUICK = {"time_limit_s": 0.2, "replications": 2, "workers": 1}
TRAINS = {"first": ("AB", 4), "second": ("BC", 12)}
BLOCKS = {"AB": [("first", "AB")], "BC": [("second", "BC")]}


def by_hand(scenario):
    return plan(scenario, TRAINS, BLOCKS, [("S1", 30, ["AB", "BC"])]).tables()


def test_the_simulated_cost_is_that_of_the_records_worked_out_on_paper():
    scenario = freight(cost_per_car_mi=0.5, cost_per_car_hour=2, yard_time_variation_pct=0)
    run = mp.simulate(scenario, by_hand(scenario), replications=1, workers=1)
    hours = 12 + run.trains["free_run_h"][0]
    assert run.summary["simulated_costs"] == pytest.approx(
        {
            "trains": 2 * (400 + 10 * 20),
            "blocks": 200,
            "transfers": 0,
            "classification": 2 * 30 * 5,
            "car_hours": 30 * 2 * hours,
            "car_miles": 30 * 40 * 0.5,
            "unserved": 0,
        }
    )
    assert run.summary["dwell_h"] == pytest.approx({"A": 4, "B": 20 - hours})
    stages = run.dwell.loc[:, "held_out_h":"swap_h"].sum(axis="columns")
    assert stages.tolist() == pytest.approx(run.dwell["dwell_h"].tolist(), abs=1e-5)


def test_a_seed_gives_the_same_tables_on_any_number_of_workers():
    scenario = freight(demand=demand(("manifest", "CA", 4)), running_time_variation_pct=10)
    one, two = (mp.simulate(scenario, by_hand(scenario), replications=2, workers=n) for n in (1, 2))
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, two.tables[name])
    assert one.cars.groupby("replication")["delivered_h"].sum().nunique() == 2


def test_a_plan_that_misses_its_connections_is_unconfirmed():
    scenario = freight(shipments=shipments(("AC", 30, 0, 16)))
    result = mp.evaluate(scenario, by_hand(scenario), workers=1)
    assert mp.verify(scenario, result, replications=2, workers=1).on_time_share == 1
    slower = mp.build(scenario, yards=pd.DataFrame(yards(B={"inspection_min_per_car": 30})))
    check = mp.verify(slower, result, replications=2, workers=1)
    assert (check.verdict, check.on_time_share, check.missed_connections) == ("unconfirmed", 0, 30)
    assert "0.0% of cars are on time, short of the 90% wanted" in check.doubts


def test_a_saturated_yard_is_named_with_its_bottleneck():
    scenario = freight(yards=yards(B={"assembly_engines": 1, "assembly_min_per_car": 70}))
    run = mp.simulate(scenario, by_hand(scenario), replications=1, days=6, workers=1)
    assert run.saturated
    assert run.summary["saturated_yards"] == {"B": "assembly_engines"}


def test_the_loop_adds_slack_where_connections_fail_and_says_what_it_cost(tmp_path):
    """The model has no fits, so only the loop can find that A takes over 4 hours."""
    (tmp_path / "model.json").write_text('{"format": 1, "kind": "freight"}')
    slow = yards(A={"inspection_min_per_car": 10})
    scenario = freight(
        yards=slow, shipments=shipments(("AC", 30, 0, 20)), yard_time_variation_pct=0
    )
    result = mp.run(scenario, tmp_path, **QUICK)
    check = result.summary["verification"]
    assert (check["verdict"], check["rounds"], check["on_time_share"]) == ("confirmed", 2, 1)
    assert result.slack.to_numpy().tolist() == [["yards", "A", "classify_h", 4, 8]]
    # Thirty cars leave four hours later, at a dollar an hour.
    assert (check["slack_cost"], check["on_time_share_without_slack"]) == (120, 0)
    assert result.summary["holds_on_own_times"]
    own = mp.evaluate(scenario, result, workers=1)
    assert (own.violations, own.cost) == ((), result.cost)
    assert ("Cost of the slack", "$120") in [fact[:2] for fact in result._page().facts]


def test_fitted_times_agree_with_the_columns_and_apply_only_with_the_model():
    columns = {"inspection_min_per_car": 0, "hump_cars_per_min": 0.5, "assembly_min_per_car": 0}
    slow = [*links("AB", speed_limit_mph=4, tracks=2), *links("BC")]
    scenario = freight(
        links=slow,
        yards=yards(A=columns),
        shipments=shipments(("AC", 100, 0, 48), ("AC", 100, 12, 60)),
        yard_time_variation_pct=0,
    )
    model = mp.calibrate(scenario, workers=1)
    given = mp.optimize(scenario, model, method="sequential", workers=1)
    planned = given.slack.set_index(["name", "column"])["planned"]
    # Twenty miles at 4 mph, and nine tenths of the 120 cars that the hump takes in 4 hours.
    assert 5 < planned["AB", "run_h"] < 5.6
    assert planned["A", "classify_cars_per_period"] == pytest.approx(108, abs=4)
    assert len(planned) == 2
    assert given.summary["holds_on_own_times"] is False
    assert mp.optimize(scenario, method="sequential", workers=1).cost < given.cost
    assert not mp.evaluate(scenario, given, model, workers=1).violations
    assert "--model" in mp.evaluate(scenario, given, workers=1).notes[-1]
    run = mp.simulate(scenario, given, replications=1, workers=1)
    assert (run.violations, run.summary["on_time_share"]) == ((), 1)

    faster = mp.build(scenario, yards=pd.DataFrame(yards()))
    assert "yard A" in mp.evaluate(faster, given, model, workers=1).notes[-1]


def test_only_a_link_without_run_h_is_calibrated_first():
    scenario = freight(links=[*links("AB", run_h=None), *links("BC", speed_limit_mph=4)])
    result = mp.optimize(scenario, method="sequential", workers=1)
    assert result.slack[["name", "column"]].to_numpy().tolist() == [["AB", "run_h"]]
    other = mp.build(scenario, links=pd.DataFrame(links(run_h=None)))
    with pytest.raises(mp.InputError, match="no running time for link BC"):
        mp.evaluate(other, result, result.model, workers=1)


def test_todays_plan_is_the_baseline_and_is_excused_no_late_cars():
    scenario = freight(shipments=shipments(("AC", 30, 0, 16)), yards=yards(B={"track_cars": 5}))
    scenario = mp.build(scenario, **by_hand(scenario))
    assert mp.simulate(scenario, replications=1, workers=1).sections["train"].nunique() == 2
    result = mp.optimize(scenario, time_limit_s=0.2, workers=1)
    check = mp.verify(scenario, result, replications=2, workers=1)
    assert check.confirmed
    assert check.baseline_on_time_share < 0.9 < check.on_time_share
    assert "on_time_target_pct" in [v["rule"] for v in check.summary["baseline_violations"]]


def test_a_yard_alone_gives_its_dwell_and_its_capacity():
    columns = {"hump_cars_per_min": 1, "receiving_tracks": 3, "block_tracks": 2}
    scenario, sizes = freight(yards=yards(**columns)), {"days": 10, "replications": 2, "workers": 1}
    light = mp.simulate_yard(scenario, "B", cars_per_day=500, **sizes).summary
    assert not light["saturated"]
    assert sum(light["dwell_by_stage_h"].values()) == pytest.approx(light["mean_dwell_h"], abs=1e-4)
    assert light["capacity_cars_per_day"] == pytest.approx(1440, rel=0.03)
    assert light["bottleneck"] == "hump"
    heavy = mp.simulate_yard(scenario, "B", cars_per_day=2000, train_cars=80, **sizes).summary
    assert heavy["saturated"]
    assert heavy["held_trains"] > 0.9 * heavy["trains"]
    assert heavy["sent_cars_per_day"] == pytest.approx(1440, rel=0.05)
