"""The car layer of the time-space network: the links that one shipment could use between its ready
and due times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from opt.arrays import Ints
from opt.freight.network import RecordArray, record
from opt.freight.problem import CarBlock, CarTrip, Problem

_RIDE = record("origin destination depart periods", "miles")


class CarNode(NamedTuple):
    """Cars at a yard in a period, before or after classification."""

    yard: int
    period: int
    sorted: bool


class CarLink(NamedTuple):
    """A link on which cars wait, are sorted, are held, or ride block number `block`. The cost is
    for one car."""

    tail: CarNode
    head: CarNode
    cost: float
    block: int = -1

    @property
    def sorts(self) -> bool:
        return self.head.sorted and not self.tail.sorted


def rides_of(problem: Problem, blocks: Sequence[CarBlock]) -> RecordArray:
    return np.array([tuple(problem.ride(block)) for block in blocks], _RIDE)


def departures(problem: Problem, number: int, rides: RecordArray) -> tuple[Ints, Ints]:
    """The first period in which a shipment could leave in each block, and in how many cycles.

    No trip gains by a second sort at one yard or by a wait of a whole cycle, which limits how far
    ahead a distant due time need be followed.
    """
    network, shipment = problem.network, problem.network.shipments[number]
    origin, goal, sort = shipment["origin"], shipment["destination"], network.yards["sort"]
    starts, ends = rides["origin"], rides["destination"]
    slowest_leg = 2 * network.periods + sort.max() + rides["periods"].max(initial=0)
    due = min(shipment["due"], shipment["ready"] + (len(sort) - 1) * slowest_leg)
    earliest = shipment["ready"] + sort[origin]
    earliest += np.where(starts == origin, 0, network.fastest[origin, starts] + sort[starts])
    first = earliest + (rides["depart"] - earliest) % network.periods
    latest = due - rides["periods"]
    latest -= np.where(ends == goal, 0, sort[ends] + network.fastest[ends, goal])
    cycles = np.maximum((latest - first) // network.periods + 1, 0)
    cycles = np.where(starts == origin, np.minimum(cycles, 2), cycles)
    return first, cycles * ((starts != goal) & (ends != origin))


def car_links(problem: Problem, number: int, rides: RecordArray, usable: Ints) -> list[CarLink]:
    """A shipment's car layer. `usable` holds the numbers of the blocks that it may take."""
    network, shipment = problem.network, problem.network.shipments[number]
    period_cost, ready = float(shipment["period_cost"]), int(shipment["ready"])
    first, cycles = departures(problem, number, rides[usable])
    links: list[CarLink] = []
    since = {int(shipment["origin"]): ready}
    until: dict[int, int] = defaultdict(int)
    for at in np.flatnonzero(cycles):
        start, end, _, periods, miles = rides[usable[at]].tolist()
        cost = network.car_mile_cost * miles + period_cost * periods
        for depart in (first[at] + network.periods * np.arange(cycles[at])).tolist():
            head = CarNode(end, depart + periods, False)
            links.append(CarLink(CarNode(start, depart, True), head, cost, int(usable[at])))
            since[end] = min(since.get(end, head.period), head.period)
            until[start] = max(until[start], depart)
    for yard, arrive in since.items():
        sort, sort_cost = int(network.yards["sort"][yard]), float(network.yards["sort_cost"][yard])
        for period in range(arrive, until[yard] - sort + 1):
            waiting, held = CarNode(yard, period, False), CarNode(yard, period + sort, True)
            links.append(CarLink(waiting, held, sort_cost + period_cost * sort))
            if period + sort < until[yard]:
                links.append(CarLink(waiting, CarNode(yard, period + 1, False), period_cost))
                links.append(CarLink(held, CarNode(yard, held.period + 1, True), period_cost))
    return links


def source(problem: Problem, number: int) -> CarNode:
    shipment = problem.network.shipments[number]
    return CarNode(int(shipment["origin"]), int(shipment["ready"]), False)


def decompose_flows(
    problem: Problem, number: int, flows: dict[CarLink, int], blocks: Sequence[CarBlock]
) -> Iterator[CarTrip]:
    """Flow decomposition: split a shipment's link flows into trips. It uses up `flows`."""
    leaving = defaultdict(list)
    for link in flows:
        leaving[link.tail].append(link)
    start, goal = source(problem, number), problem.network.shipments["destination"][number]
    while any(flows[link] for link in leaving[start]):
        path, here = [], start
        while here.yard != goal:
            path.append(max(leaving[here], key=flows.__getitem__))
            here = path[-1].head
        cars = min(flows[link] for link in path)
        for link in path:
            flows[link] -= cars
        ridden = tuple(blocks[link.block] for link in path if link.block >= 0)
        yield CarTrip(number, cars, ridden, tuple(link.tail.period for link in path if link.sorts))


def links_of_trip(
    problem: Problem, trip: CarTrip
) -> Iterator[tuple[CarNode, CarNode, CarBlock | None]]:
    """The ends of each link that a trip uses, and the block if it rides one."""
    here = source(problem, trip.shipment)
    for block, sort, depart in zip(trip.blocks, trip.sorts, problem.departures(trip), strict=True):
        ride, sorted_by = problem.ride(block), sort + int(problem.network.yards["sort"][here.yard])
        waits = [CarNode(here.yard, period, False) for period in range(here.period + 1, sort + 1)]
        for node in (*waits, *(CarNode(here.yard, t, True) for t in range(sorted_by, depart + 1))):
            yield here, node, None
            here = node
        yield here, CarNode(ride.destination, depart + ride.periods, False), block
        here = CarNode(ride.destination, depart + ride.periods, False)
