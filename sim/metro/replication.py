"""One replication: simulate one period of a plan, once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import simpy

from scenarios.collector import collector_paused
from scenarios.metro.model import Metro, Plan
from scenarios.metro.sizes import require_passengers_fit
from sim.metro.passengers import NOBODY, PassengerStates
from sim.metro.records import Records, records_of
from sim.metro.route_choice import RouteChoice, choose_routes
from sim.metro.services import PatternDirection, Services
from sim.metro.timetable import MetroTimetable, make_timetable
from sim.metro.train import MetroTrain, SharedTrack

_PASSENGERS, _TRAINS = 0, 1
_SPARE_MIN = 20


@dataclass(frozen=True, eq=False)
class OperatingPlan:
    """What is the same in every run of a plan in one period."""

    services: Services
    route_choice: RouteChoice
    timetable: MetroTimetable
    span: tuple[float, float]
    """The minutes in which passengers arrive: warm-up, counted time and cool-down. So those who are
    counted share their trains with others."""


def prepare(metro: Metro, plan: Plan) -> OperatingPlan:
    services = Services(metro, plan)
    route_choice = choose_routes(services)
    headway_min = max(direction.headway_min for direction in services.directions)
    run_out_min = 1.25 * route_choice.longest_min + 2 * headway_min + _SPARE_MIN
    span = -route_choice.longest_min, 60 * metro.settings.simulated_h + run_out_min
    require_passengers_fit(metro, (span[1] - span[0]) / 60)
    return OperatingPlan(services, route_choice, make_timetable(services, *span), span)


@collector_paused()
def replicate(operation: OperatingPlan, seed: Sequence[int], trace: bool = False) -> Records:
    """The records depend on the arguments alone. Two plans with one seed get the same people."""
    services, timetable = operation.services, operation.timetable
    env = simpy.Environment(timetable.start_min[0])
    track = SharedTrack(env, services, np.random.default_rng([*seed, _TRAINS]))
    people = PassengerStates(services, operation.route_choice, (*seed, _PASSENGERS), operation.span)
    duties: dict[tuple[str, int], list[tuple[PatternDirection, float]]] = defaultdict(list)
    for number, train, start_min in zip(*vars(timetable).values(), strict=True):
        direction = services.directions[number]
        duties[direction.pattern.name, int(train)].append((direction, float(start_min)))
    trains = [MetroTrain(track, people, number) for _, number in duties]
    for train, trips in zip(trains, duties.values(), strict=True):
        env.process(train.run(trips))
    env.run(operation.span[1])

    for train, trips in zip(trains, duties.values(), strict=True):
        train.record_ride_time(trips[0][0])
    stations = range(len(services.metro.station_named))
    places = {
        "arrived": np.flatnonzero(np.isfinite(people.exit_min)),
        "waiting": np.concatenate([people.on_platform(number, np.inf) for number in stations]),
        "riding": np.concatenate([NOBODY, *(train.aboard for train in trains)]),
        "unserved": np.flatnonzero(~people.served),
    }
    waiting = places["waiting"]
    people.wait_min[waiting] += np.maximum(env.now - people.ready_min[waiting], 0)
    return records_of(services, track.stops, people, places, trace)
