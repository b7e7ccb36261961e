"""Read a grid of text cells as a table: pass over what is not data, and validate each row."""

import re
from collections.abc import Hashable
from functools import partial

from scenarios.faults import Fault
from scenarios.io.cells import CellFault, name_columns, numeric_columns, parse
from scenarios.io.decimal_marks import infer_decimal_mark
from scenarios.io.fields import R, Sheet, Table
from scenarios.io.grids import Grid, Row
from scenarios.io.headers import Columns, find_header, match_columns, with_units
from scenarios.io.numbers import Cell
from scenarios.io.totals import TotalRowFinder
from scenarios.limits import FAULTS
from scenarios.words import listing

Body = list[Row]

_NOT_GIVEN = {"-", "–", "—", "NA", "N/A", "n/a", "n.a.", "NULL", "null"}
_REMARK = re.compile(
    r"[#*※`]|(sources?|notes?|remarks?|quelle|fuente|exported|generated|printed)\b"
    r"|[注註]|備考|出典|資料來源",
    re.IGNORECASE,
)


def read_table(table: Table[R], grid: Grid) -> Sheet[R]:
    """Read every row, collecting faults instead of stopping at the first."""
    sheet: Sheet[R] = Sheet(grid.file, table.row, notes=list(grid.notes))
    filled = list(grid.filled())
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
    body = [(number, row) for number, row in filled if number > header_number and row != header]
    if body and (joined := with_units(sheet, header, body[0])):
        header, body = joined, body[1:]
    if len(body) > table.limit.most:
        sheet.faults.append(Fault(grid.file, table.limit.problem(len(body)), table.limit.fix))
        return sheet
    columns = match_columns(sheet, header, header_number)
    body = _without_remarks(sheet, body)
    _note_unnamed_columns(sheet, header, body)
    _read_rows(sheet, columns, _aligned_rows(sheet, columns, header, body, grid), grid)
    if table.required and not (sheet.rows or sheet.rejected):
        sheet.faults.append(Fault(grid.file, "the table has no rows", "add at least one"))
    _drop_repeats(table, sheet)
    return sheet


def too_many_faults(sheet: Sheet[R], row: int) -> bool:
    """Whether the limit on faults is reached. The sheet then gets a last fault that says so."""
    if len(sheet.faults) <= FAULTS.most:
        return False
    sheet.faults.append(Fault(sheet.file, FAULTS.problem(), FAULTS.fix, row))
    sheet.rejected[row] = {}
    return True


def _without_remarks(sheet: Sheet[R], body: Body) -> Body:
    """Drop remarks: lone cells such as `Source: the timetable`, where a row needs more."""
    if len(sheet.record.required_columns()) < 2:
        return body
    remarks = {n for n, row in body if len(row) - row.count("") == 1 and _REMARK.match(max(row))}
    _note_left_out(sheet, sorted(remarks), "remarks")
    return [(number, row) for number, row in body if number not in remarks]


def _note_left_out(sheet: Sheet[R], rows: list[int], what: str) -> None:
    if rows:
        where = f"row{'s' * (len(rows) > 1)} {listing(rows)}"
        sheet.notes.append(f"{sheet.file}: the {what} in {where} are left out.")


def _note_unnamed_columns(sheet: Sheet[R], header: list[str], body: Body) -> None:
    for position, typed in enumerate(header):
        if not typed and any(any(row[position : position + 1]) for _, row in body):
            sheet.notes.append(f"{sheet.file}: column {position + 1} has no name, and is ignored.")


def _aligned_rows(
    sheet: Sheet[R], columns: Columns, header: list[str], body: Body, grid: Grid
) -> Body:
    """The rows whose cells lie under their headers. The others cannot be read."""
    if grid.delimiter is None:
        return body
    # A row that ends in empty cells can be shifted with nothing to show but its length.
    width = max(len(header), min((len(row) for _, row in body), default=0))
    good = []
    for number, row in body:
        if too_many_faults(sheet, number):
            return []
        used = (row[position] for position in columns if position < len(row))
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


def _read_rows(sheet: Sheet[R], columns: Columns, body: Body, grid: Grid) -> None:
    record, numeric = sheet.record, numeric_columns(sheet.record)
    figures = {
        match: [row[i] for _, row in body if i < len(row)]
        for i, match in columns.items()
        if match[0] in numeric
    }
    mark = infer_decimal_mark(sheet, grid, figures)
    cells_of = partial(_cells_of, columns)
    totals = TotalRowFinder(record, dict(body), cells_of, mark).find(grid.dialect.names)
    _note_left_out(sheet, sorted(totals), "totals")
    dashed = _dashed_columns(sheet, columns, body)
    for number, row in body:
        if number in totals:
            continue
        cells = cells_of(row)
        for column in dashed:
            if column in cells and cells[column].text in _NOT_GIVEN:
                del cells[column]
        parsed, complaints = parse(record, cells, mark, grid.dialect.durations)
        if parsed is not None:
            sheet.rows.append(parsed)
            sheet.row_numbers.append(number)
            continue
        sheet.rejected[number] = {column: cell.text for column, cell in cells.items()}
        # A missing column is reported at the header, not in every row.
        complaints = [complaint for complaint in complaints if complaint.column in sheet.headers]
        typed = "".join(cell.text for column, cell in cells.items() if column in numeric)
        if len(complaints) > 1 and not any(map(str.isdigit, typed)):
            fix = "fill in the row, or remove it if it is a remark or a row of units"
            complaints = [CellFault(complaints[0].column, "this row holds no figures", fix)]
            sheet.rejected[number] = {}
        sheet.faults += [sheet.fault(number, *complaint) for complaint in complaints]
        if too_many_faults(sheet, number):
            return


def _cells_of(columns: Columns, row: list[str]) -> dict[str, Cell]:
    return {c: Cell(row[i], f) for i, (c, f) in columns.items() if i < len(row) and row[i]}


def _dashed_columns(sheet: Sheet[R], columns: Columns, body: Body) -> list[str]:
    """The optional columns that hold no names, in which `-` or `NA` means an empty cell."""
    record, dashed = sheet.record, []
    for i, (column, _) in columns.items():
        optional = column not in record.required_columns()
        cells = (row[i] for _, row in body if i < len(row))
        if optional and column not in name_columns(record) and (typed := _NOT_GIVEN & {*cells}):
            dashed.append(column)
            sheet.notes.append(
                f"{sheet.file}: '{min(typed)}' in the column '{sheet.headers[column]}' is taken "
                "for an empty cell."
            )
    return dashed


def _drop_repeats(table: Table[R], sheet: Sheet[R]) -> None:
    """Count a repeated row once, and refuse two different rows for one thing."""
    first: dict[Hashable, tuple[int, R]] = {}
    for number, row in sheet.numbered():
        earlier_number, earlier = first.setdefault(table.key_of(row), (number, row))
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
