"""Load a million rows of metro demand: python -m benchmarks.loading

Each form is loaded by `meetpass check` in a new process. The peer is a process that reads the same
file with pandas, and checks nothing.
"""

import argparse
import math
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.processes import measured, meetpass

MOST_SECONDS, MOST_MB = 15, 1000
FORMS = ("long", "decimal commas", "codes", "periods", "matrix")


def demand_lines(form: str, names: list[str], rows: int) -> Iterator[str]:
    """Nearly every figure differs from the others, as those of a demand model do."""
    figures = (
        f"{x:.6f}" for x in np.random.default_rng(1).uniform(0.01, 2, rows + len(names) ** 2)
    )
    if form == "matrix":
        yield ",".join(["", *names])
        for origin in names:
            yield ",".join([origin, *(next(figures) if to != origin else "" for to in names)])
        return
    periods = [",am", ",day", ",pm", ",late"] if form == "periods" else [""]
    ends = names[: math.ceil(math.sqrt(rows / len(periods))) + 1]
    ends = [name.replace("Station ", "S") for name in ends] if form == "codes" else ends
    marks = str.maketrans(",.", ";," if form == "decimal commas" else ",.")
    yield ("origin,destination,passengers_per_hour" + ",period" * (form == "periods")).translate(
        marks
    )
    for period in periods:
        pairs = ((origin, to) for origin in ends for to in ends if origin != to)
        yield from (f"{a},{b},{next(figures)}{period}".translate(marks) for a, b in pairs)


def write_metro(folder: Path, form: str, rows: int) -> None:
    names = [f"Station {number}" for number in range(math.ceil(math.sqrt(rows)) + 1)]
    files = {
        "scenario.toml": ['kind = "metro"'],
        "segments.csv": [
            "from,to,length_km,run_min",
            *map("{},{},0.5,0.5".format, names, names[1:]),
        ],
        "patterns.csv": ["pattern,stations", "all," + ">".join(names)],
        "stations.csv": ["station,aliases", *(f"{name},S{k}" for k, name in enumerate(names))],
        "demand.csv": demand_lines(form, names, rows),
    }
    for name, lines in files.items():
        with (folder / name).open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--only", choices=FORMS)
    options = parser.parse_args()
    print(f"The target is {MOST_SECONDS} s and {MOST_MB:,} MB for a million rows.")
    print(
        "| form | seconds | CPU seconds | peak MB | CPU time over pandas' |\n|---|--:|--:|--:|--:|"
    )
    for form in [options.only] if options.only else FORMS:
        with tempfile.TemporaryDirectory() as name:
            write_metro(Path(name), form, options.rows)
            marks = "sep=';', decimal=','" if form == "decimal commas" else ""
            peer = f"import pandas, sys; pandas.read_csv(sys.argv[1], {marks})"
            began = _cpu_s()
            measured(sys.executable, "-c", peer, Path(name, "demand.csv"))
            peer_s = _cpu_s() - began
            used = meetpass("check", name)
            own_s = _cpu_s() - began - peer_s
        cells = (
            f"{used.seconds:.1f}",
            f"{own_s:.1f}",
            f"{used.peak_mb:.0f}",
            f"{own_s / peer_s:.1f}",
        )
        print(f"| {form} | {' | '.join(cells)} |", flush=True)


def _cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


if __name__ == "__main__":
    main()
