"""The files of a LinTim data set: values between semicolons, in a fixed order, and `#` comments."""

import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from scenarios.faults import Fault, InputError, raise_any
from scenarios.io.cells import parse
from scenarios.io.dialects import Dialect
from scenarios.io.fields import R, Record, Sheet, normal_name
from scenarios.io.files import files_in
from scenarios.io.grids import Row, lines_of, tidy
from scenarios.io.numbers import Cell
from scenarios.io.texts import decoded, read_bytes
from scenarios.railway.rows import MapPlace

_FOLDERS = ("basis", "line-planning")
_MOST_INCLUDES = 20
_NAMED = {"x_coordinate": "x", "y_coordinate": "y"}


class LintimStop(Record):
    stop_id: int
    short_name: str = ""
    long_name: str = ""
    x: MapPlace | None = None
    y: MapPlace | None = None


class Edge(Record):
    edge_id: int
    left_stop_id: int
    right_stop_id: int
    length: float = Field(ge=0)
    lower_bound: float = Field(ge=0)


class Demand(Record):
    left_stop_id: int
    right_stop_id: int
    customers: float = Field(ge=0)


class PoolEdge(Record):
    line_id: int
    edge_order: int
    edge_id: int


class ConceptEdge(PoolEdge):
    frequency: float = Field(ge=0, le=10_000)


class Config(Record):
    """The settings that a metro has a use for. Times are in the data set's time units."""

    ptn_name: str | None = None
    ptn_is_undirected: bool = True
    time_units_per_minute: float = Field(1, ge=0.001, le=60_000)
    period_length: float | None = Field(None, ge=0.001)
    gen_conversion_length: float = Field(1, ge=1e-6, le=1000)
    gen_passengers_per_vehicle: float | None = Field(None, ge=1, le=1e7)
    ean_default_minimal_waiting_time: float | None = Field(None, ge=0)
    ean_default_minimal_change_time: float = Field(0, ge=0)

    @property
    def period_min(self) -> float:
        return self.period_length / self.time_units_per_minute if self.period_length else 60


class DataSet:
    """A data set's folder, its `basis`, or one folder with all its files."""

    def __init__(self, folder: Path, dialect: Dialect) -> None:
        if folder.is_file():
            folder = folder.parent
        inside_one = folder.resolve().name.casefold() in _FOLDERS
        root = folder.resolve().parent if inside_one else folder.resolve()
        self.name, self.dialect = root.name, dialect
        self.notes: list[str] = []
        folders = [folder, *(f for f in files_in(root) if f.name.casefold() in _FOLDERS)]
        files = [file for each in folders if each.is_dir() for file in files_in(each)]
        self._files = {file.name.casefold(): file for file in reversed(files)}

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._files

    def table(self, name: str, record: type[R]) -> Sheet[R]:
        """A file that is not there has no rows."""
        sheet, columns = Sheet(name, record), list(record.columns())
        header, rows = self._rows(self._files[name.casefold()]) if name in self else ([], [])
        # The header is a comment as a rule, but not always.
        is_headed = bool(rows) and not re.search(r"\d", "".join(rows[0][1]))
        named = [
            _NAMED.get(n, n) for n in map(normal_name, header or (rows[0][1] if is_headed else []))
        ]
        # LinTim goes by position, but a header that names the columns in another order is believed.
        if {*columns} <= {*named}:
            columns = named
        for number, row in rows[is_headed:]:
            typed = zip(columns, row, strict=False)
            cells = {c: Cell(text) for c, text in typed if text and c in record.model_fields}
            parsed, complaints = parse(record, cells, _mark_of(row))
            if parsed is not None:
                sheet.rows.append(parsed)
                sheet.row_numbers.append(number)
            elif len(row) == 1:
                fix = "give " + "; ".join(columns).replace("_", "-")
                sheet.faults.append(Fault(name, "there is no semicolon", fix, number))
            else:
                sheet.faults += [sheet.fault(number, *complaint) for complaint in complaints]
            if sheet.too_many_faults(number):
                break
        return sheet

    def config(self) -> Config:
        if "Config.cnf" not in self:
            return Config()
        found = list(self._settings(self._files["config.cnf"], []))
        cells = {key: Cell(value) for key, value, _, _ in found}
        places = {key: (file, number) for key, _, file, number in found}
        config, complaints = parse(Config, cells, _mark_of([cell.text for cell in cells.values()]))
        raise_any(
            Fault(places[key][0], f"setting {key}: {problem}", fix, places[key][1])
            for key, problem, fix in complaints
        )
        return config or Config()

    def _settings(self, path: Path, opened: list[Path]) -> Iterator[tuple[str, str, str, int]]:
        """Name, value, file and row. LinTim's global settings are often not there to include."""
        opened.append(path)
        if len(opened) > _MOST_INCLUDES:
            problem = f"more than {_MOST_INCLUDES} files are included"
            raise InputError(Fault(path.name, problem, "look for one that includes itself"))
        for number, (key, *values) in self._rows(path)[1]:
            key, value = key.lower(), "".join(values[:1])
            if key in Config.model_fields and value:
                yield key, value, path.name, number
            elif key in ("include", "include_if_exists") and _is_config(path.parent, value):
                yield from self._settings(path.parent / value, opened)

    def _rows(self, path: Path) -> tuple[list[str], list[Row]]:
        """The cells of the last comment above the first row, and the rows."""
        text, notes = decoded(read_bytes(path), path.name, self.dialect)
        self.notes += notes
        delimiter = next((mark for mark in ";\t," if mark in text), ";")
        header: list[str] = []
        rows: list[Row] = []
        for number, line in enumerate(lines_of(text, path.name, delimiter), start=1):
            values = re.match(r'(?:"[^"]*"|[^#])*+', line)
            row = [
                tidy(tidy(cell).strip('"'))
                for cell in (values[0] if values else "").split(delimiter)
            ]
            if any(row):
                rows.append((number, row))
            if "#" in line and len(rows) <= any(row) and not re.search(r"\d", "".join(row)):
                header = line.split(delimiter)
        return header, rows


def _is_config(folder: Path, name: str) -> bool:
    return name.endswith(".cnf") and len(name.encode()) < 250 and (folder / name).is_file()


def _mark_of(row: list[str]) -> str:
    """LinTim marks no thousands, so a comma in a number can only be a spreadsheet's decimal."""
    return "," if any(re.fullmatch(r"-?\d+,\d+", cell) for cell in row) else "."
