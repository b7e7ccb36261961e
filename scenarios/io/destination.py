"""Where results go, a folder or a workbook, and what they must never replace."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from scenarios.faults import Fault, InputError
from scenarios.io.manifest import MANIFEST, Manifest, has_marks
from scenarios.io.saving import save_files
from scenarios.io.sources import SETTINGS_FILE
from scenarios.io.workbook_writing import as_workbook, has_category, is_workbook
from scenarios.io.workbooks import read_workbook
from scenarios.io.writing import as_csv, as_json
from scenarios.words import listing

_RESULTS = "meetpass results"
"""The category of a workbook that may be replaced."""
_PLAN_FILES = ("plan.csv", "blocks.csv", "trips.csv")


class NotOurs(InputError):
    """Results would replace a file that meetpass did not write."""


class Contents(NamedTuple):
    summary: dict[str, Any]
    answer: tuple[str, ...]
    notes: tuple[str, ...]
    tables: dict[str, pd.DataFrame]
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

    def write(self, contents: Contents, inputs: Iterable[Path] = ()) -> list[str]:
        """Inputs stay as they are. Returns a note on each file that was kept or copied aside."""
        self.check()
        texts, given = dict(contents.texts), _with_companions(inputs)
        if not is_workbook(self.path):
            texts |= {f"{name}.csv": as_csv(table) for name, table in contents.tables.items()}
            texts["summary.json"] = as_json(contents.summary)
        kept = [name for name in texts if self.place_of(name).resolve() in given]
        files = {name: text.encode() for name, text in texts.items() if name not in kept}
        write = self._write_workbook if is_workbook(self.path) else self._write_folder
        notes = write(contents, files)
        # It would tell of other figures than the summary beside it.
        if "report.html" not in texts and has_marks(
            old := self.place_of("report.html"), "report.html"
        ):
            old.unlink()
        return [*(f"{self.place_of(name)} is an input, so it is kept." for name in kept), *notes]

    def _write_folder(self, contents: Contents, files: dict[str, bytes]) -> list[str]:
        manifest = Manifest.of(self.path)
        replaced = [name for name, content in files.items() if manifest.differs(name, content)]
        self._refuse([name for name in replaced if not manifest.wrote(name, files[name])])
        edited, plan = (
            [n for n in replaced if manifest.edited(n)],
            [n for n in _PLAN_FILES if n in files],
        )
        searched = "method" in contents.summary
        notes = []
        if not searched and {*manifest.searched} & {*plan} & {*replaced}:
            whole = [self.path / name for name in {*edited, *_PLAN_FILES, "model.json"}]
            notes = self._set_aside(
                whole, f"a plan that a search found, in {self.path / 'plan.csv'}"
            )
        elif edited:
            whole = [self.path / n for n in {*edited, *(plan if {*edited} & {*plan} else ())}]
            notes = self._set_aside(whole, f"your edits to {listing(edited)}")
        save_files(self.path, files | {MANIFEST: manifest.after(files, plan * searched)})
        return notes

    def _write_workbook(self, contents: Contents, files: dict[str, bytes]) -> list[str]:
        beside = {self.place_of(name): name for name in files}
        self._refuse([n for path, n in beside.items() if path.is_file() and not has_marks(path, n)])
        workbook = as_workbook({"summary": _sheet_of(contents)} | contents.tables, _RESULTS)
        notes = []
        if self.path.exists() and "method" not in contents.summary and _has_search(self.path):
            whole = [self.path, self.place_of("model.json")]
            notes = self._set_aside(whole, f"a plan that a search found, in {self.path}")
        named = {path.name: files[name] for path, name in beside.items()}
        save_files(self.path.parent, named | {self.path.name: workbook})
        return notes

    def _refuse(self, names: list[str]) -> None:
        problem = "meetpass did not write this file, and the results would replace it"
        fix = "move it, or name another place for the results"
        if names:
            raise NotOurs(*(Fault(str(self.place_of(name)), problem, fix) for name in names))

    def _set_aside(self, paths: list[Path], what: str) -> list[str]:
        free = (self.place_of(f"earlier-{number}") for number in count(1))
        aside = next(folder for folder in free if not folder.exists())
        save_files(aside, {path.name: path.read_bytes() for path in paths if path.is_file()})
        return [f"These results replace {what}. A copy is kept in {aside}."]


def _has_search(workbook: Path) -> bool:
    try:
        return any(row[:1] == ["method"] for row in read_workbook(workbook)["summary"].cells)
    except (InputError, KeyError):  # Too large to read back, or edited: keep it, to be safe.
        return True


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
