"""Count a repeated row once, and refuse two different rows for one thing."""

from collections.abc import Callable, Hashable, Mapping
from itertools import compress

import numpy as np
import pandas as pd

from scenarios.io.fields import R, Sheet, Table

IgnoredCells = Callable[[int], Mapping[str, str]]
"""The cells of a row in the columns that are not read, by header."""


def drop_repeats(table: Table[R], sheet: Sheet[R], ignored_in: IgnoredCells) -> None:
    first: dict[Hashable, tuple[int, R]] = {}
    seen: set[Hashable] = set()
    notes: dict[str, str] = {}
    kept = np.ones(len(sheet.rows), bool)
    for index in _suspects(table, sheet):
        number, row = sheet.row_numbers[index], sheet.rows[index]
        ignored = ignored_in(number)
        earlier_number, earlier = first.setdefault(table.key_of(row), (number, row))
        whole = row, *ignored.values()
        is_repeat = whole in seen
        seen.add(whole)
        if earlier is row or (table.repeats == "added" and not is_repeat):
            continue
        kept[index] = False
        other = next(
            (h for h, text in ignored_in(earlier_number).items() if ignored[h] != text), ""
        )
        if earlier != row:
            key = ", ".join(
                sheet.headers[column] for column in table.key if column in sheet.headers
            )
            problem = f"row {earlier_number} has the same {key} but other values"
            sheet.faults.append(sheet.fault(number, table.key[-1], problem, "merge or rename them"))
            sheet.rejected[number] = row.model_dump(by_alias=True)
        elif is_repeat:
            sheet.repeats.append(row)
        elif table.repeats == "merged":
            note = f"rows that differ only in the column '{other}' count once, as row {number} does"
            notes.setdefault(other, f"{sheet.file}: {note}.")
        else:
            problem = f"this row differs from row {earlier_number} only here, in an ignored column"
            fix = "add them up in one row, tell them apart in a column that is read, or keep one"
            sheet.faults.append(sheet.fault(number, other, problem, fix))
        if sheet.too_many_faults(number):
            break
    sheet.notes += notes.values()
    if not kept.all():
        sheet.rows = list(compress(sheet.rows, kept))
        sheet.row_numbers = list(compress(sheet.row_numbers, kept))


def _suspects(table: Table[R], sheet: Sheet[R]) -> list[int]:
    """The positions of the rows whose key has the hash of another's."""
    hashes = np.fromiter(map(hash, map(table.key_of, sheet.rows)), np.int64, len(sheet.rows))
    return np.flatnonzero(pd.Series(hashes).duplicated(keep=False)).tolist()
