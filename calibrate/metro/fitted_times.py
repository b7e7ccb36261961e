"""Turn the fits into times, at the flows of one plan.

A search needs times that stay the same from plan to plan, or its bound would prove nothing. The
loop therefore moves the plan around which they are taken.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from calibrate.metro.fits import mixing, wait_terms
from calibrate.metro.model import FittedModel
from calibrate.metro.times import MetroTimes
from scenarios.metro.model import Arc, Metro
from scenarios.metro.rows import Pattern

_LEAST_WAIT_FACTOR = 0.5
"""A fit is a straight line, and could go lower far from its records."""


def fitted_times(metro: Metro, fitted: FittedModel, flows: pd.DataFrame) -> MetroTimes:
    """For one period. `flows` has a row for each arc and pattern that runs, with the columns from,
    to, pattern, and by the hour trains, capacity, passengers, boardings and alightings."""
    platforms = flows.groupby(["from", "to"]).sum(numeric_only=True)
    doors = platforms["capacity"] / metro.settings.passengers_per_door
    people = {f"{who}_per_door": platforms[who] / doors for who in ("boardings", "alightings")}
    dwell_min = (fitted.dwell.predict(people).clip(lower=0) / 60).to_dict()
    trains = flows.groupby("pattern")["trains"].max()
    rides: dict[Arc, list[tuple[float, float]]] = defaultdict(list)
    cycle_min = {}
    for pattern in metro.patterns:
        own, cycle_min[pattern.name] = _rides(metro, pattern, dwell_min)
        for arc, minutes in zip(metro.arcs_of[pattern.name], own, strict=True):
            rides[arc].append((minutes, trains.get(pattern.name, 1e-9)))
    ride_min = {arc: run + metro.settings.dwell_s / 60 for arc, run in metro.run_min.items()}
    for arc, weighted in rides.items():
        minutes, weights = np.transpose(weighted)
        ride_min[arc] = float(np.average(minutes, weights=weights))

    load_factor = platforms["passengers"] / platforms["capacity"]
    factors = fitted.wait.predict(wait_terms(mixing(flows, ["from", "to"], "trains"), load_factor))
    boardings = platforms["boardings"] + 1e-9
    by_station = (factors * boardings).groupby("from").sum() / boardings.groupby("from").sum()
    wait_factor = by_station.clip(lower=_LEAST_WAIT_FACTOR).reindex(metro.station_named).fillna(1)
    return MetroTimes(ride_min, wait_factor.to_dict(), cycle_min)


def _rides(
    metro: Metro, pattern: Pattern, dwell_min: dict[Arc, float]
) -> tuple[list[float], float]:
    """The minutes of each ride of a round trip, and the cycle that it needs.

    A train that is late makes up time at quiet stops and on the run, but is never early.
    """
    settings, rides, extra_min = metro.settings, [], 0.0
    planned_min = settings.dwell_s / 60
    for course in pattern.courses:
        late_min = 0.0
        for arc in pairwise(course):
            run_min = metro.run_min[arc]
            lost_min = dwell_min.get(arc, planned_min) - planned_min
            lost_min += (
                run_min * (settings.running_time_variation_pct - settings.recovery_pct) / 100
            )
            lost_min = max(lost_min, -late_min)
            late_min += lost_min
            rides.append(planned_min + run_min + lost_min)
        extra_min += late_min + metro.min_turnback_min(pattern) - metro.turnback_min(pattern)
    return rides, metro.cycle_min(pattern) + max(extra_min, 0)
