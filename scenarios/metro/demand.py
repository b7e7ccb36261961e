"""Resolve the station names and aliases in a demand table to the stations themselves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import networkx as nx

from scenarios.faults import MOST_SUGGESTIONS, Fault, also_in, loosely, suggest
from scenarios.io.fields import Sheet
from scenarios.limits import FAULTS
from scenarios.metro.model import Metro
from scenarios.metro.rows import Period, Trips
from scenarios.words import listing

BY_ALIAS = "add this to a station's aliases"
BY_SHARED_NAME = "give a station where lines meet the same name on both"

Place = tuple[int, str]
"""A row, and a column as the user named it."""


class StationNames:
    """The station that each name or alias stands for."""

    def __init__(self, stations: Mapping[str, str]) -> None:
        self.stations = stations
        self._alike: dict[str, set[str]] = defaultdict(set)
        for name, station in stations.items():
            self._alike[loosely(name)].add(station)
        self._found: dict[str, str | None] = dict(stations)

    def find(self, name: str) -> str | None:
        """The station for a name. `7` for `07` or `ASH` for `Ash` will do if only one fits."""
        if name not in self._found:
            alike = self._alike.get(loosely(name), ())
            self._found[name] = next(iter(alike)) if len(alike) == 1 else None
        return self._found[name]

    def knows(self, name: str) -> bool:
        return self.find(name) is not None


def _place(sheet: Sheet[Trips], number: int, column: str, name: str) -> Place:
    """A matrix names a station once, at the head of its row or column."""
    return sheet.labels.get((column, name), (number, column))


def _ends(trips: Trips) -> tuple[tuple[str, str], ...]:
    return ("origin", trips.origin), ("destination", trips.destination)


def _one_fault(sheet: Sheet[Trips], places: list[Place], problem: str, fix: str) -> Fault:
    number, column = min(places, key=lambda place: place[0])
    others = sorted({row for row, _ in places} - {number})
    return sheet.fault(number, column, problem + also_in(others), fix)


def unknown_stations(sheet: Sheet[Trips], names: StationNames) -> Iterator[Fault]:
    """A name with no trips at all is only noted."""
    uses: dict[str, list[Place]] = defaultdict(list)
    unused = [name for _, name in sheet.labels]
    for number, trips in sheet.numbered():
        for column, name in _ends(trips):
            if not trips.passengers_per_hour:
                unused.append(name)
            elif not names.knows(name):
                uses[name].append(_place(sheet, number, column, name))
    for index, (name, places) in enumerate(uses.items()):
        if index == FAULTS.most:
            yield _one_fault(sheet, places, FAULTS.problem(), FAULTS.fix)
            return
        first = suggest(name, names.stations) if index < MOST_SUGGESTIONS else "correct it"
        fix = f"{first}, or {BY_ALIAS}"
        yield _one_fault(sheet, places, f"there is no station '{name}'", fix)
    if idle := [f"'{n}'" for n in dict.fromkeys(unused) if n not in uses and not names.knows(n)]:
        sheet.notes.append(f"{sheet.file}: left out, with no station or trips: {listing(idle)}.")


def unreachable(metro: Metro, sheet: Sheet[Trips], names: StationNames) -> Iterator[Fault]:
    """One fault for each station that no pattern reaches, and for each gap between patterns."""
    parts = nx.connected_components(nx.Graph(metro.served_arcs))
    part_of = dict(sorted((name, number) for number, part in enumerate(parts) for name in part))
    unserved: dict[str, list[Place]] = defaultdict(list)
    gaps: dict[frozenset[int], list[tuple[str, str, Place]]] = defaultdict(list)
    for number, trips in sheet.numbered():
        origin, destination = names.find(trips.origin), names.find(trips.destination)
        if not (origin and destination and trips.passengers_per_hour) or origin == destination:
            continue
        for station, (column, name) in zip((origin, destination), _ends(trips), strict=True):
            if station not in part_of:
                unserved[station].append(_place(sheet, number, column, name))
        ends = frozenset(part_of[name] for name in (origin, destination) if name in part_of)
        if len(ends) == 2:
            _, column = min(_place(sheet, number, *end) for end in _ends(trips))
            gaps[ends].append((origin, destination, (number, column)))
    for index, (station, places) in enumerate(unserved.items()):
        other = suggest(station, part_of) if index < MOST_SUGGESTIONS else "remove its trips"
        fix = f"extend a pattern to it, or {other}"
        yield _one_fault(sheet, places, f"no pattern reaches '{station}'", fix)
    for stuck in gaps.values():
        origin, destination, _ = stuck[0]
        problem = f"no patterns lead from '{origin}' to '{destination}', even with changes"
        fix = f"{BY_SHARED_NAME}, or remove the trips"
        yield _one_fault(sheet, [place for *_, place in stuck], problem, fix)


def rows_by_period(sheet: Sheet[Trips], periods: Sequence[Period]) -> int:
    """A row with no period becomes one for each."""
    return sum(1 if trips.period else len(periods) or 1 for trips in sheet.rows)


def between_stations(
    sheet: Sheet[Trips], names: StationNames, periods: Sequence[Period]
) -> tuple[Trips, ...]:
    """Two codes for one station add up. A row with no period holds wherever the pair has none."""
    given: dict[tuple[str, str, str | None], float] = defaultdict(float)
    for trips in sheet.rows:
        origin, destination = names.find(trips.origin), names.find(trips.destination)
        if origin and destination:
            given[origin, destination, trips.period] += trips.passengers_per_hour
    if nowhere := sum(people for (start, end, _), people in given.items() if start == end):
        sheet.notes.append(
            f"{sheet.file}: {nowhere:,.6g} trips that end where they start are left out."
        )
    every_period: list[str | None] = [period.name for period in periods] or [None]
    return tuple(
        Trips.model_construct(
            origin=origin, destination=destination, passengers_per_hour=people, period=period
        )
        for (origin, destination, own), people in given.items()
        if people and origin != destination
        for period in ([own] if own else every_period)
        if period == own or (origin, destination, period) not in given
    )


def no_passengers(
    sheet: Sheet[Trips], demand: Sequence[Trips], periods: Sequence[Period]
) -> Iterator[Fault]:
    fix = "give some passengers between two different stations"
    busy = {trips.period for trips in demand}
    if not demand:
        yield Fault(sheet.file, "nobody travels", fix)
    elif idle := [f"'{period.name}'" for period in periods if period.name not in busy]:
        yield Fault(sheet.file, f"nobody travels in {listing(idle)}", f"{fix}, or drop the period")
