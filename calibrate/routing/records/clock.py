"""Read dates and times as railways write them."""

import datetime
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

_MOMENT = re.compile(
    r"(?:(?P<date>.+?)[T ,_]+)??"
    r"(?P<h>\d{1,4})[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m?\.?)?"
    r" ?(?:(?P<utc>Z|UTC|GMT)|(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?|\(?\+(?P<days>\d)\)?)?",
    re.I,
)
_DAYS_ON = re.compile(r"(\d+) days?")
_PACKED = re.compile(r"(\d{0,2}?)([0-5]?\d)")
_DOTTED = re.compile(r"(\d{1,2})\.([0-5]\d)")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_MONTH_NAMED = re.compile(r"(?=.*[a-z]{3})\D*\d+\D+\d+\D*", re.I)
_SPREADSHEET_ZERO = datetime.date(1899, 12, 30).toordinal()
_UNIX_ZERO = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_DAYS = range(20_000, 80_000)
_UNIX_SECONDS = (3e8, 5e9)


class Moment(NamedTuple):
    date: str
    """As written, or empty for a time of day."""
    hours: float
    """After that date's midnight. Not a number if the text is no time."""
    zone_h: float = math.nan


class AmbiguousDate(ValueError):
    """Its argument is a date whose day and month could be either way round."""


def moments(texts: Iterable[str], unit_h: float | None) -> dict[str, Moment]:
    """The times of one column. What plain numbers mean is judged from all of them together."""
    found = {text: _MOMENT.fullmatch(text) for text in texts}
    numbers = [text for text, clock in found.items() if not clock and _NUMBER.fullmatch(text)]
    read = {
        text: _moment(clock) if clock else Moment("", math.nan) for text, clock in found.items()
    }
    # Among clock times, a stray number is a slip.
    return read | (_plain_times(numbers, unit_h) if 2 * len(numbers) > len(found) else {})


def _moment(clock: re.Match[str]) -> Moment:
    hour, date = int(clock["h"]), clock["date"] or ""
    if clock["half"]:
        if hour > 12:
            return Moment("", math.nan)
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    if days_on := _DAYS_ON.fullmatch(date):
        hour, date = hour + 24 * int(days_on[1]), ""
    seconds = 60 * int(clock["m"]) + float((clock["s"] or "0").replace(",", "."))
    zone_h = 0.0 if clock["utc"] else math.nan
    if clock["sign"]:
        zone_h = (int(clock["zh"]) + int(clock["zm"] or 0) / 60) * float(f"{clock['sign']}1")
    return Moment(date, hour + 24 * int(clock["days"] or 0) + seconds / 3600, zone_h)


def _plain_times(texts: list[str], unit_h: float | None) -> dict[str, Moment]:
    values = {text: float(text.replace(",", ".")) for text in texts}
    if not values:
        return {}
    least, most = min(values.values()), max(values.values())
    if _UNIX_SECONDS[0] < least and most < _UNIX_SECONDS[1]:
        return {text: _on_day(_UNIX_ZERO, value / 86_400) for text, value in values.items()}
    if unit_h:
        return {text: Moment("", value * unit_h) for text, value in values.items()}
    # Written 0905 or 9.05. Minutes past midnight, or decimal hours, would often end in 60 to 99.
    for form in (_PACKED, _DOTTED):
        clocks = {text: clock for text in texts if (clock := form.fullmatch(text))}
        if len(clocks) > 0.95 * len(texts) and most >= 2:
            return {t: Moment("", int(c[1] or 0) + int(c[2]) / 60) for t, c in clocks.items()}
    if int(least) in _SPREADSHEET_DAYS and int(most) in _SPREADSHEET_DAYS and most - least < 3660:
        return {text: _on_day(_SPREADSHEET_ZERO, value) for text, value in values.items()}
    return {text: Moment("", 24 * days) for text, days in values.items()} if most < 2 else {}


def _on_day(zero: int, days: float) -> Moment:
    return Moment(datetime.date.fromordinal(zero + int(days)).isoformat(), 24 * (days % 1))


def day_numbers(texts: Iterable[str]) -> dict[str, float]:
    """Each date's ordinal, or not a number. A small whole number is itself the number of a day."""
    dates = {t: (clock["date"] or "") if (clock := _MOMENT.fullmatch(t)) else t for t in texts}
    day_first = _day_first(dates.values())
    return {text: _day_number(date, day_first) for text, date in dates.items()}


def _day_first(dates: Iterable[str]) -> bool:
    parts = [found for date in dates if (found := _YEAR_LAST.fullmatch(date))]
    votes = sum((int(found[1]) > 12) - (int(found[3]) > 12) for found in parts)
    open_ones = [found[0] for found in parts if found[2] != "." and int(found[1]) != int(found[3])]
    if not votes and open_ones:
        raise AmbiguousDate(open_ones[0])
    return votes >= 0


def _day_number(date: str, day_first: bool) -> float:
    try:
        if found := _YEAR_FIRST.fullmatch(date):
            return datetime.date(*map(int, filter(None, found.groups()))).toordinal()
        if found := _YEAR_LAST.fullmatch(date):
            day, month = (found[1], found[3]) if day_first else (found[3], found[1])
            year = int(found[4]) + 2000 * (len(found[4]) == 2)
            return datetime.date(year, int(month), int(day)).toordinal()
        if _MONTH_NAMED.fullmatch(date):
            return pd.Timestamp(date).toordinal()
        number = int(date)
    except ValueError:
        return math.nan
    if number in _SPREADSHEET_DAYS:
        return _SPREADSHEET_ZERO + number
    return number if abs(number) < _SPREADSHEET_DAYS.start else math.nan


def date_of(day: int) -> datetime.date | None:
    """None where the records only number their days."""
    return datetime.date.fromordinal(day) if day >= _SPREADSHEET_DAYS.start else None


def day_name(day: float) -> str:
    date = date_of(int(day))
    return date.isoformat() if date else f"day {int(day)}"
