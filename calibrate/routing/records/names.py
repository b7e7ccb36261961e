"""Match the names in records to those of a scenario."""

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

from scenarios.faults import loosely

_FREIGHT = re.compile(
    r"freight|goods|cargo|intermodal|manifest|\bunit\b|bulk|coal|grain|\bore\b|container"
    r"|merchandise|güter|gods|\bfret\b|merci|carga|貨",
    re.I,
)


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
    named = runs["type"].str.replace("_", " ").str.contains(_FREIGHT)
    return (runs["passenger"] == 0) | (named & runs["passenger"].isna())
