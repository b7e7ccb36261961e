"""The services of a plan in one period, as numbered departures from stations."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenarios.metro.model import Metro, Plan
from scenarios.metro.rows import Pattern


@dataclass(frozen=True)
class PatternDirection:
    """One direction of a pattern."""

    pattern: Pattern
    trains: int
    cycle_min: float
    capacity: float
    calls: range
    """Its departures from each station but the last."""
    start_min: float
    """When in the cycle its doors first open."""
    turn_min: float
    """The least time from reaching its end to opening the doors for the next trip."""
    slack_min: float
    """The recovery time in the turn-back after it."""

    @property
    def headway_min(self) -> float:
        return self.cycle_min / self.trains


class Services:
    """A *call* is a pattern's departure from a station in one direction. Arrays are by call.

    Doors open one dwell before a train leaves, at the first station of a trip too.
    """

    def __init__(self, metro: Metro, plan: Plan) -> None:
        self.metro = metro
        self.directions: list[PatternDirection] = []
        self.dwell_min = metro.settings.dwell_s / 60
        arcs: list[tuple[str, str]] = []
        for service in plan:
            pattern, start_min = metro.pattern_named[service.pattern], 0.0
            cycle_min = metro.cycle_min(pattern)
            layover_min = metro.turnback_min(pattern)
            turn_min = max(metro.min_turnback_min(pattern) - self.dwell_min, 0)
            for stations in pattern.courses:
                own = list(pairwise(stations))
                direction = PatternDirection(
                    pattern=pattern,
                    trains=service.trains,
                    cycle_min=cycle_min,
                    capacity=metro.train_capacity(pattern),
                    calls=range(len(arcs), len(arcs) + len(own)),
                    start_min=start_min,
                    turn_min=turn_min,
                    slack_min=max(layover_min - turn_min - self.dwell_min, 0),
                )
                self.directions.append(direction)
                arcs += own
                start_min += sum(metro.run_min[arc] + self.dwell_min for arc in own)
                start_min += layover_min - self.dwell_min
        arc_number = {arc: number for number, arc in enumerate(metro.run_min)}
        self.arc = np.array([arc_number[arc] for arc in arcs], int)
        self.station = np.array([metro.station_number[tail] for tail, _ in arcs], int)
        self.next_station = np.array([metro.station_number[head] for _, head in arcs], int)
        self.run_min = np.array([metro.run_min[arc] for arc in arcs])
        self.direction = np.repeat(
            range(len(self.directions)), [len(c.calls) for c in self.directions]
        )
        self.per_hour = np.array([60 / c.headway_min for c in self.directions])[self.direction]

    def offsets_min(self, direction: PatternDirection) -> np.ndarray:
        """The minutes from the start of a trip until it reaches each station, the last too."""
        return np.concatenate([[0], np.cumsum(self.run_min[direction.calls] + self.dwell_min)])
