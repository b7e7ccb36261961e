"""Faults in a user's input, each with its place and its fix."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from scenarios.words import listing

MOST_SUGGESTIONS = 100
"""The most unknown names in one table that get a suggestion: fuzzy matching is slow."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, with its place and its fix.

    Attributes
    ----------
    file : str
        The file, sheet or other input that is at fault.
    problem : str
        What is wrong.
    fix : str
        How to put it right.
    row : int or None
        The row, numbered as a spreadsheet shows it. None if no one row is at fault.
    column : str or None
        The column. None if no one column is at fault.
    """

    file: str
    problem: str
    fix: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        words = f"{', '.join(place)}: {self.problem}. Fix: {self.fix}."
        # A damaged file can have pages in one cell.
        words = re.sub(r"(\S{100})\S{50,}(\S{20})", r"\1…\2", words)
        # A tab or line break in a name would be the very thing that the user cannot see.
        return re.sub(r"[\x00-\x1f]", lambda control: repr(control[0])[1:-1], words)


class InputError(ValueError):
    """Raised when the input cannot be used. It is a `ValueError`.

    Its message has one line for each fault, giving the place, the problem and the fix.

    Parameters
    ----------
    *faults : Fault
        Everything found wrong with the input.

    Attributes
    ----------
    faults : tuple of Fault
        The same faults. Each has `file`, `row`, `column`, `problem` and `fix`; `row` and `column`
        are None where they do not apply.
    """

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def raise_any(faults: Iterable[Fault]) -> None:
    """Raise `InputError` with the faults in order of file and row, if there are any."""
    if ordered := sorted(faults, key=lambda fault: (fault.file, fault.row or 0)):
        raise InputError(*ordered)


def loosely(name: str) -> str:
    """Normalise a name for fuzzy matching: case, spaces, final punctuation, `007.0` as `7`."""
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
    return re.sub(r"^0*([1-9]\d*|0)(\.0+)?$", r"\1", plain)


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which `name` is most likely a misspelling, if any is close."""
    by_loose = {loosely(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(loosely(name)[:200], by_loose, n=1, cutoff=0.6)
    return by_loose[close[0]] if close else None


def also_in(rows: Sequence[int]) -> str:
    """A suffix for a message, listing the other rows that have the same fault."""
    return f" (also in row{'s' * (len(rows) > 1)} {listing(rows)})" if rows else ""


def suggest(name: str, known: Iterable[str]) -> str:
    """A fix for an unknown name: the nearest known one, else the first few."""
    names = list(known)
    if match := nearest(name, names):
        return f"use the nearest name, '{match}'"
    return f"use one of {listing(names, 12)}" if names else "remove it"


def wrong_type(name: str, value: object, advice: str) -> InputError:
    return InputError(Fault(name, f"this is of type {type(value).__name__}", f"give {advice}"))


def require_path(name: str, value: object) -> Path:
    if not isinstance(value, str | PathLike):
        raise wrong_type(name, value, "a path")
    return Path(value)
