"""Read flat settings through the same field definitions, units and messages as tables."""

import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.faults import Fault, InputError, suggest
from scenarios.io.cells import Cell, parse
from scenarios.io.fields import R, Record, normal_name
from scenarios.io.grids import Grid, as_text, read_text


class Entry(NamedTuple):
    """One setting as the user gave it."""

    file: str
    row: int | None
    key: str
    text: str

    def fault(self, problem: str, fix: str) -> Fault:
        return Fault(self.file, f"setting {self.key}: {problem}", fix, self.row)


def entries_from_toml(path: Path) -> list[Entry]:
    text = re.sub(r"\r\n?", "\n", read_text(path)).replace("\xa0", " ")
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        fix = "write one key = value a line, with text in double quotes"
        raise InputError(Fault(path.name, str(error), fix, line and int(line[1]))) from error
    keys = [line.partition("=")[0].strip(" \t\"'[]") for line in text.split("\n")]
    rows = {key: keys.index(key) + 1 for key in values if key in keys}
    if sections := [key for key in rows if isinstance(values[key], dict)]:
        fix = "remove the heading, and write one key = value a line"
        raise InputError(
            *(Fault(path.name, f"[{key}] is a section", fix, rows[key]) for key in sections)
        )
    return [
        Entry(path.name, keys.index(key) + 1 if key in keys else None, key, _text(value))
        for key, value in _flat(values)
    ]


def _flat(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `links.main.tracks = 2` as tables within tables."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _text(value: Any) -> str:
    """In a table NaN is how pandas spells an empty cell, but a setting has no such excuse."""
    return "nan" if isinstance(value, float) and math.isnan(value) else as_text(value)


def entries_from_grid(grid: Grid) -> list[Entry]:
    """Settings from a sheet with a name and a value in each row."""
    return [
        Entry(grid.file, number, row[0], row[1])
        for number, row in enumerate(grid.cells, start=1)
        if len(row) > 1 and row[0] and row[1] and normal_name(row[1]) != "value"
    ]


def entries_from_mapping(source: str, values: Mapping[str, Any]) -> list[Entry]:
    return [Entry(source, None, key, _text(value)) for key, value in values.items()]


def entry_of(record: type[Record], entries: Iterable[Entry], name: str) -> Entry | None:
    """The entry that decided a setting, in whatever unit it was given."""
    spellings = {twin for twin, (column, _) in record.spellings().items() if column == name}
    return next((e for e in reversed(list(entries)) if normal_name(e.key) in spellings), None)


def read_settings(record: type[R], entries: Iterable[Entry]) -> tuple[R | None, list[Fault]]:
    """Validate settings. A later entry replaces an earlier one, and an empty one unsets it."""
    spellings = record.spellings()
    faults: list[Fault] = []
    given: dict[str, Entry] = {}
    cells: dict[str, Cell] = {}
    for entry in entries:
        match = spellings.get(normal_name(entry.key))
        if match is None:
            meant = record.meant_by(entry.key)
            fix = (
                f"use the nearest name, {meant}" if meant else suggest(entry.key, record.columns())
            )
            faults.append(entry.fault("there is no such setting", fix))
            continue
        name, factor = match
        if name in given and given[name].file == entry.file:
            faults.append(entry.fault(f"this repeats {given[name].key}", "keep one of the two"))
        given[name] = entry
        cells[name] = Cell(entry.text, factor)
    settings, complaints = parse(record, {name: c for name, c in cells.items() if c.text})
    return settings, faults + [given[name].fault(*words) for name, *words in complaints]
