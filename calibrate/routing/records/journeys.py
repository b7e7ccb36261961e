"""Data cleaning: turn records into journeys, each with its stations and times in running order."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calibrate.routing.link_function import Floats
from calibrate.routing.model import UNTYPED
from calibrate.routing.records.clock_checks import notes_on_clocks, refuse_clock_jumps
from calibrate.routing.records.columns import ACTUAL, DELAYS, SCHEDULED, TIMES
from calibrate.routing.records.corrections import apply_corrections, drop_repeats, merge_visits
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.duplicates import check_duplicates
from calibrate.routing.records.legs import with_legs
from calibrate.routing.records.local_times import on_one_clock, through_clock_changes
from calibrate.routing.records.midnight import unwrap_midnight
from calibrate.routing.records.reading import read_calls
from calibrate.routing.records.zones import TimeZones, with_zones
from calibrate.routing.spelling import notes_on_stations, unify_spelling
from scenarios.faults import Fault, InputError
from scenarios.io.grids import Grid
from scenarios.words import listing

_TICKS_PER_HOUR = 2**24
"""Times are rounded to a binary fraction, so that their differences are exact in floating point."""
_KEPT = (
    "file row journey train day station milepost type priority passenger hpt departure "
    "reach_h leave_h planned_reach_h planned_leave_h"
)


@dataclass(frozen=True, eq=False)
class Journeys:
    """Cleaned records. A *call* is one train at one station, whether or not it stops."""

    source: str
    rows: int
    calls: pd.DataFrame
    """In running order, each with `reach_h` and `leave_h`, which are equal if one time was given.

    Where there is a timetable, `planned_reach_h` and `planned_leave_h` hold its times. `leg`
    numbers the parts of journeys in which no station recurs.
    """
    headers: dict[str, str]
    """The header of the column used for each role."""
    metric: bool
    dropped: Dropped
    notes: tuple[str, ...]


def read_journeys(
    grids: list[Grid], mapping: Mapping[str, str], time_zone: TimeZones | None = None
) -> Journeys:
    """Read and clean the records. Raises `InputError` if no train is timed at two stations."""
    dropped = Dropped()
    files = {grid.file: read_calls(grid, mapping, dropped) for grid in grids}
    calls = pd.concat([file.calls for file in files.values()], ignore_index=True)
    files = {name: replace(file, calls=calls[:0].copy()) for name, file in files.items()}
    source, rows = listing([*files], 3), len(calls) + sum(dropped.counts().values())
    columns = {name: file.columns for name, file in files.items()}
    calls["station"] = unify_spelling(calls["station"])
    calls = _timed(drop_repeats(calls, dropped), dropped)
    notes: list[str] = []
    if len(calls):
        calls = on_one_clock(with_zones(calls, time_zone, columns))
        local = bool(calls.pop("clock_unknown").any())
        calls = through_clock_changes(apply_corrections(calls, dropped), dropped)
        refuse_clock_jumps(calls, columns, local)
        calls = merge_visits(unwrap_midnight(calls), dropped)
        notes += check_duplicates(dropped.duplicates(), files, calls["station"])
        calls = _with_passing_times(calls)
        calls = dropped.drop(calls, _out_of_order(calls), "out_of_order")
        calls = dropped.drop(calls, ~calls["journey"].duplicated(keep=False), "alone")
    if calls.empty:
        fix = "give a row for each train at each station, and name its columns with --column"
        raise InputError(Fault(source, "no train has times at two stations", fix))
    calls = with_legs(_with_train_classes(calls[_KEPT.split()]).reset_index(drop=True))
    notes += [*notes_on_stations(calls), *(notes_on_clocks(calls, source) if local else ())]
    if unread := list(dict.fromkeys(f"'{n}'" for file in files.values() for n in file.ignored)):
        notes.append(
            f"{source}: these columns are ignored: {listing(unread)}. --column gives one a role."
        )
    return Journeys(
        source=source,
        rows=rows,
        calls=calls,
        headers={role: column.header for each in columns.values() for role, column in each.items()},
        metric=any("milepost" in each and each["milepost"].unit for each in columns.values()),
        dropped=dropped,
        notes=tuple(notes),
    )


def _timed(calls: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    calls = dropped.drop(calls, calls["cancelled"] == 1, "cancelled")
    timed = calls[list(ACTUAL)].notna().any(axis="columns") | (
        calls[list(DELAYS)].notna().any(axis="columns")
        & calls[list(SCHEDULED)].notna().any(axis="columns")
    )
    calls = dropped.drop(calls, ~timed, "no_time")
    return dropped.drop(calls, calls["day"].isna(), "incomplete")


def _with_passing_times(calls: pd.DataFrame) -> pd.DataFrame:
    planned = {own: calls[own].fillna(calls[other]) for own, other in (SCHEDULED, SCHEDULED[::-1])}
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
    good = calls.loc[~bad, ["journey", "reach_h", "leave_h"]]
    early = good["reach_h"] < good.groupby("journey")["leave_h"].shift()
    doubtful = good[good["journey"].isin(good.loc[early, "journey"])]
    reach_h, leave_h = doubtful["reach_h"].to_numpy(), doubtful["leave_h"].to_numpy()
    outside = np.zeros(len(doubtful), dtype=bool)
    for rows in doubtful.groupby("journey").indices.values():
        outside[rows] = _outside_longest_sequence(reach_h[rows], leave_h[rows])
    return bad | calls.index.isin(doubtful.index[outside])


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
    calls["type"] = unify_spelling(calls["type"].fillna(UNTYPED))
    ranked = calls["priority"].map(
        {rank: f"priority {rank:.0f}" for rank in calls["priority"].dropna().unique()}
    )
    return calls.assign(group=ranked.astype(object).fillna(calls["type"]).astype(str))
