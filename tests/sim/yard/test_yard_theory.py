"""One yard alone, against queueing theory and against its own limits."""

from dataclasses import replace

import numpy as np
import pytest

from meetpass.workflow.intervals import interval95
from sim.yard.equipment import Equipment, equipment_of
from sim.yard.single_yard import Arrival, YardExperiment, random_arrivals, replicate_yard
from tests.sim.yard.yards import freight, yards

HUMP_ONLY = Equipment(
    receiving_tracks=1000,
    inspection_h_per_car=0,
    hump_h_per_car=1 / 60,
    block_tracks=1,
    track_cars=100_000,
    assembly_engines=100,
    assembly_h_per_car=0,
    departure_tracks=100,
    swap_h=0,
    train_cars=600,
)
USUAL = Equipment(4, 0.5 / 60, 1 / 120, 4, 80, 2, 0.5 / 60, 4, 0, 60)


def alone(equipment, cars_per_day, days, seed=1, variation_pct=20):
    experiment = YardExperiment("A", equipment, variation_pct, cars_per_day, (0, 24 * days))
    return replicate_yard(experiment, random_arrivals(experiment, 60, (seed,), 48), (seed,))


def mean(visits, start, end):
    return np.average(visits[end] - visits[start], weights=visits["cars"])


def most_at_once(starts, ends, sizes):
    steps = sorted([*zip(starts, sizes, strict=True), *zip(ends, -sizes, strict=True)])
    return np.cumsum([size for _, size in steps]).max()


@pytest.mark.parametrize(("load", "variation_pct"), [(0.5, 0), (0.7, 0), (0.6, 100)])
def test_the_wait_for_the_hump_is_that_of_pollaczek_and_khinchine(load, variation_pct):
    """A train takes the hump an hour: M/D/1 with no variation, and M/M/1 at 100%."""
    runs = [alone(HUMP_ONLY, load * 1440, 90, seed, variation_pct) for seed in range(6)]
    waits = [mean(run.visits, "arrive_h", "hump_h") for run in runs]
    expected_h = load / (1 - load) * (1 + (variation_pct / 100) ** 2) / 2
    low, high = interval95(waits)
    assert low < expected_h < high
    assert np.mean(waits) == pytest.approx(expected_h, rel=0.1)
    assert np.mean([run.yards["hump"][0] for run in runs]) == pytest.approx(load, rel=0.05)


def test_the_cars_in_the_yard_are_their_rate_times_their_dwell():
    records = alone(USUAL, 1500, 40)
    visits, (usage,) = records.visits, records.yards.itertuples()
    cars_per_h = visits["cars"].sum() / (40 * 24)
    assert usage.mean_cars == pytest.approx(
        cars_per_h * mean(visits, "arrive_h", "depart_h"), rel=0.01
    )
    assert usage.classification_tracks * 4 * 80 == pytest.approx(
        cars_per_h * mean(visits, "sorted_h", "pulled_h"), rel=0.01
    )


@pytest.mark.parametrize(
    ("limit", "cars_per_day"),
    [
        ({"hump_h_per_car": 1 / 30}, 720),
        ({"assembly_engines": 1, "assembly_h_per_car": 1 / 30, "track_cars": 60}, None),
        ({"receiving_tracks": 1, "inspection_h_per_car": 1 / 40}, 720),
    ],
)
def test_an_overloaded_yard_fills_up_holds_trains_out_and_drains(limit, cars_per_day):
    equipment = replace(USUAL, **limit)
    records = alone(equipment, 1400, 4, variation_pct=0)
    trains, visits = records.sections.sort_values("arrive_h"), records.visits
    held_h = (trains["received_h"] - trains["arrive_h"]).to_numpy()
    assert held_h[-10:].mean() > held_h[:10].mean() + 24
    assert records.yards["receiving_tracks"][0] == pytest.approx(1)
    assert visits["depart_h"].notna().all()
    assert visits["cars"].sum() == trains["cars"].sum()

    cuts = visits.groupby("shipment").agg(start=("received_h", "min"), end=("sorted_h", "max"))
    one_each = np.ones(len(cuts))
    assert most_at_once(cuts["start"], cuts["end"], one_each) == equipment.receiving_tracks
    standing = most_at_once(visits["sorted_h"], visits["pulled_h"], visits["cars"])
    assert standing <= 4 * equipment.track_cars
    if cars_per_day:
        days = (visits["sorted_h"].max() - visits["hump_h"].min()) / 24
        assert visits["cars"].sum() / days == pytest.approx(cars_per_day, rel=0.03)
    else:
        assert standing == 4 * equipment.track_cars
        assert records.yards["hump_stalled"][0] > 0.3


@pytest.mark.parametrize(
    ("cars", "classify_h", "period_h"), [(500, 4, 4), (150, 8, 8), (300, 24, 6), (900, 3, 12)]
)
def test_a_default_yard_keeps_its_planning_figures(cars, classify_h, period_h):
    scenario = freight(
        yards=yards(classify_cars_per_period=cars, classify_h=classify_h), period_h=period_h
    )
    equipment = equipment_of(scenario, scenario.yards[0])

    def needed_h(load):
        """By period: from arrival until the last of its cars could leave."""
        sizes = [100] * (load // 100) + [load % 100] * bool(load % 100)
        arrivals = [Arrival(period * period_h, size) for period in range(24) for size in sizes]
        experiment = YardExperiment("A", equipment, 20, load * 24 / period_h, (0, 24 * period_h))
        visits = replicate_yard(experiment, arrivals, (1,)).visits
        last_h = visits.groupby("arrive_h")["sorted_h"].max()
        return (last_h - last_h.index + equipment.cutoff_h).to_numpy()

    assert (needed_h(2 * cars // 3) <= classify_h).mean() >= 0.95
    full = needed_h(cars)
    assert full[-8:].mean() < full[:8].mean() + period_h / 4
