"""Faults in a user's input, each with its place and its fix."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. Rows are numbered as a spreadsheet shows them."""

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
        return f"{', '.join(place)}: {self.problem}. Fix: {self.fix}."


class InputError(ValueError):
    """The input cannot be used. `faults` lists everything found wrong with it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.6)
    return by_folded[close[0]] if close else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A fix for an unknown name: the nearest known one, else the first few."""
    names = list(known)
    if match := nearest(name, names):
        return f"use the nearest name, '{match}'"
    if not names:
        return "remove it"
    return "use one of " + ", ".join(names[:12]) + (" and so on" if len(names) > 12 else "")
