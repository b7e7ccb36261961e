"""Match the names in records to those of a scenario."""

import re
from collections.abc import Iterable

import pandas as pd

from calibrate.routing.spelling import normalised

_FREIGHT = re.compile(
    r"freight|goods|cargo|intermodal|manifest|\bunit\b|bulk|coal|grain|\bore\b|container"
    r"|merchandise|güter|gods|\bfret\b|merci|carga|貨",
    re.I,
)


def matched(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map each name to its match in `known`, if any, ignoring case, accents and punctuation."""
    exact = list(known)
    alike = {normalised(name): name for name in exact}
    found = {name: name if name in exact else alike.get(normalised(name)) for name in names}
    return {name: match for name, match in found.items() if match}


def is_freight(runs: pd.DataFrame) -> pd.Series:
    """By the column `passenger` where it is filled in, and else by the name of the type."""
    types = runs["type"]
    named = types.isin([name for name in types.unique() if _FREIGHT.search(name.replace("_", " "))])
    return (runs["passenger"] == 0) | (named & runs["passenger"].isna())
