"""Turn records and tables back into the text that the reader takes."""

import json
import re
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import pandas as pd

from scenarios.io.fields import R, Record, holds_names
from scenarios.io.units import named_in, unconvert, unit_variants

_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def as_typed(record: Record, metric: bool) -> dict[str, Any]:
    """The values of a record that are not defaults, by column name, in the units of the input."""
    values = record.model_dump(by_alias=True, exclude_defaults=True)
    columns = (_as_typed(column, [value], metric) for column, value in values.items())
    return {name: typed[0] for name, typed in columns}


def as_frame(record: type[R], rows: Sequence[R], metric: bool = False) -> pd.DataFrame:
    """Rows as a table, without the optional columns that no row fills."""
    columns = {}
    for column, name in record.columns().items():
        values = map(attrgetter(name), rows)
        columns[column] = list(map(">".join, values) if holds_names(record, column) else values)
    frame = pd.DataFrame(dict(_as_typed(*column, metric) for column in columns.items()))
    return frame.dropna(axis="columns", how="all") if rows else frame


def _as_typed(column: str, values: list[Any], metric: bool) -> tuple[str, list[Any]]:
    """A column keeps its own unit if it has more digits than a conversion would bring back."""
    twin = named_in(column, metric)
    if twin == column:
        return column, values
    factor = unit_variants(column)[twin]
    converted = [None if value is None else unconvert(value, factor) for value in values]
    return (twin, converted) if converted.count(None) == values.count(None) else (column, values)


def as_toml(values: dict[str, Any]) -> str:
    # A JSON string, number or boolean is a TOML one too.
    return "".join(f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in values.items())


def as_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which the reader drops."""
    safe = frame.rename(columns=_guarded)
    for place, (_, cells) in enumerate(frame.items()):
        if cells.dtype.kind == "O" and any(_is_risky(cell) for cell in set(cells.tolist())):
            safe.isetitem(place, cells.astype(object).map(_guarded))
    return safe.to_csv(index=False, lineterminator="\n")


def _is_risky(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_FORMULA.match(cell)) and not _NUMBER.fullmatch(cell)


def _guarded(cell: Any) -> Any:
    return f"'{cell}" if _is_risky(cell) else cell


def as_json(figures: Mapping[str, Any]) -> str:
    """JSON has no infinity and no NaN, so they become null."""
    plain = json.loads(json.dumps(figures), parse_constant=lambda _: None)
    return json.dumps(plain, indent=2, ensure_ascii=False) + "\n"
