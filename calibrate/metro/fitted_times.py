"""Evaluate the metro regressions at the passenger flows of one plan.

The times must stay fixed during a search, or its bound would not be valid. They are updated between
searches, at the flows of the latest plan.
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

_MIN_WAIT_FACTOR = 0.5
"""A floor on the linear fit, which could go lower when it is extrapolated."""


def fitted_times(metro: Metro, fitted: FittedModel, flows: pd.DataFrame) -> MetroTimes:
    """The ride times, wait factors and cycle times of one period.

    `flows` has a row for each arc and pattern that runs. Its columns are from, to and pattern, and
    the hourly trains, capacity, passengers, boardings and alightings.
    """
    platforms = flows.groupby(["from", "to"]).sum(numeric_only=True)
    doors = platforms["capacity"] / metro.settings.passengers_per_door
    people = {f"{who}_per_door": platforms[who] / doors for who in ("boardings", "alightings")}
    dwell_min = (fitted.dwell.predict(people).clip(lower=0) / 60).to_dict()
    trains = flows.groupby("pattern")["trains"].max()
    rides: dict[Arc, list[tuple[float, float]]] = defaultdict(list)
    cycle_min = {}
    for pattern in metro.patterns:
        own, cycle_min[pattern.name] = _ride_and_cycle_times(metro, pattern, dwell_min)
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
    wait_factor = by_station.clip(lower=_MIN_WAIT_FACTOR).reindex(metro.station_named).fillna(1)
    return MetroTimes(ride_min, wait_factor.to_dict(), cycle_min)


def _ride_and_cycle_times(
    metro: Metro, pattern: Pattern, dwell_min: dict[Arc, float]
) -> tuple[list[float], float]:
    """The minutes on each arc of a pattern's round trip, and its cycle time.

    A late train recovers time at quiet stops and between stations, but never runs early.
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
