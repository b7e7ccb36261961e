"""Dispatching by a user's own Python function."""

from collections.abc import Callable
from dataclasses import dataclass

from scenarios.railway.rows import DIRECTIONS, TRACKS, Direction, Track
from sim.line.dispatchers import FirstComeFirstServed, due_h, position
from sim.line.interlocking import Refusal
from sim.line.itinerary import Step
from sim.line.state import Line, TrainState

_SHORTEST_HOLD_H = 1 / 3600


@dataclass(frozen=True)
class TrainView:
    """A train on a link, or on its way to it."""

    name: str
    type: str
    priority: int
    cost_per_hour: float
    direction: Direction
    due_h: float | None
    """When it could enter the section asked for, if unhindered. None if it already has."""
    held: bool
    """Whether it waits at a signal. If so it may be waiting for the very train that asks."""


@dataclass(frozen=True)
class MoveRequest:
    """A train asks to enter its next section, and at least one track there is free."""

    now_h: float
    train: TrainView
    link: str
    at_mi: float
    """The milepost of the signal, in miles whatever the units of the input."""
    tracks: tuple[Track, ...]
    """Those that are free and that the train fits."""
    single_track: bool
    others: tuple[TrainView, ...]


@dataclass(frozen=True)
class Hold:
    """Keep the train at its signal, and ask again after this long or when the section is used."""

    minutes: float = 5.0


Policy = Callable[[MoveRequest], Track | Hold | None]
"""Answers with a track, a `Hold`, or None to go by whichever track suits."""


class PolicyDispatcher(FirstComeFirstServed):
    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    def choose(
        self, train: TrainState, step: Step, line: Line, obstacles: dict[int, Refusal | None]
    ) -> tuple[int, ...] | Refusal:
        now_h, place = train.env.now, train.itinerary.places[step.entered[0]]
        passages, direction = place.course.passages, place.course.direction

        def view(other: TrainState) -> TrainView:
            stream, at, _, _ = position(other, line, now_h)
            asked = place.passage if stream & 1 == direction else len(passages) - 1 - place.passage
            kind = other.itinerary.train_type
            due = due_h(other, line, asked - 1, now_h) if at < asked else None
            way = DIRECTIONS[stream & 1]
            held = other.is_held
            return TrainView(
                other.order.name, kind.name, kind.priority, kind.cost_per_hour, way, due, held
            )

        request = MoveRequest(
            now_h=now_h,
            train=view(train),
            link=line.name,
            at_mi=step.start_mi,
            tracks=tuple(TRACKS[track] for track, obstacle in obstacles.items() if not obstacle),
            single_track=not passages[place.passage].section.double,
            others=tuple(view(t) for t in (*line.trains, *line.expected) if t is not train),
        )
        answer = self._policy(request)
        if answer is None:
            two = len(obstacles) == 2
            return self.choose_track(train, place, line, obstacles) if two else step.tracks
        if isinstance(answer, Hold):
            coming = [other for other in request.others if other.due_h is not None]
            first = min(coming, key=lambda other: other.due_h or 0, default=None)
            cause = "overtaken" if first and first.direction == DIRECTIONS[direction] else "meet"
            return Refusal(cause, now_h + max(_SHORTEST_HOLD_H, answer.minutes / 60))
        if answer not in request.tracks:
            raise ValueError(
                f"the dispatcher answered {answer!r} for train {train.order.name}: "
                f"answer with one of {request.tracks}, with Hold(minutes) or with None"
            )
        return (TRACKS.index(answer),)
