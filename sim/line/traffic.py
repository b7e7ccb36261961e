"""Generate the trains of one replication: ready times, routes and random disturbances.

Each train has random streams of its own (common random numbers), so that two plans or two levels of
demand are compared on the same trains.
"""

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


class TrainRun(NamedTuple):
    """A train to be run. Warm-up and cool-down trains are not `counted`."""

    name: str
    route: Route
    ready_h: float
    counted: bool
    random_key: str = ""
    """Seeds its disturbances in place of its name, which changes as other trains are added."""


def routes_to_run(railway: Railway, plan: Plan) -> Plan:
    """The plan, plus shortest routes for any timetabled train that it leaves out."""
    plan = tuple(route for route in plan if route.trains_per_day)
    missing = dict.fromkeys(train.key for train in railway.timetable).keys() - {r.key for r in plan}
    flows = [Flow(origin=o, destination=d, type=t, trains_per_day=1) for o, d, t in sorted(missing)]
    return plan + tuple(shortest_routes(railway, flows))


def random_stream(seed: Sequence[int], *names: str) -> np.random.Generator:
    """A generator that depends only on the seed and the names, so that two plans share it."""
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


def train_runs(
    railway: Railway, plan: Plan, seed: Sequence[int], longest_run_h: float
) -> list[TrainRun]:
    """All the trains of a replication, in the order in which they are ready."""
    routes = _daily_routes(plan)
    if railway.timetable:
        turns = {key: cycle(daily) for key, daily in routes.items()}
        trains = sorted(railway.timetable, key=lambda train: train.departure_h)
        return [TrainRun(t.train, next(turns[t.key]), t.departure_h, True) for t in trains]
    end_h = 24 * railway.settings.days
    # Traffic goes on after the last counted day, so that its trains do not have the line alone.
    coming = sorted(_trains_by_day(railway, routes, seed, end_h + 2 * longest_run_h))
    return [
        TrainRun(name or f"T{number}", route, ready_h, 0 <= ready_h < end_h, random_key)
        for number, (ready_h, random_key, name, route) in enumerate(coming, start=1)
    ]


def _trains_by_day(
    railway: Railway, routes: dict[FlowKey, list[Route]], seed: Sequence[int], until_h: float
) -> Iterator[tuple[float, str, str, Route]]:
    """The ready hour, random key, name and route of each train.

    The trains of `daily` take a flow's first routes. The others get random ready times.
    """
    days = np.arange(-railway.settings.warmup_days, math.ceil(until_h / 24))
    for key, own in routes.items():
        daily = [train for train in railway.daily if train.key == key]
        for number, route in enumerate(own):
            if number < len(daily):
                name, hours = daily[number].train, daily[number].departure_h % 24
            else:
                drawn, name = len(own) - len(daily), ""
                hours = _draw_ready_hours(railway, seed, key, number - len(daily), drawn, len(days))
            key_of_train = name or f"{key} {number - len(daily)}"
            for day, ready_h in zip(days.tolist(), (24 * days + hours).tolist(), strict=True):
                if ready_h < until_h:
                    yield ready_h, f"{key_of_train} {day}", name and daily_name(name, day), route


def _draw_ready_hours(
    railway: Railway, seed: Sequence[int], key: FlowKey, number: int, trains: int, days: int
) -> Any:
    """The ready hour of one of a flow's trains on each day.

    Each train has its own stream, so adding trains does not change the draws of the others.
    """
    scatter_h = railway.settings.departure_scatter_h
    slot = number / trains + random_stream(seed, "ready", *key).random() if scatter_h < 24 else 0
    scatter = random_stream(seed, "ready", *key, str(number)).random(days) - 0.5
    return (24 * slot + scatter_h * scatter) % 24


def daily_name(train: str, day: int) -> str:
    return f"{train}{DAY_MARK}{day + 1}"


class TrainDisturbances(NamedTuple):
    """The random running-time variation and incidents of one train."""

    time_factors: list[float]
    """For each link, the factor on its running times."""
    incidents: list[tuple[float, float]]
    """Miles from the origin and hours of each unplanned stop, the farthest first."""


def draw_disturbances(
    railway: Railway, run: TrainRun, seed: Sequence[int], length_mi: float
) -> TrainDisturbances:
    settings, links = railway.settings, len(run.route.links)
    if not (settings.running_time_variation_pct or settings.incidents_per_1000_mi):
        return TrainDisturbances([1.0] * links, [])
    running, incidents = random_stream(seed, "luck", run.random_key or run.name).spawn(2)
    time_factors = 1 + running.exponential(settings.running_time_variation_pct / 100, links)
    count = incidents.poisson(settings.incidents_per_1000_mi * length_mi / 1000)
    places = incidents.uniform(0, length_mi, count).tolist()
    hours = incidents.exponential(settings.incident_min / 60, count).tolist()
    return TrainDisturbances(
        time_factors.tolist(), sorted(zip(places, hours, strict=True), reverse=True)
    )
