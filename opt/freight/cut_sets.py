"""Cut-set inequalities, which tighten a relaxation that would otherwise run fractions of trains.

Suppose that D cars must leave a set of yards, and a train holds at most u. They need n = ⌈D / u⌉
trains, with r = D - u · (n - 1) cars on the last. By mixed-integer rounding, every plan satisfies

    (legs from a stop in the set to a stop outside it)  +  (those cars unserved) / r  ≥  n

Dualising this with a multiplier μ ≥ 0 adds μ · n to the bound, adds μ to the value of a train for
each such leg, and takes μ / r off the penalty for each such unserved car.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from opt.arrays import Floats, Ints
from opt.freight.parameters import FreightBoundParameters
from opt.freight.problem import Problem

_MAX_SHARE_OF_COST = 0.99


class CutSetInequalities:
    """The cuts of a problem. Their multipliers, `duals`, are an array with one for each cut.

    `legs` is by supplier and by pair of yards, `from · yards + to`. Without it there are no cuts.
    """

    def __init__(
        self,
        problem: Problem,
        legs: csr_array | None,
        pinned: NDArray[np.bool_],
        tuning: FreightBoundParameters,
    ) -> None:
        network, shipments = problem.network, problem.network.shipments[problem.deliverable]
        yards = len(network.yards)
        self._charge = network.unserved_cost
        self._train_capacity = network.train_types["max_cars"].max()
        self._cars, self._step_factor = shipments["cars"], tuning.cut_step_factor
        self._pair = shipments["origin"] * yards + shipments["destination"]
        self._inside = _yard_sets(network.shortest[:yards], tuning.max_cut_sets).astype(float)
        if legs is None:
            legs, self._inside = csr_array((len(pinned), yards**2)), self._inside[:0]
        self._legs = legs[~pinned]
        cars = self._cars_across(self._cars)
        self._inside, cars = self._inside[cars > 0], cars[cars > 0]
        trains = np.ceil(cars / self._train_capacity)
        self._remainder = cars - self._train_capacity * (trains - 1)
        self.needed: Floats = trains - self._across(legs.T @ pinned.astype(float))
        """The right-hand sides: the legs needed across each cut, less those of pinned trains."""

    def _across(self, by_pair: Floats | Ints) -> Floats:
        """For each cut, the sum over the pairs that cross it."""
        inside = self._inside
        return (inside @ by_pair.reshape(inside.shape[1], -1) * (1 - inside)).sum(axis=1)

    def _cars_across(self, cars: Ints) -> Floats:
        return self._across(np.bincount(self._pair, cars, self._legs.shape[1]))

    def _by_pair(self, by_cut: Floats) -> Floats:
        """For each pair, the sum over the cuts that it crosses."""
        inside = self._inside[by_cut != 0]
        return ((inside.T * by_cut[by_cut != 0]) @ (1 - inside)).ravel()

    def value(self, duals: Floats) -> Floats:
        """What the multipliers add to the value of each supplier that is not pinned."""
        return self._legs @ self._by_pair(duals)

    def scaled_to_feasible(self, duals: Floats, cost: Floats) -> Floats:
        """The multipliers, scaled down until they alone cover no train's whole cost."""
        value, most = self.value(duals), _MAX_SHARE_OF_COST * cost
        return duals * np.min(most[value > most] / value[value > most], initial=1)

    def charges(self, duals: Floats) -> Floats:
        """Each shipment's penalty for an unserved car, reduced by the multipliers."""
        return self._charge - self._by_pair(duals / self._remainder)[self._pair]

    def updated(self, duals: Floats, step: float, running: Floats, served: Ints) -> Floats:
        """The multipliers after a projected subgradient step. Those of the cuts that the `running`
        trains violate go up, and those with slack go down."""
        left = self._cars.copy()
        left[served] = 0
        shortfall = self.needed - self._across(self._legs.T @ running)
        shortfall -= self._cars_across(left) / self._remainder
        change = self._step_factor * step * self._train_capacity * np.clip(shortfall, -1, 1)
        return np.maximum(duals + change, 0)

    def curvature(self, duals: Floats, running: Floats) -> Floats:
        """For each supplier, how fast its value would fall per unit of step size if it and the
        other running trains across its cuts all ran more. It damps the update of z."""
        competitors = 1 + self._across(self._legs.T @ (running > 0).astype(float))
        return self._step_factor * self._train_capacity * self.value(competitors * (duals > 0))


def _yard_sets(miles: Floats, max_sets: int) -> NDArray[np.bool_]:
    """Every set of yards if they are few, or else each yard's nearest few and their complements."""
    yards = len(miles)
    if 2**yards <= max_sets:
        return np.array(list(product((False, True), repeat=yards)))
    rank = miles.argsort(axis=1).argsort(axis=1)
    near = np.concatenate([rank <= size for size in range(1 + max_sets // 4 // yards)])
    return np.unique(np.concatenate([near, ~near]), axis=0)
