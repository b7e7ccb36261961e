"""Dispatching by a user's own Python function."""

from collections.abc import Callable
from dataclasses import dataclass

from scenarios.railway.rows import DIRECTIONS, TRACKS, Direction, Track
from sim.line.dispatchers import FirstComeFirstServed, due_h, position
from sim.line.interlocking import Refusal
from sim.line.itinerary import SignalStep
from sim.line.state import LinkState, TrainState

_SHORTEST_HOLD_H = 1 / 3600


@dataclass(frozen=True)
class TrainView:
    """A read-only view of a train that is on a link or on its way to it.

    Attributes
    ----------
    name : str
        The train's name, as in the records.
    type : str
        The name of its train type.
    priority : int
        The priority of its type; 1 is the highest.
    cost_per_hour : float
        The cost of an hour of its time.
    direction : {"forward", "reverse"}
        Its direction on the link. Forward is away from the link's `from` node.
    due_h : float or None
        The hour at which it could enter the requested section if nothing delayed it. None if it has
        already entered or passed that section.
    held : bool
        Whether it is waiting at a signal. A held train may be waiting for the requesting train, so
        holding that one for it can stop both until `max_wait_h` has passed.
    """

    name: str
    type: str
    priority: int
    cost_per_hour: float
    direction: Direction
    due_h: float | None
    held: bool


@dataclass(frozen=True)
class MoveRequest:
    """A train's request to enter its next section, as passed to a dispatcher of your own.

    The dispatcher is a function that takes a request, and is called only when at least one track of
    the section is free. It returns one of `tracks` to send the train there, a `Hold` to keep it at
    the signal, or None to let it go on the track that the built-in rule picks. Any other answer
    makes the simulation raise `ValueError`. A move that could lead to a deadlock is refused
    whatever the answer; the train may then take the other free track.

    Attributes
    ----------
    now_h : float
        The simulation time, in hours. It is negative during the warm-up.
    train : TrainView
        The requesting train, with its `name`, `type`, `priority`, `cost_per_hour`, `direction`,
        `due_h` and `held`.
    link : str
        The name of the link that the section is on.
    at_mi : float
        The milepost of the signal, in miles whatever the units of the input.
    tracks : tuple of {"main", "second"}
        The tracks of the section that are free and that the train may use.
    single_track : bool
        Whether the section has only one track.
    others : tuple of TrainView
        The other trains that are on the link or on their way to it.
    """

    now_h: float
    train: TrainView
    link: str
    at_mi: float
    tracks: tuple[Track, ...]
    single_track: bool
    others: tuple[TrainView, ...]


@dataclass(frozen=True)
class Hold:
    """A dispatcher's answer that keeps the train at its signal.

    The dispatcher is asked again when the time is up, or sooner if another train uses the section.
    Once a train has been held at one signal for the setting `max_wait_h`, the dispatcher is no
    longer asked about it.

    Parameters
    ----------
    minutes : float, default 5
        How long to wait before asking again. Less than a second counts as one second.
    """

    minutes: float = 5.0


Policy = Callable[[MoveRequest], Track | Hold | None]
"""Returns a track, a `Hold`, or None to leave the choice of track to the built-in rule."""


class PolicyDispatcher(FirstComeFirstServed):
    """Adapts a user's policy to the interlocking's `Dispatcher` protocol."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    def choose(
        self,
        train: TrainState,
        step: SignalStep,
        link: LinkState,
        obstacles: dict[int, Refusal | None],
    ) -> tuple[int, ...] | Refusal:
        now_h, route_section = train.env.now, train.itinerary.route_sections[step.entered[0]]
        passages, direction = route_section.course.passages, route_section.course.direction

        def view(other: TrainState) -> TrainView:
            stream, at, _, _ = position(other, link, now_h)
            asked = (
                route_section.passage
                if stream & 1 == direction
                else len(passages) - 1 - route_section.passage
            )
            kind = other.itinerary.train_type
            due = due_h(other, link, asked - 1, now_h) if at < asked else None
            way = DIRECTIONS[stream & 1]
            held = other.is_held
            return TrainView(
                other.run.name, kind.name, kind.priority, kind.cost_per_hour, way, due, held
            )

        request = MoveRequest(
            now_h=now_h,
            train=view(train),
            link=link.name,
            at_mi=step.start_mi,
            tracks=tuple(TRACKS[track] for track, obstacle in obstacles.items() if not obstacle),
            single_track=not passages[route_section.passage].section.double,
            others=tuple(view(t) for t in (*link.trains, *link.expected) if t is not train),
        )
        answer = self._policy(request)
        if answer is None:
            two = len(obstacles) == 2
            return self.choose_track(train, route_section, link, obstacles) if two else step.tracks
        if isinstance(answer, Hold):
            coming = [other for other in request.others if other.due_h is not None]
            first = min(coming, key=lambda other: other.due_h or 0, default=None)
            cause = "overtaken" if first and first.direction == DIRECTIONS[direction] else "meet"
            return Refusal(cause, now_h + max(_SHORTEST_HOLD_H, answer.minutes / 60))
        if answer not in request.tracks:
            raise ValueError(
                f"the dispatcher answered {answer!r} for train {train.run.name}: "
                f"answer with one of {request.tracks}, with Hold(minutes) or with None"
            )
        return (TRACKS.index(answer),)
