"""The checker's walk through a plan: each train, then each block, then each part of a shipment."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

from opt.results import Violation
from scenarios.freight import schedule
from scenarios.freight.model import Freight, Plan
from scenarios.freight.rows import BlockLeg, Shipment, Train, TripLeg
from scenarios.railway.network import NoRoute

Leg = TypeVar("Leg", BlockLeg, TripLeg)
Key = TypeVar("Key", bound=Hashable)

_COSTS = ("trains", "blocks", "transfers", "classification", "car_hours", "car_miles")
_INSTANT_H = 1e-6


class Ride(NamedTuple):
    """A block from end to end. `hours` is the least that its trains and swaps allow."""

    origin: str
    destination: str
    depart_h: float
    hours: float
    miles: float
    swaps: int
    train_legs: tuple[tuple[str, int], ...]


def chains(legs: Iterable[Leg], owner: Callable[[Leg], Key]) -> dict[Key, list[Leg]]:
    found = defaultdict(list)
    for leg in sorted(legs, key=lambda leg: leg.leg):
        found[owner(leg)].append(leg)
    return found


class Audit:
    """Costs, loads, and the broken rules that need no totals."""

    def __init__(self, freight: Freight, plan: Plan, own_timetable: bool = False) -> None:
        self.freight = freight
        self.costs = dict.fromkeys(_COSTS, 0.0)
        self.violations: list[Violation] = []
        self.calls: dict[str, tuple[schedule.Call, ...]] = {}
        self.max_cars: dict[str, int] = {}
        self.rides: dict[str, Ride] = {}
        self.trains_entering: Counter[tuple[str, int]] = Counter()
        self.blocks_built: Counter[tuple[str, int]] = Counter()
        self.cars_classified: Counter[tuple[str, int]] = Counter()
        self.blocks_aboard: Counter[tuple[str, int]] = Counter()
        self.cars_aboard: Counter[tuple[str, int]] = Counter()
        self.cars_in_block: Counter[str] = Counter()
        self.delivered: Counter[str] = Counter()
        for train in plan.trains:
            self._run(train, plan.blocks if own_timetable else ())
        for name, legs in chains(plan.blocks, lambda leg: leg.block).items():
            self._build(name, legs)
        for (name, part), trip in chains(plan.trips, lambda leg: (leg.shipment, leg.part)).items():
            self._follow(freight.shipment_named[name], f"shipment {name}, part {part}", trip)
        for shipment in freight.shipments:
            where = f"shipment {shipment.name}"
            self._at_most("cars", where, self.delivered[shipment.name], shipment.cars)
        self._check_choices(plan)

    def period(self, hour: float) -> int:
        settings = self.freight.settings
        return math.floor(hour / settings.period_h + schedule.SLACK) % settings.periods

    def _broken(self, rule: str, where: str, value: float = 1, limit: float = 0) -> None:
        self.violations.append(Violation(rule, where, value, limit))

    def _at_most(self, rule: str, where: str, value: float, limit: float) -> None:
        if value > limit + _INSTANT_H:
            self._broken(rule, where, value, limit)

    def _no_sooner(self, rule: str, where: str, hour: float, earliest_h: float) -> None:
        if hour < earliest_h - _INSTANT_H:
            self._broken(rule, where, hour, earliest_h)

    def _same_hour(self, where: str, written_h: float, true_h: float) -> None:
        """In any cycle."""
        if abs(math.remainder(written_h - true_h, self.freight.settings.cycle_h)) > _INSTANT_H:
            self._broken("timing", where, written_h, true_h)

    def _on_period(self, where: str, hour: float) -> None:
        if not schedule.starts_a_period(self.freight, hour):
            self._broken("period_h", where, hour, schedule.rounded_up_h(self.freight, hour))

    def _run(self, train: Train, blocks: Iterable[BlockLeg]) -> None:
        freight, where = self.freight, f"train {train.name}"
        kind, miles = freight.type_named[train.type], schedule.miles(freight, train.links)
        self.costs["trains"] += kind.cost_per_train + kind.cost_per_mi * miles
        try:
            runs = schedule.runs(freight, train)
        except NoRoute as error:
            self._broken("route", f"{where}: {error}")
            return
        self.calls[train.name] = schedule.stated_calls(freight, train, blocks)
        self.max_cars[train.name] = kind.max_cars or 0
        self._on_period(where, train.depart_h)
        self._at_most("max_stops", where, len(train.stops) - 2, freight.settings.max_stops)
        longest_mi = schedule.longest_route_mi(freight, train.stops[0], train.stops[-1])
        self._at_most("max_detour", where, miles, longest_mi)
        for call, run in zip(self.calls[train.name], runs, strict=False):
            since_stop_h = 0.0
            for link, direction in run:
                self.trains_entering[link.name, self.period(call.depart_h + since_stop_h)] += 1
                since_stop_h += schedule.running_h(freight, [link.name])
                if (link.name, train.type, direction) in freight.railway.bars:
                    self._broken("barred", f"{where}, link {link.name}")

    def _build(self, name: str, legs: list[BlockLeg]) -> None:
        freight, where = self.freight, f"block {name}"
        here = origin = legs[0].from_yard
        self.costs["blocks"] += freight.yard_named[origin].cost_per_block
        depart_h = clock_h = miles = 0.0
        train_legs: list[tuple[str, int]] = []
        for leg in legs:
            calls = self.calls.get(leg.train, ())
            place = {call.yard: stop for stop, call in enumerate(calls)}
            board, alight = place.get(here, len(calls)), place.get(leg.to_yard, 0)
            aboard = bool(train_legs) and train_legs[-1][0] == leg.train
            if leg.from_yard != here or board >= alight or aboard:
                self._broken("section", f"{where}, leg {leg.leg}: train {leg.train} cannot take it")
                return
            leaves_h, arrives_h = calls[board].depart_h, calls[alight].arrive_h
            self._same_hour(f"{where}, departure of leg {leg.leg}", leg.depart_h, leaves_h)
            self._same_hour(f"{where}, arrival of leg {leg.leg}", leg.arrive_h, arrives_h)
            if train_legs:
                # A train that leaves too soon for the swap takes the block a cycle later.
                yard = freight.yard_named[here]
                self.costs["transfers"] += yard.cost_per_transfer
                clock_h += schedule.rounded_up_h(freight, yard.transfer_h) - _INSTANT_H
                clock_h += (leaves_h - clock_h) % freight.settings.cycle_h
            else:
                depart_h = clock_h = leaves_h
            clock_h += arrives_h - leaves_h
            miles += sum(schedule.miles(freight, c.links) for c in calls[board + 1 : alight + 1])
            train_legs += [(leg.train, stop) for stop in range(board, alight)]
            here = leg.to_yard
        swaps = len(legs) - 1
        self._at_most("max_transfers", where, swaps, freight.settings.max_transfers)
        self._at_most("max_detour", where, miles, schedule.longest_route_mi(freight, origin, here))
        self.blocks_built[origin, self.period(depart_h - freight.settings.period_h)] += 1
        self.blocks_aboard.update(train_legs)
        hours = clock_h - depart_h
        self.rides[name] = Ride(origin, here, depart_h, hours, miles, swaps, tuple(train_legs))

    def _follow(self, shipment: Shipment, where: str, trip: list[TripLeg]) -> None:
        freight, cars = self.freight, trip[0].cars
        here, clock_h = shipment.origin, shipment.ready_h
        for leg in trip:
            ride, yard = self.rides.get(leg.block), freight.yard_named[here]
            at = f"{where}, leg {leg.leg}"
            if ride is None or ride.origin != here or leg.cars != cars:
                self._broken("trip", f"{at}: block {leg.block} cannot take its cars from {here}")
                return
            self._on_period(at, leg.classify_start_h)
            self._no_sooner("ready_h", at, leg.classify_start_h, clock_h)
            sorted_h = leg.classify_start_h + schedule.rounded_up_h(freight, yard.classify_h)
            self._no_sooner("classify_h", at, leg.depart_h, sorted_h)
            self._same_hour(f"{at}, departure", leg.depart_h, ride.depart_h)
            self._same_hour(f"{at}, arrival", leg.arrive_h, ride.depart_h + ride.hours)
            rule = "transfer_h" if ride.swaps else "run_h"
            self._no_sooner(rule, at, leg.arrive_h, leg.depart_h + ride.hours)
            self.costs["classification"] += cars * yard.cost_per_car
            self.costs["car_miles"] += cars * ride.miles * freight.settings.cost_per_car_mi
            self.cars_classified[here, self.period(leg.classify_start_h)] += cars
            self.cars_in_block[leg.block] += cars
            for train_leg in ride.train_legs:
                self.cars_aboard[train_leg] += cars
            here, clock_h = ride.destination, leg.arrive_h
        if here != shipment.destination:
            self._broken("trip", f"{where}: it ends at {here}, not at {shipment.destination}")
            return
        self._at_most("due_h", where, clock_h, shipment.due_h)
        own = shipment.cost_per_car_hour
        per_hour = freight.settings.cost_per_car_hour if own is None else own
        self.costs["car_hours"] += cars * per_hour * (clock_h - shipment.ready_h)
        self.delivered[shipment.name] += cars

    def _check_choices(self, plan: Plan) -> None:
        """Trains and blocks are told apart by what they do, whatever they are called."""
        freight, settings = self.freight, self.freight.settings
        trains, pinned = self._trains_of(plan.trains), self._trains_of(freight.pinned)
        self._compare("train", trains, pinned, settings.new_trains)
        blocks = _blocks_of(plan.blocks, trains)
        self._compare(
            "block", blocks, _blocks_of(freight.pinned_blocks, pinned), settings.new_blocks
        )
        candidates = {*self._trains_of(freight.services).values(), *pinned.values()}
        for name, train in trains.items():
            if freight.services and train not in candidates:
                self._broken("services", f"train {name}")

    def _trains_of(self, trains: Iterable[Train]) -> dict[str, Hashable]:
        return {t.name: (t.type, t.links, t.stops, self.period(t.depart_h)) for t in trains}

    def _compare(
        self, what: str, chosen: dict[str, Hashable], pinned: dict[str, Hashable], free: bool
    ) -> None:
        copies, kept = Counter(chosen.values()), set(pinned.values())
        for name, each in chosen.items():
            self._at_most("repeated", f"{what} {name}", copies[each], 1)
            if not free and each not in kept:
                self._broken(f"new_{what}s", f"{what} {name}")
        for name, each in pinned.items():
            if not copies[each]:
                self._broken("pinned", f"{what} {name}", 0, 1)


def _blocks_of(legs: Iterable[BlockLeg], trains: dict[str, Hashable]) -> dict[str, Hashable]:
    return {
        name: tuple((trains.get(leg.train), leg.from_yard, leg.to_yard) for leg in chain)
        for name, chain in chains(legs, lambda leg: leg.block).items()
    }
