"""Write records back as the tables and settings that the reader takes."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.io.fields import R, Record
from scenarios.io.units import named_in, twins, unconvert


def as_typed(record: Record, metric: bool) -> dict[str, Any]:
    """The values of a record that are not defaults, by column name, in the units of the input."""
    values = record.model_dump(by_alias=True, exclude_defaults=True)
    columns = (_as_typed(column, [value], metric) for column, value in values.items())
    return {name: typed[0] for name, typed in columns}


def as_frame(record: type[R], rows: Sequence[R], metric: bool = False) -> pd.DataFrame:
    """Rows as a table, without the optional columns that no row fills."""
    dumps = [row.model_dump(by_alias=True) for row in rows]
    columns = (_as_typed(c, [dump[c] for dump in dumps], metric) for c in record.columns())
    frame = pd.DataFrame(dict(columns))
    return frame.dropna(axis="columns", how="all") if rows else frame


def _as_typed(column: str, values: list[Any], metric: bool) -> tuple[str, list[Any]]:
    """A column keeps its own unit if it has more digits than a conversion would bring back."""
    twin = named_in(column, metric)
    if twin == column:
        return column, values
    factor = twins(column)[twin]
    converted = [None if value is None else unconvert(value, factor) for value in values]
    return (twin, converted) if converted.count(None) == values.count(None) else (column, values)


def as_toml(values: dict[str, Any]) -> str:
    # A JSON string, number or boolean is a TOML one too.
    return "".join(f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in values.items())


def as_csv(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=False, lineterminator="\n")


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the earlier one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
