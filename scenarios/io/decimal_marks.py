"""Infer a table's decimal mark: whether its `1,250` or `1.250` holds thousands or decimals."""

from collections.abc import Mapping, Sequence
from typing import Any

from scenarios.io.cells import parse
from scenarios.io.fields import Record, Sheet
from scenarios.io.grids import Grid
from scenarios.io.numbers import Cell, ambiguous, marks_shown

Figures = Mapping[tuple[str, float], Sequence[str]]
"""The cells of each numeric column, by its name and the factor of its unit."""


def infer_decimal_mark(sheet: Sheet[Any], grid: Grid, figures: Figures) -> str | None:
    """The decimal mark, or None if nothing tells it. The sheet gets a note where it is inferred."""
    texts = [text for cells in figures.values() for text in cells]
    shown = marks_shown(texts)
    if len(shown) == 1:
        sheet.marks[grid.delimiter] = min(shown)
    # Results have commas between their cells and points in their numbers, whatever the setting.
    if grid.delimiter == "," and "," not in "".join(texts):
        return "."
    doubtful = [
        (column, Cell(text, factor))
        for (column, factor), cells in figures.items()
        for text in ambiguous(cells)
    ]
    if not doubtful:
        return "."
    if grid.dialect.decimal_mark:
        return grid.dialect.decimal_mark
    elsewhere = None if shown else grid.dialect.marks.get(grid.delimiter)
    if shown == {"."} or (not shown and elsewhere != "," and grid.delimiter in (",", None)):
        return "."
    if shown == {","}:
        mark, reason = ",", "the other numbers"
    elif len(fitting := [m for m in ".," if _fits(sheet.record, doubtful, m)]) == 1:
        mark, reason = fitting[0], "the range of its column"
    elif elsewhere:
        mark, reason = elsewhere, "the other tables"
    else:
        return None
    grouped = next((cell.text for _, cell in doubtful if mark not in cell.text), None)
    if grouped or shown != {mark}:
        example, held = (grouped, "thousands") if grouped else (doubtful[0][1].text, "decimals")
        sheet.notes.append(
            f"{sheet.file}: '{example}' is taken to hold {held}, going by {reason}. If that is "
            "wrong, set decimal_mark."
        )
    return mark


def _fits(record: type[Record], cells: Sequence[tuple[str, Cell]], mark: str) -> bool:
    return not any(
        complaint.column == column
        for column, cell in cells[:1000]
        for complaint in parse(record, {column: cell}, mark)[1]
    )
