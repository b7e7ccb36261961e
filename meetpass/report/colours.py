"""The colours of every plot, told apart with any colour vision."""

from collections.abc import Iterable
from itertools import cycle

PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c6d31")
INK, GREY, PALE, ALARM = "#1c2630", "#8a939c", "#dde2e7", "#b3261e"


def colours_of(names: Iterable[str]) -> dict[str, str]:
    return dict(zip(names, cycle(PALETTE), strict=False))
