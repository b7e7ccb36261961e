"""One yard with no railway round it: trains arrive as given, and leave to a regular schedule."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import simpy

from sim.line.traffic import random_stream
from sim.line.train import Process
from sim.yard.bookings import Bookings
from sim.yard.cars import CarGroup, cars_in
from sim.yard.equipment import Equipment
from sim.yard.records import YardRecords, yard_records
from sim.yard.timetable import Pickup, Ride, Service, Stop, Timetable
from sim.yard.trains import Section
from sim.yard.usage import Window
from sim.yard.yard import Chance, WorkingYard, until

_FILL = 0.75
"""Assumed: a block leaves often enough to fill this share of its track or train, on average."""
_DRAIN = 4
"""Trains go on leaving until the counted cars have gone, for at most this many times the run."""


class Arrival(NamedTuple):
    hour: float
    cars: int


class YardExperiment(NamedTuple):
    """A yard, and the load that its outbound trains are scheduled for."""

    yard: str
    equipment: Equipment
    variation_pct: float
    cars_per_day: float
    window: Window = (0, 24)


def random_arrivals(
    study: YardExperiment, train_cars: int, seed: Sequence[int], warmup_h: float
) -> list[Arrival]:
    """Trains of one length in a Poisson stream, which goes on for a day after the counted hours."""
    random = random_stream(seed, "arrivals")
    start_h, end_h = study.window[0] - warmup_h, study.window[1] + 24
    trains = random.poisson(study.cars_per_day / train_cars * (end_h - start_h) / 24)
    hours = np.sort(random.uniform(start_h, end_h, trains))
    return [Arrival(hour, train_cars) for hour in hours.tolist()]


def replicate_yard(
    study: YardExperiment, arrivals: Sequence[Arrival], seed: Sequence[int], replication: int = 1
) -> YardRecords:
    """There is a block for each classification track, and each car is for any of them alike."""
    return _LoneYard(study, arrivals, seed).run(replication)


class _LoneYard:
    def __init__(
        self, study: YardExperiment, arrivals: Sequence[Arrival], seed: Sequence[int]
    ) -> None:
        self._study, self._arrivals = study, arrivals
        self._start_h = min([study.window[0], *(arrival.hour for arrival in arrivals)])
        self._env = simpy.Environment(self._start_h)
        self._timetable = _outbound(study)
        bookings = Bookings(self._timetable, study.equipment.train_cars, {})
        chance = Chance(seed, study.yard, study.variation_pct)
        self._yard = WorkingYard(
            self._env, study.window, study.yard, study.equipment, self._timetable, bookings, chance
        )
        self._random = random_stream(seed, "blocks")
        self._counted: list[CarGroup] = []
        self._uncounted: list[CarGroup] = []
        self._sections: list[Section] = []
        self._yet_to_leave = sum(a.cars for a in arrivals if self._is_counted(a.hour))

    def _is_counted(self, hour: float) -> bool:
        return self._study.window[0] <= hour < self._study.window[1]

    def run(self, replication: int) -> YardRecords:
        env = self._env
        for number, arrival in enumerate(self._arrivals, start=1):
            env.process(self._arrive(f"inbound {number}", *arrival))
        env.process(self._run_trains())
        env.run()
        everyone = self._counted + self._uncounted
        gone = sum(group.cars for group in everyone if not math.isnan(group.delivered_h))
        balance = sum(a.cars for a in self._arrivals), 0, gone, self._yard.cars.level, 0
        return yard_records(
            replication, self._counted, self._sections, [self._yard], balance, env.now
        )

    def _arrive(self, train: str, hour: float, cars: int) -> Process:
        yield until(self._env, hour)
        yard, services = self._study.yard, self._timetable.services
        family = self._counted if self._is_counted(hour) else self._uncounted
        sizes = self._random.multinomial(cars, np.full(len(services), 1 / len(services)))
        groups = [
            CarGroup(
                train, 0, int(sizes[n]), yard, services[n].name, hour, math.inf, math.inf, family
            )
            for n in self._random.permutation(len(services))
            if sizes[n]
        ]
        section = Section(train, 0, "", yard, cars, math.nan, hour, math.nan, arrive_h=hour)
        if family is self._counted:
            self._sections.append(section)
        yield from self._yard.receive(groups)
        section.received_h = self._env.now

    def _run_trains(self) -> Process:
        end_h = self._study.window[1]
        last_h = end_h + _DRAIN * max(end_h - self._start_h, 24)
        for pickup in self._pickups():
            pull_h = self._timetable.depart_h(pickup) - self._study.equipment.cutoff_h
            yield until(self._env, pull_h)
            if pull_h > (last_h if self._yet_to_leave else end_h):
                return
            self._env.process(self._leave(pickup))

    def _pickups(self) -> Iterator[Pickup]:
        first = math.floor(self._start_h / self._timetable.cycle_h)
        for cycle in count(first):
            yield from (Pickup(train, cycle, 0) for train in range(len(self._timetable.services)))

    def _leave(self, pickup: Pickup) -> Process:
        yard, due_h = self._yard, self._timetable.depart_h(pickup)
        groups, track = yield from yard.make_up(pickup)
        yield until(self._env, due_h)
        yard.send_off(groups, self._timetable.services[pickup.train].name, track)
        for group in groups:
            group.delivered_h = self._env.now
        self._yet_to_leave -= cars_in([group for group in groups if group.family is self._counted])


def _outbound(study: YardExperiment) -> Timetable:
    """A train for each block, at least daily, with the blocks evenly spaced."""
    equipment = study.equipment
    blocks = min(equipment.block_tracks, equipment.train_cars)
    cars = _FILL * min(equipment.train_cars, equipment.track_cars)
    cycle_h = 24 * min(blocks * cars / study.cars_per_day, 1)
    services, rides = [], []
    for number in range(blocks):
        name, hour = f"block {number + 1}", cycle_h * number / blocks
        stops = Stop(study.yard, hour, hour), Stop(name, hour, hour)
        services.append(Service(name, equipment.train_cars, stops))
        rides.append((Ride(name, Pickup(number, 0, 0), 1, False),))
    return Timetable(cycle_h, tuple(services), tuple(rides))
