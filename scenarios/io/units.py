"""Units, as told by the suffix of a column's or setting's name.

Inside meetpass every quantity has the unit in its field's name. A value is converted once on the
way in and once on the way out.
"""

from __future__ import annotations

import re
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

FEET_PER_MILE = 5280.0
KM_PER_MILE = 1.609344

# The size of each unit in the first of its family.
_FAMILIES: tuple[dict[str, float], ...] = (
    {"mph_per_s": 1.0, "kmh_per_s": 1 / KM_PER_MILE},
    {"mi": 1.0, "km": 1 / KM_PER_MILE, "ft": 1 / FEET_PER_MILE, "m": 1 / 1609.344},
    {"mph": 1.0, "kmh": 1 / KM_PER_MILE},
    {"tons": 1.0, "t": 1 / 0.90718474},
    {"hp": 1.0, "kw": 1 / 0.745699872},
    {"h": 1.0, "min": 1 / 60, "s": 1 / 3600},
)
_METRIC = {
    "mph_per_s": "kmh_per_s",
    "mi": "km",
    "ft": "m",
    "mph": "kmh",
    "tons": "t",
    "hp": "kw",
}
_WORDS = {
    "mi": "mile miles",
    "km": "kms kilometre kilometres kilometer kilometers",
    "ft": "feet foot",
    "m": "metre metres meter meters",
    "mph": "mih",
    "kmh": "kph kmph kmhr",
    "tons": "shorttons",
    "t": "tonne tonnes",
    "hp": "horsepower",
    "kw": "kilowatts",
    "h": "hr hrs hour hours hhmm hmm",
    "min": "mins minute minutes",
    "s": "sec secs second seconds",
    "pct": "% percent",
}
_UNIT_NAMED = {word: unit for unit, words in _WORDS.items() for word in (unit, *words.split())}
_US = {metric: us for us, metric in _METRIC.items()}


def unit_named(words: str) -> str | None:
    """The suffix for a unit as it is spelt out: `(Miles)` or `km/h`."""
    return _UNIT_NAMED.get(re.sub(r"[^a-z%]", "", words.lower()))


def _split(name: str) -> tuple[str, str, dict[str, float]] | None:
    for family in _FAMILIES:
        for unit in family:
            if name.endswith(f"_{unit}"):
                return name.removesuffix(unit), unit, family
    return None


@cache
def unit_variants(name: str) -> dict[str, float]:
    """Every spelling of `name` in another unit, with the factor that brings it to `name`'s."""
    parts = _split(name)
    if parts is None:
        return {name: 1.0}
    stem, own, family = parts
    power = -1 if "_per_" in stem else 1
    return {stem + unit: (size / family[own]) ** power for unit, size in family.items()}


def named_in(name: str, metric: bool) -> str:
    """The metric or US twin of `name`, or `name` itself where it has none."""
    parts = _split(name)
    return parts[0] + (_METRIC if metric else _US).get(parts[1], parts[1]) if parts else name


def is_metric(name: str) -> bool:
    parts = _split(name)
    return parts is not None and parts[1] in _METRIC.values()


def convert(value: float, factor: float) -> float:
    """Scale a value, dropping the last bits so that 160.9344 km is exactly 100 miles."""
    return value if factor == 1 else float(f"{value * factor:.11g}")


def unconvert(value: float, factor: float) -> float | None:
    """The shortest number that `convert` turns back into `value`, if there is one."""
    for digits in range(1, 17):
        candidate = float(f"{value / factor:.{digits}g}")
        if convert(candidate, factor) == value:
            return candidate
    return None


def distance(miles: float, metric: bool) -> str:
    """A length as text, in the units of the input."""
    return f"{miles * KM_PER_MILE:,.0f} km" if metric else f"{miles:,.0f} miles"


def in_units(table: pd.DataFrame, metric: bool) -> pd.DataFrame:
    """A table of results in the units of the input."""
    names = {name: twin for name in table if (twin := named_in(name, metric)) != name}
    scaled = {
        name: (table[name] / unit_variants(name)[twin]).round(6) for name, twin in names.items()
    }
    return table.assign(**scaled).rename(columns=names)
