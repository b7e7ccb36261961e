"""Find a scenario's settings and tables in a folder, a workbook or a bundled example."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from scenarios.faults import Fault, InputError, nearest, raise_any, suggest
from scenarios.io.dialects import Dialect, names_in
from scenarios.io.fields import R, Record, Sheet, Table, normal_name
from scenarios.io.files import TEXT_SUFFIXES, files_in, open_table, tables_among
from scenarios.io.grids import Grid, from_frame
from scenarios.io.matrices import Matrix
from scenarios.io.omx import read_omx
from scenarios.io.origins import KEPT_SETTINGS, Origin, Origins
from scenarios.io.settings import Entry, entries_from_grid, entries_from_mapping, read_toml
from scenarios.io.tables import read_table
from scenarios.io.workbooks import WORKBOOK_SUFFIXES, read_workbook
from scenarios.words import listing

EXAMPLES = Path(__file__).parent.parent / "examples"
SETTINGS_FILE = "scenario.toml"
SETTINGS_SHEETS = ("scenario", "settings")

Found: TypeAlias = Path | Grid | pd.DataFrame


@dataclass(frozen=True)
class Source:
    """A scenario as found, not yet validated. Tables are opened only when asked for."""

    label: str
    entries: tuple[Entry, ...]
    tables: Mapping[str, Found]
    path: Path | None = None
    notes: tuple[str, ...] = ()
    origins: Origins = field(default_factory=lambda: Origins({}))
    """Of the tables and settings that we have built, in place of the user's."""
    settings_file: str = SETTINGS_FILE
    is_scaled_later: bool = False
    """Whether a change will scale the demand, so that limits on it must wait."""
    # What the tables read so far tell of the rest.
    _names: set[str] = field(default_factory=set, init=False, compare=False)
    _marks: dict[str | None, str] = field(default_factory=dict, init=False, compare=False)

    def __post_init__(self) -> None:
        if any(normal_name(entry.key) == "demand" for entry in self.entries):
            object.__setattr__(self, "is_scaled_later", True)

    def with_table(self, name: str, table: Found, origin: Origin | None = None) -> "Source":
        """`origin` is for a table that we have built."""
        origins = self.origins.with_tables({name: origin}) if origin else self.origins.without(name)
        return replace(self, tables={**self.tables, name: table}, origins=origins)

    def origins_of(self, sheets: Mapping[str, Sheet[Any]]) -> Origins:
        """For the scenario that these sheets make."""
        known = self.origins.tables
        tables = {n: Origin.of(sheets[n]) for n in sheets if n in self.tables and n not in known}
        own = (entry for entry in self.entries if entry.file != KEPT_SETTINGS)
        return Origins({**known, **tables}, (*self.origins.settings, *own))

    def file_of(self, sheet: Sheet[Any]) -> str:
        name = sheet.file.removeprefix("table ")
        return self.origins.file_of(name) if name != sheet.file else name

    def raise_any(
        self, faults: Iterable[Fault], sheets: Mapping[str, Sheet[Any]], settings: type[Record]
    ) -> None:
        """Raise `InputError` if there are faults, each in the user's own terms."""
        raise_any(dict.fromkeys(self.origins.restate(fault, sheets, settings) for fault in faults))

    def restated(self, notes: Iterable[str]) -> tuple[str, ...]:
        """Notes in the user's own terms. How we write our own tables is no news to them."""
        cells = tuple(f"table {name}, column" for name in self.origins.tables)
        return tuple(self.origins.restate_note(n) for n in notes if not n.startswith(cells))

    def overridden(self, settings: Mapping[str, Any]) -> "Source":
        return replace(self, entries=(*self.entries, *entries_from_mapping("overrides", settings)))

    def read(self, table: Table[R], matrix: Matrix | None = None) -> Sheet[R]:
        """With `matrix`, the table may also be one."""
        file = f"{table.name}.csv"
        if table.name in self.tables:
            try:
                return self._read(table, self.tables[table.name], matrix)
            except InputError as error:
                return Sheet(file, table.row, faults=list(error.faults))
        if table.required:
            columns = ", ".join(table.row.required_columns())
            fix = self.renaming_to(table.name) or f"add it, with the columns {columns}"
            missing = Fault(file, f"{self.label} has no such table", fix)
            return Sheet(file, table.row, faults=[missing])
        return Sheet(file, table.row)

    def _read(self, table: Table[R], found: Found, matrix: Matrix | None) -> Sheet[R]:
        if matrix and isinstance(found, pd.DataFrame):
            found = matrix.grid_of(table.name, found)
        elif matrix and isinstance(found, Path) and found.suffix.casefold() == ".omx":
            found = read_omx(found, is_station=matrix.is_station, dialect=self.dialect())
        grid = _grid(table, found, self.dialect())
        sheet = matrix.read(table, grid) if matrix else read_table(table, grid)
        self._marks.update(sheet.marks)
        self._names.update(names_in(sheet.rows) if table.name != "demand" else ())
        return sheet

    def dialect(self) -> Dialect:
        settings = {normal_name(entry.key): entry.text for entry in self.entries}
        beside = _text_files(self.tables.values())
        return Dialect.of(settings, names=self._names, marks=self._marks, beside=beside)

    def renaming_to(self, missing: str) -> str | None:
        """The fix for a missing table, if it seems to be there under another name."""
        if len(parts := [name for name in self.tables if name.startswith(f"{missing}_")]) > 1:
            by_period = ", with a column for the period" * (missing == "demand")
            return f"join {listing(parts)} into one table named {missing}{by_period}"
        slip = nearest(missing, self.tables)
        return f"rename the table '{slip}' to {missing}" if slip and slip != missing else None

    def notes_on_unused(self, tables: Iterable[Table[Any]]) -> list[str]:
        known = [table.name for table in tables]
        missing = [name for name in known if name not in self.tables]
        unused = [
            f"The table '{name}' is ignored."
            + (f" Rename it if you meant {meant}." if (meant := nearest(name, missing)) else "")
            for name, found in self.tables.items()
            if name not in known and not (isinstance(found, Path) and found.suffix == ".txt")
        ]
        return [*self.notes, *unused]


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
    """Open a folder, a workbook, a variant's .toml file, or else the example of that name."""
    path = Path(scenario)
    if path.is_file() and path.name.casefold() == SETTINGS_FILE:
        return _open_folder(path.parent)
    if path.is_file() and path.suffix.casefold() == ".toml":
        entries, notes = read_toml(path)
        return Source(str(path), tuple(entries), {}, path.resolve(), notes, settings_file=path.name)
    if path.is_file():
        return _open_workbook(path)
    # A folder of results may well be named after the example that it came from.
    if path.is_dir() and (_settings_file(path) or str(scenario) not in example_names()):
        return _open_folder(path)
    return _open_folder(example_path(str(scenario)))


def source_from_frames(frames: Mapping[str, pd.DataFrame], settings: Mapping[str, Any]) -> Source:
    return Source("the scenario", tuple(entries_from_mapping("settings", settings)), dict(frames))


def _grid(table: Table[Any], found: Found, dialect: Dialect) -> Grid:
    if isinstance(found, Path):
        return open_table(table, found, dialect)
    grid = found if isinstance(found, Grid) else from_frame(table.name, found)
    return replace(grid, dialect=dialect)


def _text_files(tables: Iterable[Found]) -> tuple[Path, ...]:
    return tuple(t for t in tables if isinstance(t, Path) and t.suffix.casefold() in TEXT_SUFFIXES)


def _settings_file(folder: Path) -> Path | None:
    return next((p for p in files_in(folder) if p.name.casefold() == SETTINGS_FILE), None)


def _open_folder(folder: Path) -> Source:
    settings = _settings_file(folder)
    if settings is None:
        fix = 'add one with the line kind = "routing", or start from `meetpass new`'
        raise InputError(Fault(str(folder / SETTINGS_FILE), "this file is missing", fix))
    files = files_in(folder)
    tables = tables_among(files)
    entries, notes = read_toml(settings, _text_files(tables.values()))
    notes += tuple(
        f"{file.name} is ignored, and {read.name} is read."
        for file in files
        if (read := tables.get(normal_name(file.stem), file)) != file and file != settings
    )
    return Source(str(folder), tuple(entries), tables, folder.resolve(), notes)


def _open_workbook(path: Path) -> Source:
    if path.suffix.casefold() not in WORKBOOK_SUFFIXES:
        fix = "give the scenario's folder, or an .xlsx workbook"
        raise InputError(Fault(str(path), "this file is not a scenario", fix))
    sheets = read_workbook(path)
    settings = next((sheets.pop(name) for name in SETTINGS_SHEETS if name in sheets), None)
    if settings is None:
        fix = "add one with a setting in each row, such as kind in A1 and routing in B1"
        raise InputError(Fault(path.name, "it has no sheet named scenario", fix))
    entries = tuple(entries_from_grid(settings))
    return Source(str(path), entries, sheets, path.resolve(), settings_file=settings.file)


def tables_at(path: Path) -> Mapping[str, Found]:
    """The tables of a folder or a workbook, or those that lie beside a file."""
    if path.suffix.casefold() in WORKBOOK_SUFFIXES and not path.is_dir():
        return read_workbook(path)
    return tables_among(files_in(path if path.is_dir() else path.parent))


def log_notes(*sheets: Sheet[Any]) -> None:
    """For tables such as a given plan, which have no scenario to hold their notes."""
    for note in (note for sheet in sheets for note in sheet.all_notes()):
        logging.getLogger("meetpass").warning("note: %s", note)


def read_alone(
    table: Table[R],
    given: str | Found,
    may_be_empty: bool = False,
    dialect: Dialect | None = None,
) -> Sheet[R]:
    """Read a table that is not part of a scenario, such as a plan or a set of records.

    A folder stands for the file of that name in it, and a workbook for its sheet of that name.
    """
    found = Path(given) if isinstance(given, str) else given
    if isinstance(found, Path) and found.is_dir():
        found = tables_at(found).get(table.name, found / f"{table.name}.csv")
    grid = _grid(table, found, dialect or Dialect())
    return read_table(replace(table, required=not may_be_empty), grid)
