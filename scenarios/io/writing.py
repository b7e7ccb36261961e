"""Write records back as the tables and settings that the reader takes."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.io.fields import R, Record
from scenarios.io.units import metric_name, twins, unconvert


def as_typed(record: Record, metric: bool, *, defaults: bool = True) -> dict[str, Any]:
    """A record's values by column name, in the units of the input."""
    values = record.model_dump(by_alias=True, exclude_defaults=not defaults)
    if not metric:
        return values
    typed = {}
    for column, value in values.items():
        twin = metric_name(column)
        same = twin == column or value is None
        typed[twin] = value if same else unconvert(value, twins(column)[twin])
    return typed


def as_frame(record: type[R], rows: Sequence[R], metric: bool = False) -> pd.DataFrame:
    """Rows as a table, without the optional columns that no row fills."""
    frame = pd.DataFrame([as_typed(row, metric) for row in rows], columns=_header(record, metric))
    return frame.dropna(axis="columns", how="all") if rows else frame


def _header(record: type[Record], metric: bool) -> list[str]:
    return [metric_name(column) if metric else column for column in record.columns()]


def as_toml(values: dict[str, Any]) -> str:
    # A JSON string, number or boolean is a TOML one too.
    return "".join(f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in values.items())


def as_csv(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=False, lineterminator="\n")


def write_text(path: Path, text: str) -> None:
    """Replace a file in one step, so that a failure leaves the earlier one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_text(text, encoding="utf-8", newline="")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
