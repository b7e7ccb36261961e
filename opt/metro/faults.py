"""The places where the nearest plan falls short, in words."""

from collections.abc import Iterator

import numpy as np

from opt.metro.problem import TOLERANCE
from opt.metro.search import Best
from scenarios.words import count


def describe_faults(best: Best, subject: str = "The nearest plan") -> Iterator[str]:
    problem, trains, limits = best.problem, best.trains, best.rules.limits
    places = [f"{tail} > {head}" for tail, head in problem.metro.served_arcs]
    frequency = (problem.frequency @ trains)[problem.section]
    if best.score.firm_excess:
        yield (
            f"{subject} breaks the limit on the fleet, patterns, turn-backs or the least headway, "
            f"or max_changes = {limits.max_changes:g}: today's plan is too far outside them."
        )
    if best.score.unserved:
        yield f"{subject} leaves {best.score.unserved:,.0f} passengers an hour with no service."
    if best.score.too_seldom:
        worst = int(frequency.argmin())
        service = (
            f"a train every {60 / frequency[worst]:.3g} minutes"
            if frequency[worst]
            else "no trains"
        )
        yield (
            f"{subject} has {service} on {places[worst]}, "
            f"where max_headway_min is {limits.max_headway_min:g}."
        )
    fullness = problem.fullness(trains, problem.assign(trains))
    if overloaded := int((fullness > 1 + TOLERANCE).sum()):
        places += [f"the platform at {name}" for name in problem.metro.station_named]
        worst = int(np.argmax(fullness))
        more = f", and overloads {count(overloaded - 1, 'other place')}" if overloaded > 1 else ""
        yield f"{subject} loads {places[worst]} to {fullness[worst]:.1%} of capacity{more}."
