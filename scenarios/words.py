"""Counts, lengths and lists as a reader would say them."""

from collections.abc import Sequence

from scenarios.io.units import KM_PER_MILE


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def distance(miles: float, metric: bool) -> str:
    return f"{miles * KM_PER_MILE:,.0f} km" if metric else f"{miles:,.0f} miles"


def listing(items: Sequence[object], most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
