"""Simulate one yard in isolation: trains arrive as given, and leave on a regular schedule."""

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
from sim.yard.timetable import BlockRide, Pickup, ScheduledService, ServiceCall, YardTimetable
from sim.yard.trains import SectionRun
from sim.yard.usage import CountedHours
from sim.yard.yard import JobTimeVariation, SimulatedYard, until

_FILL_SHARE = 0.75
"""Assumed: a block leaves often enough to fill this share of its track or train, on average."""
_DRAIN_FACTOR = 4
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
    window: CountedHours = (0, 24)


def random_arrivals(
    experiment: YardExperiment, train_cars: int, seed: Sequence[int], warmup_h: float
) -> list[Arrival]:
    """Trains of one length in a Poisson stream, which goes on for a day after the counted hours."""
    random = random_stream(seed, "arrivals")
    start_h, end_h = experiment.window[0] - warmup_h, experiment.window[1] + 24
    trains = random.poisson(experiment.cars_per_day / train_cars * (end_h - start_h) / 24)
    hours = np.sort(random.uniform(start_h, end_h, trains))
    return [Arrival(hour, train_cars) for hour in hours.tolist()]


def replicate_yard(
    experiment: YardExperiment,
    arrivals: Sequence[Arrival],
    seed: Sequence[int],
    replication: int = 1,
) -> YardRecords:
    """Simulate the yard once, with a block for each classification track.

    Each car is equally likely to belong to any block.
    """
    return _SingleYardReplication(experiment, arrivals, seed).run(replication)


class _SingleYardReplication:
    def __init__(
        self, experiment: YardExperiment, arrivals: Sequence[Arrival], seed: Sequence[int]
    ) -> None:
        self._experiment, self._arrivals = experiment, arrivals
        self._start_h = min([experiment.window[0], *(arrival.hour for arrival in arrivals)])
        self._env = simpy.Environment(self._start_h)
        self._timetable = _outbound(experiment)
        bookings = Bookings(self._timetable, experiment.equipment.train_cars, {})
        variation = JobTimeVariation(seed, experiment.yard, experiment.variation_pct)
        self._yard = SimulatedYard(
            self._env,
            experiment.window,
            experiment.yard,
            experiment.equipment,
            self._timetable,
            bookings,
            variation,
        )
        self._random = random_stream(seed, "blocks")
        self._counted: list[CarGroup] = []
        self._uncounted: list[CarGroup] = []
        self._sections: list[SectionRun] = []
        self._yet_to_leave = sum(a.cars for a in arrivals if self._is_counted(a.hour))

    def _is_counted(self, hour: float) -> bool:
        return self._experiment.window[0] <= hour < self._experiment.window[1]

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
        yard, services = self._experiment.yard, self._timetable.services
        cohort = self._counted if self._is_counted(hour) else self._uncounted
        sizes = self._random.multinomial(cars, np.full(len(services), 1 / len(services)))
        groups = [
            CarGroup(
                train, 0, int(sizes[n]), yard, services[n].name, hour, math.inf, math.inf, cohort
            )
            for n in self._random.permutation(len(services))
            if sizes[n]
        ]
        section = SectionRun(train, 0, "", yard, cars, math.nan, hour, math.nan, arrive_h=hour)
        if cohort is self._counted:
            self._sections.append(section)
        yield from self._yard.receive(groups)
        section.received_h = self._env.now

    def _run_trains(self) -> Process:
        end_h = self._experiment.window[1]
        last_h = end_h + _DRAIN_FACTOR * max(end_h - self._start_h, 24)
        for pickup in self._pickups():
            pull_h = self._timetable.depart_h(pickup) - self._experiment.equipment.cutoff_h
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
        yard.depart(groups, self._timetable.services[pickup.train].name, track)
        for group in groups:
            group.delivered_h = self._env.now
        self._yet_to_leave -= cars_in([group for group in groups if group.cohort is self._counted])


def _outbound(experiment: YardExperiment) -> YardTimetable:
    """A train for each block, at least daily, with the blocks evenly spaced."""
    equipment = experiment.equipment
    blocks = min(equipment.block_tracks, equipment.train_cars)
    cars = _FILL_SHARE * min(equipment.train_cars, equipment.track_cars)
    cycle_h = 24 * min(blocks * cars / experiment.cars_per_day, 1)
    services, rides = [], []
    for number in range(blocks):
        name, hour = f"block {number + 1}", cycle_h * number / blocks
        stops = ServiceCall(experiment.yard, hour, hour), ServiceCall(name, hour, hour)
        services.append(ScheduledService(name, equipment.train_cars, stops))
        rides.append((BlockRide(name, Pickup(number, 0, 0), 1, False),))
    return YardTimetable(cycle_h, tuple(services), tuple(rides))
