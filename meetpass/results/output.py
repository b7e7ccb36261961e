"""What every result can do: give its answer in words, save itself, and write its report."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from meetpass.results.destination import Destination
from meetpass.report.page import Fact, Page, Section, render
from scenarios.io.saving import save_file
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
        save_file(Path(path), self._html())

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write the tables, the summary and the report to a folder, or to an .xlsx workbook."""
        Destination(Path(path)).write(self, report)

    def _html(self) -> str:
        return render(self._page(self))


def page_of(
    output: Output, scenario: Scenario | None, facts: Iterable[Fact], sections: Iterable[Section]
) -> Page:
    summary = output.summary
    source = [scenario.settings.note] if scenario and scenario.settings.note else []
    footer = f"{summary['command']} · seed {summary['seed']} · {summary['seconds']:.0f} s"
    title = scenario.name if scenario else "Fitted times"
    return Page(title, output.answer, [*facts], [*sections], [*source, *output.notes], footer)


def given(figures: dict[str, Any]) -> dict[str, Any]:
    """Keys that do not apply are left out."""
    return {key: value for key, value in figures.items() if value is not None}
