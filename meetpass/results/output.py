"""What every result can do: give its answer in words, save itself, and write its report."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meetpass.report.page import Page, render
from meetpass.workflow.outcomes import Figures, Tables
from scenarios.faults import require_path
from scenarios.io.destination import Contents, Destination
from scenarios.io.saving import save_file


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Output:
    """What all results share. They pickle, so they can return from a process pool.

    Attributes
    ----------
    summary : dict
        The figures of `summary.json`.
    answer : tuple of str
        The result in plain sentences.
    tables : dict of DataFrame
        By the name of their file, in the units of the input. Each is an attribute too.
    notes : tuple of str
        What was assumed or ignored.
    """

    summary: Figures
    answer: tuple[str, ...]
    tables: Tables
    notes: tuple[str, ...]
    _page: Callable[[], Page]

    def __repr__(self) -> str:
        return " ".join(self.answer)

    def __getattr__(self, name: str) -> Any:
        tables = self.__dict__.get("tables", {})
        if name in tables:
            return tables[name]
        hint = "simulate with trace=True" if name == "occupancy" else f"it has {', '.join(tables)}"
        raise AttributeError(f"this {type(self).__name__} has no '{name}': {hint}")

    def report(self, path: str | Path) -> None:
        """Write the report as one HTML file that needs no other.

        Parameters
        ----------
        path : str or Path
            The file, which is replaced if it exists.

        Raises
        ------
        InputError
            If `path` is not a path.
        OSError
            If the file cannot be written.
        """
        save_file(require_path("path", path), self._html())

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write the tables, the summary and the report.

        A searched plan or an edited file that would be lost is copied aside, and a warning logged.

        Parameters
        ----------
        path : str or Path
            A folder, or a workbook ending in .xlsx.
        report : bool
            Whether to write `report.html`.

        Raises
        ------
        InputError
            If `path` holds a scenario, or a file that meetpass did not write would be replaced.
        OSError
            If a file cannot be written. Earlier results are then left whole.
        """
        for note in Destination(require_path("path", path)).write(contents_of(self, report)):
            logging.getLogger("meetpass").warning(note)

    def _html(self) -> str:
        return render(self._page(), self.answer, self.notes, self.summary)

    def _texts(self) -> dict[str, str]:
        """Files besides the tables, the summary and the report."""
        return {}


def contents_of(output: Output, report: bool) -> Contents:
    texts = output._texts() | ({"report.html": output._html()} if report else {})
    return Contents(output.summary, output.answer, output.notes, output.tables, texts)
