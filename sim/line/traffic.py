"""The trains of one replication: when each is ready, its route, and its luck on the way."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import shortest_routes
from scenarios.railway.rows import Flow, Route

FlowKey = tuple[str, str, str]


class Order(NamedTuple):
    """A train to be run. Warm-up and cool-down trains are not `counted`."""

    name: str
    route: Route
    ready_h: float
    counted: bool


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
    drawn = sorted(
        _draw(railway, routes, seed, end_h + 2 * longest_run_h), key=lambda t: (t[0], t[1].key)
    )
    return [
        Order(f"T{number}", route, ready_h, 0 <= ready_h < end_h)
        for number, (ready_h, route) in enumerate(drawn, start=1)
    ]


def _draw(
    railway: Railway, routes: dict[FlowKey, list[Route]], seed: Sequence[int], until_h: float
) -> Iterator[tuple[float, Route]]:
    settings = railway.settings
    days = np.arange(-settings.warmup_days, math.ceil(until_h / 24))
    for key, daily in routes.items():
        random = random_stream(seed, "ready", *key)
        slots = 24 * (np.arange(len(daily)) / len(daily) + random.random())
        scatter = settings.departure_scatter_h * (random.random((len(days), len(daily))) - 0.5)
        for day in (24 * days[:, None] + (slots + scatter) % 24).tolist():
            yield from ((h, route) for h, route in zip(day, daily, strict=True) if h < until_h)


class Luck(NamedTuple):
    paces: list[float]
    """For each link, the factor on its running times."""
    incidents: list[tuple[float, float]]
    """Miles from the origin and hours of each unplanned stop, the farthest first."""


def luck(railway: Railway, order: Order, seed: Sequence[int], length_mi: float) -> Luck:
    settings, links = railway.settings, len(order.route.links)
    if not (settings.running_time_variation_pct or settings.incidents_per_1000_mi):
        return Luck([1.0] * links, [])
    pace, trouble = random_stream(seed, "luck", order.name).spawn(2)
    paces = 1 + pace.exponential(settings.running_time_variation_pct / 100, links)
    count = trouble.poisson(settings.incidents_per_1000_mi * length_mi / 1000)
    places = trouble.uniform(0, length_mi, count).tolist()
    hours = trouble.exponential(settings.incident_min / 60, count).tolist()
    return Luck(paces.tolist(), sorted(zip(places, hours, strict=True), reverse=True))
