"""Run one replication of a freight plan: its yards, and its trains on the line."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import simpy

from scenarios.freight.model import Freight
from scenarios.freight.sizes import require_cars_fit
from scenarios.railway.network import baseline_plan
from sim.line.closures import Margins, widen_margins
from sim.line.control import LineControl, network_of
from sim.line.policy import Policy
from sim.line.records import Records, records_of
from sim.line.traffic import TrainRun, train_runs
from sim.line.train import Process
from sim.yard.bookings import Bookings
from sim.yard.cars import CarGroup, cars_in
from sim.yard.equipment import equipment_of
from sim.yard.records import YardRecords, yard_records
from sim.yard.timetable import Pickup, YardTimetable, shifted
from sim.yard.trains import ServiceRun
from sim.yard.yard import JobTimeVariation, SimulatedYard, until


class Horizon(NamedTuple):
    """The warm-up, counted and cool-down cycles. Cars are offered in all three."""

    warmup: int
    counted: int
    cooldown: int

    @property
    def last(self) -> int:
        """Trains run on until the counted cars are delivered, but not beyond this cycle."""
        return 2 * (self.counted + self.cooldown) + self.warmup


def horizon_of(freight: Freight, timetable: YardTimetable) -> Horizon:
    settings, cycle_h = freight.settings, timetable.cycle_h
    trips = [trip for trip in timetable.trips if trip.rides]
    longest_h = max((timetable.arrive_h(t.rides[-1]) - t.ready_h for t in trips), default=0.0)
    hours = max(24 * settings.warmup_days, longest_h), 24 * settings.days, longest_h
    return Horizon(*(math.ceil(each / cycle_h - 1e-9) for each in hours))


def replicate(
    freight: Freight,
    timetable: YardTimetable,
    seed: Sequence[int],
    replication: int = 1,
    *,
    policy: Policy | None = None,
    trace: bool = False,
) -> tuple[YardRecords, Records]:
    """Simulate a plan once, giving yard and line records that depend only on the arguments."""
    require_cars_fit(freight, sum(horizon_of(freight, timetable)))
    margins: Margins = {}
    while True:
        railway = _NetworkReplication(freight, timetable, (*seed, replication), policy, margins)
        railway.env.run()
        railway.line.require_all_arrived()
        if not (freight.closures and widen_margins(railway.line.trains, margins)):
            return railway.records(replication), records_of(railway.line.trains, replication, trace)


class _NetworkReplication:
    def __init__(
        self,
        freight: Freight,
        timetable: YardTimetable,
        seed: Sequence[int],
        policy: Policy | None,
        margins: Margins,
    ) -> None:
        self._freight, self._timetable = freight, timetable
        self._horizon = horizon = horizon_of(freight, timetable)
        settings, cycle_h = freight.settings, timetable.cycle_h
        equipment = {yard.name: equipment_of(freight, yard) for yard in freight.yards}
        self._notice_h = max(each.cutoff_h for each in equipment.values())
        # A train that left in an earlier cycle may pick up the first cars on its way.
        reach_h = max((service.stops[-1].arrive_h for service in timetable.services), default=0)
        self._first_cycle = -horizon.warmup - math.ceil(reach_h / cycle_h)
        background = _background_trains(freight, horizon, seed)
        start_h = min([self._first_cycle * cycle_h, *(run.ready_h for run in background[:1])])
        self.env = env = simpy.Environment(start_h - self._notice_h - settings.lookahead_h)

        sections = (stop.route for service in timetable.services for stop in service.stops)
        routes = (*dict.fromkeys(filter(None, sections)), *baseline_plan(freight.railway))
        self.line = LineControl(env, network_of(freight.railway, routes), seed, policy, margins)
        classify_h = {yard.name: yard.classify_h for yard in freight.yards}
        self._bookings = Bookings(timetable, settings.max_block_cars, classify_h)
        window, variation_pct = (0, horizon.counted * cycle_h), settings.yard_time_variation_pct
        self._yards = {
            name: SimulatedYard(
                env,
                window,
                name,
                each,
                timetable,
                self._bookings,
                JobTimeVariation(seed, name, variation_pct),
            )
            for name, each in equipment.items()
        }
        self._counted: list[CarGroup] = []
        self._uncounted: list[CarGroup] = []
        self._runs: list[ServiceRun] = []
        for (offer_h, origin), groups in self._book().items():
            env.process(self._offer_cars(offer_h, self._yards[origin], groups))
        env.process(self.line.start_trains(background))
        env.process(self._run_trains())

    def _book(self) -> dict[tuple[float, str], list[CarGroup]]:
        """Book every car on its planned trip, and group the cars by offer time and yard.

        Cars are offered a period before their sorting is planned to start, but not before they are
        ready.
        """
        timetable, horizon = self._timetable, self._horizon
        offered: dict[tuple[float, str], list[CarGroup]] = defaultdict(list)
        for cycle in range(-horizon.warmup, horizon.counted + horizon.cooldown):
            offset_h = cycle * timetable.cycle_h
            for shipment, cars, ready_h, classify_start_h, planned in timetable.trips:
                rides, ends = shifted(planned, cycle), (shipment.origin, shipment.destination)
                due_h = ready_h + shipment.due_h - shipment.ready_h
                planned_h = timetable.arrive_h(rides[-1]) if rides else math.nan
                hours = ready_h + offset_h, due_h + offset_h, planned_h
                cohort = self._counted if 0 <= cycle < horizon.counted else self._uncounted
                group = CarGroup(shipment.name, cycle, cars, *ends, *hours, cohort)
                if rides:
                    rest = self._bookings.reserve(group, rides)
                    offer_h = max(ready_h, classify_start_h - self._freight.settings.period_h)
                    # Cars that the plan puts on a full train find another when they are sorted.
                    offered[offer_h + offset_h, shipment.origin] += dict.fromkeys(
                        [group, rest or group]
                    )
        return offered

    def _offer_cars(self, offer_h: float, yard: SimulatedYard, groups: list[CarGroup]) -> Process:
        yield until(self.env, offer_h)
        groups.sort(
            key=lambda g: self._timetable.depart_h(g.rides[0].pickup) if g.rides else math.inf
        )
        for cut in _cuts(groups, yard.equipment.train_cars):
            self.env.process(yard.receive(cut))

    def _run_trains(self) -> Process:
        timetable, horizon, stop_h = self._timetable, self._horizon, self._freight.settings.stop_h
        cycle_h, services = timetable.cycle_h, timetable.services
        order = sorted(range(len(services)), key=lambda train: services[train].stops[0].depart_h)
        for cycle in range(self._first_cycle, horizon.last + 1):
            for train in order:
                first = Pickup(train, cycle, 0)
                yield until(self.env, timetable.depart_h(first) - self._notice_h)
                if cycle >= horizon.counted and self._all_delivered():
                    return
                if services[train].stops[-1].arrive_h > (-horizon.warmup - cycle) * cycle_h:
                    counted = 0 <= cycle < horizon.counted
                    run = ServiceRun(self.line, self._yards, timetable, first, stop_h, counted)
                    self._runs.append(run)
                    self.env.process(run.journey())

    def _all_delivered(self) -> bool:
        return not any(
            math.isnan(group.delivered_h) and not math.isnan(group.planned_h)
            for group in reversed(self._counted)
        )

    def records(self, replication: int) -> YardRecords:
        everyone = self._counted + self._uncounted
        balance = (
            sum(self._horizon) * sum(shipment.cars for shipment in self._freight.shipments),
            sum(group.cars for group in everyone if math.isnan(group.planned_h)),
            sum(group.cars for group in everyone if not math.isnan(group.delivered_h)),
            sum(yard.cars.level for yard in self._yards.values()),
            sum(cars_in(run.aboard) for run in self._runs),
        )
        sections = (section for run in self._runs if run.counted for section in run.sections)
        yards = self._yards.values()
        return yard_records(replication, self._counted, sections, yards, balance, self.env.now)


def _cuts(groups: list[CarGroup], most: int) -> Iterator[list[CarGroup]]:
    """Divide the groups, in order, into cuts that fit a receiving track."""
    cut: list[CarGroup] = []
    for group in groups:
        while group.cars > most:
            yield [group.split(most)]
        if cars_in(cut) + group.cars > most:
            yield cut
            cut = []
        cut.append(group)
    yield cut


def _background_trains(freight: Freight, horizon: Horizon, seed: Sequence[int]) -> list[TrainRun]:
    """The trains of `demand`, drawn for the same days whatever the plan."""
    settings, railway = freight.settings, freight.railway
    longest_h = max(shipment.due_h - shipment.ready_h for shipment in freight.shipments)
    counted_days = math.ceil(horizon.counted * settings.cycle_h / 24 - 1e-9)
    span = railway.settings.model_copy(update={"days": counted_days})
    beyond_h = min(longest_h, 24 * counted_days)
    return train_runs(replace(railway, settings=span), baseline_plan(railway), seed, beyond_h / 2)
