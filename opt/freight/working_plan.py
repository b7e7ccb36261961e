"""The mutable plan that compiled code works on, and its conversion from and to a `Design`."""

import math
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from numba import typeof

from opt.freight import kernels
from opt.freight.parameters import DEFAULT_PARAMETERS, FreightParameters
from opt.freight.problem import CarBlock, CarTrip, Design, Problem, ServiceSection, TrainService
from opt.freight.state import CARRIED, PlanState, empty_state, empty_workspace

_SHIPMENTS_PER_CLOCK_CHECK = 100


class WorkingPlan:
    """Starts with only the pinned trains and blocks. With a `catalogue`, only those trains may run,
    each over its full route. Without one, trains are generated."""

    def __init__(
        self,
        problem: Problem,
        parameters: FreightParameters,
        seed: int,
        catalogue: tuple[TrainService, ...] | None,
        spare_blocks: int = 0,
    ) -> None:
        self.problem, self.network = problem, problem.network
        network, shipments = self.network, self.network.shipments[problem.deliverable]
        smallest = min(network.max_block_cars, network.train_types["max_cars"].min())
        loads = int(np.ceil(shipments["cars"] / smallest).sum())
        # A yard with little sorting capacity splits a shipment over many periods.
        limits = network.yards["sort_limit"]
        sorts = np.ceil(shipments["cars"] / limits[limits > 0].min(initial=2**31))
        parts = 6 * loads + int(np.minimum(np.maximum(2 * sorts, 8), network.periods).sum()) + 50
        trains = len(problem.pinned) + (3 * loads + 50 if catalogue is None else len(catalogue))
        blocks = len(problem.pinned_blocks) + 2 * parts + spare_blocks
        self.state = empty_state(network, parameters, trains + 1, blocks, parts)
        self._construction_fill = parameters.moves.construction_fill
        self.workspace = empty_workspace(network)
        self.totals = self.state.totals[0]
        self.totals["seed"], self.totals["generates_trains"] = seed, catalogue is None
        self.train_slots: dict[TrainService, int] = {}
        """The slots of the pinned trains and the catalogue, which never change."""
        for service in dict.fromkeys((*problem.pinned, *(catalogue or ()))):
            self.train_slots[service] = self._add_train(service, service in problem.pinned)
        given = self.state.trains[: len(self.train_slots)]
        given["kept"] = given["full_route"] = 1
        self._pinned_blocks = {
            block: self.add_block(block, self.train_slots, pinned=True)
            for block in problem.pinned_blocks
        }

    @property
    def cost(self) -> float:
        return float(self.totals["cost"] + self.network.unserved_cost * self.totals["unserved"])

    def _add_train(self, service: TrainService, pinned: bool = False) -> int:
        route, stops = np.array(service.arcs), np.array([*service.stops, len(service.stops)])
        return kernels.add_train(
            self.network, self.state, route, stops, service.train_type, service.depart, pinned
        )

    def add_block(
        self, block: CarBlock, trains: dict[TrainService, int], pinned: bool = False
    ) -> int:
        sections = [(trains[service], board, alight) for service, board, alight in block]
        if self.totals["free_block"] < 0 or min(sections)[0] < 0:
            return -1
        self.state.sections[self.totals["free_block"], : len(block)] = sections
        return kernels.add_block(self.network, self.state, len(block), pinned)

    def load(self, trips: Iterable[CarTrip]) -> None:
        """Load trips into an empty plan, each with as many cars as times and capacities allow."""
        trains, blocks = dict(self.train_slots), dict(self._pinned_blocks)

        def is_loaded(trip: CarTrip) -> bool:
            for block in trip.blocks:
                for service, _, _ in block:
                    if service not in trains:
                        trains[service] = self._add_train(service)
                if block not in blocks:
                    blocks[block] = self.add_block(block, trains)
            slots, sorts = [blocks[block] for block in trip.blocks], self._sorts(trip)
            waiting = self.state.waiting[trip.shipment]
            if sorts and min(slots) >= 0 and len(slots) <= self.state.rides.shape[1]:
                rides = np.column_stack([slots, sorts])
                kernels.add_part(self.network, self.state, trip.shipment, trip.cars, rides)
            return self.state.waiting[trip.shipment] < waiting

        # A partly loaded train can look like a duplicate of another, so refused trips try again.
        for trip in [trip for trip in trips if not is_loaded(trip)]:
            is_loaded(trip)

    def _sorts(self, trip: CarTrip) -> list[int]:
        """The periods in which a trip's sorts start: its own where they are still feasible, or else
        the earliest. Empty if its blocks do not lead from origin to destination."""
        shipment, sorts = self.network.shipments[trip.shipment], []
        here, clock = shipment["origin"], int(shipment["ready"])
        for ride, sort in zip(map(self.problem.ride, trip.blocks), trip.sorts, strict=True):
            if ride.origin != here:
                return []
            periods = int(self.network.yards["sort"][here])
            depart = self.problem.next_period(ride.depart, clock + periods)
            if sort < clock or sort + periods > depart:
                sort = clock
            sorts.append(sort)
            here, clock = ride.destination, depart + ride.periods
        return sorts if here == shipment["destination"] else []

    def complete(self, stop: Callable[[], bool], fill: float | None = None) -> None:
        """Greedy construction: insert every waiting car, largest shipments first, until `stop` says
        so. `fill` overrides the parameter `construction_fill`."""
        waiting = [at for at in self.problem.deliverable if self.state.waiting[at]]
        waiting.sort(
            key=lambda at: -self.state.waiting[at] * self.network.shipments[at]["least_cost"]
        )
        fill = self._construction_fill if fill is None else fill
        self.totals["touched_fill"] = self.totals["other_fill"] = fill
        self.totals["block_fill"] = fill / 2
        for first in range(0, max(len(waiting), 1), _SHIPMENTS_PER_CLOCK_CHECK):
            if first and stop():
                break
            self.workspace.queued[waiting[first : first + _SHIPMENTS_PER_CLOCK_CHECK]] = (
                self.totals["move"]
            )
            self.run_moves(1, math.inf)

    def clear(self) -> None:
        kernels.clear(self.network, self.state)

    def run_moves(self, moves: int, temperature: float, best_cost: float = -math.inf) -> int:
        return kernels.run_moves(
            self.network, self.state, self.workspace, moves, temperature, best_cost
        )

    def snapshot(self) -> PlanState:
        """A copy of the arrays that `design` needs."""
        state, trains, parts = self.state, self.totals["trains"], self.totals["parts"]
        blocks = state.rides["block"][:parts].max(initial=0) + 1
        return state._replace(
            trains=state.trains[:trains].copy(),
            calls=state.calls[:trains].copy(),
            routes=state.routes[:trains].copy(),
            blocks=state.blocks[:blocks].copy(),
            sections=state.sections[:blocks].copy(),
            parts=state.parts[:parts].copy(),
            rides=state.rides[:parts].copy(),
        )

    def design(self, snapshot: PlanState | None = None) -> Design:
        state = snapshot or self.state
        return self.trips(state, np.flatnonzero(state.parts["status"] == CARRIED))

    def trips(self, state: PlanState, parts: Iterable[int]) -> Design:
        """Decode some parts of a state into trips."""

        @cache
        def service(number: int) -> tuple[TrainService, int]:
            """The train as it runs, and the index of its first stop in the full route."""
            train = state.trains[number]
            first, last = int(train["first"]), train["last"] or train["stops"] - 1
            calls = state.calls[number, first : last + 1]
            arcs = state.routes["arc"][number, calls["place"][0] : calls["place"][-1]]
            stops, depart = calls["yard"].tolist(), int(calls["depart"][0]) % self.network.periods
            return TrainService(
                int(train["type"]), tuple(arcs.tolist()), tuple(stops), depart
            ), first

        @cache
        def block(number: int) -> CarBlock:
            sections = state.sections[number, : state.blocks["sections"][number]].tolist()
            run = [(*service(train), board, alight) for train, board, alight in sections]
            return tuple(ServiceSection(train, i - first, j - first) for train, first, i, j in run)

        def trip(number: int) -> CarTrip:
            _, shipment, cars, legs, _ = state.parts[number].tolist()
            blocks, sorts = zip(*state.rides[number, :legs].tolist(), strict=True)
            return CarTrip(shipment, cars, tuple(map(block, blocks)), sorts)

        return tuple(map(trip, parts))


def warm_up_kernels(problem: Problem, method: str) -> None:
    """JIT warm-up: compile the kernels that a method needs, or load them from the cache."""
    plan = WorkingPlan(problem, DEFAULT_PARAMETERS, 0, None)
    ints, floats, rides = plan.workspace.route, np.zeros(0), np.zeros((0, 2), np.int64)
    for kernel, needed, rest in (
        (kernels.add_train, True, (ints, ints, 0, 0, False)),
        (kernels.add_block, True, (0, False)),
        (kernels.add_part, True, (0, 0, rides)),
        (kernels.run_moves, True, (plan.workspace, 0, 0.0, 0.0)),
        (kernels.price_trips, method == "bss", (plan.workspace, ints, floats)),
        (kernels.close_block, method == "dss", (plan.workspace, 0, 0.0, 0)),
        (kernels.clear, method == "dss", ()),
    ):
        if needed:
            kernel.compile(tuple(map(typeof, (plan.network, plan.state, *rest))))
