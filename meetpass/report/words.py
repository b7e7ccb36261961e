"""Figures as a reader would say them."""

import math


def money(amount: float, currency: str = "$") -> str:
    sign, size = ("−" if amount < 0 else "") + currency, abs(amount)
    if size >= 1e9:
        return f"{sign}{size / 1e9:,.3f} billion"
    return f"{sign}{size / 1e6:,.2f} million" if size >= 1e6 else f"{sign}{size:,.0f}"


def at_most(share: float) -> str:
    """A percentage that is an upper limit, so it is rounded up."""
    return f"{math.ceil(share * 1e4 - 0.01) / 100:.2f}%"


def duration(hours: float) -> str:
    return f"{hours * 60:.1f} min" if abs(hours) < 1.5 else f"{hours:,.1f} h"
