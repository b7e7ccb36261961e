"""Turn a CSV file, a workbook's sheet or a DataFrame into a grid of text cells."""

import codecs
import csv
import datetime
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.faults import Fault, InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Grid:
    """Text cells, with the name of their source. `delimiter` is None unless it was a text file."""

    file: str
    cells: list[list[str]]
    delimiter: str | None = None


def read_text(path: Path) -> str:
    """A text file in UTF-8, or in whatever its byte-order mark declares."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        problem = f"the file cannot be read ({error.strerror})"
        raise InputError(Fault(str(path), problem, "check its path and permissions")) from error
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")
    try:
        text = raw.decode(encoding)
        bad_at = raw.find(b"\0") if "\0" in text else None
    except UnicodeDecodeError as error:
        bad_at = error.start
    if bad_at is not None:
        row = raw.count(b"\n", 0, bad_at) + 1
        raise InputError(Fault(path.name, "this is not UTF-8 text", "save the file as UTF-8", row))
    return text


def read_csv(path: Path) -> Grid:
    text = read_text(path)
    top = text.lstrip().splitlines()[:5]
    # Names and decimal commas can hold any delimiter, but the header holds only the real one.
    wordy = [line for line in top if not any(c.isdigit() for c in line)] or top[:1]
    delimiter = max(",;\t", key=lambda d: max((line.count(d) for line in wordy), default=0))
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t"
    )
    try:
        return Grid(path.name, [[cell.strip() for cell in row] for row in reader], delimiter)
    except csv.Error as error:
        fault = Fault(
            path.name, f"this is not a table ({error})", "save it as CSV", reader.line_num
        )
        raise InputError(fault) from error


def read_workbook(path: Path) -> dict[str, Grid]:
    """Each sheet of a workbook, by its name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_path(path)
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (CalamineError, OSError) as error:
        fault = Fault(path.name, f"this is not a workbook ({error})", "save it again as .xlsx")
        raise InputError(fault) from error
    return {
        name: Grid(f"{path.name}, sheet {name}", [[as_text(cell) for cell in row] for row in rows])
        for name, rows in sheets.items()
    }


def from_frame(name: str, frame: pd.DataFrame) -> Grid:
    named_index = [level for level in frame.index.names if level and level not in frame]
    if named_index:
        frame = frame.reset_index(named_index)
    rows = [list(frame.columns), *frame.itertuples(index=False, name=None)]
    return Grid(f"table {name}", [[as_text(cell) for cell in row] for row in rows])


def as_text(cell: Any) -> str:
    """A typed cell as a planner would have typed it."""
    if isinstance(cell, list | tuple):
        return ">".join(map(as_text, cell))
    if pd.isna(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()
