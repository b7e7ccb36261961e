"""One colour for each train type in every plot, told apart with any colour vision."""

from itertools import cycle

from scenarios.railway.model import Railway

PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c6d31")
INK, GREY, PALE = "#1c2630", "#8a939c", "#dde2e7"


def type_colours(railway: Railway) -> dict[str, str]:
    return dict(zip(railway.type_named, cycle(PALETTE), strict=False))
