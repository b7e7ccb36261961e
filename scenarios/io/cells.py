"""Turn the text cells of one row into a validated record, or into faults that say why not."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenarios.io.fields import R, Record
from scenarios.io.numbers import Cell, NumberError, number

# As spreadsheets in other languages save them.
_TRUE = r"wahr|vrai|verdadero|verdadeiro|vero|waar|sant|ja"
_FALSE = r"falsch|faux|falso|onwaar|falskt|nein"


class CellFault(NamedTuple):
    column: str
    problem: str
    fix: str


@cache
def numeric_columns(record: type[Record]) -> frozenset[str]:
    def numeric(annotation: Any) -> bool:
        return annotation in (int, float) or any(map(numeric, get_args(annotation)))

    fields = record.model_fields
    return frozenset(c for c, name in record.columns().items() if numeric(fields[name].annotation))


def _explain(error: ErrorDetails, cell: Cell | None) -> tuple[str, str]:
    if cell is None:
        return "the cell is empty", "fill it in"
    context = error.get("ctx", {})
    limits = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}
    for key, words in limits.items():
        if key in context:
            limit = context[key] / cell.factor
            return f"{cell.text} is out of range", f"give a value {words} {limit:,.6g}"
    match error["type"]:
        case "with_fix":
            return f"'{cell.text}' {error['msg']}", context["fix"]
        case "literal_error":
            return f"'{cell.text}' is not a choice", f"use {context['expected']}"
        case "int_from_float":
            return f"{cell.text} is not a whole number", "give a whole number"
        case "bool_parsing":
            return f"'{cell.text}' is neither true nor false", "write true or false"
        case "string_pattern_mismatch":
            return f"'{cell.text}' holds a '>', which joins names in a route", "rename it"
    return f"'{cell.text}' cannot be used ({error['msg']})", "correct it"


def _boolean_text(text: str) -> str:
    if re.fullmatch(_TRUE, text, re.IGNORECASE):
        return "true"
    return "false" if re.fullmatch(_FALSE, text, re.IGNORECASE) else text


@cache
def cleaners(record: type[Record]) -> dict[str, Callable[[str], str]]:
    """Choices such as `Wood` or `Second` are matched whatever their letter case."""

    def has_choices(annotation: Any) -> bool:
        return any(isinstance(arg, str) or has_choices(arg) for arg in get_args(annotation))

    def cleaner(annotation: Any) -> Callable[[str], str] | None:
        if bool in (annotation, *get_args(annotation)):
            return _boolean_text
        return str.lower if has_choices(annotation) else None

    fields = record.model_fields
    found = {column: cleaner(fields[name].annotation) for column, name in record.columns().items()}
    return {column: clean for column, clean in found.items() if clean}


@cache
def name_columns(record: type[Record]) -> frozenset[str]:
    """The columns that take any text."""
    return frozenset(record.columns()) - numeric_columns(record) - cleaners(record).keys()


def parse(
    record: type[R], cells: Mapping[str, Cell], mark: str | None = ".", durations: str | None = None
) -> tuple[R | None, list[CellFault]]:
    """Validate the non-empty cells of a row, keyed by column."""
    values: dict[str, Any] = {}
    complaints: list[CellFault] = []
    numeric = numeric_columns(record)
    for column, cell in cells.items():
        try:
            if column in numeric:
                values[column] = number(column, cell, mark, durations)
            else:
                values[column] = cleaners(record).get(column, str)(cell.text)
        except NumberError as refusal:
            complaints.append(CellFault(column, *refusal.args))
    try:
        parsed = record.model_validate(values)
    except ValidationError as invalid:
        refused = {complaint.column for complaint in complaints}
        for error in invalid.errors():
            column = str(error["loc"][0])
            if column not in refused:
                complaints.append(CellFault(column, *_explain(error, cells.get(column))))
        return None, complaints
    return (None if complaints else parsed), complaints
