"""Demand for an imported metro: the user's own file, as its publisher saved it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from scenarios.faults import Fault, InputError, loosely, suggest
from scenarios.io.directions import ends_in, words_of
from scenarios.io.grids import Grid, from_frame, read_csv
from scenarios.io.layouts import filled_rows, long_header
from scenarios.io.workbooks import read_workbook
from scenarios.words import listing

Given: TypeAlias = str | Path | pd.DataFrame

_COUNTS = {"trips", "passengers", "ridership", "riders", "demand", "journeys", "pax", "count"}


def sheets_of(given: Given, name: str) -> dict[str, Grid]:
    """A CSV file or a DataFrame is one sheet with no name."""
    if isinstance(given, pd.DataFrame):
        return {"": from_frame(name, given)}
    path = Path(given)
    if path.suffix.casefold() == ".xlsx" and path.is_file():
        sheets = read_workbook(path).values()
        return {grid.file.removeprefix(f"{path.name}, sheet "): grid for grid in sheets}
    return {"": read_csv(path, lambda header: bool(ends_in(header)))}


def choose_sheet(
    sheets: Mapping[str, Grid], asked: str | None, hints: Sequence[str]
) -> tuple[Grid, list[str]]:
    """By default the first sheet whose name holds one of `hints`, or else the first of all."""
    filled = {name: grid for name, grid in sheets.items() if filled_rows(grid)} or sheets
    file = next(iter(filled.values())).file.partition(", sheet ")[0]
    if asked is None:
        hinted = (name for hint in hints for name in filled if hint in name.casefold())
        chosen = next(hinted, next(iter(filled)))
        others = listing([f"'{name}'" for name in filled if name != chosen])
        note = f"{file}: the sheet '{chosen}' is read, and not {others}."
        return filled[chosen], [note] if others else []
    fitting = [name for name in sheets if loosely(asked) == loosely(name)]
    fitting = fitting or [name for name in sheets if loosely(asked) in loosely(name)]
    if len(fitting) != 1:
        fix = suggest(asked, filter(None, sheets))
        raise InputError(Fault(file, f"there is no one sheet '{asked}'", fix))
    return sheets[fitting[0]], []


def with_our_headers(grid: Grid) -> Grid:
    """Operators head a long table in their own words: `Entry station`, `Ridership`."""
    if not (found := long_header(filled_rows(grid))):
        return grid
    number, header = found
    ends = {i: end for i, cell in enumerate(header) for end in ends_in(cell)}
    rest = [i for i, cell in enumerate(header) if cell and i not in ends]
    rest = [i for i in rest if loosely(header[i]) != "period"]
    counts = [i for i in rest if not _COUNTS.isdisjoint(words_of(header[i]))] or rest
    names = {**ends, counts[0]: "passengers_per_hour"} if len(counts) == 1 else {**ends}
    ours = [names.get(i, cell) for i, cell in enumerate(grid.cells[number - 1])]
    return replace(grid, cells=[*grid.cells[: number - 1], ours, *grid.cells[number:]])
