"""A plan that keeps every rule is spoilt in each way in turn. `cases.py` gives the prices."""

from dataclasses import replace

import pytest

from opt.freight.checker import check_plan
from tests.opt.freight.cases import block, train
from tests.railways import link
from tests.sim.yard.yards import MANIFEST, freight, links, plan, shipments, yards

OFFERED = (("AC", 40, 0, 24), ("AC", 10, 0, 24), ("CA", 20, 0, 24))
TRAINS = {"first": ("AB", 4), "second": ("BC", 12), "back": ("CBA", 4)}
BLOCKS = {
    "swapped": [("first", "AB"), ("second", "BC")],
    "AB": [("first", "AB")],
    "BC": [("second", "BC")],
    "CA": [("back", "CA")],
}
TRIPS = [("S1", 40, ["swapped"]), ("S2", 10, ["AB", "BC"]), ("S3", 20, ["CA"])]


def scenario(**changes):
    return freight(**{"shipments": shipments(*OFFERED), "cost_per_car_mi": 0.5} | changes)


@pytest.fixture(scope="module")
def good():
    return plan(scenario(), TRAINS, BLOCKS, TRIPS)


def broken(on, given):
    return [(v.rule, v.where, v.value, v.limit) for v in check_plan(on, given).violations]


def test_every_cost_and_load_is_as_on_paper(good):
    costing = check_plan(scenario(), good)
    assert costing.violations == ()
    assert costing.costs == {
        "trains": 600 + 600 + 800,
        "blocks": 4 * 100,
        "transfers": 50,
        "classification": 5 * (40 + 2 * 10 + 20),
        "car_hours": 50 * 16 + 20 * 12,
        "car_miles": 70 * 40 * 0.5,
        "unserved": 0,
    }
    assert costing.cost == 5290
    assert costing.train_loads["cars"].tolist() == [50, 50, 20, 20]
    busy = costing.yard_loads.query("cars_classified + blocks_built > 0")
    columns = ["yard", "period", "cars_classified", "blocks_built"]
    assert busy[columns].to_numpy().tolist() == [["A", 0, 50, 2], ["B", 2, 10, 1], ["C", 0, 20, 1]]


def test_cars_with_no_trip_are_charged_and_break_no_rule(good):
    costing = check_plan(scenario(), replace(good, trips=good.trips[1:]))
    assert (costing.violations, costing.unserved_cars) == ((), 40)
    assert costing.costs["unserved"] == 40 * 5000


def test_a_shipment_may_have_its_own_cost_of_an_hour(good):
    offered = shipments(*OFFERED)
    offered[2]["cost_per_car_hour"] = 3
    assert check_plan(scenario(shipments=offered), good).costs["car_hours"] == 800 + 3 * 240


def with_third(*changed):
    return {"shipments": shipments(*OFFERED[:2], changed)}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"max_block_cars": 39}, ("max_block_cars", "block swapped", 40, 39)),
        (
            {"train_types": [MANIFEST | {"max_cars": 49}]},
            ("max_cars", "train first, A > B", 50, 49),
        ),
        (
            {"yards": yards(A={"classify_cars_per_period": 49})},
            ("classify_cars_per_period", "A, period 0", 50, 49),
        ),
        ({"yards": yards(block_tracks=1)}, ("block_tracks", "A, period 0", 2, 1)),
        ({"links": links(trains_per_period=0)}, ("trains_per_period", "AB, period 1", 1, 0)),
        ({"max_stops": 0}, ("max_stops", "train back", 1, 0)),
        ({"max_transfers": 0}, ("max_transfers", "block swapped", 1, 0)),
        (with_third("CA", 20, 0, 11), ("due_h", "shipment S3, part 3", 12, 11)),
        (with_third("CA", 20, 1, 24), ("ready_h", "shipment S3, part 3, leg 1", 0, 1)),
        (with_third("CA", 19, 0, 24), ("cars", "shipment S3", 20, 19)),
        (
            {"yards": yards(C={"classify_h": 4.1})},
            ("classify_h", "shipment S3, part 3, leg 1", 4, 8),
        ),
        (
            {"yards": yards(B={"transfer_h": 4.1})},
            ("transfer_h", "shipment S1, part 1, leg 1", 16, 40),
        ),
        ({"links": links(run_h=4.1)}, ("timing", "block swapped, arrival of leg 1", 8, 12)),
        ({"stop_h": 1}, ("timing", "block CA, arrival of leg 1", 12, 16)),
        (
            {"barred": [{"link": "AB", "type": "manifest"}]},
            ("barred", "train first, link AB", 1, 0),
        ),
        ({"pinned": [train("kept", "AB", 8)]}, ("pinned", "train kept", 0, 1)),
        ({"services": [train("only", "AB", 4)]}, ("services", "train second", 1, 0)),
        (
            {"pinned": [train("kept", "AB", 4)], "new_trains": False},
            ("new_trains", "train second", 1, 0),
        ),
        ({"new_blocks": False}, ("new_blocks", "block swapped", 1, 0)),
        (
            {"pinned": [train("kept", "CBA", 4)], "pinned_blocks": block("b", ("kept", "CB", 4))},
            ("pinned", "block b", 0, 1),
        ),
    ],
)
def test_a_stricter_scenario_finds_the_rule_that_is_broken(good, changes, expected):
    assert broken(scenario(**changes), good)[0] == expected


def test_a_limit_that_is_just_met_is_kept(good):
    exact = scenario(
        **with_third("CA", 20, 0, 12),
        max_block_cars=40,
        train_types=[MANIFEST | {"max_cars": 50}],
        yards=yards(classify_cars_per_period=50, block_tracks=2),
        links=links(trains_per_period=1, run_h=4),
    )
    assert broken(exact, good) == []


def test_a_shortcut_makes_a_detour_of_trains_and_blocks(good):
    shortcut = link("AC", "AC", length_mi=30, siding_spacing_mi=10, run_h=1)
    found = broken(scenario(links=[*links(), shortcut]), good)
    assert [each[:3] for each in found] == [
        ("max_detour", where, 40) for where in ("train back", "block swapped", "block CA")
    ]


@pytest.mark.parametrize(("run_h", "clashes"), [(3.9, True), (4, False)])
def test_a_train_enters_a_link_by_its_unrounded_hours_and_both_ways_count(run_h, clashes):
    tight = scenario(links=links(trains_per_period=1, run_h=run_h))
    two = plan(tight, {"east": ("AC", 4), "west": ("CB", 4)}, {}, [])
    assert broken(tight, two) == [("trains_per_period", "BC, period 1", 2, 1)] * clashes


@pytest.mark.parametrize(
    ("table", "row", "changes", "rule"),
    [
        ("trains", 0, {"depart_h": 5}, "period_h"),
        ("trains", 0, {"links": ("BC",)}, "route"),
        ("blocks", 0, {"train": "back"}, "section"),
        ("blocks", 1, {"from_yard": "A"}, "section"),
        ("blocks", 2, {"depart_h": 8}, "timing"),
        ("trips", 0, {"block": "BC"}, "trip"),
        ("trips", 0, {"block": "AB", "arrive_h": 8}, "trip"),
        ("trips", 0, {"classify_start_h": 1}, "period_h"),
        ("trips", 0, {"arrive_h": 12}, "timing"),
        ("trips", 2, {"cars": 9}, "trip"),
        ("trips", 2, {"classify_start_h": 4}, "ready_h"),
        ("trips", 3, {"depart_h": 28}, "run_h"),
    ],
)
def test_a_spoilt_row_is_caught(good, table, row, changes, rule):
    rows = list(getattr(good, table))
    rows[row] = rows[row].model_copy(update=changes)
    assert broken(scenario(), replace(good, **{table: tuple(rows)}))[0][0] == rule


@pytest.mark.parametrize(
    ("trains", "blocks", "where"),
    [({"twin": ("AB", 28)}, {}, "train twin"), ({}, {"twin": [("first", "AB")]}, "block twin")],
)
def test_a_candidate_is_chosen_once_whatever_it_is_called(trains, blocks, where):
    twice = plan(scenario(), TRAINS | trains, BLOCKS | blocks, TRIPS)
    assert ("repeated", where, 2, 1) in broken(scenario(), twice)
