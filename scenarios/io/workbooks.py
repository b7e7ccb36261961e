"""Turn the sheets of an .xlsx workbook into grids of text cells."""

import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any

from scenarios.faults import Fault, InputError
from scenarios.io.fields import normal_name
from scenarios.io.grids import Grid, as_text
from scenarios.io.numbers import PaddedNumber, TypedPercentage
from scenarios.io.texts import read_bytes
from scenarios.io.workbook_parts import SpecialCells, scan_workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


def read_workbook(path: Path) -> dict[str, Grid]:
    """Each sheet of a workbook, by its normal name."""
    from python_calamine import CalamineWorkbook

    raw = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            special_cells = scan_workbook(archive, path.name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = {
            name: _cells(book.get_sheet_by_name(name).to_python(skip_empty_area=False), special)
            for name, special in special_cells.items()
        }
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # Damage shows as any error of zip, zlib, XML or calamine, whose panics are no `Exception`.
    except BaseException as error:
        fix = "save it again as .xlsx, with no password"
        raise InputError(Fault(path.name, f"this is not a workbook ({error})", fix)) from error
    if not sheets:
        raise InputError(Fault(path.name, "this workbook has no sheets", "save it again"))
    grids: dict[str, Grid] = {}
    for name, cells in sheets.items():
        grid = Grid(f"{path.name}, sheet {name}", cells)
        if (other := grids.setdefault(normal_name(name), grid)) is not grid:
            raise InputError(Fault(grid.file, f"{other.file} is the same table", "keep one"))
    return grids


def _cells(values: list[list[Any]], special: SpecialCells) -> list[list[str]]:
    """As the sheet shows them, where that says more than their values."""
    rows = [[as_text(value) for value in row] for row in values]
    for (row, column), text in special.failed.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    for (row, column), days in special.days.items():
        rows[row][column] = as_text(datetime.timedelta(days))
    for row, column in special.short_times:
        if row < len(values) and column < len(values[row]):
            rows[row][column] = re.sub(r"^(\d+:\d\d):00$", r"\1", rows[row][column])

    def is_number(row: int, column: int) -> bool:
        value = values[row][column] if row < len(values) and column < len(values[row]) else None
        return type(value) in (int, float) and bool(rows[row][column])

    for row, column in special.percentages:
        if is_number(row, column):
            rows[row][column] = TypedPercentage(rows[row][column])
    for (row, column), form in special.padded.items():
        if (
            is_number(row, column)
            and float(shown := format(values[row][column], form)) == values[row][column]
        ):
            rows[row][column] = padded = PaddedNumber(rows[row][column])
            padded.shown = shown
    return rows
