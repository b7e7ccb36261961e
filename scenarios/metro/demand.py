"""Resolve the station names and aliases in a demand table to the stations themselves."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.faults import MOST_SUGGESTIONS, Fault, also_in, loosely, suggest
from scenarios.io.columns import records_of
from scenarios.io.fields import Sheet
from scenarios.limits import FAULTS
from scenarios.metro.model import Metro
from scenarios.metro.rows import Period, Trips
from scenarios.words import listing

BY_ALIAS = "add this to a station's aliases"
BY_SHARED_NAME = "give a station where lines meet the same name on both"

_KEY = ["origin", "destination", "period"]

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


def _by_end(sheet: Sheet[Trips], number_of: Callable[[str], int]) -> NDArray[np.int64]:
    """A number for each row's origin and one for its destination, as two arrays."""
    ends = [sheet.column("origin"), sheet.column("destination")]
    numbers = {name: number_of(name) for name in {*ends[0], *ends[1]}}
    return np.array([np.fromiter(map(numbers.get, end), np.int64, len(end)) for end in ends])


def _one_fault(sheet: Sheet[Trips], places: list[Place], problem: str, fix: str) -> Fault:
    number, column = min(places, key=lambda place: place[0])
    others = sorted({row for row, _ in places} - {number})
    return sheet.fault(number, column, problem + also_in(others), fix)


def unknown_stations(sheet: Sheet[Trips], names: StationNames) -> Iterator[Fault]:
    """A name with no trips at all is only noted."""
    uses: dict[str, list[Place]] = defaultdict(list)
    unused = [name for _, name in sheet.labels]
    first, last = _by_end(sheet, names.knows)
    for number, trips in compress(sheet.numbered(), (first & last) == 0):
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
    first, last = _by_end(sheet, lambda name: part_of.get(names.find(name), -1))
    for number, trips in compress(sheet.numbered(), (first != last) | (first < 0)):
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
    return len(sheet.rows) + sheet.column("period").count(None) * max(len(periods) - 1, 0)


def between_stations(
    sheet: Sheet[Trips], names: StationNames, periods: Sequence[Period]
) -> tuple[Trips, ...]:
    """Two codes for one station add up. A row with no period holds wherever the pair has none.

    The sheet gives up its rows, so that a large demand is never held twice.
    """
    stations = list(dict.fromkeys(names.stations.values()))
    number_of: dict[str | None, int] = {name: number for number, name in enumerate(stations)}
    origin, destination = _by_end(sheet, lambda name: number_of.get(names.find(name), -1))
    people, own = np.array(sheet.column("passengers_per_hour"), float), sheet.column("period")
    known = (origin >= 0) & (destination >= 0)
    if nowhere := people[known & (origin == destination)].sum():
        sheet.notes.append(
            f"{sheet.file}: {nowhere:,.6g} trips that end where they start are left out."
        )
    kept = known & (origin != destination)
    by_name = _by_end(sheet, number_of.__contains__).all()
    rows, sheet.rows, sheet.row_numbers = sheet.rows, [], []
    if by_name and not (periods and None in own):
        return tuple(compress(rows, kept & (people > 0)))
    del rows
    table = pd.DataFrame({"origin": origin, "destination": destination, "people": people})
    table = table.assign(period=[name or "" for name in own])[kept]
    table = table.groupby(_KEY, sort=False, as_index=False).sum()
    if periods:
        table = _in_every_period(table, [period.name for period in periods])
    table, named = table[table["people"] > 0], np.array(stations, object)
    labels = {name: name or None for name in table["period"].unique()}
    columns = {end: named[table[end]].tolist() for end in ("origin", "destination")}
    columns["period"] = list(map(labels.get, table["period"].tolist()))
    return tuple(records_of(Trips, columns | {"passengers_per_hour": table["people"].tolist()}))


def _in_every_period(table: pd.DataFrame, periods: list[str]) -> pd.DataFrame:
    general = table["period"] == ""
    copies = table.loc[table.index[general].repeat(len(periods))]
    copies = copies.assign(period=periods * general.sum())
    return pd.concat([table[~general], copies]).drop_duplicates(_KEY).sort_index(kind="stable")


def no_passengers(
    sheet: Sheet[Trips], demand: Sequence[Trips], periods: Sequence[Period]
) -> Iterator[Fault]:
    fix = "give some passengers between two different stations"
    busy = {trips.period for trips in demand}
    if not demand:
        yield Fault(sheet.file, "nobody travels", fix)
    elif idle := [f"'{period.name}'" for period in periods if period.name not in busy]:
        yield Fault(sheet.file, f"nobody travels in {listing(idle)}", f"{fix}, or drop the period")
