"""Small railways for tests, built through the public API's own reader."""

from pathlib import Path

import pandas as pd
import pytest

from scenarios.io.sources import source_from_frames
from scenarios.railway.reading import read_railway

CASES = Path(__file__).parents[2] / "shared" / "cases" / "routing"

FREIGHT = {
    "type": "freight",
    "priority": 1,
    "length_ft": 5280,
    "weight_tons": 7700,
    "power_hp": 12900,
    "max_speed_mph": 50,
    "cost_per_hour": 500,
}


def case(name):
    if not (CASES / name).is_dir():
        pytest.skip(f"the reference case {name} is not beside this checkout")
    return CASES / name


def train_type(name, **changes):
    return FREIGHT | {"type": name} | changes


def link(name="main", ends="WE", length_mi=30, **more):
    return {"link": name, "from": ends[0], "to": ends[1], "length_mi": length_mi} | more


def sidings(*starts_mi, length_ft=7920, on="main", **more):
    return [
        {"link": on, "siding": f"S{start}", "start_mi": start, "length_ft": length_ft} | more
        for start in starts_mi
    ]


def timetable(*trains):
    """Each train is (name, type, origin and destination, hour)."""
    return [
        {"train": name, "type": kind, "origin": ends[0], "destination": ends[1], "departure_h": h}
        for name, kind, ends, h in trains
    ]


def demand(*flows):
    """Each flow is (type, origin and destination, trains a day)."""
    return [
        {"origin": ends[0], "destination": ends[1], "type": kind, "trains_per_day": trains}
        for kind, ends, trains in flows
    ]


def railway(**given):
    """Lists are tables, and anything else is a setting. By default, one line and one type."""
    given = {"links": [link()], "train_types": [FREIGHT]} | given
    frames = {name: pd.DataFrame(rows) for name, rows in given.items() if isinstance(rows, list)}
    settings = {name: value for name, value in given.items() if name not in frames}
    return read_railway(source_from_frames({n: f for n, f in frames.items() if len(f)}, settings))
