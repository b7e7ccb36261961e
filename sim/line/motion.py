"""Memoised running times: a cache of the results of the train performance calculation.

A moving train always has movement authority up to some signal, and needs a decision only when it
reaches the braking curve to that signal. So its whole state is its speed and the profiles of the
blocks from its tail to the signal. Each transition between two such states is integrated once and
cached. Blocks with equal profiles share their transitions.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sim.line.layout import ProfilePiece
from sim.line.physics import Consist, Floats, run_to_stop

TOLERANCE_MI = 1e-8
"""Lets a train exactly as long as its siding stand in the clear, despite rounding."""

_SPEED_STEP_MPH = 0.02
_RELEASE_STEP_MPH = 5.0
_STARTING_MI = 0.05
_MAX_STATES = 100_000


ScheduledStops = tuple[tuple[float, float], ...]
"""Miles into a block, and hours of dwell, of each scheduled stop in it."""


class BlockProfile:
    """A block's grades, limits and stops as a train meets them. Compared by identity."""

    __slots__ = ("length_mi", "pieces", "stops")

    def __init__(self, pieces: tuple[ProfilePiece, ...], stops: ScheduledStops) -> None:
        self.pieces, self.stops = pieces, stops
        self.length_mi = sum(piece[0] for piece in pieces)


BlockProfiles = tuple[BlockProfile, ...]


class Transition(NamedTuple):
    """A change of motion state, with the times when the head enters and the tail clears blocks."""

    hours: float
    enters: tuple[float, ...]
    clears: tuple[float, ...]
    state: "MotionState"
    stalls_before_mi: float | None = None


class MotionState:
    """A train on the braking curve to the end of `window`, having entered `entered` blocks."""

    __slots__ = ("braking_h", "brakings", "entered", "extensions", "motion", "speed", "window")

    def __init__(
        self, motion: "MotionCache", window: BlockProfiles, entered: int, speed: float
    ) -> None:
        self.motion = motion
        self.window = window
        self.entered = entered
        self.speed = speed
        self.braking_h = speed / motion.consist.braking_mph_per_h
        self.extensions: dict[BlockProfiles, Transition] = {}
        self.brakings: dict[float, Transition] = {}

    def extend(self, profiles: BlockProfiles) -> Transition:
        """The transition when the movement authority is extended over these further blocks."""
        transition = self.extensions.get(profiles)
        if transition is None:
            transition = self.extensions[profiles] = self.motion.integrate(self, profiles)
        return transition

    def brake(self, hours: float = math.inf) -> Transition:
        """Brake for at least this long, or to a stand. Brakes release at a multiple of 5 mph."""
        left = max(self.speed - hours * self.motion.consist.braking_mph_per_h, 0.0)
        speed = left // _RELEASE_STEP_MPH * _RELEASE_STEP_MPH
        transition = self.brakings.get(speed)
        if transition is None:
            transition = self.brakings[speed] = self.motion.integrate_braking(self, speed)
        return transition

    def hours_to_clear(self, node_mph: float) -> list[float]:
        """How long a standing train takes to pull its tail off each block, into a node."""
        speed_mph = min(
            [node_mph, *(piece[2] for profile in self.window for piece in profile.pieces)]
        )
        ends = list(accumulate(profile.length_mi for profile in self.window))
        return [(end + self.motion.consist.length_mi - ends[-1]) / speed_mph for end in ends]


class MotionCache:
    """The motion states and transitions of one consist that have been computed so far."""

    def __init__(self, consist: Consist) -> None:
        self.consist = consist
        self._profiles: dict[tuple[tuple[ProfilePiece, ...], ScheduledStops], BlockProfile] = {}
        self._states: dict[tuple[BlockProfiles, int, float], MotionState] = {}
        self.at_node = self.standing(())

    def profile(self, pieces: Iterable[ProfilePiece], stops: ScheduledStops = ()) -> BlockProfile:
        key = tuple((round(miles, 10), grade + 0.0, limit) for miles, grade, limit in pieces), stops
        return self._profiles.get(key) or self._profiles.setdefault(key, BlockProfile(*key))

    def standing(self, window: BlockProfiles) -> MotionState:
        return self._state(window, len(window), 0.0)

    def _state(self, window: BlockProfiles, entered: int, speed: float) -> MotionState:
        key = (window, entered, speed)
        if len(self._states) > _MAX_STATES:
            # Bound the memory of a study with many layouts. Transitions are recomputed on demand.
            for state in self._states.values():
                state.extensions.clear()
                state.brakings.clear()
            self._states.clear()
        return self._states.get(key) or self._states.setdefault(key, MotionState(self, *key))

    def _braking_distance_mi(self, speed: float) -> float:
        return speed * speed / (2 * self.consist.braking_mph_per_h)

    def _marks(self, window: BlockProfiles, entered: int) -> tuple[list[float], list[float], float]:
        """Where the head is as it enters each block, as the tail clears each, and at the signal."""
        edges = [0.0, *accumulate(profile.length_mi for profile in window)]
        clears = [edge + self.consist.length_mi - TOLERANCE_MI for edge in edges[1:]]
        return edges[entered:-1], clears, edges[-1]

    def integrate(self, start: MotionState, profiles: BlockProfiles) -> Transition:
        """Run through these further blocks and their scheduled stops, to the next braking curve."""
        window = start.window + profiles
        enters, clears, end = self._marks(window, start.entered)
        pieces = np.array([(0.0, 0.0, 0.0), *(p for profile in window for p in profile.pieces)])
        edges = np.minimum(np.cumsum(pieces[:, 0]), end)
        edges[-1] = end
        head = enters[-len(profiles)] - self._braking_distance_mi(start.speed)
        stops = [
            (min(start_mi + into_mi, end), dwell_h)
            for start_mi, profile in zip(enters[-len(profiles) :], profiles, strict=True)
            for into_mi, dwell_h in profile.stops
        ]
        marks = np.array([*enters, *clears])
        top, hours, stall, at_marks = start.speed, 0.0, math.nan, np.zeros(len(marks))
        for until_mi, dwell_h in (*stops, (end, None)):
            top, run_h, stalls, times = self._run(
                pieces, np.minimum(edges, until_mi), head, top, marks
            )
            # Each run times only the marks ahead of it, overwriting those of earlier runs.
            reached = (marks >= head) | (not hours)
            at_marks[reached] = hours + times[reached]
            hours, stall = hours + run_h, stalls if math.isnan(stall) else stall
            if dwell_h is not None:
                hours += top / self.consist.braking_mph_per_h + dwell_h
                head, top = until_mi, 0.0
        # Rounding the speed down lets trains with nearly the same speed share a state.
        speed = round(math.floor(top / _SPEED_STEP_MPH + 1e-6) * _SPEED_STEP_MPH, 6)
        hours += max(top - speed, 0.0) / self.consist.braking_mph_per_h
        transition = self._arrive(window, start.entered, speed, hours, at_marks.tolist())
        return (
            transition if math.isnan(stall) else transition._replace(stalls_before_mi=end - stall)
        )

    def _run(
        self, pieces: Floats, edges: Floats, head: float, speed: float, marks: Floats
    ) -> tuple[float, float, float, Floats]:
        """`run_to_stop`, from where the head is to the last edge."""
        changes = [*edges, *(edges + self.consist.length_mi)]
        # Tractive effort falls quickly after a start, so the first steps are shorter.
        changes += [head + _STARTING_MI * (k / 16) ** 2 for k in range(16 if speed < 15 else 0)]
        every = np.array([head, *marks, *changes])
        top, hours, stall, times = run_to_stop(
            self.consist, edges, pieces[1:, 1].copy(), pieces[1:, 2].copy(), speed, every
        )
        return top, hours, stall, times[1 : len(marks) + 1]

    def integrate_braking(self, start: MotionState, speed: float) -> Transition:
        braking = self.consist.braking_mph_per_h
        enters, clears, end = self._marks(start.window, start.entered)
        times = [
            max(start.speed - math.sqrt(2 * braking * max(end - mark, 0.0)), 0.0) / braking
            for mark in enters + clears
        ]
        hours = (start.speed - speed) / braking
        return self._arrive(start.window, start.entered, speed, hours, times)

    def _arrive(
        self, window: BlockProfiles, entered: int, speed: float, hours: float, times: list[float]
    ) -> Transition:
        enters, clears, end = self._marks(window, entered)
        head = end - self._braking_distance_mi(speed)
        new = sum(mark < head for mark in enters)
        gone = sum(mark <= head for mark in clears)
        state = self._state(window[gone:], entered + new - gone, speed)
        return Transition(hours, tuple(times[:new]), tuple(times[len(enters) :][:gone]), state)


@lru_cache(maxsize=64)
def motion_of(consist: Consist) -> MotionCache:
    return MotionCache(consist)


def free_run(state: MotionState, steps: Iterable[BlockProfiles]) -> Transition:
    """Chain the steps into one unimpeded run that ends at a stand."""
    hours, enters, clears = 0.0, list[float](), list[float]()
    for profiles in (*steps, None):
        transition = state.extend(profiles) if profiles else state.brake()
        enters += [hours + after for after in transition.enters]
        clears += [hours + after for after in transition.clears]
        hours, state = hours + transition.hours, transition.state
    return Transition(hours, tuple(enters), tuple(clears), state)
