"""The service network design problem: services, blocks and trips, with their times and costs.

Yards, arcs, shipments and train types are numbered as in `FreightNetwork`. Times are in periods.
"""

import math
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from opt.freight.network import network_of
from scenarios.freight.model import Freight
from scenarios.freight.rows import BlockLeg, Train
from scenarios.freight.schedule import SLACK


class TrainService(NamedTuple):
    """A candidate train: its type, route and stops, and its departure period in the first cycle."""

    train_type: int
    arcs: tuple[int, ...]
    stops: tuple[int, ...]
    depart: int


class ServiceSection(NamedTuple):
    """A train's run from one of its stops to a later one. Stops are counted from 0."""

    service: TrainService
    board: int
    alight: int


CarBlock = tuple[ServiceSection, ...]
"""A block: the sections that carry it, with a block swap between each and the next."""


class CarTrip(NamedTuple):
    """A trip plan: some cars of a shipment, the blocks that they ride, and the period in which
    their sort into each block starts."""

    shipment: int
    cars: int
    blocks: tuple[CarBlock, ...]
    sorts: tuple[int, ...]


Design = tuple[CarTrip, ...]
"""A solution. Its trains and blocks are those that the trips use, and those that are pinned."""


class ServiceSchedule(NamedTuple):
    """A train's periods and miles at each stop, and the period in which it enters each link."""

    arrive: list[int]
    depart: list[int]
    miles: list[float]
    entries: list[tuple[int, int]]
    cost: float


class BlockSchedule(NamedTuple):
    """A block from end to end. It departs in a period of the first cycle, and takes `periods`."""

    origin: int
    destination: int
    depart: int
    periods: int
    miles: float


class Problem:
    """A scenario in numbers, with cached schedules and costs of its trains and blocks."""

    def __init__(self, freight: Freight) -> None:
        self.freight = freight
        self.network = network_of(freight)
        self.type_names = [kind.name for kind in freight.train_types if kind.max_cars]
        self._yard_at = {yard.name: at for at, yard in enumerate(freight.yards)}
        self._link_at = {link.name: at for at, link in enumerate(freight.links)}
        self._arcs = self.network.arcs.tolist()
        self.timetable = cache(self._timetable)
        self.ride = cache(self._ride)
        pinned = {train.name: self.service(train) for train in freight.pinned}
        self.pinned = tuple(pinned.values())
        self.pinned_blocks = tuple(self.blocks(freight.pinned_blocks, pinned).values())

    @cached_property
    def catalogue(self) -> tuple[TrainService, ...] | None:
        """The only trains that may run, pinned ones first, or None if trains may be generated."""
        freight = self.freight
        if not (freight.settings.new_trains and freight.settings.new_blocks):
            return self.pinned
        if not freight.services:
            return None
        allowed = filter(self.allows, map(self.service, freight.services))
        return tuple(dict.fromkeys((*self.pinned, *allowed)))

    @property
    def deliverable(self) -> np.ndarray:
        """The shipments whose least possible cost is below the penalty for not serving them."""
        return np.flatnonzero(self.network.shipments["least_cost"] < self.network.unserved_cost)

    def service(self, train: Train) -> TrainService:
        stops = tuple(self._yard_at[name] for name in train.stops)
        arcs, here = [], stops[0]
        for name in train.links:
            forward = 2 * self._link_at[name]
            arcs.append(forward + (self._arcs[forward][0] != here))
            here = self._arcs[arcs[-1]][1]
        depart = round(train.depart_h / self.network.period_h) % self.network.periods
        return TrainService(self.type_names.index(train.type), tuple(arcs), stops, depart)

    def blocks(
        self, legs: Iterable[BlockLeg], trains: dict[str, TrainService]
    ) -> dict[str, CarBlock]:
        blocks: dict[str, CarBlock] = {}
        for leg in sorted(legs, key=lambda leg: leg.leg):
            service = trains[leg.train]
            ends = (service.stops.index(self._yard_at[end]) for end in (leg.from_yard, leg.to_yard))
            blocks[leg.block] = (*blocks.get(leg.block, ()), ServiceSection(service, *ends))
        return blocks

    def allows(self, service: TrainService) -> bool:
        """Whether a train keeps to `max_stops` and `max_detour`, and uses no barred arc."""
        return (
            len(service.stops) <= self.network.max_stops + 2
            and not self.network.barred[service.train_type, service.arcs].any()
            and self.direct(service.stops[0], service.stops[-1], self.timetable(service).miles[-1])
        )

    def direct(self, origin: int, destination: int, miles: float) -> bool:
        """Whether a route keeps to `max_detour`."""
        return miles <= self.network.max_detour * self.network.shortest[origin, destination] + SLACK

    def _timetable(self, service: TrainService) -> ServiceSchedule:
        network = self.network
        arrive, depart, miles, entries = [service.depart], [service.depart], [0.0], []
        run_h = run_mi = 0.0
        for arc in service.arcs:
            _, head, _, length_mi, hours = self._arcs[arc]
            entry = depart[-1] + math.floor(run_h / network.period_h + SLACK)
            entries.append((arc // 2, entry % network.periods))
            run_h, run_mi = run_h + hours, run_mi + length_mi
            if head == service.stops[len(miles)]:
                arrive.append(depart[-1] + max(math.ceil(run_h / network.period_h - SLACK), 1))
                depart.append(arrive[-1] + network.stop)
                miles.append(run_mi)
                run_h = 0.0
        _, train_cost, mile_cost = network.train_types[service.train_type].tolist()
        return ServiceSchedule(arrive, depart, miles, entries, train_cost + mile_cost * run_mi)

    def section_periods(self, block: CarBlock) -> list[tuple[int, int]]:
        """When each of a block's sections starts and ends, counted on from the first cycle."""
        spans, ready = [], 0
        for service, board, alight in block:
            times = self.timetable(service)
            start = self.next_period(times.depart[board], ready)
            spans.append((start, start + times.arrive[alight] - times.depart[board]))
            ready = spans[-1][1] + int(self.network.yards["swap"][service.stops[alight]])
        return spans

    def next_period(self, period: int, earliest: int) -> int:
        """The first occurrence of a period of the cycle at or after `earliest`."""
        return earliest + (period - earliest) % self.network.periods

    def _ride(self, block: CarBlock) -> BlockSchedule:
        first, last, spans = block[0], block[-1], self.section_periods(block)
        posts = [(self.timetable(train).miles, board, alight) for train, board, alight in block]
        return BlockSchedule(
            origin=first.service.stops[first.board],
            destination=last.service.stops[last.alight],
            depart=spans[0][0],
            periods=spans[-1][1] - spans[0][0],
            miles=sum(miles[alight] - miles[board] for miles, board, alight in posts),
        )

    def block_cost(self, block: CarBlock) -> float:
        origin, *swaps = (service.stops[board] for service, board, _ in block)
        yards = self.network.yards
        return float(yards["block_cost"][origin] + sum(yards["swap_cost"][at] for at in swaps))

    def departures(self, trip: CarTrip) -> list[int]:
        """The period in which each block of a trip leaves."""
        sort_periods = self.network.yards["sort"]
        return [
            self.next_period(ride.depart, sort + int(sort_periods[ride.origin]))
            for ride, sort in zip(map(self.ride, trip.blocks), trip.sorts, strict=True)
        ]

    def car_cost(self, trip: CarTrip) -> float:
        """The cost of one car on a trip: its sorts, miles and hours."""
        network, rides = self.network, [self.ride(block) for block in trip.blocks]
        shipment = network.shipments[trip.shipment]
        periods = self.departures(trip)[-1] + rides[-1].periods - shipment["ready"]
        return float(
            sum(network.yards["sort_cost"][ride.origin] for ride in rides)
            + network.car_mile_cost * sum(ride.miles for ride in rides)
            + shipment["early_cost"]
            + shipment["period_cost"] * periods
        )

    def blocks_of(self, design: Design) -> list[CarBlock]:
        used = (block for trip in design for block in trip.blocks)
        return list(dict.fromkeys((*self.pinned_blocks, *used)))

    def services_of(self, design: Design) -> list[TrainService]:
        used = (section.service for block in self.blocks_of(design) for section in block)
        return list(dict.fromkeys((*self.pinned, *used)))

    def cost(self, design: Design) -> float:
        """The objective (eq. 1), including the penalty for unserved cars."""
        left = int(self.network.shipments["cars"].sum()) - sum(trip.cars for trip in design)
        return (
            sum(self.timetable(service).cost for service in self.services_of(design))
            + sum(map(self.block_cost, self.blocks_of(design)))
            + sum(trip.cars * self.car_cost(trip) for trip in design)
            + left * self.network.unserved_cost
        )
