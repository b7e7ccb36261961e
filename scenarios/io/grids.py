"""Turn a CSV file or a DataFrame into a grid of text cells."""

import codecs
import csv
import datetime
import io
import re
import statistics
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.faults import Fault, InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = str.maketrans("\xa0\u2009\u202f", "   ", "\u200b\ufeff")
_KEPT_AS_TEXT = re.compile(r"'+[=+\-@]")
_END = "\0"

HEADER_SEARCH_ROWS = 10


@dataclass(frozen=True)
class Grid:
    """Text cells, with the name of their source. `delimiter` is None unless it was a text file."""

    file: str
    cells: list[list[str]]
    delimiter: str | None = None


def encoding_of(raw: bytes) -> str:
    return next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")


def read_text(path: Path) -> str:
    """A text file in UTF-8, or in whatever its byte-order mark declares."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        problem = f"the file cannot be read ({error.strerror})"
        raise InputError(Fault(str(path), problem, "check its path and permissions")) from error
    try:
        text = raw.decode(encoding_of(raw))
        bad_at = raw.find(b"\0") if "\0" in text else None
    except UnicodeDecodeError as error:
        bad_at = error.start
    if bad_at is not None:
        row = raw.count(b"\n", 0, bad_at) + 1
        raise InputError(Fault(path.name, "this is not UTF-8 text", "save the file as UTF-8", row))
    return text


def tidy(text: str) -> str:
    """Text that looks the same is made the same: one kind of space, one way to write `ö`."""
    return (
        text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    ).strip()


def delimiter_of(text: str, is_column: Callable[[str], bool]) -> str:
    """The one that splits a line near the top into the most known columns, else the most cells."""
    top = [line for line in text[:100_000].splitlines() if line.strip(",;\t ")][:HEADER_SEARCH_ROWS]
    unquoted = [re.sub('"[^"]*"', "", line) for line in top]

    def merit(delimiter: str) -> tuple[int, float]:
        known = max((sum(map(is_column, line.split(delimiter))) for line in top), default=0)
        splits = statistics.median_high([line.count(delimiter) for line in unquoted] or [0])
        # With decimal commas, a row has as many commas as delimiters.
        return known, splits + 0.5 * (splits > 0 and delimiter != ",")

    return max(",;\t", key=merit)


def _unguarded(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from taking `=1+1` for a formula, and is no part of it."""
    return cell[1:] if _KEPT_AS_TEXT.match(cell) else cell


def read_csv(path: Path, is_column: Callable[[str], bool]) -> Grid:
    text = read_text(path)
    delimiter = delimiter_of(text, is_column)
    # An open quote swallows all that follows it, so it shows by swallowing this last line too.
    lines = io.StringIO(f"{text}\n{_END}", newline="")
    rows: list[list[str]] = []
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t"):
            rows.append([_unguarded(tidy(cell)) for cell in row])
    except csv.Error as error:
        problem, fix = f"this is not a table ({error})", "look for an open quote, or save it as CSV"
        raise InputError(Fault(path.name, problem, fix, len(rows) + 1)) from error
    if rows[-1] != [_END]:
        problem = "a quote is opened and never closed"
        raise InputError(Fault(path.name, problem, "close or remove it", len(rows)))
    return Grid(path.name, rows[:-1], delimiter)


def from_frame(name: str, frame: pd.DataFrame) -> Grid:
    named_index = [level for level in frame.index.names if level and level not in frame]
    if named_index:
        frame = frame.reset_index(named_index)
    rows = [list(frame.columns), *frame.itertuples(index=False, name=None)]
    return Grid(f"table {name}", [[as_text(cell) for cell in row] for row in rows])


def as_text(cell: Any) -> str:
    """A typed cell as a planner would have typed it."""
    if isinstance(cell, list | tuple | np.ndarray):
        return ">".join(map(as_text, cell))
    if pd.isna(cell):
        return ""
    if isinstance(cell, float | np.floating) and cell.is_integer() and abs(float(cell)) < 1e15:
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return tidy(str(cell))
