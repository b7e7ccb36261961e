"""One run of a scheduled train: made up in a yard, over the line, and worked at each stop."""

import math
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any

import simpy

from sim.line.control import LineControl
from sim.line.itinerary import SignalStep
from sim.line.state import Wait
from sim.line.traffic import TrainRun
from sim.line.train import LineTrain, Process
from sim.yard.cars import CarGroup, cars_in
from sim.yard.timetable import Pickup, YardTimetable
from sim.yard.yard import SimulatedYard, until


@dataclass(slots=True)
class SectionRun:
    """A train's run from one stop to the next. An hour that has not come is NaN."""

    train: str
    cycle: int
    origin: str
    destination: str
    cars: int
    planned_depart_h: float
    planned_arrive_h: float
    ready_h: float
    depart_h: float = math.nan
    arrive_h: float = math.nan
    received_h: float = math.nan


class _DepartingTrain(LineTrain):
    """A line train that fires `departed` when it is granted its first block."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.departed = self.env.event()

    def take(self, step: SignalStep) -> None:
        if not self.blocks:
            self.departed.succeed()
        super().take(step)

    def record_held_out(self, start_h: float, end_h: float) -> None:
        course = self.itinerary.courses[-1]
        at_mi = 0.0 if course.direction else course.layout.link.length_mi
        self.waits.append(
            Wait(self.route_section.leg, at_mi, "yard", start_h, end_h, end_h - start_h)
        )


class ServiceRun:
    """A scheduled train in one cycle, from its first yard to its last."""

    def __init__(
        self,
        line: LineControl,
        yards: Mapping[str, SimulatedYard],
        timetable: YardTimetable,
        first: Pickup,
        stop_h: float,
        counted: bool,
    ) -> None:
        self._line, self._timetable, self._first, self._stop_h = line, timetable, first, stop_h
        self._service = timetable.services[first.train]
        self._yards = [yards[stop.yard] for stop in self._service.stops]
        self._env = self._yards[0].env
        self.counted = counted
        self.aboard: list[CarGroup] = []
        self.sections: list[SectionRun] = []

    def journey(self) -> Process:
        """Run the train. It never leaves early, and does not wait for late cars."""
        env, timetable = self._env, self._timetable
        pickups = [self._first._replace(stop=stop) for stop in range(len(self._yards) - 1)]
        # Blocks for a through train are pulled whether or not it has come, which keeps two full
        # yards from each waiting for the train that the other holds out.
        pulls = {pickup: env.process(self._pull(pickup)) for pickup in pickups[1:]}
        for pickup, yard in zip(pickups, self._yards, strict=False):
            due_h = timetable.depart_h(pickup)
            if pickup in pulls:
                groups = (yield pulls[pickup] & env.timeout(self._stop_h))[pulls[pickup]]
                track = yield from yard.departure.request(due_h)
            else:
                yield until(env, due_h - yard.equipment.cutoff_h)
                groups, track = yield from yard.make_up(pickup)
            yield until(env, due_h)
            groups += yard.take_swapped(pickup)
            section, train, arrival = self._start_section(pickup, cars_in(self.aboard + groups))
            yield train.departed
            section.depart_h = env.now
            yard.depart(groups, self._service.name, track)
            self.aboard += groups
            yield arrival
            section.arrive_h = env.now
            yield from self._set_out(pickup.stop + 1)
            section.received_h = env.now
            if section.received_h > section.arrive_h:
                train.record_held_out(section.arrive_h, section.received_h)

    def _pull(self, pickup: Pickup) -> Generator[simpy.Event, Any, list[CarGroup]]:
        yard = self._yards[pickup.stop]
        yield until(self._env, self._timetable.depart_h(pickup) - yard.equipment.cutoff_h)
        return (yield from yard.assemble(pickup))

    def _start_section(
        self, pickup: Pickup, cars: int
    ) -> tuple[SectionRun, _DepartingTrain, simpy.Event]:
        """Start the run to the next stop: its record, its line train and its arrival event."""
        name, now_h = self._service.name, self._env.now
        here, there = self._service.stops[pickup.stop : pickup.stop + 2]
        assert there.route is not None
        offset_h = pickup.cycle * self._timetable.cycle_h
        planned_h = here.depart_h + offset_h, there.arrive_h + offset_h
        section = SectionRun(name, pickup.cycle, here.yard, there.yard, cars, *planned_h, now_h)
        self.sections.append(section)
        run = TrainRun(
            f"{name} from {here.yard}, cycle {pickup.cycle + 1}", there.route, now_h, self.counted
        )
        # Common random numbers: plans name trains differently, so key on the place and hour.
        random_key = f"{here.yard} {there.route.links} {planned_h[0]:.6f}"
        arrival = self._line.start_train(run, _DepartingTrain, random_key)
        train = self._line.trains[-1]
        assert isinstance(train, _DepartingTrain)
        return section, train, arrival

    def _set_out(self, stop: int) -> Process:
        """Set out the cars that leave here. The train waits off the line for a receiving track."""
        for group in self.aboard:
            group.length_mi += self._service.stops[stop].length_mi
        leaving = [group for group in self.aboard if group.rides[0].set_out == stop]
        if not leaving:
            return
        for group in leaving:
            group.rides = group.rides[1:]
        going_on = [group for group in leaving if group.rides]
        self.aboard = [group for group in self.aboard if group not in going_on]
        yield from self._yards[stop].receive(going_on)
        for group in self.aboard:
            if not group.rides:
                group.delivered_h = self._env.now
        self.aboard = [group for group in self.aboard if group.rides]
