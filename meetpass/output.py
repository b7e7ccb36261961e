"""What every result can do: give its answer in words, save itself, and write its report."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from meetpass.report.page import Fact, Page, Section, render
from scenarios.faults import Fault, InputError
from scenarios.io.sources import SETTINGS_FILE
from scenarios.io.writing import as_csv, write_text
from scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Output:
    summary: dict[str, Any]
    """The figures of `summary.json`."""
    answer: tuple[str, ...]
    """The result in plain sentences."""
    tables: dict[str, pd.DataFrame]
    """By the name of their file, in the units of the input. Each is an attribute too."""
    notes: tuple[str, ...] = ()
    _page: Callable[[Any], Page]
    _texts: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return " ".join(self.answer)

    def __getattr__(self, name: str) -> Any:
        tables = self.__dict__.get("tables", {})
        if name in tables:
            return tables[name]
        hint = "simulate with trace=True" if name == "occupancy" else f"it has {', '.join(tables)}"
        raise AttributeError(f"this {type(self).__name__} has no '{name}': {hint}")

    def report(self, path: str | Path) -> None:
        """Write the report as one HTML file that needs no other."""
        write_text(Path(path), render(self._page(self)))

    def save(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the tables, `summary.json`, and `report.html` unless `report` is false."""
        write_files(Path(folder), files_of(self, report))


def page_of(
    output: Output, scenario: Scenario | None, facts: Iterable[Fact], sections: Iterable[Section]
) -> Page:
    summary = output.summary
    source = [scenario.settings.note] if scenario and scenario.settings.note else []
    footer = f"{summary['command']} · seed {summary['seed']} · {summary['seconds']:.0f} s"
    title = scenario.name if scenario else "Fitted times"
    return Page(title, output.answer, [*facts], [*sections], [*source, *output.notes], footer)


def files_of(output: Output, report: bool) -> dict[str, str]:
    """Everything is made before anything is written, so a failure leaves a folder as it was."""
    files = {f"{name}.csv": as_csv(table) for name, table in output.tables.items()} | output._texts
    if report:
        files["report.html"] = render(output._page(output))
    return files | {"summary.json": json.dumps(output.summary, indent=2, ensure_ascii=False) + "\n"}


def write_files(folder: Path, files: dict[str, str]) -> None:
    require_results_folder(folder)
    for name, text in files.items():
        write_text(folder / name, text)


def require_results_folder(folder: Path) -> None:
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(Fault(str(folder), "this is a file, or lies in one", "name a folder"))
    if folder.is_dir() and any(path.name.casefold() == SETTINGS_FILE for path in folder.iterdir()):
        problem = "this folder holds a scenario, whose tables the results would replace"
        raise InputError(Fault(str(folder), problem, "name another folder for the results"))


def given(figures: dict[str, Any]) -> dict[str, Any]:
    """Keys that do not apply are left out."""
    return {key: value for key, value in figures.items() if value is not None}
