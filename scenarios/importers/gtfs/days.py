"""Which services of a feed run on which day, and which day is typical."""

import datetime
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from scenarios.faults import Fault, InputError
from scenarios.importers.gtfs.feed import Feed

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = "1", "2"


class Calendar:
    def __init__(self, feed: Feed, trips_by_service: Mapping[str, int]) -> None:
        self._name, self._trips = feed.name, trips_by_service
        columns = ["service_id", *WEEKDAYS, "start_date", "end_date"]
        weeks = feed.table("calendar", columns, only=trips_by_service.keys())
        for weekday in WEEKDAYS:
            cells, fix = weeks[weekday], "write 1 if the service runs"
            feed.refuse("calendar", cells, ~cells.isin(["0", "1"]), "is neither 0 nor 1", fix)
        first, last = (_dates(feed, "calendar", weeks[column]) for column in columns[-2:])
        runs = weeks[list(WEEKDAYS)].eq("1").to_numpy().tolist()
        self._weeks = list(zip(weeks.service_id, first, last, runs, strict=True))

        columns = ["service_id", "date", "exception_type"]
        changes = feed.table("calendar_dates", columns, only=trips_by_service.keys())
        kinds, fix = changes.exception_type, "write 1 to add the day, 2 to remove it"
        feed.refuse(
            "calendar_dates", kinds, ~kinds.isin([_ADDED, _REMOVED]), "is neither 1 nor 2", fix
        )
        dates = _dates(feed, "calendar_dates", changes.date)
        self._changes: dict[tuple[datetime.date, str], set[str]] = {}
        for service, day, kind in zip(changes.service_id, dates, kinds, strict=True):
            self._changes.setdefault((day, kind), set()).add(service)
        self.listed = {*weeks.service_id, *changes.service_id}

    def services(self, day: datetime.date) -> set[str]:
        regular = {
            service
            for service, first, last, runs in self._weeks
            if first <= day <= last and runs[day.weekday()]
        }
        added, removed = (self._changes.get((day, kind), set()) for kind in (_ADDED, _REMOVED))
        return (regular | added) - removed

    def choose(self, asked: str | datetime.date | None) -> datetime.date:
        """A date as given, or a typical one of a weekday, or of Monday to Friday."""
        wish = _day_asked(asked)
        if isinstance(wish, datetime.date) and self.services(wish):
            return wish
        trips = self._trips_by_day()
        if not trips:
            problem = "its calendar has no day on which these routes run"
            raise InputError(Fault(self._name, problem, "choose other routes"))
        workdays = {day: count for day, count in trips.items() if day.weekday() < 5}
        typical = _typical(workdays or trips)
        if wish is None:
            return typical
        if alike := {day: count for day, count in trips.items() if day.weekday() == wish}:
            return _typical(alike)
        last = max([*trips, *(last for _, _, last, _ in self._weeks)])
        problem = f"no train runs on {asked}: the service lasts from {min(trips)} to {last}"
        raise InputError(Fault(self._name, problem, f"choose another day, such as {typical}"))

    def _trips_by_day(self) -> dict[datetime.date, int]:
        """A year of each service shows all that it does, and some last until the year 9999."""
        days = {day for day, _ in self._changes}
        for first, last in {(first, last) for _, first, last, _ in self._weeks}:
            span = range(min((last - first).days + 1, 366))
            days.update(first + datetime.timedelta(offset) for offset in span)
        trips = {day: sum(self._trips[name] for name in self.services(day)) for day in sorted(days)}
        return {day: count for day, count in trips.items() if count}


def _typical(trips: Mapping[datetime.date, int]) -> datetime.date:
    """A day with the commonest number of trips, which passes over holidays and events."""
    how_often = Counter(trips.values())
    usual = max(how_often, key=lambda number: (how_often[number], number))
    days = [day for day, number in trips.items() if number == usual]
    return days[len(days) // 2]


def _date(text: str) -> datetime.date | None:
    try:
        day = datetime.date.fromisoformat(text)
    except ValueError:
        return None
    # Some feeds run from the first day there is, or to the last, and a day needs its neighbours.
    return min(max(day, datetime.date(1, 1, 2)), datetime.date(9999, 12, 30))


def _dates(feed: Feed, name: str, cells: pd.Series) -> pd.Series:
    dates = cells.map(_date)
    feed.refuse(name, cells, dates.isna(), "is not a date", "write it as 20250131")
    return dates


def _day_asked(asked: str | datetime.date | None) -> datetime.date | int | None:
    if isinstance(asked, datetime.date):
        return datetime.date(asked.year, asked.month, asked.day)
    text = str(asked or "weekday").strip().casefold()
    if text == "weekday":
        return None
    for number, weekday in enumerate(WEEKDAYS):
        if text in (weekday, weekday[:3]):
            return number
    if day := _date(text):
        return day
    fix = "give a date such as 2025-01-31, or a weekday such as saturday"
    raise InputError(Fault("day", f"'{asked}' is not a day", fix))
