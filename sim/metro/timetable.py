"""Timetable construction: a phase for each pattern, and then headway smoothing.

Each pattern starts at even intervals, in the phase that fits best among the others. Then single
trips move, within the slack of their turn-backs, to even out the headways on shared track. Both
steps lower the sum of squared headways, to which the wait of passengers who arrive at random is
proportional.
"""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sim.metro.services import PatternDirection, Services

_PHASES = 16
_SWEEPS = 40
_OWN_PATTERN_WEIGHT = 0.5
"""The weight of even headways within a pattern, relative to those of all trains on a segment."""


@dataclass(frozen=True, eq=False)
class MetroTimetable:
    """One entry for each trip, which is one train's run in one direction, in order of time."""

    direction: np.ndarray
    train: np.ndarray
    """Numbered from 0 within its pattern."""
    start_min: np.ndarray


def make_timetable(services: Services, first_min: float, last_min: float) -> MetroTimetable:
    """Every station has its full service from `first_min` to `last_min`."""
    numbered = enumerate(services.directions)
    patterns = [list(own) for _, own in groupby(numbered, lambda each: each[1].pattern.name)]
    passing: dict[int, np.ndarray] = {}
    parts = []
    for directions in sorted(patterns, key=lambda own: own[0][1].headway_min):
        lead = directions[0][1]
        slots = np.arange(
            math.floor((first_min - lead.cycle_min) / lead.headway_min) - 1,
            math.ceil(last_min / lead.headway_min) + 1,
        )
        even_min = slots * lead.headway_min
        own = _passing_times(services, [direction for _, direction in directions], even_min)
        phase_min = _best_phase(own, passing, lead.headway_min, (first_min, last_min))
        for arc, times in own.items():
            passing[arc] = np.append(passing.get(arc, ()), times + phase_min)
        for number, direction in directions:
            start_min = even_min + phase_min + direction.start_min
            parts.append((np.full(len(slots), number), slots % lead.trains, start_min))
    direction_of, train, start_min = map(np.concatenate, zip(*parts, strict=True))
    start_min = start_min + _headway_smoothing(services, direction_of, start_min)
    order = np.argsort(start_min, kind="stable")
    return MetroTimetable(direction_of[order], train[order], start_min[order])


def _passing_times(
    services: Services, directions: list[PatternDirection], even_min: np.ndarray
) -> dict[int, np.ndarray]:
    """When the trains of one pattern reach each of its arcs."""
    times: dict[int, np.ndarray] = {}
    for direction in directions:
        for arc, offset_min in zip(
            services.arc[direction.calls], services.offsets_min(direction), strict=False
        ):
            times[arc] = np.append(times.get(arc, ()), even_min + direction.start_min + offset_min)
    return times


def _best_phase(
    own: dict[int, np.ndarray],
    others: dict[int, np.ndarray],
    headway_min: float,
    window: tuple[float, float],
) -> float:
    phases = np.arange(_PHASES) * headway_min / _PHASES
    squares = np.zeros(_PHASES)
    for arc in own.keys() & others.keys():
        times = np.hstack([own[arc] + phases[:, None], np.tile(others[arc], (_PHASES, 1))])
        squares += (np.diff(np.sort(times.clip(*window))) ** 2).sum(axis=1)
    return float(phases[squares.argmin()])


def _headway_smoothing(
    services: Services, direction_of: np.ndarray, start_min: np.ndarray
) -> np.ndarray:
    """The shift of each trip, found by moving it repeatedly towards midway between its
    neighbours."""
    trips, arcs, times = [], [], []
    for number, direction in enumerate(services.directions):
        own = np.flatnonzero(direction_of == number)
        trips.append(np.repeat(own, len(direction.calls)))
        arcs.append(np.tile(services.arc[direction.calls], len(own)))
        times.append((start_min[own, None] + services.offsets_min(direction)[:-1]).ravel())
    trip, arc, at_min = map(np.concatenate, (trips, arcs, times))
    # A train may arrive late and leave early, so each gets half of the slack.
    max_shift_min = np.array(
        [c.slack_min / 2 * (not c.pattern.is_loop) for c in services.directions]
    )
    calls, shifts = np.bincount(trip), np.zeros(len(start_min))
    for _ in range(_SWEEPS):
        shared = np.bincount(trip, _offset_to_midpoint(arc, at_min + shifts[trip])) / calls
        own_gaps = _offset_to_midpoint(direction_of, start_min + shifts)
        step = (shared + _OWN_PATTERN_WEIGHT * own_gaps) / (1 + _OWN_PATTERN_WEIGHT) / 2
        shifts = np.clip(shifts + step, -max_shift_min[direction_of], max_shift_min[direction_of])
    return shifts


def _offset_to_midpoint(group: np.ndarray, times: np.ndarray) -> np.ndarray:
    """How far it is from each time to the middle of its two neighbours in its group."""
    order = np.lexsort((times, group))
    group, times = group[order], times[order]
    distance = np.zeros(len(times))
    inside = group[:-2] == group[2:]
    distance[order[1:-1]] = inside * ((times[:-2] + times[2:]) / 2 - times[1:-1])
    return distance
