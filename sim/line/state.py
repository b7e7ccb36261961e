"""The state of one replication: the occupation of the track, and the position of each train.

Track and trains refer to each other, so they share this module. It holds no decisions: the
interlocking and the dispatchers read and change this state, and `train` drives it through time.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import simpy

from scenarios.railway.rows import TRACKS, Closure
from sim.line.itinerary import Itinerary, Place, Step
from sim.line.layout import Layout, Section
from sim.line.network import Network
from sim.line.safety import find_way_out
from sim.line.traffic import Order

PARK = -1
"""In place of a lane: the move off the line into a node."""


class SignalBlock:
    """A train leaves a block as soon as it knows when, so `free_h` may still lie ahead."""

    __slots__ = ("end_mi", "free_h", "holder", "lane", "start_mi", "user", "waiting")

    def __init__(self, lane: Lane, start_mi: float, end_mi: float) -> None:
        self.lane, self.start_mi, self.end_mi = lane, start_mi, end_mi
        self.holder: TrainState | None = None
        self.user: TrainState | None = None
        """The holder, or else the last one."""
        self.free_h = -math.inf
        self.waiting: list[TrainState] = []


class Window(NamedTuple):
    """A closure as it affects one lane: widened to whole signal blocks."""

    closure: Closure
    start_mi: float
    end_mi: float


class Lane:
    """One track of one section. It carries one direction at a time, in order."""

    __slots__ = (
        "blocks", "direction", "entered_from", "exit", "free_h", "line", "number", "section",
        "trains", "waiting", "windows",
    )  # fmt: skip

    def __init__(self, line: Line, section: Section, number: int) -> None:
        self.line, self.section, self.number = line, section, number
        self.blocks = [SignalBlock(self, *span) for span in pairwise(section.edges)]
        self.trains: list[TrainState] = []
        self.direction = 0
        self.exit = self.blocks[-1]
        self.entered_from = -1
        self.free_h = -math.inf
        self.waiting: list[TrainState] = []
        self.windows: list[Window] = []

    @property
    def track(self) -> int:
        return self.number & 1

    def close(self, closure: Closure) -> None:
        shut = [
            b for b in self.blocks if b.start_mi < closure.end_mi and b.end_mi > closure.start_mi
        ]
        if shut:
            self.windows.append(Window(closure, shut[0].start_mi, shut[-1].end_mi))


class Line:
    """A link, with the trains on it, those on their way to it, and the queue at each end."""

    def __init__(self, network: Network, layout: Layout, territory: Territory) -> None:
        self.layout, self.territory = layout, territory
        self.name = layout.link.name
        self.timings = network.timings[self.name]
        self.has_closures = any(closure.link == self.name for closure in network.railway.closures)
        first = network.numbering[self.name].first_section
        self.lanes = [
            Lane(self, section, network.lane_of[first + number] + track)
            for number, section in enumerate(layout.sections)
            for track in (0, 1)
        ]
        self.trains: dict[TrainState, None] = {}
        """In the order of their last grants."""
        self.expected: dict[TrainState, None] = {}
        self.queues: tuple[list[TrainState], list[TrainState]] = ([], [])


class Territory:
    """Links whose trains can lock each other up, and the proof that they have not."""

    def __init__(self, network: Network, names: list[str]) -> None:
        self._network = network
        self._lane_count = 2 * sum(len(network.layouts[name].sections) for name in names)
        self._one_link = len(names) == 1
        self._way_out = np.zeros((0, 2), dtype=np.int64)
        self.trains: dict[TrainState, None] = {}
        """In the order of their last grants."""
        self.held_since: dict[TrainState, float] = {}
        """Trains held at a signal, the longest first."""
        self.waiting: list[TrainState] = []

    def permits(
        self, train: TrainState, direction: int, claim: list[int], lanes: list[int]
    ) -> bool:
        """Whether all can finish if the train takes these lanes. If so, it must take them."""
        if self._one_link and all(other.direction == direction for other in self.trains):
            return True
        claims, count = [], 1
        for other in self.trains:
            if other is not train:
                claims += other.claim
                count += 1
        network = self._network
        found, moves = find_way_out(
            network.paths,
            network.sizes,
            np.array(claims + claim),
            count,
            self._lane_count,
            network.room,
        )
        if found:
            self._way_out = moves
        elif self._way_out[: len(lanes)].tolist() == [[train.number, lane] for lane in lanes]:
            self._way_out = self._way_out[len(lanes) :]
            return True
        return bool(found)


class Tracks:
    """Every line, lane and block of a network, under the network's numbers."""

    def __init__(self, network: Network) -> None:
        territories = [(Territory(network, names), names) for names in network.territories]
        territory_of = {name: territory for territory, names in territories for name in names}
        self.lines = {
            name: Line(network, layout, territory_of[name])
            for name, layout in network.layouts.items()
        }
        self.lanes = [lane for line in self.lines.values() for lane in line.lanes]
        self.blocks = [
            block
            for main, second in zip(self.lanes[::2], self.lanes[1::2], strict=True)
            for pair in zip(main.blocks, second.blocks, strict=True)
            for block in pair
        ]
        self.room: dict[str, int] = dict(zip(network.holding, network.room.tolist(), strict=True))
        """Free tracks at each node that has only so many."""
        for closure in sorted(network.railway.closures, key=lambda closure: closure.start_h):
            line = self.lines.get(closure.link)
            for lane in line.lanes if line else ():
                exists = lane.track == 0 or lane.section.double
                if exists and closure.track in (None, TRACKS[lane.track]):
                    lane.close(closure)


class Wait(NamedTuple):
    leg: int
    at_mi: float
    cause: str
    start_h: float
    end_h: float
    wait_h: float
    """The time lost by `end_h`. Regaining speed loses more."""


class TrainState:
    """A train as the interlocking, the dispatchers and the records see it."""

    def __init__(
        self,
        env: simpy.Environment,
        tracks: Tracks,
        number: int,
        order: Order,
        itinerary: Itinerary,
        stream: int,
    ) -> None:
        self.env, self.tracks = env, tracks
        self.number, self.order, self.itinerary = number, order, itinerary
        self.stream = stream
        """The forward stream of its type."""
        self.time_h = order.ready_h
        """Its own clock, at the point where it must next brake or be given more track."""

        self.line: Line | None = None
        """The link that its movement authority ends on. None while it is in a node."""
        self.place: Place = itinerary.places[0]
        self.direction = self.place.course.direction
        self.track = 0
        self.claim: list[int] = []
        """What it holds, in the form that `find_way_out` reads."""
        self.lanes_held = 0
        self.node_track: str | None = None
        """The node of limited capacity at which it takes up a track."""
        self.blocks_before_sink = 0

        self.eta_h = order.ready_h
        """When it will reach the end of `place`, or be ready to leave its node."""
        self.beyond_h = 0.0
        """From then until it can enter its next link."""
        self.slowed = 1.0
        """The share of a full restart that it has to make up: 0 at line speed, 1 at rest."""
        self.cause: str | None = None
        """Why it is held at a signal, if it is."""
        self.yields_to: TrainState | None = None
        self.unsafe = False
        """Whether its last request was refused to prevent a deadlock or starvation."""
        self._wake_event: simpy.Event | None = None

        self.blocks: list[SignalBlock] = []
        self.enters_h: list[float] = []
        self.clears_h: list[float] = []
        self.parked_h: dict[int, float] = {}
        """By leg, when it left the line at the end of it."""
        self.dwelt_on_line: set[int] = set()
        self.waits: list[Wait] = []

    @property
    def is_held(self) -> bool:
        return self.cause is not None or self._wake_event is not None

    def take(self, step: Step) -> None:
        for number in step.blocks:
            block = self.tracks.blocks[number + self.track]
            block.holder = block.user = self
            self.blocks.append(block)

    def wake(self, _: Any = None) -> None:
        if self._wake_event is not None:
            self._wake_event.succeed()
            self._wake_event = None


def wake(waiting: list[TrainState]) -> None:
    for train in waiting:
        train.wake()
    waiting.clear()
