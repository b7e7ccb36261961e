"""What an imported metro says of where it comes from, and of what had to be assumed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from scenarios.metro.model import Metro
from scenarios.metro.settings import Settings

DEFAULT_COSTS = "the default costs, which are Taipei's of 2004 in NT$"


def still_assumed(assumed: Mapping[str, str], settings: Iterable[str]) -> list[str]:
    """The guesses that the user's settings do not replace, in whatever unit those are given."""
    given = {match[0] for name in settings if (match := Settings.column_for(name))}
    return [words for name, words in assumed.items() if name not in given]


def as_assumed(*guesses: str) -> str:
    return f"Assumed: {'; '.join(guesses)}."


def with_note(metro: Metro, *sentences: str) -> Metro:
    """Adds to the setting `note`, which is saved with the scenario and shown in its reports."""
    note = " ".join([metro.settings.note, *sentences]).strip()
    return replace(metro, settings=metro.settings.model_copy(update={"note": note}))
