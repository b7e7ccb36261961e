"""Turn the sheets of an .xlsx workbook into grids of text cells."""

import datetime
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from scenarios.faults import Fault, InputError
from scenarios.io.fields import normal_name
from scenarios.io.grids import Grid, as_text

_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_workbook(path: Path) -> dict[str, Grid]:
    """Each sheet of a workbook, by its normal name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_path(path)
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
        for name, row, column, text in _failed_formulas(path):
            rows = sheets[name]
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
    except (CalamineError, OSError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        fault = Fault(path.name, f"this is not a workbook ({error})", "save it again as .xlsx")
        raise InputError(fault) from error
    grids: dict[str, Grid] = {}
    for name, rows in sheets.items():
        grid = Grid(f"{path.name}, sheet {name}", [[_text(cell) for cell in row] for row in rows])
        if (other := grids.setdefault(normal_name(name), grid)) is not grid:
            raise InputError(Fault(grid.file, f"{other.file} is the same table", "keep one"))
    return grids


def _text(cell: Any) -> str:
    """A spreadsheet keeps 25:10 as ten past one on the first day of 1900."""
    if isinstance(cell, datetime.date) and cell.year == 1900:
        cell = datetime.datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO
    return as_text(cell)


def _failed_formulas(path: Path) -> Iterator[tuple[str, int, int, str]]:
    """Sheet, row, column and text of cells such as `#REF!`, and of formulas never worked out.

    Calamine reads them as empty, which in an optional column would pass for the default.
    """
    with zipfile.ZipFile(path) as archive:

        def part(name: str) -> ElementTree.Element:
            return ElementTree.fromstring(archive.read(name))

        targets = {r.get("Id"): r.attrib["Target"] for r in part("xl/_rels/workbook.xml.rels")}
        for sheet in part("xl/workbook.xml").iterfind(".//{*}sheet"):
            target = next(targets[v] for key, v in sheet.items() if key.endswith("}id"))
            for cell in part(str(PurePosixPath("/xl", target))[1:]).iterfind(".//{*}c[@r]"):
                value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
                if cell.get("t") == "e" or (formula and not value and cell.get("t") != "str"):
                    yield sheet.attrib["name"], *_position(cell.attrib["r"]), value or f"={formula}"


def _position(reference: str) -> tuple[int, int]:
    """`B3` as row 2 and column 1."""
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1]))
    return int(reference[len(letters) :]) - 1, column - 1
