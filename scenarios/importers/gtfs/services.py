"""The patterns of a feed, and the trains that today's timetable needs on each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from scenarios.importers.fleets import trains_and_cycle
from scenarios.importers.gtfs.routes import MODES, GtfsRoute
from scenarios.importers.gtfs.segments import SegmentEstimator, StationSequence, TripPattern
from scenarios.importers.gtfs.timetable import Hours
from scenarios.metro.model import Arc, Metro
from scenarios.metro.rows import Pattern, Service
from scenarios.words import listing


@dataclass
class _PatternService:
    """The departures over one sequence of stations, forwards and backwards."""

    route: GtfsRoute
    sequence: StationSequence
    starts_min: tuple[list[float], list[float]] = field(default_factory=lambda: ([], []))

    @property
    def is_loop(self) -> bool:
        return self.sequence[0] == self.sequence[-1]

    def trains_per_hour(self, hours: Hours) -> list[float]:
        """Of each direction that its pattern runs."""
        directions = self.starts_min[:1] if self.is_loop else self.starts_min
        return [_per_hour(starts, hours) for starts in directions]


def with_services(
    metro: Metro, trip_patterns: Sequence[TripPattern], estimator: SegmentEstimator, hours: Hours
) -> tuple[Metro, list[str]]:
    """Adds patterns and today's plan to a metro that has its segments. Also returns notes.

    What runs only at other hours is a pattern too, with no trains: the switches allow it.
    """
    services = _pattern_services(trip_patterns, estimator)
    served = {arc for s in services if any(s.starts_min) for arc in _arcs(s.sequence)}
    services = [s for s in services if served.issuperset(_arcs(s.sequence))]
    named = dict(zip(_names(services), services, strict=True))
    patterns = [
        Pattern(name=name, stations=s.sequence, train_capacity=_own_capacity(metro, s.route))
        for name, s in named.items()
    ]
    metro = replace(metro, patterns=tuple(patterns))
    per_hour = {name: s.trains_per_hour(hours) for name, s in named.items()}
    trains: dict[str, int] = {}
    covered: set[Arc] = set()
    rounded = []
    for number, pattern in sorted(enumerate(patterns), key=lambda p: -sum(per_hour[p[1].name])):
        if not (frequency := sum(per_hour[pattern.name]) / len(pattern.courses)):
            continue
        needed, cycle_min = trains_and_cycle(metro, pattern, 60 / frequency)
        trains[pattern.name] = max(needed, not covered.issuperset(metro.arcs_of[pattern.name]))
        covered.update(metro.arcs_of[pattern.name])
        patterns[number] = pattern.model_copy(update={"cycle_min": cycle_min})
        rounded += [] if cycle_min else [pattern.name]
    plan = tuple(
        Service(pattern=name, trains=int(trains[name])) for name in named if trains.get(name)
    )
    uneven = [name for name, both in per_hour.items() if max(both) > 1.5 * min(both)]
    return replace(metro, patterns=tuple(patterns), plan=plan), list(_notes(uneven, rounded))


def _notes(uneven: list[str], rounded: list[str]) -> Iterator[str]:
    if uneven:
        yield (
            "A pattern runs out and back, so these get the mean of their two directions: "
            f"{listing(uneven, 4)}."
        )
    if rounded:
        yield (
            "These run too seldom to keep a train busy, so today's plan rounds them to whole "
            f"trains, or to none: {listing(rounded, 4)}."
        )


def _arcs(sequence: StationSequence) -> list[Arc]:
    ahead = list(pairwise(sequence))
    return ahead if sequence[0] == sequence[-1] else [*ahead, *pairwise(sequence[::-1])]


def _pattern_services(
    trip_patterns: Sequence[TripPattern], estimator: SegmentEstimator
) -> list[_PatternService]:
    services: dict[StationSequence, _PatternService] = {}
    for trip_pattern in sorted(trip_patterns, key=lambda p: (p.trips[0].route, -len(p.starts_min))):
        sequence = estimator.sequence(trip_pattern)
        there_and_back = sequence == sequence[::-1]
        if there_and_back:
            sequence = sequence[: len(sequence) // 2 + 1]
        known = next((same for same in _same_pattern(sequence) if same in services), sequence)
        service = services.setdefault(known, _PatternService(trip_pattern.trips[0].route, sequence))
        backwards = known != sequence and not service.is_loop
        for direction in (0, 1) if there_and_back else (int(backwards),):
            service.starts_min[direction].extend(trip_pattern.starts_min)
    return list(services.values())


def _same_pattern(sequence: StationSequence) -> list[StationSequence]:
    """A line is the same from its other end, and a loop from any station on it."""
    if sequence[0] != sequence[-1]:
        return [sequence, sequence[::-1]]
    return [sequence[call:-1] + sequence[: call + 1] for call in range(len(sequence) - 1)]


def _names(services: Sequence[_PatternService]) -> Iterator[str]:
    taken: Counter[str] = Counter()
    for service in services:
        sequence = service.sequence
        way = (
            f"loop {sequence[0]} - {sequence[1]}"
            if service.is_loop
            else f"{sequence[0]} - {sequence[-1]}"
        )
        name = f"{service.route.name}: {way}"
        taken[name] += 1
        yield name if taken[name] == 1 else f"{name} ({taken[name]})"


def _own_capacity(metro: Metro, route: GtfsRoute) -> float | None:
    """A pattern's train capacity; None for the commonest kind of train, which takes the setting."""
    capacity = MODES[route.mode].capacity
    return None if capacity == metro.settings.train_capacity else capacity


def _per_hour(starts_min: list[float], hours: Hours) -> float:
    """The frequency of a service, in trains an hour.

    Counting would turn a train every 7 minutes into 8 or 9 an hour. So a service that runs
    throughout goes by its mean headway, unless the two differ by more than a train.
    """
    span_min, trains = hours.end_min - hours.start_min, len(starts_min)
    gap_min = (max(starts_min) - min(starts_min)) / (trains - 1) if trains > 2 else 0
    throughout = (trains + 1) * gap_min > span_min + 1e-6
    return 60 / gap_min if throughout else 60 * trains / span_min
