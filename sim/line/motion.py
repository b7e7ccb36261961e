"""Running times as lookups.

A moving train always has authority up to some signal, and acts only on the braking curve to that
signal. So its whole state is its speed and the shapes of the blocks from its tail to the signal.
Each move between two such states is integrated once and kept. Alike blocks share their moves.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sim.line.layout import Piece
from sim.line.physics import Consist, Floats, run_to_stop

SLACK_MI = 1e-8
"""Lets a train exactly as long as its siding stand in the clear, despite rounding."""

_SPEED_STEP_MPH = 0.02
_RELEASE_STEP_MPH = 5.0
_STARTING_MI = 0.05
_MOST_STATES = 100_000


Stops = tuple[tuple[float, float], ...]
"""Miles into a block, and hours of dwell, of each scheduled stop in it."""


class Shape:
    """A block's grades, limits and stops as a train meets them. Compared by identity."""

    __slots__ = ("length_mi", "pieces", "stops")

    def __init__(self, pieces: tuple[Piece, ...], stops: Stops) -> None:
        self.pieces, self.stops = pieces, stops
        self.length_mi = sum(piece[0] for piece in pieces)


Shapes = tuple[Shape, ...]


class Move(NamedTuple):
    """From one state to the next, with when the head enters and the tail clears each block."""

    hours: float
    enters: tuple[float, ...]
    clears: tuple[float, ...]
    state: "State"
    stalls_before_mi: float | None = None


class State:
    """A train on the braking curve to the end of `window`, having entered `entered` blocks."""

    __slots__ = ("braking_h", "entered", "motion", "moves", "slowings", "speed", "window")

    def __init__(self, motion: "Motion", window: Shapes, entered: int, speed: float) -> None:
        self.motion = motion
        self.window = window
        self.entered = entered
        self.speed = speed
        self.braking_h = speed / motion.consist.braking_mph_per_h
        self.moves: dict[Shapes, Move] = {}
        self.slowings: dict[float, Move] = {}

    def extend(self, shapes: Shapes) -> Move:
        """Run on, with authority for these further blocks."""
        move = self.moves.get(shapes)
        if move is None:
            move = self.moves[shapes] = self.motion.integrate(self, shapes)
        return move

    def brake(self, hours: float = math.inf) -> Move:
        """Brake for at least this long, or to a stand. Brakes come off at round speeds."""
        left = max(self.speed - hours * self.motion.consist.braking_mph_per_h, 0.0)
        speed = left // _RELEASE_STEP_MPH * _RELEASE_STEP_MPH
        move = self.slowings.get(speed)
        if move is None:
            move = self.slowings[speed] = self.motion.slow(self, speed)
        return move

    def hours_to_draw_in(self, yard_mph: float) -> list[float]:
        """How long a standing train takes to pull its tail off each block, into a node."""
        pace = min([yard_mph, *(piece[2] for shape in self.window for piece in shape.pieces)])
        ends = list(accumulate(shape.length_mi for shape in self.window))
        return [(end + self.motion.consist.length_mi - ends[-1]) / pace for end in ends]


class Motion:
    """Every state and move of one kind of train that has been needed so far."""

    def __init__(self, consist: Consist) -> None:
        self.consist = consist
        self._shapes: dict[tuple[tuple[Piece, ...], Stops], Shape] = {}
        self._states: dict[tuple[Shapes, int, float], State] = {}
        self.at_node = self.standing(())

    def shape(self, pieces: Iterable[Piece], stops: Stops = ()) -> Shape:
        key = tuple((round(miles, 10), grade + 0.0, limit) for miles, grade, limit in pieces), stops
        return self._shapes.get(key) or self._shapes.setdefault(key, Shape(*key))

    def standing(self, window: Shapes) -> State:
        return self._state(window, len(window), 0.0)

    def _state(self, window: Shapes, entered: int, speed: float) -> State:
        key = (window, entered, speed)
        if len(self._states) > _MOST_STATES:
            # A long study of ever new track must not fill the memory. Moves are worked out again.
            for state in self._states.values():
                state.moves.clear()
                state.slowings.clear()
            self._states.clear()
        return self._states.get(key) or self._states.setdefault(key, State(self, *key))

    def _to_go_mi(self, speed: float) -> float:
        return speed * speed / (2 * self.consist.braking_mph_per_h)

    def _marks(self, window: Shapes, entered: int) -> tuple[list[float], list[float], float]:
        """Where the head is as it enters, and as the tail clears, each block; and the signal."""
        edges = [0.0, *accumulate(shape.length_mi for shape in window)]
        clears = [edge + self.consist.length_mi - SLACK_MI for edge in edges[1:]]
        return edges[entered:-1], clears, edges[-1]

    def integrate(self, start: State, shapes: Shapes) -> Move:
        window = start.window + shapes
        enters, clears, end = self._marks(window, start.entered)
        pieces = np.array([(0.0, 0.0, 0.0), *(p for shape in window for p in shape.pieces)])
        edges = np.minimum(np.cumsum(pieces[:, 0]), end)
        edges[-1] = end
        head = enters[-len(shapes)] - self._to_go_mi(start.speed)
        stops = [
            (min(start_mi + into_mi, end), dwell_h)
            for start_mi, shape in zip(enters[-len(shapes) :], shapes, strict=True)
            for into_mi, dwell_h in shape.stops
        ]
        marks = np.array([*enters, *clears])
        top, hours, stall, at_marks = start.speed, 0.0, math.nan, np.zeros(len(marks))
        for until_mi, dwell_h in (*stops, (end, None)):
            top, run_h, stalls, times = self._run(
                pieces, np.minimum(edges, until_mi), head, top, marks
            )
            # Each run times the marks from where it starts, so the last to reach a mark holds.
            reached = (marks >= head) | (not hours)
            at_marks[reached] = hours + times[reached]
            hours, stall = hours + run_h, stalls if math.isnan(stall) else stall
            if dwell_h is not None:
                hours += top / self.consist.braking_mph_per_h + dwell_h
                head, top = until_mi, 0.0
        # Braking a hair further lets trains with nearly the same speed share a state.
        speed = round(math.floor(top / _SPEED_STEP_MPH + 1e-6) * _SPEED_STEP_MPH, 6)
        hours += max(top - speed, 0.0) / self.consist.braking_mph_per_h
        move = self._arrive(window, start.entered, speed, hours, at_marks.tolist())
        return move if math.isnan(stall) else move._replace(stalls_before_mi=end - stall)

    def _run(
        self, pieces: Floats, edges: Floats, head: float, speed: float, marks: Floats
    ) -> tuple[float, float, float, Floats]:
        """`run_to_stop`, from where the head is to the last edge."""
        changes = [*edges, *(edges + self.consist.length_mi)]
        # From rest the pull falls off within yards, so the first steps are shorter.
        changes += [head + _STARTING_MI * (k / 16) ** 2 for k in range(16 if speed < 15 else 0)]
        every = np.array([head, *marks, *changes])
        top, hours, stall, times = run_to_stop(
            self.consist, edges, pieces[1:, 1].copy(), pieces[1:, 2].copy(), speed, every
        )
        return top, hours, stall, times[1 : len(marks) + 1]

    def slow(self, start: State, speed: float) -> Move:
        braking = self.consist.braking_mph_per_h
        enters, clears, end = self._marks(start.window, start.entered)
        times = [
            max(start.speed - math.sqrt(2 * braking * max(end - mark, 0.0)), 0.0) / braking
            for mark in enters + clears
        ]
        hours = (start.speed - speed) / braking
        return self._arrive(start.window, start.entered, speed, hours, times)

    def _arrive(
        self, window: Shapes, entered: int, speed: float, hours: float, times: list[float]
    ) -> Move:
        enters, clears, end = self._marks(window, entered)
        head = end - self._to_go_mi(speed)
        new = sum(mark < head for mark in enters)
        gone = sum(mark <= head for mark in clears)
        state = self._state(window[gone:], entered + new - gone, speed)
        return Move(hours, tuple(times[:new]), tuple(times[len(enters) :][:gone]), state)


@lru_cache(maxsize=64)
def motion_of(consist: Consist) -> Motion:
    return Motion(consist)


def run_alone(state: State, steps: Iterable[Shapes]) -> Move:
    """One move that chains the steps with nothing in the way, and ends at a stand."""
    hours, enters, clears = 0.0, list[float](), list[float]()
    for shapes in (*steps, None):
        move = state.extend(shapes) if shapes else state.brake()
        enters += [hours + after for after in move.enters]
        clears += [hours + after for after in move.clears]
        hours, state = hours + move.hours, move.state
    return Move(hours, tuple(enters), tuple(clears), state)
