"""Each method on cases whose best plan is worked out by hand. `cases.py` gives the prices."""

import pytest

from tests.opt.freight.cases import costing_of, example, solved, standalone
from tests.sim.yard.yards import freight, links, shipments, yards


@pytest.fixture(params=["mip", "auto", "annealing", "bss", "dss"])
def best(request):
    def tables_of(scenario, optimum):
        if request.param in ("mip", "auto"):
            solution, _ = solved(scenario, request.param)
            assert solution.status == "optimal"
            assert optimum * (1 - 2e-6) < solution.bound <= optimum
            plan = solution.plan
        else:
            plan = standalone(scenario, request.param, optimum)
        assert costing_of(scenario, plan).cost == pytest.approx(optimum)
        return plan.tables()

    return tables_of


def test_one_train_takes_three_blocks_along_three_yards(best):
    tables = best(example("three-yards"), 2400 + 300 + 400 + 5500)
    assert tables["plan"]["stops"].tolist() == ["A>B>C"]
    assert len(tables["blocks"]) == 3


def two_trains(through_cars):
    """Trains make no stops, and one each way from B is needed anyway."""
    offered = shipments(("AC", through_cars, 0, 48), ("AB", 30, 0, 48), ("BC", 30, 0, 48))
    return freight(shipments=offered, max_stops=0, cost_per_car_hour=0)


def test_many_cars_keep_their_block_and_swap_trains(best):
    """A block and a swap cost 150, and sorting 40 cars again 200."""
    tables = best(two_trains(40), 2 * 600 + 3 * 100 + 50 + 5 * 100)
    (name,) = tables["trips"].query("shipment == 'S1'")["block"]
    legs = tables["blocks"][tables["blocks"]["block"] == name]
    assert legs[["from", "to"]].to_numpy().tolist() == [["A", "B"], ["B", "C"]]
    assert legs["depart_h"].iloc[1] >= legs["arrive_h"].iloc[0] + 4


def test_few_cars_are_sorted_a_second_time(best):
    tables = best(two_trains(10), 2 * 600 + 2 * 100 + 5 * (70 + 10))
    first, second = tables["trips"].query("shipment == 'S1'").itertuples()
    assert first.arrive_h <= second.classify_start_h <= second.depart_h - 4
    assert tables["blocks"]["leg"].tolist() == [1, 1]


def test_a_shipment_longer_than_a_train_is_split(best):
    """A train is chosen only once, so the second leaves a period after the first."""
    scenario = freight(shipments=shipments(("AB", 130, 0, 48)))
    trips = best(scenario, 2 * 600 + 2 * 100 + 5 * 130 + 100 * 8 + 30 * 12)["trips"]
    assert trips.groupby("arrive_h")["cars"].sum().to_dict() == {8: 100, 12: 30}


def test_a_shipment_fills_the_room_left_on_two_trains(best):
    offered = shipments(("AB", 40, 0, 48), ("AB", 75, 0, 8), ("AB", 85, 12, 20))
    scenario = freight(shipments=offered, cost_per_car_hour=0)
    trips = best(scenario, 2 * 600 + 2 * 100 + 5 * 200)["trips"].query("shipment == 'S1'")
    assert trips.groupby(trips["depart_h"] % 24)["cars"].sum().to_dict() == {4: 25, 16: 15}


def test_cars_wait_across_the_end_of_the_cycle_for_the_next_train(best):
    """S2 needs the train at hour 4. One of its own would save S1 240 in hours, and cost 700."""
    scenario = freight(shipments=shipments(("AB", 30, 16, 40), ("AB", 20, 0, 8)))
    tables = best(scenario, 600 + 100 + 5 * 50 + 30 * 16 + 20 * 8)
    assert tables["plan"]["depart_h"].tolist() == [4]
    assert tables["trips"]["arrive_h"].tolist() == [32, 8]


def test_a_train_runs_across_the_end_of_the_cycle(best):
    """Ready at 14.5, sorted from 16 to 20, and under way for 9 hours, which round up to 12."""
    scenario = freight(links=links(run_h=4.5), shipments=shipments(("AC", 30, 14.5, 32)))
    trips = best(scenario, 800 + 100 + 5 * 30 + 30 * 17.5)["trips"]
    assert trips[["classify_start_h", "depart_h", "arrive_h"]].to_numpy().tolist() == [[16, 20, 32]]


def test_a_slow_hump_sorts_over_two_periods_for_one_train(best):
    scenario = freight(
        yards=yards(classify_cars_per_period=40), shipments=shipments(("AB", 70, 0, 48))
    )
    trips = best(scenario, 600 + 100 + 5 * 70 + 70 * 12)["trips"]
    assert set(trips["classify_start_h"]) == {0, 4}


@pytest.mark.parametrize(
    ("limit", "ends"),
    [
        ({"links": links(trains_per_period=1)}, ("AB", "BA")),
        ({"yards": yards(block_tracks=1)}, ("BA", "BC")),
    ],
)
def test_a_full_link_or_yard_makes_the_smaller_shipment_wait(best, limit, ends):
    scenario = freight(shipments=shipments((ends[0], 50, 0, 48), (ends[1], 20, 0, 48)), **limit)
    trips = best(scenario, 2 * 600 + 2 * 100 + 5 * 70 + 50 * 8 + 20 * 12)["trips"]
    assert trips["arrive_h"].tolist() == [8, 12]
