"""The linearisation that `bss` and `dss` share: the fixed costs of trains as costs per car."""

import numpy as np

from opt.arrays import Floats
from opt.freight.network import NO_LIMIT
from opt.freight.parameters import FreightParameters
from opt.freight.problem import CarBlock, Problem, TrainService
from opt.freight.working_plan import WorkingPlan

_SPARE_BLOCKS = 20_000
FOREVER = 2**62


class LinearisedCosts:
    """A plan on a pool of trains that ignores eq. 8, and in which leg a of train s has the slope

        β[a,s] = c[s] · miles[a] / Σ_a miles[a] · x[a,s]

    for each car, so that the last flows x would pay exactly the train's cost c[s]. A train that
    they leave empty keeps its slope. One that has never been used is assumed to be `expected_fill`
    times as full as those in use. Were that over 1, the flows would move on to new trains without
    end.
    """

    def __init__(
        self,
        problem: Problem,
        parameters: FreightParameters,
        pool: tuple[TrainService, ...],
        expected_fill: Floats,
        seed: int,
    ) -> None:
        self.plan = WorkingPlan(problem, parameters, seed, pool, _SPARE_BLOCKS)
        self.pool = list(self.plan.train_slots)
        network, count = problem.network, len(self.pool)
        trains, self._calls = self.plan.state.trains[:count], self.plan.state.calls[:count]
        self._miles = np.maximum(np.diff(self._calls["miles"], append=0), 0)
        self.capacity = network.train_types["max_cars"][trains["type"]]
        self._cost = np.array([problem.timetable(each).cost for each in self.pool])
        self._cost[trains["pinned"] > 0] = 0
        self._capacity_miles = self._miles.sum(axis=1) * self.capacity
        self._expected_fill, self._untried = expected_fill, np.ones(count, bool)
        self._per_mile = self._cost / (self._capacity_miles * expected_fill)
        self._relaxed = network._replace(
            train_types=network.train_types.copy(), arcs=network.arcs.copy()
        )
        self._relaxed.train_types["train_cost"] = self._relaxed.train_types["mile_cost"] = 0
        self._relaxed.arcs["limit"] = NO_LIMIT
        self.charge()

    @property
    def of_legs(self) -> Floats:
        """The slopes β, by train and leg."""
        return self._per_mile[:, None] * self._miles

    def charge(self, duals: Floats | float = 0.0) -> None:
        """Set the price of each leg in the plan to its slope plus its dual price."""
        # The least slope per mile moves into the car-mile cost, which tightens A*'s estimate.
        floor = self._per_mile.min(initial=np.inf) if self.pool else 0.0
        self._calls["price"] = (self._per_mile - floor)[:, None] * self._miles + duals
        self.plan.network = self._relaxed._replace(
            car_mile_cost=self._relaxed.car_mile_cost + float(floor)
        )

    def rescale(self, loads: Floats) -> None:
        """The slope update, from the loads by train and leg."""
        car_miles = (loads * self._miles).sum(axis=1)
        if (used := car_miles > 1e-6).any():
            self._untried &= ~used
            expected = (
                self._capacity_miles
                * self._expected_fill
                * car_miles.sum()
                / self._capacity_miles[used].sum()
            )
            np.divide(self._cost, expected, out=self._per_mile, where=self._untried)
            np.divide(self._cost, car_miles, out=self._per_mile, where=used)
        self.charge()

    def reprice(self, factors: dict[CarBlock, float]) -> None:
        """Multiply the fixed costs of some blocks by the factors of long-term memory."""
        plan = self.plan
        for block, factor in factors.items():
            pooled = all(section.service in plan.train_slots for section in block)
            if pooled and block not in plan.problem.pinned_blocks:
                slot = plan.add_block(block, plan.train_slots)
                plan.state.blocks["cost"][slot] *= factor
                plan.state.blocks["kept"][slot] = FOREVER
