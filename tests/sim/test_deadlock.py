import pytest

from scenarios.railway.network import baseline_plan
from sim.line.policy import Hold
from sim.line.replication import replicate
from tests.effort import first_few
from tests.railways import link, railway, sidings, timetable, train_type
from tests.sim.occupancy_checker import faults
from tests.sim.random_railways import audit

BATCH = 25


@pytest.mark.parametrize("first", first_few(range(0, 300, BATCH), 3))
def test_random_railways_run_to_the_end_without_a_fault(first):
    for number in range(first, first + BATCH):
        found, records = audit(number)
        assert found == [], f"railway {number}"
        by_train = records.runs.groupby("train").delay_h.sum()[records.trains.train]
        assert by_train.to_numpy() == pytest.approx(records.trains.delay_h, abs=1e-6)


@pytest.mark.parametrize("light", [4, 5, 6])
def test_a_train_that_needs_several_blocks_at_once_waits_for_each(light):
    """A queue of light trains ends on a hump that the heavy one behind must take in one go."""
    trains = [
        (f"X{n}", "heavy" if n == light else "freight", "WE", n * 0.2) for n in range(light + 1)
    ]
    line = railway(
        sidings=sidings(19),
        profile=[{"link": "main", "start_mi": 14, "end_mi": 16, "grade_pct": 1.2}],
        closures=[{"link": "main", "start_mi": 21, "end_mi": 22, "start_h": 0, "end_h": 3}],
        train_types=[train_type("freight"), train_type("heavy", weight_tons=16000)],
        timetable=timetable(*trains),
        signal_spacing_mi=0.4,
        dispatcher="fcfs",
    )
    assert faults(line, replicate(line, baseline_plan(line), (1,), trace=True).occupancy) == []


@pytest.fixture(scope="module")
def meet():
    line = railway(
        links=[link(speed_limit_mph=50)],
        sidings=sidings(14),
        train_types=[train_type("freight"), train_type("long", length_ft=9000)],
        timetable=timetable(("A", "long", "WE", 0), ("B", "freight", "EW", 0)),
        closures=[{"link": "main", "start_mi": 1, "end_mi": 2, "start_h": 5, "end_h": 6}],
    )
    return line, replicate(line, baseline_plan(line), (1,), trace=True).occupancy


def changed(occupancy, train, **columns):
    rows = occupancy.copy()
    for name, change in columns.items():
        rows.loc[rows.train == train, name] = change(rows.loc[rows.train == train])
    return rows


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (lambda o: changed(o, "B", track=lambda r: "main"), "share main"),
        (lambda o: changed(o, "A", enter_h=lambda r: r.enter_h * 0.8), "speeding"),
        (lambda o: changed(o, "A", clear_h=lambda r: r.enter_h + 0.06), "tail still on it"),
        (
            lambda o: changed(o, "A", track=lambda r: r.track.mask(r.start_mi == 14, "second")),
            "does not fit",
        ),
        (lambda o: changed(o, "A", track=lambda r: "second"), "track that is not there"),
        (lambda o: changed(o, "A", clear_h=lambda r: r.clear_h + 5), "closed track"),
        (lambda o: o[o.train != "B"], "never ran"),
        (lambda o: o.iloc[:-1], "skipped part"),
    ],
)
def test_the_checker_finds_each_kind_of_fault(meet, tamper, complaint):
    line, occupancy = meet
    assert faults(line, occupancy) == []
    assert any(complaint in fault for fault in faults(line, tamper(occupancy)))


def test_a_dispatcher_that_never_lets_go_cannot_stop_a_train_for_good():
    line = railway(
        sidings=sidings(14), timetable=timetable(("A", "freight", "WE", 0)), max_wait_h=2
    )
    records = replicate(line, baseline_plan(line), (1,), policy=lambda request: Hold(30))
    assert (records.waits.end_h - records.waits.start_h).tolist() == pytest.approx([2, 2, 2])


def test_a_stream_of_urgent_trains_does_not_starve_one_the_other_way():
    stream = [(f"U{n}", "urgent", "WE", n * 0.25) for n in range(120)]
    line = railway(
        train_types=[
            train_type("urgent", cost_per_hour=1e6),
            train_type("humble", priority=9, cost_per_hour=1),
        ],
        timetable=timetable(*stream, ("H", "humble", "EW", 1)),
    )
    trains = replicate(line, baseline_plan(line), (1,)).trains.set_index("train")
    assert trains.depart_h["H"] < 1 + line.settings.max_wait_h + 1


@pytest.mark.parametrize("tracks", [0, 1])
def test_trains_round_a_ring_of_full_nodes_all_arrive(tracks):
    ring = "ABCD"
    trips = [(ring[k], ring[(k + 2) % 4]) for k in range(4)]
    line = railway(
        links=[link(f"L{k}", (ring[k], ring[(k + 1) % 4]), 3 + k / 10) for k in range(4)],
        nodes=[{"node": name, "tracks": tracks, "dwell_min": 5} for name in ring],
        timetable=timetable(*((f"X{n}", "freight", trips[n % 4], 0) for n in range(24))),
    )
    assert faults(line, replicate(line, baseline_plan(line), (1,), trace=True).occupancy) == []
