"""A Lagrangian lower bound, maximised by projected subgradient ascent.

A relaxation defines *resources* j, such as a leg in some period, and *suppliers* s, the trains and
blocks that provide them. Let x[p,j] be the share of shipment p, of d[p] cars, that uses j. Every
plan satisfies the linking and capacity constraints

    x[p,j] ≤ Σ z[s]        and        Σ_p d[p] · x[p,j] ≤ Σ u[s] · z[s]

with sums over the suppliers of j, each of capacity u[s]. They are dualised with multipliers for one
car: q[p,j] ≥ 0, called `linking`, and λ[j] ≥ 0, called `shared`. The multipliers are dual feasible
if no supplier's *value* exceeds its cost:

    Σ_j (Σ_p d[p] · q[p,j] + u[s] · λ[j]) ≤ cost[s]

What remains is a shortest-path problem for each shipment, and the bound is Σ_p d[p] · (the cheapest
trip of p at the prices q[p,·] + λ). Pinned suppliers are exempt from the condition: the bound gains
their cost and loses their value. The multipliers of `CutSetInequalities` add both to the value of
trains and to the bound.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from opt.arrays import Floats, Ints
from opt.compiling import entry
from opt.freight.cut_sets import CutSetInequalities
from opt.freight.parameters import FreightBoundParameters
from opt.freight.problem import Problem
from opt.freight.search import Search

Multipliers = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class FreightRelaxation:
    """The suppliers of a relaxation, and the solver of its subproblem."""

    provides: csr_array
    """The incidence matrix of suppliers and resources."""
    legs: csr_array | None
    """The incidence matrix of suppliers and pairs of yards, if the trains' stops are known."""
    cost: Floats
    capacity: Floats
    pinned: NDArray[np.bool_]
    solve_subproblem: Callable[[Multipliers, Floats, Floats], tuple[float, Ints, Ints]]
    """Takes q, λ and each shipment's penalty for an unserved car. Returns the cost of all the
    cheapest trips, and the pairs of shipment and resource that they use, as two arrays."""


@entry
def decrease_multipliers(
    linking: Multipliers, decrease: Multipliers, cars: Floats, mean: Multipliers, weight: float
) -> Multipliers:
    """Subtract each resource's `decrease` from its q, project onto q ≥ 0, and update the moving
    average `mean`. Returns, by resource, Σ_p d[p] · q[p,j] and the cars whose q is above zero."""
    totals = np.zeros((2, linking.shape[1]), np.float32)
    value, paying, share = totals[0], totals[1], np.float32(weight)
    for shipment in range(len(linking)):
        prices, means, count = linking[shipment], mean[shipment], np.float32(cars[shipment])
        for at in range(len(prices)):
            price = max(prices[at] - decrease[at], np.float32(0))
            prices[at] = price
            means[at] += share * (price - means[at]) if price + means[at] > 1e-6 else -means[at]
            value[at] += count * price
            paying[at] += count if price > 0 else np.float32(0)
    return totals


class SubgradientAscent:
    """Subgradient ascent on the dual. Dual feasibility is enforced by an augmented Lagrangian (the
    method of multipliers), whose own multipliers estimate the design variables z."""

    def __init__(
        self,
        problem: Problem,
        relaxation: FreightRelaxation,
        scale: float,
        tuning: FreightBoundParameters,
    ) -> None:
        """`scale` is the train cost of a typical car, and the unit of the step size."""
        every = problem.network.shipments["cars"]
        cars = every[problem.deliverable].astype(float)
        sunk = problem.network.unserved_cost * (every.sum() - cars.sum())
        self._relaxation, self._cars = relaxation, cars
        self._cuts = CutSetInequalities(problem, relaxation.legs, relaxation.pinned, tuning)
        free, provides = ~relaxation.pinned, relaxation.provides
        self._provides, self._provided = provides[free], provides[free].T.tocsr()
        self._cost, self._capacity = relaxation.cost[free], relaxation.capacity[free]
        self._constant = sunk + float(relaxation.cost @ relaxation.pinned)
        self._pinned_supply = provides.T @ relaxation.pinned.astype(float)
        self._pinned_capacity = provides.T @ (relaxation.capacity * relaxation.pinned)
        self._max_capacity = np.maximum(
            _max_by_resource(provides.T.tocsr(), relaxation.capacity), 1
        )
        self._linking = np.zeros((len(cars), provides.shape[1]), np.float32)
        self._shared = np.ones(provides.shape[1])
        self._shared *= self._feasibility_factor(0 * self._shared, self._shared, self._cost, 0.0)
        self._primal = np.zeros(len(self._cost))
        self._scale, self._tuning = scale, tuning

    def _feasibility_factor(
        self, value: Floats, shared: Floats, cost: Floats, otherwise: float
    ) -> Floats:
        """The factor on each resource's multipliers that leaves no supplier's value over its cost.
        A resource whose suppliers have no value gets `otherwise`."""
        supplier_value = self._provides @ value + self._capacity * (self._provides @ shared)
        over = _max_by_resource(self._provided, supplier_value / np.maximum(cost, 1e-12))
        return np.divide(1, over, out=np.full(len(over), otherwise), where=over > 0)

    def bound(self, linking: Multipliers, shared: Floats, cut_duals: Floats) -> float:
        """The lower bound that these multipliers give, once they are scaled to be dual feasible."""
        value = np.einsum("p,pj->j", self._cars, linking, dtype=float)
        cut_duals = self._cuts.scaled_to_feasible(cut_duals, self._cost)
        factor = self._feasibility_factor(
            value, shared, self._cost - self._cuts.value(cut_duals), 1.0
        )
        factor = np.where(self._pinned_supply > 0, np.minimum(factor, 1), factor) * (1 - 1e-6)
        prices = linking * factor.astype(np.float32), shared * factor, self._cuts.charges(cut_duals)
        pinned_value = factor @ (self._pinned_supply * value + self._pinned_capacity * shared)
        return (
            self._relaxation.solve_subproblem(*prices)[0]
            + self._constant
            + self._cuts.needed @ cut_duals
            - pinned_value
        )

    def maximise(self, search: Search, steps: int, seconds: float) -> None:
        """Ascend for `steps` or `seconds`, whichever ends first, with a geometrically shrinking
        step. The search is given the bounds at a moving average of the multipliers."""
        tuning, began, linking, shared = self._tuning, search.seconds, self._linking, self._shared
        shrinkage = tuning.last_step_size / tuning.first_step_size
        cut_duals = np.zeros(len(self._cuts.needed))
        mean_linking, mean_shared, mean_cut_duals = linking.copy(), shared.copy(), cut_duals.copy()
        active, done, taken = self._primal, 0.0, 0
        while done < 1 and not search.over:
            if taken % tuning.steps_per_bound == 0:
                search.prove(self.bound(mean_linking, mean_shared, mean_cut_duals))
            step = self._scale * tuning.first_step_size * shrinkage**done
            charges = self._cuts.charges(cut_duals)
            _, shipments, resources = self._relaxation.solve_subproblem(linking, shared, charges)
            if taken > tuning.min_steps_for_cuts * done or cut_duals.any():
                cut_duals = self._cuts.updated(cut_duals, step, active, shipments)
            load = np.bincount(resources, self._cars[shipments], len(shared))
            capacity = self._pinned_capacity + self._provided @ (self._capacity * active)
            np.maximum(shared + step * (load - capacity) / self._max_capacity, 0, out=shared)
            linking[shipments, resources] += step
            decrease = (step * (self._pinned_supply + self._provided @ active)).astype(np.float32)
            weight = max(1 / (taken + 1), 1 / tuning.steps_per_bound / 2)
            value, paying = decrease_multipliers(
                linking, decrease, self._cars, mean_linking, weight
            )
            mean_shared += weight * (shared - mean_shared)
            mean_cut_duals += weight * (cut_duals - mean_cut_duals)
            # The multiplier update for z: a supplier runs more where its value exceeds its cost.
            excess = self._provides @ value + self._capacity * (self._provides @ shared)
            excess += self._cuts.value(cut_duals) - self._cost
            competitors = 1 + self._provided @ (active > 0)
            curvature = self._provides @ ((paying + self._max_capacity) * competitors)
            curvature += self._cuts.curvature(cut_duals, active)
            active = np.maximum(self._primal + excess / (step * curvature), 0)
            self._primal += tuning.primal_smoothing * (active - self._primal)
            taken += 1
            done = max(taken / steps, (search.seconds - began) / seconds)
        if taken and not search.over:
            search.prove(self.bound(mean_linking, mean_shared, mean_cut_duals))
        search.report()


def _max_by_resource(provided: csr_array, values: Floats) -> Floats:
    """The greatest value among each resource's suppliers, or 0."""
    greatest = np.zeros(provided.shape[0])
    rows = np.repeat(np.arange(len(greatest)), np.diff(provided.indptr))
    np.maximum.at(greatest, rows, values[provided.indices])
    return greatest


def incidence(rows: list[list[int]], columns: int) -> csr_array:
    """The sparse incidence matrix that has a 1 at each column listed for each row."""
    starts = np.cumsum([0, *map(len, rows)])
    places = np.array([place for row in rows for place in row], np.int64)
    return csr_array((np.ones(len(places)), places, starts), shape=(len(rows), columns))
