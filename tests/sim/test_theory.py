import numpy as np
import pytest

from scenarios.railway.network import baseline_plan
from sim.line.records import Records
from sim.line.replication import replicate
from tests.railways import FREIGHT, demand, link, railway, timetable, train_type


def run(line, replications=1, **options):
    plan = baseline_plan(line)
    return Records.joined([replicate(line, plan, (7,), n, **options) for n in range(replications)])


def one_block(departures_h):
    trains = [(f"X{n}", "freight", "WE", hour) for n, hour in enumerate(departures_h)]
    return railway(links=[link(length_mi=8)], timetable=timetable(*trains), signal_spacing_mi=10)


@pytest.mark.parametrize("utilisation", [0.3, 0.6])
def test_random_traffic_through_one_block_waits_as_md1_says(utilisation):
    (block,) = run(one_block([0]), trace=True).occupancy.itertuples()
    service_h = block.clear_h - block.enter_h
    # Exponential gaps, as shuffled quantiles: their mean is then right, which halves the noise.
    quantiles = (np.random.default_rng(3).permutation(8000) + 0.5) / 8000
    gaps_h = -np.log(quantiles) * service_h / utilisation
    trains = run(one_block(gaps_h.cumsum())).trains

    pollaczek_khinchine = utilisation * service_h / (2 * (1 - utilisation))
    assert trains.delay_h.mean() == pytest.approx(pollaczek_khinchine, rel=0.07)
    # On the very same arrivals, Lindley's recursion gives the mean wait exactly.
    waits_h = [0.0]
    for gap_h in gaps_h[1:]:
        waits_h.append(max(waits_h[-1] + service_h - gap_h, 0))
    assert trains.delay_h.mean() == pytest.approx(np.mean(waits_h), rel=1e-5)


def test_meets_in_light_traffic_number_what_the_geometry_says():
    line = railway(
        links=[link(length_mi=100, siding_spacing_mi=8)],
        train_types=[FREIGHT, train_type("slow", max_speed_mph=30)],
        demand=demand(("freight", "WE", 2), ("slow", "EW", 3)),
        days=700,
    )
    trains = run(line).trains
    east, west = (trains[trains.type == name] for name in ("freight", "slow"))
    window_days = (east.free_run_h.mean() + west.free_run_h.mean()) / 24
    assert east.meets.mean() == pytest.approx(3 * window_days, rel=0.08)
    assert west.meets.mean() == pytest.approx(2 * window_days, rel=0.08)


def mean_delay(trains=6, spacing_mi=10, speeds=(45, 45)):
    types = [
        train_type(f"t{n}", max_speed_mph=mph, weight_tons=3000) for n, mph in enumerate(speeds)
    ]
    line = railway(
        links=[link(length_mi=60, siding_spacing_mi=spacing_mi, speed_limit_mph=80)],
        train_types=types,
        demand=demand(*((kind["type"], ends, trains) for kind in types for ends in ("WE", "EW"))),
        days=25,
    )
    return run(line).trains.delay_h.mean()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("trains", [2, 5, 9]),
        ("spacing_mi", [6, 12, 30]),
        ("speeds", [(45, 45), (36, 60), (31.5, 79)]),
    ],
)
def test_delay_rises_with_traffic_siding_spacing_and_unlike_speeds(name, values):
    """The pairs of speeds all have the same mean running time."""
    low, middle, high = (mean_delay(**{name: value}) for value in values)
    assert 1.03 * low < middle < high / 1.03


def test_variation_and_incidents_add_what_they_should_to_a_lone_train():
    alone = {"demand": demand(("freight", "WE", 1)), "days": 1500, "departure_scatter_h": 0}
    varied = run(railway(**alone, running_time_variation_pct=8)).trains
    assert varied.delay_h.mean() == pytest.approx(0.08 * varied.free_run_h.mean(), rel=0.08)
    assert varied.delay_h.min() >= 0

    waits = run(railway(**alone, incidents_per_1000_mi=40, incident_min=20)).waits
    assert set(waits.cause) == {"incident"}
    assert len(waits) == pytest.approx(1500 * 30 * 0.04, rel=0.06)
    assert (waits.end_h - waits.start_h).mean() == pytest.approx(20 / 60, rel=0.12)
