"""Tell the times of a working timetable, `0730` and `07.30`, from the plain hours 730 and 7.3.

A leading zero or a header in `hhmm` shows a clock time. meetpass itself writes neither.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scenarios.faults import also_in
from scenarios.io.columns import Column
from scenarios.io.fields import Sheet, normal_name
from scenarios.io.numbers import PaddedNumber, TypedNumber

_MOMENT = re.compile(r"(depart(ure)?|arriv(e|al)|(\w+_)?start|end|ready|due|enter|exit)_h")
"""The columns that say when, and not how long. A table writes all of its own in one way."""
_UNPUNCTUATED = re.compile(r"(\d\d)([0-5]\d)([0-5]\d)?")
_DOTTED = re.compile(r"(\d\d?)[.,]([0-5]\d)")
_ZERO_LED = re.compile(r"0\d(\d\d|\d{4}|[.,]\d\d)")
_ZEROS_DROPPED = re.compile(r"\d?\d[0-5]\d")
_PLAIN = re.compile(r"\d+([.,]\d+)?")
_QUARTERS = ("00", "25", "50")


def is_in_hours(column: str, factor: float) -> bool:
    """Whether a column or setting is typed in hours."""
    return column.endswith(("_h", "hours")) and factor == 1


def with_colon(text: str) -> str:
    """A value on its own as `7:30`, if its leading zero shows it to be a clock time."""
    found = _ZERO_LED.fullmatch(text) and (_UNPUNCTUATED.fullmatch(text) or _DOTTED.fullmatch(text))
    return _joined(found) if found else text


def with_clock_times(
    sheet: Sheet[Any], columns: Mapping[str, Column], numbers: Sequence[int], is_text_file: bool
) -> dict[str, Column]:
    """The columns, with colons in their clock times. The sheet gets the notes and faults."""
    hours = [name for name, column in columns.items() if is_in_hours(name, column.factor)]
    moments = [name for name in hours if _MOMENT.fullmatch(name)]
    read = dict(columns)
    for group in (moments, *([name] for name in hours if name not in moments)):
        times = _Times(sheet, {name: columns[name].texts for name in group}, numbers)
        read |= times.read()
        if group is moments:
            times.question(is_text_file)
    return read


def _joined(found: re.Match[str]) -> str:
    return ":".join(filter(None, found.groups()))


def _shown(text: str) -> str:
    return text.shown if isinstance(text, PaddedNumber) else text


class _Times:
    """Some columns of hours that are written in one way."""

    def __init__(
        self, sheet: Sheet[Any], columns: Mapping[str, Sequence[str]], numbers: Sequence[int]
    ) -> None:
        self.sheet, self.columns, self.numbers = sheet, columns, numbers
        self.plain = {
            name: list(filter(_PLAIN.fullmatch, dict.fromkeys(map(_shown, texts))))
            for name, texts in columns.items()
        }
        self.headed = {n for n in columns if re.search("h_?mm$", normal_name(sheet.headers[n]))}
        led = [text for text in self._all_plain() if _ZERO_LED.fullmatch(text)]
        self.unpunctuated = any(map(str.isdecimal, led))
        # 07.75 shows that the zero only pads decimal hours.
        self.padded = next((t for t in led if not (t.isdecimal() or _DOTTED.fullmatch(t))), None)
        self.dotted = not self.padded and not all(map(str.isdecimal, led))

    def _all_plain(self) -> Iterator[str]:
        return (text for texts in self.plain.values() for text in texts)

    def read(self) -> Iterator[tuple[str, Column]]:
        for name, plain in self.plain.items():
            if not (self.unpunctuated or self.dotted or name in self.headed):
                continue
            clock = {text: time for text in plain if (time := self._clock_time(name, text))}
            # Beside a column of clock times, one of plain hours such as 72 is not in doubt.
            if doubtful := [
                text
                for text in plain
                if text not in clock and text.strip("0.,") and (clock or self._looks_alike(text))
            ]:
                problem = "is not written as the table's clock times are"
                self._refuse(name, doubtful, problem, "write it with a colon, such as 7:30")
            if clock:
                text, time = next(iter(clock.items()))
                self._note(name, f"'{text}' is taken for the time {time}, and the others likewise.")
                yield name, Column([clock.get(_shown(text), text) for text in self.columns[name]])

    def _clock_time(self, name: str, text: str) -> str | None:
        headed = name in self.headed
        found = (self.dotted or headed) and _DOTTED.fullmatch(text)
        if not found and (self.unpunctuated or headed):
            found = _UNPUNCTUATED.fullmatch(text.zfill(4) if headed else text)
        return _joined(found) if found else None

    def _looks_alike(self, text: str) -> bool:
        if text.isdecimal():
            return self.unpunctuated and len(text) > 2
        return self.dotted and bool(re.fullmatch(r"\d\d?[.,]\d\d", text))

    def question(self, is_text_file: bool) -> None:
        """Hours that could be clock times get a note. They are refused if all of the table's could
        be, in a form that meetpass does not write: `1730` or `17.30`, for 1730.0 and 17.3."""
        if self.unpunctuated or self.dotted:
            return
        every = list(self._all_plain())
        unlike_hours = is_text_file and (
            all(len(text) == 4 and _is_in_two_days(text) for text in every)
            or (_could_be_dotted(every) and any(text.endswith("0") for text in every))
        )
        for name, plain in self.plain.items():
            if name in self.headed or not plain:
                continue
            as_clock = f"write {_as_clock(plain[0])}, or head the column {name}hmm"
            if self.padded in plain:
                self._note(name, f"these are taken for decimal hours, going by '{self.padded}'.")
            elif unlike_hours and not self.padded:
                as_hours = float(plain[0].replace(",", "."))
                fix = f"for a clock time {as_clock}; for hours write {as_hours}"
                self._refuse(name, plain, "could be a clock time, or a number of hours", fix)
            elif _could_be_dotted(plain) or all(map(_could_be_unpunctuated, plain)):
                self._note(name, f"'{plain[0]}' is taken for hours. For a clock time, {as_clock}.")

    def _note(self, name: str, words: str) -> None:
        self.sheet.notes.append(f"{self.sheet.file}, column {self.sheet.headers[name]}: {words}")

    def _refuse(self, name: str, texts: Sequence[str], problem: str, fix: str) -> None:
        wanted, cells = set(texts), zip(self.numbers, self.columns[name], strict=True)
        first, *others = (number for number, text in cells if _shown(text) in wanted)
        problem = f"'{texts[0]}' {problem}{also_in(others)}"
        self.sheet.faults.append(self.sheet.fault(first, name, problem, fix))


def _is_in_two_days(text: str) -> bool:
    return bool(_ZEROS_DROPPED.fullmatch(text)) and int(text) < 4800


def _could_be_unpunctuated(text: str) -> bool:
    """A spreadsheet drops the zero of 0730. Up to two weeks, hours are the likelier."""
    return not isinstance(text, TypedNumber) and _is_in_two_days(text) and int(text) > 336


def _could_be_dotted(texts: Sequence[str]) -> bool:
    return all(map(_DOTTED.fullmatch, texts)) and not all(t.endswith(_QUARTERS) for t in texts)


def _as_clock(text: str) -> str:
    return f"{text[:-2].rstrip('.,')}:{text[-2:]}"
