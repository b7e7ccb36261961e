"""Station-by-station records whose truth is known, made without the code that reads them."""

from itertools import pairwise

import numpy as np
import pandas as pd

STATIONS = {"Ash": 0, "Birch": 30, "Cedar": 50, "Dale": 90}
FIRST_DAY = pd.Timestamp("2024-01-01")
SLOPES = {"hpt": -0.04, "meets": 0.1, "passes": 0.01, "overtaken": 0.15}
SLOPES |= {"prior_0_6h": 0.012, "prior_6_12h": 0.006, "prior_12_24h": 0.002}


def intercept_h(start, end):
    miles = STATIONS[end] - STATIONS[start]
    return 0.3 + abs(miles) / 30 + 0.1 * (miles < 0)


def crossings(forward, start, enter, leave):
    """The counts of the trains on one section, from comparing every pair of them."""
    same = forward[:, None] == forward
    passed = same & (start[:, None] > start) & (leave[:, None] < leave)
    ago = enter[:, None] - enter
    return {
        "meets": (~same & (start[:, None] < leave) & (start < leave[:, None])).sum(axis=1),
        "passes": passed.sum(axis=1),
        "overtaken": passed.sum(axis=0),
        "prior_0_6h": ((ago > 0) & (ago <= 6)).sum(axis=1),
        "prior_6_12h": ((ago > 6) & (ago <= 12)).sum(axis=1),
        "prior_12_24h": ((ago > 12) & (ago <= 24)).sum(axis=1),
    }


def with_known_slopes(seed, days=40, per_day=16):
    """Times and counts are worked out in turn, until the times have the counts that made them."""
    random, count, names = np.random.default_rng(seed), days * per_day, list(STATIONS)
    ready, forward = random.uniform(0, 24 * days, count), random.random(count) < 0.5
    hpt = random.uniform(1, 9, count)
    sections = list(pairwise(names))
    sizes = np.diff(list(STATIONS.values())) / 30
    alone = np.array([np.where(forward, intercept_h(a, b), intercept_h(b, a)) for a, b in sections])
    alone += sizes[:, None] * SLOPES["hpt"] * hpt + random.normal(0, 0.003, alone.shape)
    hours = alone.copy()
    for _ in range(12):
        along = np.vstack([np.zeros(count), hours.cumsum(axis=0)])
        at = ready + np.where(forward, along, along[-1] - along)
        for k, size in enumerate(sizes):
            enter, leave = np.sort(at[k : k + 2], axis=0)
            counts = crossings(forward, enter, enter, leave)
            scaled = (SLOPES[t] * n * (size if "prior" in t else 1) for t, n in counts.items())
            hours[k] = alone[k] + sum(scaled)
    rows = [
        (f"T{n}", name, STATIONS[name], hpt[n], FIRST_DAY + pd.Timedelta(hours=at[k, n]))
        for k, name in enumerate(names)
        for n in range(count)
    ]
    return pd.DataFrame(rows, columns=["train", "station", "milepost", "hpt", "time"])


def passing_times(railway, runs):
    """What a railway would have recorded of a simulation's runs, in hours from its start."""
    rows = []
    for (replication, train), legs in runs.groupby(["replication", "train"], sort=False):
        legs, later_h = list(legs.itertuples()), 1000 * replication
        reached_h = legs[0].enter_h - legs[0].wait_h
        for leg in legs:
            start, end = railway.link_named[leg.link].ends(leg.direction == "reverse")
            rows.append(
                (
                    f"{train}/{replication}",
                    leg.type,
                    start,
                    later_h + reached_h,
                    later_h + leg.enter_h,
                )
            )
            reached_h = leg.exit_h
        rows.append((f"{train}/{replication}", leg.type, end, later_h + reached_h, None))
    return pd.DataFrame(rows, columns=["train", "type", "station", "arrival_h", "departure_h"])
