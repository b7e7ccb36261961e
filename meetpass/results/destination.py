"""Where results go, a folder or a workbook, and what they must never replace."""


from typing import NamedTuple
from meetpass.workflow.outcomes import Figures, Tables
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from scenarios.faults import Fault, InputError
from scenarios.io.saving import save_files
from scenarios.io.sources import SETTINGS_FILE
from scenarios.io.workbook_writing import as_workbook, has_category, is_workbook
from scenarios.io.writing import as_csv, as_json


_RESULTS = "meetpass results"
"""The category of a workbook that may be replaced."""
_PLAN_FILES = ("plan.csv", "blocks.csv", "trips.csv")


class Contents(NamedTuple):
    summary: Figures
    answer: tuple[str, ...]
    notes: tuple[str, ...]
    tables: Tables
    texts: dict[str, str]
    """Other files, by name."""


@dataclass(frozen=True)
class Destination:
    """Beside a workbook `a.xlsx` go `a.report.html` and `a.model.json`."""

    path: Path

    def place_of(self, name: str) -> Path:
        if is_workbook(self.path):
            return self.path.with_name(f"{self.path.stem}.{name.lstrip('.')}")
        return self.path / name

    def check(self) -> None:
        path, folder = self.path, self.place_of("any").parent
        if any(each.is_file() for each in (folder, *folder.parents)):
            problem, fix = "this is a file, or lies in one", "name a folder or an .xlsx workbook"
        elif is_workbook(path) and path.exists() and not has_category(path, _RESULTS):
            problem, fix = "this exists, and does not hold results", "give the workbook a new name"
        elif path.is_dir() and any(p.name.casefold() == SETTINGS_FILE for p in path.iterdir()):
            problem = "this folder holds a scenario, whose tables the results would replace"
            fix = "name another folder for the results"
        else:
            return
        raise InputError(Fault(str(path), problem, fix))

    def write(self, contents: Contents, inputs: Iterable[Path] = ()) -> list[Path]:
        """Returns the inputs that were kept."""
        self.check()
        files: dict[Path, str | bytes] = {self.place_of(n): text for n, text in contents.texts.items()}
        if is_workbook(self.path):
            files[self.path] = as_workbook({"summary": _sheet_of(contents)} | contents.tables, _RESULTS)
        else:
            files |= {self.path / f"{name}.csv": as_csv(t) for name, t in contents.tables.items()}
            files[self.path / "summary.json"] = as_json(contents.summary)
        given = _with_companions(inputs)
        kept = [path for path in files if path.resolve() in given]
        fresh = {path.name: content for path, content in files.items() if path not in kept}
        save_files(self.place_of("any").parent, fresh)
        return kept


def _with_companions(inputs: Iterable[Path]) -> set[Path]:
    """A plan or model may be given as its folder, and a freight plan as the first of its tables."""
    given = {path.resolve() for path in inputs}
    given |= {path / name for path in given for name in (*_PLAN_FILES, "model.json")}
    return given | {p.with_name(n) for p in given if p.name == "plan.csv" for n in _PLAN_FILES}


def _sheet_of(contents: Contents) -> pd.DataFrame:
    words = [("answer", text) for text in contents.answer] + [("note", n) for n in contents.notes]
    figures = _flattened(json.loads(as_json(contents.summary)), ())
    return pd.DataFrame([*words, *figures], columns=["key", "value"], dtype=object)


def _flattened(value: Any, keys: tuple[Any, ...]) -> Iterator[tuple[str, Any]]:
    """Such as `costs.running` and `violations.1.rule`."""
    if not isinstance(value, dict | list):
        yield ".".join(map(str, keys)), value
        return
    for key, part in value.items() if isinstance(value, dict) else enumerate(value, start=1):
        yield from _flattened(part, (*keys, key))
