"""Find the file that holds a table, and open it whatever its format."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios.faults import Fault, InputError
from scenarios.io.dialects import Dialect
from scenarios.io.fields import Table, normal_name
from scenarios.io.grids import Grid, read_csv
from scenarios.io.workbooks import WORKBOOK_SUFFIXES, read_workbook

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# A lone sidings.ods is kept to be refused: passed over, it would leave a line with no sidings.
_UNREAD_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")
_SUFFIXES = (*TEXT_SUFFIXES[:2], *WORKBOOK_SUFFIXES, ".omx", ".txt", *_UNREAD_SUFFIXES)
"""Where a table is there in two formats, the earlier is read."""


def files_in(folder: Path) -> list[Path]:
    """The files of a folder, except hidden ones and the lock files of spreadsheets."""
    try:
        return sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~")))
    except OSError as error:
        problem = f"the folder cannot be read ({error.strerror})"
        raise InputError(Fault(str(folder), problem, "check its path and permissions")) from error


def tables_among(files: Iterable[Path]) -> dict[str, Path]:
    """The files that hold tables, by normalised name: `Train Types.CSV` is `train_types`."""
    tables: dict[str, Path] = {}
    formats = [(file.suffix.casefold(), file) for file in files]
    for suffix in _SUFFIXES:
        for file in (file for own, file in formats if own == suffix):
            other = tables.setdefault(normal_name(file.stem), file)
            if other != file and other.suffix.casefold() == suffix == ".csv":
                raise InputError(Fault(file.name, f"{other.name} is the same table", "keep one"))
    return tables


def open_table(table: Table[Any], path: Path, dialect: Dialect) -> Grid:
    suffix = path.suffix.casefold()
    if suffix in (*_UNREAD_SUFFIXES, ".omx"):
        fault = Fault(path.name, "this table cannot be read as it is", "save it as CSV or .xlsx")
        raise InputError(fault)
    if suffix not in WORKBOOK_SUFFIXES:
        return read_csv(
            path, lambda header: bool(table.row.accepted_name(header)), dialect, table.limit
        )
    sheets = read_workbook(path)
    filled = [grid for grid in sheets.values() if any(grid.filled())]
    if len(filled) > 1 and table.name not in sheets:
        filled = [grid for grid in filled if _has_header(table, grid)]
        if len(filled) != 1:
            problem, fix = "no one sheet of it is this table", f"name the sheet {table.name}"
            raise InputError(Fault(path.name, problem, fix))
    return replace(sheets.get(table.name) or [*filled, *sheets.values()][0], dialect=dialect)


def _has_header(table: Table[Any], grid: Grid) -> bool:
    return any(sum(map(bool, map(table.row.accepted_name, row))) > 1 for row in grid.cells[:50])
