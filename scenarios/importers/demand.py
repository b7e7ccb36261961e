"""Demand for an imported metro: the user's own file, as its publisher saved it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias, get_args

import pandas as pd

from scenarios.faults import Fault, InputError, loosely, suggest
from scenarios.io.dialects import Dialect
from scenarios.io.directions import Axis, ends_in, words_of
from scenarios.io.grids import Grid, from_frame, read_csv
from scenarios.io.layouts import long_header
from scenarios.io.workbooks import WORKBOOK_SUFFIXES, read_workbook
from scenarios.metro.model import Metro
from scenarios.words import listing

TableInput: TypeAlias = str | Path | pd.DataFrame

_COUNTS = {"trips", "passengers", "ridership", "riders", "demand", "journeys", "pax", "count"}


@dataclass(frozen=True)
class DemandInput:
    """The user's demand file or table, and the options for reading it."""

    table: TableInput
    sheet: str | None
    """Of a workbook; or the matrix of an OMX file."""
    origins: str | None
    hour_share: float | None
    lookup: str | None = None

    def __post_init__(self) -> None:
        if self.hour_share is not None and not 0 < self.hour_share <= 1:
            fix = "give a fraction above 0 and up to 1, such as 0.1 for a tenth"
            raise InputError(Fault("hour_share", f"{self.hour_share:g} is not a share", fix))
        if self.origins and self.axis is None:
            fault = Fault("origins", f"'{self.origins}' is not a choice", "use 'down' or 'across'")
            raise InputError(fault)

    @property
    def axis(self) -> Axis | None:
        return next((axis for axis in get_args(Axis) if axis == str(self.origins).lower()), None)


def with_share(grid: Grid, share: float | None) -> Grid:
    return replace(grid, shares={"passengers_per_hour": share or 1})


def described(metro: Metro, file: str, share: float | None) -> tuple[Metro, str]:
    """The metro that has read one hour's share of a demand, and a sentence on that demand."""
    total = sum(trips.passengers_per_hour for trips in metro.demand) / (share or 1)
    about = f"The demand is from {file}: {total:,.0f} trips between different stations, " + (
        "not scaled, and so taken as one hour's."
        if share is None
        else f"of which a share of {share:g} is taken to fall in one hour."
    )
    # The demand is now a long table, which has no direction to set.
    plain = metro.settings.model_copy(update={"demand_origins": None})
    return replace(metro, settings=plain), about


def sheets_of(given: TableInput, name: str, dialect: Dialect) -> dict[str, Grid]:
    """A CSV file or a DataFrame is one sheet with no name."""
    if isinstance(given, pd.DataFrame):
        return {"": from_frame(name, given)}
    path = Path(given)
    if path.suffix.casefold() in WORKBOOK_SUFFIXES and path.is_file():
        sheets = read_workbook(path).values()
        return {grid.file.removeprefix(f"{path.name}, sheet "): grid for grid in sheets}
    return {"": read_csv(path, lambda header: bool(ends_in(header)), dialect)}


def choose_sheet(
    sheets: Mapping[str, Grid], asked: str | None, hints: Sequence[str]
) -> tuple[Grid, list[str]]:
    """By default the first sheet whose name holds one of `hints`, or else the first of all."""
    filled = {name: grid for name, grid in sheets.items() if any(grid.filled())} or sheets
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
    if not (found := long_header(grid)):
        return grid
    number, header = found
    ends = {i: end for i, cell in enumerate(header) for end in ends_in(cell)}
    rest = [i for i, cell in enumerate(header) if cell and i not in ends]
    rest = [i for i in rest if loosely(header[i]) != "period"]
    counts = [i for i in rest if not _COUNTS.isdisjoint(words_of(header[i]))] or rest
    names = {**ends, counts[0]: "passengers_per_hour"} if len(counts) == 1 else {**ends}
    ours = [names.get(i, cell) for i, cell in enumerate(grid.cells[number - 1])]
    cells = [*grid.cells[: number - 1], ours, *grid.cells[number:]]
    return replace(grid, cells=cells, renamed={name: header[i] for i, name in names.items()})
