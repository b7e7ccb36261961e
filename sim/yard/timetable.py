"""A freight plan as the yards use it: train schedules, block-to-train assignments, trip plans."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from scenarios.freight.model import Freight, Plan
from scenarios.freight.rows import BlockLeg, Shipment, Train, TripLeg
from scenarios.freight.schedule import SLACK, miles, stated_calls
from scenarios.railway.rows import Route


class ServiceCall(NamedTuple):
    """A scheduled train's arrival and departure at one yard."""

    yard: str
    arrive_h: float
    depart_h: float
    route: Route | None = None
    """The route from the previous stop."""
    length_mi: float = 0.0


class ScheduledService(NamedTuple):
    """A train that runs in every cycle. Its hours are those of cycle 0."""

    name: str
    max_cars: int
    stops: tuple[ServiceCall, ...]


class Pickup(NamedTuple):
    """One run of a train, at one of its stops."""

    train: int
    cycle: int
    stop: int


class BlockRide(NamedTuple):
    """One leg of a block: its ride on one train, from pickup to set-out."""

    block: str
    pickup: Pickup
    set_out: int
    """The stop where it leaves the train."""
    swapped: bool
    """Whether it comes from another train, and not from the classification tracks."""


BlockRides = tuple[BlockRide, ...]


class CarTripPlan(NamedTuple):
    """The trip plan of part of a shipment, in the cycle in which it is ready.

    Cars with no rides are left unserved.
    """

    shipment: Shipment
    cars: int
    ready_h: float
    classify_start_h: float
    rides: BlockRides


def shifted(rides: BlockRides, cycles: int) -> BlockRides:
    return tuple(
        BlockRide(block, Pickup(train, cycle + cycles, stop), set_out, swapped)
        for block, (train, cycle, stop), set_out, swapped in rides
    )


@dataclass(frozen=True)
class YardTimetable:
    cycle_h: float
    services: tuple[ScheduledService, ...]
    blocks: tuple[BlockRides, ...] = ()
    trips: tuple[CarTripPlan, ...] = ()

    def depart_h(self, pickup: Pickup) -> float:
        stop = self.services[pickup.train].stops[pickup.stop]
        return stop.depart_h + pickup.cycle * self.cycle_h

    def arrive_h(self, ride: BlockRide) -> float:
        stop = self.services[ride.pickup.train].stops[ride.set_out]
        return stop.arrive_h + ride.pickup.cycle * self.cycle_h

    def start_of(self, ride: BlockRide) -> str:
        return self.services[ride.pickup.train].stops[ride.pickup.stop].yard

    def end_of(self, ride: BlockRide) -> str:
        return self.services[ride.pickup.train].stops[ride.set_out].yard

    def first_after(self, rides: BlockRides, hour: float) -> BlockRides:
        """The same rides, in the first cycle in which they start no sooner than this hour."""
        early_h = hour - self.depart_h(rides[0].pickup)
        return shifted(rides, math.ceil(early_h / self.cycle_h - SLACK))


def timetable_of(freight: Freight, plan: Plan) -> YardTimetable:
    """Convert a plan, even one that breaks rules: the simulator then shows what happens."""
    cycle_h = freight.settings.cycle_h
    services = tuple(_service(freight, train, plan.blocks) for train in plan.trains)
    trains = YardTimetable(cycle_h, services)
    legs = sorted(plan.blocks, key=lambda leg: (leg.block, leg.leg))
    blocks = {
        name: _rides_of_block(freight, trains, list(chain))
        for name, chain in groupby(legs, key=lambda leg: leg.block)
    }
    trips = tuple(_trips(freight, trains, blocks, plan.trips))
    return YardTimetable(cycle_h, services, tuple(blocks.values()), trips)


def _service(freight: Freight, train: Train, blocks: Sequence[BlockLeg]) -> ScheduledService:
    """A train's schedule. Longer running times that the plan's blocks state are kept."""
    shift_h = train.depart_h % freight.settings.cycle_h - train.depart_h
    stops = [ServiceCall(train.stops[0], train.depart_h + shift_h, train.depart_h + shift_h)]
    for before, (yard, arrive_h, depart_h, links) in pairwise(stated_calls(freight, train, blocks)):
        route = Route(
            origin=before.yard, destination=yard, type=train.type, trains_per_day=1, links=links
        )
        times = arrive_h + shift_h, depart_h + shift_h
        stops.append(ServiceCall(yard, *times, route, miles(freight, links)))
    return ScheduledService(train.name, freight.type_named[train.type].max_cars or 0, tuple(stops))


def _rides_of_block(
    freight: Freight, trains: YardTimetable, legs: Sequence[BlockLeg]
) -> BlockRides:
    numbers = {service.name: number for number, service in enumerate(trains.services)}
    rides: BlockRides = ()
    for leg in legs:
        yards = [stop.yard for stop in trains.services[numbers[leg.train]].stops]
        pickup = Pickup(numbers[leg.train], 0, yards.index(leg.from_yard))
        ride = BlockRide(leg.block, pickup, yards.index(leg.to_yard), bool(rides))
        transfer_h = freight.yard_named[leg.from_yard].transfer_h
        rides += trains.first_after(
            (ride,), trains.arrive_h(rides[-1]) + transfer_h if rides else 0
        )
    return rides


def _trips(
    freight: Freight, trains: YardTimetable, blocks: dict[str, BlockRides], legs: Sequence[TripLeg]
) -> Iterator[CarTripPlan]:
    parts: dict[tuple[str, int], list[TripLeg]] = defaultdict(list)
    for leg in sorted(legs, key=lambda leg: (leg.shipment, leg.part, leg.leg)):
        parts[leg.shipment, leg.part].append(leg)
    left = Counter({shipment.name: shipment.cars for shipment in freight.shipments})
    for (name, _), chain in parts.items():
        shipment = freight.shipment_named[name]
        ready_h = shipment.ready_h % trains.cycle_h
        shift_h = ready_h - shipment.ready_h
        rides: BlockRides = ()
        for leg in chain:
            # Take the cycle nearest the stated hour, which may be slightly off.
            rides += trains.first_after(
                blocks[leg.block], leg.depart_h + shift_h - trains.cycle_h / 2
            )
        starts = [*map(trains.start_of, rides), shipment.destination]
        joins_up = starts == [shipment.origin, *map(trains.end_of, rides)]
        if joins_up and (cars := min(chain[0].cars, left[name])):
            rides = rides[: starts.index(shipment.destination)]
            left[name] -= cars
            yield CarTripPlan(shipment, cars, ready_h, chain[0].classify_start_h + shift_h, rides)
    for name, cars in left.items():
        if cars:
            shipment = freight.shipment_named[name]
            yield CarTripPlan(shipment, cars, shipment.ready_h % trains.cycle_h, math.nan, ())
