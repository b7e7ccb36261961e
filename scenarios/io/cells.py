"""Turn the text cells of one row into a validated record, or into faults that say why not."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenarios.io.fields import R, Record
from scenarios.io.units import convert, twins

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?([ap])\.?m\.?)?", re.I)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+")
_DECIMAL_MARK = re.compile(r"([.,])(\d{1,2}|\d{4,})%?$|^[-+−]?(?:0|\d{4,})?([.,])\d{3}%?$")
_MAYBE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TYPESET = str.maketrans("−－．：０１２３４５６７８９", "--.:0123456789")
_LARGEST = 1e12


class Cell(NamedTuple):
    text: str
    factor: float = 1.0
    """What brings the value to the unit of its field."""


class Complaint(NamedTuple):
    column: str
    problem: str
    fix: str


class _Refused(ValueError):
    """Text that is no number, or could be either of two. Its arguments: problem and fix."""


@cache
def numeric_columns(record: type[Record]) -> frozenset[str]:
    def numeric(annotation: Any) -> bool:
        return annotation in (int, float) or any(map(numeric, get_args(annotation)))

    fields = record.model_fields
    return frozenset(c for c, name in record.columns().items() if numeric(fields[name].annotation))


def decimal_mark(numbers: list[str], delimiter: str | None) -> str | None:
    """The decimal mark that a file's numbers show, or None where they leave it open."""
    shown = {found[1] or found[3] for text in numbers if (found := _DECIMAL_MARK.search(text))}
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return "." if delimiter in (",", None) else None


def _time(cell: Cell, clock: re.Match[str], per_hour: float) -> float:
    hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:3])
    if clock[3] is None and per_hour not in (1, cell.factor):
        raise _Refused(
            f"'{cell.text}' could be hours and minutes, or minutes and seconds",
            "write a plain number, or h:mm:ss",
        )
    if clock[4]:
        if hours > 12:
            raise _Refused(f"'{cell.text}' is not a time", "use the 24-hour clock")
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    return convert(hours + minutes / 60 + seconds / 3600, per_hour)


def _without_marks(text: str, mark: str | None) -> str:
    """A number with no thousands marks, and a point before its decimals."""
    if mark != "." and _MAYBE_GROUPED.fullmatch(text) and mark != text[-4]:
        raise _Refused(
            f"'{text}' could hold thousands or decimals",
            "drop the thousands mark, or add a zero after the decimals",
        )
    if _SPACED.fullmatch(text):
        return re.sub("[ '’]", "", text).replace(",", ".")
    if mark == "." and _GROUPED[mark].fullmatch(text):
        return text.replace(",", "")
    if mark == "," and _GROUPED[mark].fullmatch(text):
        return text.replace(".", "").replace(",", ".")
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _number(column: str, cell: Cell, mark: str | None) -> float:
    text = cell.text.translate(_TYPESET)
    if column.endswith("_pct"):
        text = text.removesuffix("%").rstrip()
    plain = _without_marks(text, mark)
    if _PLAIN.fullmatch(plain):
        if abs(float(plain)) > _LARGEST:
            raise _Refused(f"{cell.text} is far too large", "check the value and its unit")
        return convert(float(plain), cell.factor)
    per_hour = twins(column).get(column.rpartition("_")[0] + "_h")
    if per_hour and (clock := _CLOCK.fullmatch(text)):
        return _time(cell, clock, per_hour)
    fix = "write a plain number, " + ("or a time such as 25:10" if per_hour else "with no unit")
    raise _Refused(f"'{cell.text}' is not a finite number", fix)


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
    return f"'{cell.text}' cannot be used ({error['msg']})", "correct it"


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
        except _Refused as refusal:
            complaints.append(Complaint(column, *refusal.args))
    try:
        parsed = record.model_validate(values)
    except ValidationError as invalid:
        refused = {complaint.column for complaint in complaints}
        for error in invalid.errors():
            column = str(error["loc"][0])
            if column not in refused:
                complaints.append(Complaint(column, *_explain(error, cells.get(column))))
        return None, complaints
    return (None if complaints else parsed), complaints
