"""Describe the rules that a plan breaks, as phrases that follow "the plan"."""

from collections.abc import Iterator

import numpy as np

from opt.metro.problem import TOLERANCE
from opt.metro.search import PeriodIncumbent
from scenarios.words import count


def describe_violations(incumbent: PeriodIncumbent) -> list[str]:
    """The worst place for each rule."""
    return [
        *_counts(incumbent),
        *_headways(incumbent),
        *_turnbacks(incumbent),
        *_overload(incumbent),
    ]


def _arc(incumbent: PeriodIncumbent, number: int) -> str:
    return " > ".join(incumbent.problem.metro.served_arcs[number])


def _counts(incumbent: PeriodIncumbent) -> Iterator[str]:
    trains, limits = incumbent.trains, incumbent.rules.limits
    for name, noun, value in (
        ("fleet", "train", trains.sum()),
        ("max_patterns", "pattern", np.count_nonzero(trains)),
        ("max_changes", "change", np.abs(trains - incumbent.problem.today).sum()),
    ):
        if value > (limit := getattr(limits, name)):
            yield f"has {count(int(value), noun)}, where {name} is {limit:g}"
    if incumbent.score.unserved:
        yield f"leaves {incumbent.score.unserved:,.0f} passengers an hour with no service"


def _headways(incumbent: PeriodIncumbent) -> Iterator[str]:
    frequency, limits = (
        (incumbent.problem.frequency @ incumbent.trains)[incumbent.problem.section],
        incumbent.rules.limits,
    )
    breaks_min_headway = frequency.max() * limits.min_headway_min > 60 * (1 + TOLERANCE)
    for name, broken, arc in (
        ("min_headway_min", breaks_min_headway, int(frequency.argmax())),
        ("max_headway_min", incumbent.score.breaks_max_headway, int(frequency.argmin())),
    ):
        if broken:
            runs = (
                f"a train every {60 / frequency[arc]:.3g} minutes"
                if frequency[arc]
                else "no trains"
            )
            yield f"has {runs} on {_arc(incumbent, arc)}, where {name} is {getattr(limits, name):g}"


def _turnbacks(incumbent: PeriodIncumbent) -> Iterator[str]:
    problem = incumbent.problem
    turned = problem.turns @ incumbent.trains
    worst = int(np.argmax(turned - problem.turnback_capacity))
    if turned[worst] > problem.turnback_capacity[worst] * (1 + TOLERANCE):
        name, limit = list(problem.metro.station_named)[worst], problem.turnback_capacity[worst]
        yield f"turns {turned[worst]:.3g} trains an hour at {name}, which can turn {limit:g}"


def _overload(incumbent: PeriodIncumbent) -> Iterator[str]:
    problem = incumbent.problem
    load_factors = problem.load_factors(incumbent.trains, problem.assign(incumbent.trains))
    if others := int((load_factors > 1 + TOLERANCE).sum()):
        worst, arcs = int(load_factors.argmax()), len(problem.section)
        platforms = list(problem.metro.station_named)
        place = (
            _arc(incumbent, worst) if worst < arcs else f"the platform at {platforms[worst - arcs]}"
        )
        more = f", and overloads {count(others - 1, 'other place')}" if others > 1 else ""
        yield f"loads {place} to {load_factors[worst]:.1%} of capacity{more}"
