"""A shipment that cannot be delivered is listed with its reason, and the rest are planned."""

import pytest

from tests.opt.freight.cases import block, solved, train
from tests.sim.yard.yards import MANIFEST, freight, links, shipments, yards

OTHERS = ("AB", 30, 0, 8)
ITS_TRAIN = [train("kept", "AB", 4)]


@pytest.mark.parametrize("method", ["auto", "mip", "sequential", "bss", "dss"])
def test_every_method_plans_the_rest_at_least_cost(method):
    scenario = freight(shipments=shipments(OTHERS, ("BC", 7, 1, 11)))
    _, costing = solved(scenario, method)
    assert costing.cost == 600 + 100 + 30 * (5 + 8) + 7 * 5000
    assert costing.unserved.to_numpy().tolist() == [
        ["S2", 7, "its earliest possible arrival is hour 12, and it is due at hour 11"]
    ]


@pytest.mark.parametrize("method", ["auto", "mip", "sequential", "bss", "dss"])
def test_with_nothing_that_can_be_delivered_the_plan_is_empty(method):
    solution, costing = solved(freight(shipments=shipments(("AC", 7, 0, 4))), method)
    assert (solution.plan.trains, costing.cost) == ((), 7 * 5000)


@pytest.mark.parametrize(
    ("offered", "changes", "cars", "reason"),
    [
        (
            ("BD", 7, 0, 48),
            {"links": [*links("AB"), *links("CD")], "yards": yards("ABCD")},
            7,
            "there is no route from B to D: the network is cut",
        ),
        (
            ("BC", 7, 0, 48),
            {"barred": [{"link": "BC", "type": "manifest"}]},
            7,
            "there is no route from B to C: every way is barred",
        ),
        (
            ("BC", 7, 0, 48),
            {"yards": yards(B={"block_tracks": 0})},
            7,
            "B cannot send cars out: its block_tracks is 0",
        ),
        (
            ("BC", 160, 0, 8),
            {"train_types": [MANIFEST | {"max_cars": 200}], "max_block_cars": 200},
            10,
            "B sorts all that classify_cars_per_period allows",
        ),
        (("BC", 120, 0, 8), {}, 20, "trains on its way are full to max_cars"),
        (("BC", 50, 0, 8), {"max_block_cars": 40}, 10, "full to max_block_cars"),
        (
            ("BA", 7, 0, 8),
            {"links": links(trains_per_period=1)},
            7,
            "trains_per_period is used up on AB",
        ),
        (
            ("AC", 7, 0, 8),
            {"yards": yards(block_tracks=1)},
            7,
            "the block_tracks of A are all taken",
        ),
        (
            ("BC", 7, 0, 48),
            {"cost_per_unserved_car": 100},
            7,
            "a train for 7 cars would cost 735, and cost_per_unserved_car charges only 700",
        ),
        (
            ("BC", 7, 0, 48),
            {"pinned": ITS_TRAIN, "new_trains": False},
            7,
            "the given trains do not lead from B to C",
        ),
        (
            ("AB", 7, 4, 28),
            {"services": ITS_TRAIN},
            7,
            "its earliest possible arrival on the given trains is hour 32",
        ),
        (
            ("BC", 7, 0, 48),
            {
                "pinned": [train("kept", "ABC", 4)],
                "pinned_blocks": block("b", ("kept", "AB", 4)),
                "new_blocks": False,
                "max_stops": 1,
            },
            7,
            "the given blocks do not lead from B to C",
        ),
    ],
)
def test_the_reason_names_what_stands_in_the_way(offered, changes, cars, reason):
    scenario = freight(shipments=shipments(OTHERS, offered), **{"max_stops": 0} | changes)
    _, costing = solved(scenario, "mip")
    ((name, left, why),) = costing.unserved.to_numpy()
    assert (name, left) == ("S2", cars)
    assert reason in why


def test_a_yard_that_sorts_a_car_a_period_leaves_none_behind():
    slow = yards("ABC", A={"classify_cars_per_period": 1})
    scenario = freight(yards=slow, shipments=shipments(("AB", 100, 0, 900)), periods=120)
    assert solved(scenario, "sequential")[1].unserved_cars == 0
