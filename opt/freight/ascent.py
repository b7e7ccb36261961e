"""A lower bound from prices on what trains and blocks provide, raised by supergradient steps.

A relaxation names *resources* j, such as a leg at some hour, and *suppliers* s, the trains and
blocks that provide them. If x[p,j] is the share of shipment p, of d[p] cars, that uses j, every
plan keeps

    x[p,j] ≤ Σ z[s]        and        Σ_p d[p] · x[p,j] ≤ Σ u[s] · z[s]

with sums over the suppliers of j, each of capacity u[s]. Put prices q[p,j] ≥ 0 and λ[j] ≥ 0 on
these, for one car. So long as no supplier earns more than it costs,

    Σ_j (Σ_p d[p] · q[p,j] + u[s] · λ[j]) ≤ cost[s],

no plan costs less than Σ_p d[p] · (the cheapest trip of p at the prices q[p,·] + λ). Pinned
suppliers are paid for in any case, and what they earn is taken off instead. A train also earns the
`Tolls` on its legs, and the bound gains what the cuts are sure to collect.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from opt.arrays import Floats, Ints
from opt.compiling import entry
from opt.freight.cuts import Tolls
from opt.freight.problem import Problem
from opt.freight.search import Search

Prices = NDArray[np.float32]

_FIRST_STEP, _LAST_STEP = 1.0, 0.004
"""As shares of what a typical car pays for its train."""
_MEMORY = 0.1
_STEPS_A_BOUND = 25
_FEWEST_STEPS_FOR_TOLLS = 200
"""In a climb that looks like being shorter, they have no time to settle and do harm."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    provides: csr_array
    """By supplier and resource."""
    legs: csr_array | None
    """By supplier and pair of yards, if the suppliers are trains with known stops."""
    cost: Floats
    capacity: Floats
    pinned: NDArray[np.bool_]
    cheapest: Callable[[Prices, Floats, Floats], tuple[float, Ints, Ints]]
    """Given q, λ and each shipment's charge for a car left behind: the cost of all the trips, and
    each shipment and resource that they use."""


@entry
def lower_prices(own: Prices, falls: Prices, cars: Floats, mean: Prices, weight: float) -> Prices:
    """Lower each resource's own prices. Returns what it then earns, and from how many cars."""
    totals = np.zeros((2, own.shape[1]), np.float32)
    earned, paying, share = totals[0], totals[1], np.float32(weight)
    for shipment in range(len(own)):
        prices, means, count = own[shipment], mean[shipment], np.float32(cars[shipment])
        for at in range(len(prices)):
            price = max(prices[at] - falls[at], np.float32(0))
            prices[at] = price
            means[at] += share * (price - means[at]) if price + means[at] > 1e-6 else -means[at]
            earned[at] += count * price
            paying[at] += count if price > 0 else np.float32(0)
    return totals


class Ascent:
    """The suppliers' limits are kept by the method of multipliers, whose multipliers are the z."""

    def __init__(self, problem: Problem, relaxation: Relaxation, scale: float) -> None:
        """`scale` is what a typical car pays for its train."""
        every = problem.network.shipments["cars"]
        cars = every[problem.wanted].astype(float)
        sunk = problem.network.unserved_cost * (every.sum() - cars.sum())
        self._relaxation, self._cars = relaxation, cars
        self._tolls = Tolls(problem, relaxation.legs, relaxation.pinned)
        free, provides = ~relaxation.pinned, relaxation.provides
        self._provides, self._provided = provides[free], provides[free].T.tocsr()
        self._cost, self._capacity = relaxation.cost[free], relaxation.capacity[free]
        self._sunk = sunk + float(relaxation.cost @ relaxation.pinned)
        self._given = provides.T @ relaxation.pinned.astype(float)
        self._given_room = provides.T @ (relaxation.capacity * relaxation.pinned)
        self._room = np.maximum(_by_resource(provides.T.tocsr(), relaxation.capacity), 1)
        self._own = np.zeros((len(cars), provides.shape[1]), np.float32)
        self._common = np.ones(provides.shape[1])
        self._common *= self._affordable(0 * self._common, self._common, self._cost, 0.0)
        self._running = np.zeros(len(self._cost))
        self._scale = scale

    def _affordable(self, earned: Floats, common: Floats, cost: Floats, otherwise: float) -> Floats:
        """The factor on each resource's prices that leaves no supplier earning over its cost."""
        earnings = self._provides @ earned + self._capacity * (self._provides @ common)
        over = _by_resource(self._provided, earnings / np.maximum(cost, 1e-12))
        return np.divide(1, over, out=np.full(len(over), otherwise), where=over > 0)

    def bound(self, own: Prices, common: Floats, tolls: Floats) -> float:
        """What these prices prove, once they are scaled to what the suppliers cost."""
        earned = np.einsum("p,pj->j", self._cars, own, dtype=float)
        tolls = self._tolls.affordable(tolls, self._cost)
        factor = self._affordable(earned, common, self._cost - self._tolls.earned(tolls), 1.0)
        factor = np.where(self._given > 0, np.minimum(factor, 1), factor) * (1 - 1e-6)
        prices = own * factor.astype(np.float32), common * factor, self._tolls.charges(tolls)
        given = factor @ (self._given * earned + self._given_room * common)
        return (
            self._relaxation.cheapest(*prices)[0] + self._sunk + self._tolls.needed @ tolls - given
        )

    def climb(self, search: Search, steps: int, seconds: float) -> None:
        """Shrink the step over so many steps or seconds, whichever end first."""
        began, own, common = search.seconds, self._own, self._common
        tolls = np.zeros(len(self._tolls.needed))
        mean_own, mean_common, mean_tolls = own.copy(), common.copy(), tolls.copy()
        active, done, taken = self._running, 0.0, 0
        while done < 1 and not search.over:
            if taken % _STEPS_A_BOUND == 0:
                search.prove(self.bound(mean_own, mean_common, mean_tolls))
            step = self._scale * _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** done
            charges = self._tolls.charges(tolls)
            _, shipments, resources = self._relaxation.cheapest(own, common, charges)
            if taken > _FEWEST_STEPS_FOR_TOLLS * done or tolls.any():
                tolls = self._tolls.raised(tolls, step, active, shipments)
            load = np.bincount(resources, self._cars[shipments], len(common))
            room = self._given_room + self._provided @ (self._capacity * active)
            np.maximum(common + step * (load - room) / self._room, 0, out=common)
            own[shipments, resources] += step
            falls = (step * (self._given + self._provided @ active)).astype(np.float32)
            weight = max(1 / (taken + 1), 1 / _STEPS_A_BOUND / 2)
            earned, paying = lower_prices(own, falls, self._cars, mean_own, weight)
            mean_common += weight * (common - mean_common)
            mean_tolls += weight * (tolls - mean_tolls)
            excess = self._provides @ earned + self._capacity * (self._provides @ common)
            excess += self._tolls.earned(tolls) - self._cost
            rivals = 1 + self._provided @ (active > 0)
            stiffness = self._provides @ ((paying + self._room) * rivals)
            stiffness += self._tolls.stiffness(tolls, active)
            active = np.maximum(self._running + excess / (step * stiffness), 0)
            self._running += _MEMORY * (active - self._running)
            taken += 1
            done = max(taken / steps, (search.seconds - began) / seconds)
        if taken and not search.over:
            search.prove(self.bound(mean_own, mean_common, mean_tolls))
        search.report()


def _by_resource(provided: csr_array, values: Floats) -> Floats:
    """The greatest value among each resource's suppliers, or 0."""
    greatest = np.zeros(provided.shape[0])
    rows = np.repeat(np.arange(len(greatest)), np.diff(provided.indptr))
    np.maximum.at(greatest, rows, values[provided.indices])
    return greatest


def incidence(rows: list[list[int]], columns: int) -> csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    places = np.array([place for row in rows for place in row], np.int64)
    return csr_array((np.ones(len(places)), places, starts), shape=(len(rows), columns))
