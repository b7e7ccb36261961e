"""Costs and rules against the reference cases, the paper, and sums done by hand."""

import math
from dataclasses import replace

import pytest

from calibrate.metro.times import MetroTimes, own_times
from opt.metro.checker import check_plan, cost_components
from opt.metro.network import UNSERVED_MIN
from scenarios.metro.settings import Settings
from tests.metros import metro
from tests.opt.metro.cases import case, plan, trips

REFERENCE = {
    "taipei": (4_003_706, 4_112_148, 4_167_271, 4_284_184),
    "bengaluru": (5_856_818, 5_949_749, 5_856_818, 5_949_749),
    "mumford3": (22_870_325, 22_919_322, 29_799_218, 29_895_422),
}
TABLE_2 = {
    "1": (121.75, 63.66),
    "8": (54.93, 29.57),
    "9": (48.72, 23.24),
    "10": (39.47, 18.76),
    "11": (110.18, 57.36),
    "12": (80.58, 37.22),
    "13": (69.6, 31.53),
    "15": (87.05, 40.85),
    "21": (9.33, 3.18),
}
TABLE_6 = """
477009 42 1251.6 89022.2  506870 46 1330.0 92528.5  514535 46 1350.8 81905.9
498672 45 1308.9 83392.3  503558 45 1321.2 94103.5  506327 45 1329.2 81643.2
487914 43 1280.5 86958.2  477527 42 1253.0 88779.8  492611 44 1292.5 92120.7
508258 46 1334.0 87273.5  476136 42 1249.4 87710.1  476136 42 1249.4 87710.1
521077 46 1367.9 85341.8  476815 42 1251.7 78501.3  506327 45 1329.2 81643.2
481159 43 1262.2 94691.6  506327 45 1329.2 81643.2  495397 44 1299.9 91076.9
510581 46 1340.1 86628.2  513277 44 1347.9 76827.9  483902 43 1269.8 87589.5
476136 42 1249.4 87710.1  475605 42 1247.8 91186.8
"""
"""Fitness, trains, train-km and passenger hours of each run."""


def check(scenario, given=None):
    return check_plan(scenario, own_times(scenario), scenario.plan if given is None else given)


def broken(costing):
    return {(each.rule, each.where): (each.value, each.limit) for each in costing.violations}


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_costs(name):
    given = case(name)
    variants = [(rule, alpha) for rule in ("strategies", "paths") for alpha in (0, 0.15)]
    for (rule, alpha), cost in zip(variants, REFERENCE[name], strict=True):
        settings = given.settings.model_copy(update={"assignment": rule, "crowding_alpha": alpha})
        assert check(replace(given, settings=settings)).cost == pytest.approx(cost, rel=5e-4)


def test_what_the_operator_breaks_in_taipei():
    found = broken(check(case("taipei")))
    load, capacity = found["overload", "Dingxi > Guting"]
    assert load / capacity == pytest.approx(1.21, abs=0.005)
    assert {round(value, 2) for (rule, _), (value, _) in found.items() if rule != "overload"} == {
        7.33,
        9.33,
    }


@pytest.mark.parametrize(
    ("trains", "train_km"),
    [
        ({"1": 18, "8": 16, "12": 11, "21": 1}, 1406.80),
        ({"1": 9, "8": 5, "9": 4, "10": 3, "11": 8, "13": 5, "15": 7, "21": 1}, 1247.22),
    ],
)
def test_the_papers_train_km(trains, train_km):
    patterns = [
        {"pattern": name, "stations": "A>B", "cycle_min": minutes, "round_trip_km": km}
        for name, (minutes, km) in TABLE_2.items()
    ]
    scenario = metro(["AB"], {"AB": 1}, trains, tables={"patterns": patterns})
    assert check(scenario).train_km == pytest.approx(train_km, abs=0.005)


def test_the_papers_fitness():
    numbers = [float(word) for word in TABLE_6.split()]
    assert len(numbers) == 4 * 23
    for fitness, trains, km, hours in zip(*[iter(numbers)] * 4, strict=True):
        costs = cost_components(Settings(objective="paper"), km, trains, hours)
        assert sum(costs.values()) == pytest.approx(fitness, abs=17.5)


def test_in_the_stated_units_the_papers_best_costs_more_than_the_operators():
    best, operators = (
        cost_components(Settings(), 1247.22, 42, 91_187),
        cost_components(Settings(), 1406.8, 46, 75_437),
    )
    assert sum(best.values()) > sum(operators.values())


@pytest.mark.parametrize(("objective", "extra"), [("cost", 0.15), ("paper", 0.03)])
def test_a_journey_with_a_change_by_hand(objective, extra):
    """Each shuttle takes 9 minutes a cycle. Trains, walkways and A's platform are exactly full."""
    stations = [
        {"station": "A", "walk_min": 1, "walkway_capacity": 600, "platform_capacity": 54},
        {"station": "B", "transfer_min": 3, "walkway_capacity": 600},
        {"station": "C", "walk_min": 2},
    ]
    scenario = metro(
        ["AB", "BC"],
        {"AC": 600},
        {"AB": 1, "BC": 1},
        tables={"stations": stations},
        train_capacity=90,
        alight_s=15,
        objective=objective,
    )
    own = own_times(scenario)[None]
    times = MetroTimes(own.ride_min, {"A": 1.2, "B": 1, "C": 1}, own.cycle_min)
    costing = check_plan(scenario, {None: times}, scenario.plan)
    (journey,) = costing.journeys.to_dict("records")
    perceived = (1 + extra) * (5 + 2 * (1 + 5.4 + 3)) + 2 * (4.5 + 2 + 0.5)
    expected = {"wait_min": 9.9, "ride_min": 5, "walk_min": 6.5, "journey_min": 21.4, "changes": 1}
    assert {name: journey[name] for name in expected} == pytest.approx(expected)
    assert journey["perceived_min"] == pytest.approx(perceived)
    assert costing.passenger_h == pytest.approx(10 * perceived)
    assert costing.train_km == pytest.approx(40)
    assert not costing.violations


def test_passengers_split_by_frequency_or_take_the_most_frequent():
    for assignment, wait, on_long in (("strategies", 1.5, 350), ("paths", 30 / 14, 500)):
        patterns = [
            {"pattern": "long", "stations": "A>B>C", "cycle_min": 30},
            {"pattern": "short", "stations": "A>B", "cycle_min": 10},
        ]
        costing = check(
            metro(
                ["ABC"],
                {"AB": 500},
                {"long": 7, "short": 1},
                tables={"patterns": patterns},
                assignment=assignment,
            )
        )
        assert costing.journeys["wait_min"][0] == pytest.approx(wait)
        assert costing.services["boardings_per_hour"].tolist() == pytest.approx(
            [on_long, 500 - on_long]
        )


def test_a_loop_carries_passengers_past_its_start():
    costing = check(metro(["ABCDA"], {"DB": 100}, {"ABCDA": 1}))
    assert costing.journeys[["wait_min", "ride_min", "changes"]].iloc[0].tolist() == [5, 5, 0]
    stops = costing.stops.set_index("from")
    assert stops["boardings_per_hour"].to_dict() == {"A": 0, "B": 0, "C": 0, "D": 100}
    assert stops["alightings_per_hour"].to_dict() == {"A": 0, "B": 100, "C": 0, "D": 0}


def test_every_rule_is_named_with_its_place():
    stations = [{"station": "A", "turnbacks_per_hour": 10, "platform_capacity": 20}]
    scenario = metro(
        ["AB", "BC", "CD"],
        {"AB": 3000, "CD": 60},
        {"BC": 1},
        tables={"stations": stations},
        train_capacity=60,
        fleet=6,
        max_patterns=1,
        max_changes=5,
    )
    costing = check(scenario, plan(AB=6, BC=1))
    expected = {
        ("fleet", "the network"): (7, 6),
        ("max_patterns", "the network"): (2, 1),
        ("max_changes", "the network"): (6, 5),
        ("min_headway", "A > B"): (1.5, 2),
        ("max_headway", "C > D"): (math.inf, 30),
        ("turnbacks", "A"): (40, 10),
        ("overload", "A > B"): (3000, 2400),
        ("overload", "A"): (37.5, 20),
        ("unserved", "from C"): (60, 0),
    }
    assert broken(costing) == {key: pytest.approx(value) for key, value in expected.items()}
    assert costing.journeys["perceived_min"].iloc[-1] == UNSERVED_MIN


def test_periods_add_up_by_their_hours():
    tables = {
        "periods": [
            {"period": "peak", "hours": 3, "max_headway_min": 4},
            {"period": "late", "hours": 2},
        ],
        "demand": [trips("AB", 900, period="peak"), trips("AB", 100, period="late")],
    }
    costing = check(metro(["AB"], {}, tables=tables), plan("peak", AB=2) + plan("late", AB=1))
    peak, late = (check(metro(["AB"], {"AB": n}, {"AB": k})).cost for n, k in ((900, 2), (100, 1)))
    assert costing.cost == pytest.approx(3 * peak + 2 * late)
    assert list(broken(costing)) == [("max_headway", "A > B in peak")]
    assert costing.services["period"].tolist() == ["peak", "late"]
