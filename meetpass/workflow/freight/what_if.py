"""What a study measures on a freight railway."""

from collections import defaultdict
from dataclasses import replace

from meetpass.parallel.workers import Workers
from meetpass.results.output import given
from meetpass.results.steps import Model
from meetpass.workflow.freight.planning import baseline_of, costed
from meetpass.workflow.freight.runs import replications_of, simulate_plan
from meetpass.workflow.freight.times import times_for
from meetpass.workflow.measures import SATURATED, Measures, WhatIf
from scenarios.freight.model import Freight, Plan
from scenarios.freight.reading import read_plan
from scenarios.shares import apportion


def measure(
    freight: Freight, plan: Plan, model: Model | None, seed: tuple[int, ...], number: int
) -> Measures:
    chosen = costed(times_for(freight, model)[0], plan)
    figures = simulate_plan(freight, chosen, seed, 1, Workers(1), "", skipped=number - 1).figures()
    measures = {
        "cost": figures["simulated_cost"],
        "on_time_pct": 100 * figures["on_time_share"],
        "dwell_h": figures.get("mean_dwell_h"),
        "missed_connections": figures["missed_connections"],
        SATURATED: float(figures["saturated"]),
    }
    return given(measures)


def _today(freight: Freight, model: Model | None) -> Plan:
    return baseline_of(freight, times_for(freight, model)[0], None).plan


def _carry(freight: Freight, plan: Plan) -> Plan:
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


def _follow(freight: Freight) -> Freight:
    return (
        replace(freight, trips=_carry(freight, freight.today).trips) if freight.today else freight
    )


WHAT_IF = WhatIf(
    labels={
        "cost": "cost of a cycle",
        "on_time_pct": "cars on time",
        "dwell_h": "mean dwell",
        "missed_connections": "missed connections",
    },
    measure=measure,
    replications=replications_of,
    today=_today,
    carry=_carry,
    follow=_follow,
    needs_times=True,
)
