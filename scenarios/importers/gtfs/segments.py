"""The segments that trains run over in the chosen hours, with their lengths and times."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.importers.gtfs.geometry import straight_km, track_km
from scenarios.importers.gtfs.stations import Stations
from scenarios.importers.gtfs.stops import GtfsStop
from scenarios.importers.gtfs.timetable import GtfsTrip, Hours
from scenarios.metro.model import Arc
from scenarios.metro.rows import Segment
from scenarios.words import count, listing

StationSequence = tuple[str, ...]
"""Stations in the order of one train's calls."""

_USUAL_DWELL_S = 25
_SHORTEST_KM, _SHORTEST_MIN = 0.01, 0.1
_LONGEST_DETOUR = 1.5
"""Of a stopping train over the straight line, if an express is to be on the same track."""


@dataclass(frozen=True)
class TripPattern:
    """The trips of one route that call at the same stops."""

    trips: list[GtfsTrip]
    calls: list[tuple[int, int]]
    """The first and last stop of each call: a train may stop twice within one station."""
    stations: StationSequence
    starts_min: list[float]
    """The departures in the chosen hours."""

    def platform(self, call: int) -> str:
        return self.trips[0].stops[self.calls[call][0]]


def trip_patterns_of(
    trips: Sequence[GtfsTrip], stations: Stations, hours: Hours
) -> list[TripPattern]:
    alike = defaultdict(list)
    for trip in trips:
        alike[trip.route, trip.stops].append(trip)
    trip_patterns = []
    for (_, stops), same in sorted(alike.items()):
        names = [stations.name_of[stop] for stop in stops]
        runs = [list(run) for _, run in groupby(range(len(stops)), key=names.__getitem__)]
        calls = [(run[0], run[-1]) for run in runs]
        # Two trips at one time over the same stops are one train, listed twice.
        starts_min = sorted({start for trip in same for start in trip.starts_in(hours)})
        if len(calls) > 1:
            trip_patterns.append(
                TripPattern(same, calls, tuple(names[run[0]] for run in runs), starts_min)
            )
    return trip_patterns


class SegmentEstimator:
    """Estimates the length and running times of each segment, and the dwell, from the trips."""

    def __init__(
        self,
        trip_patterns: Sequence[TripPattern],
        stations: Stations,
        stops: Mapping[str, GtfsStop],
        shapes: Mapping[str, NDArray[np.float64]],
        hours: Hours,
    ) -> None:
        self._points = {name: (row.x or 0, row.y or 0) for name, row in stations.rows.items()}
        self._running = [trip_pattern for trip_pattern in trip_patterns if trip_pattern.starts_min]
        self._running_at = defaultdict(list)
        for trip_pattern in self._running:
            for station in set(trip_pattern.stations):
                self._running_at[station].append(trip_pattern)
        self._minutes: dict[Arc, list[float]] = defaultdict(list)
        self._km: dict[frozenset[str], list[float]] = defaultdict(list)
        self._dwells_s: list[float] = []
        self._skipping: dict[frozenset[str], StationSequence] = {}
        for trip_pattern in self._running:
            self._measure(trip_pattern, stops, shapes, hours)

        timed_s = statistics.fmean(self._dwells_s or [0])
        self.has_dwells = statistics.median(self._dwells_s or [0]) > 0
        shortest_s = 60 * min(
            filter(None, map(statistics.fmean, self._minutes.values())), default=1
        )
        self.dwell_s = round(timed_s if self.has_dwells else min(_USUAL_DWELL_S, shortest_s / 2))
        self._hidden_dwell_min = 0 if self.has_dwells else (self.dwell_s - timed_s) / 60

    def sequence(self, trip_pattern: TripPattern) -> StationSequence:
        """Every station that the trips pass or call at, since a metro pattern stops everywhere."""
        sequence = [trip_pattern.stations[0]]
        for call in range(len(trip_pattern.stations) - 1):
            sequence += (
                self._passed(trip_pattern, call) + trip_pattern.stations[call + 1 : call + 2]
            )
        return self._calling_everywhere(tuple(sequence))

    def segments(self) -> list[Segment]:
        segments: dict[frozenset[str], Segment] = {}
        for arc in self._minutes:
            if (ends := frozenset(arc)) not in segments:
                km = statistics.median(self._km.get(ends) or [self._straight_km(arc)])
                ahead, way_back = self._run_min(arc), (arc[1], arc[0])
                back = self._run_min(way_back) if way_back in self._minutes else ahead
                segments[ends] = Segment.model_construct(
                    from_station=arc[0],
                    to_station=arc[1],
                    length_km=round(max(km, _SHORTEST_KM), 3),
                    run_min=ahead,
                    reverse_run_min=None if back == ahead else back,
                )
        return list(segments.values())

    def guessed_lengths(self) -> int:
        return len({frozenset(arc) for arc in self._minutes} - self._km.keys())

    def notes(self) -> Iterator[str]:
        if hops := [f"{way[0]} > {way[-1]}" for way in self._skipping.values()]:
            yield (
                f"Some trains skip stations on {count(len(hops), 'stretch', 'stretches')} "
                f"({listing(hops, 3)}). A pattern stops everywhere, so they count as stopping."
            )

    def _run_min(self, arc: Arc) -> float:
        minutes = statistics.fmean(self._minutes[arc]) - self._hidden_dwell_min
        return round(max(minutes, _SHORTEST_MIN), 3)

    def _calling_everywhere(self, way: StationSequence) -> StationSequence:
        """The train that an express is matched with may skip stations of its own."""
        sequence = way[:1]
        for arc in pairwise(way):
            slower = self._skipping.get(frozenset(arc))
            if slower is None or arc in self._minutes or arc[::-1] in self._minutes:
                sequence += arc[1:]
            else:
                same_way = slower if slower[0] == arc[0] else slower[::-1]
                sequence += self._calling_everywhere(same_way)[1:]
        return sequence

    def _straight_km(self, sequence: Sequence[str]) -> float:
        return sum(straight_km([self._points[station] for station in sequence]))

    def _is_direct(self, way: StationSequence) -> bool:
        hops_km = [self._straight_km(arc) for arc in pairwise(way)]
        direct_km = self._straight_km((way[0], way[-1]))
        return (
            max(hops_km) < direct_km - _SHORTEST_KM and sum(hops_km) <= _LONGEST_DETOUR * direct_km
        )

    def _measure(
        self,
        trip_pattern: TripPattern,
        stops: Mapping[str, GtfsStop],
        shapes: Mapping[str, NDArray[np.float64]],
        hours: Hours,
    ) -> None:
        trips = [trip for trip in trip_pattern.trips for _ in trip.starts_in(hours)]
        first, last = (list(ends) for ends in zip(*trip_pattern.calls, strict=True))
        arrive_min = np.array([trip.arrive_min[first] for trip in trips])
        leave_min = np.array([trip.leave_min[last] for trip in trips])
        self._dwells_s += (60 * (leave_min - arrive_min)[:, 1:-1]).ravel().tolist()
        points = [stops[trips[0].stops[position]].point for position in first]
        lengths = track_km(points, trips[0].travelled[first].tolist(), shapes.get(trips[0].shape))
        for call, (arc, km) in enumerate(
            zip(pairwise(trip_pattern.stations), lengths, strict=True)
        ):
            if passed := self._passed(trip_pattern, call):
                self._skipping.setdefault(frozenset(arc), (arc[0], *passed, arc[1]))
                continue
            self._minutes[arc] += (arrive_min[:, call + 1] - leave_min[:, call]).tolist()
            if km:
                self._km[frozenset(arc)].append(km)

    def _passed(self, trip_pattern: TripPattern, call: int) -> StationSequence:
        """The stations between a call and the next at which other trains on its track stop.

        Those are the trains of its route, and any that use the same platforms at both ends.
        """
        ends = trip_pattern.stations[call : call + 2]
        platforms = {trip_pattern.platform(call), trip_pattern.platform(call + 1)}
        longest: StationSequence = ()
        for other in self._running_at[ends[0]]:
            for start, end in _spans(other.stations, ends):
                way = other.stations[min(start, end) : max(start, end) + 1]
                between = way[1:-1] if start < end else way[-2:0:-1]
                same_route = other.trips[0].route == trip_pattern.trips[0].route
                if (
                    len(between) > len(longest)
                    and (same_route or platforms == {other.platform(start), other.platform(end)})
                    and set(between).isdisjoint(trip_pattern.stations)
                    and self._is_direct(way)
                ):
                    longest = between
        return longest


def _spans(sequence: StationSequence, ends: StationSequence) -> Iterator[tuple[int, int]]:
    """The calls of a sequence at the one end and at the other, with neither between them."""
    calls = [call for call, station in enumerate(sequence) if station in ends]
    for earlier, later in pairwise(calls):
        if sequence[earlier] != sequence[later]:
            yield (earlier, later) if sequence[earlier] == ends[0] else (later, earlier)
