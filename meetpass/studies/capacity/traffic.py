"""The traffic that a study runs: today's, more or less of it, or that of one link alone."""

import math
from collections import Counter
from dataclasses import replace

from calibrate.routing.design import Trial
from calibrate.routing.trial_line import link_alone, stopping_nodes
from scenarios.faults import Fault, InputError, suggest
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import baseline_plan, link_mixes

_REPLICATIONS = 4


def first_replications(railway: Railway) -> int:
    """What every point and project gets to begin with. It takes two to tell a saving from noise."""
    return max(railway.settings.replications or _REPLICATIONS, 2) if railway.is_random else 1


def counted_days(railway: Railway) -> int:
    if not railway.timetable:
        return railway.settings.days
    hours = [train.departure_h for train in railway.timetable]
    return math.floor((max(hours) - min(hours)) / 24) + 1


def with_drawn_traffic(railway: Railway) -> Railway:
    """Only drawn traffic can grow. Closures go too: they would weigh more in a shorter run."""
    return replace(railway, plan=baseline_plan(railway), demand=(), timetable=(), closures=())


def scaled(plan: Plan, trains_per_day: int) -> Plan:
    """Whole trains, as near to the plan's mix as they can be (Sainte-Laguë's apportionment).

    No route loses a train when the total rises.
    """
    factor = trains_per_day / sum(route.trains_per_day for route in plan)
    claims = sorted(
        ((train + 0.5) / route.trains_per_day, number)
        for number, route in enumerate(plan)
        for train in range(math.ceil(factor) * route.trains_per_day)
    )
    trains = Counter(number for _, number in claims[:trains_per_day])
    return tuple(
        route.model_copy(update={"trains_per_day": trains[number]})
        for number, route in enumerate(plan)
        if trains[number]
    )


def alone(railway: Railway, link: str) -> Railway:
    """One link with today's mix, cut out of its network as it is for calibration."""
    if link not in railway.link_named:
        problem = f"there is no link '{link}'"
        raise InputError(Fault("link", problem, suggest(link, railway.link_named)))
    mixes = link_mixes(railway, baseline_plan(railway))
    if not mixes[link].any():
        used = [name for name, mix in mixes.items() if mix.any()]
        raise InputError(Fault("link", f"no train runs over '{link}' today", suggest("", used)))
    if len(railway.links) == 1:
        return railway
    cut = link_alone(railway, Trial(0, link, mixes[link]), stopping_nodes(railway))
    return replace(cut, settings=railway.settings, metric=railway.metric)
