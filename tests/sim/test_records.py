from itertools import product

import pandas as pd
import pytest

from scenarios.railway.network import baseline_plan
from scenarios.railway.rows import Route
from sim.line.replication import replicate
from tests.railways import FREIGHT, demand, link, railway, timetable, train_type


def network(**changes):
    sidings = {"siding_spacing_mi": 10}
    parts = {
        "links": [
            link("a", "WM", 40, **sidings),
            link("b", "EM", 30, **sidings),
            link("c", "WE", 90, **sidings),
        ],
        "nodes": [{"node": "M", "dwell_min": 6}],
        "train_types": [
            FREIGHT,
            train_type("slow", priority=2, max_speed_mph=25, cost_per_hour=100),
        ],
        "demand": demand(*product(("freight", "slow"), ("WE", "EW"), [5])),
        "days": 4,
    }
    return railway(**parts | changes)


@pytest.fixture(scope="module")
def records():
    line = network()
    return replicate(line, baseline_plan(line), (1,), trace=True)


def test_every_train_that_became_ready_in_the_counted_days_is_run_to_its_end(records):
    assert len(records.trains) == 4 * 20
    assert records.trains.ready_h.between(0, 4 * 24).all()
    assert records.occupancy.enter_h.min() < -24
    assert set(records.trains.train) < set(records.occupancy.train)


def test_delays_add_up(records):
    trains, runs = records.trains.set_index("train"), records.runs
    assert trains.delay_h.to_numpy() == pytest.approx(
        trains.arrive_h - trains.ready_h - trains.free_run_h, abs=1e-8
    )
    assert runs.run_h.to_numpy() == pytest.approx(runs.exit_h - runs.enter_h, abs=1e-8)
    totals = runs.groupby("train")[["delay_h", "free_run_h"]].sum().loc[trains.index]
    assert totals.delay_h.to_numpy() == pytest.approx(trains.delay_h, abs=1e-8)
    assert (totals.free_run_h + 0.1).to_numpy() == pytest.approx(trains.free_run_h, abs=1e-8)
    waited = records.waits.groupby("train").wait_h.sum()
    assert (waited <= trains.delay_h[waited.index] + 1e-8).all()


def test_a_wait_at_a_node_is_charged_to_the_link_waited_for():
    line = railway(
        links=[link("a", "WM", 10), link("b", "ME", 60)],
        timetable=timetable(("A", "freight", "WE", 0.5), ("B", "freight", "EM", 0)),
    )
    records = replicate(line, baseline_plan(line), (1,))
    first, second = records.runs.query("train == 'A'").itertuples()
    assert first.delay_h < 0.03 < 0.4 < second.wait_h < second.delay_h
    assert records.waits[["link", "at_mi", "cause"]].values.tolist() == [["b", 0, "meet"]]


def test_counts_equal_a_count_of_every_pair_of_trains():
    trains = [
        (f"X{n}", ("freight", "slow")[n % 3 == 0], ("WE", "EW")[n % 2], n * 0.83 % 31)
        for n in range(44)
    ]
    line = network(timetable=timetable(*trains), nodes=[])
    records = replicate(line, baseline_plan(line), (1,))
    runs = records.runs.assign(start_h=records.runs.enter_h - records.runs.wait_h)
    for own in runs.itertuples():
        others = runs[(runs.link == own.link) & (runs.train != own.train)]
        same, ago = others[others.direction == own.direction], own.enter_h - others.enter_h
        facing = others[others.direction != own.direction]
        assert own.meets == ((facing.start_h < own.exit_h) & (facing.exit_h > own.start_h)).sum()
        assert own.passes == ((same.start_h < own.start_h) & (same.exit_h > own.exit_h)).sum()
        assert own.overtaken == ((same.start_h > own.start_h) & (same.exit_h < own.exit_h)).sum()
        priors = [((ago > near) & (ago <= far)).sum() for near, far in ((0, 6), (6, 12), (12, 24))]
        assert [own.prior_0_6h, own.prior_6_12h, own.prior_12_24h] == priors
    assert records.trains.passes.sum() == records.trains.overtaken.sum() > 0


def test_two_plans_get_the_same_trains_and_two_replications_do_not(records):
    line = network()
    direct = tuple(Route(**flow.model_dump(), links=("c",)) for flow in line.flows)
    same = ["train", "type", "origin", "ready_h"]
    pd.testing.assert_frame_equal(replicate(line, direct, (1,)).trains[same], records.trains[same])
    assert not set(replicate(line, direct, (1,), 2).trains.ready_h) & set(records.trains.ready_h)


def test_without_scatter_trains_leave_like_clockwork():
    line = railway(demand=demand(("freight", "WE", 8)), departure_scatter_h=0, days=2)
    assert replicate(line, baseline_plan(line), (1,)).trains.ready_h.diff()[
        1:
    ].tolist() == pytest.approx([3] * 15)


@pytest.mark.parametrize(("each_way", "saturated"), [(8, []), (150, ["main"])])
def test_excess_traffic_queues_at_its_origin_and_is_called_saturated(each_way, saturated):
    flows = demand(("freight", "WE", each_way), ("freight", "EW", each_way))
    line = railway(links=[link(siding_spacing_mi=15)], demand=flows, days=2, warmup_days=1)
    records = replicate(line, baseline_plan(line), (1,))
    assert records.saturated_links() == saturated
    assert len(records.trains) == 4 * each_way
    assert records.runs.run_h.mean() < 4
