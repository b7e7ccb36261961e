"""Read a matrix of trips as the rows of a table with an origin and a destination."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

import pandas as pd

from scenarios.faults import Fault
from scenarios.io.cells import parse
from scenarios.io.columns import Column, cells_in, clean_rows
from scenarios.io.decimal_marks import infer_decimal_mark
from scenarios.io.directions import Axis, ends_in, origins_by, other_axis, words_of
from scenarios.io.fields import R, Sheet, Table
from scenarios.io.grids import Grid, as_text, from_frame
from scenarios.io.layouts import MatrixLayout, find_layout
from scenarios.io.numbers import Cell, NumberError
from scenarios.io.numbers import number as figure
from scenarios.io.tables import read_table
from scenarios.io.totals import says_total
from scenarios.limits import ROWS
from scenarios.words import listing

_NO_TRIPS = ("", "0", "-", "–", "—")


@dataclass(frozen=True)
class Matrix:
    """How to read a table that may come as a matrix."""

    value: str
    """The column that its cells stand for."""
    is_station: Callable[[str], bool]
    origins: Axis | None = None
    """Where the user says that the origins are."""

    def read(self, table: Table[R], grid: Grid) -> Sheet[R]:
        layout = find_layout(grid, self.is_station)
        if layout:
            return _MatrixReader(self, table, grid, layout).read()
        sheet = read_table(table, grid)
        if not sheet.headers:
            other_form = "; or give a matrix, with stations down its left side and across its top"
            sheet.faults = [replace(fault, fix=fault.fix + other_form) for fault in sheet.faults]
        return sheet

    def grid_of(self, name: str, frame: pd.DataFrame) -> Grid:
        """A DataFrame may hold the stations down the side in its index, named or not."""
        labels = [as_text(label) for label in frame.columns]
        plain_index = frame.index.nlevels == 1 and not frame.index.name
        if plain_index and labels and self.value not in labels:
            by_name = not pd.api.types.is_numeric_dtype(frame.index)
            if by_name or self.is_station(labels[0]):
                frame = frame.rename_axis(index=f"{frame.columns.name or ''} →")
        return from_frame(name, frame)


class _MatrixReader(Generic[R]):
    """The cells of one matrix, by row number and position, on their way to a sheet."""

    def __init__(self, matrix: Matrix, table: Table[R], grid: Grid, layout: MatrixLayout) -> None:
        self.matrix, self.layout = matrix, layout
        self.sheet = Sheet(grid.file, table.row, notes=list(grid.notes))
        self.header_number, self.header = layout.header
        self.rows = dict(row for row in layout.body if not layout.is_caption(row[1]))
        self.across = list(layout.across)
        figures = [row[i] for row in self.rows.values() for i in self.across]
        ROWS.check(sum(text not in _NO_TRIPS for text in figures), grid.file)
        self.share = grid.shares.get(matrix.value, 1.0)
        self.mark = infer_decimal_mark(self.sheet, grid, {(matrix.value, self.share): figures})

    def read(self) -> Sheet[R]:
        clues = [*self.layout.origin_clues(), *self._drop_totals()]
        self._drop_unusable_columns()
        self._drop_unusable_rows()
        ends = ["origin", "destination"]
        down, across = ends if self._origins(clues) == "down" else ends[::-1]
        sheet, side, period = self.sheet, self.layout.side, self.layout.period
        for position in self.across:
            sheet.labels[across, self.header[position]] = self.header_number, self._name(position)
        if period is not None:
            sheet.headers["period"] = self.header[period]
        for number, row in self.rows.items():
            sheet.labels.setdefault((down, row[side]), (number, self._name(side)))
        self._read_cells(down, across)
        return sheet

    def _read_cells(self, down: str, across: str) -> None:
        sheet, rows, side, period = self.sheet, self.rows, self.layout.side, self.layout.period
        numbers, positions = [], []
        for number, row in rows.items():
            used = [position for position in self.across if row[position] not in _NO_TRIPS]
            numbers += [number] * len(used)
            positions += used
        figures = [rows[number][i] for number, i in zip(numbers, positions, strict=True)]
        table = {
            down: Column([rows[number][side] for number in numbers]),
            across: Column([self.header[position] for position in positions]),
            self.matrix.value: Column(figures, self.share),
        }
        if period is not None:
            table["period"] = Column([rows[number][period] for number in numbers])
        for index, trips in enumerate(clean_rows(sheet.record, table, self.mark)):
            number, position = numbers[index], positions[index]
            if trips is not None:
                sheet.rows.append(trips)
                sheet.row_numbers.append(number)
            # The diagonal is often struck out with an x.
            elif rows[number][side] != self.header[position] or re.search(r"\d", figures[index]):
                for _, problem, fix in parse(sheet.record, cells_in(table, index), self.mark)[1]:
                    self._fault(number, position, problem, fix)
                if sheet.too_many_faults(number):
                    return

    def _name(self, position: int) -> str:
        return self.header[position].strip("→ ") or str(position + 1)

    def _fault(self, number: int, position: int, problem: str, fix: str) -> None:
        self.sheet.faults.append(Fault(self.sheet.file, problem, fix, number, self._name(position)))

    def _drop_totals(self) -> list[tuple[str, Axis]]:
        """Returns what their labels tell: a last column called Exits means that rows are exits."""
        columns = {i: [row[i] for row in self.rows.values()] for i in self.across}
        total_columns = self._totals({i: (self.header[i], cells) for i, cells in columns.items()})
        self.across = [i for i in self.across if i not in total_columns]
        total_rows = self._totals(
            {
                number: (self._label_of(row), [row[i] for i in self.across])
                for number, row in self.rows.items()
            }
        )
        self.rows = {number: row for number, row in self.rows.items() if number not in total_rows}
        if labels := dict.fromkeys([*total_columns.values(), *total_rows.values()]):
            names = listing([label or "with no label" for label in labels])
            self.sheet.notes.append(f"{self.sheet.file}: the totals ({names}) are left out.")
        sums: dict[Axis, dict[int, str]] = {"down": total_columns, "across": total_rows}
        return [
            (label, axis)
            for summed, totals in sums.items()
            for label in totals.values()
            if (axis := origins_by(label, summed))
        ]

    def _label_of(self, row: list[str]) -> str:
        """A row of totals often has its label further left than the stations."""
        further_left = (cell for cell in row[: self.layout.side] if _is_total(cell))
        return row[self.layout.side] or next(further_left, "")

    def _totals(self, lines: dict[int, tuple[str, list[str]]]) -> dict[int, str]:
        """The rows or columns that are called totals, or lie at an edge and add up the rest."""
        unknown = {k: label for k, (label, _) in lines.items() if not self.matrix.is_station(label)}
        totals = {key: label for key, label in unknown.items() if _is_total(label)}
        rest = [key for key, (_, cells) in lines.items() if key not in totals and any(cells)]
        for edge in {*rest[:1], *rest[-1:]} & unknown.keys():
            others = [list(map(self._figure, lines[key][1])) for key in rest if key != edge]
            own = list(map(self._figure, lines[edge][1]))
            pairs = zip(own, map(sum, zip(*others, strict=True)), strict=False)
            adds_up = all(math.isclose(given, added, rel_tol=0.005) for given, added in pairs)
            if len(others) > 1 and any(own) and adds_up:
                totals[edge] = unknown[edge]
        return totals

    def _figure(self, text: str) -> float:
        try:
            return figure(self.matrix.value, Cell(text), self.mark)
        except NumberError:
            return 0.0

    def _drop_unusable_columns(self) -> None:
        first: dict[str, int] = {}
        for position in self.across:
            label = self.header[position]
            used = [number for number, row in self.rows.items() if row[position] not in _NO_TRIPS]
            text = "".join(self.rows[number][position] for number in used)
            if used and not (self.matrix.is_station(label) or any(map(str.isdigit, text))):
                name = self._name(position)
                self.sheet.notes.append(f"{self.sheet.file}: the text in column {name} is ignored.")
            elif label in first:
                problem = f"this repeats column {first[label] + 1}"
                self._fault(self.header_number, position, problem, "merge or rename them")
            elif label:
                first[label] = position
            elif used:
                fix = "name its station, or put quotes round a cell that holds the delimiter"
                self._fault(used[0], position, "there is no station above this cell", fix)
        self.across = list(first.values())

    def _drop_unusable_rows(self) -> None:
        side, period = self.layout.side, self.layout.period
        first: dict[tuple[str, str], int] = {}
        for number, row in self.rows.items():
            key = row[side], "" if period is None else row[period]
            used = any(row[position] not in _NO_TRIPS for position in self.across)
            if not row[side]:
                if used:
                    self._fault(number, side, "this row names no station", "name it, or remove it")
            elif first.setdefault(key, number) == number:
                continue
            elif row == self.rows[first[key]]:
                self.sheet.notes.append(f"{self.sheet.file}: row {number} repeats; counted once.")
            else:
                problem = f"row {first[key]} is also for '{row[side]}', but has other values"
                fix = "merge them, or tell them apart in a column called period"
                self._fault(number, side, problem, fix)
        self.rows = {number: self.rows[number] for number in first.values()}

    def _origins(self, clues: list[tuple[str, Axis]]) -> Axis:
        sheet, given = self.sheet, self.matrix.origins
        told = {axis: label.strip("→ ") for label, axis in reversed(clues)}
        if given and other_axis(given) in told:
            label = told[other_axis(given)]
            sheet.notes.append(f"{sheet.file}: origins run {given} as set, despite '{label}'.")
        elif not given and len(told) > 1:
            problem = f"'{told['down']}' puts origins down the side, but '{told['across']}' across"
            fix = "set demand_origins (on import, --origins) to down or across"
            self._fault(self.header_number, self.layout.side, problem, fix)
        elif not given and "across" in told:
            sheet.notes.append(
                f"{sheet.file}: origins run across the top, going by '{told['across']}'."
            )
        return given or next(iter(told), "down")


def _is_total(label: str) -> bool:
    words = words_of(label)
    counts_an_end = len(words) == 1 and words[0].endswith("s") and bool(ends_in(label))
    return counts_an_end or words == ["all"] or says_total(label)
