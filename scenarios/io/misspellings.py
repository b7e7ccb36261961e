"""Note the names that look like slips, where no list says which names are right."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from scenarios.faults import loosely
from scenarios.words import count, listing

_SHORTEST = 4
_RARER = 5
"""A name is rare if it comes once, or if the other comes this many times as often."""
_MOST_NOTES = 10
_MOST_ALIKE = 20
"""More names than this that differ in one place are a series."""


def misspellings(names: Iterable[str], what: str) -> Iterator[str]:
    """Notes on the names, each given as often as it is used. `what` is their plural."""
    uses = Counter(names)
    alike = defaultdict(list)
    for name in uses:
        alike[loosely(name)].append(name)
    fix = "Spell them alike if they are one."
    for own in alike.values():
        if len(own) > 1:
            yield listing([f"'{name}'" for name in own]) + f" are different {what}. {fix}"
    for rare, common in list(slips(uses).items())[:_MOST_NOTES]:
        yield (
            f"'{rare}' is named {count(uses[rare], 'time')}, and is nearly '{common}'. They are "
            f"taken for different {what}. {fix}"
        )


def slips(uses: Mapping[str, int]) -> dict[str, str]:
    """Each rare name that is one slip of the pen from a commoner one, with that one."""
    names = {loosely(name): name for name in reversed(list(uses))}
    found = {}
    for pair in _one_edit_apart(reversed(names)):
        common, rare = sorted((names[key] for key in pair), key=uses.__getitem__, reverse=True)
        if uses[rare] == 1 or _RARER * uses[rare] <= uses[common]:
            found[rare] = common
    return found


def _one_edit_apart(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs with a letter added, changed or moved, found by what they share less one letter."""
    sharing: dict[str, list[str]] = defaultdict(list)
    for name in names:
        if _SHORTEST <= len(name) <= 100:
            shortened = (name[:i] + name[i + 1 :] for i in range(len(name)))
            for rest in dict.fromkeys([name, *shortened]):
                others = sharing[rest]
                if len(others) < _MOST_ALIKE:
                    yield from ((other, name) for other in others if _tags(other) == _tags(name))
                    others.append(name)


def _tags(name: str) -> list[str]:
    """Numbers and lone letters tell places apart on purpose: `Yard A`, `Terminal 2`."""
    return re.findall(r"\d+|(?<![^\W\d_])[a-z](?![^\W\d_])", name)
