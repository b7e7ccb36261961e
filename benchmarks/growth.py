"""Time and memory at ten times the usual size: python -m benchmarks.growth

The network is a line of sections, each with its own traffic, so that ten times the network is ten
times every table. Time is CPU time. Memory is what a step adds to the peak of a process that has
its libraries loaded; for reading, which adds too little to see, it is the peak of tracemalloc.
It needs Linux.
"""

import argparse
import multiprocessing
import resource
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from itertools import pairwise, permutations
from pathlib import Path
from typing import Any

import pandas as pd

import meetpass as mp

_TRAIN = {"type": "freight", "priority": 1, "length_ft": 5280, "weight_tons": 7700}
_TRAIN |= {"power_hp": 12900, "max_speed_mph": 50, "cost_per_hour": 500}
_DAYS = {"routing": 7, "metro": 1, "freight": 7}


def _table(header: str, rows: Any) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=header.split())


def _links(links: int) -> pd.DataFrame:
    rows = ((f"L{k}", f"N{k}", f"N{k + 1}", 40, 10) for k in range(links))
    return _table("link from to length_mi siding_spacing_mi", rows)


def routing(scale: int) -> mp.Scenario:
    """10 links, with 12 trains a day over each."""
    pairs = [(f"N{k}", f"N{k + 2}") for k in range(0, 10 * scale, 2)]
    flows = ((*ends, "freight", 6) for pair in pairs for ends in (pair, pair[::-1]))
    demand = _table("origin destination type trains_per_day", flows)
    return mp.build(links=_links(10 * scale), train_types=pd.DataFrame([_TRAIN]), demand=demand)


def metro(scale: int) -> mp.Scenario:
    """49 stations on 4 lines, with trips between all the stations of a line."""
    lines = [[f"S{12 * line + k}" for k in range(13)] for line in range(4 * scale)]
    hops = ((*hop, 1.2, 2) for line in lines for hop in pairwise(line))
    trips = ((*pair, 20) for line in lines for pair in permutations(line, 2))
    return mp.build(
        segments=_table("from to length_km run_min", hops),
        patterns=_table("pattern stations", ((f"P{k}", line) for k, line in enumerate(lines))),
        demand=_table("origin destination passengers_per_hour", trips),
        plan=_table("pattern trains", ((f"P{k}", 12) for k in range(len(lines)))),
        fleet=12 * len(lines),
        simulated_h=1,
    )


def freight(scale: int) -> mp.Scenario:
    """11 yards, with a train a day each way between neighbours and 5 shipments on each."""
    hops = [
        (f"L{k}", f"N{k + way}", f"N{k + 1 - way}") for k in range(10 * scale) for way in (0, 1)
    ]
    loads = [(f"{k}.{n}", k, *hop[1:]) for k, hop in enumerate(hops) for n in range(5)]
    columns = "yard classify_cars_per_period block_tracks classify_h transfer_h cost_per_car"
    yards = ((f"N{k}", 300, 6, 8, 8, 5, 100, 50) for k in range(10 * scale + 1))
    trains = ((k, "freight", link, ends, 8) for k, (link, *ends) in enumerate(hops))
    return mp.build(
        links=_links(10 * scale).assign(run_h=2),
        train_types=pd.DataFrame([_TRAIN | {"max_cars": 90}]),
        yards=_table(f"{columns} cost_per_block cost_per_transfer", yards),
        shipments=_table(
            "shipment origin destination cars ready_h due_h",
            ((name, *ends, 12, 0, 48) for name, _, *ends in loads),
        ),
        plan=_table("train type links stops depart_h", trains),
        blocks=_table(
            "block leg train from to depart_h arrive_h",
            ((k, 1, k, *hop[1:], 8, 16) for k, hop in enumerate(hops)),
        ),
        trips=_table(
            "shipment part cars leg block classify_start_h depart_h arrive_h",
            ((name, 1, 12, 1, block, 0, 8, 16) for name, block, *_ in loads),
        ),
        periods=3,
        period_h=8,
    )


KINDS = {"routing": routing, "metro": metro, "freight": freight}


def _timed(step: Callable[[], Any], tries: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(tries):
        start = time.process_time()
        given = step()
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), given


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def measure(folder: Path, days: int, tries: int) -> dict[str, tuple[float, float]]:
    """Seconds and megabytes of each step."""
    before_mb, figures = _peak_mb(), {}
    seconds, scenario = _timed(lambda: mp.load(folder), 5)
    tracemalloc.start()
    mp.load(folder)
    figures["read"] = seconds, tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    how: dict[str, Any] = {"days": days, "replications": 2, "workers": 1}
    seconds, simulated = _timed(lambda: mp.simulate(scenario, **how), tries)
    figures["simulate"] = seconds, _peak_mb() - before_mb
    seconds, _ = _timed(lambda: simulated.save(folder.with_suffix(".results")), tries)
    return figures | {"report": (seconds, _peak_mb() - before_mb)}


def _apart(folder: Path, days: int, tries: int) -> dict[str, tuple[float, float]]:
    """In a forked process, which has everything loaded and a peak of memory of its own."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(measure, (folder, days, tries))


def _compare(kind: str, root: Path) -> None:
    small, large, days = root / "small", root / "large", _DAYS[kind]
    KINDS[kind](1).save(small)
    KINDS[kind](10).save(large)
    measure(small, 1, 1)
    usual = _apart(small, days, 2)
    for grown, size in (("network", (large, days)), ("days", (small, 10 * days))):
        for step, (seconds, megabytes) in _apart(*size, 1).items():
            if (grown, step) != ("days", "read"):
                was_s, was_mb = usual[step]
                print(
                    f"| {kind} | {grown} | {step} | {seconds:.2f} | {seconds / was_s:.1f} "
                    f"| {megabytes:.1f} | {megabytes / was_mb:.1f} |",
                    flush=True,
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS)
    print("| kind | ten times the | step | s | times | MB | times |\n" + "|---" * 7 + "|")
    for kind in parser.parse_args().kinds:
        with tempfile.TemporaryDirectory() as folder:
            _compare(kind, Path(folder))


if __name__ == "__main__":
    main()
