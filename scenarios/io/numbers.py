"""Numbers and times, as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress, islice
from typing import NamedTuple

from scenarios.io.units import convert, unit_named, unit_variants

_CLOCK = re.compile(
    r"(?:(\d{1,5}) days?,? |(190[04]-01-\d\d)[ T])?"
    r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?",
    re.I,
)
_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MONEY = re.compile(r"^(?:[A-Z]{0,3}[$€£¥₹₩]|USD|EUR) ?| ?(?:[$€£¥₹₩円元]|USD|EUR|kr)$")
_WITH_UNIT = re.compile(r"(.*\d) ?([A-Za-z%][A-Za-z/. ]*)")
_TYPESET = str.maketrans("−–－．，：％０１２３４５６７８９", "---.,:%0123456789")
_ONES = str.maketrans("23456789", "1" * 8)
_LARGEST = 1e12
_LONGEST = 100


class TypedNumber(str):
    """A number from a typed cell, whose point cannot mark thousands."""


class TypedPercentage(TypedNumber):
    """A number that a workbook shows as a percentage: `0.005` for 0.5%."""


class PaddedNumber(TypedNumber):
    """A number that a workbook shows with leading zeros: `730` as 0730."""

    shown: str


class Cell(NamedTuple):
    text: str
    factor: float = 1.0
    """What brings the value to the unit of its field."""


class NumberError(ValueError):
    """Text that is no number, or could be either of two. Its arguments: problem and fix."""


def _bare(text: str) -> str:
    """The text without its currency or unit."""
    text = _MONEY.sub("", text[:_LONGEST].translate(_TYPESET))
    return found[1] if (found := _WITH_UNIT.fullmatch(text)) else text


def ambiguous(numbers: Iterable[str]) -> list[str]:
    """The distinct numbers whose value depends on the decimal mark, such as `1,250` or `1.250`."""
    texts = [text for text in numbers if not isinstance(text, TypedNumber)]
    doubtful = {shape for shape in set(_shapes(texts)) if _EITHER.fullmatch(_bare(shape))}
    found = compress(texts, map(doubtful.__contains__, _shapes(texts))) if doubtful else ()
    return list(dict.fromkeys(found))


def _shapes(texts: Iterable[str]) -> Iterator[str]:
    """Each text with its digits from 2 to 9 as 1. The marks of a number go by its shape alone, and
    a million numbers have few shapes."""
    rest = iter(texts)
    while some := list(islice(rest, 10_000)):
        yield from "\0".join(some).translate(_ONES).split("\0")


def marks_shown(numbers: Iterable[str]) -> set[str]:
    """The decimal marks of the numbers that can be read in only one way."""
    shown = set()
    for text in set(_shapes(text for text in numbers if not isinstance(text, TypedNumber))):
        if ("." in text or "," in text) and not _EITHER.fullmatch(bare := _bare(text)):
            if _PLAIN.fullmatch(bare) or _GROUPED["."].fullmatch(bare):
                shown.add(".")
            elif _DECIMAL_COMMA.fullmatch(bare) or _GROUPED[","].fullmatch(bare):
                shown.add(",")
            elif _SPACED.fullmatch(bare):
                shown.update({*bare} & {".", ","})
    return shown


def decimal_mark(numbers: list[str], delimiter: str | None) -> str | None:
    """The decimal mark that a file's numbers show, or None where they leave it open."""
    if shown := marks_shown(numbers):
        return shown.pop() if len(shown) == 1 else None
    return "." if delimiter in (",", None) else None


def number(column: str, cell: Cell, mark: str | None, durations: str | None = None) -> float:
    """The value of a cell in the unit of its column. Raises `NumberError`."""
    text = cell.text
    if isinstance(text, TypedPercentage) and column.endswith("_pct"):
        return convert(float(text), 100)
    if not isinstance(text, TypedNumber) and not text.isdecimal():
        text = _without_marks(_without_unit(column, cell), mark)
    if _PLAIN.fullmatch(text):
        if abs(float(text)) > _LARGEST:
            raise NumberError(f"{cell.text} is far too large", "check the value and its unit")
        return convert(float(text), cell.factor)
    per_hour = unit_variants(column).get(column.rpartition("_")[0] + "_h", column == "hours")
    if per_hour and (clock := _CLOCK.fullmatch(text)):
        return _time(cell, clock, per_hour, durations)
    fix = "write a plain number, " + (
        "or a time such as 25:10" if per_hour else "in the unit of its column"
    )
    raise NumberError(f"'{cell.text}' is not a finite number", fix)


def _without_unit(column: str, cell: Cell) -> str:
    """A cell may repeat the unit of its column, or have a currency, or brackets for a minus."""
    text = cell.text.translate(_TYPESET)
    if len(text) > _LONGEST:
        return text
    text = re.sub(r"^\((.*\d.*)\)$", r"-\1", text)
    if "cost" in column or "upkeep" in column:
        text = _MONEY.sub("", text)
    if (found := _WITH_UNIT.fullmatch(text)) and (unit := unit_named(found[2])):
        own = (name for name, factor in unit_variants(column).items() if factor == cell.factor)
        if any(f"_{name}".endswith((f"_{unit}", f"_{found[2]}")) for name in own):
            return found[1]
    return text


def _without_marks(text: str, mark: str | None) -> str:
    """A number with no thousands marks, and a point before its decimals."""
    if _EITHER.fullmatch(text):
        if mark is None:
            raise NumberError(
                f"'{text}' could hold thousands or decimals",
                'set decimal_mark to "point" or "comma", or write it in a way that shows which',
            )
        return text.replace(",", ".") if mark in text else text.replace(text[-4], "")
    if _SPACED.fullmatch(text):
        return re.sub("[ '’]", "", text).replace(",", ".")
    if _GROUPED["."].fullmatch(text):
        return text.replace(",", "")
    if _GROUPED[","].fullmatch(text):
        return text.replace(".", "").replace(",", ".")
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _time(cell: Cell, clock: re.Match[str], per_hour: float, durations: str | None) -> float:
    days, hours, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in clock.group(1, 3, 4, 5)
    )
    # Spreadsheets count from 0 January 1900, or from 1 January 1904.
    date = int(clock[2][-2:]) - clock[2].startswith("1904") if clock[2] else 0
    in_hours = per_hour in (1, cell.factor)
    if clock[5] is None and not in_hours and durations != "h:mm":
        if durations is None:
            raise NumberError(
                f"'{cell.text}' could be hours and minutes, or minutes and seconds",
                'set durations to "h:mm" or "m:ss", or write a plain number or h:mm:ss',
            )
        hours, minutes, seconds = 0, hours, minutes
    if clock[6]:
        if hours > 12:
            raise NumberError(f"'{cell.text}' is not a time", "use the 24-hour clock")
        hours = hours % 12 + 12 * (clock[6].lower() == "p")
    return convert(24 * (days + date) + hours + minutes / 60 + seconds / 3600, per_hour)
