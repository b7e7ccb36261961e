"""Turn the text cells of one row into a validated record, or into faults that say why not."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenarios.io.fields import R, Record
from scenarios.io.units import convert, twins

_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+")
_MAYBE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Cell(NamedTuple):
    text: str
    factor: float = 1.0
    """What brings the value to the unit of its field."""


class Complaint(NamedTuple):
    column: str
    problem: str
    fix: str


class _Unclear(ValueError):
    """A number that could be read in two ways."""


@cache
def numeric_columns(record: type[Record]) -> frozenset[str]:
    def numeric(annotation: Any) -> bool:
        return annotation in (int, float) or any(map(numeric, get_args(annotation)))

    fields = record.model_fields
    return frozenset(c for c, name in record.columns().items() if numeric(fields[name].annotation))


def decimal_mark(numbers: list[str], delimiter: str | None) -> str | None:
    """The decimal mark that a file's numbers show, or None where they leave it open."""
    telling = [text for text in numbers if not _MAYBE_GROUPED.fullmatch(text)]
    comma = any(_DECIMAL_COMMA.fullmatch(text) for text in telling)
    point = any("." in text for text in telling)
    if comma:
        return None if point else ","
    return "." if point or delimiter in (",", None) else None


def _number(column: str, cell: Cell, mark: str | None) -> float | str:
    text = cell.text
    if clock := _CLOCK.fullmatch(text):
        per_hour = twins(column).get(column.rpartition("_")[0] + "_h")
        if per_hour is None:
            return text
        hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return convert(hours + minutes / 60 + seconds / 3600, per_hour)
    if mark != "." and _MAYBE_GROUPED.fullmatch(text) and mark != text[-4]:
        raise _Unclear
    if mark == "." and _GROUPED.fullmatch(text):
        text = text.replace(",", "")
    elif _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    # Anything else stays text, for pydantic to refuse.
    return convert(float(text), cell.factor) if _PLAIN.fullmatch(text) else f"?{text}"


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
        case "literal_error":
            return f"'{cell.text}' is not a choice", f"use {context['expected']}"
        case "int_from_float":
            return f"{cell.text} is not a whole number", "give a whole number"
        case "bool_parsing":
            return f"'{cell.text}' is neither true nor false", "write true or false"
        case "string_pattern_mismatch":
            return f"'{cell.text}' holds a '>', which joins names in a route", "rename it"
    return f"'{cell.text}' is not a finite number", "write a plain number, with no unit"


@cache
def _cleaners(record: type[Record]) -> dict[str, Callable[[str], str]]:
    """Choices such as `Wood` or `Second` are matched whatever their letter case."""

    def has_choices(annotation: Any) -> bool:
        return any(isinstance(arg, str) or has_choices(arg) for arg in get_args(annotation))

    fields = record.model_fields
    return {
        column: str.lower if has_choices(fields[name].annotation) else str
        for column, name in record.columns().items()
    }


def parse(
    record: type[R], cells: Mapping[str, Cell], mark: str | None = "."
) -> tuple[R | None, list[Complaint]]:
    """Validate the non-empty cells of a row, keyed by column."""
    values: dict[str, Any] = {}
    complaints: list[Complaint] = []
    numeric, cleaners = numeric_columns(record), _cleaners(record)
    for column, cell in cells.items():
        try:
            is_number = column in numeric
            values[column] = (
                _number(column, cell, mark) if is_number else cleaners[column](cell.text)
            )
        except _Unclear:
            problem = f"'{cell.text}' could hold thousands or decimals"
            fix = "drop the thousands mark, or add a zero after the decimals"
            complaints.append(Complaint(column, problem, fix))
    try:
        parsed = record.model_validate(values)
    except ValidationError as invalid:
        unclear = {complaint.column for complaint in complaints}
        for error in invalid.errors():
            column = str(error["loc"][0])
            if column not in unclear:
                complaints.append(Complaint(column, *_explain(error, cells.get(column))))
        return None, complaints
    return (None if complaints else parsed), complaints
