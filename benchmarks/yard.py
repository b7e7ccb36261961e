"""One simulated yard beside queueing theory, Little's law and its own limits.

python -m benchmarks.yard [--replications N] [--days N]
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from meetpass.workflow.intervals import interval95
from sim.yard.equipment import Equipment
from sim.yard.records import YardRecords
from sim.yard.single_yard import YardExperiment, random_arrivals, replicate_yard

_TRAIN_CARS = 60
_USUAL = Equipment(
    receiving_tracks=4,
    inspection_h_per_car=0.5 / 60,
    hump_h_per_car=1 / 120,
    block_tracks=4,
    track_cars=80,
    assembly_engines=2,
    assembly_h_per_car=0.5 / 60,
    departure_tracks=4,
    swap_h=0,
    train_cars=_TRAIN_CARS,
)
_HUMP_ONLY = Equipment(1000, 0, 1 / _TRAIN_CARS, 1, 100_000, 100, 0, 100, 0, 600)
"""A train takes its hump an hour, and waits for nothing else."""


def simulate(
    equipment: Equipment, cars_per_day: float, days: int, seed: int, variation_pct: float = 20
) -> YardRecords:
    experiment = YardExperiment("yard", equipment, variation_pct, cars_per_day, (0, 24 * days))
    return replicate_yard(
        experiment, random_arrivals(experiment, _TRAIN_CARS, (seed,), 48), (seed,)
    )


def mean_h(visits: pd.DataFrame, start: str, end: str) -> float:
    return float(np.average(visits[end] - visits[start], weights=visits["cars"]))


def hump_queue(replications: int, days: int) -> None:
    print("Hours of waiting for the hump, beside Pollaczek and Khinchine")
    for load, variation_pct in ((0.5, 0), (0.8, 0), (0.7, 50), (0.6, 100)):
        cars_per_day = load * 24 * _TRAIN_CARS
        runs = (
            simulate(_HUMP_ONLY, cars_per_day, days, seed, variation_pct)
            for seed in range(replications)
        )
        waits = [mean_h(run.visits, "arrive_h", "hump_h") for run in runs]
        theory_h = load / (1 - load) * (1 + (variation_pct / 100) ** 2) / 2
        print(
            f"load {load:.0%}, variation {variation_pct:3}%: theory {theory_h:.3f}, simulated "
            f"{np.mean(waits):.3f}, 95% interval {np.round(interval95(waits) or (), 3)}"
        )


def littles_law(days: int) -> None:
    records = simulate(_USUAL, 1500, days, seed=1)
    visits = records.visits
    product = visits["cars"].sum() / (24 * days) * mean_h(visits, "arrive_h", "depart_h")
    print(f"\nCars present {records.yards['mean_cars'][0]:.1f}, rate times dwell {product:.1f}")


def overload() -> None:
    records = simulate(replace(_USUAL, hump_h_per_car=1 / 30), 1400, 4, seed=1, variation_pct=0)
    trains, visits = records.sections.sort_values("arrive_h"), records.visits
    held_h = (trains["received_h"] - trains["arrive_h"]).to_numpy()
    days = (visits["sorted_h"].max() - visits["hump_h"].min()) / 24
    print(
        f"\nOffered 1,400 cars a day, a hump of 720 sorts {visits['cars'].sum() / days:.0f}. The "
        f"first ten trains are held out {held_h[:10].mean():.0f} h and the last ten "
        f"{held_h[-10:].mean():.0f} h. Of {trains['cars'].sum():,} cars, "
        f"{visits.dropna(subset='depart_h')['cars'].sum():,} leave."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Check the yard simulator against theory.")
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--days", type=int, default=200)
    options = parser.parse_args()
    hump_queue(options.replications, options.days)
    littles_law(options.days)
    overload()


if __name__ == "__main__":
    main()
