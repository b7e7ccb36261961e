"""A classification yard: receiving, inspection, the hump, assembly and block swaps.

Each stage waits only for a later one, and the last, the pulling of a train's blocks, waits for no
car and no inbound train. So a full yard holds trains out, but cannot deadlock.
"""

import math
from collections.abc import Generator, Sequence
from typing import Any

import simpy
from simpy.resources.resource import PriorityRequest

from sim.line.traffic import random_stream
from sim.line.train import Process
from sim.yard.bookings import Bookings
from sim.yard.bowl import Bowl
from sim.yard.cars import CarGroup, Visit, cars_in
from sim.yard.equipment import Equipment
from sim.yard.timetable import Pickup, YardTimetable
from sim.yard.usage import CountedHours, ResourcePool, TimeWeightedLevel

_RESWITCH_SHARE = 0.5
"""Assumed: a car that must be switched out from among another block's takes this much longer."""
_INSTANT_H = 1e-10
_JOBS = ("inspection", "hump", "assembly", "swap")


class JobTimeVariation:
    """A gamma-distributed factor of mean 1 on the time of each job.

    It uses common random numbers: a yard's nth job of a kind gets the same factor in every plan.
    """

    def __init__(self, seed: Sequence[int], yard: str, variation_pct: float) -> None:
        self._variance = (variation_pct / 100) ** 2
        self._streams = {job: random_stream(seed, "yard", yard, job) for job in _JOBS}

    def factor(self, job: str) -> float:
        variance = self._variance
        return float(self._streams[job].gamma(1 / variance, variance)) if variance else 1.0


class SimulatedYard:
    def __init__(
        self,
        env: simpy.Environment,
        window: CountedHours,
        name: str,
        equipment: Equipment,
        timetable: YardTimetable,
        bookings: Bookings,
        variation: JobTimeVariation,
    ) -> None:
        self.env, self.name, self.equipment = env, name, equipment
        self._timetable, self._bookings, self._variation = timetable, bookings, variation
        self.receiving = ResourcePool(env, window, equipment.receiving_tracks)
        self.hump = ResourcePool(env, window, 1)
        self.bowl = Bowl(env, window, equipment.block_tracks, equipment.track_cars)
        self.engines = ResourcePool(env, window, equipment.assembly_engines)
        self.departure = ResourcePool(env, window, equipment.departure_tracks)
        self.stalled = TimeWeightedLevel(env, window)
        """1 while the hump stands for want of room on the classification tracks."""
        self.cars = TimeWeightedLevel(env, window)
        """The car inventory: from arrival, even if held out, until the outbound train leaves."""
        self.cars_sent = 0
        """The cars that were sorted here and left in the counted hours."""
        self._window = window
        self._swapped: dict[Pickup, list[CarGroup]] = {}
        self._departed: set[Pickup] = set()

    def receive(self, groups: list[CarGroup]) -> Process:
        """Wait for a receiving track, and then start sorting or swapping the cars."""
        env = self.env
        self.cars.add(cars_in(groups))
        for group in groups:
            swapped = group.rides and group.rides[0].swapped
            group.visits.append(Visit(self.name, "swap" if swapped else "sort", env.now))
        track = yield from self.receiving.request()
        for group in groups:
            group.visit.received_h = env.now
        if swaps := [group for group in groups if group.visit.work == "swap"]:
            env.process(self._swap(swaps))
        env.process(self._sort([group for group in groups if group.visit.work == "sort"], track))

    def _sort(self, cut: list[CarGroup], track: PriorityRequest) -> Process:
        if cut:
            env, per_car_h = self.env, self.equipment.inspection_h_per_car
            yield env.timeout(cars_in(cut) * per_car_h * self._variation.factor("inspection"))
            for group in cut:
                group.visit.inspected_h = env.now
            hump = yield from self.hump.request(min(map(self._due_out_h, cut)))
            for group in cut:
                group.visit.hump_h = env.now
            per_car_h = self.equipment.hump_h_per_car * self._variation.factor("hump")
            for group in cut:
                yield env.timeout(group.cars * per_car_h)
                yield from self._classify(group)
            self.hump.release(hump)
        self.receiving.release(track)

    def _due_out_h(self, group: CarGroup) -> float:
        return self._timetable.depart_h(group.rides[0].pickup) if group.rides else self.env.now

    def _classify(self, group: CarGroup) -> Process:
        while math.isnan(group.visit.sorted_h):
            while not self.bowl.room:
                self.stalled.add(1)
                yield self.bowl.pulled
                self.stalled.add(-1)
            fitting = group.split(self.bowl.room) if group.cars > self.bowl.room else group
            fitting.visit.sorted_h = self.env.now
            for part in self._bookings.confirm(fitting, self.env.now + self.equipment.cutoff_h):
                self.bowl.add(part)

    def _swap(self, groups: list[CarGroup]) -> Process:
        """Swap blocks between trains. Cars that miss the outbound train are sorted and rebooked."""
        yield self.env.timeout(self.equipment.swap_h * self._variation.factor("swap"))
        missed = []
        for group in groups:
            if (pickup := group.rides[0].pickup) in self._departed:
                group.visit.missed, group.visit.depart_h = True, self.env.now
                self._bookings.cancel(group)
                missed.append(group)
            else:
                self._swapped.setdefault(pickup, []).append(group)
        if missed:
            self.cars.add(-cars_in(missed))
            yield from self.receive(missed)

    def make_up(
        self, pickup: Pickup
    ) -> Generator[simpy.Event, Any, tuple[list[CarGroup], PriorityRequest]]:
        """Assemble a train that starts here, on a departure track."""
        self._bookings.past_cutoff.add(pickup)
        track = yield from self.departure.request(self._timetable.depart_h(pickup))
        return (yield from self.assemble(pickup)), track

    def assemble(self, pickup: Pickup) -> Generator[simpy.Event, Any, list[CarGroup]]:
        """Pull the cars that are sorted by the time an engine comes for them."""
        env, groups = self.env, list[CarGroup]()
        self._bookings.past_cutoff.add(pickup)
        if not self.equipment.cutoff_h:
            # In a yard that takes no time, cars that come this very instant are not too late.
            yield env.timeout(_INSTANT_H)
        if pickup in self.bowl.waiting:
            engine = yield from self.engines.request(self._timetable.depart_h(pickup))
            self._bookings.pulled.add(pickup)
            groups, in_the_way = self.bowl.pull(pickup)
            for group in groups:
                group.visit.pulled_h = env.now
            cars = cars_in(groups)
            work_h = (
                cars + _RESWITCH_SHARE * min(in_the_way, cars)
            ) * self.equipment.assembly_h_per_car
            yield env.timeout(work_h * self._variation.factor("assembly"))
            for group in groups:
                group.visit.assembled_h = env.now
            self.engines.release(engine)
        self._bookings.pulled.add(pickup)
        return groups

    def take_swapped(self, pickup: Pickup) -> list[CarGroup]:
        """The blocks from other trains that are there when this one is ready to leave."""
        self._departed.add(pickup)
        return self._swapped.pop(pickup, [])

    def depart(self, groups: list[CarGroup], train: str, track: PriorityRequest) -> None:
        for group in groups:
            group.visit.depart_h, group.visit.train = self.env.now, train
        if self._window[0] <= self.env.now < self._window[1]:
            self.cars_sent += sum(group.cars for group in groups if group.visit.work == "sort")
        self.cars.add(-cars_in(groups))
        self.departure.release(track)


def until(env: simpy.Environment, hour: float) -> simpy.Event:
    return env.timeout(max(hour - env.now, 0.0))
