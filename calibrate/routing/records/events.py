"""Records with one row for each event: an arrival, a departure or a pass."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from calibrate.routing.records.columns import ACTUAL, DELAYS, SCHEDULED, RoleColumn
from scenarios.io.directions import words_of

_WORDS = {
    "arrival": "a ar arr arrival arrivals arrive arrives arrived arriving in terminate terminates "
    "destination an ank ankunft ankomst aankomst arrivée arrivo llegada chegada "
    "着 到 到着 到達 到达",
    "departure": "d dp dep dept departure departures depart departs departed departing out origin "
    "originate ab abf abfahrt avgang avgång afgang vertrek départ partenza salida partida "
    "発 發 发 出発 出發 出发",
    "pass": "p pass passing passed passage through durchfahrt 通過 通过",
}
_EVENT_OF_WORD = {word: event for event, words in _WORDS.items() for word in words.split()}
_MOST_KINDS = 20
_MOSTLY = 0.8


def event_named(cell: str) -> str | None:
    """The one event that a cell such as `DEP` or `Train arrived` names, if it names one."""
    words = words_of(re.sub(r"\d", " ", cell))
    # A letter or a small word counts only where it stands alone.
    telling = [word for word in words if len(word) > 2 or len(words) == 1]
    events = {_EVENT_OF_WORD[word] for word in telling if word in _EVENT_OF_WORD}
    return events.pop() if len(events) == 1 else None


def _events(cells: pd.Series) -> pd.Series:
    return cells.map({cell: event_named(cell) or "" for cell in cells.cat.categories})


def find_event_column(
    table: pd.DataFrame, columns: Mapping[str, RoleColumn], free: Sequence[int]
) -> int | None:
    """The position of a column whose cells name both arrivals and departures, whatever its header.

    A column of train classes or tracks may hold `A` and `D` too. But it keeps one value along a
    journey, or else at a station.
    """
    named = [columns["event"].position] if "event" in columns else []
    trains, stations = (table[columns[role].position] for role in ("train", "station"))
    for position in (*named, *free):
        if len(table[position].cat.categories) > _MOST_KINDS:
            continue
        events = _events(table[position])
        if not {*ACTUAL} <= {*events.unique()} or (events != "").mean() < _MOSTLY:
            continue
        spelt_out = any(len(cell) > 2 and event_named(cell) for cell in table[position].unique())
        keys = [trains] if spelt_out else [trains, stations]
        if (events.groupby(keys, observed=True).nunique() > 1).mean() >= 1 - _MOSTLY:
            return position
    return None


def split_events(calls: pd.DataFrame, cells: pd.Series, columns: Mapping[str, RoleColumn]) -> None:
    """Move each row's time to the column of its event."""
    events = _events(cells)
    for pair in (ACTUAL, SCHEDULED, DELAYS):
        for event, (own, other) in zip(ACTUAL, (pair, pair[::-1]), strict=True):
            if own in columns and event == "arrival":
                continue
            moved = (events == event) & calls[own].isna()
            for suffix, blank in (("", np.nan), ("_is_dated", False), ("_zone_h", np.nan)):
                if own + suffix in calls:
                    calls[own + suffix] = calls[own + suffix].mask(moved, calls[other + suffix])
                    calls[other + suffix] = calls[other + suffix].mask(moved, blank)
