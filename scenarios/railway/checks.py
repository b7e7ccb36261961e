"""Checks that span rows or tables. Each yields its faults, so that all are reported at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from scenarios.faults import Fault
from scenarios.io.fields import Sheet
from scenarios.railway.model import Railway
from scenarios.railway.network import NoRoute, legs, open_graph, trains_by_flow, why_no_route
from scenarios.railway.rows import Route
from scenarios.railway.standards import UPKEEP_CLASSES

Sheets = Mapping[str, Sheet[Any]]

MILEPOST_TOLERANCE_MI = 0.002
"""Mileposts this near (about 10 ft) are one place: tables are rounded when they are typed."""

STALL_FIX = "give it more power or locomotive_tons, or less weight"


class GradeTrouble(NamedTuple):
    """A link, train type and direction in which the train stalls, or must not be stopped."""

    bar: tuple[str, str, int]
    stalls: bool
    words: str


_REFERENCES = {
    "link": ("link", "links", ("link",)),
    "links": ("link", "links", ("link",)),
    "type": ("train type", "train_types", ("type",)),
    "origin": ("node", "links", ("from", "to")),
    "destination": ("node", "links", ("from", "to")),
    "node": ("node", "links", ("from", "to")),
}


def unknown_names(sheet: Sheet[Any], sheets: Sheets) -> Iterator[Fault]:
    """Every name must be defined in the table that owns it."""
    dumps = [(number, row.model_dump(by_alias=True)) for number, row in sheet.numbered()]
    for column, (what, owner, columns) in _REFERENCES.items():
        if column not in sheet.headers or sheets[owner] is sheet or sheets[owner].unreadable:
            continue
        known = sheets[owner].names(*columns)
        lookup = set(known)
        for number, dump in dumps:
            names = dump[column].split(">") if column == "links" else [dump[column]]
            yield from (
                sheet.unknown(number, column, n, what, known) for n in names if n not in lookup
            )


def bad_ends(sheets: Sheets) -> Iterator[Fault]:
    for number, link in sheets["links"].numbered():
        if link.from_node == link.to_node:
            problem = "the link ends where it starts"
            yield sheets["links"].fault(number, "to", problem, "split it at another node")
    for sheet in (sheets["demand"], sheets["timetable"]):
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
                    f"it ends at {railway.milepost(span.end_mi)}, but link '{link.name}' ends at "
                    f"{railway.milepost(link.length_mi)}"
                )
                yield sheet.fault(number, column, problem, "move or shorten it")
    for number, closure in sheets["closures"].numbered():
        if closure.end_h <= closure.start_h:
            fix = "count hours on past midnight, such as 26:00 for 2 a.m. next day"
            yield sheets["closures"].fault(number, "end_h", "it does not end after it starts", fix)


def overlaps(sheets: Sheets) -> Iterator[Fault]:
    """Two sidings, or two grades, cannot share a place. Speed limits can: the lowest holds."""
    for sheet in (sheets["sidings"], sheets["profile"]):
        by_link = defaultdict(list)
        for number, span in sheet.numbered():
            if getattr(span, "grade_pct", 0) is not None:
                by_link[span.link].append((span.start_mi, number, span))
        for spans in by_link.values():
            for (_, earlier_number, earlier), (_, number, span) in pairwise(sorted(spans)):
                if span.start_mi < earlier.end_mi - MILEPOST_TOLERANCE_MI and span != earlier:
                    problem = f"it overlaps row {earlier_number}"
                    yield sheet.fault(number, "start_mi", problem, "move or shorten one of them")


def missing_gorman_classes(railway: Railway, sheets: Sheets) -> Iterator[Fault]:
    sheet = sheets["train_types"]
    if railway.settings.running_time == "gorman":
        for number, train_type in sheet.numbered():
            if train_type.gorman_class is None:
                problem = "Gorman's running times need a class for each type"
                fix = 'give high, medium or low, or set running_time = "simulated"'
                yield sheet.fault(number, "gorman_class", problem, fix)


def no_trains(railway: Railway, sheets: Sheets) -> Iterator[Fault]:
    if not (railway.flows or sheets["demand"].faults or sheets["timetable"].faults):
        fix = "give origin, destination, type and trains_per_day here, or add timetable.csv"
        yield Fault(sheets["demand"].file, "there are no trains to run", fix)


def unreachable(railway: Railway, sheets: Sheets) -> Iterator[Fault]:
    graphs = {name: open_graph(railway, name) for name in railway.type_named}
    for sheet in (sheets["demand"], sheets["timetable"]):
        firsts = {
            trains.key: number
            for number, trains in reversed(list(sheet.numbered()))
            if getattr(trains, "trains_per_day", 1)
        }
        for (origin, destination, name), number in firsts.items():
            graph = graphs.get(name, ())
            known = origin in graph and destination in graph
            if known and not nx.has_path(graph, origin, destination):
                problem = why_no_route(railway, graph, origin, destination)
                fix = "add or open a link that joins them, or remove the row"
                yield sheet.fault(number, "destination", problem, fix)


def stranded(railway: Railway, sheets: Sheets, stalls: list[GradeTrouble]) -> Iterator[Fault]:
    """Trains that have no way round a grade too steep for them."""
    sheet = sheets["train_types"]
    for number, train_type in sheet.numbered() if stalls else ():
        graph = open_graph(railway, train_type.name)
        keys = {flow.key for flow in railway.flows} | {train.key for train in railway.timetable}
        ends = [key[:2] for key in keys if key[2] == train_type.name]
        stuck = [
            origin for origin, destination in ends if not nx.has_path(graph, origin, destination)
        ]
        reached = {node for origin in stuck for node in nx.descendants(graph, origin) | {origin}}
        for (link, name, direction), _, words in stalls:
            if name == train_type.name and railway.link_named[link].ends(direction)[0] in reached:
                yield sheet.fault(number, "weight_tons", words, STALL_FIX)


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


def bad_pins(railway: Railway, sheet: Sheet[Route]) -> Iterator[Fault]:
    spare = trains_by_flow(railway.flows)
    for number, route in sheet.numbered():
        spare[route.key] -= route.trains_per_day
        if spare[route.key] < 0:
            problem = f"more trains are pinned than run: {route.label}"
            yield sheet.fault(number, "trains_per_day", problem, "pin fewer, or add them to demand")
        for link, direction in legs(railway, route):
            if (link.name, route.type, direction) in railway.bars:
                problem = f"{route.type} is barred from link '{link.name}'"
                yield sheet.fault(number, "links", problem, "pin another route, or lift the bar")


def notes(railway: Railway, sheets: Sheets) -> Iterator[str]:
    """What is allowed but may not do what the planner expects."""
    links = sheets["links"].file
    for link in railway.links:
        own_rates = link.upkeep_per_mi is not None and link.upkeep_per_mgt_mi is not None
        if link.track_class not in UPKEEP_CLASSES and not own_rates:
            yield (
                f"{links}: maintenance rates are published for track classes 2 to 5, so link "
                f"'{link.name}' takes the nearest. Give its own upkeep columns to replace them."
            )
        if link.tracks == 2 and railway.sidings_on(link):
            yield f"{links}: link '{link.name}' has two tracks, so its sidings are ignored."
        limit = link.speed_limit_mph
        if limit and any(
            s.link == link.name and (s.speed_limit_mph or 0) > limit for s in railway.profile
        ):
            yield f"{links}: the speed limit of link '{link.name}' caps higher ones in its profile."
