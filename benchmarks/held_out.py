"""Test a single line's fit on fresh traffic mixes: python -m benchmarks.held_out SCENARIO"""

import argparse

import numpy as np
import pandas as pd

import meetpass as mp

TRAINS_PER_MIX = 2000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="single-line")
    parser.add_argument("--mixes", type=int, default=12)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    line = mp.load(options.scenario)
    model = mp.calibrate(line, seed=options.seed)
    print(*model.answer[:2])

    tables = line.tables()
    name, west, east = tables["links"].loc[0, ["link", "from", "to"]]
    ends = {"forward": (west, east), "reverse": (east, west)}
    streams = [(kind, way) for kind in tables["demand"]["type"].unique() for way in ends]
    random, errors = np.random.default_rng(options.seed), []
    print("share of capacity, trains a day by type and direction, simulated h, predicted h, error")
    for share in np.linspace(0.15, 0.85, options.mixes):
        weights = random.dirichlet(np.full(len(streams), 3))
        total = round(share * model.capacity(name, dict(zip(streams, weights, strict=True))))
        counts = random.multinomial(total, weights).tolist()
        mix = {stream: trains for stream, trains in zip(streams, counts, strict=True) if trains}
        demand = pd.DataFrame(
            [(*ends[way], kind, trains) for (kind, way), trains in mix.items()],
            columns=["origin", "destination", "type", "trains_per_day"],
        )
        days = round(TRAINS_PER_MIX / 2 / total)
        trains = mp.simulate(mp.build(line, demand=demand), days=days, replications=2).trains
        simulated = (trains["arrive_h"] - trains["ready_h"]).mean()
        hours = model.running_times(name, mix)
        predicted = sum(mix[stream] * hours[stream] for stream in mix) / total
        errors.append(abs(predicted / simulated - 1))
        print(f"{share:4.0%}  {counts}  {simulated:.3f}  {predicted:.3f}  {errors[-1]:.1%}")
    print(f"mean error {np.mean(errors):.1%}, worst {max(errors):.1%}")


if __name__ == "__main__":
    main()
