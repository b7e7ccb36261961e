"""Read flat settings through the same field definitions, units and messages as tables."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.faults import Fault, InputError, suggest
from scenarios.io.cells import Cell, parse
from scenarios.io.fields import R
from scenarios.io.grids import Grid, as_text, read_text
from scenarios.io.tables import normal_name


class Entry(NamedTuple):
    """One setting as the user gave it."""

    file: str
    row: int | None
    key: str
    text: str

    def fault(self, problem: str, fix: str) -> Fault:
        return Fault(self.file, f"setting {self.key}: {problem}", fix, self.row)


def entries_from_toml(path: Path) -> list[Entry]:
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        fix = "write one key = value a line, with text in double quotes"
        raise InputError(Fault(path.name, str(error), fix, line and int(line[1]))) from error
    keys = [line.partition("=")[0].strip(" \t\"'[]") for line in text.splitlines()]
    return [
        Entry(path.name, keys.index(key) + 1 if key in keys else None, key, as_text(value))
        for key, value in values.items()
    ]


def entries_from_grid(grid: Grid) -> list[Entry]:
    """Settings from a sheet with a name and a value in each row."""
    return [
        Entry(grid.file, number, row[0], row[1])
        for number, row in enumerate(grid.cells, start=1)
        if len(row) > 1 and row[0] and normal_name(row[1]) != "value"
    ]


def entries_from_mapping(source: str, values: Mapping[str, Any]) -> list[Entry]:
    return [Entry(source, None, key, as_text(value)) for key, value in values.items()]


def read_settings(record: type[R], entries: Iterable[Entry]) -> tuple[R | None, list[Fault]]:
    """Validate settings. A later entry replaces an earlier one, and an empty one unsets it."""
    spellings = record.spellings()
    faults: list[Fault] = []
    given: dict[str, Entry] = {}
    cells: dict[str, Cell] = {}
    for entry in entries:
        match = spellings.get(normal_name(entry.key))
        if match is None:
            faults.append(entry.fault("there is no such setting", suggest(entry.key, spellings)))
            continue
        name, factor = match
        if name in given and given[name].file == entry.file:
            faults.append(entry.fault(f"this repeats {given[name].key}", "keep one of the two"))
        given[name] = entry
        cells[name] = Cell(entry.text, factor)
    settings, complaints = parse(record, {name: c for name, c in cells.items() if c.text})
    return settings, faults + [given[name].fault(*words) for name, *words in complaints]
