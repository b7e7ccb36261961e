"""Find the rows of a table that only add up other rows."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from itertools import chain

from scenarios.io.cells import name_columns, numeric_columns, parse
from scenarios.io.fields import Record
from scenarios.io.numbers import Cell, NumberError, number

Cells = Mapping[str, Cell]

_TOTAL = re.compile(
    r"\b(?:(?:grand ?|sub-?)?total(?:s|e|t|es)?|totaal|sum|summe|summa|suma|gesamt|insgesamt"
    r"|razem|celkem|итого|всего)\b|合計|合计|總計|总计|総計|小計|小计|합계",
    re.IGNORECASE,
)
_NO_NAME = ("-", "–", "—", "all", "*")


def says_total(label: str) -> bool:
    return bool(_TOTAL.search(label.replace("_", " ")))


class TotalRowFinder:
    """`rows` are by number, and `cells_of` picks the cells of the known columns from one."""

    def __init__(
        self,
        record: type[Record],
        rows: Mapping[int, list[str]],
        cells_of: Callable[[list[str]], Cells],
        mark: str | None,
    ) -> None:
        self.record, self.rows, self.mark = record, rows, mark
        self._cells: Callable[[int], Cells] = lambda row: cells_of(rows[row])
        self.names, self.numeric = name_columns(record), numeric_columns(record)
        self._labelled: dict[int, set[str]] = {}
        self._groups: dict[tuple[str, ...], dict[tuple[str, ...], list[int]]] = {}
        self._sums: dict[tuple[object, ...], float] = {}

    def find(self, known: Collection[str]) -> set[int]:
        """A name that is `known` is no label, whatever it says."""
        cells = chain.from_iterable(self.rows.values())
        texts = {cell for cell in cells if not cell[:1].isdigit()}
        labels = {text for text in texts if says_total(text) and text not in known}
        rows = self.rows.items() if labels else ()
        self._labelled = {n: found for n, row in rows if (found := labels.intersection(row))}
        totals = {n for n, found in self._labelled.items() if self._is_total(n, found)}
        last = max(self.rows, default=0)
        if len(self.rows) > 2 and last not in self._labelled and self._is_bare_sum(last):
            totals.add(last)
        return totals

    def _is_total(self, row: int, labels: set[str]) -> bool:
        cells, fields = self._cells(row), self.record.columns()
        names = {c: cell.text for c, cell in cells.items() if c in self.names}
        labelled = {column for column, text in names.items() if text in labels}
        others = {c: t for c, t in names.items() if t not in labels and t.lower() not in _NO_NAME}
        if self._sums_numbered_names(row, others):
            return True
        if not labelled:
            return not others
        if not others and parse(self.record, cells, self.mark)[0] is None:
            return True
        # Total may well be the name of a refinery, or of the spur that leads to it.
        defines = any(fields[column] == "name" or column in ("from", "to") for column in labelled)
        if defines and (others or not all(map(_TOTAL.fullmatch, (x.rstrip(":") for x in labels)))):
            return False
        return self._mostly_adds_up(row, others)

    def _sums_numbered_names(self, row: int, names: Mapping[str, str]) -> bool:
        """A sum dragged across a sheet also adds up places that are named by numbers."""
        return (
            bool(names)
            and all(name.isdecimal() for name in names.values())
            and len(self.rows) - len(self._labelled) > 1
            and all(self._adding_up(row, {}, among=names))
            and self._mostly_adds_up(row, {})
        )

    def _mostly_adds_up(self, row: int, shared: Mapping[str, str]) -> bool:
        sums = self._adding_up(row, shared)
        return sum(sums) > len(sums) / 2

    def _is_bare_sum(self, row: int) -> bool:
        return self.names.isdisjoint(self._cells(row)) and any(self._adding_up(row, {}))

    def _adding_up(
        self, row: int, shared: Mapping[str, str], among: Collection[str] = ()
    ) -> list[bool]:
        """For each figure of a row, or its cells `among` these columns, whether it is the sum of
        the rows with the `shared` names."""
        columns, names = tuple(shared), tuple(shared.values())
        if columns not in self._groups:
            groups = self._groups[columns] = defaultdict(list)
            for other in sorted(self.rows.keys() - self._labelled.keys()):
                if not self.names.isdisjoint(cells := self._cells(other)):
                    groups[tuple(cells.get(c, Cell("")).text for c in columns)].append(other)
        parts, found = self._groups[columns][names], []
        for column in (among or self.numeric & self._cells(row).keys()) if parts else ():
            if (key := (columns, names, column)) not in self._sums:
                self._sums[key] = sum(self._figure(other, column) for other in parts)
            found.append(math.isclose(self._figure(row, column), self._sums[key], rel_tol=0.005))
        return found

    def _figure(self, row: int, column: str) -> float:
        with suppress(NumberError, KeyError):
            return number(column, self._cells(row)[column], self.mark)
        return 0.0
