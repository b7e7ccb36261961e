"""A feed's stations, segments, patterns and today's plan: a metro that lacks only its demand."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from scenarios.faults import Fault, InputError
from scenarios.importers.fleets import with_limits
from scenarios.importers.gtfs.feed import Feed
from scenarios.importers.gtfs.geometry import read_shapes
from scenarios.importers.gtfs.routes import MODES, choose_routes
from scenarios.importers.gtfs.segments import SegmentEstimator, TripPattern, trip_patterns_of
from scenarios.importers.gtfs.services import with_services
from scenarios.importers.gtfs.stations import Stations
from scenarios.importers.gtfs.stops import read_stops, read_transfers
from scenarios.importers.gtfs.timetable import DAY_MIN, Hours, choose_hours, read_trips
from scenarios.importers.notes import DEFAULT_COSTS
from scenarios.io.origins import Origin, Origins
from scenarios.metro.model import Metro
from scenarios.metro.settings import Settings
from scenarios.words import count, listing


@dataclass(frozen=True)
class ImportedNetwork:
    metro: Metro
    day: datetime.date
    origin: str
    """Where it comes from, in a sentence."""
    assumed: dict[str, str]
    """What the feed does not give, by the setting or column that holds the guess."""


def read_network(
    feed: Feed,
    day: str | datetime.date | None,
    hours: str | tuple[float, float] | None,
    modes: Sequence[str],
    routes: Sequence[str],
    walk_m: float,
) -> ImportedNetwork:
    chosen, notes = choose_routes(feed, modes, routes)
    stops = read_stops(feed)
    date, trips, trip_notes = read_trips(feed, chosen, stops, day)
    notes += trip_notes
    span = choose_hours(feed, trips, date, hours)
    whole_day = Hours(0, max(DAY_MIN, span.end_min))
    trips = [trip for trip in trips if trip.starts_in(whole_day)]
    stop_sequences = sorted({trip.stops for trip in trips})
    stations = Stations(stops, stop_sequences, read_transfers(feed, stops), walk_m / 1000)
    trip_patterns = trip_patterns_of(trips, stations, span)
    running = Counter(
        trip_pattern.trips[0].route.mode
        for trip_pattern in trip_patterns
        for _ in trip_pattern.starts_min
    )
    if not running:
        problem = f"no train runs from one station to another in {span}"
        raise InputError(Fault(feed.name, problem, "check the names and parents of its stops"))
    shapes = read_shapes(feed, {trip.shape for trip in trips if trip.starts_in(span)})
    estimator = SegmentEstimator(trip_patterns, stations, stops, shapes, span)

    settings = Settings(
        name=f"{_operator(feed)}, {date:%A} {date} {span}",
        dwell_s=estimator.dwell_s,
        train_capacity=MODES[running.most_common(1)[0][0]].capacity,
    )
    metro = Metro(settings=settings, segments=tuple(estimator.segments()), patterns=(), demand=())
    metro, service_notes = with_services(metro, trip_patterns, estimator, span)
    kept = metro.station_named
    notes += [
        *stations.notes(kept),
        *estimator.notes(),
        *service_notes,
        *_unserved_stations(trip_patterns, metro, span),
    ]
    rows = tuple(stations.rows[name] for name in kept)
    metro, limits = with_limits(replace(metro, stations=rows, notes=tuple(notes)))
    origin = (
        f"Imported from the GTFS feed {feed.name}: the {' and '.join(sorted(running))} trips "
        f"that set out in {span} on {date:%A} {date}."
    )
    metro = replace(metro, notes=(*feed.notes, *metro.notes), origins=_origins(feed))
    return ImportedNetwork(metro, date, origin, limits | _assumed(metro, estimator))


def _origins(feed: Feed) -> Origins:
    """The tables are worked out from the feed, so that no row of theirs is a row of its files."""
    calls = feed.file("stop_times")
    ends = dict.fromkeys(("from", "to", "stations"), "stop_id")
    times = dict.fromkeys(("run_min", "reverse_run_min", "cycle_min"), "arrival_time")
    return Origins(
        {
            "segments": Origin.named(calls, length_km="shape_dist_traveled", **ends, **times),
            "patterns": Origin.named(calls, pattern="trip_id", **ends, **times),
            "plan": Origin.named(feed.file("trips"), pattern="trip_id", trains="trip_id"),
            "stations": Origin.named(feed.file("stops"), station="stop_name", aliases="stop_id"),
        }
    )


def _operator(feed: Feed) -> str:
    names = feed.table("agency", [], ["agency_name"]).agency_name
    return names.iloc[0] if len(names) == 1 else feed.name.removesuffix(".zip")


def _unserved_stations(
    trip_patterns: Sequence[TripPattern], metro: Metro, hours: Hours
) -> Iterator[str]:
    called = dict.fromkeys(
        station for trip_pattern in trip_patterns for station in trip_pattern.stations
    )
    if idle := [station for station in called if station not in metro.station_named]:
        yield f"Left out, as no train that sets out in {hours} calls there: {listing(idle)}."


def _assumed(metro: Metro, estimator: SegmentEstimator) -> dict[str, str]:
    settings = metro.settings
    mixed = any(pattern.train_capacity for pattern in metro.patterns)
    assumed = {
        "train_capacity": f"train_capacity = {settings.train_capacity:g} (a guess for the mode"
        + ("; other modes have theirs in patterns.csv)" if mixed else ")"),
        "cycle_min": f"turn-backs of about {settings.turnback_s / 60:g} minutes, fitted in "
        "cycle_min so that whole trains keep today's headways",
        "cost_per_train_km": DEFAULT_COSTS,
    }
    if not estimator.has_dwells:
        assumed["dwell_s"] = f"dwell_s = {estimator.dwell_s} (taken out of the times between stops)"
    if guessed := estimator.guessed_lengths():
        assumed["length_km"] = f"straight lines as the lengths of {count(guessed, 'segment')}"
    if any(station.transfer_min for station in metro.stations):
        assumed["transfer_min"] = "transfer_min by distance, where the feed gives no time"
    return assumed
