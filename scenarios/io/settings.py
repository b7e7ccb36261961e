"""Read flat settings through the same field definitions, units and messages as tables."""

import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.faults import MOST_SUGGESTIONS, Fault, InputError, suggest
from scenarios.io.cells import parse
from scenarios.io.clock_times import is_in_hours, with_colon
from scenarios.io.dialects import Dialect
from scenarios.io.fields import R, Record, normal_name
from scenarios.io.grids import Grid, as_text
from scenarios.io.numbers import Cell
from scenarios.io.texts import decoded, read_bytes
from scenarios.io.units import unit_variants
from scenarios.limits import SETTINGS_BYTES, Limit

_ENCODING = re.compile(rb"""^[ \t]*encoding *= *["']([-\w]+)""", re.MULTILINE)


class Entry(NamedTuple):
    """One setting as the user gave it."""

    file: str
    row: int | None
    key: str
    text: str

    def fault(self, problem: str, fix: str) -> Fault:
        return Fault(self.file, f"setting {self.key}: {problem}", fix, self.row)


def read_toml(path: Path, beside: tuple[Path, ...] = ()) -> tuple[list[Entry], tuple[str, ...]]:
    """The entries, and notes. `beside` are the text files that were saved with it."""
    raw = read_bytes(path, SETTINGS_BYTES)
    stated = {"encoding": found[1].decode()} if (found := _ENCODING.search(raw)) else {}
    text, notes = decoded(raw, path.name, Dialect.of(stated, beside=beside))
    text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")
    try:
        values = tomllib.loads(text)
        texts = {key: _text(value) for key, value in _flat(values)}
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        fix = "write one key = value a line, with text in double quotes and a point before decimals"
        raise InputError(Fault(path.name, str(error), fix, line and int(line[1]))) from error
    rows: dict[str, int] = {}
    for number, typed in enumerate(text.split("\n"), start=1):
        rows.setdefault(typed.partition("=")[0].strip(" \t\"'[]"), number)
    if sections := [key for key in values if key in rows and isinstance(values[key], dict)]:
        fix = "remove the heading, and write one key = value a line"
        raise InputError(
            *(Fault(path.name, f"[{key}] is a section", fix, rows[key]) for key in sections)
        )
    return [Entry(path.name, rows.get(key), key, typed) for key, typed in texts.items()], notes


def _flat(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `links.main.tracks = 2` as tables within tables."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _text(value: Any) -> str:
    """A setting's value as text. NaN is not taken for an empty value, as it is in a table."""
    return "nan" if isinstance(value, float) and math.isnan(value) else as_text(value)


def entries_from_grid(grid: Grid) -> list[Entry]:
    """Settings from a sheet with a name and a value in each row, or in each column."""
    kinds = (
        (number, position)
        for number, row in enumerate(grid.cells, start=1)
        for position, cell in enumerate(row)
        if normal_name(cell) in ("kind", "base")
    )
    top, left = next(kinds, (1, 0))
    filled = [(n, row) for n, row in enumerate(grid.cells, start=1) if sum(map(bool, row)) > 1]
    if len(filled) == 2 and filled[0][0] == top and sum(map(bool, filled[0][1])) > 2:
        (_, keys), (number, values) = filled
        pairs = [(number, key, value) for key, value in zip(keys, values, strict=False)]
    else:
        headers = (normal_name(cell) for n, row in filled[:1] if n < top for cell in row)
        side = next((i for i, name in enumerate(headers) if name == "value"), left + 1)
        pairs = [(n, row[left], row[side]) for n, row in filled if len(row) > max(left, side)]
    return [
        Entry(grid.file, number, key, value)
        for number, key, value in pairs
        if key and value and normal_name(value) != "value"
    ]


def entries_from_mapping(source: str, values: Mapping[str, Any]) -> list[Entry]:
    return [Entry(source, None, key, _text(value)) for key, value in values.items()]


def entry_of(record: type[Record], entries: Iterable[Entry], name: str) -> Entry | None:
    """The entry that decided a setting, in whatever unit it was given."""
    return next(
        (e for e in reversed(list(entries)) if record.accepted_name(e.key) in unit_variants(name)),
        None,
    )


def past_horizon(
    limit: Limit,
    drawn: float,
    record: type[Record],
    entries: Sequence[Entry],
    demand_file: str,
    settings: Sequence[str] = ("days", "replications"),
) -> Iterator[Fault]:
    """A simulation too large to run is blamed on a setting that lengthens it, or on the demand."""
    if drawn > limit.most:
        raised = (
            entry
            for name in settings
            if (entry := entry_of(record, entries, name)) and entry.text not in ("", "1")
        )
        entry, problem = next(raised, None), limit.problem(drawn)
        yield entry.fault(problem, limit.fix) if entry else Fault(demand_file, problem, limit.fix)


def read_settings(record: type[R], entries: Iterable[Entry]) -> tuple[R | None, list[Fault]]:
    """Validate settings. A later entry replaces an earlier one, and an empty one unsets it."""
    faults: list[Fault] = []
    given: dict[str, Entry] = {}
    cells: dict[str, Cell] = {}
    for entry in entries:
        match = record.column_for(entry.key)
        if match is None and len(faults) >= MOST_SUGGESTIONS:
            continue
        if match is None:
            meant = record.suggest_column(entry.key)
            fix = (
                f"use the nearest name, {meant}" if meant else suggest(entry.key, record.columns())
            )
            faults.append(entry.fault("there is no such setting", fix))
            continue
        name, factor = match
        if name in given and given[name].file == entry.file:
            faults.append(entry.fault(f"this repeats {given[name].key}", "keep one of the two"))
        given[name] = entry
        cells[name] = Cell(
            with_colon(entry.text) if is_in_hours(name, factor) else entry.text, factor
        )
    dialect = Dialect.of({name: cell.text for name, cell in cells.items()})
    filled = {name: cell for name, cell in cells.items() if cell.text}
    settings, complaints = parse(record, filled, ".", dialect.durations)
    return settings, faults + [given[name].fault(*words) for name, *words in complaints]
