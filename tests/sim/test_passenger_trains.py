"""Scheduled stops, and a daily timetable beside drawn traffic."""

import pandas as pd
import pytest

import meetpass as mp
from scenarios.railway.network import baseline_plan
from sim.line.replication import replicate
from tests.railways import FREIGHT, demand, link, railway, sidings, timetable, train_type

LOCAL = train_type("local", length_ft=500, weight_tons=300, power_hp=3000, passenger=True)


def stops(*places_mi, dwell_min=4):
    return [
        {"type": "local", "link": "main", "at_mi": at, "dwell_min": dwell_min} for at in places_mi
    ]


def run(seed=1, **given):
    line = railway(train_types=[FREIGHT, LOCAL], **given)
    return replicate(line, baseline_plan(line), (seed,), trace=True)


def alone(ends="WE", kind="local", **given):
    return run(timetable=timetable(("P", kind, ends, 0)), **given).trains.iloc[0]


@pytest.mark.parametrize("ends", ["WE", "EW"])
@pytest.mark.parametrize("at_mi", [0.05, 7.3, 10, 29.9])
def test_a_stop_takes_as_long_as_two_runs_from_rest_to_rest_and_its_dwell(ends, at_mi):
    runs_h = sum(alone(links=[link(length_mi=miles)]).arrive_h for miles in (at_mi, 30 - at_mi))
    train = alone(ends, stops=stops(at_mi))
    assert train.arrive_h == pytest.approx(runs_h + 4 / 60, abs=1 / 3600)
    assert train.delay_h == pytest.approx(0, abs=1e-9)


def test_stops_at_the_ends_of_a_journey_add_only_their_dwell():
    assert alone(stops=stops(0, 30)).arrive_h == pytest.approx(alone().arrive_h + 8 / 60, abs=1e-4)


def test_other_types_do_not_stop():
    assert alone(kind="freight", stops=stops(12)).arrive_h == alone(kind="freight").arrive_h


def test_a_train_holds_its_block_while_it_stands_and_the_next_one_waits():
    trains = timetable(("P", "local", "WE", 0), ("F", "freight", "WE", 0.1))
    records = run(timetable=trains, stops=stops(11, dwell_min=30), dispatcher="fcfs")
    block = records.occupancy.query("start_mi < 11 < end_mi").set_index("train")
    assert block.clear_h["P"] - block.enter_h["P"] > 0.5
    assert block.enter_h["F"] >= block.clear_h["P"]
    assert records.trains.set_index("train").delay_h["F"] > 0.3


BUSY = {
    "sidings": sidings(9, 19),
    "demand": demand(("freight", "WE", 8), ("freight", "EW", 8)),
    "days": 4,
}
DAILY = timetable(("up", "local", "WE", "7:30"), ("down", "local", "EW", "23:50"))


def test_daily_trains_run_each_day_and_leave_the_drawn_ones_where_they_were():
    without, beside = run(**BUSY).trains, run(**BUSY, daily=DAILY).trains
    assert beside.query("type == 'freight'").ready_h.tolist() == without.ready_h.tolist()
    assert beside.query("origin == 'W' and type == 'local'").ready_h.tolist() == [
        7.5 + 24 * day for day in range(4)
    ]


def test_more_traffic_keeps_the_trains_of_less():
    more = run(**BUSY | {"demand": demand(("freight", "WE", 11), ("freight", "EW", 8))})
    assert set(run(**BUSY).trains.ready_h) < set(more.trains.ready_h)


def test_punctuality_is_measured_against_the_arrival_given():
    free_h = alone().arrive_h
    due = [7.5 + free_h - 10 / 60, 23 + 50 / 60 + free_h - 20 / 60 - 24]
    daily = pd.DataFrame(DAILY).assign(arrival_h=due)
    line = mp.build(links=pd.DataFrame([link()]), train_types=pd.DataFrame([LOCAL]), daily=daily)
    simulation = mp.simulate(line, workers=1)
    table = simulation.punctuality.set_index("train")
    assert table.mean_late_min.to_dict() == pytest.approx({"up": 10, "down": 20})
    assert table.on_time_share.to_dict() == {"up": 1, "down": 0}
    assert simulation.summary["on_time_share"] == 0.5


def test_daily_trains_are_routed_even_if_todays_plan_leaves_them_out():
    plan = [flow | {"links": "main"} for flow in BUSY["demand"]]
    assert len(run(**BUSY, daily=DAILY, plan=plan).trains) == 4 * 18


def test_a_stop_beyond_its_link_is_refused():
    with pytest.raises(
        mp.InputError, match=r"row 2, column at_mi: link 'main' ends at milepost 30"
    ):
        alone(stops=stops(31))
