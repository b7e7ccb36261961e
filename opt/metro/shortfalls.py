"""Where a plan falls short, in words that follow "the plan"."""

from collections.abc import Iterator

import numpy as np

from opt.metro.problem import TOLERANCE
from opt.metro.search import Best
from scenarios.words import count


def describe_faults(best: Best) -> list[str]:
    """The worst place for each rule."""
    return [*_counts(best), *_headways(best), *_turnbacks(best), *_overload(best)]


def _arc(best: Best, number: int) -> str:
    return " > ".join(best.problem.metro.served_arcs[number])


def _counts(best: Best) -> Iterator[str]:
    trains, limits = best.trains, best.rules.limits
    for name, noun, value in (
        ("fleet", "train", trains.sum()),
        ("max_patterns", "pattern", np.count_nonzero(trains)),
        ("max_changes", "change", np.abs(trains - best.problem.today).sum()),
    ):
        if value > (limit := getattr(limits, name)):
            yield f"has {count(int(value), noun)}, where {name} is {limit:g}"
    if best.score.unserved:
        yield f"leaves {best.score.unserved:,.0f} passengers an hour with no service"


def _headways(best: Best) -> Iterator[str]:
    frequency, limits = (
        (best.problem.frequency @ best.trains)[best.problem.section],
        best.rules.limits,
    )
    too_often = frequency.max() * limits.min_headway_min > 60 * (1 + TOLERANCE)
    for name, broken, arc in (
        ("min_headway_min", too_often, int(frequency.argmax())),
        ("max_headway_min", best.score.too_seldom, int(frequency.argmin())),
    ):
        if broken:
            runs = (
                f"a train every {60 / frequency[arc]:.3g} minutes"
                if frequency[arc]
                else "no trains"
            )
            yield f"has {runs} on {_arc(best, arc)}, where {name} is {getattr(limits, name):g}"


def _turnbacks(best: Best) -> Iterator[str]:
    problem = best.problem
    turned = problem.turns @ best.trains
    worst = int(np.argmax(turned - problem.can_turn))
    if turned[worst] > problem.can_turn[worst] * (1 + TOLERANCE):
        name, limit = list(problem.metro.station_named)[worst], problem.can_turn[worst]
        yield f"turns {turned[worst]:.3g} trains an hour at {name}, which can turn {limit:g}"


def _overload(best: Best) -> Iterator[str]:
    problem = best.problem
    fullness = problem.fullness(best.trains, problem.assign(best.trains))
    if others := int((fullness > 1 + TOLERANCE).sum()):
        worst, arcs = int(fullness.argmax()), len(problem.section)
        platforms = list(problem.metro.station_named)
        place = _arc(best, worst) if worst < arcs else f"the platform at {platforms[worst - arcs]}"
        more = f", and overloads {count(others - 1, 'other place')}" if others > 1 else ""
        yield f"loads {place} to {fullness[worst]:.1%} of capacity{more}"
