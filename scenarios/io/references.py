"""Check referential integrity: the names in one table that another table must define."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from scenarios.faults import MOST_SUGGESTIONS, Fault, also_in, suggest
from scenarios.io.fields import Sheet, holds_names
from scenarios.limits import FAULTS

Sheets = Mapping[str, Sheet[Any]]


class ForeignKey(NamedTuple):
    """What a name stands for, and the table and columns that define it."""

    what: str
    table: str
    columns: tuple[str, ...]


def unknown_names(
    sheet: Sheet[Any], sheets: Sheets, foreign_keys: Mapping[str, ForeignKey]
) -> Iterator[Fault]:
    """One fault for each unknown name, however many rows use it. `foreign_keys` is by column."""
    columns = [
        c for c in foreign_keys if c in sheet.headers and sheets[foreign_keys[c].table] is not sheet
    ]
    uses: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    known: dict[str, list[str]] = {}
    for column in columns:
        what, table, defining = foreign_keys[column]
        if (names := sheets[table].names(*defining)) is None:
            continue
        known[what], lookup, several = names, set(names), holds_names(sheet.record, column)
        for number, cell in sheet.cells(column):
            if cell and cell not in lookup:
                own = cell if isinstance(cell, tuple) else cell.split(">") if several else [cell]
                for name in map(str.strip, own):
                    if name not in lookup:
                        uses[what, name].append((number, column))
    for index, ((what, name), places) in enumerate(uses.items()):
        number, column = min(places)
        if index == FAULTS.most:
            yield sheet.fault(number, column, FAULTS.problem(), FAULTS.fix)
            return
        others = also_in(sorted({row for row, _ in places} - {number}))
        fix = suggest(name, known[what]) if index < MOST_SUGGESTIONS else "correct it"
        if holds_names(sheet.record, column) and _are_several(name, known[what]):
            fix = f"join the {what}s with >"
        yield sheet.fault(number, column, f"there is no {what} '{name}'{others}", fix)


def _are_several(text: str, known: list[str]) -> bool:
    """Whether the text is several known names joined by a separator other than `>`."""
    parts = re.split(r"\s*(?:[,;/|→–]|\s-+\s)\s*", text)
    return any(len(own) > 1 and {*own} <= {*known} for own in (parts, text.split("-")))
