"""Raise the bound of `opt.routing.relaxation` by the volume algorithm.

After Barahona and Anbil (2000): a subgradient method that steps from the best prices so far, along
a running mean of the subgradients.

    premium' = max(0, premium + λ · (target - value) · D · mean / (mean · D · mean))

The premium is the price above a train's cost alone. D scales each arc by how fast its delay grows
and each flow by its size, so that links of 2 and of 200 miles converge together.
"""

import copy
import math

import numpy as np

from opt.arrays import Floats
from opt.routing.problem import by_arc
from opt.routing.relaxation import Answer, Relaxation

# How hard links look for their best mix: the share of the gap that they may miss in all, and their
# patience. A quick look is enough to steer by. Either way the bound allows for what was missed.
_QUICK, _CAREFUL = (0.03, 20), (0.003, 600)
_STEPS_BETWEEN_CAREFUL = 30
_FAILURES_TO_SHORTEN = 8
_SHORTEST_STEP = 1e-4


class Ascent:
    """The climb for one box of mixes. `bound` holds for every plan within that box."""

    def __init__(self, relaxation: Relaxation) -> None:
        problem = relaxation.problem
        costs = problem.costs
        growth = np.abs(costs.pairs).mean(axis=2) + 1e-3 * (costs.alone + costs.opening[:, None])
        growth += 1e-3 * growth.mean() or 1.0
        self._scale = by_arc(growth)[problem.network.train_type] / problem.trains_column
        self.relaxation = relaxation
        self.box = problem.box
        self.bound = -math.inf
        self.premium = np.zeros_like(relaxation.alone)
        self._start()

    def _start(self) -> None:
        self.steps = self._failures = 0
        self._step, self._blend = 0.1, 0.3
        self._value = self._earlier_value = -math.inf
        self._mean = np.zeros_like(self.premium)
        self._moments = np.zeros((2, *self.relaxation.mixes.shape))

    @property
    def settled(self) -> bool:
        return self._step < _SHORTEST_STEP

    def climb(self, target: float) -> int:
        """Take one step towards `target`, the cost of a plan. Returns the work done."""
        gap = max(target - self._value, 1e-9 * abs(target)) if self.steps else 0.0
        floor = self._floor()
        free = (self.premium > floor) | (self._mean > 0)
        heading = self._scale * self._mean * free
        length = np.vdot(heading, self._mean)
        trial = self.premium
        if length > 0:
            trial = np.maximum(trial + self._step * gap / length * heading, floor)
        answer = self._solve(trial, target, *_QUICK)

        # Blend in as much of the new subgradient as makes the mean shortest, within limits.
        change = answer.surplus - self._mean
        scaled = self._scale * change * (free | (answer.surplus > 0))
        blend = float(-np.vdot(scaled, self._mean) / (np.vdot(scaled, change) + 1e-300))
        blend = min(max(blend, self._blend / 10), self._blend) if self.steps else 1.0
        self._mean += blend * change
        mixes = self.relaxation.mixes
        self._moments += max(blend, 0.03) * (np.stack([mixes, mixes**2]) - self._moments)

        if answer.value > self._value:
            if np.vdot(answer.surplus, heading) >= 0:
                self._step = min(self._step * 1.2, 2.0)
            self.premium, self._value, self._failures = trial, answer.value, 0
        else:
            self._failures += 1
            if self._failures % _FAILURES_TO_SHORTEN == 0:
                self._step *= 0.66
        self.steps += 1
        if self.steps % 100 == 0:
            if self._value - self._earlier_value < 0.01 * gap:
                self._blend = max(self._blend / 2, 0.005)
            self._earlier_value = self._value
        return answer.work + (0 if self.steps % _STEPS_BETWEEN_CAREFUL else self.certify(target))

    def certify(self, target: float) -> int:
        """Look carefully at the best prices, if that could raise the bound. Returns the work."""
        if not self._value - self.bound > 3 * _CAREFUL[0] * abs(target - self._value):
            return 0
        answer = self._solve(self.premium, target, *_CAREFUL)
        self._value = min(self._value, answer.value)
        return answer.work

    def _solve(self, premium: Floats, target: float, share: float, patience: int) -> Answer:
        gap = abs(target - self._value) if self.steps else 0.0
        tolerance = share * gap + 1e-9 * abs(target)
        answer = self.relaxation.solve(premium, self.box, tolerance, patience)
        self.bound = max(self.bound, answer.bound)
        return answer

    def _floor(self) -> Floats | float:
        """Only an arc that the box obliges to carry trains may be priced below its cost alone."""
        problem = self.relaxation.problem
        obliged = self.box[:, 0] > problem.least_mixes
        if not obliged.any():
            return 0.0
        return -by_arc(obliged.astype(np.float64) * problem.costs.alone)[problem.network.train_type]

    def split(self) -> list["Ascent"]:
        """Two climbs that share out this box, cut where the links waver most. None if none does."""
        mean, square = self._moments
        pairs = np.abs(self.relaxation.problem.costs.pairs).mean(axis=2)
        least, most = self.box[:, 0], self.box[:, 1]
        wavering = (square - mean**2) * (pairs + 1e-9) * (least < most)
        link, stream = np.unravel_index(np.argmax(wavering), wavering.shape)
        if square[link, stream] - mean[link, stream] ** 2 < 1e-6 or not wavering[link, stream]:
            return []
        cut = min(max(math.floor(mean[link, stream]), least[link, stream]), most[link, stream] - 1)
        halves = [copy.copy(self), copy.copy(self)]
        for half, side, limit in zip(halves, (1, 0), (cut, cut + 1), strict=True):
            half.box = self.box.copy()
            half.box[link, side, stream] = limit
            half._start()
        return halves
