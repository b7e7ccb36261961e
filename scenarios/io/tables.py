"""Read a grid of text cells as a table: find the header, match columns, validate each row."""

import re
from collections.abc import Hashable

from scenarios.faults import Fault, nearest
from scenarios.io.cells import Cell, decimal_mark, numeric_columns, parse
from scenarios.io.fields import R, Sheet, Table
from scenarios.io.grids import Grid
from scenarios.io.units import metric_name

_HEADER_SEARCH_ROWS = 10


def normal_name(header: str) -> str:
    """`Speed limit (km/h)` as `speed_limit_kmh`."""
    spelt = header.casefold().replace("km/h", "kmh").replace("%", "pct")
    return re.sub(r"[\W_]+", "_", spelt).strip("_")


def read_table(table: Table[R], grid: Grid) -> Sheet[R]:
    """Read every row, collecting faults instead of stopping at the first."""
    sheet: Sheet[R] = Sheet(grid.file)
    filled = [(number, row) for number, row in enumerate(grid.cells, start=1) if any(row)]
    if not filled:
        if table.required:
            sheet.faults.append(Fault(grid.file, "the table is empty", "add a header and rows"))
        return sheet

    spellings = table.row.spellings()
    top = filled[:_HEADER_SEARCH_ROWS]
    header_number, header = max(top, key=lambda r: sum(normal_name(c) in spellings for c in r[1]))
    columns = _match_columns(table, sheet, header, header_number)
    if sheet.faults:
        return sheet

    body = [(number, row) for number, row in filled if number > header_number]
    numeric = [i for i, (name, _) in columns.items() if name in numeric_columns(table.row)]
    numbers = [row[i] for _, row in body for i in numeric if i < len(row)]
    mark = decimal_mark(numbers, grid.delimiter)
    for number, row in body:
        cells = {c: Cell(row[i], f) for i, (c, f) in columns.items() if i < len(row) and row[i]}
        parsed, complaints = parse(table.row, cells, mark)
        sheet.faults += [sheet.fault(number, *complaint) for complaint in complaints]
        if any(row[len(header) :]):
            fix = "put quotes round any cell that holds the delimiter"
            sheet.faults.append(Fault(grid.file, "there are more cells than columns", fix, number))
        if parsed is None:
            sheet.rejected.append({column: cell.text for column, cell in cells.items()})
        else:
            sheet.rows.append(parsed)
            sheet.row_numbers.append(number)
    if table.required and not body:
        sheet.faults.append(Fault(grid.file, "the table has no rows", "add at least one"))
    if table.key:
        _drop_repeats(table, sheet)
    return sheet


def _match_columns(
    table: Table[R], sheet: Sheet[R], header: list[str], row: int
) -> dict[int, tuple[str, float]]:
    """The column and unit factor at each position of the header."""
    spellings = table.row.spellings()
    columns: dict[int, tuple[str, float]] = {}
    extra: list[str] = []
    for position, typed in enumerate(header):
        match = spellings.get(normal_name(typed))
        if match is None:
            extra += [typed] if typed else []
        elif match[0] in sheet.headers:
            problem = f"this repeats the column {sheet.headers[match[0]]}"
            sheet.faults.append(Fault(sheet.file, problem, "keep one of the two", row, typed))
        else:
            columns[position] = match
            sheet.headers[match[0]] = typed

    for column, name in table.row.columns().items():
        if column not in sheet.headers and table.row.model_fields[name].is_required():
            wanted = " or ".join(dict.fromkeys([column, metric_name(column)]))
            slip = nearest(column, extra)
            fix = f"rename '{slip}' to {wanted}" if slip else f"add a column {wanted}"
            sheet.faults.append(sheet.fault(row, column, "this column is missing", fix))
    unused = [twin for twin, (column, _) in spellings.items() if column not in sheet.headers]
    for typed in extra:
        meant = nearest(normal_name(typed), unused)
        hint = f" Rename it if you meant {meant}." if meant else ""
        sheet.notes.append(f"{sheet.file}: the column '{typed}' is ignored.{hint}")
    return columns


def _drop_repeats(table: Table[R], sheet: Sheet[R]) -> None:
    """Count a repeated row once, and refuse two different rows for one thing."""
    fields = [table.row.columns()[column] for column in table.key]
    first: dict[Hashable, tuple[int, R]] = {}
    repeats = []
    for number, row in sheet.numbered():
        key = tuple(getattr(row, name) for name in fields)
        earlier_number, earlier = first.setdefault(key, (number, row))
        if earlier is row:
            continue
        if earlier == row:
            repeats.append(number)
        else:
            problem = f"row {earlier_number} has the same {', '.join(table.key)} but other values"
            sheet.faults.append(sheet.fault(number, table.key[-1], problem, "merge or rename them"))
    sheet.row_numbers = [number for number, _ in first.values()]
    sheet.rows = [row for _, row in first.values()]
    if repeats:
        sheet.notes.append(
            f"{sheet.file}: {len(repeats)} repeated row(s) counted once, first row {repeats[0]}."
        )
