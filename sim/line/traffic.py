"""The trains of one replication: when each is ready, its route, and its luck on the way."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import shortest_routes
from scenarios.railway.rows import Flow, Route

FlowKey = tuple[str, str, str]
DAY_MARK = ", day "


class Order(NamedTuple):
    """A train to be run. Warm-up and cool-down trains are not `counted`."""

    name: str
    route: Route
    ready_h: float
    counted: bool
    luck_of: str = ""
    """What its luck goes by, if not by its name, which changes as other trains are added."""


def routes_to_run(railway: Railway, plan: Plan) -> Plan:
    """The plan, plus shortest routes for any timetabled train that it leaves out."""
    plan = tuple(route for route in plan if route.trains_per_day)
    missing = dict.fromkeys(train.key for train in railway.timetable).keys() - {r.key for r in plan}
    flows = [Flow(origin=o, destination=d, type=t, trains_per_day=1) for o, d, t in sorted(missing)]
    return plan + tuple(shortest_routes(railway, flows))


def random_stream(seed: Sequence[int], *names: str) -> np.random.Generator:
    """Numbers that depend on the seed and the names alone, so that two plans share them."""
    return np.random.default_rng([*seed, *(zlib.crc32(name.encode()) for name in names)])


def _daily_routes(plan: Plan) -> dict[FlowKey, list[Route]]:
    """Each flow's route for each of its daily trains, with the routes evenly interleaved."""
    slots: dict[FlowKey, list[tuple[float, Route]]] = defaultdict(list)
    for route in plan:
        count = route.trains_per_day
        slots[route.key] += [((train + 0.5) / count, route) for train in range(count)]
    return {
        key: [route for _, route in sorted(pairs, key=lambda pair: (pair[0], pair[1].links))]
        for key, pairs in slots.items()
    }


def orders(railway: Railway, plan: Plan, seed: Sequence[int], longest_run_h: float) -> list[Order]:
    """In the order that they are ready."""
    routes = _daily_routes(plan)
    if railway.timetable:
        turns = {key: cycle(daily) for key, daily in routes.items()}
        trains = sorted(railway.timetable, key=lambda train: train.departure_h)
        return [Order(t.train, next(turns[t.key]), t.departure_h, True) for t in trains]
    end_h = 24 * railway.settings.days
    # Traffic goes on after the last counted day, so that its trains do not have the line alone.
    coming = sorted(_days_trains(railway, routes, seed, end_h + 2 * longest_run_h))
    return [
        Order(name or f"T{number}", route, ready_h, 0 <= ready_h < end_h, luck_of)
        for number, (ready_h, luck_of, name, route) in enumerate(coming, start=1)
    ]


def _days_trains(
    railway: Railway, routes: dict[FlowKey, list[Route]], seed: Sequence[int], until_h: float
) -> Iterator[tuple[float, str, str, Route]]:
    """A flow's daily trains take its first routes, and the others are drawn."""
    days = np.arange(-railway.settings.warmup_days, math.ceil(until_h / 24))
    for key, own in routes.items():
        daily = [train for train in railway.daily if train.key == key]
        for number, route in enumerate(own):
            if number < len(daily):
                name, hours = daily[number].train, daily[number].departure_h % 24
            else:
                drawn, name = len(own) - len(daily), ""
                hours = _draw(railway, seed, key, number - len(daily), drawn, len(days))
            who = name or f"{key} {number - len(daily)}"
            for day, ready_h in zip(days.tolist(), (24 * days + hours).tolist(), strict=True):
                if ready_h < until_h:
                    yield ready_h, f"{who} {day}", name and daily_name(name, day), route


def _draw(
    railway: Railway, seed: Sequence[int], key: FlowKey, number: int, trains: int, days: int
) -> Any:
    """The hour of one of a flow's trains on each day. Each has its own random numbers, so that more
    traffic leaves the trains of less where they were."""
    scatter_h = railway.settings.departure_scatter_h
    slot = number / trains + random_stream(seed, "ready", *key).random() if scatter_h < 24 else 0
    chance = random_stream(seed, "ready", *key, str(number)).random(days) - 0.5
    return (24 * slot + scatter_h * chance) % 24


def daily_name(train: str, day: int) -> str:
    return f"{train}{DAY_MARK}{day + 1}"


class Luck(NamedTuple):
    paces: list[float]
    """For each link, the factor on its running times."""
    incidents: list[tuple[float, float]]
    """Miles from the origin and hours of each unplanned stop, the farthest first."""


def luck(railway: Railway, order: Order, seed: Sequence[int], length_mi: float) -> Luck:
    settings, links = railway.settings, len(order.route.links)
    if not (settings.running_time_variation_pct or settings.incidents_per_1000_mi):
        return Luck([1.0] * links, [])
    pace, trouble = random_stream(seed, "luck", order.luck_of or order.name).spawn(2)
    paces = 1 + pace.exponential(settings.running_time_variation_pct / 100, links)
    count = trouble.poisson(settings.incidents_per_1000_mi * length_mi / 1000)
    places = trouble.uniform(0, length_mi, count).tolist()
    hours = trouble.exponential(settings.incident_min / 60, count).tolist()
    return Luck(paces.tolist(), sorted(zip(places, hours, strict=True), reverse=True))
