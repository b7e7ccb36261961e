"""How often a study's 95% interval holds a known answer: python -m benchmarks.coverage

Trains that run alone lose nothing but their running-time variation, whose mean is the percentage
set. So going from 10% to 30% adds a fifth of the free run.
"""

import argparse

import pandas as pd

import meetpass as mp

TRAINS, HOURS_APART = 20, 12


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--replications", type=int, default=5)
    options = parser.parse_args()
    ends = {"origin": "West", "destination": "East"}
    line = mp.build(
        links=pd.DataFrame([{"link": "main", "from": "West", "to": "East", "length_mi": 30}]),
        train_types=mp.load("two-routes").tables()["train_types"],
        timetable=pd.DataFrame(
            {"train": f"X{n}", "type": "unit", "departure_h": HOURS_APART * n} | ends
            for n in range(TRAINS)
        ),
        running_time_variation_pct=10,
        replications=options.replications,
    )
    truth_min = 0.2 * 60 * mp.simulate(line, replications=1).trains["free_run_h"].mean()
    covered = 0
    for seed in range(options.trials):
        study = mp.compare(line, {"running_time_variation_pct": 30}, seed=seed, workers=1)
        low, high = study.summary["cases"][1]["difference_ci95"]
        covered += low <= truth_min <= high
    print(f"{covered} of {options.trials} intervals hold the true {truth_min:.2f} minutes")


if __name__ == "__main__":
    main()
