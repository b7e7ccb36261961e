"""Read a grid of text cells as a table: pass over what is not data, and validate each row."""

import re
from functools import partial
from itertools import islice, zip_longest

from scenarios.collector import collector_paused
from scenarios.faults import Fault
from scenarios.io.cells import CellFault, name_columns, numeric_columns, parse
from scenarios.io.clock_times import with_clock_times
from scenarios.io.columns import Column, cells_in, clean_rows
from scenarios.io.decimal_marks import infer_decimal_mark
from scenarios.io.fields import R, Sheet, Table
from scenarios.io.grids import HEADER_SEARCH_ROWS, Grid
from scenarios.io.headers import Columns, find_header, match_columns, with_units
from scenarios.io.numbers import Cell
from scenarios.io.repeats import drop_repeats
from scenarios.io.totals import TotalRowFinder
from scenarios.limits import FAULTS
from scenarios.words import listing

Body = dict[int, list[str]]
"""Rows by their numbers."""

_NOT_GIVEN = {"-", "–", "—", "NA", "N/A", "n/a", "n.a.", "NULL", "null"}
_REMARK = re.compile(
    r"[#*※`]|(sources?|notes?|remarks?|quelle|fuente|exported|generated|printed)\b"
    r"|[注註]|備考|出典|資料來源",
    re.IGNORECASE,
)


@collector_paused()
def read_table(table: Table[R], grid: Grid) -> Sheet[R]:
    """Read every row, collecting faults instead of stopping at the first."""
    sheet: Sheet[R] = Sheet(grid.file, table.row, notes=list(grid.notes))
    filled = list(islice(grid.filled(), HEADER_SEARCH_ROWS))
    if not filled:
        if table.required:
            sheet.faults.append(Fault(grid.file, "the table is empty", "add a header and rows"))
        return sheet
    if not (found := find_header(table.row, filled)):
        fix = "start the table with a row of names from " + ", ".join(table.row.columns())
        sheet.faults.append(Fault(grid.file, "there is no header", fix, filled[0][0]))
        return sheet
    header_number, header = found
    # Files joined end to end repeat their header.
    body = {n: row for n, row in grid.filled() if n > header_number and row != header}
    if body and (joined := with_units(sheet, header, next(iter(body.items())))):
        header = joined
        del body[min(body)]
    if len(body) > table.limit.most:
        sheet.faults.append(Fault(grid.file, table.limit.problem(len(body)), table.limit.fix))
        return sheet
    columns = match_columns(sheet, grid, header, header_number)
    _leave_out(sheet, body, _remarks(sheet, body), "remarks")
    _note_unnamed_columns(sheet, header, body)
    _read_rows(sheet, columns, _aligned_rows(sheet, columns, header, body, grid), grid)
    if table.required and not (sheet.rows or sheet.rejected):
        sheet.faults.append(Fault(grid.file, "the table has no rows", "add at least one"))
    drop_repeats(table, sheet, partial(_ignored_cells, grid, header, columns))
    return sheet


def _ignored_cells(grid: Grid, header: list[str], columns: Columns, number: int) -> dict[str, str]:
    cells = enumerate(zip_longest(header, grid.cells[number - 1][: len(header)], fillvalue=""))
    return {
        typed if typed and header.count(typed) == 1 else str(position + 1): text
        for position, (typed, text) in cells
        if position not in columns
    }


def _remarks(sheet: Sheet[R], body: Body) -> set[int]:
    """Lone cells such as `Source: the timetable`, where a row needs more."""
    rows = body.items() if len(sheet.record.required_columns()) > 1 else ()
    return {n for n, row in rows if len(row) - row.count("") == 1 and _REMARK.match(max(row))}


def _leave_out(sheet: Sheet[R], body: Body, rows: set[int], what: str) -> None:
    for number in rows:
        del body[number]
    if rows:
        where = f"row{'s' * (len(rows) > 1)} {listing(sorted(rows))}"
        sheet.notes.append(f"{sheet.file}: the {what} in {where} are left out.")


def _note_unnamed_columns(sheet: Sheet[R], header: list[str], body: Body) -> None:
    for position, typed in enumerate(header):
        if not typed and any(_texts(body, position)):
            sheet.notes.append(f"{sheet.file}: column {position + 1} has no name, and is ignored.")


def _aligned_rows(
    sheet: Sheet[R], columns: Columns, header: list[str], body: Body, grid: Grid
) -> Body:
    """The rows whose cells lie under their headers. The others cannot be read."""
    if grid.delimiter is None:
        return body
    rows = body.values()
    broken = any("\n" in cells for cells in map("".join, rows))
    if not broken and max(map(len, rows), default=0) <= len(header):
        return body
    # A row that ends in empty cells can be shifted with nothing to show but its length.
    width = max(len(header), min(map(len, rows)))
    good = {}
    for number, row in body.items():
        if sheet.too_many_faults(number):
            return {}
        used = (row[position] for position in columns if position < len(row))
        if any(row[len(header) :]) or len(row) > width:
            problem = "there are more cells than columns"
            fix = "remove the extra one, or put quotes round a cell that holds the delimiter"
        elif any("\n" in cell and cell.count(grid.delimiter) > 1 for cell in used):
            problem, fix = "a stray quote joins this row to the next", "close or remove it"
        else:
            good[number] = row
            continue
        sheet.faults.append(Fault(sheet.file, problem, fix, number))
        sheet.rejected[number] = {}
    return good


def _read_rows(sheet: Sheet[R], columns: Columns, body: Body, grid: Grid) -> None:
    record, numeric = sheet.record, numeric_columns(sheet.record)
    figures = {match: _texts(body, i) for i, match in columns.items() if match[0] in numeric}
    mark = infer_decimal_mark(sheet, grid, figures)
    cells_of = partial(_cells_of, columns)
    totals = TotalRowFinder(record, body, cells_of, mark).find(grid.dialect.names)
    _leave_out(sheet, body, totals, "totals")
    numbers = list(body)
    table = {
        column: Column(_without_dashes(sheet, column, _texts(body, i)), factor)
        for i, (column, factor) in columns.items()
    }
    table = with_clock_times(sheet, table, numbers, grid.delimiter is not None)
    for index, row in enumerate(clean_rows(record, table, mark, grid.dialect.durations)):
        number = numbers[index]
        if row is not None:
            sheet.rows.append(row)
            sheet.row_numbers.append(number)
            continue
        _reject(sheet, number, cells_in(table, index), mark, grid.dialect.durations)
        if sheet.too_many_faults(number):
            return
        # With a column missing, every row is rejected and none adds a fault.
        if len(sheet.rejected) > 2 * FAULTS.most:
            sheet.rejected[number] = {}
            return


def _reject(
    sheet: Sheet[R], number: int, cells: dict[str, Cell], mark: str | None, durations: str | None
) -> None:
    _, complaints = parse(sheet.record, cells, mark, durations)
    sheet.rejected[number] = {column: cell.text for column, cell in cells.items()}
    # A missing column is reported at the header, not in every row.
    complaints = [complaint for complaint in complaints if complaint.column in sheet.headers]
    numeric = numeric_columns(sheet.record)
    typed = "".join(cell.text for column, cell in cells.items() if column in numeric)
    if len(complaints) > 1 and not any(map(str.isdigit, typed)):
        fix = "fill in the row, or remove it if it is a remark or a row of units"
        complaints = [CellFault(complaints[0].column, "this row holds no figures", fix)]
        sheet.rejected[number] = {}
    sheet.faults += [sheet.fault(number, *complaint) for complaint in complaints]


def _texts(body: Body, position: int) -> list[str]:
    return [row[position] if position < len(row) else "" for row in body.values()]


def _cells_of(columns: Columns, row: list[str]) -> dict[str, Cell]:
    return {c: Cell(row[i], f) for i, (c, f) in columns.items() if i < len(row) and row[i]}


def _without_dashes(sheet: Sheet[R], column: str, texts: list[str]) -> list[str]:
    """In an optional column that holds no names, `-` or `NA` means an empty cell."""
    record = sheet.record
    if column in record.required_columns() or column in name_columns(record):
        return texts
    if typed := _NOT_GIVEN.intersection(texts):
        sheet.notes.append(
            f"{sheet.file}: '{min(typed)}' in the column '{sheet.headers[column]}' is taken "
            "for an empty cell."
        )
    return ["" if text in typed else text for text in texts] if typed else texts
