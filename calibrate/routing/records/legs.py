"""Trains that return to a station: where a new journey begins, and the legs of one that goes on.

A *leg* is a part of a journey in which no station recurs. C-D-E-D-F has two, C-D-E and E-D-F.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

_LONGEST_RETURN_H = 12
_REVERSAL_H = 1.0
"""What a stop to reverse may add to a run, where the records do not time it."""
_SLACK_H = 0.25


def number_journeys(calls: pd.DataFrame, apart: pd.Series) -> pd.DataFrame:
    """Start a new journey where `apart` is true, and where a train starts again along its route.

    The calls are in running order, with numbered stations, and times `at_h` and `stand_h`.
    """
    starts = apart.to_numpy(copy=True)
    stations = calls["station"].to_numpy()
    runs_h = (calls["at_h"] - (calls["at_h"] + calls["stand_h"]).shift()).to_numpy()
    for rows in _with_returns(starts, stations):
        starts[rows[_restarts(stations[rows].tolist(), runs_h[rows].tolist())]] = True
    return calls.assign(journey=starts.cumsum())


def _with_returns(starts: np.ndarray, stations: np.ndarray) -> list[np.ndarray]:
    """For each part in which a train returns to a station, the first row of each visit."""
    visits = np.flatnonzero(starts | (stations != np.roll(stations, 1)))
    parts = pd.DataFrame({"part": starts.cumsum()[visits], "station": stations[visits]})
    returning = parts["part"].isin(parts.loc[parts.duplicated(), "part"]).to_numpy()
    visits = visits[returning]
    return np.split(visits, np.flatnonzero(starts[visits])[1:]) if len(visits) else []


def _restarts(stations: list[int], runs_h: list[float]) -> list[int]:
    """The places at which a train is back at a station without having run there from the last."""
    restarts: list[int] = []
    seen, ran_h, longest_h = {stations[0]}, dict[tuple[int, int], float](), 0.0
    for place in range(1, len(stations)):
        last, station, hours = stations[place - 1], stations[place], runs_h[place]
        if station in seen:
            # Trips that are recorded one way only repeat their first run.
            repeats = place + 1 < len(stations) and (station, stations[place + 1]) in ran_h
            usual_h = ran_h.get((last, station), ran_h.get((station, last)))
            if usual_h is None:
                laps = stations[stations.index(station) :][: len(stations) - place]
                closes_loop = not repeats or (stations[place:] == laps and laps[-1] == station)
                # A last row at a station in mid-route more likely has a wrong time.
                stray = place + 1 == len(stations) and station != stations[0]
                most_h = 2 * longest_h + _SLACK_H if closes_loop and not stray else -1
            else:
                most_h = 2 * usual_h + _SLACK_H if repeats else 3 * usual_h + _REVERSAL_H
            if not 0 <= hours <= min(most_h, _LONGEST_RETURN_H):
                restarts.append(place)
                seen, ran_h, longest_h = {station}, {}, 0.0
                continue
        seen.add(station)
        ran_h[last, station], longest_h = hours, max(longest_h, hours)
    return restarts


def with_legs(calls: pd.DataFrame) -> pd.DataFrame:
    """Add `leg`: the number of the leg by which each call is reached."""
    starts = (calls["journey"] != calls["journey"].shift()).to_numpy(copy=True)
    stations = pd.factorize(calls["station"])[0]
    for rows in _with_returns(starts, stations):
        route = stations[rows].tolist()
        seen = {route[0]}
        for row, (last, station) in zip(rows[1:], pairwise(route), strict=True):
            if station in seen:
                starts[row], seen = True, {last}
            seen.add(station)
    return calls.assign(leg=starts.cumsum())


def legs_of(calls: pd.DataFrame) -> pd.DataFrame:
    """The calls, with each that ends one leg and begins another given once for each."""
    after = calls[["journey", "leg"]].shift(-1)
    turns = (after["journey"] == calls["journey"]) & (after["leg"] != calls["leg"])
    if not turns.any():
        return calls
    again = calls[turns].assign(leg=calls.loc[turns, "leg"] + 1)
    return pd.concat([calls, again]).sort_index(kind="stable").reset_index(drop=True)


def stopping_patterns(legs: pd.DataFrame) -> Counter[tuple[str, ...]]:
    """How many legs have each sequence of stations."""
    bounds = [0, *np.flatnonzero(np.diff(legs["leg"])) + 1, len(legs)]
    stations = legs["station"].tolist()
    return Counter(tuple(stations[first:end]) for first, end in pairwise(bounds))
