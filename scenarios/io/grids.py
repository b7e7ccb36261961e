"""Turn a CSV file or a DataFrame into a grid of text cells."""

import csv
import datetime
import io
import re
import statistics
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import methodcaller
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios import limits
from scenarios.collector import collector_paused
from scenarios.faults import Fault, InputError
from scenarios.io.dialects import Dialect
from scenarios.io.numbers import TypedNumber
from scenarios.io.texts import decoded, read_bytes

_INVISIBLE = str.maketrans("\xa0\u2009\u202f", "   ", "\u200b\u200e\u200f\ufeff")
_LINE_END = re.compile(r"\r\n?|\n")
_KEPT_AS_TEXT = re.compile(r"'+[=+\-@]")
_CELLS_KEPT = 200_000
_BLOCK_CHARACTERS = 1_000_000
_END = "\0"

HEADER_SEARCH_ROWS = 25

Row = tuple[int, list[str]]
"""A row's number, and its cells."""


@dataclass(frozen=True)
class Grid:
    """Text cells, with the name of their source. `delimiter` is None unless it was a text file."""

    file: str
    cells: list[list[str]]
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    dialect: Dialect = field(default_factory=Dialect)
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The user's own header, for each that an importer has replaced with ours."""
    shares: Mapping[str, float] = field(default_factory=dict)
    """The share of a column's figures that counts. Ranges and limits hold for that share."""

    def filled(self) -> Iterator[Row]:
        """The rows that are not empty."""
        return ((number, row) for number, row in enumerate(self.cells, start=1) if any(row))


def check_size(file: str, rows: int, columns: int) -> None:
    limits.ROWS.check(rows, file)
    limits.COLUMNS.check(columns, file)
    limits.CELLS.check(rows * columns, file)


def tidy(text: str) -> str:
    """Normalise text that looks the same: one kind of space, one way to write `ö`."""
    return (
        text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    ).strip()


def delimiter_of(text: str, is_column: Callable[[str], bool]) -> str:
    """The delimiter that gives a line near the top the most known columns, else the most cells."""
    lines = (line for line in text[:100_000].splitlines() if line.strip(",;\t| "))
    top = list(islice(lines, HEADER_SEARCH_ROWS))
    unquoted = [re.sub('"[^"]*"', "", line) for line in top]

    def merit(delimiter: str) -> tuple[int, float]:
        known = max((sum(map(is_column, {*line.split(delimiter)})) for line in top), default=0)
        splits = statistics.median_high([line.count(delimiter) for line in unquoted] or [0])
        # With decimal commas, a row has as many commas as delimiters.
        return known, splits + 0.5 * (splits > 0 and delimiter != ",")

    return max(",;\t|", key=merit)


def lines_of(text: str, file: str, delimiter: str) -> Iterator[str]:
    """Refuses a text that is too large for a table before any cell of it is made."""
    rows = max(text.count("\n"), text.count("\r"))
    limits.ROWS.check(rows, file)
    widest = max(map(methodcaller("count", delimiter), _lines(text)), default=0)
    check_size(file, rows, widest + 1)
    return _lines(text)


def _lines(text: str) -> Iterator[str]:
    """A block at a time, since `StringIO` takes four bytes for each character."""
    start = 0
    while start < len(text):
        found = _LINE_END.search(text, start + _BLOCK_CHARACTERS)
        end = found.end() if found else len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end


@collector_paused()
def read_csv(
    path: Path,
    is_column: Callable[[str], bool],
    dialect: Dialect | None = None,
    limit: limits.Limit = limits.ROWS,
) -> Grid:
    """Stops early where the rows that are not empty are clearly past `limit`."""
    dialect = dialect or Dialect()
    text, notes = decoded(read_bytes(path), path.name, dialect)
    delimiter = delimiter_of(text, is_column)
    # An open quote swallows all that follows it, so it shows by swallowing this last line too.
    lines = chain(lines_of(text, path.name, delimiter), [_END])
    rows: list[list[str]] = []
    filled, cleaned = 0, _CleanedCells().__getitem__
    most = limit.most + 2 * HEADER_SEARCH_ROWS
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t"):
            # A slice has no room to spare.
            rows.append([*map(cleaned, row)][:])
            filled += any(rows[-1])
            if filled > most:
                raise InputError(Fault(path.name, limit.problem(), limit.fix, len(rows)))
    except csv.Error as error:
        problem, fix = f"this is not a table ({error})", "look for an open quote, or save it as CSV"
        raise InputError(Fault(path.name, problem, fix, len(rows) + 1)) from error
    if rows.pop() != [_END]:
        problem = "a quote is opened and never closed"
        raise InputError(Fault(path.name, problem, "close or remove it", len(rows) + 1))
    return Grid(path.name, rows, delimiter, notes, dialect)


class _CleanedCells(dict[str, str]):
    """Names and times repeat, and are then cleaned once and held once."""

    def __missing__(self, typed: str) -> str:
        if len(self) == _CELLS_KEPT:
            self.clear()
        cell = typed.strip() if typed.isascii() else tidy(typed)
        # An apostrophe keeps a spreadsheet from taking `=1+1` for a formula.
        self[typed] = cell = cell[1:] if "'" in cell and _KEPT_AS_TEXT.match(cell) else cell
        return cell


def from_frame(name: str, frame: pd.DataFrame) -> Grid:
    check_size(f"table {name}", *frame.shape)
    named_index = [level for level in frame.index.names if level and level not in frame]
    if named_index:
        frame = frame.reset_index(named_index)
    columns = (_as_texts(cells) for _, cells in frame.items())
    with collector_paused():
        rows = [list(map(as_text, frame.columns)), *map(list, zip(*columns, strict=True))]
    return Grid(f"table {name}", rows)


def _as_texts(cells: pd.Series) -> list[str]:
    """Each distinct value is written once, unless the types are mixed: `True` equals 1."""
    if cells.dtype == object and pd.api.types.infer_dtype(cells) != "string":
        return list(map(as_text, cells))
    codes, distinct = cells.factorize()
    return np.array([*map(as_text, pd.Series(distinct)), ""], object)[codes].tolist()


def as_text(cell: Any) -> str:
    """A typed cell as a planner would have typed it."""
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, list | tuple | np.ndarray):
        return ">".join(map(as_text, cell))
    if pd.isna(cell):
        return ""
    if isinstance(cell, float | np.floating):
        is_whole = cell.is_integer() and abs(float(cell)) < 1e15
        return str(int(cell)) if is_whole else TypedNumber(cell)
    if isinstance(cell, datetime.date) and cell.year in (1900, 1904):
        cell = _since_day_zero(cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return tidy(str(cell))


def _since_day_zero(moment: datetime.date) -> datetime.timedelta:
    """A spreadsheet keeps 25:10 as ten past one on 1 January 1900, or on 2 January 1904."""
    days = moment.timetuple().tm_yday
    # It also counts a 29 February in 1900.
    days += -1 if moment.year == 1904 else moment.month > 2
    time = datetime.datetime.fromisoformat(moment.isoformat())
    return datetime.timedelta(
        days, time.second, time.microsecond, minutes=time.minute, hours=time.hour
    )
