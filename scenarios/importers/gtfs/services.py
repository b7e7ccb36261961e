"""The patterns of a feed, and the trains that today's timetable needs on each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from scenarios.importers.fleets import trains_and_cycle
from scenarios.importers.gtfs.routes import MODES, Route
from scenarios.importers.gtfs.timetable import Hours
from scenarios.importers.gtfs.track import Course, Line, Track
from scenarios.metro.model import Arc, Metro
from scenarios.metro.rows import Pattern, Service
from scenarios.words import listing


@dataclass
class _Working:
    """The trains over one course, and over the same course backwards."""

    route: Route
    course: Course
    starts_min: tuple[list[float], list[float]] = field(default_factory=lambda: ([], []))

    @property
    def is_loop(self) -> bool:
        return self.course[0] == self.course[-1]

    def trains_per_hour(self, hours: Hours) -> list[float]:
        """Of each direction that its pattern runs."""
        directions = self.starts_min[:1] if self.is_loop else self.starts_min
        return [_per_hour(starts, hours) for starts in directions]


def with_services(
    metro: Metro, lines: Sequence[Line], track: Track, hours: Hours
) -> tuple[Metro, list[str]]:
    """Adds patterns and today's plan to a metro that has its segments. Also returns notes.

    What runs only at other hours is a pattern too, with no trains: the switches allow it.
    """
    workings = _workings(lines, track)
    served = {arc for w in workings if any(w.starts_min) for arc in _arcs(w.course)}
    workings = [w for w in workings if served.issuperset(_arcs(w.course))]
    named = dict(zip(_names(workings), workings, strict=True))
    patterns = [
        Pattern(name=name, stations=w.course, train_capacity=_own_capacity(metro, w.route))
        for name, w in named.items()
    ]
    metro = replace(metro, patterns=tuple(patterns))
    per_hour = {name: w.trains_per_hour(hours) for name, w in named.items()}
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


def _arcs(course: Course) -> list[Arc]:
    ahead = list(pairwise(course))
    return ahead if course[0] == course[-1] else [*ahead, *pairwise(course[::-1])]


def _workings(lines: Sequence[Line], track: Track) -> list[_Working]:
    workings: dict[Course, _Working] = {}
    for line in sorted(lines, key=lambda line: (line.trips[0].route, -len(line.starts_min))):
        course = track.course(line)
        there_and_back = course == course[::-1]
        if there_and_back:
            course = course[: len(course) // 2 + 1]
        known = next((same for same in _same_pattern(course) if same in workings), course)
        working = workings.setdefault(known, _Working(line.trips[0].route, course))
        backwards = known != course and not working.is_loop
        for direction in (0, 1) if there_and_back else (int(backwards),):
            working.starts_min[direction].extend(line.starts_min)
    return list(workings.values())


def _same_pattern(course: Course) -> list[Course]:
    """A line is the same from its other end, and a loop from any station on it."""
    if course[0] != course[-1]:
        return [course, course[::-1]]
    return [course[call:-1] + course[: call + 1] for call in range(len(course) - 1)]


def _names(workings: Sequence[_Working]) -> Iterator[str]:
    taken: Counter[str] = Counter()
    for working in workings:
        course = working.course
        way = (
            f"loop {course[0]} - {course[1]}" if working.is_loop else f"{course[0]} - {course[-1]}"
        )
        name = f"{working.route.name}: {way}"
        taken[name] += 1
        yield name if taken[name] == 1 else f"{name} ({taken[name]})"


def _own_capacity(metro: Metro, route: Route) -> float | None:
    """None for the commonest kind of train, so that the setting governs it."""
    capacity = MODES[route.mode].capacity
    return None if capacity == metro.settings.train_capacity else capacity


def _per_hour(starts_min: list[float], hours: Hours) -> float:
    """Counting would turn a train every 7 minutes into 8 or 9 an hour, so a service that lasts
    throughout goes by its mean gap, unless that would differ by more than a train."""
    span_min, trains = hours.end_min - hours.start_min, len(starts_min)
    gap_min = (max(starts_min) - min(starts_min)) / (trains - 1) if trains > 2 else 0
    throughout = (trains + 1) * gap_min > span_min + 1e-6
    return 60 / gap_min if throughout else 60 * trains / span_min
