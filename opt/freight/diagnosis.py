"""Explain why a plan leaves cars unserved. Like the checker, this uses nothing from the search."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import networkx as nx

from opt.freight.audit import Audit
from scenarios.freight import schedule
from scenarios.freight.model import Freight
from scenarios.freight.rows import Shipment
from scenarios.words import count, listing


class _Connection(NamedTuple):
    """A train section or a block from one yard to another, which runs once in every cycle."""

    origin: str
    destination: str
    depart_h: float
    hours: float


def why_unserved(audit: Audit, shipment: Shipment, cars: int) -> str:
    """The reason why cars are unserved. Causes that no plan could cure are looked for first, and
    then those of this plan."""
    freight, ends = audit.freight, (shipment.origin, shipment.destination)
    lines, yard = _open_lines(freight), freight.yard_named[shipment.origin]
    if not nx.has_path(lines, *ends):
        cut = shipment.destination not in freight.shortest_mi[shipment.origin]
        cause = "the network is cut" if cut else "every way is barred, or allows no trains"
        return f"there is no route from {ends[0]} to {ends[1]}: {cause}"
    for column in ("classify_cars_per_period", "block_tracks"):
        if not getattr(yard, column):
            return f"{yard.name} cannot send cars out: its {column} is 0"
    sort_h = schedule.rounded_up_h(freight, yard.classify_h)
    first_h = schedule.rounded_up_h(freight, shipment.ready_h)
    run_h = schedule.rounded_up_h(freight, nx.dijkstra_path_length(lines, *ends, weight="hours"))
    if first_h + sort_h + run_h > shipment.due_h + schedule.SLACK:
        return _too_late(shipment, first_h + sort_h + run_h, "")
    if (given := _given_connections(audit)) is not None:
        what, connections = given
        arrive_h = _earliest_h(freight, shipment, connections, first_h + sort_h)
        if arrive_h == math.inf:
            return f"the given {what} do not lead from {ends[0]} to {ends[1]}"
        if arrive_h > shipment.due_h + schedule.SLACK:
            return _too_late(shipment, arrive_h, f" on the given {what}")
    spare = math.floor((shipment.due_h - first_h - sort_h - run_h) / freight.settings.period_h)
    waits = range(min(max(spare, 0) + 1, freight.settings.periods))
    starts_h = [first_h + wait * freight.settings.period_h for wait in waits]
    causes = [
        *_exhausted_capacity(audit, shipment, lines, starts_h, run_h),
        *_uneconomic(freight, shipment, cars),
    ]
    return "; ".join(causes) or "the plan has no train and block with room that arrive in time"


def _too_late(shipment: Shipment, arrive_h: float, how: str) -> str:
    return (
        f"its earliest possible arrival{how} is hour {arrive_h:g}, "
        f"and it is due at hour {shipment.due_h:g}"
    )


def _open_lines(freight: Freight) -> nx.MultiDiGraph:
    """The directed graph of the links that some car-carrying train may use."""
    lines = nx.MultiDiGraph()
    lines.add_nodes_from(freight.yard_named)
    carriers = [kind.name for kind in freight.train_types if kind.max_cars]
    for link in freight.links:
        for direction in (0, 1):
            barred = all((link.name, name, direction) in freight.railway.bars for name in carriers)
            if not barred and link.trains_per_period != 0:
                lines.add_edge(*link.ends(direction), key=link.name, hours=link.run_h)
    return lines


def _given_connections(audit: Audit) -> tuple[str, list[_Connection]] | None:
    """Where the scenario fixes the trains or blocks: which of the two, and their connections."""
    freight, settings = audit.freight, audit.freight.settings
    if not settings.new_blocks:
        rides = audit.rides.values()
        return "blocks", [_Connection(r.origin, r.destination, r.depart_h, r.hours) for r in rides]
    if settings.new_trains and not freight.services:
        return None
    return "trains", [
        _Connection(start.yard, end.yard, start.depart_h, end.arrive_h - start.depart_h)
        for train in (*freight.pinned, *(freight.services if settings.new_trains else ()))
        for start, end in combinations(schedule.calls(freight, train), 2)
    ]


def _earliest_h(
    freight: Freight, shipment: Shipment, connections: Iterable[_Connection], sorted_h: float
) -> float:
    """The earliest arrival, by Dijkstra's algorithm. It ignores capacities, and takes the quicker
    of a swap and a sort at each change."""
    settings, arrive_h = freight.settings, math.inf
    may_swap = settings.new_blocks and settings.max_transfers
    can_leave_h = {shipment.origin: sorted_h}
    settled: set[str] = set()
    while waiting := can_leave_h.keys() - settled:
        settled.add(here := min(waiting, key=can_leave_h.__getitem__))
        for connection in (connection for connection in connections if connection.origin == here):
            clock_h = can_leave_h[here] - schedule.SLACK
            clock_h += (connection.depart_h - clock_h) % settings.cycle_h + connection.hours
            yard = freight.yard_named[connection.destination]
            if yard.name == shipment.destination:
                arrive_h = min(arrive_h, clock_h)
            change_h = min(yard.classify_h, yard.transfer_h if may_swap else math.inf)
            clock_h += schedule.rounded_up_h(freight, change_h)
            can_leave_h[yard.name] = min(clock_h, can_leave_h.get(yard.name, math.inf))
    return arrive_h


def _exhausted_capacity(
    audit: Audit, shipment: Shipment, lines: nx.MultiDiGraph, starts_h: list[float], run_h: float
) -> Iterator[str]:
    """The capacities that are full whenever the cars could use them. `starts_h` holds the hours at
    which their sort could start."""
    freight, period_h = audit.freight, audit.freight.settings.period_h
    yard = freight.yard_named[shipment.origin]
    sorts = [audit.cars_classified[yard.name, audit.period(hour)] for hour in starts_h]
    if min(sorts) >= yard.classify_cars_per_period:
        yield f"{yard.name} sorts all that classify_cars_per_period allows until it is too late"
        return
    leaves_h = [hour + schedule.rounded_up_h(freight, yard.classify_h) for hour in starts_h]
    built = [audit.blocks_built[yard.name, audit.period(hour - period_h)] for hour in leaves_h]
    if min(built) >= yard.block_tracks:
        yield f"the block_tracks of {yard.name} are all taken until it is too late"
    hours_to = nx.single_source_dijkstra_path_length(lines, yard.name, weight="hours")
    full = []
    for tail, head, name in lines.edges(keys=True):
        if tail in hours_to and (limit := freight.link_named[name].trains_per_period):
            entries = [audit.period(hour + hours_to[tail]) for hour in leaves_h]
            if all(audit.trains_entering[name, period] >= limit for period in entries):
                full.append((tail, head, name))
    rest = nx.restricted_view(lines, (), full)
    around_h = nx.single_source_dijkstra_path_length(rest, yard.name, weight="hours")
    if around_h.get(shipment.destination, math.inf) > max(shipment.due_h - leaves_h[0], run_h):
        names = sorted({name for tail, _, name in full if tail in around_h})
        yield f"trains_per_period is used up on {listing(names)}"
    yield from _full_on_the_way(audit, shipment)


def _full_on_the_way(audit: Audit, shipment: Shipment) -> Iterator[str]:
    freight = audit.freight

    def on_the_way(start: str, end: str) -> bool:
        via = ((shipment.origin, start), (start, end), (end, shipment.destination))
        miles = sum(freight.shortest_mi[a].get(b, math.inf) for a, b in via)
        return miles <= schedule.longest_route_mi(freight, shipment.origin, shipment.destination)

    trains = {
        name: None
        for (name, leg), cars in audit.cars_aboard.items()
        if cars >= audit.max_cars[name]
        and on_the_way(audit.calls[name][leg].yard, audit.calls[name][leg + 1].yard)
    }
    blocks = [
        name
        for name, ride in audit.rides.items()
        if audit.cars_in_block[name] >= freight.settings.max_block_cars
        and on_the_way(ride.origin, ride.destination)
    ]
    if trains:
        yield f"trains on its way are full to max_cars ({listing(list(trains))})"
    if blocks:
        yield f"blocks on its way are full to max_block_cars ({listing(blocks)})"


def _uneconomic(freight: Freight, shipment: Shipment, cars: int) -> Iterator[str]:
    """A reason if a train for these cars alone would cost more than their penalty."""
    settings, yard = freight.settings, freight.yard_named[shipment.origin]
    miles = freight.shortest_mi[shipment.origin][shipment.destination]
    carriers = [kind for kind in freight.train_types if kind.max_cars]
    cost = min(kind.cost_per_train + kind.cost_per_mi * miles for kind in carriers)
    cost += yard.cost_per_block + cars * (yard.cost_per_car + settings.cost_per_car_mi * miles)
    if settings.new_trains and cost > (charge := cars * settings.cost_per_unserved_car):
        yield (
            f"a train for {count(cars, 'car')} would cost {cost:,.0f}, and "
            f"cost_per_unserved_car charges only {charge:,.0f}"
        )
