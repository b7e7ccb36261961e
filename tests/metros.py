"""Small metros for tests. Stations are single letters, so "ABC" is a line of three."""

from itertools import pairwise

import pandas as pd

from scenarios.io.sources import source_from_frames
from scenarios.metro.reading import read_metro


def metro(patterns, trips, plan=None, run_min=2, tables=None, **settings):
    """`trips` and `plan` are dicts such as {"AC": 600} and {"ABC": 3}."""
    segments = sorted({tuple(sorted(arc)) for stations in patterns for arc in pairwise(stations)})
    rows = {
        "segments": [
            {"from": a, "to": b, "length_km": 1.5, "run_min": run_min} for a, b in segments
        ],
        "patterns": [{"pattern": name, "stations": ">".join(name)} for name in patterns],
        "demand": [
            {"origin": pair[0], "destination": pair[1], "passengers_per_hour": people}
            for pair, people in trips.items()
        ],
        "plan": [{"pattern": name, "trains": trains} for name, trains in (plan or {}).items()],
    } | (tables or {})
    frames = {name: pd.DataFrame(own) for name, own in rows.items() if own}
    usual = {"kind": "metro", "max_headway_min": 30, "dwell_s": 30, "turnback_s": 150}
    return read_metro(source_from_frames(frames, usual | settings))
