"""Constraint relaxation: the limits that the diagnosis may loosen, with steps and messages."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from opt.metro.rules import Limits, Rules
from opt.metro.search import PeriodIncumbent
from scenarios.words import count, listing


@dataclass(frozen=True)
class RelaxableLimit:
    field: str
    step: float
    loosest: Callable[[Rules], float]
    """A value beyond which the limit no longer matters, or makes no sense."""
    describe: Callable[[Rules, PeriodIncumbent], str]

    def max_steps(self, rules: Rules) -> int:
        value = getattr(rules.limits, self.field)
        if math.isinf(value):
            return 0
        return max(math.ceil(round((self.loosest(rules) - value) / self.step, 6)), 0)

    def relaxed(self, limits: Limits, steps: int) -> Limits:
        value = round(getattr(limits, self.field) + steps * self.step, 6)
        return limits._replace(**{self.field: value})

    def sentence(self, rules: Rules, incumbent: PeriodIncumbent, least: bool) -> str:
        doubt = "" if least else " (less may do, but no such plan was found)"
        return f"{self.describe(rules, incumbent)}{doubt}."


def _largest_useful_fleet(rules: Rules) -> float:
    """The most that the least headway lets run."""
    minutes = rules.problem.cycle_min
    return float(np.floor(minutes / rules.limits.min_headway_min + 1e-3).sum())


def _describe_fleet(rules: Rules, incumbent: PeriodIncumbent) -> str:
    needed, fleet = int(incumbent.rules.limits.fleet), int(rules.limits.fleet)
    return (
        f"It would take {count(needed, 'train')} to keep every rule, "
        f"{needed - fleet:,} more than the fleet of {fleet:,}"
    )


def _setting(field: str, step: float, loosest: Callable[[Rules], float]) -> RelaxableLimit:
    def describe(rules: Rules, incumbent: PeriodIncumbent) -> str:
        new, old = (getattr(each.limits, field) for each in (incumbent.rules, rules))
        return f"A plan exists with {field} = {new:g} in place of {old:g}"

    return RelaxableLimit(field, step, loosest, describe)


def _most_useful_turnbacks(rules: Rules) -> float:
    limited = np.isfinite(rules.problem.turnback_capacity).any()
    return 60 / rules.limits.min_headway_min * len(rules.problem.frequency) if limited else 0


def _describe_turnbacks(rules: Rules, incumbent: PeriodIncumbent) -> str:
    problem = rules.problem
    turned = zip(
        problem.metro.station_named,
        problem.turns @ incumbent.trains,
        problem.turnback_capacity,
        strict=True,
    )
    places = [
        f"{math.ceil(round(trains, 6))} at {name} (now {limit:g})"
        for name, trains, limit in turned
        if trains > limit
    ]
    return f"A plan exists with turnbacks_per_hour = {listing(places)}"


FLEET = RelaxableLimit("fleet", 1, _largest_useful_fleet, _describe_fleet)
RELAXABLE_LIMITS = (
    FLEET,
    _setting("max_patterns", 1, lambda rules: rules.problem.size),
    _setting("max_changes", 1, lambda rules: rules.limits.fleet + rules.problem.today.sum()),
    _setting("min_headway_min", -0.1, lambda rules: min(0.2, rules.limits.min_headway_min)),
    _setting("max_headway_min", 0.1, lambda rules: rules.problem.cycle_min.max()),
    RelaxableLimit("extra_turnbacks", 1, _most_useful_turnbacks, _describe_turnbacks),
)
