"""Figures as a reader would say them."""

import math
from collections.abc import Callable, Sequence

whole, tenths, percent = "{:,.0f}".format, "{:,.1f}".format, "{:.0%}".format


def before_money(currency: str) -> str:
    """A symbol touches its figure, and a code such as SEK does not."""
    return currency + "\N{NO-BREAK SPACE}" * currency[-1:].isalpha()


def money(amount: float, currency: str = "$") -> str:
    sign, size = ("−" if amount < 0 else "") + before_money(currency), abs(amount)
    if size >= 1e9:
        return f"{sign}{size / 1e9:,.3f} billion"
    return f"{sign}{size / 1e6:,.2f} million" if size >= 1e6 else f"{sign}{size:,.0f}"


def at_most(share: float) -> str:
    """A percentage that is an upper limit, so it is rounded up."""
    return f"{math.ceil(share * 1e4 - 0.01) / 100:.2f}%"


def share(part: float) -> str:
    """Rounded down, so that a target that is just missed never reads as met."""
    return f"{math.floor(1000 * part + 1e-9) / 10:.1f}%"


def duration(hours: float) -> str:
    return f"{hours * 60:.1f} min" if abs(hours) < 1.5 else f"{hours:,.1f} h"


def quantity(value: float, unit: str) -> str:
    return f"{value:g} {unit}{'s' * (value != 1)}"


def ends(interval: Sequence[float] | None, write: Callable[[float], str]) -> str:
    """Nothing where every replication gave the same figure."""
    return (
        " to ".join(map(write, interval)) if interval and interval[1] - interval[0] > 1e-9 else ""
    )


def spread(interval: Sequence[float] | None, write: Callable[[float], str]) -> str:
    """To follow a mean. Nothing if it has no interval."""
    return f" (95% interval {words})" if (words := ends(interval, write)) else ""
