"""Turn the text of records into calls: one row for each train at each station."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
from pydantic import Field

from calibrate.routing.records.clock import AmbiguousDate, parse_dates, parse_times
from calibrate.routing.records.columns import (
    SCHEDULED,
    TIMES,
    RoleColumn,
    header_role,
    match_columns,
)
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.events import find_event_column, split_events
from calibrate.routing.records.files import find_header
from calibrate.routing.records.zones import ZONE_HINT, zone_named
from scenarios.faults import Fault, InputError, also_in
from scenarios.io.cells import parse
from scenarios.io.directions import words_of
from scenarios.io.fields import Record, normal_name
from scenarios.io.grids import Grid
from scenarios.io.numbers import Cell, decimal_mark

_MAX_BAD_SHARE = 0.2
"""With a larger share of bad cells, the whole column is taken to be misread, and is refused."""
_MISSING_VALUES = ("", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none")
_MOST_KINDS = 6
_DIGIT = re.compile(r"\d")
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
    """The cells of one file, by role and row number. Categories let each text be parsed once."""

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


@dataclass(frozen=True)
class FileCalls:
    """What one file holds."""

    calls: pd.DataFrame
    """Each of the `TIMES` is in hours after the midnight that begins `day`, as its clock showed.

    Its column `..._is_dated` is true if the text fixes the day, so that midnight rollover must not
    shift it, and `..._zone_h` is its offset from UTC, if the text gives one.
    """
    columns: dict[str, RoleColumn]
    ignored: pd.DataFrame
    """The cells of the unused columns, by header and row number."""
    events: pd.DataFrame
    """Likewise the column of events, if there is one."""


def read_calls(grid: Grid, mapping: Mapping[str, str], dropped: Dropped) -> FileCalls:
    number, header = find_header(grid, mapping)
    table = _body(grid, number, header)
    columns = match_columns(grid.file, number, header, mapping)
    columns = _with_roles_from_cells(columns, header, table, mapping)
    _refuse_plans_in_rows(grid.file, header, table)
    cells = pd.DataFrame({role: table[column.position] for role, column in columns.items()})
    text = _RoleCells(grid, columns, cells)
    shifted = (table.iloc[:, len(header) :] != "").any(axis="columns")
    text.raise_if_many("station", shifted, "there are more cells than columns", "name every column")
    for role in cells.filter(["train", "date", "station"]):
        text.raise_if_many(role, cells[role] == "", "the cell is empty", "fill it in on every row")

    calls, unreadable = _parse_time_columns(text)
    calls = calls.assign(file=grid.file, row=cells.index, has_date="date" in cells)
    for role in ("train", "station", "type", "time_zone"):
        calls[role] = cells[role].astype(object) if role in cells else ""
    nameless = (cells.filter(["train", "date", "station"]) == "").any(axis="columns")
    calls = dropped.drop(calls, nameless, "incomplete")
    calls = dropped.drop(calls, (unreadable | shifted)[calls.index], "unreadable")
    text = replace(text, cells=cells.loc[calls.index])
    calls = calls.assign(
        **{role: _parse_field(text, role) for role in _OptionalFields.model_fields}
    )
    calls["time_zone"] = calls["time_zone"].mask(_without_zone(text), "")
    if "event" in cells:
        split_events(calls, text.cells["event"], columns)
    used = {column.position for column in columns.values()}
    ignored = {name: table[k] for k, name in enumerate(header) if name and k not in used}
    events = {columns[role].header: cells[role] for role in {"event"} & columns.keys()}
    return FileCalls(calls, columns, pd.DataFrame(ignored), pd.DataFrame(events))


def _body(grid: Grid, number: int, header: list[str]) -> pd.DataFrame:
    """The cells under the header, by position and row number."""
    body = {n: row for n, row in grid.filled() if n > number and row != header}
    if not body:
        raise InputError(Fault(grid.file, "the table has no rows", "add a header and rows"))
    width = max(len(header), max(map(len, body.values())))
    rows = [
        row if len(row) == width else [*row, *[""] * (width - len(row))] for row in body.values()
    ]
    columns = {}
    for position, cells in enumerate(np.array(rows, dtype=object).T):
        codes, texts = pd.factorize(cells)
        columns[position] = pd.Categorical.from_codes(codes, pd.Index(texts, dtype=object))
    return pd.DataFrame(columns, index=np.fromiter(body, int))


def _with_roles_from_cells(
    columns: dict[str, RoleColumn],
    header: list[str],
    table: pd.DataFrame,
    mapping: Mapping[str, str],
) -> dict[str, RoleColumn]:
    """A header such as `type` or `zone` can mean several things, and its cells tell which."""
    named = set(map(normal_name, mapping))
    taken = {c.position for role, c in columns.items() if role in named or role != "type"}
    free = [k for k in range(len(header)) if k not in taken]
    found = {}
    if "event" not in named:
        found["event"] = find_event_column(table, columns, free)
    if "time_zone" not in named and "time_zone" not in columns:
        zones = {k: [*filter(None, table[k].cat.categories[:100])] for k in free}
        found["time_zone"] = next(
            (k for k, z in zones.items() if z and all("/" in n and zone_named(n) for n in z)), None
        )
    for role, position in found.items():
        if position is not None:
            columns = {name: c for name, c in columns.items() if c.position != position}
            columns[role] = RoleColumn(position, header[position], None)
    return columns


def _refuse_plans_in_rows(file: str, header: list[str], table: pd.DataFrame) -> None:
    """Planned times in rows of their own would pass for trains that ran."""
    for name, (_, cells) in zip(header, table.items(), strict=False):
        kinds = cells.cat.categories if len(cells.cat.categories) <= _MOST_KINDS else ()
        planned = [cell for cell in kinds if getattr(header_role(cell), "role", "") in SCHEDULED]
        if planned and any("actual" in words_of(cell) for cell in kinds):
            problem = f"rows marked '{planned[0]}' stand among those of actual times"
            fix = "give planned times a column of their own, or remove those rows"
            raise InputError(Fault(file, problem, fix, int((cells == planned[0]).idxmax()), name))


def _without_zone(text: _RoleCells) -> pd.Series:
    """The rows that give no time zone. Raises `InputError` for one that is not known."""
    if "time_zone" not in text.cells:
        return pd.Series(False, index=text.cells.index)
    cells = text.cells["time_zone"]
    typed = [cell for cell in cells.unique() if cell.casefold() not in _MISSING_VALUES]
    unknown = [cell for cell in typed if zone_named(cell) is None]
    # One name for all the rows, such as ET, at least says that they share a clock.
    if unknown and len(typed) > 1:
        fix = f"{ZONE_HINT}, or leave the column out with --column time_zone="
        raise text.error("time_zone", cells.isin(unknown), "'{}' is not a time zone", fix)
    return ~cells.isin({*typed} - {*unknown})


def _parse_time_columns(text: _RoleCells) -> tuple[pd.DataFrame, pd.Series]:
    """`day` and the `TIMES`, and the rows in which one of them cannot be read."""
    cells = text.cells
    unreadable = pd.Series(False, index=cells.index)
    read = {role: _parse_time_column(text, role) for role in TIMES if role in cells}
    dates = {role: part["date"] for role, part in read.items()} | dict(
        cells.filter(["date"]).items()
    )
    days = _parse_date_columns(text, dates)
    for role, part in read.items():
        bad = part["timed"] & (part["hours"].isna() | (days[role].isna() & (part["date"] != "")))
        fix = "write it as 23:50, 25:10 or 2024-03-25 23:50, or end the header in _h, _min or _s"
        text.raise_if_many(role, bad, "'{}' is not a time", fix)
        unreadable |= bad
    if "date" in cells:
        day = days["date"]
        text.raise_if_many("date", day.isna(), "'{}' is not a date", _ISO_DATE_HINT)
        unreadable |= day.isna()
    else:
        day = _implied_day(text, read, days)

    calls = pd.DataFrame({"day": day})
    for role in TIMES:
        calls[role], calls[f"{role}_is_dated"], calls[f"{role}_zone_h"] = np.nan, False, np.nan
    for role, part in read.items():
        calls[role] = part["hours"] + 24 * (days[role] - day).fillna(0)
        calls[f"{role}_is_dated"] = days[role].notna() | (part["hours"] >= 24)
        calls[f"{role}_zone_h"] = part["zone_h"]
    return calls, unreadable


def _parse_time_column(text: _RoleCells, role: str) -> pd.DataFrame:
    cells, column = text.cells[role], text.columns[role]
    # A word such as "cancelled" says that there is no time.
    texts = [cell if _DIGIT.search(cell) else "" for cell in cells.cat.categories.tolist()]
    times = parse_times(texts, column.unit).assign(timed=list(map(bool, texts)))
    if "utc" in words_of(column.header):
        times["zone_h"] = times["zone_h"].mask(times["timed"] & times["zone_h"].isna(), 0)
    return times.astype({"date": "category"}).take(cells.cat.codes).set_axis(cells.index)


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
    return pd.DataFrame({role: cells.map(numbers).astype(float) for role, cells in dates.items()})


def _implied_day(
    text: _RoleCells, read: Mapping[str, pd.DataFrame], days: pd.DataFrame
) -> pd.Series:
    """With no column of dates, the times must carry their own, or count on from the first day."""
    if days.notna().any(axis=None):
        return reduce(pd.Series.fillna, (days[role] for role in days))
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
