"""Checks that span rows or tables. Each yields its faults, so that all are reported at once."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx

from scenarios.faults import Fault, also_in, suggest
from scenarios.io.fields import Sheet
from scenarios.io.references import Owner
from scenarios.metro.model import Metro
from scenarios.metro.rows import Pattern, Segment, Service, Trips

_STATION = Owner("station", "segments", ("from", "to"))
OWNERS = {
    "station": _STATION,
    "stations": _STATION,
    "pattern": Owner("pattern", "patterns", ("pattern",)),
    "period": Owner("period", "periods", ("period",)),
}


def bad_segments(sheet: Sheet[Segment]) -> Iterator[Fault]:
    rows: dict[tuple[str, str], int] = {}
    for number, segment in sheet.numbered():
        ends = segment.from_station, segment.to_station
        rows[ends] = number
        if ends[0] == ends[1]:
            yield sheet.fault(number, "to", "the segment ends where it starts", "correct it")
        elif ends[::-1] in rows:
            problem = f"row {rows[ends[::-1]]} is the same segment, the other way round"
            fix = "keep one row, and give its reverse_run_min if the times differ"
            yield sheet.fault(number, "to", problem, fix)


def broken_patterns(metro: Metro, sheet: Sheet[Pattern]) -> Iterator[Fault]:
    for number, pattern in sheet.numbered():
        if not set(pattern.stations) <= metro.station_named.keys():
            continue
        gaps = [arc for arc in pairwise(pattern.stations) if arc not in metro.run_min]
        if gaps:
            tail, head = gaps[0]
            fix = "list every station on the way, or add the segment"
            yield sheet.fault(number, "stations", f"no segment joins '{tail}' to '{head}'", fix)
        elif len(set(pattern.stations)) < 2 + pattern.is_loop or len(pattern.stations) < 2:
            fix = "give two stations or more, one way only; a loop needs three"
            yield sheet.fault(number, "stations", "this is not a line or a loop", fix)


def short_cycles(metro: Metro, sheet: Sheet[Pattern]) -> Iterator[Fault]:
    """Dwells are often rounded, so only a cycle shorter than the runs alone is refused."""
    for number, pattern in sheet.numbered():
        running_min = sum(metro.run_min[arc] for arc in metro.arcs_of[pattern.name])
        if pattern.cycle_min and pattern.cycle_min < running_min * (1 - 1e-9):
            problem = f"the runs of a round trip alone take {running_min:.4g} minutes"
            fix = "give the time out and back, with its turn-backs, or leave it empty"
            yield sheet.fault(number, "cycle_min", problem, fix)


def unknown_stations(sheet: Sheet[Trips], names: dict[str, str]) -> Iterator[Fault]:
    """`names` has the station that each name or alias stands for."""
    uses: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for number, trips in sheet.numbered():
        for column, name in (("origin", trips.origin), ("destination", trips.destination)):
            if name not in names and trips.passengers_per_hour:
                uses[name].append((number, column))
    for name, ((number, column), *others) in uses.items():
        problem = f"there is no station '{name}'"
        problem += also_in(sorted({row for row, _ in others} - {number}))
        fix = suggest(name, names) + ", or add this to a station's aliases"
        yield sheet.fault(number, column, problem, fix)


def unreachable(metro: Metro, sheet: Sheet[Trips], names: dict[str, str]) -> Iterator[Fault]:
    """One fault for each station that no pattern reaches, and for each gap between patterns."""
    graph = nx.Graph(metro.served_arcs)
    part_of = {name: min(part) for part in nx.connected_components(graph) for name in part}
    stuck: dict[object, list[tuple[int, str, str, str]]] = defaultdict(list)
    for number, trips in sheet.numbered():
        origin, destination = names.get(trips.origin), names.get(trips.destination)
        if not (origin and destination and trips.passengers_per_hour) or origin == destination:
            continue
        for column, name in (("origin", origin), ("destination", destination)):
            if name not in part_of:
                fix = f"extend a pattern to it, or {suggest(name, part_of)}"
                stuck[name].append((number, column, f"no pattern reaches '{name}'", fix))
                break
        else:
            if part_of[origin] != part_of[destination]:
                problem = f"no patterns lead from '{origin}' to '{destination}', even with changes"
                fix = "give a station where lines meet the same name on both, or remove the trips"
                gap = frozenset((part_of[origin], part_of[destination]))
                stuck[gap].append((number, "destination", problem, fix))
    for (number, column, problem, fix), *others in stuck.values():
        rows = sorted({row for row, *_ in others} - {number})
        yield sheet.fault(number, column, problem + also_in(rows), fix)


def idle_plan(sheet: Sheet[Service]) -> Iterator[Fault]:
    if sheet.rows and not sheet.faults and not any(service.trains for service in sheet.rows):
        problem, fix = "the plan runs no trains", "give each pattern its trains"
        yield sheet.fault(sheet.row_numbers[0], "trains", problem, fix)
