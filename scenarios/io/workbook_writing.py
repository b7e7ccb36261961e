"""Write tables as the sheets of an .xlsx workbook, in which text is never a formula or a number."""

import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

SHEET_ROWS = 1_048_575
"""Below the header: all that a spreadsheet holds."""
_WIDTHS = 8, 60


def is_workbook(path: Path) -> bool:
    return path.suffix.casefold() == ".xlsx"


def as_workbook(tables: Mapping[str, pd.DataFrame], category: str = "") -> bytes:
    """A table too long for one sheet goes on in `name 2`. `category` goes in its properties."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"category": category})
        bold = book.add_format({"bold": True})
        for name, rows in _sheets(tables):
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (header, cells) in enumerate(rows.items()):
                sheet.write_string(0, column, str(header), bold)
                texts = [c for c in (header, *cells.head(100)) if isinstance(c, str)]
                widest = max(map(len, texts), default=0) + 2
                sheet.set_column(column, column, int(np.clip(widest, *_WIDTHS)))
                for row, cell in enumerate(cells.tolist(), start=1):
                    _write(sheet, row, column, cell)
    return content.getvalue()


def has_category(path: Path, category: str) -> bool:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return f">{category}<".encode() in properties.read(10_000)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def _sheets(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, table in tables.items():
        for number, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), start=1):
            yield name + f" {number}" * (number > 1), table.iloc[start : start + SHEET_ROWS]


def _write(sheet: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float) and math.isfinite(cell):
        # A workbook keeps 16 digits, and some numbers need 17 to come back the same.
        sheet.write_number(row, column, _Exact(cell))
    elif not pd.isna(cell):
        sheet.write_string(row, column, str(cell))


class _Exact(float):
    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")
