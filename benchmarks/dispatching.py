"""Both dispatchers beside the exact optimum: python -m benchmarks.dispatching"""

import argparse

import numpy as np

from tests.sim.exact_dispatch import optimal_cost, simulated_cost, small_timetable


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timetables", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.timetables)
    timetables = [small_timetable(seed) for seed in seeds]
    best = np.array([optimal_cost(*each) for each in timetables])
    for dispatcher in ("lookahead", "fcfs"):
        costs = np.array([simulated_cost(*each, dispatcher) for each in timetables])
        above = costs[best > 1] / best[best > 1] - 1
        print(
            f"{dispatcher}: total delay cost {costs.sum() / best.sum() - 1:.1%} above the optimum; "
            f"worst timetable {above.max():.1%}; {(above > 0.15).sum()} of {len(above)} over 15%"
        )


if __name__ == "__main__":
    main()
