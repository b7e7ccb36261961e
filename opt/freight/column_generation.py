"""Column generation for the linear program of `bss`, AP(α, β) (eqs 12 to 14).

A column is one trip of a shipment. The capacity rows for sorting (6), legs (13) and blocks (14) are
added when a trip first needs them. A block that no trip has used yet has its initial slope, which
is a sum over its swaps, so pricing reaches every candidate block without enumerating them.
"""

from collections.abc import Callable, Iterator

import highspy
import numpy as np
from scipy.sparse import csr_array

from opt.arrays import Floats
from opt.freight import kernels
from opt.freight.lagrangian import incidence
from opt.freight.linearisation import LinearisedCosts
from opt.freight.problem import CarTrip, Design

_SHIPMENTS_PER_CLOCK_CHECK = 20
_TOLERANCE = 1e-6


class PathFlowLP:
    """The restricted master problem. Capacitated resources are numbered in one sequence: yards by
    period, then legs, then blocks."""

    def __init__(self, slopes: LinearisedCosts, block_fill: float, max_rounds: int) -> None:
        self._slopes, self._plan, self._max_rounds = slopes, slopes.plan, max_rounds
        network, state = self._plan.problem.network, self._plan.state
        self._plan.totals["block_fill"] = block_fill
        self._first_leg = state.slots.size
        self._first_block = self._first_leg + slopes.of_legs.size
        self._capacity = np.concatenate(
            [
                np.repeat(network.yards["sort_limit"], network.periods),
                np.repeat(slopes.capacity, state.calls.shape[1]),
                np.full(len(state.blocks), network.max_block_cars),
            ]
        ).astype(float)
        self._first_load = max(block_fill * network.max_block_cars, 1)
        self._block_loads = np.full(len(state.blocks), self._first_load)
        self._trips: dict[CarTrip, list[int]] = {}
        self._car_costs: list[float] = []
        self._rows: dict[int, int] = {}
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        cars = network.shipments["cars"].astype(float)
        self._shipments, nothing = len(cars), np.empty(0)
        every = np.arange(len(cars), dtype=np.int32)
        charge = np.full(len(cars), network.unserved_cost)
        self._highs.addRows(len(cars), cars, cars, 0, nothing, nothing, nothing)
        self._highs.addCols(
            len(cars), charge, 0 * cars, cars, len(cars), every, every, 1 + 0 * cars
        )

    def step(self, seconds_left: Callable[[], float]) -> Design:
        """One iteration of slope scaling. Solve the program, update the slopes from its flows, and
        return the flows rounded down to whole cars."""
        highs, first = self._highs, self._shipments
        columns = first + np.arange(len(self._trips), dtype=np.int32)
        costs = self._car_costs + self._uses() @ self._all_slopes()
        highs.changeColsCost(len(columns), columns, costs)
        for rounds_left in range(self._max_rounds, -1, -1):
            # HiGHS counts its time limit over the life of the object.
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds_left())
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return ()
            flows = np.array(highs.getSolution().col_value[first:])
            if not (rounds_left and self._generate(seconds_left)):
                break
        loads = self._uses().T @ flows
        self._slopes.rescale(self._by_leg(loads))
        on_blocks = loads[self._first_block :]
        np.copyto(self._block_loads, on_blocks, where=on_blocks > _TOLERANCE)
        cars = np.floor(flows + _TOLERANCE).astype(int).tolist()
        used = (trip._replace(cars=n) for trip, n in zip(self._trips, cars, strict=True) if n)
        return tuple(sorted(used, key=lambda trip: -trip.cars))

    def _uses(self) -> csr_array:
        return incidence(list(self._trips.values()), len(self._capacity))

    def _by_leg(self, values: Floats) -> Floats:
        return values[self._first_leg : self._first_block].reshape(self._slopes.of_legs.shape)

    def _all_slopes(self) -> Floats:
        """α[b] = c[b] / x[b] for blocks, and β for legs."""
        blocks = self._plan.state.blocks
        alpha = blocks["cost"] * (1 - blocks["pinned"]) / self._block_loads
        return np.concatenate([np.zeros(self._first_leg), self._slopes.of_legs.ravel(), alpha])

    def _generate(self, seconds_left: Callable[[], float]) -> bool:
        """Pricing: add each shipment's trip of least reduced cost, if that is negative. Returns
        whether any was added."""
        plan, state, first = self._plan, self._plan.state, self._shipments
        duals, prices = np.array(self._highs.getSolution().row_dual), 0 * self._capacity
        prices[list(self._rows)] = np.maximum(-duals[first:], 0)
        state.slots["price"] = prices[: self._first_leg].reshape(state.slots.shape)
        self._slopes.charge(self._by_leg(prices))
        unbuilt = state.blocks["cost"] * (1 - state.blocks["pinned"]) / self._first_load
        state.blocks["price"] = (self._all_slopes() + prices)[self._first_block :] - unbuilt
        found: dict[CarTrip, list[int]] = {}
        deliverable = plan.problem.deliverable
        for batch in np.array_split(
            deliverable, len(deliverable) // _SHIPMENTS_PER_CLOCK_CHECK + 1
        ):
            if not seconds_left():
                return False
            cutoff = duals[batch] - 1e-4
            count = kernels.price_trips(plan.network, state, plan.workspace, batch, cutoff)
            for part, trip in enumerate(plan.trips(state, range(count))):
                if trip not in self._trips:
                    found[trip] = list(self._used_by(part))
        if found:
            self._add(found)
        return bool(found)

    def _used_by(self, part: int) -> Iterator[int]:
        state, periods = self._plan.state, self._plan.network.periods
        for block, sort in state.rides[part, : state.parts["blocks"][part]].tolist():
            yield int(state.blocks["origin"][block]) * periods + sort % periods
            yield self._first_block + block
            for train, board, alight in state.sections[
                block, : state.blocks["sections"][block]
            ].tolist():
                first = self._first_leg + train * state.calls.shape[1]
                yield from range(first + board, first + alight)

    def _add(self, trips: dict[CarTrip, list[int]]) -> None:
        new = sorted({each for used in trips.values() for each in used} - self._rows.keys())
        self._rows |= {each: row for row, each in enumerate(new, self._shipments + len(self._rows))}
        nothing, room = np.empty(0), self._capacity[new]
        self._highs.addRows(
            len(new), np.full(len(new), -np.inf), room, 0, nothing, nothing, nothing
        )
        car_costs = [self._plan.problem.car_cost(trip) for trip in trips]
        costs = (
            car_costs + incidence(list(trips.values()), len(self._capacity)) @ self._all_slopes()
        )
        rows = [[trip.shipment, *map(self._rows.__getitem__, used)] for trip, used in trips.items()]
        matrix = incidence(rows, self._shipments + len(self._rows))
        matrix.sum_duplicates()
        bounds = np.zeros(len(trips)), np.full(len(trips), np.inf)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._highs.addCols(len(trips), costs, *bounds, *entries)
        self._trips |= trips
        self._car_costs += car_costs
