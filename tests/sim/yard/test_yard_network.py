"""Yards joined by the line simulator."""

from dataclasses import replace

import pandas as pd
import pytest

from scenarios.freight.model import Plan
from sim.yard import replication
from tests.railways import demand
from tests.sim.yard.yards import freight, links, plan, random_case, shipments, simulate, yards

EXACT = {"yard_time_variation_pct": 0}
TRAINS = {"first": ("AB", 4), "second": ("BC", 12), "third": ("BC", 20)}
SORTED = {"AB": [("first", "AB")], "BC": [("second", "BC")], "later": [("third", "BC")]}
SWAPPED = {"AC": [("first", "AB"), ("second", "BC")], "later": [("third", "BC")]}
SLOW_AB = [links("AB", length_mi=45, speed_limit_mph=5, siding_spacing_mi=45)[0], *links("BC")]


def test_a_car_goes_through_each_stage_in_the_time_that_the_columns_give():
    columns = {"inspection_min_per_car": 1, "hump_cars_per_min": 2, "assembly_min_per_car": 0.6}
    scenario = freight(yards=yards(**columns), **EXACT)
    records, line = simulate(scenario, plan(scenario, TRAINS, SORTED, [("S1", 30, ["AB", "BC"])]))
    at_a, at_b = records.visits.query("cycle == 1").itertuples()
    # The blocks are pulled an hour ahead: the time to assemble 100 cars.
    assert (at_a.inspected_h, at_a.sorted_h, at_a.pulled_h) == (0.5, 0.75, 3)
    assert (at_a.assembled_h, at_a.depart_h) == (3.3, 4)
    on_line = line.trains.set_index("train")
    assert at_b.arrive_h == on_line["arrive_h"]["first from A, cycle 1"]
    assert at_b.sorted_h == pytest.approx(at_b.arrive_h + 0.75)
    assert records.cars["delivered_h"][0] == on_line["arrive_h"]["second from B, cycle 1"]
    assert records.cars["length_mi"].tolist() == [40] * 3
    assert set(records.cars["status"]) == {"on time"}


def test_a_swapped_block_and_a_through_block_are_not_humped():
    scenario = freight(shipments=shipments(("AC", 30, 0, 24), ("AC", 20, 0, 24), ("BC", 9, 0, 24)))
    trains = TRAINS | {"through": ("ABC", 8)}
    blocks = SWAPPED | {"direct": [("through", "AC")], "picked up": [("through", "BC")]}
    trips = [("S1", 30, ["AC"]), ("S2", 20, ["direct"]), ("S3", 9, ["picked up"])]
    records, _ = simulate(scenario, plan(scenario, trains, blocks, trips))
    first = records.visits.query("cycle == 1")
    assert first[["shipment", "yard", "work", "train"]].to_numpy().tolist() == [
        ["S1", "A", "sort", "first"],
        ["S1", "B", "swap", "second"],
        ["S2", "A", "sort", "through"],
        ["S3", "B", "sort", "through"],
    ]
    through = records.sections.query("cycle == 1 and train == 'through'")
    assert through["cars"].tolist() == [20, 29]
    assert (records.sections["depart_h"] >= records.sections["planned_depart_h"]).all()


@pytest.mark.parametrize(("blocks", "trip"), [(SORTED, ["AB", "BC"]), (SWAPPED, ["AC"])])
def test_a_late_train_makes_its_cars_take_the_next_one_that_serves_them(blocks, trip):
    scenario = freight(links=SLOW_AB, shipments=shipments(("AC", 30, 0, 16)), **EXACT)
    records, _ = simulate(scenario, plan(scenario, TRAINS, blocks, [("S1", 30, trip)]))
    assert records.visits.query("yard == 'B' and work == 'sort'")["train"].tolist() == ["third"] * 3
    assert records.cars[["missed", "status"]].to_numpy().tolist() == [[1, "late"]] * 3
    assert 20 < records.cars["delivered_h"][0] < 21


def test_cars_that_missed_their_train_take_only_the_room_that_is_not_booked():
    flows = shipments(("AC", 30, 0, 16), ("BC", 90, 0, 24))
    scenario = freight(links=SLOW_AB, shipments=flows, **EXACT)
    trips = [("S1", 30, ["AB", "BC"]), ("S2", 90, ["later"])]
    records, _ = simulate(scenario, plan(scenario, TRAINS, SORTED, trips))
    assert set(records.cars.query("shipment == 'S2'")["status"]) == {"on time"}
    at_b = records.visits.query("cycle == 1 and shipment == 'S1' and yard == 'B'")
    assert at_b[["cars", "train", "depart_h"]].to_numpy().tolist() == [
        [10, "third", 20],
        [20, "second", 36],
    ]


def test_a_full_yard_holds_trains_out_and_the_line_records_it():
    slow = {"hump_cars_per_min": 0.015, "receiving_tracks": 1}
    scenario = freight(yards=yards(B=slow), **EXACT)
    records, line = simulate(scenario, plan(scenario, TRAINS, SORTED, [("S1", 30, ["AB", "BC"])]))
    inbound = records.sections.query("destination == 'B'")
    held_h = inbound["received_h"] - inbound["arrive_h"]
    # Each day's cars take 33 h 20 min to hump, after an inspection of 14.4 minutes.
    assert held_h.diff().dropna().tolist() == pytest.approx([33 + 1 / 3 + 0.24 - 24] * 2)
    assert line.waits.query("cause == 'yard'")["wait_h"].tolist() == pytest.approx(held_h.tolist())


@pytest.mark.parametrize("seed", range(12))
def test_random_yards_and_plans_deliver_every_car_and_keep_every_limit(seed, monkeypatch):
    # A deadlock would leave cars undelivered however long the trains ran.
    monkeypatch.setattr(replication.Horizon, "last", 300)
    scenario, planned = random_case(seed)
    records, _ = simulate(scenario, planned, seed)
    cars, visits, sections = records.cars, records.visits, records.sections
    assert cars["delivered_h"].notna().all()
    offered = {(s.name, cycle): s.cars for s in scenario.shipments for cycle in (1, 2)}
    assert cars.groupby(["shipment", "cycle"])["cars"].sum().to_dict() == offered
    assert (sections["cars"] <= 100).all()
    assert (
        visits.groupby(["train", "yard", "depart_h"])["cars"].sum().drop("", errors="ignore") <= 100
    ).all()
    hours = visits.loc[:, "arrive_h":"depart_h"].ffill(axis="columns")
    assert (hours.diff(axis="columns").fillna(0) >= 0).all(axis=None)
    following = visits.groupby("group")["arrive_h"].shift(-1).dropna()
    assert (visits["depart_h"][following.index] <= following).all()
    # A row of yards has one way between any two, and a car may go back on it but not jump.
    apart = (cars["origin"].map(ord) - cars["destination"].map(ord)).abs()
    assert (cars["length_mi"] >= 8 * apart).all()


def test_cars_that_are_still_on_their_way_at_the_end_are_accounted_for():
    scenario = freight(yards=yards(B={"hump_cars_per_min": 0.002, "receiving_tracks": 1}))
    records, _ = simulate(scenario, plan(scenario, TRAINS, SORTED, [("S1", 20, ["AB", "BC"])]))
    by_status = records.cars.groupby("status")["cars"].sum()
    assert by_status["unplanned"] == 30
    assert by_status["undelivered"] > 0
    assert by_status.sum() == 90
    assert records.balance["offered"][0] == 5 * 30


def test_a_yard_that_takes_no_time_sends_cars_out_the_moment_they_are_ready():
    scenario = freight(yards=yards(classify_h=0), shipments=shipments(("AB", 30, 4, 8)))
    records, _ = simulate(scenario, plan(scenario, TRAINS, SORTED, [("S1", 30, ["AB"])]))
    assert records.visits["depart_h"].tolist() == [4, 28, 52]


def test_a_plan_with_no_trains_leaves_every_car_behind():
    records, line = simulate(freight(), Plan())
    assert set(records.cars["status"]) == {"unplanned"}
    assert line.trains.empty


def test_a_seed_gives_the_same_records_and_two_plans_common_random_numbers():
    chance = {"running_time_variation_pct": 10, "demand": demand(("manifest", "CB", 3))}
    scenario = freight(**chance)
    one = plan(scenario, TRAINS, SORTED, [("S1", 30, ["AB", "BC"])])
    renamed = {"early": ("AB", 4), "third": ("BC", 20)}
    blocks = {"AB": [("early", "AB")], "later": [("third", "BC")]}
    other = plan(scenario, renamed, blocks, [("S1", 30, ["AB", "later"])])
    first, again, second = (simulate(scenario, each) for each in (one, one, other))
    for part in (0, 1):
        for name, table in vars(first[part]).items():
            pd.testing.assert_frame_equal(table, getattr(again[part], name))
    assert not first[0].visits.equals(simulate(scenario, one, seed=2)[0].visits)
    assert first[0].visits["sorted_h"].equals(second[0].visits["sorted_h"])
    drawn = [run[1].trains.query("origin == 'C'")["ready_h"].tolist() for run in (first, second)]
    assert drawn[0] == drawn[1]
    assert len(drawn[0]) == 9


def test_trains_keep_off_closed_track():
    closure = {"link": "AB", "start_mi": 0, "end_mi": 20, "start_h": 3, "end_h": 11}
    scenario = freight(closures=[closure], **EXACT)
    records, _ = simulate(scenario, plan(scenario, TRAINS, SORTED, [("S1", 30, ["AB", "BC"])]))
    assert records.sections["depart_h"][0] == pytest.approx(11)
    assert records.cars["missed"].tolist() == [1, 0, 0]


def test_a_plan_made_with_longer_running_times_keeps_its_own_timetable():
    scenario = freight(shipments=shipments(("BC", 30, 0, 24)))
    slower = replace(scenario, links=freight(links=links(run_h=5)).links)
    planned = plan(slower, {"T": ("ABC", 0)}, {"BC": [("T", "BC")]}, [("S1", 30, ["BC"])])
    records, _ = simulate(scenario, planned)
    assert records.visits["depart_h"][0] == 8
    assert records.cars["planned_h"][0] == 16
