"""Which files of a folder meetpass wrote, so that it replaces those and no others."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

MANIFEST = ".meetpass.json"
_FORMAT = 1
_ONE_SAVE_S = 2
_MARKS = {
    "report.html": ("· meetpass</title>",),
    "model.json": ('"format":', '"kind":'),
    "summary.json": ('"format":', '"version":', '"command":'),
}
"""What a file of that name has near its start, if meetpass wrote it."""


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def has_marks(file: Path, name: str) -> bool:
    """Whether a file reads like the report, the model or the summary that has this name."""
    if name not in _MARKS or not file.is_file():
        return False
    with file.open(encoding="utf-8", errors="replace") as text:
        start = text.read(2000)
    return all(mark in start for mark in _MARKS[name])


@dataclass
class Manifest:
    """Version 0.1.0 kept none. In its folders, the files of the last save are told by their times,
    and older tables by their columns."""

    folder: Path
    digests: dict[str, str] = field(default_factory=dict)
    searched: list[str] = field(default_factory=list)
    """The files of a plan that a search found."""
    incomplete: bool = False
    """Whether the folder held results before it had a manifest."""

    @classmethod
    def of(cls, folder: Path) -> Self:
        with suppress(OSError, ValueError, LookupError, TypeError):
            saved = json.loads((folder / MANIFEST).read_bytes())
            return cls(folder, dict(saved["digests"]), list(saved["searched"]), saved["incomplete"])
        if not has_marks(summary := folder / "summary.json", "summary.json"):
            return cls(folder)
        ended = summary.stat().st_mtime
        digests = {
            file.name: digest_of(file.read_bytes())
            for file in folder.glob("*.csv")
            if file.is_file() and 0 <= ended - file.stat().st_mtime < _ONE_SAVE_S
        }
        # A later simulation or calibration would have left a searched plan as it was.
        evaluated = '"command": "evaluate"' in summary.read_text(encoding="utf-8", errors="replace")
        return cls(folder, digests, [] if evaluated else ["plan.csv"], incomplete=True)

    def lists(self, name: str) -> bool:
        return name in self.digests or has_marks(self.folder / name, name)

    def wrote(self, name: str, new: bytes) -> bool:
        """Whether the file that `new` would replace came from meetpass, edited since or not."""
        if self.lists(name) or not self.incomplete or not name.endswith(".csv"):
            return self.lists(name)
        with (self.folder / name).open("rb") as file:
            return _columns(file.readline()) <= _columns(new.partition(b"\n")[0])

    def edited(self, name: str) -> bool:
        return name in self.digests and self.digests[name] != digest_of(self._content(name))

    def differs(self, name: str, new: bytes) -> bool:
        return (self.folder / name).is_file() and self._content(name) != new

    def _content(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    def after(self, written: dict[str, bytes], searched: list[str]) -> str:
        """The manifest's text once these files are saved."""
        digests = self.digests | {name: digest_of(content) for name, content in written.items()}
        still = [n for n in self.searched if n not in written or not self.differs(n, written[n])]
        saved = {"digests": digests, "searched": sorted({*still, *searched})}
        return json.dumps({"format": _FORMAT, "incomplete": self.incomplete} | saved, indent=1)


def _columns(header: bytes) -> set[str]:
    return set(header.decode("utf-8-sig", "replace").strip().split(","))
