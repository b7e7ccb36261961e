"""Read a grid of text cells as a table: find the header, match columns, validate each row."""

import math
from collections.abc import Hashable

from scenarios.faults import Fault, loosely, nearest
from scenarios.io.cells import Cell, Complaint, decimal_mark, numeric_columns, parse
from scenarios.io.fields import R, Sheet, Table, in_either_unit, normal_name
from scenarios.io.grids import HEADER_SEARCH_ROWS, Grid

Columns = dict[int, tuple[str, float]]
"""The column and unit factor at each position of the header."""
Body = list[tuple[int, list[str]]]

_TOTALS = ("total", "totals", "grand total", "sum")


def read_table(table: Table[R], grid: Grid) -> Sheet[R]:
    """Read every row, collecting faults instead of stopping at the first."""
    sheet: Sheet[R] = Sheet(grid.file, table.row)
    filled = [(number, row) for number, row in enumerate(grid.cells, start=1) if any(row)]
    if not filled:
        if table.required:
            sheet.faults.append(Fault(grid.file, "the table is empty", "add a header and rows"))
        return sheet

    spellings = table.row.spellings()
    top = filled[:HEADER_SEARCH_ROWS]
    header_number, header = max(top, key=lambda r: sum(normal_name(c) in spellings for c in r[1]))
    if not any(normal_name(cell) in spellings for cell in header):
        fix = "start the table with a row of names from " + ", ".join(table.row.columns())
        sheet.faults.append(Fault(grid.file, "there is no header", fix, header_number))
        return sheet
    columns = _match_columns(table, sheet, header, header_number)
    # Files joined end to end repeat their header.
    body = [(number, row) for number, row in filled if number > header_number and row != header]
    if table.required and not body:
        sheet.faults.append(Fault(grid.file, "the table has no rows", "add at least one"))
    _note_unnamed_columns(sheet, header, body)
    _read_rows(table, sheet, columns, _lined_up(sheet, columns, header, body, grid), grid.delimiter)
    _refuse_total(table, sheet)
    _drop_repeats(table, sheet)
    return sheet


def _match_columns(table: Table[R], sheet: Sheet[R], header: list[str], row: int) -> Columns:
    spellings = table.row.spellings()
    columns: Columns = {}
    for position, typed in enumerate(header):
        match = spellings.get(normal_name(typed))
        if match is None:
            sheet.ignored += [typed] if typed else []
        elif match[0] in sheet.headers:
            problem = f"this repeats the column {sheet.headers[match[0]]}"
            sheet.faults.append(Fault(sheet.file, problem, "keep one of the two", row, typed))
        else:
            columns[position] = match
            sheet.headers[match[0]] = typed

    for column, name in table.row.columns().items():
        if column not in sheet.headers and table.row.model_fields[name].is_required():
            wanted, slip = in_either_unit(column), nearest(column, sheet.ignored)
            fix = f"rename '{slip}' to {wanted}" if slip else f"add a column {wanted}"
            sheet.faults.append(sheet.fault(row, column, "this column is missing", fix))
    for typed in sheet.ignored:
        meant = table.row.meant_by(typed, taken=sheet.headers)
        hint = f" Rename it if you meant {meant}." if meant else ""
        sheet.notes.append(f"{sheet.file}: the column '{typed}' is ignored.{hint}")
    return columns


def _note_unnamed_columns(sheet: Sheet[R], header: list[str], body: Body) -> None:
    for position, typed in enumerate(header):
        if not typed and any(any(row[position : position + 1]) for _, row in body):
            sheet.notes.append(f"{sheet.file}: column {position + 1} has no name, and is ignored.")


def _lined_up(sheet: Sheet[R], columns: Columns, header: list[str], body: Body, grid: Grid) -> Body:
    """The rows whose cells lie under their headers. Nothing can be made of the others."""
    if grid.delimiter is None:
        return body
    # A row that ends in empty cells can be shifted with nothing to show but its length.
    width = max(len(header), min((len(row) for _, row in body), default=0))
    good = []
    for number, row in body:
        used = [row[position] for position in columns if position < len(row)]
        if any(row[len(header) :]) or len(row) > width:
            problem = "there are more cells than columns"
            fix = "remove the extra one, or put quotes round a cell that holds the delimiter"
        elif any("\n" in cell and cell.count(grid.delimiter) > 1 for cell in used):
            problem, fix = "a stray quote joins this row to the next", "close or remove it"
        else:
            good.append((number, row))
            continue
        sheet.faults.append(Fault(sheet.file, problem, fix, number))
        sheet.rejected[number] = {}
    return good


def _read_rows(
    table: Table[R], sheet: Sheet[R], columns: Columns, body: Body, delimiter: str | None
) -> None:
    numeric = numeric_columns(table.row)
    positions = [position for position, (column, _) in columns.items() if column in numeric]
    mark = decimal_mark([row[i] for _, row in body for i in positions if i < len(row)], delimiter)
    for number, row in body:
        cells = {c: Cell(row[i], f) for i, (c, f) in columns.items() if i < len(row) and row[i]}
        parsed, complaints = parse(table.row, cells, mark)
        if parsed is not None:
            sheet.rows.append(parsed)
            sheet.row_numbers.append(number)
            continue
        sheet.rejected[number] = {column: cell.text for column, cell in cells.items()}
        # A missing column is reported at the header, not in every row.
        complaints = [complaint for complaint in complaints if complaint.column in sheet.headers]
        figures = "".join(cell.text for column, cell in cells.items() if column in numeric)
        if len(complaints) > 1 and not any(map(str.isdigit, figures)):
            fix = "fill in the row, or remove it if it is a remark or a row of units"
            complaints = [Complaint(complaints[0].column, "this row holds no figures", fix)]
            sheet.rejected[number] = {}
        sheet.faults += [sheet.fault(number, *complaint) for complaint in complaints]


def _refuse_total(table: Table[R], sheet: Sheet[R]) -> None:
    """A last row called Total that is faulty, or adds up the others, is no train or link."""
    last = max([*sheet.row_numbers, *sheet.rejected], default=None)
    if last is None:
        return
    cells = (
        sheet.rejected[last] if last in sheet.rejected else sheet.rows[-1].model_dump(by_alias=True)
    )
    labels = [c for c, text in cells.items() if loosely(str(text)).rstrip(":") in _TOTALS]
    if not labels:
        return
    if last not in sheet.rejected:
        others = [row.model_dump(by_alias=True) for row in sheet.rows[:-1]]
        filled = [c for c in numeric_columns(table.row) & sheet.headers.keys() if cells[c]]
        sums = [math.isclose(float(cells[c]), sum(row[c] or 0 for row in others)) for c in filled]
        if not sums or sum(sums) <= len(sums) / 2:
            return
        del sheet.rows[-1], sheet.row_numbers[-1]
    sheet.rejected.pop(last, None)
    sheet.faults = [fault for fault in sheet.faults if fault.row != last]
    sheet.faults.append(sheet.fault(last, labels[0], "this is a row of totals", "remove it"))


def _drop_repeats(table: Table[R], sheet: Sheet[R]) -> None:
    """Count a repeated row once, and refuse two different rows for one thing."""
    fields = [table.row.columns()[column] for column in table.key]
    first: dict[Hashable, tuple[int, R]] = {}
    for number, row in sheet.numbered():
        key = tuple(getattr(row, name) for name in fields) or row
        earlier_number, earlier = first.setdefault(key, (number, row))
        if earlier is row:
            continue
        if earlier == row:
            sheet.repeats.append(row)
        else:
            problem = f"row {earlier_number} has the same {', '.join(table.key)} but other values"
            sheet.faults.append(sheet.fault(number, table.key[-1], problem, "merge or rename them"))
            sheet.rejected[number] = row.model_dump(by_alias=True)
    sheet.row_numbers = [number for number, _ in first.values()]
    sheet.rows = [row for _, row in first.values()]
