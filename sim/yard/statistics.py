"""Dwell by stage, and how busy each part of a yard was."""

from itertools import pairwise

import pandas as pd

from sim.yard.records import RESOURCES, YardRecords

_MOMENTS = [
    "arrive_h",
    "received_h",
    "inspected_h",
    "hump_h",
    "sorted_h",
    "pulled_h",
    "assembled_h",
    "depart_h",
]
STAGES = {
    "held_out_h": "held out",
    "inspection_h": "inspection",
    "hump_wait_h": "waiting for the hump",
    "hump_h": "over the hump",
    "classification_h": "on the classification track",
    "assembly_h": "assembly",
    "departure_h": "waiting to leave",
    "swap_h": "block swap",
}
"""The columns of the dwell table, in words. All but the last lie between two `_MOMENTS`."""
_SATURATED = 0.97
_STALLED = 0.1
_DOWNSTREAM_FIRST = ("assembly_engines", "departure_tracks", "hump", "receiving_tracks")


def dwell_table(visits: pd.DataFrame) -> pd.DataFrame:
    """For each yard and work: the cars that left, their mean hours, and the share that missed."""
    left = visits[visits["depart_h"].notna()]
    hours = pd.DataFrame(
        {
            s: left[end] - left[start]
            for s, (start, end) in zip(STAGES, pairwise(_MOMENTS), strict=False)
        }
    )
    hours["swap_h"] = (left["depart_h"] - left["received_h"]).where(left["work"] == "swap")
    hours["dwell_h"] = left["depart_h"] - left["arrive_h"]
    hours["missed_share"] = left["missed"]
    sums = hours.astype(float).mul(left["cars"], axis="index").groupby([left["yard"], left["work"]])
    cars = left.groupby(["yard", "work"])["cars"].sum()
    table = sums.sum().div(cars, axis="index").astype(float).round(6)
    return pd.concat([cars, table], axis="columns").reset_index()


def mean_by_car(table: pd.DataFrame, column: str) -> float | None:
    cars = table["cars"].sum()
    return float(table[column] @ table["cars"] / cars) if cars else None


def use_table(records: YardRecords) -> pd.DataFrame:
    """Means over the replications, with the `bottleneck` of each yard that is saturated."""
    means = records.yards.drop(columns="replication").groupby("yard", sort=False).mean().round(6)
    limits = [bottleneck(row) if is_saturated(row) else None for _, row in means.iterrows()]
    return means.assign(bottleneck=limits).reset_index()


def is_saturated(use: pd.Series) -> bool:
    """Whether some part of the yard was hardly ever free, so that its queue never cleared."""
    return bool(use[list(RESOURCES)].max() >= _SATURATED)


def bottleneck(use: pd.Series) -> str:
    """A busy stage backs up those before it, so the last one that is never free is the cause."""
    busiest = min(use[list(_DOWNSTREAM_FIRST)].max(), _SATURATED)
    found = next(name for name in _DOWNSTREAM_FIRST if use[name] >= busiest)
    stalled = found in ("hump", "receiving_tracks") and use["hump_stalled"] > _STALLED
    return "classification_tracks" if stalled else found
