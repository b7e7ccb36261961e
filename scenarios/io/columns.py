"""Read the clean rows of a table a column at a time.

`cells.parse` says what is wrong with the rest. A test holds the two to agree on every row.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import repeat
from typing import Annotated, Any, NamedTuple

from pydantic import ConfigDict, TypeAdapter, ValidationError

from scenarios.io.cells import cleaners, numeric_columns
from scenarios.io.fields import R, Record
from scenarios.io.numbers import Cell, NumberError, TypedPercentage, number
from scenarios.io.units import convert

_ROWS_AT_ONCE = 50_000
"""Bounds the memory in use, and the work spent on a table that is faulty throughout."""
_FAULTY = object()


class Column(NamedTuple):
    texts: Sequence[str]
    factor: float = 1.0
    """What brings the values to the unit of their field."""


def cells_in(columns: Mapping[str, Column], row: int) -> dict[str, Cell]:
    return {name: Cell(texts[row], f) for name, (texts, f) in columns.items() if texts[row]}


def clean_rows(
    record: type[R], columns: Mapping[str, Column], mark: str | None, durations: str | None = None
) -> Iterator[R | None]:
    """Each row as a record, or None if it is faulty."""
    size = max((len(column.texts) for column in columns.values()), default=0)
    if not columns.keys() >= set(record.required_columns()):
        yield from repeat(None, size)
        return
    fields = record.columns()
    for start in range(0, size, _ROWS_AT_ONCE):
        values, faulty = {}, set()
        for name, (texts, factor) in columns.items():
            part = Column(texts[start : start + _ROWS_AT_ONCE], factor)
            values[fields[name]] = own = _values(record, name, part, mark, durations)
            if _FAULTY in own:
                faulty |= {row for row, value in enumerate(own) if value is _FAULTY}
        rows: list[R | None] = [*records_of(record, values)]
        for row in faulty:
            rows[row] = None
        yield from rows


def records_of(record: type[R], values: Mapping[str, Sequence[Any]]) -> Iterator[R]:
    """Records from columns of valid values, by field name.

    They are restored as by pickle: `model_construct` is slower, and gives each a set of its own.
    """
    fields, given = record.model_fields, set(values)
    columns = (values[name] if name in given else repeat(fields[name].default) for name in fields)
    state: dict[str, Any] = dict.fromkeys(("__pydantic_extra__", "__pydantic_private__"))
    state["__pydantic_fields_set__"] = given
    for cells in map(dict, map(zip, repeat(tuple(fields)), zip(*columns, strict=False))):
        row = record.__new__(record)
        state["__dict__"] = cells
        row.__setstate__(state)
        yield row


def _values(
    record: type[Record], name: str, column: Column, mark: str | None, durations: str | None
) -> list[Any]:
    """Each distinct cell is read once. A typed number is not the same cell as its text."""
    texts = column.texts
    kinds = set(map(type, texts))
    keys: Sequence[Any] = [*zip(texts, map(type, texts), strict=True)] if len(kinds) > 1 else texts
    distinct = dict(zip(keys, texts, strict=True))
    distinct.pop(("", str) if len(kinds) > 1 else "", None)
    if name in numeric_columns(record):
        is_plain = _plain_number(mark).fullmatch if TypedPercentage not in kinds else lambda _: None
        typed = [
            convert(float(text.replace(",", ".")), column.factor)
            if is_plain(text)
            else _number(name, Cell(text, column.factor), mark, durations)
            for text in distinct.values()
        ]
    else:
        typed = list(map(cleaners(record).get(name, str), distinct.values()))
    found = dict(zip(distinct, _validated(_validator(record, name), typed), strict=True))
    field = record.model_fields[record.columns()[name]]
    return list(map(found.get, keys, repeat(_FAULTY if field.is_required() else field.default)))


@cache
def _plain_number(mark: str | None) -> re.Pattern[str]:
    """Digits, with decimals that cannot be thousands."""
    certain = f"|[{mark}][0-9]{{3}}" if mark else ""
    return re.compile(rf"[0-9]{{1,11}}(?:[.,](?:[0-9]{{4,40}}|[0-9]{{1,2}}){certain})?")


def _number(name: str, cell: Cell, mark: str | None, durations: str | None) -> object:
    try:
        return number(name, cell, mark, durations)
    except NumberError:
        return _FAULTY


@cache
def _validator(record: type[Record], name: str) -> TypeAdapter[list[Any]]:
    field = record.model_fields[record.columns()[name]]
    item: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(list[item], config=ConfigDict(allow_inf_nan=False))


def _validated(validator: TypeAdapter[list[Any]], values: list[Any]) -> list[Any]:
    try:
        return validator.validate_python(values)
    except ValidationError as invalid:
        refused = {error["loc"][0] for error in invalid.errors(include_url=False)}
    valid = iter(validator.validate_python([v for i, v in enumerate(values) if i not in refused]))
    return [_FAULTY if i in refused else next(valid) for i in range(len(values))]
