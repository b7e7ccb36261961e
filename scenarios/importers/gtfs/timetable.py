"""The trips of a feed on one day, each with its calls, its times and its departures."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.faults import Fault, InputError, loosely
from scenarios.importers.gtfs.days import Calendar
from scenarios.importers.gtfs.feed import Feed
from scenarios.importers.gtfs.geometry import straight_km
from scenarios.importers.gtfs.routes import GtfsRoute
from scenarios.importers.gtfs.stops import GtfsStop
from scenarios.limits import FEED_DEPARTURES
from scenarios.words import count, listing

DAY_MIN = 1440
_LEAST_HEADWAY_S = 10
_HOURS = re.compile(r"(\d\d?)(?::([0-5]\d))?(?::00)? *[-–] *(\d\d?)(?::([0-5]\d))?(?::00)?")


class Hours(NamedTuple):
    start_min: int
    end_min: int

    def __str__(self) -> str:
        return "-".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in self)


@dataclass(frozen=True, eq=False)
class GtfsTrip:
    route: GtfsRoute
    shape: str
    stops: tuple[str, ...]
    travelled: NDArray[np.float64]
    """The feed's distance to each stop, in its own unit, or NaN."""
    arrive_min: NDArray[np.float64]
    leave_min: NDArray[np.float64]
    starts_min: NDArray[np.float64]
    """Each time that it leaves its first stop, from the midnight that begins the chosen day."""

    def starts_in(self, hours: Hours) -> list[float]:
        starts = self.starts_min
        return starts[(starts >= hours.start_min) & (starts < hours.end_min)].tolist()


def read_trips(
    feed: Feed,
    routes: Mapping[str, GtfsRoute],
    stops: Mapping[str, GtfsStop],
    asked: str | datetime.date | None,
) -> tuple[datetime.date, list[GtfsTrip], list[str]]:
    """The chosen day; its trips, with those of the days on either side; and notes."""
    rows = feed.table("trips", ["route_id", "service_id", "trip_id"], ["shape_id"], routes.keys())
    feed.require_unique("trips", rows.trip_id)
    calendar = Calendar(feed, rows.service_id.value_counts().to_dict())
    _refuse_misspelt_services(feed, rows.service_id, calendar.listed)
    day = calendar.choose(asked)
    midnights: dict[str, list[int]] = defaultdict(list)
    for offset in (-1, 0, 1):
        for service in calendar.services(day + datetime.timedelta(offset)):
            midnights[service].append(offset * DAY_MIN)
    running = {row.trip_id: row for row in rows.itertuples() if row.service_id in midnights}
    repeats = _repeated_starts(feed, running)
    trips = {}
    for name, calls in _calls(feed, running, stops):
        row = running[name]
        arrive_min, leave_min = _times(feed, name, calls, stops)
        own = np.unique(np.round(repeats.get(name, leave_min[:1]), 6))
        starts_min = np.add.outer(midnights[row.service_id], own).ravel()
        called, travelled = tuple(calls["stop_id"]), calls["shape_dist_traveled"]
        route = routes[row.route_id]
        trips[name] = GtfsTrip(
            route, row.shape_id, called, travelled, arrive_min, leave_min, starts_min
        )
    unusable = {
        "a service that is in no calendar": list(
            rows.trip_id[~rows.service_id.isin(calendar.listed)]
        ),
        "fewer than two stop times": [name for name in running if name not in trips],
    }
    notes = [
        f"Left out, with {lack}: {count(len(names), 'trip')} ({listing(names, 3)})."
        for lack, names in unusable.items()
        if names
    ]
    return day, list(trips.values()), notes


def _refuse_misspelt_services(feed: Feed, services: pd.Series, listed: set[str]) -> None:
    """A service that is in no calendar has been withdrawn, unless its id is misspelt."""
    alike = set(map(loosely, listed))
    typos = [name for name in set(services) - listed if loosely(name) in alike]
    problem, fix = "is spelt otherwise in the calendar", "spell them alike"
    feed.refuse("trips", services, services.isin(typos), problem, fix)


def choose_hours(
    feed: Feed, trips: list[GtfsTrip], day: datetime.date, asked: str | tuple[float, float] | None
) -> Hours:
    """By default the busiest hour of the morning, or of the day if the morning has no trains."""
    starts = np.concatenate([[], *(trip.starts_min for trip in trips)])
    starts = starts[(starts >= 0) & (starts < DAY_MIN)]
    by_hour = np.bincount((starts // 60).astype(int), minlength=24)
    morning = [hour for hour in (7, 8, 6, 9) if by_hour[hour]]
    peak = max(morning or range(24), key=lambda hour: by_hour[hour])
    busiest = Hours(60 * peak, 60 * peak + 60)
    hours = busiest if asked is None else _hours_asked(asked)
    if not any(trip.starts_in(hours) for trip in trips):
        if not len(starts):
            problem, fix = (
                f"it has the times of no train on {day}",
                "give the whole feed, as published",
            )
            raise InputError(Fault(feed.file("stop_times"), problem, fix))
        fix = f"choose other hours, such as {busiest}"
        raise InputError(Fault(feed.name, f"no train sets out in {hours} on {day}", fix))
    return hours


def _hours_asked(asked: str | tuple[float, float]) -> Hours:
    start = end = 0
    if not isinstance(asked, str):
        start, end = (round(60 * hour) for hour in asked)
    elif found := _HOURS.fullmatch(asked.strip()):
        start, end = (60 * int(found[i]) + int(found[i + 1] or 0) for i in (1, 3))
    end += DAY_MIN * (end < start)
    if not (0 <= start < end <= min(start + DAY_MIN, 2 * DAY_MIN)):
        fix = "give a start and an end, such as 7-9, 16:30-18:00 or 23-25"
        raise InputError(Fault("hours", f"'{asked}' is not a part of a day", fix))
    return Hours(start, end)


def _repeated_starts(feed: Feed, running: Mapping[str, object]) -> dict[str, list[float]]:
    """A trip listed in frequencies.txt is only a template for those that run."""
    name = "frequencies"
    rows = feed.table(
        name, ["trip_id", "start_time", "end_time", "headway_secs"], (), running.keys()
    )
    first, last = (feed.minutes(name, rows[column]) for column in ("start_time", "end_time"))
    headway_s = feed.numbers(name, rows.headway_secs)
    feed.refuse(
        name, rows.headway_secs, headway_s < _LEAST_HEADWAY_S, "is no headway", "give it in seconds"
    )
    last = last + DAY_MIN * (last < first)
    FEED_DEPARTURES.check((60 * np.maximum(last - first, 0) / headway_s).sum(), feed.file(name))
    starts: dict[str, list[float]] = defaultdict(list)
    for trip, start, end, seconds in zip(rows.trip_id, first, last, headway_s, strict=True):
        starts[trip] += np.arange(start, end - 1e-6, seconds / 60).tolist()
    return starts


Calls = dict[str, NDArray[Any]]


def _calls(
    feed: Feed, running: Mapping[str, object], stops: Mapping[str, GtfsStop]
) -> Iterator[tuple[str, Calls]]:
    """The columns of stop_times.txt for each trip, in order, with `row` for the row numbers."""
    name, times = "stop_times", ["arrival_time", "departure_time"]
    optional = ["shape_dist_traveled", "pickup_type", "drop_off_type"]
    rows = feed.table(
        name, ["trip_id", "stop_id", "stop_sequence", *times], optional, running.keys()
    )
    unknown = ~rows.stop_id.isin(stops.keys())
    feed.refuse(
        name, rows.stop_id, unknown, "is not a stop with a position in stops.txt", "add it there"
    )
    calls = rows.assign(
        stop_sequence=feed.numbers(name, rows.stop_sequence),
        shape_dist_traveled=feed.numbers(name, rows.shape_dist_traveled, optional=True),
        **{column: feed.minutes(name, rows[column], optional=True) for column in times},
    ).drop_duplicates()
    twice = rows.index.isin(calls.index[calls.duplicated(["trip_id", "stop_sequence"])])
    feed.refuse(name, rows.stop_sequence, twice, "comes twice in this trip", "keep one of the two")
    # A train that neither takes up nor sets down is only passing.
    calls = calls[calls.pickup_type.ne("1") | calls.drop_off_type.ne("1")]
    calls = calls.sort_values("stop_sequence").reset_index(names="row")
    columns = {column: calls[column].to_numpy() for column in calls}
    for trip, positions in calls.groupby("trip_id").indices.items():
        if len(positions) > 1:
            yield trip, {column: cells[positions] for column, cells in columns.items()}


def _times(
    feed: Feed, trip: str, calls: Calls, stops: Mapping[str, GtfsStop]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Arrivals and departures. Stops with no times share out their stretch by distance."""

    def refusal(call: int, problem: str, fix: str) -> InputError:
        row = int(calls["row"][call])
        return InputError(Fault(feed.file("stop_times"), problem, fix, row, "arrival_time"))

    given = np.column_stack([calls["arrival_time"], calls["departure_time"]])
    times = np.where(np.isnan(given), given[:, ::-1], given)
    timed = ~np.isnan(times[:, 0])
    if not (timed[0] and timed[-1]):
        problem = f"an end of trip '{trip}' has no time"
        raise refusal(-int(timed[0]), problem, "give the times of its first and last stop")
    # Some feeds start again from 00:00 at midnight, where GTFS would go on to 24:00.
    clock = np.unwrap(times[timed].ravel(), period=DAY_MIN)
    if (backwards := np.flatnonzero(np.diff(clock) < 0)).size:
        call = np.flatnonzero(timed)[(backwards[0] + 1) // 2]
        raise refusal(call, f"trip '{trip}' goes back in time", "check its times and their order")
    times[timed] = clock.reshape(-1, 2)
    if not timed.all():
        hops_km = straight_km([stops[stop].point for stop in calls["stop_id"]])
        km = np.cumsum([0, *np.maximum(hops_km, 1e-3)])
        times[~timed] = np.interp(km[~timed], np.repeat(km[timed], 2), clock)[:, None]
    return times[:, 0], times[:, 1]
