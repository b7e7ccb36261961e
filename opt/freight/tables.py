"""Convert a design into the three tables of a plan, and back."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import count
from typing import TypeVar

from opt.freight.problem import CarBlock, CarTrip, Design, Problem, TrainService
from scenarios.freight.model import Plan
from scenarios.freight.rows import BlockLeg, Train, TripLeg

Named = TypeVar("Named", bound=Hashable)


def plan_of(problem: Problem, design: Design) -> Plan:
    """The tables of a design. Trains and blocks keep any names that the scenario gives them."""
    freight, period_h = problem.freight, problem.network.period_h
    given = {train.name: problem.service(train) for train in (*freight.services, *freight.pinned)}
    services = sorted(problem.services_of(design), key=lambda each: (each.depart, each.stops, each))
    trains = _names(services, given, "T")
    blocks = _names(
        sorted(problem.blocks_of(design), key=lambda block: (problem.ride(block), block)),
        problem.blocks(freight.pinned_blocks, given),
        "B",
    )
    return Plan(
        trains=tuple(
            Train(
                name=name,
                type=problem.type_names[service.train_type],
                links=tuple(freight.links[arc // 2].name for arc in service.arcs),
                stops=tuple(freight.yards[yard].name for yard in service.stops),
                depart_h=service.depart * period_h,
            )
            for service, name in trains.items()
        ),
        blocks=tuple(_block_legs(problem, blocks, trains)),
        trips=tuple(_trip_legs(problem, design, blocks)),
    )


def _names(things: Iterable[Named], given: dict[str, Named], prefix: str) -> dict[Named, str]:
    known = {thing: name for name, thing in given.items()}
    unused = (name for number in count(1) if (name := f"{prefix}{number}") not in given)
    return {thing: known.get(thing) or next(unused) for thing in things}


def _block_legs(
    problem: Problem, blocks: dict[CarBlock, str], trains: dict[TrainService, str]
) -> Iterator[BlockLeg]:
    yards, period_h = problem.freight.yards, problem.network.period_h
    for block, name in blocks.items():
        timed = zip(block, problem.section_periods(block), strict=True)
        for leg, ((service, board, alight), (start, end)) in enumerate(timed, start=1):
            yield BlockLeg(
                block=name,
                leg=leg,
                train=trains[service],
                from_yard=yards[service.stops[board]].name,
                to_yard=yards[service.stops[alight]].name,
                depart_h=start * period_h,
                arrive_h=end * period_h,
            )


def _trip_legs(problem: Problem, design: Design, blocks: dict[CarBlock, str]) -> Iterator[TripLeg]:
    period_h = problem.network.period_h
    alike: Counter[CarTrip] = Counter()
    for trip in design:
        alike[trip._replace(cars=0)] += trip.cars
    parts: Counter[int] = Counter()
    for trip, cars in sorted(alike.items(), key=lambda item: (item[0].shipment, -item[1], item[0])):
        parts[trip.shipment] += 1
        legs = zip(trip.blocks, trip.sorts, problem.departures(trip), strict=True)
        for leg, (block, sort, depart) in enumerate(legs, start=1):
            yield TripLeg(
                shipment=problem.freight.shipments[trip.shipment].name,
                part=parts[trip.shipment],
                cars=cars,
                leg=leg,
                block=blocks[block],
                classify_start_h=sort * period_h,
                depart_h=depart * period_h,
                arrive_h=(depart + problem.ride(block).periods) * period_h,
            )


def design_of(problem: Problem, plan: Plan) -> Design:
    """The trips of a plan that use only trains and blocks that the rules allow.

    Times and capacities are not checked here. `WorkingPlan.load` does that.
    """
    freight, network = problem.freight, problem.network
    trains = {
        train.name: problem.service(train)
        for train in plan.trains
        if train.type in problem.type_names
        and {*train.links} <= freight.link_named.keys()
        and {*train.stops} <= freight.yard_named.keys()
    }
    listed = None if problem.catalogue is None else set(problem.catalogue)
    allowed = {
        name: service
        for name, service in trains.items()
        if (problem.allows(service) if listed is None else service in listed)
    }
    lost = {leg.block for leg in plan.blocks if leg.train not in allowed}
    chains = problem.blocks((leg for leg in plan.blocks if leg.block not in lost), allowed)
    blocks = {
        name: block
        for name, block in chains.items()
        if len(block) <= network.max_transfers + 1
        and problem.direct(*problem.ride(block)[:2], problem.ride(block).miles)
        and (network.new_blocks or block in problem.pinned_blocks)
    }
    parts = defaultdict(list)
    for leg in sorted(plan.trips, key=lambda leg: leg.leg):
        parts[leg.shipment, leg.part].append(leg)
    numbers = {shipment.name: at for at, shipment in enumerate(freight.shipments)}
    return tuple(
        CarTrip(
            numbers[name],
            legs[0].cars,
            tuple(blocks[leg.block] for leg in legs),
            tuple(round(leg.classify_start_h / network.period_h) for leg in legs),
        )
        for (name, _), legs in parts.items()
        if name in numbers and all(leg.block in blocks for leg in legs)
    )
