"""Open records, whether a table, a file, several files or a folder, and find their headers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from calibrate.routing.records.columns import header_role
from calibrate.routing.runs import RUNS
from scenarios.faults import Fault, InputError
from scenarios.io.dialects import Dialect
from scenarios.io.fields import normal_name
from scenarios.io.files import TEXT_SUFFIXES, files_in
from scenarios.io.grids import HEADER_SEARCH_ROWS, Grid, Row, from_frame, read_csv
from scenarios.io.manifest import has_marks
from scenarios.io.sources import SETTINGS_FILE, SETTINGS_SHEETS, example_names
from scenarios.io.workbooks import WORKBOOK_SUFFIXES, read_workbook

RecordSource: TypeAlias = pd.DataFrame | str | Path | Sequence[pd.DataFrame | str | Path]

_RESULTS = {"coefficients", "dropped", "journey_times", "passages", "sections", "simulated_times"}
"""The tables that an earlier calibration may have left beside the records."""
_SCENARIO_FILES = {SETTINGS_FILE, "train_types.csv", "segments.csv"}
_RUN_COLUMNS = RUNS.row.spellings()


def holds_records(name: str) -> bool:
    """Whether a command's argument is records, and not a scenario."""
    path = Path(name)
    if path.is_dir() and name not in example_names():
        names = {file.name.casefold() for file in files_in(path)}
        return names.isdisjoint(_SCENARIO_FILES) and bool(_record_files(path))
    if path.is_file() and path.suffix.casefold() in WORKBOOK_SUFFIXES:
        return read_workbook(path).keys().isdisjoint(SETTINGS_SHEETS)
    return path.suffix.casefold() in TEXT_SUFFIXES


def names_scenario(name: str) -> bool:
    """As `not holds_records`, except that a file with an unknown ending is tried as records."""
    path = Path(name)
    return not holds_records(name) and (
        path.suffix.casefold() in WORKBOOK_SUFFIXES or not path.is_file()
    )


def _record_files(folder: Path) -> list[Path]:
    suffixes = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)
    files = [file for file in files_in(folder) if file.suffix.casefold() in suffixes]
    # Among a simulation's results, only the runs are records.
    if folder / "runs.csv" in files:
        return [folder / "runs.csv"]
    has_results = has_marks(folder / "summary.json", "summary.json")
    return [file for file in files if not (has_results and file.stem in _RESULTS)]


def open_records(
    given: RecordSource, mapping: Mapping[str, str], dialect: Dialect | None = None
) -> tuple[list[Grid], list[str]]:
    """The tables of records, and a note for each file or sheet that is skipped as holding none."""
    several = [given] if isinstance(given, pd.DataFrame | str | Path) else given
    dialect = dialect or Dialect()
    grids, notes = [], []
    for each in several:
        found = [replace(grid, dialect=dialect) for grid in _read_grids(each, mapping, dialect)]
        kept = [
            grid
            for grid in found
            if _count_known_headers(find_header(grid, mapping)[1], mapping) >= 3
        ] or found
        notes += [
            f"{grid.file} holds no records, and is ignored." for grid in found if grid not in kept
        ]
        # The reader of runs passes on its grid's notes itself.
        notes += [note for grid in kept if not is_runs(grid, mapping) for note in grid.notes]
        grids += kept
    # Rows are known by their file and number, so no two files may share a name.
    names = Counter(grid.file for grid in grids)
    grids = [
        replace(grid, file=f"{grid.file} ({place})") if names[grid.file] > 1 else grid
        for place, grid in enumerate(grids, start=1)
    ]
    if not grids:
        raise InputError(Fault(str(given), "there are no records here", "give a CSV file"))
    return grids, notes


def _read_grids(
    given: pd.DataFrame | str | Path, mapping: Mapping[str, str], dialect: Dialect
) -> Iterator[Grid]:
    if isinstance(given, pd.DataFrame):
        yield from_frame("records", given)
        return
    for path in _record_files(Path(given)) if Path(given).is_dir() else [Path(given)]:
        if path.suffix.casefold() in WORKBOOK_SUFFIXES:
            yield from read_workbook(path).values()
        else:
            yield read_csv(
                path, lambda cell: bool(_count_known_headers([cell.strip('"')], mapping)), dialect
            )


def _count_known_headers(cells: Sequence[str], mapping: Mapping[str, str]) -> int:
    names = {*map(normal_name, filter(None, mapping.values())), *_RUN_COLUMNS}
    return sum(normal_name(cell) in names or header_role(cell) is not None for cell in cells)


def find_header(grid: Grid, mapping: Mapping[str, str]) -> Row:
    """The number and cells of the top row with most known headers. An empty grid has no cells."""
    top = islice(grid.filled(), HEADER_SEARCH_ROWS)
    return max(top, key=lambda pair: _count_known_headers(pair[1], mapping), default=(1, []))


def is_runs(grid: Grid, mapping: Mapping[str, str]) -> bool:
    """Whether it has a row for each train and link, as `runs.csv` has."""
    header = find_header(grid, mapping)[1]
    columns = {_RUN_COLUMNS[name][0] for name in map(normal_name, header) if name in _RUN_COLUMNS}
    return not mapping and not columns.isdisjoint({"enter_h", "exit_h"})
