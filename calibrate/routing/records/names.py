"""Match the names in records to those of a scenario, and to each other."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator

import networkx as nx
import pandas as pd

from scenarios.faults import MOST_SUGGESTIONS, loosely, nearest
from scenarios.words import count, listing

_FREIGHT = re.compile(
    r"freight|goods|cargo|intermodal|manifest|\bunit\b|bulk|coal|grain|\bore\b|container"
    r"|merchandise|güter|gods|\bfret\b|merci|carga|貨",
    re.I,
)
_RARE_SHARE = 0.2
_VERY_ALIKE = 0.85
_MOST_NOTES = 10


def _normalised(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", loosely(name))))


def matched(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map each name to its match in `known`, if any, ignoring case, accents and punctuation."""
    exact = list(known)
    alike = {_normalised(name): name for name in exact}
    found = {name: name if name in exact else alike.get(_normalised(name)) for name in names}
    return {name: match for name, match in found.items() if match}


def is_freight(runs: pd.DataFrame) -> pd.Series:
    """By the column `passenger` where it is filled in, and else by the name of the type."""
    types = runs["type"]
    named = types.isin([name for name in types.unique() if _FREIGHT.search(name.replace("_", " "))])
    return (runs["passenger"] == 0) | (named & runs["passenger"].isna())


def notes_on_misspellings(
    rows: pd.DataFrame, name: str, in_place_of: Callable[[str], set[str]] = lambda _: set()
) -> Iterator[str]:
    """Point out each rare name in the column `name` that is nearly a common one.

    `in_place_of` gives the names that a rare one seems to stand in for, which need be less alike.
    """
    counts, found = rows[name].value_counts(), []
    for rare in counts.index[counts <= _RARE_SHARE * counts.max()][::-1][: 10 * MOST_SUGGESTIONS]:
        common = counts.index[_RARE_SHARE * counts >= counts[rare]]
        # Names that differ in a number, as Siding 11 and Siding 12 do, are meant to differ.
        numbers = _numbers(rare)
        alike = {_normalised(n): n for n in common if not numbers or _numbers(n) in ([], numbers)}
        close = difflib.get_close_matches(_normalised(rare), alike, 1, _VERY_ALIKE)
        places = sorted(in_place_of(rare) & {*alike.values()})
        if meant := alike[close[0]] if close else nearest(rare, places):
            found.append((rare, meant))
    for rare, meant in found[:_MOST_NOTES]:
        first = rows[rows[name] == rare].nsmallest(1, "row").iloc[0]
        yield (
            f"{first['file']}, row {first['row']}: the {name} '{rare}' has "
            f"{count(counts[rare], 'row')}, and '{meant}' has {counts[meant]:,}. They are kept "
            f"apart, so correct it if they are one {name}."
        )
    if more := found[_MOST_NOTES:]:
        yield f"Likewise: {listing([f'{rare} ({meant})' for rare, meant in more])}."


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", name)]


def notes_on_stations(calls: pd.DataFrame) -> Iterator[str]:
    """A misspelt station lies between the neighbours of the right one, and is not next to it."""
    before = calls.groupby("journey")["station"].shift()
    steps = pd.DataFrame({"from": before, "to": calls["station"]}).dropna().drop_duplicates()
    line = nx.Graph(steps.itertuples(index=False, name=None))

    def in_place_of(rare: str) -> set[str]:
        return set.intersection(*({*line[n]} for n in line[rare])) - {rare, *line[rare]}

    return notes_on_misspellings(calls, "station", in_place_of)
