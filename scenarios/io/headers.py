"""Find a table's header among its first rows, and match its cells to columns."""

import re
from typing import Any

from scenarios.faults import MOST_SUGGESTIONS, Fault, nearest
from scenarios.io.cells import numeric_columns
from scenarios.io.fields import Record, Sheet, in_either_unit
from scenarios.io.grids import HEADER_SEARCH_ROWS, Grid, Row
from scenarios.io.units import unit_named, unit_variants

_UNIT_OR_NONE = re.compile(r"-*|[$€£¥%]|\(.*\)|\[.*\]")

Columns = dict[int, tuple[str, float]]
"""The column and unit factor at each position of the header."""


def find_header(record: type[Record], rows: list[Row]) -> Row | None:
    def known(row: Row) -> int:
        return len(
            {record.accepted_name(cell) for cell in set(row[1]) if not cell[:1].isdigit()} - {None}
        )

    best = max(rows[:HEADER_SEARCH_ROWS], key=known)
    return best if known(best) else None


def with_units(sheet: Sheet[Any], header: list[str], below: Row) -> list[str] | None:
    """The header joined to the row below it, if that is a row of units."""
    number, row = below
    record: type[Record] = sheet.record
    if any(character.isdigit() for cell in row for character in cell):
        return None
    joined, found = list(header), all(map(_UNIT_OR_NONE.fullmatch, row))
    for position, (typed, words) in enumerate(zip(header, row, strict=False)):
        unit, name = unit_named(words), record.accepted_name(typed)
        if unit and name is None and record.accepted_name(f"{typed} {unit}"):
            joined[position], found = f"{typed} ({words.strip('()[]')})", True
        elif unit and name and record.spellings()[name][0] in numeric_columns(record):
            found = True
            if not name.endswith(f"_{unit}") and len(unit_variants(name)) > 1:
                problem = f"the unit '{words}' is not the one that the header names"
                sheet.faults.append(Fault(sheet.file, problem, "correct one", number, typed))
    return joined if found else None


def match_columns(sheet: Sheet[Any], grid: Grid, header: list[str], row: int) -> Columns:
    record = sheet.record
    columns: Columns = {}
    for position, typed in enumerate(header):
        match = record.column_for(typed)
        if match is None:
            sheet.ignored += [typed] if typed else []
        elif match[0] in sheet.headers:
            problem = f"this repeats the column {sheet.headers[match[0]]}"
            sheet.faults.append(Fault(sheet.file, problem, "keep one of the two", row, typed))
        else:
            column, factor = match
            columns[position] = column, factor * grid.shares.get(column, 1)
            sheet.headers[column] = grid.renamed.get(typed, typed)

    for column in record.required_columns():
        if column not in sheet.headers:
            wanted, slip = in_either_unit(column), nearest(column, sheet.ignored)
            fix = (
                f"rename '{slip}' to {wanted}"
                if slip
                else sheet.missing_column_fix(f"a column {wanted}")
            )
            sheet.faults.append(sheet.fault(row, column, "this column is missing", fix))
    for typed in sheet.ignored[:MOST_SUGGESTIONS]:
        meant = record.suggest_column(typed, taken=sheet.headers)
        hint = f" Rename it if you meant {meant}." if meant else ""
        sheet.notes.append(f"{sheet.file}: the column '{typed}' is ignored.{hint}")
    if more := sheet.ignored[MOST_SUGGESTIONS:]:
        sheet.notes.append(f"{sheet.file}: {len(more):,} more columns are ignored.")
    return columns
