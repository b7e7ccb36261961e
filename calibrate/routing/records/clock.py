"""Parse dates and times in the formats that railways use."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

_CLOCK_TIME = re.compile(
    r"(?:(?P<date>.+?)[T ,_]+)??"
    r"(?P<h>\d{1,4})[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m?\.?)?"
    r" ?(?:(?P<utc>Z|UTC|GMT)|(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?|\(?\+(?P<days>\d)\)?)?",
    re.I,
)
_DAY_OFFSET = re.compile(r"(\d+) days?")
# As working timetables print them: 0730, 07.30, 07/30 for a pass, 0730½ or 0730H for 30 s more.
_RAILWAY_TIME = re.compile(
    r"(?P<date>.*\d[T ,_]+|(?:19|20)\d{6})?"
    r"(?:(?P<h>[0-4]?\d)[./]|(?P<hh>[0-4]\d) ?)(?P<m>[0-5]\d)"
    r"(?:\.?(?P<s>[0-5]\d)|(?P<half>½|H))?(?P<rest> ?[aApPZU+-].*)?"
)
_FULL_FORM = re.compile(r"\d{4}|\d\d\.\d\d|\d{12}|\d{14}")
_MARKS = str.maketrans("：時时分", "::::", "秒")
_OCLOCK = re.compile(r"(:| ?[Hh]rs?| Uhr| h)$")
_ZERO_PADDED = re.compile(r"0\d")
_FULL_DATE = re.compile(r"\d{4}[-/.]\d\d[-/.]\d\d|\d\d[-/.]\d\d[-/.]\d{4}")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_MONTH_NAMED = re.compile(r"(?=.*[a-z]{3})\D*\d+\D+\d+\D*", re.I)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
_UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_DAYS = range(20_000, 80_000)
_UNIX_SECONDS = (3e8, 5e9)
_LAST_HOUR = 47
_MOSTLY = 0.95
_TELLING_MINUTES = 15
"""So many different endings, with none from 60 to 99, show that a column holds clock times."""


class ParsedTime(NamedTuple):
    date: str
    """As written, or empty for a time of day."""
    hours: float
    """Since that date's midnight. NaN if the text is not a time."""
    zone_h: float = math.nan


_NO_TIME = ParsedTime("", math.nan)


class AmbiguousDate(ValueError):
    """Its argument is a date whose day and month could be either way round."""


def parse_times(texts: Sequence[str], unit_h: float | None) -> pd.DataFrame:
    """The `ParsedTime` of each of a column's different texts.

    The format of plain numbers is inferred from the whole column.
    """
    timed = [text for text in texts if text]
    numbers = [text for text in timed if _NUMBER.fullmatch(text)]
    plain = 2 * len(numbers) > len(timed)
    known = _parse_numeric_times(numbers, unit_h) if plain else {}
    # Among clock times, a number is a typing error unless it has the full form of 0730 or 07.30.
    unread = (text for text in numbers if text not in known)
    known |= {text: _NO_TIME for text in unread if plain or not _FULL_FORM.fullmatch(text)}
    # Timestamps all differ, but their dates and their times of day recur.
    dates: dict[str, str] = {}
    times = []
    for text in texts:
        head, tail = text[:10], text[11:]
        if text[10:11] in ("T", " ") and (head in dates or _FULL_DATE.fullmatch(head)):
            time = known.get(tail) or known.setdefault(tail, _parse_time(tail))
            times.append((dates.setdefault(head, head), time.hours, time.zone_h))
        else:
            times.append(known.get(text) or _parse_time(text))
    return pd.DataFrame(times, columns=ParsedTime._fields)


def _parse_time(text: str) -> ParsedTime:
    text = _OCLOCK.sub("", text.lstrip().translate(_MARKS))
    clock = _CLOCK_TIME.fullmatch(text)
    if not clock and (found := _RAILWAY_TIME.fullmatch(text)):
        date = f"{found['date'].rstrip('T ,_')} " if found["date"] else ""
        hour, seconds = found["h"] or found["hh"], "30" if found["half"] else found["s"] or "00"
        clock = _CLOCK_TIME.fullmatch(f"{date}{hour}:{found['m']}:{seconds}{found['rest'] or ''}")
    return _parse_clock_time(clock) if clock else _NO_TIME


def _parse_clock_time(clock: re.Match[str]) -> ParsedTime:
    hour, date = int(clock["h"]), clock["date"] or ""
    if clock["half"]:
        if hour > 12:
            return _NO_TIME
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    if day_offset := _DAY_OFFSET.fullmatch(date):
        hour, date = hour + 24 * int(day_offset[1]), ""
    seconds = 60 * int(clock["m"]) + float((clock["s"] or "0").replace(",", "."))
    zone_h = 0.0 if clock["utc"] else math.nan
    if clock["sign"]:
        zone_h = (int(clock["zh"]) + int(clock["zm"] or 0) / 60) * float(f"{clock['sign']}1")
    return ParsedTime(date, hour + 24 * int(clock["days"] or 0) + seconds / 3600, zone_h)


def _parse_numeric_times(texts: list[str], unit_h: float | None) -> dict[str, ParsedTime]:
    values = np.array([float(text.replace(",", ".")) for text in texts])
    least, most = values.min(), values.max()
    if all(len(text) in (12, 14) and text.startswith(("19", "20")) for text in texts):
        return {text: _parse_time(text) for text in texts}
    for per_second in (1, 1000):
        if _UNIX_SECONDS[0] < least / per_second and most / per_second < _UNIX_SECONDS[1]:
            return _from_serial_days(texts, _UNIX_EPOCH, values / per_second / 86_400, 0.0)
    hours = _railway_hours(texts, values, unit_h) if unit_h in (None, 1) else None
    if hours is None and unit_h:
        hours = values * unit_h
    elif hours is None and most < 2:
        hours = 24 * values
    if hours is not None:
        return {text: ParsedTime("", h) for text, h in zip(texts, hours.tolist(), strict=True)}
    if int(least) in _SPREADSHEET_DAYS and int(most) in _SPREADSHEET_DAYS and most - least < 3660:
        return _from_serial_days(texts, _SPREADSHEET_EPOCH, values, math.nan)
    return {}


def _railway_hours(texts: list[str], values: np.ndarray, unit_h: float | None) -> np.ndarray | None:
    """The hours of numbers that are written as 0905, 090530 or 9.05, or None if they are not.

    Minutes past midnight, or decimal hours, would often end in 60 to 99.
    """
    padded = any(map(_ZERO_PADDED.match, texts))
    decimals = np.array([len(text.replace(",", ".").partition(".")[2]) for text in texts])
    whole = bool((values % 1 == 0).all() and (decimals != 2).any())
    six_digits = whole and np.mean([len(text) > 4 and text.isdigit() for text in texts]) > 0.5
    digits_only = np.array([len(text) > 2 and text.isdigit() for text in texts])
    compact = digits_only | (whole & ((decimals != 2) | (values > _LAST_HOUR)))
    hhmmss = np.round(values * (1 if six_digits else np.where(compact, 100, 10_000)))
    hours, minutes, seconds = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    fits = (values >= 0) & (hours <= _LAST_HOUR) & (minutes < 60) & (seconds < 60) & (decimals < 3)
    telling = padded or len(np.unique(minutes[fits])) >= _TELLING_MINUTES
    if six_digits:
        likely = telling or values.max() >= _SPREADSHEET_DAYS.stop
    elif unit_h:
        # The header says hours, so the cells must show otherwise.
        likely = padded or (telling and fits.all() and (not whole or values.max() >= 100))
    else:
        # A spreadsheet turns 9.30 into 9.3.
        likely = padded or (values.max() >= 2 and (whole or telling or (decimals == 2).all()))
    if not likely or fits.mean() <= _MOSTLY:
        return None
    return np.where(fits, hours + minutes / 60 + seconds / 3600, np.nan)


def _from_serial_days(
    texts: list[str], epoch: int, days: np.ndarray, zone_h: float
) -> dict[str, ParsedTime]:
    dates = {n: datetime.date.fromordinal(epoch + int(n)).isoformat() for n in np.unique(days // 1)}
    return {
        text: ParsedTime(dates[day // 1], 24 * (day % 1), zone_h)
        for text, day in zip(texts, days.tolist(), strict=True)
    }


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


def day_names(days: pd.Series) -> pd.Series:
    return days.map({day: day_name(day) for day in days.dropna().unique()})
