"""Turn imported frequencies into whole trains, and derive fleet and headway limits from them."""

import math
from collections import defaultdict
from dataclasses import replace

from scenarios.metro.model import Arc, Metro
from scenarios.metro.rows import Pattern

_LEAST_TURNBACK_MIN, _LONGEST_TURNBACK_MIN = 2, 15


def trains_and_cycle(
    metro: Metro, pattern: Pattern, headway_min: float
) -> tuple[int, float | None]:
    """The whole trains, and the cycle time in minutes, that give this headway exactly.

    The turn-backs take up the slack. The cycle time is None where they would be too long.
    """
    turnbacks = 0 if pattern.is_loop else 2
    moving_min = metro.moving_min(pattern)
    nearest = round(metro.cycle_min(pattern) / headway_min)
    fewest = math.ceil((moving_min + turnbacks * _LEAST_TURNBACK_MIN) / headway_min - 0.002)
    trains = max(nearest, fewest)
    if trains * headway_min - moving_min > 2 * _LONGEST_TURNBACK_MIN:
        return nearest, None
    return trains, round(max(trains * headway_min, moving_min), 3)


def trains_per_hour(metro: Metro) -> dict[Arc, list[tuple[Pattern, float]]]:
    """The patterns of today's plan on each arc, with their frequencies."""
    running = defaultdict(list)
    for service in metro.plan:
        pattern = metro.pattern_named[service.pattern]
        for arc in metro.arcs_of[pattern.name]:
            running[arc].append((pattern, 60 * service.trains / metro.cycle_min(pattern)))
    return running


def with_limits(metro: Metro) -> tuple[Metro, dict[str, str]]:
    """Set fleet and headway limits that today's plan satisfies, so that it is a fair baseline."""
    headways = {
        arc: 60 / sum(frequency for _, frequency in patterns)
        for arc, patterns in trains_per_hour(metro).items()
    }
    tightest, widest = (pick(headways, key=headways.__getitem__) for pick in (min, max))
    limits = {
        "fleet": sum(service.trains for service in metro.plan),
        "min_headway_min": min(2, math.floor(headways[tightest] * 100 + 1e-9) / 100),
        "max_headway_min": max(2, math.ceil(headways[widest] - 1e-9)),
    }
    reasons = {
        "fleet": "the trains that today's plan needs",
        "min_headway_min": f"today's least is {headways[tightest]:.3g}, {' > '.join(tightest)}",
        "max_headway_min": f"today's greatest is {headways[widest]:.3g}, {' > '.join(widest)}",
    }
    assumed = {name: f"{name} = {value:g} ({reasons[name]})" for name, value in limits.items()}
    return replace(metro, settings=metro.settings.model_copy(update=limits)), assumed
