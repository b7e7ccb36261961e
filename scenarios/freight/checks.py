"""Checks that span rows or tables. Each yields its faults, so that all are reported at once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, TypeVar

from scenarios.faults import Fault
from scenarios.freight.model import Freight
from scenarios.freight.rows import BlockLeg, Shipment, Train, TripLeg
from scenarios.freight.schedule import longest_route_mi, miles, runs, starts_a_period
from scenarios.io.fields import Sheet
from scenarios.io.references import ForeignKey
from scenarios.io.units import distance
from scenarios.railway import checks as railway
from scenarios.railway.network import NoRoute
from scenarios.words import count

Legs = TypeVar("Legs", BlockLeg, TripLeg)

_YARD = ForeignKey("yard", "yards", ("yard",))
_TRAINS = {
    "type": railway.FOREIGN_KEYS["type"],
    "links": railway.FOREIGN_KEYS["links"],
    "stops": _YARD,
}
FOREIGN_KEYS: dict[str, dict[str, ForeignKey]] = {
    "yards": {"yard": railway.FOREIGN_KEYS["node"]},
    "shipments": {"origin": _YARD, "destination": _YARD},
    "services": _TRAINS,
    "plan": _TRAINS,
    "pinned": _TRAINS,
    "blocks": {"train": ForeignKey("train", "plan", ("train",)), "from": _YARD, "to": _YARD},
    "pinned_blocks": {
        "train": ForeignKey("pinned train", "pinned", ("train",)),
        "from": _YARD,
        "to": _YARD,
    },
    "trips": {
        "shipment": ForeignKey("shipment", "shipments", ("shipment",)),
        "block": ForeignKey("block", "blocks", ("block",)),
    },
}
"""By table and column. The other tables are the railway's."""


def bad_shipments(sheet: Sheet[Shipment]) -> Iterator[Fault]:
    for number, shipment in sheet.numbered():
        if shipment.origin == shipment.destination and shipment.cars:
            problem = "the destination is the origin"
            yield sheet.fault(number, "destination", problem, "correct or remove the row")
        if shipment.due_h < shipment.ready_h:
            fix = "count hours on past the end of the cycle"
            yield sheet.fault(number, "due_h", "it is due before it is ready", fix)
    if sheet.rows and not sheet.faults and not any(shipment.cars for shipment in sheet.rows):
        yield sheet.fault(sheet.row_numbers[0], "cars", "there are no cars to move", "give some")


def no_carrier(freight: Freight, sheet: Sheet[Any]) -> Iterator[Fault]:
    if sheet.rows and not sheet.faults and not any(t.max_cars for t in freight.train_types):
        fix = sheet.missing_column_fix("max_cars for each type that the plan may use")
        yield sheet.fault(sheet.row_numbers[0], "max_cars", "no train type carries cars", fix)


def broken_trains(freight: Freight, sheet: Sheet[Train]) -> Iterator[Fault]:
    for number, train in sheet.numbered():
        kind = freight.type_named.get(train.type)
        if kind and not kind.max_cars and any(t.max_cars for t in freight.train_types):
            problem = f"a train of type '{train.type}' carries no cars"
            yield sheet.fault(number, "type", problem, "give the type max_cars, or use another")
        known = {*train.stops} <= freight.yard_named.keys() & freight.railway.node_named.keys()
        if len(train.stops) < 2:
            yield sheet.fault(number, "stops", "it has only one stop", "list both ends too")
        elif known and {*train.links} <= freight.link_named.keys():
            try:
                runs(freight, train)
            except NoRoute as error:
                fix = "list the links from the first stop to the last, visiting no node twice"
                yield sheet.fault(number, "links", str(error), fix)


def off_period(freight: Freight, sheet: Sheet[Train]) -> Iterator[Fault]:
    for number, train in sheet.numbered():
        if not starts_a_period(freight, train.depart_h):
            fix = f"give a multiple of {freight.settings.period_h:g} hours"
            yield sheet.fault(number, "depart_h", "it is not the start of a period", fix)


def broken_rule(freight: Freight, train: Train) -> tuple[str, str] | None:
    """The column at fault, and the reason, if the rules forbid a train at any hour."""
    if (stops := len(train.stops) - 2) > (most := freight.settings.max_stops):
        return "stops", f"it makes {count(stops, 'stop')} on the way, and max_stops is {most}"
    for link, direction in (leg for run in runs(freight, train) for leg in run):
        if (link.name, train.type, direction) in freight.railway.bars:
            return "links", f"{train.type} is barred from link '{link.name}', or stalls on it"
    detour = _detour(freight, train.stops[0], train.stops[-1], miles(freight, train.links))
    return ("links", detour) if detour else None


def _detour(freight: Freight, origin: str, destination: str, length_mi: float) -> str | None:
    if length_mi <= (most_mi := longest_route_mi(freight, origin, destination)):
        return None
    length, most = (distance(each, freight.metric) for each in (length_mi, most_mi))
    return f"its route is {length}, and max_detour allows {most}"


def bad_pins(freight: Freight, sheet: Sheet[Train]) -> Iterator[Fault]:
    firsts: dict[object, int] = {}
    for number, train in sheet.numbered():
        if objection := broken_rule(freight, train):
            yield sheet.fault(number, *objection, "pin another train, or ease the rule")
        hour = round(train.depart_h % freight.settings.cycle_h, 6)
        first = firsts.setdefault((train.type, train.links, train.stops, hour), number)
        if first != number:
            fix = "remove it, or give it another departure"
            yield sheet.fault(number, "train", f"it is the same train as row {first}", fix)


def _chains(
    sheet: Sheet[Legs], owner: Callable[[Legs], object]
) -> Iterable[list[tuple[int, Legs]]]:
    chains = defaultdict(list)
    for number, leg in sorted(sheet.numbered(), key=lambda row: row[1].leg):
        chains[owner(leg)].append((number, leg))
    return chains.values()


def _missing_legs(sheet: Sheet[Legs], chain: list[tuple[int, Legs]]) -> Iterator[Fault]:
    for expected, (number, leg) in enumerate(chain, start=1):
        if leg.leg != expected:
            yield sheet.fault(number, "leg", f"leg {expected} is missing", "number legs from 1")
            return


def broken_blocks(sheet: Sheet[BlockLeg], trains: Iterable[Train]) -> Iterator[Fault]:
    stops_of = {train.name: train.stops for train in trains}
    for chain in _chains(sheet, lambda leg: leg.block):
        yield from _missing_legs(sheet, chain)
        for number, leg in chain:
            stops = stops_of[leg.train]
            later = stops[stops.index(leg.from_yard) + 1 :] if leg.from_yard in stops else ()
            if leg.to_yard not in later:
                problem = f"train '{leg.train}' has no stop at '{leg.from_yard}' before "
                fix = "use two of its stops in order: " + ", ".join(stops)
                yield sheet.fault(number, "from", f"{problem}one at '{leg.to_yard}'", fix)
        for (_, before), (number, leg) in pairwise(chain):
            if before.to_yard != leg.from_yard and leg.leg == before.leg + 1:
                problem = f"the leg before ends at '{before.to_yard}'"
                yield sheet.fault(number, "from", problem, "start each leg where the last ended")
            elif before.train == leg.train and leg.leg == before.leg + 1:
                problem = "the leg before is on the same train"
                yield sheet.fault(number, "train", problem, "join the two legs into one")


def broken_trips(sheet: Sheet[TripLeg]) -> Iterator[Fault]:
    for chain in _chains(sheet, lambda leg: (leg.shipment, leg.part)):
        yield from _missing_legs(sheet, chain)
        for (_, before), (number, leg) in pairwise(chain):
            if leg.cars != before.cars:
                problem = f"the leg before has {count(before.cars, 'car')}"
                yield sheet.fault(number, "cars", problem, "make a part of each group of cars")


def bad_pinned_blocks(freight: Freight, sheet: Sheet[BlockLeg]) -> Iterator[Fault]:
    trains = {train.name: train for train in freight.pinned}
    firsts: dict[object, int] = {}
    for chain in _chains(sheet, lambda leg: leg.block):
        number, legs = chain[0][0], [leg for _, leg in chain]
        length_mi = 0.0
        for leg in legs:
            train = trains[leg.train]
            ridden = slice(train.stops.index(leg.from_yard), train.stops.index(leg.to_yard))
            length_mi += sum(
                link.length_mi for run in runs(freight, train)[ridden] for link, _ in run
            )
        problem = _detour(freight, legs[0].from_yard, legs[-1].to_yard, length_mi)
        if (swaps := len(legs) - 1) > (most := freight.settings.max_transfers):
            problem = f"it has {count(swaps, 'swap')}, and max_transfers is {most}"
        if problem:
            yield sheet.fault(number, "block", problem, "pin another block, or ease the rule")
        first = firsts.setdefault(tuple((x.train, x.from_yard, x.to_yard) for x in legs), number)
        if first != number:
            yield sheet.fault(number, "block", f"it is the same block as row {first}", "remove it")
