"""The simulator against what can be worked out on paper."""

import numpy as np
import pytest

from sim.metro.records import timetable_table
from sim.metro.replication import prepare, replicate
from tests.metros import metro


def run(line, seed=1):
    return replicate(prepare(line, line.plan), (seed,), trace=True)


@pytest.mark.parametrize("trains", [1, 2, 5])
def test_regular_trains_give_a_wait_of_half_the_headway(trains):
    line = metro(["ABCD"], {"AD": 900, "CA": 900}, {"ABCD": trains}, simulated_h=19 / 3)
    headway_min = 2 * (3 * 2 + 2 * 0.5 + 2.5) / trains
    waits = run(line).passengers["wait_min"]
    assert waits.mean() == pytest.approx(headway_min / 2, rel=0.02)
    assert waits.std() == pytest.approx(headway_min / np.sqrt(12), rel=0.02)


def test_a_journey_is_its_walks_waits_dwells_and_runs():
    stations = [{"station": "A", "walk_min": 2}, {"station": "C", "transfer_min": 3}]
    line = metro(
        ["ABC", "CD"], {"AD": 300}, {"ABC": 2, "CD": 2}, tables={"stations": stations}, alight_s=6
    )
    people = run(line).passengers
    assert (people["changes"] == 1).all()
    assert people["ride_min"].to_numpy() == pytest.approx(3 * 2.5)
    assert people["walk_min"].to_numpy() == pytest.approx(2 + 3 + 2 * 0.1)
    parts = people[["wait_min", "ride_min", "walk_min"]].sum(axis="columns")
    assert people["journey_min"].to_numpy() == pytest.approx(parts.to_numpy())


def test_overload_leaves_people_behind_at_the_rate_of_the_excess():
    line = metro(["AB"], {"AB": 3000}, {"AB": 1}, train_capacity=300, simulated_h=6)
    stops = run(line).stops.query("to == 'B'")
    assert (stops["load"] == 300).all()
    growth_per_hour = 60 * np.polyfit(stops["arrive_min"], stops["left_behind"], 1)[0]
    assert growth_per_hour == pytest.approx(3000 - 300 * 60 / 9, rel=0.08)


def test_those_left_behind_board_in_the_order_they_came():
    line = metro(["AB"], {"AB": 2200}, {"AB": 1}, train_capacity=300)
    people = run(line).passengers.query("place == 'arrived'").sort_values("enter_min")
    assert people["left_behind"].max() > 0
    assert (np.diff(people["enter_min"] + people["wait_min"]) > -1e-9).all()


def test_two_patterns_of_one_headway_are_interleaved_on_their_trunk():
    line = metro(["ABC", "ABD"], {"AB": 2000}, {"ABC": 2, "ABD": 2}, simulated_h=7)
    assert run(line).passengers["wait_min"].mean() == pytest.approx(14 / 4 / 2, rel=0.02)


def test_with_paths_a_passenger_waits_for_one_pattern():
    plan = {"ABC": 2, "ABD": 1}
    line = metro(list(plan), {"AB": 2000}, plan, simulated_h=7, assignment="paths")
    records = run(line)
    assert set(records.stops.query("boarded > 0")["pattern"]) == {"ABC"}
    assert records.passengers["wait_min"].mean() == pytest.approx(7 / 2, rel=0.05)


def test_a_pattern_that_goes_a_long_way_round_is_not_taken():
    line = metro(["AB", "ACDEFB"], {"AB": 500}, {"AB": 2, "ACDEFB": 6})
    assert set(run(line).stops.query("boarded > 0")["pattern"]) == {"AB"}


def test_passengers_ride_a_loop_through_its_first_station():
    people = run(metro(["ABCDA"], {"DB": 400}, {"ABCDA": 2})).passengers
    assert (people["changes"] == 0).all()
    assert people["ride_min"].to_numpy() == pytest.approx(2 * 2.5)


def test_an_empty_metro_keeps_to_its_timetable():
    line = metro(["ABCD", "EBC"], {"AD": 5}, {"ABCD": 3, "EBC": 2}, separation_s=0)
    operation = prepare(line, line.plan)
    key = ["pattern", "train", "from", "to", "depart_min"]
    ran = replicate(operation, (1,)).stops.query("5 < depart_min < 115")[key]
    due = timetable_table(operation.services, operation.timetable)
    due = due.query("5 < depart_min < 115")[key]
    assert sorted(ran.round(6).values.tolist()) == sorted(due.round(6).values.tolist())


def test_track_that_is_too_busy_passes_one_train_in_each_separation():
    line = metro(["ABC"], {"AC": 100}, {"ABC": 14}, separation_s=120)
    stops = run(line).stops.query("to == 'C'")
    assert np.diff(np.sort(stops["depart_min"])) == pytest.approx(2)


def test_a_station_turns_no_more_trains_than_it_can():
    stations = [{"station": "C", "turnbacks_per_hour": 10}]
    line = metro(["ABC"], {"AC": 100}, {"ABC": 4}, tables={"stations": stations})
    assert len(run(line).stops.query("`from` == 'C'")) == 20


def test_a_crowded_change_is_felt_as_the_formula_says():
    stations = [{"station": "B", "transfer_min": 3, "walkway_capacity": 1000}]
    plan, tables = {"AB": 3, "BC": 3}, {"stations": stations}
    (account,) = run(
        metro(["AB", "BC"], {"AC": 2000}, plan, tables=tables, simulated_h=6)
    ).accounts.itertuples()
    felt_min = (60 * account.felt_other_h - account.wait_min) / account.entered
    assert felt_min == pytest.approx(3 * (1 + 0.15 * 2**4), rel=0.08)


def test_passengers_with_no_service_cost_nothing():
    stations = [{"station": "C", "walk_min": 2}]
    line = metro(["AB", "BC"], {"CA": 500, "AB": 100}, {"AB": 1}, tables={"stations": stations})
    (account,) = run(line).accounts.itertuples()
    assert account.unserved > 0
    assert 60 * account.felt_other_h == pytest.approx(account.wait_min)
