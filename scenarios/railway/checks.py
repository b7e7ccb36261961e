"""Checks that span rows or tables. Each yields its faults, so that all are reported at once."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from scenarios.faults import Fault, also_in, loosely
from scenarios.io.fields import Sheet
from scenarios.io.references import ForeignKey, Sheets
from scenarios.railway.model import Railway
from scenarios.railway.network import (
    NoRoute,
    barring_links,
    legs,
    open_graph,
    trains_by_flow,
    whole_graph,
    why_no_route,
)
from scenarios.railway.rows import Route, Stop

MILEPOST_TOLERANCE_MI = 0.002
"""Mileposts this near (about 10 ft) are one place: tables are rounded when they are typed."""

STALL_FIX = "give it more power or locomotive_tons, or less weight"


class GradeTrouble(NamedTuple):
    """A link, train type and direction in which the train stalls, or must not be stopped."""

    bar: tuple[str, str, int]
    stalls: bool
    words: str


_LINK, _NODE = ForeignKey("link", "links", ("link",)), ForeignKey("node", "links", ("from", "to"))
FOREIGN_KEYS = {
    "link": _LINK,
    "links": _LINK,
    "type": ForeignKey("train type", "train_types", ("type",)),
    "origin": _NODE,
    "destination": _NODE,
    "node": _NODE,
}


def _traffic(sheets: Sheets) -> list[Sheet[Any]]:
    return [sheets[name] for name in ("demand", "timetable", "daily") if name in sheets]


def bad_ends(sheets: Sheets) -> Iterator[Fault]:
    for number, link in sheets["links"].numbered():
        if link.from_node == link.to_node:
            problem = "the link ends where it starts"
            yield sheets["links"].fault(number, "to", problem, "split it at another node")
    for sheet in _traffic(sheets):
        for number, trains in sheet.numbered():
            if trains.origin == trains.destination and getattr(trains, "trains_per_day", 1):
                problem = "the destination is the origin"
                yield sheet.fault(number, "destination", problem, "correct or remove the row")


def bad_spans(railway: Railway, sheets: Sheets) -> Iterator[Fault]:
    """Whatever lies along a link must run the right way and stay on it."""
    for name, column in (("sidings", "start_mi"), ("profile", "end_mi"), ("closures", "end_mi")):
        sheet = sheets[name]
        for number, span in sheet.numbered():
            link = railway.link_named.get(span.link)
            if span.end_mi <= span.start_mi:
                problem = "the end is not beyond the start"
                yield sheet.fault(number, column, problem, "give the lower milepost first")
            elif link and span.end_mi > link.length_mi + MILEPOST_TOLERANCE_MI:
                problem = (
                    f"it ends at {railway.milepost(span.end_mi, 3)}, but link '{link.name}' "
                    f"ends at {railway.milepost(link.length_mi, 3)}"
                )
                yield sheet.fault(number, column, problem, "move or shorten it")
    for number, closure in sheets["closures"].numbered():
        if closure.end_h <= closure.start_h:
            fix = "count hours on past midnight, such as 26:00 for 2 a.m. next day"
            yield sheets["closures"].fault(number, "end_h", "it does not end after it starts", fix)


def bad_stops(railway: Railway, sheet: Sheet[Stop]) -> Iterator[Fault]:
    for number, stop in sheet.numbered():
        link = railway.link_named.get(stop.link)
        if link and stop.at_mi > link.length_mi + MILEPOST_TOLERANCE_MI:
            problem = f"link '{link.name}' ends at {railway.milepost(link.length_mi, 3)}"
            yield sheet.fault(number, "at_mi", problem, "count from the start of that link")


def overlaps(sheets: Sheets) -> Iterator[Fault]:
    """Two sidings, or two grades, cannot share a place. Speed limits can: the lowest holds."""
    for sheet in (sheets["sidings"], sheets["profile"]):
        by_link = defaultdict(list)
        for number, span in sheet.numbered():
            if getattr(span, "grade_pct", 0) is not None and span.start_mi < span.end_mi:
                by_link[span.link].append((span.start_mi, number, span))
        for spans in by_link.values():
            for (_, earlier_number, earlier), (_, number, span) in pairwise(sorted(spans)):
                if span.start_mi < earlier.end_mi - MILEPOST_TOLERANCE_MI:
                    problem = f"it overlaps row {earlier_number}"
                    yield sheet.fault(number, "start_mi", problem, "move or shorten one of them")


def missing_gorman_classes(railway: Railway, sheets: Sheets) -> Iterator[Fault]:
    sheet = sheets["train_types"]
    if railway.settings.running_time == "gorman":
        rows = [number for number, kind in sheet.numbered() if kind.gorman_class is None]
        if rows:
            problem = "Gorman's running times need a class for each type" + also_in(rows[1:])
            fix = 'give high, medium or low, or set running_time = "simulated"'
            yield sheet.fault(rows[0], "gorman_class", problem, fix)


def no_trains(railway: Railway, sheets: Sheets, renaming: str | None) -> Iterator[Fault]:
    if not (railway.flows or any(sheet.faults for sheet in _traffic(sheets))):
        fix = "give origin, destination, type and trains_per_day here, or add timetable.csv"
        yield Fault(sheets["demand"].file, "there are no trains to run", renaming or fix)


def _journeys(railway: Railway, sheet: Sheet[Any]) -> dict[tuple[str, str, str], int]:
    """The first row of each origin, destination and type that runs, and whose names are known."""
    firsts: dict[tuple[str, str, str], int] = {}
    for number, trains in sheet.numbered():
        known = trains.type in railway.type_named and {*trains.key[:2]} <= railway.node_named.keys()
        if known and getattr(trains, "trains_per_day", 1) > 0:
            firsts.setdefault(trains.key, number)
    return firsts


def unreachable(railway: Railway, sheets: Sheets) -> Iterator[Fault]:
    """One fault for each gap in the network, and for each set of bars that shuts a type in."""
    graphs = {name: open_graph(railway, name) for name in railway.type_named}
    parts = map(frozenset, nx.connected_components(whole_graph(railway)))
    part_of = {node: part for part in parts for node in part}
    circuits = {name: _strong_components(graph) for name, graph in graphs.items()}
    for sheet in _traffic(sheets):
        stuck: dict[Hashable, list[tuple[int, str, str, str]]] = defaultdict(list)
        for (origin, destination, name), number in _journeys(railway, sheet).items():
            circuit = circuits[name]
            if circuit[origin] != circuit[destination] and not nx.has_path(
                graphs[name], origin, destination
            ):
                bars = barring_links(railway, graphs[name], origin, destination)
                gap = frozenset((part_of[origin], part_of[destination]))
                stuck[(name, *bars) if bars else gap].append((number, origin, destination, name))
        for (number, origin, destination, name), *others in stuck.values():
            problem = why_no_route(railway, graphs[name], origin, destination)
            problem += also_in([row for row, *_ in others])
            fix = _connection_fix(part_of[origin], part_of[destination])
            yield sheet.fault(number, "destination", problem, fix)


def _strong_components(graph: nx.DiGraph) -> dict[str, int]:
    """Each node's strongly connected component: a train can run between any two of its nodes."""
    return {n: k for k, nodes in enumerate(nx.strongly_connected_components(graph)) for n in nodes}


def _connection_fix(near: frozenset[str], far: frozenset[str]) -> str:
    if near == far:
        return "lift the bar on this type, or remove the row"
    spelt = {loosely(node): node for node in sorted(near)}
    for node in sorted(far):
        if loosely(node) in spelt:
            return f"if '{spelt[loosely(node)]}' and '{node}' are one node, spell them alike"
    return "add a link that joins them, or remove the row"


def impassable_grades(
    railway: Railway, sheets: Sheets, stalls: list[GradeTrouble]
) -> Iterator[Fault]:
    """The grades that stall a train on its shortest path, where it has no way round them."""
    sheet, words = sheets["train_types"], {stall.bar: stall.words for stall in stalls}
    journeys = [key for traffic in _traffic(sheets) for key in _journeys(railway, traffic)]
    level = replace(railway, too_steep=frozenset())
    for number, train_type in sheet.numbered() if stalls else ():
        graph, ideal = (open_graph(each, train_type.name) for each in (railway, level))
        bars = []
        for *ends, name in journeys:
            if (
                name == train_type.name
                and nx.has_path(ideal, *ends)
                and not nx.has_path(graph, *ends)
            ):
                for tail, head in pairwise(nx.dijkstra_path(ideal, *ends)):
                    link = railway.link_named[ideal.edges[tail, head]["link"]]
                    bars.append((link.name, name, int(tail != link.from_node)))
        for bar in dict.fromkeys(bars):
            if bar in words:
                yield sheet.fault(number, "weight_tons", words[bar], STALL_FIX)


def broken_routes(railway: Railway, sheet: Sheet[Route]) -> Iterator[Fault]:
    for number, route in sheet.numbered():
        if {route.origin, route.destination} <= railway.node_named.keys() and all(
            name in railway.link_named for name in route.links
        ):
            try:
                legs(railway, route)
            except NoRoute as error:
                fix = "list the links from origin to destination, visiting no node twice"
                yield sheet.fault(number, "links", str(error), fix)


def idle_plan(sheet: Sheet[Route]) -> Iterator[Fault]:
    if sheet.rows and not sheet.faults and not any(route.trains_per_day for route in sheet.rows):
        problem, fix = "the plan runs no trains", "give each route its daily trains"
        yield sheet.fault(sheet.row_numbers[0], "trains_per_day", problem, fix)


def bad_pins(railway: Railway, sheet: Sheet[Route], stalls: list[GradeTrouble]) -> Iterator[Fault]:
    spare, words = trains_by_flow(railway.flows), {stall.bar: stall.words for stall in stalls}
    for number, route in sheet.numbered():
        if 0 <= spare[route.key] < route.trains_per_day:
            problem = f"more trains are pinned than run: {route.label}"
            yield sheet.fault(number, "trains_per_day", problem, "pin fewer, or add them to demand")
        spare[route.key] -= route.trains_per_day
        for link, direction in legs(railway, route):
            bar = link.name, route.type, direction
            if bar in words:
                yield sheet.fault(number, "links", words[bar], f"pin another route, or {STALL_FIX}")
            elif bar in railway.bars:
                problem = f"{route.type} is barred from link '{link.name}'"
                yield sheet.fault(number, "links", problem, "pin another route, or lift the bar")
