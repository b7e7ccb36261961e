"""Turn the text of records into calls: one row for each train at each station."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from calibrate.routing.records.clock import AmbiguousDate, Moment, day_numbers, moments
from calibrate.routing.records.columns import ACTUAL, DELAYS, SCHEDULED, Column, match_columns
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.files import header_of
from scenarios.faults import Fault, InputError, also_in
from scenarios.io.cells import parse
from scenarios.io.fields import Record
from scenarios.io.grids import Grid
from scenarios.io.numbers import Cell, decimal_mark

TIMES = (*ACTUAL, *SCHEDULED)

_MOST_BAD = 0.2
"""A larger share of bad cells is not a few slips, but a column that is misunderstood."""
_NOTHING = ("", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none")
_DEPARTURE = "d|dep.*"
_ISO = "write it as 2024-03-25"


class _Figures(Record):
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
class _Text:
    """The cells of one file, by role and row number."""

    grid: Grid
    columns: dict[str, Column]
    cells: pd.DataFrame

    def refusal(self, role: str, bad: pd.Series, problem: str, fix: str) -> InputError:
        first, *others = self.cells.index[bad]
        problem = problem.format(self.cells.at[first, role]) + also_in(others)
        return InputError(Fault(self.grid.file, problem, fix, first, self.columns[role].header))

    def allow_few(self, role: str, bad: pd.Series, problem: str, fix: str) -> None:
        if bad.sum() > max(_MOST_BAD * len(bad), 1):
            raise self.refusal(role, bad, problem, fix)


def read_calls(
    grid: Grid, mapping: Mapping[str, str], dropped: Dropped
) -> tuple[pd.DataFrame, dict[str, Column], list[str]]:
    """The calls, the column that gave each role, and the headers of the others.

    Each of the `TIMES` is in hours after the midnight that begins `day`. Its twin `..._is_dated`
    says that it cannot belong to another day.
    """
    number, header = header_of(grid, mapping)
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
    text = _Text(grid, columns, cells)
    shifted = (table.iloc[:, len(header) :] != "").any(axis="columns")
    text.allow_few("station", shifted, "there are more cells than columns", "name every column")
    for role in {"train", "date", "station"} & columns.keys():
        text.allow_few(role, cells[role] == "", "the cell is empty", "fill it in on every row")

    calls, unreadable = _times(text)
    calls = calls.assign(file=grid.file, row=cells.index, has_date="date" in cells)
    calls = calls.join(cells.reindex(columns=["train", "station", "type"], fill_value=""))
    nameless = (cells.filter(["train", "date", "station"]) == "").any(axis="columns")
    calls = dropped.without(calls, nameless, "incomplete")
    calls = dropped.without(calls, (unreadable | shifted)[calls.index], "unreadable")
    text = _Text(grid, columns, cells.loc[calls.index])
    calls = calls.assign(**{role: _figures(text, role) for role in _Figures.model_fields})
    if "event" in cells:
        _sort_events(calls, text.cells["event"])
    used = {column.position for column in columns.values()}
    return calls, columns, [name for k, name in enumerate(header) if name and k not in used]


def _are_events(cells: pd.Series) -> bool:
    return all(cells.str.match(start, case=False).any() for start in ("arr", "dep"))


def _times(text: _Text) -> tuple[pd.DataFrame, pd.Series]:
    """`day` and the `TIMES`, and the rows in which one of them cannot be read."""
    cells = text.cells
    unreadable = pd.Series(False, index=cells.index)
    read: dict[str, pd.DataFrame] = {}
    for role in (role for role in TIMES if role in cells):
        # A word such as "cancelled" says that there is no time.
        timed = cells[role].str.contains(r"\d")
        known = moments(cells.loc[timed, role].unique(), text.columns[role].unit)
        parts = pd.DataFrame(known.values(), index=list(known), columns=Moment._fields)
        read[role] = parts.reindex(cells[role]).set_axis(cells.index).fillna({"date": ""})
    dates = {role: part["date"] for role, part in read.items()} | dict(
        cells.filter(["date"]).items()
    )
    days = _days(text, dates)
    for role, part in read.items():
        bad = part["hours"].isna() | (days[role].isna() & (part["date"] != ""))
        bad &= cells[role].str.contains(r"\d")
        fix = "write it as 23:50, 25:10 or 2024-03-25 23:50, or end the header in _h, _min or _s"
        text.allow_few(role, bad, "'{}' is not a time", fix)
        unreadable |= bad
    if "date" in cells:
        day = days["date"]
        text.allow_few("date", day.isna(), "'{}' is not a date", _ISO)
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


def _days(text: _Text, dates: Mapping[str, pd.Series]) -> pd.DataFrame:
    try:
        numbers = day_numbers({date for column in dates.values() for date in column.unique()})
    except AmbiguousDate as error:
        found = {role: column.str.startswith(error.args[0]) for role, column in dates.items()}
        role = next(role for role in found if found[role].any())
        problem = "in '{}' the day and the month could be either way round"
        raise text.refusal(role, found[role].cumsum().eq(1) & found[role], problem, _ISO) from None
    return pd.DataFrame({role: column.map(numbers) for role, column in dates.items()}, dtype=float)


def _implied_day(text: _Text, read: Mapping[str, pd.DataFrame], days: pd.DataFrame) -> pd.Series:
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


def _figures(text: _Text, role: str) -> pd.Series | float:
    if role not in text.cells:
        return np.nan
    cells, column = text.cells[role], text.columns[role]
    typed = [cell for cell in cells.unique() if cell.casefold() not in _NOTHING]
    dialect, values = text.grid.dialect, {}
    mark = dialect.decimal_mark or decimal_mark(typed, text.grid.delimiter)
    for cell in typed:
        parsed, complaints = parse(
            _Figures, {role: Cell(cell, column.unit or 1)}, mark, dialect.durations
        )
        if parsed is None:
            fix = f"{complaints[0].fix}, or leave the column out with --column {role}="
            problem = complaints[0].problem.replace("{", "{{").replace("}", "}}")
            raise text.refusal(role, cells == cell, problem, fix)
        values[cell] = float(getattr(parsed, role))
    return cells.map(values).astype(float)


def _sort_events(calls: pd.DataFrame, events: pd.Series) -> None:
    """Where arrivals and departures have rows of their own, move each time to its own column."""
    leaving = events.str.fullmatch(_DEPARTURE, case=False)
    for arrival, departure in (ACTUAL, SCHEDULED, DELAYS):
        moved = leaving & calls[departure].isna()
        calls.loc[moved, departure] = calls.loc[moved, arrival]
        calls.loc[moved, arrival] = np.nan
        if arrival in TIMES:
            calls.loc[moved, f"{departure}_is_dated"] = calls.loc[moved, f"{arrival}_is_dated"]
