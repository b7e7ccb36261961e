"""The limits on a plan, and how plans rank under them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opt.arrays import Floats, Ints
from opt.metro.problem import TOLERANCE, Problem
from scenarios.metro.settings import Settings

MAX_HEADWAY_WEIGHT = 1e-3
"""Where the maximum headway is broken anyway, overload matters more than by how much."""


class Limits(NamedTuple):
    """The scenario's limits, or others to try. One that does not apply is infinite."""

    fleet: float
    max_patterns: float
    max_changes: float
    min_headway_min: float
    max_headway_min: float
    extra_turnbacks: float = 0.0
    """Further turn-backs an hour, at every station that has a limit."""

    @classmethod
    def of(cls, settings: Settings) -> "Limits":
        patterns, changes = (
            math.inf if limit is None else limit
            for limit in (settings.max_patterns, settings.max_changes)
        )
        headways = settings.min_headway_min, settings.max_headway_min
        return cls(settings.fleet, patterns, changes, *headways)


class LexicographicScore(NamedTuple):
    """A plan's rank. Less is better, field by field, so overload is the first rule to give way."""

    hard_violation: float
    """The excess over the hard limits: fleet, minimum headway, turn-backs, patterns and changes."""
    unserved: float
    breaks_max_headway: bool
    shortfall: float
    """Overload, plus a little for frequency that the maximum headway lacks."""
    cost: float

    @property
    def feasible(self) -> bool:
        return not any(self[:-1])


class Rules:
    """The rules that need no assignment. Methods take one plan, or a plan in each row.

    The fleet, the least headway and turn-backs are `usage @ trains <= allowed`, scaled so that one
    train too many is an excess of about 1.
    """

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits = problem, limits
        max_frequency = 60 / limits.min_headway_min
        usage = np.vstack((np.ones(problem.size), problem.frequency, problem.turns))
        allowed = np.concatenate(
            (
                [limits.fleet],
                [max_frequency] * len(problem.frequency),
                problem.turnback_capacity + limits.extra_turnbacks,
            )
        )
        applies = np.isfinite(allowed) & usage.any(axis=1)
        scale = usage[applies].max(axis=1)
        self.usage: Floats = usage[applies] / scale[:, None]
        self.allowed: Floats = allowed[applies] / scale * (1 + TOLERANCE)
        self.min_frequency = 60 / limits.max_headway_min / (1 + TOLERANCE)
        with np.errstate(divide="ignore", invalid="ignore"):
            alone = np.where(self.usage > 0, self.allowed[:, None] / self.usage, np.inf)
        most = np.minimum(alone.min(axis=0, initial=np.inf), problem.today + limits.max_changes)
        self.max_trains: Floats = np.floor(most)
        """The most trains that each pattern could have."""

    def hard_violation(self, trains: Ints) -> Floats:
        changes = np.abs(trains - self.problem.today).sum(axis=-1)
        return (
            np.maximum(trains @ self.usage.T - self.allowed, 0).sum(axis=-1)
            + np.maximum((trains > 0).sum(axis=-1) - self.limits.max_patterns, 0)
            + np.maximum(changes - self.limits.max_changes, 0)
        )

    def missing_frequency(self, trains: Ints) -> Floats:
        """The share of the minimum frequency that is missing, summed over sections."""
        frequency = trains @ self.problem.frequency.T
        return np.maximum(1 - frequency / self.min_frequency, 0).sum(axis=-1)

    def satisfied(self, trains: Ints) -> NDArray[np.bool_]:
        return self.hard_violation(trains) + self.missing_frequency(trains) == 0

    def score(self, trains: Ints, approximate: bool = False) -> LexicographicScore:
        evaluation = self.problem.evaluate(trains, approximate)
        missing = float(self.missing_frequency(trains))
        return LexicographicScore(
            float(self.hard_violation(trains)),
            evaluation.unserved,
            missing > 0,
            MAX_HEADWAY_WEIGHT * missing + evaluation.overload,
            evaluation.cost,
        )
