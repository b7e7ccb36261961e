"""Names that are spelt in several ways within one set of records."""

import difflib
import re
import unicodedata
from collections.abc import Iterator

import networkx as nx
import pandas as pd

from scenarios.faults import loosely
from scenarios.io.misspellings import slips
from scenarios.words import count, listing

RARE_SHARE = 0.2
_MOST_RARE = 500
_ALIKE_BY_NEIGHBOURS = (1, 0.7, 0.6)
"""How alike two names must be, if their stations share no neighbour, one, or more."""
_MOST_NOTES = 10


def normalised(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", loosely(name))))


def unify_spelling(names: pd.Series) -> pd.Series:
    """Names that differ only in case, spacing, width or a final stop take the commonest form."""
    usual: dict[str, str] = {}
    forms = names.value_counts().index
    keys = (" ".join(unicodedata.normalize("NFKC", n).casefold().split()) for n in forms)
    return names.map(
        {n: usual.setdefault(key.rstrip(".,;"), n) for n, key in zip(forms, keys, strict=True)}
    )


def notes_on_stations(calls: pd.DataFrame) -> Iterator[str]:
    before = calls.groupby("journey")["station"].shift()
    steps = pd.DataFrame({"from": before, "to": calls["station"]}).dropna().drop_duplicates()
    return notes_on_rare_names(calls, "station", nx.Graph(steps.itertuples(index=False)))


def notes_on_rare_names(
    rows: pd.DataFrame, what: str, line: nx.Graph | None = None
) -> Iterator[str]:
    """Point out each rare name in the column `what` that is nearly a common one."""
    counts, found = rows[what].value_counts(), []
    line, slipped = line or nx.empty_graph(counts.index), slips(counts.to_dict())
    for rare in counts.index[counts <= RARE_SHARE * counts.max()][::-1][:_MOST_RARE]:
        common = counts.index[RARE_SHARE * counts >= counts[rare]]
        if meant := _meant(rare, common.tolist(), line) or slipped.get(rare):
            found.append((rare, meant))
    for rare, meant in found[:_MOST_NOTES]:
        first = rows[rows[what] == rare].nsmallest(1, "row").iloc[0]
        yield (
            f"{first['file']}, row {first['row']}: the {what} '{rare}' is named "
            f"{count(counts[rare], 'time')}, and '{meant}' {counts[meant]:,} times. They are taken "
            f"for two {what}s. Spell them alike if they are one."
        )
    if more := found[_MOST_NOTES:]:
        yield f"Other names that are nearly alike: {listing([' and '.join(two) for two in more])}."


def _meant(rare: str, common: list[str], line: nx.Graph) -> str | None:
    """A name need be less alike the more it takes another's place on the line."""
    own, numbers = normalised(rare), _numbers(rare)
    # Names that differ in a number, as Siding 11 and Siding 12 do, are meant to differ.
    names = {normalised(n): n for n in common if not numbers or _numbers(n) in ([], numbers)}
    for key in difflib.get_close_matches(own, names, cutoff=_ALIKE_BY_NEIGHBOURS[-1]):
        name, likeness = names[key], difflib.SequenceMatcher(None, own, key).ratio()
        shared = 0 if name in line[rare] else len({*line[rare]} & {*line[name]})
        if likeness >= _ALIKE_BY_NEIGHBOURS[min(shared, 2)]:
            return name
    return None


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", name)]
