"""The limits that can be eased, each in its own notches and its own words."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from opt.metro.rules import Limits, Rules
from opt.metro.search import Best
from scenarios.words import count, listing


@dataclass(frozen=True)
class Easing:
    field: str
    notch: float
    furthest: Callable[[Rules], float]
    """A value beyond which the limit no longer matters, or makes no sense."""
    words: Callable[[Rules, Best], str]

    def notches(self, rules: Rules) -> int:
        value = getattr(rules.limits, self.field)
        if math.isinf(value):
            return 0
        return max(math.ceil(round((self.furthest(rules) - value) / self.notch, 6)), 0)

    def eased(self, limits: Limits, notches: int) -> Limits:
        value = round(getattr(limits, self.field) + notches * self.notch, 6)
        return limits._replace(**{self.field: value})

    def sentence(self, rules: Rules, best: Best, least: bool) -> str:
        doubt = "" if least else " (less may do, but no such plan was found)"
        return f"{self.words(rules, best)}{doubt}."


def _most_trains(rules: Rules) -> float:
    """The most that the least headway lets run."""
    minutes = rules.problem.cycle_min
    return float(np.floor(minutes / rules.limits.min_headway_min + 1e-3).sum())


def _fleet_words(rules: Rules, best: Best) -> str:
    needed, fleet = int(best.rules.limits.fleet), int(rules.limits.fleet)
    return (
        f"It would take {count(needed, 'train')} to keep every rule, "
        f"{needed - fleet:,} more than the fleet of {fleet:,}"
    )


def _setting(field: str, notch: float, furthest: Callable[[Rules], float]) -> Easing:
    def words(rules: Rules, best: Best) -> str:
        new, old = (getattr(each.limits, field) for each in (best.rules, rules))
        return f"A plan exists with {field} = {new:g} in place of {old:g}"

    return Easing(field, notch, furthest, words)


def _most_turnbacks(rules: Rules) -> float:
    limited = np.isfinite(rules.problem.can_turn).any()
    return 60 / rules.limits.min_headway_min * len(rules.problem.frequency) if limited else 0


def _turnback_words(rules: Rules, best: Best) -> str:
    problem = rules.problem
    turned = zip(
        problem.metro.station_named, problem.turns @ best.trains, problem.can_turn, strict=True
    )
    places = [
        f"{math.ceil(round(trains, 6))} at {name} (now {limit:g})"
        for name, trains, limit in turned
        if trains > limit
    ]
    return f"A plan exists with turnbacks_per_hour = {listing(places)}"


FLEET = Easing("fleet", 1, _most_trains, _fleet_words)
EASINGS = (
    FLEET,
    _setting("max_patterns", 1, lambda rules: rules.problem.size),
    _setting("max_changes", 1, lambda rules: rules.limits.fleet + rules.problem.today.sum()),
    _setting("min_headway_min", -0.1, lambda rules: min(0.2, rules.limits.min_headway_min)),
    _setting("max_headway_min", 0.1, lambda rules: rules.problem.cycle_min.max()),
    Easing("more_turnbacks", 1, _most_turnbacks, _turnback_words),
)
