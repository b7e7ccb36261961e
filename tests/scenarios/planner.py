"""A small scenario, given as a planner would give it."""

import pandas as pd
import pytest

import meetpass as mp
from tests.railways import FREIGHT, demand, link

FILES = {
    "scenario.toml": 'kind = "routing"\n',
    "links.csv": "link,from,to,length_mi\nmain,W,E,30\n",
    "train_types.csv": pd.DataFrame([FREIGHT]).to_csv(index=False),
    "demand.csv": "origin,destination,type,trains_per_day\nW,E,freight,4\n",
}


def folder(path, toml="", **tables):
    """`toml` is added to the settings; a table is text or bytes, or None to leave it out."""
    files = FILES | {f"{name}.csv": text for name, text in tables.items()}
    files["scenario.toml"] += toml
    for name, text in files.items():
        if text is not None:
            (path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def build(**given):
    """Lists are tables, and anything else is a setting."""
    parts = {"links": [link()], "train_types": [FREIGHT], "demand": demand(("freight", "WE", 4))}
    parts |= given
    return mp.build(**{k: pd.DataFrame(v) if isinstance(v, list) else v for k, v in parts.items()})


def faults_of(read, *args, **given):
    with pytest.raises(mp.InputError) as refusal:
        read(*args, **given)
    return refusal.value.faults


def places(faults):
    return [(fault.file, fault.row, fault.column) for fault in faults]
