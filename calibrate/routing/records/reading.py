"""Turn the text of records into calls: one row for each train at each station."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from calibrate.routing.records.clock import AmbiguousDate, ParsedTime, parse_dates, parse_times
from calibrate.routing.records.columns import ACTUAL, DELAYS, SCHEDULED, RoleColumn, match_columns
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.files import find_header
from scenarios.faults import Fault, InputError, also_in
from scenarios.io.cells import parse
from scenarios.io.fields import Record
from scenarios.io.grids import Grid
from scenarios.io.numbers import Cell, decimal_mark

TIMES = (*ACTUAL, *SCHEDULED)

_MAX_BAD_SHARE = 0.2
"""With a larger share of bad cells, the whole column is taken to be misread, and is refused."""
_MISSING_VALUES = ("", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none")
_DEPARTURE = "d|dep.*"
_ISO_DATE_HINT = "write it as 2024-03-25"


class _OptionalFields(Record):
    """The optional cells that are neither names nor times."""

    sequence: float | None = None
    priority: int | None = Field(None, ge=0)
    passenger: bool | None = None
    cancelled: bool | None = None
    milepost: float | None = None
    hpt: float | None = Field(None, gt=0)
    arrival_delay: float | None = None
    departure_delay: float | None = None


@dataclass(frozen=True)
class _RoleCells:
    """The cells of one file, by role and row number."""

    grid: Grid
    columns: dict[str, RoleColumn]
    cells: pd.DataFrame

    def error(self, role: str, bad: pd.Series, problem: str, fix: str) -> InputError:
        first, *others = self.cells.index[bad]
        problem = problem.format(self.cells.at[first, role]) + also_in(others)
        return InputError(Fault(self.grid.file, problem, fix, first, self.columns[role].header))

    def raise_if_many(self, role: str, bad: pd.Series, problem: str, fix: str) -> None:
        if bad.sum() > max(_MAX_BAD_SHARE * len(bad), 1):
            raise self.error(role, bad, problem, fix)


def read_calls(
    grid: Grid, mapping: Mapping[str, str], dropped: Dropped
) -> tuple[pd.DataFrame, dict[str, RoleColumn], list[str]]:
    """The calls, the column used for each role, and the headers of the unused columns.

    Each of the `TIMES` is in hours after the midnight that begins `day`. Its column `..._is_dated`
    is true if the text fixes the day, so that midnight rollover must not shift it.
    """
    number, header = find_header(grid, mapping)
    body = {n: row for n, row in grid.filled() if n > number and row != header}
    if not body:
        raise InputError(Fault(grid.file, "the table has no rows", "add a header and rows"))
    columns = match_columns(grid.file, number, header, mapping)
    width = max(map(len, [header, *body.values()]))
    padded = [[*row, *[""] * (width - len(row))] for row in body.values()]
    table = pd.DataFrame(padded, index=list(body), dtype=str)
    cells = pd.DataFrame({role: table[column.position] for role, column in columns.items()})
    if "type" in cells and "event" not in cells and _are_events(cells["type"]):
        columns["event"], cells["event"] = columns.pop("type"), cells.pop("type")
    text = _RoleCells(grid, columns, cells)
    shifted = (table.iloc[:, len(header) :] != "").any(axis="columns")
    text.raise_if_many("station", shifted, "there are more cells than columns", "name every column")
    for role in {"train", "date", "station"} & columns.keys():
        text.raise_if_many(role, cells[role] == "", "the cell is empty", "fill it in on every row")

    calls, unreadable = _parse_time_columns(text)
    calls = calls.assign(file=grid.file, row=cells.index, has_date="date" in cells)
    calls = calls.join(cells.reindex(columns=["train", "station", "type"], fill_value=""))
    nameless = (cells.filter(["train", "date", "station"]) == "").any(axis="columns")
    calls = dropped.drop(calls, nameless, "incomplete")
    calls = dropped.drop(calls, (unreadable | shifted)[calls.index], "unreadable")
    text = _RoleCells(grid, columns, cells.loc[calls.index])
    calls = calls.assign(
        **{role: _parse_field(text, role) for role in _OptionalFields.model_fields}
    )
    if "event" in cells:
        _split_events(calls, text.cells["event"])
    used = {column.position for column in columns.values()}
    return calls, columns, [name for k, name in enumerate(header) if name and k not in used]


def _are_events(cells: pd.Series) -> bool:
    return all(cells.str.match(start, case=False).any() for start in ("arr", "dep"))


def _parse_time_columns(text: _RoleCells) -> tuple[pd.DataFrame, pd.Series]:
    """`day` and the `TIMES`, and the rows in which one of them cannot be read."""
    cells = text.cells
    unreadable = pd.Series(False, index=cells.index)
    read: dict[str, pd.DataFrame] = {}
    for role in (role for role in TIMES if role in cells):
        # A word such as "cancelled" says that there is no time.
        timed = cells[role].str.contains(r"\d")
        known = parse_times(cells.loc[timed, role].unique(), text.columns[role].unit)
        parts = pd.DataFrame(known.values(), index=list(known), columns=ParsedTime._fields)
        read[role] = parts.reindex(cells[role]).set_axis(cells.index).fillna({"date": ""})
    dates = {role: part["date"] for role, part in read.items()} | dict(
        cells.filter(["date"]).items()
    )
    days = _parse_date_columns(text, dates)
    for role, part in read.items():
        bad = part["hours"].isna() | (days[role].isna() & (part["date"] != ""))
        bad &= cells[role].str.contains(r"\d")
        fix = "write it as 23:50, 25:10 or 2024-03-25 23:50, or end the header in _h, _min or _s"
        text.raise_if_many(role, bad, "'{}' is not a time", fix)
        unreadable |= bad
    if "date" in cells:
        day = days["date"]
        text.raise_if_many("date", day.isna(), "'{}' is not a date", _ISO_DATE_HINT)
        unreadable |= day.isna()
    else:
        day = _implied_day(text, read, days)

    zones = pd.concat([part["zone_h"] for part in read.values()]).dropna()
    calls = pd.DataFrame({"day": day} | dict.fromkeys(TIMES, np.nan))
    calls[[f"{role}_is_dated" for role in TIMES]] = False
    for role, part in read.items():
        # All times go by the commonest zone, so that a change of the clocks takes no time.
        zone_h = (part["zone_h"] - zones.mode().max()).astype(float).fillna(0)
        hours = part["hours"].astype(float)
        calls[role] = hours + 24 * (days[role] - day).fillna(0) - zone_h
        calls[f"{role}_is_dated"] = days[role].notna() | (hours >= 24)
    return calls, unreadable


def _parse_date_columns(text: _RoleCells, dates: Mapping[str, pd.Series]) -> pd.DataFrame:
    try:
        numbers = parse_dates({date for column in dates.values() for date in column.unique()})
    except AmbiguousDate as error:
        found = {role: column.str.startswith(error.args[0]) for role, column in dates.items()}
        role = next(role for role in found if found[role].any())
        problem = "in '{}' the day and the month could be either way round"
        raise text.error(
            role, found[role].cumsum().eq(1) & found[role], problem, _ISO_DATE_HINT
        ) from None
    return pd.DataFrame({role: column.map(numbers) for role, column in dates.items()}, dtype=float)


def _implied_day(
    text: _RoleCells, read: Mapping[str, pd.DataFrame], days: pd.DataFrame
) -> pd.Series:
    """With no column of dates, the times must carry their own, or count on from the first day."""
    if days.notna().any(axis=None):
        return days.bfill(axis="columns").iloc[:, 0]
    if max(part["hours"].max() for part in read.values()) > 48:
        return pd.Series(0.0, index=days.index)
    problem = "these are times of day, and no column is known to hold their date"
    fix = "say which it is with --column date=HEADER"
    raise InputError(
        Fault(text.grid.file, problem, fix, column=text.columns[next(iter(read))].header)
    )


def _parse_field(text: _RoleCells, role: str) -> pd.Series | float:
    if role not in text.cells:
        return np.nan
    cells, column = text.cells[role], text.columns[role]
    typed = [cell for cell in cells.unique() if cell.casefold() not in _MISSING_VALUES]
    dialect, values = text.grid.dialect, {}
    mark = dialect.decimal_mark or decimal_mark(typed, text.grid.delimiter)
    for cell in typed:
        parsed, complaints = parse(
            _OptionalFields, {role: Cell(cell, column.unit or 1)}, mark, dialect.durations
        )
        if parsed is None:
            fix = f"{complaints[0].fix}, or leave the column out with --column {role}="
            problem = complaints[0].problem.replace("{", "{{").replace("}", "}}")
            raise text.error(role, cells == cell, problem, fix)
        values[cell] = float(getattr(parsed, role))
    return cells.map(values).astype(float)


def _split_events(calls: pd.DataFrame, events: pd.Series) -> None:
    """Where arrivals and departures have rows of their own, move each time to its own column."""
    leaving = events.str.fullmatch(_DEPARTURE, case=False)
    for arrival, departure in (ACTUAL, SCHEDULED, DELAYS):
        moved = leaving & calls[departure].isna()
        calls.loc[moved, departure] = calls.loc[moved, arrival]
        calls.loc[moved, arrival] = np.nan
        if arrival in TIMES:
            calls.loc[moved, f"{departure}_is_dated"] = calls.loc[moved, f"{arrival}_is_dated"]
