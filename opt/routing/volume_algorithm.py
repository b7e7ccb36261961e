"""Maximise the Lagrangian bound by the volume algorithm (Barahona and Anbil, 2000).

It is a subgradient method that steps from the best multipliers u so far, along an exponential
average v of the subgradients:

    u' = max(0, u + step · (target - L(u)) · D · v / (v · D · v))

The diagonal matrix D scales each arc by how fast its delay grows and each flow by its size, so that
links of 2 and of 200 miles converge together.
"""

import copy
import math

import numpy as np

from opt.arrays import Floats
from opt.routing.parameters import RoutingParameters, SubproblemAccuracy
from opt.routing.problem import by_arc
from opt.routing.relaxation import DualEvaluation, RoutingRelaxation


class VolumeSearch:
    """The volume algorithm at one branch-and-bound node.

    `bound` holds for every plan whose mixes lie within `mix_ranges`.
    """

    def __init__(self, relaxation: RoutingRelaxation, parameters: RoutingParameters) -> None:
        self._parameters = parameters.volume
        self._min_variance_weight = parameters.branching.min_variance_weight
        problem = relaxation.problem
        costs = problem.costs
        # The small terms keep D positive where trains cause no delay.
        growth = np.abs(costs.per_pair).mean(axis=2)
        growth += 1e-3 * (costs.per_train + costs.fixed_charge[:, None])
        growth += 1e-3 * growth.mean() or 1.0
        self._scale = by_arc(growth)[problem.graph.train_type] / problem.trains_column
        self.relaxation = relaxation
        self.mix_ranges = problem.mix_ranges
        self.bound = -math.inf
        self.multipliers = np.zeros_like(relaxation.per_train)
        self._restart()

    def _restart(self) -> None:
        self.iterations = self._failures = 0
        self._step, self._max_weight = self._parameters.initial_step, self._parameters.max_weight
        self._value = self._earlier_value = -math.inf
        self._direction = np.zeros_like(self.multipliers)
        self._moments = np.zeros((2, *self.relaxation.mixes.shape))

    @property
    def converged(self) -> bool:
        return self._step < self._parameters.min_step

    def iterate(self, target: float) -> int:
        """Take one step towards `target`, the cost of a plan. Returns the work done."""
        parameters = self._parameters
        gap = max(target - self._value, 1e-9 * abs(target)) if self.iterations else 0.0
        floor = self._min_multipliers()
        free = (self.multipliers > floor) | (self._direction > 0)
        scaled_direction = self._scale * self._direction * free
        squared_norm = np.vdot(scaled_direction, self._direction)
        trial = self.multipliers
        if squared_norm > 0:
            trial = np.maximum(trial + self._step * gap / squared_norm * scaled_direction, floor)
        dual = self._evaluate(trial, target, parameters.rough)

        # The new subgradient gets the weight that minimises the average's norm, within limits.
        change = dual.subgradient - self._direction
        scaled = self._scale * change * (free | (dual.subgradient > 0))
        weight = float(-np.vdot(scaled, self._direction) / (np.vdot(scaled, change) + 1e-300))
        limit = self._max_weight
        weight = min(max(weight, limit / 10), limit) if self.iterations else 1.0
        self._direction += weight * change
        mixes = self.relaxation.mixes
        moments = np.stack([mixes, mixes**2])
        self._moments += max(weight, self._min_variance_weight) * (moments - self._moments)

        if dual.value > self._value:
            if np.vdot(dual.subgradient, scaled_direction) >= 0:
                self._step = min(self._step * parameters.step_increase, parameters.max_step)
            self.multipliers, self._value, self._failures = trial, dual.value, 0
        else:
            self._failures += 1
            if self._failures % parameters.failures_per_decrease == 0:
                self._step *= parameters.step_decrease
        self.iterations += 1
        if self.iterations % parameters.stall_iterations == 0:
            if self._value - self._earlier_value < parameters.stall_gain * gap:
                self._max_weight = max(self._max_weight / 2, parameters.final_max_weight)
            self._earlier_value = self._value
        if self.iterations % parameters.precise_interval:
            return dual.work
        return dual.work + self.evaluate_precisely(target)

    def evaluate_precisely(self, target: float) -> int:
        """Re-evaluate the best multipliers, if that could raise the bound. Returns the work."""
        precise = self._parameters.precise
        if not self._value - self.bound > 3 * precise.gap_share * abs(target - self._value):
            return 0
        dual = self._evaluate(self.multipliers, target, precise)
        self._value = min(self._value, dual.value)
        return dual.work

    def _evaluate(
        self, multipliers: Floats, target: float, accuracy: SubproblemAccuracy
    ) -> DualEvaluation:
        gap = abs(target - self._value) if self.iterations else 0.0
        gap_share, nodes_per_doubling = accuracy
        tolerance = gap_share * gap + 1e-9 * abs(target)
        dual = self.relaxation.solve(multipliers, self.mix_ranges, tolerance, nodes_per_doubling)
        self.bound = max(self.bound, dual.bound)
        return dual

    def _min_multipliers(self) -> Floats | float:
        """A multiplier may be negative only where branching has raised a stream's lower limit."""
        problem = self.relaxation.problem
        raised_by_branching = self.mix_ranges[:, 0] > problem.min_mixes
        if not raised_by_branching.any():
            return 0.0
        limits = -by_arc(raised_by_branching.astype(np.float64) * problem.costs.per_train)
        return limits[problem.graph.train_type]

    def branch(self) -> list["VolumeSearch"]:
        """Two child nodes, split on the link and stream whose count has varied most.

        The variance is weighted by the cost of conflicts. Returns no nodes if no count has varied.
        """
        mean, square = self._moments
        pairs = np.abs(self.relaxation.problem.costs.per_pair).mean(axis=2)
        lower, upper = self.mix_ranges[:, 0], self.mix_ranges[:, 1]
        variance = square - mean**2
        weighted_variance = variance * (pairs + 1e-9) * (lower < upper)
        link, stream = np.unravel_index(np.argmax(weighted_variance), weighted_variance.shape)
        if variance[link, stream] < 1e-6 or not weighted_variance[link, stream]:
            return []
        cut = min(max(math.floor(mean[link, stream]), lower[link, stream]), upper[link, stream] - 1)
        children = [copy.copy(self), copy.copy(self)]
        for child, side, limit in zip(children, (1, 0), (cut, cut + 1), strict=True):
            child.mix_ranges = self.mix_ranges.copy()
            child.mix_ranges[link, side, stream] = limit
            child._restart()
        return children
