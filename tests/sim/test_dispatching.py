import pytest

from scenarios.io.sources import open_source
from scenarios.railway.network import baseline_plan
from scenarios.railway.reading import read_railway
from sim.line.policy import Hold
from sim.line.replication import replicate
from tests.railways import FREIGHT, case, demand, link, railway, sidings, timetable, train_type
from tests.sim.exact_dispatch import optimal_cost, simulated_cost, small_timetable
from tests.sim.occupancy_checker import faults

LONG = train_type("long", length_ft=9000)
FAST = train_type("fast", weight_tons=600, length_ft=800, max_speed_mph=60, cost_per_hour=3000)
SLOW = train_type("slow", priority=2, max_speed_mph=25, cost_per_hour=200)


def run(line, **options):
    records = replicate(line, baseline_plan(line), (1,), trace=True, **options)
    assert not line.timetable or faults(line, records.occupancy) == []
    return records


def in_sidings(records):
    second = records.occupancy.query("track == 'second'")
    return set(zip(second.train, second.start_mi, strict=True))


def test_a_fast_train_does_not_wait_for_one_that_waits_for_a_slow_one_behind_it():
    """Only the railcar fits the last siding, and the opposing train is held in the one before."""
    ore = train_type("ore", priority=2, length_ft=2130, weight_tons=2650, power_hp=5360)
    railcar = train_type("railcar", length_ft=200, weight_tons=120, power_hp=1200)
    line = railway(
        links=[link(length_mi=44.7, speed_limit_mph=56)],
        sidings=sidings(10.6, 22.4, length_ft=2460) + sidings(34.2, length_ft=1640),
        train_types=[
            ore | {"max_speed_mph": 43.5, "cost_per_hour": 300},
            railcar | {"max_speed_mph": 75},
        ],
        timetable=timetable(
            ("west", "ore", "WE", 0.95),
            ("fast", "railcar", "EW", 1.36),
            ("first", "ore", "EW", 1.495),
            ("second", "ore", "EW", 1.567),
            ("later", "railcar", "EW", 1.918),
        ),
        lookahead_moves=400,
    )
    fast = run(line).trains.set_index("train").loc["fast"]
    assert (fast["overtaken"], fast["delay_h"]) == (0, pytest.approx(0, abs=0.01))


def test_the_default_is_near_the_optimum_and_beats_first_come_first_served():
    small = [t for t in map(small_timetable, range(40)) if len(t[2]) <= 5][:12]
    best = [optimal_cost(*each) for each in small]
    ahead = [simulated_cost(*each, "lookahead") for each in small]
    # Trains that stop and start within seconds cost a dollar or two more than the MILP's.
    assert all(
        0.999 * optimum - 0.01 <= cost <= 1.15 * optimum + 5
        for cost, optimum in zip(ahead, best, strict=True)
    )
    assert sum(ahead) < 0.8 * sum(simulated_cost(*each, "fcfs") for each in small)


@pytest.mark.parametrize(
    "track",
    [sidings(10, 20, 30, 40, 50), sidings(8) + sidings(18, 28, 38, length_ft=52800)],
    ids=["sidings", "a stretch of second main"],
)
def test_looking_ahead_costs_less_in_heavy_drawn_traffic(track):
    def cost(dispatcher):
        kinds = [
            FAST,
            train_type("freight", priority=2),
            train_type("unit", priority=3, weight_tons=16000),
        ]
        flows = demand(*((kind["type"], ends, 9) for kind in kinds for ends in ("WE", "EW")))
        line = railway(
            links=[link(length_mi=60)],
            sidings=track,
            train_types=kinds,
            demand=flows,
            days=6,
            dispatcher=dispatcher,
        )
        trains = run(line).trains
        return trains.delay_h @ [line.type_named[name].cost_per_hour for name in trains.type]

    assert cost("lookahead") < 0.8 * cost("fcfs")


def test_priority_decides_between_trains_that_cost_the_same():
    kinds = [train_type("first"), train_type("second", priority=2)]
    for a, b in (("WE", "EW"), ("EW", "WE")):
        trains = timetable(("A", "first", a, 0.02), ("B", "second", b, 0))
        assert (
            run(railway(train_types=kinds, timetable=trains)).trains.set_index("train").delay_h["A"]
            == 0
        )


@pytest.mark.parametrize("dispatcher", ["lookahead", "fcfs"])
@pytest.mark.parametrize(("starts", "each_way"), [([14], 4), ([9, 19], 2)])
def test_trains_that_head_for_the_same_sidings_all_arrive(dispatcher, starts, each_way):
    trains = [(f"{ends}{n}", "freight", ends, 0) for ends in ("WE", "EW") for n in range(each_way)]
    records = run(
        railway(sidings=sidings(*starts), timetable=timetable(*trains), dispatcher=dispatcher)
    )
    assert records.trains.meets.tolist() == [each_way] * 2 * each_way


def test_a_meet_moves_from_a_siding_too_short_to_one_that_works():
    line = railway(
        links=[link(length_mi=60)],
        sidings=sidings(29, length_ft=3000) + sidings(38, length_ft=9000),
        train_types=[LONG],
        timetable=timetable(("A", "long", "WE", 0), ("B", "long", "EW", 0)),
    )
    assert in_sidings(run(line)) == {("B", 38)}


def test_a_meet_moves_from_a_siding_that_is_taken():
    closed = [
        {"link": "main", "start_mi": 29, "end_mi": 30, "start_h": 0, "end_h": 9, "track": "second"}
    ]
    trains = timetable(("A", "freight", "WE", 0), ("B", "freight", "EW", 0))
    line = railway(
        links=[link(length_mi=60)], sidings=sidings(29, 38), timetable=trains, closures=closed
    )
    records = run(line)
    assert in_sidings(records) == {("B", 38)}
    assert records.trains.arrive_h.max() < 2


def test_a_long_train_keeps_the_main_while_a_short_one_takes_the_siding():
    trains = timetable(("A", "long", "WE", 0), ("B", "slow", "EW", 0))
    assert in_sidings(
        run(railway(sidings=sidings(19), train_types=[LONG, SLOW], timetable=trains))
    ) == {("B", 19)}


def test_a_long_train_does_not_wait_at_its_origin_for_one_that_fits_a_siding():
    trains = timetable(("A", "long", "WE", 0), ("B", "freight", "EW", 0))
    records = run(railway(sidings=sidings(14), train_types=[LONG, FREIGHT], timetable=trains))
    assert records.trains.depart_h.tolist() == [0, 0]
    assert records.trains.delay_h.sum() < 0.2


def test_where_neither_train_fits_any_siding_one_waits_at_the_end_of_the_link():
    trains = timetable(("A", "long", "WE", 0), ("B", "long", "EW", 0.1))
    records = run(railway(sidings=sidings(9, 19), train_types=[LONG], timetable=trains))
    first, second = records.trains.sort_values("depart_h").itertuples()
    assert second.depart_h > first.arrive_h
    assert set(zip(records.waits.at_mi, records.waits.cause, strict=True)) == {(30, "meet")}


def test_trains_follow_each_other_a_block_apart_between_sidings():
    trains = timetable(*((f"X{n}", "freight", "WE", n * 0.2) for n in range(4)))
    records = run(railway(links=[link(length_mi=80)], sidings=sidings(39), timetable=trains))
    assert records.trains.delay_h.max() == 0


@pytest.mark.parametrize(
    "track", [{"sidings": sidings(12, 30)}, {"links": [link(length_mi=60, tracks=2)]}]
)
def test_a_fast_train_passes_a_slow_one(track):
    trains = timetable(("S", "slow", "WE", 0), ("F", "fast", "WE", 0.4))
    line = railway(
        **{"links": [link(length_mi=60)]} | track, train_types=[FAST, SLOW], timetable=trains
    )
    slow, fast = run(line).trains.itertuples()
    assert (slow.overtaken, slow.passes, fast.overtaken, fast.passes) == (1, 0, 0, 1)
    assert fast.delay_h < 0.15


def test_opposing_trains_on_double_track_do_not_delay_each_other():
    trains = timetable(("A", "freight", "WE", 0), ("B", "freight", "EW", 0))
    records = run(railway(links=[link(tracks=2)], timetable=trains))
    assert records.trains.delay_h.tolist() == [0, 0]
    assert records.trains.meets.tolist() == [1, 1]


def test_trains_cross_over_round_a_closure_of_one_track():
    closed = [
        {"link": "main", "start_mi": 14, "end_mi": 16, "start_h": 0, "end_h": 9, "track": "main"}
    ]
    records = run(
        railway(
            links=[link(tracks=2)], closures=closed, timetable=timetable(("A", "freight", "WE", 0))
        )
    )
    assert {start for _, start in in_sidings(records)} == {10, 12.5, 15, 17.5}
    assert records.trains.delay_h[0] < 0.15


def test_a_train_goes_before_a_closure_if_it_can_and_else_waits_for_its_end():
    closed = [{"link": "main", "start_mi": 20, "end_mi": 22, "start_h": 2, "end_h": 5}]
    trains = timetable(("early", "freight", "WE", 0), ("late", "freight", "WE", 1.7))
    records = run(railway(sidings=sidings(14), closures=closed, timetable=trains))
    early, late = records.trains.itertuples()
    assert early.delay_h == 0
    assert 5 < late.arrive_h < 5.4
    assert records.waits.groupby("cause").wait_h.sum().idxmax() == "closure"


def test_a_policy_decides_who_waits():
    def eastbound_waits(request):
        coming = any(o.direction == "reverse" and o.due_h is not None for o in request.others)
        return (
            Hold()
            if request.train.direction == "forward" and request.single_track and coming
            else None
        )

    line = railway(timetable=timetable(("A", "freight", "WE", 0), ("B", "freight", "EW", 0.5)))
    assert run(line).trains.delay_h[0] == 0
    assert run(line, policy=eastbound_waits).trains.delay_h[1] == 0


def test_a_policy_that_names_a_track_that_is_not_there_is_told_so():
    line = railway(timetable=timetable(("A", "freight", "WE", 0)))
    with pytest.raises(ValueError, match="answered 'second' for train A"):
        run(line, policy=lambda request: "second")


def test_all_twelve_trains_of_the_ras_case_arrive_and_respect_the_closure():
    line = read_railway(open_source(case("ras-2012")))
    assert len(run(line).trains) == 12
