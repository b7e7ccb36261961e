"""One yard: receiving, inspection, the hump, assembly and block swaps.

Each stage waits only for a later one, and the last, the pulling of a train's blocks, waits for no
car and no inbound train. So a full yard holds trains out, but always drains.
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
from sim.yard.timetable import Pickup, Timetable
from sim.yard.usage import Gauge, Pool, Window

_DIGGING = 0.5
"""Assumed: a car that must be switched out from among another block's takes this much longer."""
_INSTANT_H = 1e-10
_JOBS = ("inspection", "hump", "assembly", "swap")


class Chance:
    """A factor of mean 1 on the time of each job. In any plan, a yard's nth job of a kind gets
    the same one."""

    def __init__(self, seed: Sequence[int], yard: str, variation_pct: float) -> None:
        self._variance = (variation_pct / 100) ** 2
        self._streams = {job: random_stream(seed, "yard", yard, job) for job in _JOBS}

    def pace(self, job: str) -> float:
        variance = self._variance
        return float(self._streams[job].gamma(1 / variance, variance)) if variance else 1.0


class WorkingYard:
    def __init__(
        self,
        env: simpy.Environment,
        window: Window,
        name: str,
        equipment: Equipment,
        timetable: Timetable,
        bookings: Bookings,
        chance: Chance,
    ) -> None:
        self.env, self.name, self.equipment = env, name, equipment
        self._timetable, self._bookings, self._chance = timetable, bookings, chance
        self.receiving = Pool(env, window, equipment.receiving_tracks)
        self.hump = Pool(env, window, 1)
        self.bowl = Bowl(env, window, equipment.block_tracks, equipment.track_cars)
        self.engines = Pool(env, window, equipment.assembly_engines)
        self.departure = Pool(env, window, equipment.departure_tracks)
        self.stalled = Gauge(env, window)
        """1 while the hump stands for want of room on the classification tracks."""
        self.cars = Gauge(env, window)
        """From their arrival, even if held out, until their train leaves."""
        self.cars_sent = 0
        """Those that it sorted, and that left in the counted hours."""
        self._window = window
        self._swapped: dict[Pickup, list[CarGroup]] = {}
        self._gone: set[Pickup] = set()

    def receive(self, groups: list[CarGroup]) -> Process:
        """Ends when a receiving track is found. The cars are then worked on their own."""
        env = self.env
        self.cars.add(cars_in(groups))
        for group in groups:
            swapped = group.rides and group.rides[0].swapped
            group.visits.append(Visit(self.name, "swap" if swapped else "sort", env.now))
        track = yield from self.receiving.take()
        for group in groups:
            group.visit.received_h = env.now
        if swaps := [group for group in groups if group.visit.work == "swap"]:
            env.process(self._swap(swaps))
        env.process(self._sort([group for group in groups if group.visit.work == "sort"], track))

    def _sort(self, cut: list[CarGroup], track: PriorityRequest) -> Process:
        if cut:
            env, per_car_h = self.env, self.equipment.inspection_h_per_car
            yield env.timeout(cars_in(cut) * per_car_h * self._chance.pace("inspection"))
            for group in cut:
                group.visit.inspected_h = env.now
            hump = yield from self.hump.take(min(map(self._due_out_h, cut)))
            for group in cut:
                group.visit.hump_h = env.now
            per_car_h = self.equipment.hump_h_per_car * self._chance.pace("hump")
            for group in cut:
                yield env.timeout(group.cars * per_car_h)
                yield from self._roll_in(group)
            self.hump.give_back(hump)
        self.receiving.give_back(track)

    def _due_out_h(self, group: CarGroup) -> float:
        return self._timetable.depart_h(group.rides[0].pickup) if group.rides else self.env.now

    def _roll_in(self, group: CarGroup) -> Process:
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
        """Cars whose train has gone by the end of the swap are sorted for the next way on."""
        yield self.env.timeout(self.equipment.swap_h * self._chance.pace("swap"))
        missed = []
        for group in groups:
            if (pickup := group.rides[0].pickup) in self._gone:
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
        """A train that starts here is assembled on a departure track."""
        self._bookings.called.add(pickup)
        track = yield from self.departure.take(self._timetable.depart_h(pickup))
        return (yield from self.assemble(pickup)), track

    def assemble(self, pickup: Pickup) -> Generator[simpy.Event, Any, list[CarGroup]]:
        """Pull the cars that are sorted by the time an engine comes for them."""
        env, groups = self.env, list[CarGroup]()
        self._bookings.called.add(pickup)
        if not self.equipment.cutoff_h:
            # In a yard that takes no time, cars that come this very instant are not too late.
            yield env.timeout(_INSTANT_H)
        if pickup in self.bowl.waiting:
            engine = yield from self.engines.take(self._timetable.depart_h(pickup))
            self._bookings.closed.add(pickup)
            groups, in_the_way = self.bowl.pull(pickup)
            for group in groups:
                group.visit.pulled_h = env.now
            cars = cars_in(groups)
            work_h = (cars + _DIGGING * min(in_the_way, cars)) * self.equipment.assembly_h_per_car
            yield env.timeout(work_h * self._chance.pace("assembly"))
            for group in groups:
                group.visit.assembled_h = env.now
            self.engines.give_back(engine)
        self._bookings.closed.add(pickup)
        return groups

    def take_swapped(self, pickup: Pickup) -> list[CarGroup]:
        """The blocks from other trains that are there when this one is ready to leave."""
        self._gone.add(pickup)
        return self._swapped.pop(pickup, [])

    def send_off(self, groups: list[CarGroup], train: str, track: PriorityRequest) -> None:
        for group in groups:
            group.visit.depart_h, group.visit.train = self.env.now, train
        if self._window[0] <= self.env.now < self._window[1]:
            self.cars_sent += sum(group.cars for group in groups if group.visit.work == "sort")
        self.cars.add(-cars_in(groups))
        self.departure.give_back(track)


def until(env: simpy.Environment, hour: float) -> simpy.Event:
    return env.timeout(max(hour - env.now, 0.0))
