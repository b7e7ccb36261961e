"""The base class of all scenarios, and the settings that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Literal

import pandas as pd
from pydantic import Field

from scenarios.faults import Fault, InputError, raise_any, require_path
from scenarios.io.dialects import Dialect, Encoding, names_in
from scenarios.io.fields import Record, Sheet, Table
from scenarios.io.origins import KEPT_SETTINGS, Origins
from scenarios.io.saving import save_file, save_files
from scenarios.io.settings import entries_from_mapping, past_horizon
from scenarios.io.sources import SETTINGS_FILE, Source
from scenarios.io.workbook_writing import as_workbook, is_workbook
from scenarios.io.writing import as_csv, as_frame, as_toml, as_typed
from scenarios.limits import Limit


class ScenarioSettings(Record):
    """The settings of every kind of scenario."""

    kind: str = Field(description="The kind of scenario.")
    name: str = Field("Railway", description="The title of its reports.")
    note: str = Field("", description="Where its data come from; shown in reports.")
    max_rounds: int = Field(4, ge=1, le=100, description="The most rounds of the loop.")
    encoding: Encoding | None = Field(
        None,
        description="The code page of files that are not in Unicode, such as `cp1252`, `big5` or "
        "`shift_jis`. By default it is detected, with a note.",
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None, description="For tables in which `1,250` or `1.250` could mean two things."
    )
    durations: Literal["h:mm", "m:ss"] | None = Field(
        None, description="What `2:30` means where the unit is minutes or seconds."
    )


@dataclass(frozen=True, repr=False, kw_only=True)
class Scenario:
    """A planning problem, as frozen and validated data.

    Get one from `load`, `build` or an importer. To change one, pass it to `build`, which returns a
    changed copy. Each input table is an attribute of the same name, holding a tuple of its rows.

    Attributes
    ----------
    name : str
        The title of its reports.
    kind : {"routing", "metro", "freight"}
        The kind of problem.
    settings : ScenarioSettings
        Every setting as an attribute, with the defaults filled in.
    metric : bool
        Whether the input was in metric units, as the results then are.
    notes : tuple of str
        What was assumed, ignored or found doubtful on reading it.
    path : pathlib.Path or None
        Where it was read from, if from disk.
    origins : tuple
        The file and row of each row and setting, for messages.
    """

    TABLES: ClassVar[tuple[Table[Any], ...]]
    DEMAND: ClassVar[tuple[str, str]]
    """The table and column that say how much traffic there is."""
    REPLACED_WHOLE: ClassVar[tuple[str, ...]] = ("plan",)
    """The tables that a variant replaces whole, instead of merging them row by row."""

    settings: ScenarioSettings
    metric: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False)
    path: Path | None = field(default=None, compare=False)
    origins: Origins = field(default_factory=lambda: Origins({}), compare=False)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self.describe()}>"

    @property
    def name(self) -> str:
        """The title of the scenario's reports."""
        return self.settings.name

    @property
    def kind(self) -> str:
        """The kind of problem: "routing", "metro" or "freight"."""
        return self.settings.kind

    def dialect(self) -> Dialect:
        """How to read a further table for this scenario, such as a plan.

        Returns
        -------
        Dialect
            The scenario's encoding, decimal mark and format of durations, and the names it uses.
        """
        rows = (getattr(self, table.name) for table in self.TABLES if table.name != "demand")
        return Dialect.of(vars(self.settings), names=set().union(*map(names_in, rows)))

    def sheets(self, *tables: Table[Any]) -> dict[str, Sheet[Any]]:
        """Some of the scenario's tables, against which to check the names in a further table.

        Parameters
        ----------
        *tables : Table
            The definitions of the tables wanted, from `TABLES`.

        Returns
        -------
        dict of str to Sheet
            The rows of each, by table name.
        """
        return {t.name: Sheet(t.name, t.row, list(getattr(self, t.name))) for t in tables}

    def describe(self) -> str:
        """Summarise the scenario's size.

        Returns
        -------
        str
            One line, such as the numbers of links, train types and trains a day.
        """
        raise NotImplementedError

    def rows_of(self, table: Table[Any]) -> tuple[Any, ...]:
        """The rows of one table, as a variant of the scenario sees them.

        Parameters
        ----------
        table : Table
            The definition of the table, from `TABLES`.

        Returns
        -------
        tuple
            Its rows, including those that are only implied, such as evenly spaced sidings.
        """
        return getattr(self, table.name)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The scenario's input tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            Each table that has rows, by name, in the units of the input. The frames are copies: to
            use a changed one, pass it to `build`.
        """
        return {
            table.name: as_frame(table.row, rows, self.metric)
            for table in self.TABLES
            if (rows := getattr(self, table.name))
        }

    def save(self, path: str | Path) -> None:
        """Write the scenario so that `load` can read it back.

        Parameters
        ----------
        path : str or pathlib.Path
            A new or empty folder, which gets `scenario.toml` and a CSV file for each table; or a
            new workbook, whose name ends in `.xlsx`.

        Raises
        ------
        InputError
            If `path` exists and is not an empty folder.
        OSError
            If the files cannot be written. No partly written file is left.
        """
        path = require_path("path", path)
        require_empty(path)
        settings = {"kind": self.kind} | as_typed(self.settings, self.metric)
        if is_workbook(path):
            sheet = pd.DataFrame(settings.items(), columns=["setting", "value"])
            save_file(path, as_workbook({"scenario": sheet} | self.tables()))
        else:
            tables = {f"{name}.csv": as_csv(frame) for name, frame in self.tables().items()}
            save_files(path, tables | {SETTINGS_FILE: as_toml(settings)})


def source_of(scenario: Scenario, frames: Mapping[str, pd.DataFrame]) -> Source:
    """Turn a scenario back into input, with some tables replaced, so that it is validated again."""
    settings = {"kind": scenario.kind} | scenario.settings.model_dump(exclude_defaults=True)
    kept = {
        table.name: as_frame(table.row, rows, scenario.metric)
        for table in scenario.TABLES
        if table.name not in frames and (rows := getattr(scenario, table.name))
    }
    entries = tuple(entries_from_mapping(KEPT_SETTINGS, settings))
    known = scenario.origins.tables
    tables = {name: known[name].sized(len(kept[name])) for name in kept if name in known}
    origins = scenario.origins._replace(tables=tables)
    return Source("the scenario", entries, kept | dict(frames), scenario.path, origins=origins)


def require_within(
    scenario: Scenario, limit: Limit, drawn: float, table: str, setting: str
) -> None:
    """Refuse to simulate more than a limit. `table` gives the traffic, and `setting` its span."""
    entries, file = scenario.origins.settings, scenario.origins.file_of(table)
    raise_any(past_horizon(limit, drawn, type(scenario.settings), entries, file, [setting]))


def require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            Fault(str(folder), "this already exists", "give a new name, or an empty folder")
        )
