"""Keep given trains or blocks and plan the rest. `cases.py` gives the prices."""

from dataclasses import replace

import pytest

from opt.freight.checker import check_plan
from opt.freight.solve import solve
from scenarios.freight.generating import generate
from tests.opt.freight.cases import block, costing_of, solved, standalone, train
from tests.sim.yard.yards import freight, links, plan, shipments, yards

TWO_TRAINS = [train("morning", "AB", 4), train("evening", "BC", 16)]


@pytest.fixture(params=["mip", "auto", "annealing", "bss", "dss"])
def best(request):
    def plan_of(scenario, optimum):
        if request.param in ("mip", "auto"):
            solution, _ = solved(scenario, request.param)
            assert solution.status == "optimal"
            found = solution.plan
        else:
            found = standalone(scenario, request.param, optimum)
        assert costing_of(scenario, found).cost == pytest.approx(optimum)
        return found

    return plan_of


def test_pinned_trains_run_under_their_names_loaded_or_not(best):
    """Cars wait 8 hours for a train that runs anyway, and the new one takes a name that is free."""
    pinned = [train("T1", "AB", 12), train("empty", "CB", 0)]
    scenario = freight(pinned=pinned, shipments=shipments(("AB", 30, 0, 48), ("BC", 10, 0, 48)))
    found = best(scenario, 3 * 600 + 2 * 100 + 5 * 40 + 30 * 16 + 10 * 8)
    assert {each.name: each.depart_h for each in found.trains} == {"empty": 0, "T2": 4, "T1": 12}


def test_new_shipments_ride_a_fixed_schedule(best):
    scenario = freight(pinned=TWO_TRAINS, new_trains=False, shipments=shipments(("AC", 30, 4, 48)))
    found = best(scenario, 2 * 600 + 100 + 50 + 5 * 30 + 30 * 40)
    assert [(leg.train, leg.leg) for leg in found.blocks] == [("morning", 1), ("evening", 2)]


def test_with_blocks_fixed_too_cars_are_sorted_where_they_would_be_swapped(best):
    blocks = [*block("one", ("morning", "AB", 4)), *block("two", ("evening", "BC", 16))]
    scenario = freight(pinned=TWO_TRAINS, pinned_blocks=blocks, new_blocks=False)
    found = best(scenario, 2 * 600 + 2 * 100 + 2 * 5 * 30 + 30 * 20)
    assert [leg.block for leg in found.trips] == ["one", "two"]


def test_a_pinned_block_is_built_though_a_new_train_serves_the_cars(best):
    swapped = block("kept", ("morning", "AB", 4), ("evening", "BC", 16))
    hurried = shipments(("AC", 30, 0, 8))
    scenario = freight(pinned=TWO_TRAINS, pinned_blocks=swapped, shipments=hurried)
    found = best(scenario, 2 * 600 + 150 + 800 + 100 + 5 * 30 + 30 * 8)
    assert {leg.block for leg in found.blocks} == {"kept", "B1"}


def test_only_the_listed_services_are_chosen_and_each_runs_whole(best):
    services = [train("long", "ABC", 4), train("late", "AB", 20)]
    scenario = freight(services=services, shipments=shipments(("AB", 30, 0, 48)))
    (chosen,) = best(scenario, 800 + 100 + 5 * 30 + 30 * 8).trains
    assert chosen.name == "long"


@pytest.mark.parametrize("method", ["auto", "mip", "sequential"])
def test_pins_that_cannot_all_run_are_named(method):
    pinned = [train("east", "AB", 4), train("west", "BA", 4)]
    solution = solve(freight(pinned=pinned, links=links(trains_per_period=1)), method=method)
    assert (solution.status, solution.bound) == ("infeasible", None)
    assert "trains_per_period of 2 at AB, period 1, and it is 1" in solution.diagnosis[0]


def test_todays_plan_is_the_baseline():
    today = plan(freight(), {"slow": ("AC", 20)}, {"b": [("slow", "AC")]}, [("S1", 30, ["b"])])
    scenario = replace(freight(), plan=today.trains, blocks=today.blocks, trips=today.trips)
    solution, costing = solved(scenario)
    assert solution.baseline == today
    assert check_plan(scenario, today).cost - costing.cost == 30 * 16


def test_with_no_time_a_start_comes_back():
    scenario = generate(4, 10, seed=2)
    solution, costing = solved(scenario)
    assert costing.cost < costing_of(scenario, solution.baseline).cost
    assert solved(scenario, time_limit_s=0, start=solution.plan)[1].cost == costing.cost


def test_a_start_comes_back_though_one_train_begins_as_a_duplicate_of_another():
    offered = shipments(("AB", 200, 0, 8), ("BC", 10, 0, 48))
    scenario = freight(shipments=offered, yards=yards(classify_cars_per_period=200))
    given = plan(
        scenario,
        {"short": ("AB", 4), "long": ("ABC", 4)},
        {"a": [("short", "AB")], "b": [("long", "AB")], "c": [("long", "BC")]},
        [("S1", 100, ["a"]), ("S1", 100, ["b"]), ("S2", 10, ["c"])],
    )
    _, costing = solved(scenario, time_limit_s=0, start=given)
    assert costing.cost == costing_of(scenario, given).cost


def test_what_no_longer_fits_of_a_start_is_planned_again():
    start = solved(freight())[0].plan
    later = freight(shipments=shipments(("AC", 50, 8, 20)), max_block_cars=40)
    _, costing = solved(later, time_limit_s=0, start=start)
    assert costing.unserved_cars == 0
