"""Parse dates and times in the formats that railways use."""

import datetime
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

_CLOCK_TIME = re.compile(
    r"(?:(?P<date>.+?)[T ,_]+)??"
    r"(?P<h>\d{1,4})[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m?\.?)?"
    r" ?(?:(?P<utc>Z|UTC|GMT)|(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?|\(?\+(?P<days>\d)\)?)?",
    re.I,
)
_DAY_OFFSET = re.compile(r"(\d+) days?")
_HHMM = re.compile(r"(\d{0,2}?)([0-5]?\d)")
_HH_DOT_MM = re.compile(r"(\d{1,2})\.([0-5]\d)")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_MONTH_NAMED = re.compile(r"(?=.*[a-z]{3})\D*\d+\D+\d+\D*", re.I)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
_UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_DAYS = range(20_000, 80_000)
_UNIX_SECONDS = (3e8, 5e9)


class ParsedTime(NamedTuple):
    date: str
    """As written, or empty for a time of day."""
    hours: float
    """Since that date's midnight. NaN if the text is not a time."""
    zone_h: float = math.nan


class AmbiguousDate(ValueError):
    """Its argument is a date whose day and month could be either way round."""


def parse_times(texts: Iterable[str], unit_h: float | None) -> dict[str, ParsedTime]:
    """Parse one column of times. The format of plain numbers is inferred from the whole column."""
    found = {text: _CLOCK_TIME.fullmatch(text) for text in texts}
    numbers = [text for text, clock in found.items() if not clock and _NUMBER.fullmatch(text)]
    read = {
        text: _parse_clock_time(clock) if clock else ParsedTime("", math.nan)
        for text, clock in found.items()
    }
    # A few plain numbers among clock times are typing errors.
    return read | (_parse_numeric_times(numbers, unit_h) if 2 * len(numbers) > len(found) else {})


def _parse_clock_time(clock: re.Match[str]) -> ParsedTime:
    hour, date = int(clock["h"]), clock["date"] or ""
    if clock["half"]:
        if hour > 12:
            return ParsedTime("", math.nan)
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    if day_offset := _DAY_OFFSET.fullmatch(date):
        hour, date = hour + 24 * int(day_offset[1]), ""
    seconds = 60 * int(clock["m"]) + float((clock["s"] or "0").replace(",", "."))
    zone_h = 0.0 if clock["utc"] else math.nan
    if clock["sign"]:
        zone_h = (int(clock["zh"]) + int(clock["zm"] or 0) / 60) * float(f"{clock['sign']}1")
    return ParsedTime(date, hour + 24 * int(clock["days"] or 0) + seconds / 3600, zone_h)


def _parse_numeric_times(texts: list[str], unit_h: float | None) -> dict[str, ParsedTime]:
    values = {text: float(text.replace(",", ".")) for text in texts}
    if not values:
        return {}
    least, most = min(values.values()), max(values.values())
    if _UNIX_SECONDS[0] < least and most < _UNIX_SECONDS[1]:
        return {
            text: _from_serial_days(_UNIX_EPOCH, value / 86_400) for text, value in values.items()
        }
    if unit_h:
        return {text: ParsedTime("", value * unit_h) for text, value in values.items()}
    # Written 0905 or 9.05. Minutes past midnight, or decimal hours, would often end in 60 to 99.
    for form in (_HHMM, _HH_DOT_MM):
        clocks = {text: clock for text in texts if (clock := form.fullmatch(text))}
        if len(clocks) > 0.95 * len(texts) and most >= 2:
            return {t: ParsedTime("", int(c[1] or 0) + int(c[2]) / 60) for t, c in clocks.items()}
    if int(least) in _SPREADSHEET_DAYS and int(most) in _SPREADSHEET_DAYS and most - least < 3660:
        return {
            text: _from_serial_days(_SPREADSHEET_EPOCH, value) for text, value in values.items()
        }
    return {text: ParsedTime("", 24 * days) for text, days in values.items()} if most < 2 else {}


def _from_serial_days(epoch: int, days: float) -> ParsedTime:
    return ParsedTime(datetime.date.fromordinal(epoch + int(days)).isoformat(), 24 * (days % 1))


def parse_dates(texts: Iterable[str]) -> dict[str, float]:
    """Each date's ordinal, or NaN. A small whole number is taken as a day number."""
    dates = {t: (clock["date"] or "") if (clock := _CLOCK_TIME.fullmatch(t)) else t for t in texts}
    day_first = _is_day_first(dates.values())
    return {text: _parse_date(date, day_first) for text, date in dates.items()}


def _is_day_first(dates: Iterable[str]) -> bool:
    parts = [found for date in dates if (found := _YEAR_LAST.fullmatch(date))]
    votes = sum((int(found[1]) > 12) - (int(found[3]) > 12) for found in parts)
    ambiguous = [found[0] for found in parts if found[2] != "." and int(found[1]) != int(found[3])]
    if not votes and ambiguous:
        raise AmbiguousDate(ambiguous[0])
    return votes >= 0


def _parse_date(date: str, day_first: bool) -> float:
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
        return _SPREADSHEET_EPOCH + number
    return number if abs(number) < _SPREADSHEET_DAYS.start else math.nan


def date_of(day: int) -> datetime.date | None:
    """The date of an ordinal, or None if the records have day numbers and no dates."""
    return datetime.date.fromordinal(day) if day >= _SPREADSHEET_DAYS.start else None


def day_name(day: float) -> str:
    date = date_of(int(day))
    return date.isoformat() if date else f"day {int(day)}"
