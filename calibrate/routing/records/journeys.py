"""Data cleaning: turn records into journeys, each with its stations and times in running order."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibrate.routing.link_function import Floats
from calibrate.routing.model import UNTYPED
from calibrate.routing.records.columns import ACTUAL, DELAYS, SCHEDULED
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.midnight import unwrap_midnight
from calibrate.routing.records.reading import TIMES, read_calls
from scenarios.faults import Fault, InputError
from scenarios.io.grids import Grid
from scenarios.words import listing

_TICKS_PER_HOUR = 2**24
"""Times are rounded to a binary fraction, so that their differences are exact in floating point."""
_CALL_KEY = ["train", "day", "station"]
_MAX_CORRECTED_SHARE = 0.25
"""If more calls than this recur within a date, they are further trips and not corrections."""


@dataclass(frozen=True, eq=False)
class Journeys:
    """Cleaned records. A *call* is one train at one station, whether or not it stops."""

    source: str
    rows: int
    calls: pd.DataFrame
    """In running order, each with `reach_h` and `leave_h`, which are equal if one time was given.

    Where there is a timetable, `planned_reach_h` and `planned_leave_h` hold its times.
    """
    headers: dict[str, str]
    """The header of the column used for each role."""
    metric: bool
    dropped: Dropped
    notes: tuple[str, ...]


def read_journeys(grids: list[Grid], mapping: Mapping[str, str]) -> Journeys:
    """Read and clean the records. Raises `InputError` if no train is timed at two stations."""
    dropped = Dropped()
    parts, columns, ignored = zip(*(read_calls(g, mapping, dropped) for g in grids), strict=True)
    calls = pd.concat(parts, ignore_index=True)
    source, rows = listing([grid.file for grid in grids], 3), len(calls) + len(dropped.table())
    calls["station"] = _unify_spelling(calls["station"])
    calls = dropped.drop(calls, calls.drop(columns=["file", "row"]).duplicated(), "repeated")
    calls = dropped.drop(calls, calls["cancelled"] == 1, "cancelled")
    timed = calls[list(ACTUAL)].notna().any(axis="columns") | (
        calls[list(DELAYS)].notna().any(axis="columns")
        & calls[list(SCHEDULED)].notna().any(axis="columns")
    )
    calls = dropped.drop(calls, ~timed, "no_time")
    calls = dropped.drop(calls, calls["day"].isna(), "incomplete")
    if len(calls):
        calls = unwrap_midnight(_apply_corrections(calls, dropped))
        calls = _with_passing_times(_merge_visits(calls, dropped))
        calls = dropped.drop(calls, _out_of_order(calls), "out_of_order")
        calls = dropped.drop(calls, ~calls["journey"].duplicated(keep=False), "alone")
    if calls.empty:
        fix = "give a row for each train at each station, and name its columns with --column"
        raise InputError(Fault(source, "no train has times at two stations", fix))
    unread = list(dict.fromkeys(f"'{name}'" for names in ignored for name in names))
    note = f"{source}: these columns are ignored: {listing(unread)}. --column gives one a role."
    return Journeys(
        source=source,
        rows=rows,
        calls=_with_train_classes(calls).reset_index(drop=True),
        headers={role: column.header for each in columns for role, column in each.items()},
        metric=any("milepost" in each and each["milepost"].unit for each in columns),
        dropped=dropped,
        notes=(note,) if unread else (),
    )


def _unify_spelling(names: pd.Series) -> pd.Series:
    """Names that differ only in case or spacing take the commonest form."""
    usual: dict[str, str] = {}
    forms = names.value_counts().index
    return names.map({n: usual.setdefault(" ".join(n.casefold().split()), n) for n in forms})


def _apply_corrections(calls: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    """A correction, often added at the end of a file, takes the place of the row it corrects."""
    given = calls[[*ACTUAL, *DELAYS]].notna().add_suffix("_given")
    keys = calls[[*_CALL_KEY, *SCHEDULED]].join(given)
    recurs = keys.duplicated(keep="last")
    if not recurs.any() or recurs.mean() > _MAX_CORRECTED_SHARE:
        return calls
    alike = keys.groupby([*keys], dropna=False).ngroup()
    hours = calls["arrival"].fillna(calls["departure"]).fillna(0)
    # Just after one midnight and just before the next are two journeys.
    same = (hours - hours.groupby(alike).transform("last")).abs() < 12
    places = calls.index.to_series()
    places = places.mask(same, places.groupby([alike, same]).transform("first"))
    in_place = places.sort_values(kind="stable").index
    return dropped.drop(calls.loc[in_place], (recurs & same)[in_place], "superseded")


def _merge_visits(calls: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    """One row for each visit, where arrival and departure, or several reports, had their own."""
    place = calls[["journey", "station"]]
    calls = calls.assign(visit=(place != place.shift()).any(axis="columns").cumsum())
    if calls["visit"].is_unique:
        return calls
    calls = calls.sort_index()
    given = calls[[*ACTUAL, *DELAYS]].notna().assign(visit=calls["visit"])
    calls = dropped.drop(calls, given.duplicated(keep="last"), "superseded")
    return calls.groupby("visit").last()


def _with_passing_times(calls: pd.DataFrame) -> pd.DataFrame:
    planned = calls[list(SCHEDULED)].bfill(axis="columns").ffill(axis="columns")
    for actual, scheduled, delay in zip(ACTUAL, SCHEDULED, DELAYS, strict=True):
        calls[actual] = calls[actual].fillna(planned[scheduled] + calls[delay])
    calls[list(TIMES)] = (calls[list(TIMES)] * _TICKS_PER_HOUR).round() / _TICKS_PER_HOUR
    return calls.assign(
        reach_h=calls["arrival"].fillna(calls["departure"]),
        leave_h=calls["departure"].fillna(calls["arrival"]),
        planned_reach_h=planned["scheduled_arrival"].where(
            calls["arrival"].notna(), planned["scheduled_departure"]
        ),
        planned_leave_h=planned["scheduled_departure"].where(
            calls["departure"].notna(), planned["scheduled_arrival"]
        ),
    )


def _out_of_order(calls: pd.DataFrame) -> pd.Series:
    bad = calls["leave_h"] < calls["reach_h"]
    good = calls[~bad]
    early = good["reach_h"] < good.groupby("journey")["leave_h"].shift()
    for _, journey in good[good["journey"].isin(good.loc[early, "journey"])].groupby("journey"):
        bad[journey.index] = _outside_longest_sequence(
            journey["reach_h"].to_numpy(), journey["leave_h"].to_numpy()
        )
    return bad


def _outside_longest_sequence(reach_h: Floats, leave_h: Floats) -> np.ndarray:
    """Mark the calls that are missing from any longest increasing subsequence of the times.

    So if either of two calls could be the wrong one, both are marked.
    """
    follows = np.triu(leave_h[:, None] <= reach_h, 1)
    before, after = np.zeros((2, len(reach_h)), dtype=int)
    for call in range(len(reach_h)):
        before[call] = (before + 1)[follows[:, call]].max(initial=0)
        after[-1 - call] = (after + 1)[follows[-1 - call]].max(initial=0)
    in_longest = before + after == (before + after).max()
    rivals = np.bincount(before[in_longest], minlength=len(reach_h))
    return ~in_longest | (rivals[before] > 1)


def _with_train_classes(calls: pd.DataFrame) -> pd.DataFrame:
    """Fill in each train's attributes, which one call may give, and its regression `group`."""
    attributes = calls[["type", "priority", "passenger"]].replace({"type": {"": None}})
    calls = calls.assign(**attributes.groupby(calls["journey"]).transform("first"))
    calls["hpt"] = calls.groupby("journey")["hpt"].ffill()
    calls["type"] = _unify_spelling(calls["type"].fillna(UNTYPED))
    ranked = calls["priority"].map("priority {:.0f}".format, na_action="ignore")
    return calls.assign(group=ranked.astype(object).fillna(calls["type"]).astype(str))
