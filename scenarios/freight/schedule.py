"""Where a train goes and when, by the rules that round its times to whole periods."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.freight.model import Freight, Plan
from scenarios.freight.rows import BlockLeg, Train
from scenarios.railway.network import Leg, NoRoute, legs
from scenarios.railway.rows import Route

SLACK = 1e-9
"""Sums of decimal hours and miles are this far out at most, which must not cost a period."""


class Call(NamedTuple):
    """A train at one of its stops. At either end, it arrives and departs at the same hour."""

    yard: str
    arrive_h: float
    depart_h: float
    links: tuple[str, ...]
    """The names of those that lead here from the stop before."""


def rounded_up_h(freight: Freight, hours: float) -> float:
    """To a whole number of periods."""
    period_h = freight.settings.period_h
    return math.ceil(hours / period_h - SLACK) * period_h


def starts_a_period(freight: Freight, hour: float) -> bool:
    return abs(math.remainder(hour, freight.settings.period_h)) < 1e-6


def runs(freight: Freight, train: Train) -> list[list[Leg]]:
    """The links from each stop to the next, with their directions. Raises `NoRoute`."""
    origin, destination = train.stops[0], train.stops[-1]
    route = Route(
        origin=origin, destination=destination, type=train.type, trains_per_day=1, links=train.links
    )
    found: list[list[Leg]] = [[]]
    for link, direction in legs(freight.railway, route):
        found[-1].append((link, direction))
        if link.ends(direction)[1:] == train.stops[len(found) : len(found) + 1]:
            found.append([])
    if len(found) < len(train.stops):
        stop, before = train.stops[len(found)], train.stops[len(found) - 1]
        raise NoRoute(f"the route does not pass '{stop}' after '{before}'")
    return found[:-1]


def calls(freight: Freight, train: Train) -> tuple[Call, ...]:
    """A train's stops. The hours run on past the end of the cycle."""
    found = [Call(train.stops[0], train.depart_h, train.depart_h, ())]
    for yard, run in zip(train.stops[1:], runs(freight, train), strict=True):
        links = tuple(link.name for link, _ in run)
        # However short the run, a train cannot arrive in the instant that it leaves.
        run_h = max(rounded_up_h(freight, running_h(freight, links)), freight.settings.period_h)
        stop_h = 0 if yard == train.stops[-1] else rounded_up_h(freight, freight.settings.stop_h)
        arrive_h = found[-1].depart_h + run_h
        found.append(Call(yard, arrive_h, arrive_h + stop_h, links))
    return tuple(found)


def running_h(freight: Freight, links: Iterable[str]) -> float:
    """The unrounded hours over some links."""
    total_h = 0.0
    for name in links:
        if (run_h := freight.link_named[name].run_h) is None:
            raise ValueError(f"link '{name}' has no run_h: give it one, or calibrate first")
        total_h += run_h
    return total_h


def miles(freight: Freight, links: Iterable[str]) -> float:
    return sum(freight.link_named[name].length_mi for name in links)


def longest_route_mi(freight: Freight, origin: str, destination: str) -> float:
    """The most that `max_detour` allows a train or a block between two yards."""
    shortest_mi = freight.shortest_mi[origin].get(destination, math.inf)
    return freight.settings.max_detour * shortest_mi + SLACK


def stated_calls(freight: Freight, train: Train, blocks: Iterable[BlockLeg]) -> tuple[Call, ...]:
    """A plan made with longer running times states them in its blocks, and keeps them here."""
    legs = [leg for leg in blocks if leg.train == train.name]
    arrivals = {leg.to_yard: leg.arrive_h for leg in legs}
    departures = {leg.from_yard: leg.depart_h for leg in legs}
    first, *later = calls(freight, train)
    found, shift_h = [first], 0.0
    for yard, arrive_h, depart_h, links in later:
        for stated, hour in ((arrivals, arrive_h), (departures, depart_h)):
            if yard in stated:
                behind_h = math.remainder(stated[yard] - hour - shift_h, freight.settings.cycle_h)
                shift_h += max(behind_h, 0)
        found.append(Call(yard, arrive_h + shift_h, depart_h + shift_h, links))
    return tuple(found)


def is_slower(freight: Freight, plan: Plan) -> bool:
    """Whether the plan's blocks give any train more time than the scenario's running times do."""
    return any(
        stated_calls(freight, train, plan.blocks)[-1].arrive_h
        > calls(freight, train)[-1].arrive_h + 1e-6
        for train in plan.trains
    )
