"""Remember where the rows of a scenario were typed.

A variant or an import is checked by reading tables that we build. Their faults and notes are put
back in terms of the user's own files, rows and columns.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from scenarios.faults import Fault
from scenarios.io.fields import Record, Sheet
from scenarios.io.settings import Entry, entry_of

KEPT_SETTINGS = "the scenario's settings"
_ROWS = re.compile(r"(?<=\brow )\d+|(?<=\brows )\d+(, \d+)*")
_ALSO = re.compile(r" \(also in rows? [^)]*\)")


class Place(NamedTuple):
    file: str
    headers: Mapping[str, str]
    """The user's name for each column."""
    row: int | None = None


class Origin(NamedTuple):
    """Of one table."""

    table: Place
    rows: tuple[Place, ...] = ()
    """One for each row, or none if they no longer match those of the file."""
    changes: tuple[tuple[str, Entry], ...] = ()
    """The changes made since, each with its column."""

    @classmethod
    def of(cls, sheet: Sheet[Any]) -> "Origin":
        rows = (Place(sheet.file, sheet.headers, number) for number in sheet.row_numbers)
        return cls(Place(sheet.file, sheet.headers), tuple(rows))

    @classmethod
    def named(cls, file: str, **headers: str) -> "Origin":
        """Of a table whose rows are not those of its file."""
        return cls(Place(file, headers))

    def sized(self, rows: int) -> "Origin":
        """With a place for each of so many rows. If their number has changed, none is named."""
        return self if len(self.rows) == rows else self._replace(rows=(self.table,) * rows)

    def restate(self, fault: Fault, record: type[Record]) -> Fault:
        column, _ = record.column_for(fault.column or "") or (fault.column, 1)
        place = self._place(fault.row)
        problem = self._renumbered(fault.problem, place)
        if changes := [entry for changed, entry in reversed(self.changes) if changed == column]:
            entry = next((entry for entry in changes if entry.text in problem), changes[0])
            return entry.fault(_ALSO.sub("", problem), fault.fix)
        header = place.headers.get(column or "", fault.column)
        return Fault(place.file, problem, fault.fix, place.row, header or None)

    def _place(self, row: int | None) -> Place:
        """The first row of a table that we build is row 2."""
        return self.rows[row - 2] if row and 0 <= row - 2 < len(self.rows) else self.table

    def _renumbered(self, problem: str, here: Place) -> str:
        def named(number: re.Match[str]) -> str:
            file, _, row = self._place(int(number[0]))
            return f"{row or '?'}" + f" of {file}" * (file != here.file)

        problem = _ROWS.sub(lambda rows: re.sub(r"\d+", named, rows[0]), problem)
        return re.sub(r" \(also in rows? [^)]*\?[^)]*\)", "", problem).replace(
            "row ?", "another row"
        )


class Origins(NamedTuple):
    """Of a scenario."""

    tables: Mapping[str, Origin]
    settings: tuple[Entry, ...] = ()

    def without(self, table: str) -> "Origins":
        return self._replace(tables={n: own for n, own in self.tables.items() if n != table})

    def with_tables(self, tables: Mapping[str, Origin]) -> "Origins":
        return self._replace(tables={**self.tables, **tables})

    def file_of(self, table: str) -> str:
        return self.tables[table].table.file if table in self.tables else f"table {table}"

    def restate(
        self, fault: Fault, sheets: Mapping[str, Sheet[Any]], settings: type[Record]
    ) -> Fault:
        name = fault.file.removeprefix("table ")
        if name != fault.file and name in self.tables:
            return self.tables[name].restate(fault, sheets[name].record)
        if fault.file == KEPT_SETTINGS:
            key, _, problem = fault.problem.removeprefix("setting ").partition(": ")
            if entry := entry_of(settings, self.settings, key):
                return entry.fault(problem, fault.fix)
        return fault

    def restate_note(self, note: str) -> str:
        return re.sub(r"^table (\w+)(?=:)", lambda found: self.file_of(found[1]), note)
