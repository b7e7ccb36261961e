"""One all-pairs optimal-strategies assignment at fixed times, beside AequilibraE's.

python -m benchmarks.assignment [--repeats N] [--case FOLDER]

Both get the lines of the case's plan and its whole demand, on one thread, and take turns. Building
either's arrays is not timed. The run fails unless their flows and journey times are equal.
"""

import argparse
import importlib.metadata
import importlib.util
import os
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.processes import CASES
from calibrate.metro.times import own_times
from opt.arrays import Floats
from opt.metro.loading import load_network
from opt.metro.problem import Problem
from opt.metro.strategies import GeneralisedCosts, Rides, optimal_strategies
from scenarios.io.sources import open_source
from scenarios.metro.reading import read_metro

_CASE = CASES / "metro" / "mumford3"
_TIE_BREAK = 1e-3
"""Whole minutes make routes tie, and then flows are not unique. Each ride gets up to this share."""
_TOLERANCE = 1e-6


class AssignmentCase(NamedTuple):
    rides: Rides
    ride_min: Floats
    trips: Floats


def read_case(case: Path) -> AssignmentCase:
    metro = read_metro(open_source(case))
    problem = Problem(metro.parts[0], own_times(metro)[metro.parts[0].period])
    network = problem.network
    running = np.flatnonzero(problem.today[network.pattern])
    rides = network.rides(60 * problem.today / problem.cycle_min, running)
    noise = np.random.default_rng(1).uniform(0, _TIE_BREAK, len(running))
    ride_min = network.links.base[running] * (1 + noise)
    return AssignmentCase(rides._replace(single_paths=False), ride_min, network.trips)


def meetpass_assignment(inputs: AssignmentCase) -> Callable[[], tuple[Floats, Floats]]:
    """Gives the passengers on each ride, and the minutes between each pair of stations."""
    stations = len(inputs.trips)
    costs = GeneralisedCosts(inputs.ride_min, np.ones(stations), np.zeros(stations))

    def assign() -> tuple[Floats, Floats]:
        strategy = optimal_strategies(inputs.rides, costs)
        return load_network(inputs.rides, strategy, inputs.trips).riding, strategy.from_platform

    return assign


def aequilibrae_graph(inputs: AssignmentCase) -> pd.DataFrame:
    """The smallest graph that says the same: a vertex for each station and each stop of a line.

    AequilibraE waits 1 / Σ freq, so half a headway in minutes needs `freq` = trains an hour / 30.
    """
    rides, stations = inputs.rides, len(inputs.trips)
    count, last = len(rides.tail), rides.onward == len(rides.tail)
    aboard = stations + np.arange(count)
    reached = np.where(last, rides.head, stations + rides.onward)
    kinds = (
        (aboard, reached, inputs.ride_min, np.inf),
        (rides.tail, aboard, 0.0, rides.frequency / 30),
        (reached[~last], rides.head[~last], 0.0, np.inf),
    )
    columns = ("tail", "head", "trav_time", "freq")
    frames = (pd.DataFrame(dict(zip(columns, kind, strict=True))) for kind in kinds)
    return pd.concat(frames, ignore_index=True)


def aequilibrae_assignment(
    inputs: AssignmentCase, skim: bool
) -> Callable[[], tuple[Floats, Floats | None]]:
    """As `meetpass_assignment`. Times come only with `skim`, which the timed runs leave off."""
    from aequilibrae.matrix import from_dict
    from aequilibrae.matrix.cython.dense_matrix import DenseMatrix
    from aequilibrae.routing.cython.public_transport import HyperpathGenerating

    edges, stations = aequilibrae_graph(inputs), np.arange(len(inputs.trips))
    peer = HyperpathGenerating(
        edges,
        skim_cols=["trav_time"] if skim else None,
        o_vert_ids=stations,
        d_vert_ids=stations,
        nodes_to_indices=np.arange(len(stations) + len(inputs.ride_min)),
    )
    demand = DenseMatrix.from_matrix(from_dict({"trips": inputs.trips}, stations), transpose=True)

    def assign() -> tuple[Floats, Floats | None]:
        peer.assign(demand, threads=1)
        riding = peer._edges["volume"].to_numpy()[: len(inputs.ride_min)]
        return riding, peer.skim_matrix.to_matrix(stations)["trav_time"] if skim else None

    return assign


def require_equal(inputs: AssignmentCase) -> None:
    (riding, minutes), (peer_riding, _) = (
        meetpass_assignment(inputs)(),
        aequilibrae_assignment(inputs, skim=False)(),
    )
    peer_minutes, travelled = aequilibrae_assignment(inputs, skim=True)()[1], inputs.trips > 0
    flows_differ = np.abs(riding - peer_riding).max() / riding.max()
    times_differ = np.abs(minutes - peer_minutes)[travelled].max() / minutes[travelled].max()
    print(f"largest difference: flows {flows_differ:.1e}, journey times {times_differ:.1e}")
    if not (flows_differ < _TOLERANCE and times_differ < _TOLERANCE):
        raise SystemExit("the two assignments differ")


def time_both(inputs: AssignmentCase, repeats: int) -> None:
    peer = f"AequilibraE {importlib.metadata.version('aequilibrae')}"
    rivals = {
        "meetpass": meetpass_assignment(inputs),
        peer: aequilibrae_assignment(inputs, skim=False),
    }
    taken_ms: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(repeats):
        for name, assign in rivals.items():
            began = time.process_time()
            assign()
            taken_ms[name].append(1000 * (time.process_time() - began))
    for name, own in taken_ms.items():
        print(f"{name:20}{statistics.median(own):8.2f} ms CPU ({min(own):.2f} to {max(own):.2f})")
    own_ms, peer_ms = map(statistics.median, taken_ms.values())
    print(f"meetpass is {peer_ms / own_ms:.1f} times as fast, by the medians of {repeats}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark the assignment beside AequilibraE.")
    parser.add_argument("--repeats", type=int, default=30)
    parser.add_argument("--case", type=Path, default=_CASE, help="a metro scenario with a plan")
    options = parser.parse_args()
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"  # Its progress bars would count as its time.
    if importlib.util.find_spec("aequilibrae") is None:
        print("skipped: AequilibraE is not installed (pip install aequilibrae)")
    elif importlib.util.find_spec("aequilibrae.routing") is None:
        print("skipped: this needs AequilibraE 2.0 or later (pip install --upgrade aequilibrae)")
    elif not options.case.exists():
        print(f"skipped: there is no case at {options.case}")
    else:
        inputs = read_case(options.case)
        print(
            f"{options.case.name}: {len(inputs.trips)} stations, {len(inputs.ride_min):,} rides, "
            f"{np.count_nonzero(inputs.trips):,} pairs with trips"
        )
        require_equal(inputs)
        time_both(inputs, options.repeats)


if __name__ == "__main__":
    main()
