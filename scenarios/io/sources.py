"""Find a scenario's settings and tables in a folder, a workbook or a bundled example."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from scenarios.faults import Fault, InputError, nearest, suggest
from scenarios.io.fields import R, Sheet, Table, normal_name
from scenarios.io.grids import Grid, from_frame, read_csv
from scenarios.io.matrices import Matrix
from scenarios.io.settings import Entry, entries_from_grid, entries_from_mapping, entries_from_toml
from scenarios.io.tables import read_table
from scenarios.io.workbooks import read_workbook

EXAMPLES = Path(__file__).parent.parent / "examples"
SETTINGS_FILE = "scenario.toml"
_OTHER_TABLE_FORMATS = (".xlsx", ".xls", ".ods")

Found: TypeAlias = Path | Grid | pd.DataFrame


@dataclass(frozen=True)
class Source:
    """A scenario as found, not yet validated. Tables are opened only when asked for."""

    label: str
    entries: tuple[Entry, ...]
    tables: Mapping[str, Found]
    path: Path | None = None

    def overridden(self, settings: Mapping[str, Any]) -> "Source":
        return replace(self, entries=(*self.entries, *entries_from_mapping("overrides", settings)))

    def read(self, table: Table[R], matrix: Matrix | None = None) -> Sheet[R]:
        """With `matrix`, the table may also be one."""
        file = f"{table.name}.csv"
        if table.name in self.tables:
            try:
                found = self.tables[table.name]
                if matrix is None:
                    return read_table(table, _grid(table, found))
                if isinstance(found, pd.DataFrame):
                    found = matrix.grid_of(table.name, found)
                return matrix.read(table, _grid(table, found))
            except InputError as error:
                return Sheet(file, table.row, faults=list(error.faults))
        if table.required:
            fix = self.renaming_to(table.name) or "add it, with the columns " + ", ".join(
                column
                for column, name in table.row.columns().items()
                if table.row.model_fields[name].is_required()
            )
            missing = Fault(file, f"{self.label} has no such table", fix)
            return Sheet(file, table.row, faults=[missing])
        return Sheet(file, table.row)

    def renaming_to(self, missing: str) -> str | None:
        """The fix for a missing table, if it seems to be there under another name."""
        slip = nearest(missing, self.tables)
        return f"rename the table '{slip}' to {missing}" if slip and slip != missing else None

    def notes_on_unused(self, tables: Iterable[Table[Any]]) -> list[str]:
        known = [table.name for table in tables]
        missing = [name for name in known if name not in self.tables]
        return [
            f"The table '{name}' is ignored."
            + (f" Rename it if you meant {meant}." if (meant := nearest(name, missing)) else "")
            for name in self.tables
            if name not in known
        ]


def example_names() -> list[str]:
    return sorted(settings.parent.name for settings in EXAMPLES.glob(f"*/{SETTINGS_FILE}"))


def example_path(name: str) -> Path:
    if name not in example_names():
        problem = "there is no folder, workbook or bundled example of this name"
        raise InputError(
            Fault(name, problem, "check the path, or " + suggest(name, example_names()))
        )
    return EXAMPLES / name


def open_source(scenario: str | Path) -> Source:
    """Open a folder, a workbook or a variant's .toml file, or else the bundled example of that name."""
    path = Path(scenario)
    if path.is_file() and path.name.casefold() == SETTINGS_FILE:
        return _open_folder(path.parent)
    if path.is_file() and path.suffix.casefold() == ".toml":
        return Source(str(path), tuple(entries_from_toml(path)), {}, path.resolve())
    if path.is_file():
        return _open_workbook(path)
    # A folder of results may well be named after the example that it came from.
    if path.is_dir() and (_settings_file(path) or str(scenario) not in example_names()):
        return _open_folder(path)
    return _open_folder(example_path(str(scenario)))


def source_from_frames(frames: Mapping[str, pd.DataFrame], settings: Mapping[str, Any]) -> Source:
    return Source("the scenario", tuple(entries_from_mapping("settings", settings)), dict(frames))


def _grid(table: Table[Any], found: Found) -> Grid:
    if isinstance(found, Grid):
        return found
    if isinstance(found, pd.DataFrame):
        return from_frame(table.name, found)
    if found.suffix.casefold() in _OTHER_TABLE_FORMATS:
        raise InputError(Fault(found.name, "this table is not a CSV file", "save it as one"))
    spellings = table.row.spellings()
    return read_csv(found, lambda header: normal_name(header) in spellings)


def _settings_file(folder: Path) -> Path | None:
    return next((p for p in folder.iterdir() if p.name.casefold() == SETTINGS_FILE), None)


def _open_folder(folder: Path) -> Source:
    settings = _settings_file(folder)
    if settings is None:
        fix = 'add one with the line kind = "routing", or start from `meetpass new`'
        raise InputError(Fault(str(folder / SETTINGS_FILE), "this file is missing", fix))
    visible = [file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~"))]
    files: dict[str, Path] = {}
    for file in visible:
        if file.suffix.casefold() == ".csv":
            other = files.setdefault(normal_name(file.stem), file)
            if other != file:
                raise InputError(Fault(file.name, f"{other.name} is the same table", "keep one"))
    # A lone sidings.xlsx is kept to be refused: passed over, it would leave a line with no sidings.
    others = {
        normal_name(f.stem): f for f in visible if f.suffix.casefold() in _OTHER_TABLE_FORMATS
    }
    return Source(str(folder), tuple(entries_from_toml(settings)), others | files, folder.resolve())


def _open_workbook(path: Path) -> Source:
    if path.suffix.casefold() != ".xlsx":
        fix = "give the scenario's folder, or an .xlsx workbook"
        raise InputError(Fault(str(path), "this file is not a scenario", fix))
    sheets = read_workbook(path)
    if "scenario" not in sheets:
        fix = "add one with a setting in each row, such as kind in A1 and routing in B1"
        raise InputError(Fault(path.name, "it has no sheet named scenario", fix))
    entries = entries_from_grid(sheets.pop("scenario"))
    return Source(str(path), tuple(entries), sheets, path.resolve())


def read_alone(
    table: Table[R], given: str | Path | pd.DataFrame, may_be_empty: bool = False
) -> Sheet[R]:
    """Read a table that is not part of a scenario, such as a plan or a set of records.

    A folder stands for the file of that name in it.
    """
    found = given if isinstance(given, pd.DataFrame) else Path(given)
    if isinstance(found, Path) and found.is_dir():
        found = found / f"{table.name}.csv"
    return read_table(replace(table, required=not may_be_empty), _grid(table, found))
