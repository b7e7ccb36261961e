"""A closure happens once, so its cost is never scaled up to a year or a cycle. It is the difference
between two runs of the same traffic, with and without it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from scenarios.freight.model import Freight
from scenarios.railway.model import Railway
from scenarios.railway.rows import Closure

S = TypeVar("S", Railway, Freight)

NOT_PLANNED_FOR = "Closures happen once, so fits and predicted costs leave them out."


def costing_pair(scenario: S, lead_h: float) -> tuple[S, S]:
    """With and without its closures, which come `lead_h` later in a run that is longer by twice
    that. Traffic that is already on its way when they begin is then counted too."""
    later = (
        each.model_copy(update={"start_h": each.start_h + lead_h, "end_h": each.end_h + lead_h})
        for each in scenario.closures
    )
    days = scenario.settings.days + math.ceil(lead_h / 12)
    longer = replace(scenario, settings=scenario.settings.model_copy(update={"days": days}))
    return replace(longer, closures=tuple(later)), replace(longer, closures=())


def closure_notes(closures: Sequence[Closure], simulated_h: float) -> tuple[str, ...]:
    note = f"A closure lasts past hour {simulated_h:g}, so simulate more days to cost all of it."
    return (note,) * any(closure.end_h > simulated_h for closure in closures)
