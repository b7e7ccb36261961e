"""Carry a plan over to a variant of the scenario that it was made for."""

from collections import defaultdict
from dataclasses import replace

from scenarios.freight.model import Freight, Plan
from scenarios.freight.reading import read_plan
from scenarios.shares import apportion


def carried_over(freight: Freight, plan: Plan) -> Plan:
    """The same trains and blocks. A shipment shares its cars among its trips as before."""
    parts: dict[str, dict[int, int]] = defaultdict(dict)
    for leg in plan.trips:
        parts[leg.shipment][leg.part] = leg.cars
    cars: dict[tuple[str, int], int] = {}
    for name in parts.keys() & freight.shipment_named.keys():
        shares = apportion(freight.shipment_named[name].cars, list(parts[name].values()))
        cars |= {(name, part): share for part, share in zip(parts[name], shares, strict=True)}
    trips = tuple(
        leg.model_copy(update={"cars": share})
        for leg in plan.trips
        if (share := cars.get((leg.shipment, leg.part)))
    )
    return read_plan(freight, replace(plan, trips=trips).tables())
