"""Several rows for one train at one station: repeats, corrections, events, or further calls."""

import numpy as np
import pandas as pd

from calibrate.routing.records.columns import ACTUAL, DELAYS, SCHEDULED
from calibrate.routing.records.dropped import Dropped

MAX_CORRECTED_SHARE = 0.25
"""Corrections are the exception. What recurs more often than this is how the trains run."""
_HALF_DAY_H = 12
_LAYOVER_H = 0.25


def _numbered(keys: pd.DataFrame) -> pd.Series:
    """The same number for rows that are equal."""
    return keys.groupby([*keys], dropna=False, sort=False).ngroup()


def _times_given(calls: pd.DataFrame) -> pd.Series:
    """A number for the set of actual times and delays that each row gives."""
    return sum(2**bit * calls[role].notna() for bit, role in enumerate((*ACTUAL, *DELAYS)))


def drop_repeats(calls: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    alike = _numbered(calls.drop(columns=["file", "row"]))
    return dropped.drop_duplicates(calls, alike, "first", "repeated")


def apply_corrections(calls: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    """A correction, often added at the end of a file, takes the place of the row it corrects."""
    keys = calls[["train", "day", "station", *SCHEDULED]].assign(given=_times_given(calls))
    alike = _numbered(keys)
    if alike.is_unique:
        return calls
    call = _number_calls(calls, alike)
    if call.duplicated().mean() > MAX_CORRECTED_SHARE:
        return calls
    places = calls.index.to_series().groupby(call).transform("first")
    in_place = places.sort_values(kind="stable").index
    return dropped.drop_duplicates(calls.loc[in_place], call[in_place], "last", "superseded")


def _number_calls(calls: pd.DataFrame, alike: pd.Series) -> pd.Series:
    """Of the rows that are `alike`, those that tell of the same call get the same number.

    Two rows are two calls if the train was elsewhere between their times, and either the rows are
    listed in that order or other trains do the same.
    """
    rows = pd.DataFrame(
        {
            "alike": alike,
            "trip": _numbered(calls[["train", "day"]]),
            "station": pd.factorize(calls["station"])[0],
            "hours": calls["arrival"].fillna(calls["departure"]).fillna(0),
            "sequence": calls["sequence"],
        }
    ).sort_values("trip", kind="stable")
    rows["setbacks"] = (rows["hours"].diff() % 24 >= _HALF_DAY_H).cumsum()
    rows["moves"] = (rows["station"].diff() != 0).cumsum()
    rows = rows.sort_values(["trip", "hours"])
    rows["visit"] = (rows[["trip", "station"]].diff() != 0).any(axis="columns").cumsum()
    visits = rows.groupby("visit")[["trip", "station"]].first()
    for name, step in (("previous", 1), ("next", -1)):
        rows[name] = rows["visit"].map(visits.groupby("trip")["station"].shift(step))
    trips_at = rows.groupby("station")["trip"].nunique()

    rows = rows.sort_values("alike", kind="stable")
    earlier = rows.shift()
    again, elsewhere = rows["alike"] == earlier["alike"], rows["visit"] != earlier["visit"]

    def is_usual(happens: pd.Series, at: pd.Series) -> pd.Series:
        times = (again & happens).groupby([rows["station"], at]).transform("sum")
        return happens & (times > np.maximum(MAX_CORRECTED_SHARE * at.map(trips_at), 1))

    in_order = (rows["setbacks"] == earlier["setbacks"]) & (rows["moves"] > earlier["moves"])
    numbered = (rows["sequence"] - earlier["sequence"]).abs() > 1
    further_trips = again.mean() > MAX_CORRECTED_SHARE
    returns = elsewhere & (in_order | numbered | further_trips)
    # One row ends a trip, and the other begins the trip back.
    at_turn, apart_h = ~elsewhere & (rows["previous"] == rows["next"]), rows["hours"].diff()
    listed_next = (rows["moves"] == earlier["moves"]) & (apart_h > _LAYOVER_H)
    turns = is_usual(at_turn, rows["station"]) | (at_turn & listed_next)
    # Just after one midnight and just before the next are two journeys.
    far = apart_h >= _HALF_DAY_H
    new = ~again | returns | is_usual(elsewhere, earlier["next"].fillna(-1)) | turns | far
    return new.cumsum()[calls.index]


def merge_visits(calls: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    """One row for each visit, where arrival and departure, or several reports, had their own."""
    place = pd.DataFrame({"journey": calls["journey"], "at": pd.factorize(calls["station"])[0]})
    place = place.set_axis(calls.index)
    visit = (place.diff() != 0).any(axis="columns").cumsum()
    if visit.is_unique:
        return calls
    given = _times_given(calls)
    # Where a train turns back, a second row of the same kind begins a new journey.
    visits = place.groupby(visit).first().groupby("journey")["at"]
    turns = visit.map(visits.shift() == visits.shift(-1))
    twice = (visit.groupby(visit).transform("size") == 2) & (visit.diff() == 0)
    restarts = (turns & twice & (given.diff() == 0)).cumsum()
    calls = calls.assign(journey=calls["journey"] + restarts, visit=visit + restarts).sort_index()
    alike = _numbered(calls[["visit"]].assign(given=given))
    return dropped.drop_duplicates(calls, alike, "last", "superseded").groupby("visit").last()
