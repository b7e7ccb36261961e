"""The times between any two stations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calibrate.routing.records.legs import legs_of
from calibrate.routing.records.track import LineTopology

_COLUMNS = ["from", "to", "runs", "mean_min", "median_min", "p10_min", "p90_min"]


def journey_times(calls: pd.DataFrame, track: LineTopology) -> pd.DataFrame:
    """Minutes between each two stations, both ways together, of every train timed at both.

    A station at which a train calls twice is paired only with those of the same leg.
    """
    stations = list(dict.fromkeys(station for pair in track.forward for station in pair))
    legs = legs_of(calls[["journey", "leg", "station", "reach_h", "leave_h"]])
    legs = legs.assign(place=pd.Index(stations).get_indexer(legs["station"]))
    turning = legs[legs.groupby("journey")["leg"].transform("nunique") > 1]
    once = turning.drop_duplicates(["journey", "place"], keep=False)
    pairs = (_pairs(legs, "leg", len(stations)), _pairs(once, "journey", len(stations)))
    rows = []
    for start, *parts in zip(stations, *pairs, strict=True):
        places, minutes = np.hstack(parts)
        order = np.argsort(places.astype(np.int32), kind="stable")
        ends, firsts = np.unique(places[order], return_index=True)
        for end, timed in zip(ends, np.split(minutes[order], firsts)[1:], strict=True):
            spread = np.quantile(timed, [0.5, 0.1, 0.9])
            rows.append((start, stations[int(end)], len(timed), timed.mean(), *spread))
    return pd.DataFrame(rows, columns=_COLUMNS).round(2)


def _pairs(calls: pd.DataFrame, within: str, places: int) -> Iterator[np.ndarray]:
    """For each place in turn: the later places that a train links it with, and the minutes."""
    group, leg, place, reach_h, leave_h = (
        calls[name].to_numpy() for name in (within, "leg", "place", "reach_h", "leave_h")
    )
    firsts, ends = np.searchsorted(group, group), np.searchsorted(group, group, "right")
    rows_at = calls.groupby("place").indices
    for start in range(places):
        rows = rows_at.get(start, np.zeros(0, dtype=int))
        sizes = ends[rows] - firsts[rows]
        ours = np.repeat(rows, sizes)
        theirs = np.arange(len(ours)) + np.repeat(ends[rows] - sizes.cumsum(), sizes)
        wanted = (place[theirs] > start) & ((leg[ours] == leg[theirs]) == (within == "leg"))
        ours, theirs = ours[wanted], theirs[wanted]
        hours = np.maximum(reach_h[theirs] - leave_h[ours], reach_h[ours] - leave_h[theirs])
        yield np.array([place[theirs], 60 * hours])
