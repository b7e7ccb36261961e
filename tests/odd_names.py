"""A small scenario of each kind, whose places are named like markup, formulas and numbers."""

import pandas as pd

import meetpass as mp
from tests.railways import FREIGHT

MARKUP, FORMULA, MATHS, CHINESE = (
    '<img src=x onerror="alert(1)"',
    "=SUM(1,2)",
    "$x^2$ &lt;",
    "臺北車站",
)
TITLE = "</title><script>alert(2)</script>"
HIDDEN = "_../../up"
"""matplotlib leaves a label that begins so out of a legend."""


def _table(header, *rows):
    return pd.DataFrame(rows, columns=header.split())


def routing():
    return mp.build(
        name=TITLE,
        links=_table(
            "link from to length_mi siding_spacing_mi",
            (MATHS, MARKUP, FORMULA, 24, 8),
            ("007", MARKUP, CHINESE, 12, 6),
            ("NA", CHINESE, FORMULA, 13, 6),
        ),
        train_types=pd.DataFrame([FREIGHT | {"type": HIDDEN}]),
        demand=_table(
            "origin destination type trains_per_day",
            (MARKUP, FORMULA, HIDDEN, 12),
            (FORMULA, MARKUP, HIDDEN, 12),
        ),
        calibration_mixes=24,
        calibration_trains=40,
        days=3,
        replications=2,
        max_rounds=1,
    )


def metro():
    stations = [MARKUP, FORMULA, MATHS, CHINESE]
    return mp.build(
        name=TITLE,
        segments=_table(
            "from to length_km run_min", *((*stations[k : k + 2], 1.5, 2) for k in range(3))
        ),
        patterns=_table(
            "pattern stations", (HIDDEN, ">".join(stations)), ("007", ">".join(stations[1:3]))
        ),
        demand=_table(
            "origin destination passengers_per_hour",
            (MARKUP, CHINESE, 400),
            (CHINESE, FORMULA, 300),
            (FORMULA, MATHS, 900),
        ),
        plan=_table("pattern trains", (HIDDEN, 4)),
        fleet=6,
        train_capacity=300,
        cost_per_train_km=5,
        cost_per_train_hour=50,
        simulated_h=1,
        replications=2,
        max_rounds=1,
    )


def freight():
    names = {"A": MARKUP, "B": FORMULA, "C": CHINESE, "A-B": "@link", "B-C": "NA"}
    names |= {"grain": "007", "timber": MATHS, "steel": HIDDEN}
    example = mp.load("three-yards")
    tables = {name: table.replace(names) for name, table in example.tables().items()}
    return mp.build(example, **tables, name=TITLE, replications=2, max_rounds=1)


KINDS = {"routing": routing, "metro": metro, "freight": freight}
