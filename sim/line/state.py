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
from sim.line.deadlock import find_safe_sequence
from sim.line.itinerary import Itinerary, RouteSection, SignalStep
from sim.line.layout import Layout, TrackSection
from sim.line.network import LineNetwork
from sim.line.traffic import TrainRun

PARK = -1
"""In place of a lane: the move off the line into a node."""


class SignalBlock:
    """The track between two signals, which one train holds at a time.

    A train releases a block as soon as it knows when its tail will clear, so `free_h` may lie in
    the future.
    """

    __slots__ = ("end_mi", "free_h", "holder", "lane", "start_mi", "user", "waiting")

    def __init__(self, lane: Lane, start_mi: float, end_mi: float) -> None:
        self.lane, self.start_mi, self.end_mi = lane, start_mi, end_mi
        self.holder: TrainState | None = None
        self.user: TrainState | None = None
        """The holder, or else the last one."""
        self.free_h = -math.inf
        self.waiting: list[TrainState] = []


class ClosedSpan(NamedTuple):
    """A closure as it affects one lane: widened to whole signal blocks."""

    closure: Closure
    start_mi: float
    end_mi: float


class Lane:
    """One track of one section. It carries one direction at a time, first in, first out."""

    __slots__ = (
        "blocks", "closed_spans", "direction", "entered_from", "exit", "free_h", "link", "number",
        "section", "trains", "waiting",
    )  # fmt: skip

    def __init__(self, link: LinkState, section: TrackSection, number: int) -> None:
        self.link, self.section, self.number = link, section, number
        self.blocks = [SignalBlock(self, *span) for span in pairwise(section.edges)]
        self.trains: list[TrainState] = []
        self.direction = 0
        self.exit = self.blocks[-1]
        self.entered_from = -1
        self.free_h = -math.inf
        self.waiting: list[TrainState] = []
        self.closed_spans: list[ClosedSpan] = []

    @property
    def track(self) -> int:
        return self.number & 1

    def close(self, closure: Closure) -> None:
        closed = [
            b for b in self.blocks if b.start_mi < closure.end_mi and b.end_mi > closure.start_mi
        ]
        if closed:
            self.closed_spans.append(ClosedSpan(closure, closed[0].start_mi, closed[-1].end_mi))


class LinkState:
    """A link, with the trains on it, those on their way to it, and the queue at each end."""

    def __init__(self, network: LineNetwork, layout: Layout, territory: Territory) -> None:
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
    """Links that a deadlock could span, with the last safe sequence found for their trains."""

    def __init__(self, network: LineNetwork, names: list[str]) -> None:
        self._network = network
        self._lane_count = 2 * sum(len(network.layouts[name].sections) for name in names)
        self._one_link = len(names) == 1
        self._safe_sequence = np.zeros((0, 2), dtype=np.int64)
        self.trains: dict[TrainState, None] = {}
        """In the order of their last grants."""
        self.held_since: dict[TrainState, float] = {}
        """Trains held at a signal, the longest first."""
        self.waiting: list[TrainState] = []

    def approves(
        self, train: TrainState, direction: int, allocation: list[int], lanes: list[int]
    ) -> bool:
        """Whether the state is safe once the train has these lanes. If so, it must take them."""
        if self._one_link and all(other.direction == direction for other in self.trains):
            return True
        allocations, count = [], 1
        for other in self.trains:
            if other is not train:
                allocations += other.allocation
                count += 1
        network = self._network
        found, moves = find_safe_sequence(
            network.paths,
            network.sizes,
            np.array(allocations + allocation),
            count,
            self._lane_count,
            network.node_tracks,
        )
        if found:
            self._safe_sequence = moves
        elif self._safe_sequence[: len(lanes)].tolist() == [[train.number, lane] for lane in lanes]:
            self._safe_sequence = self._safe_sequence[len(lanes) :]
            return True
        return bool(found)


class TrackState:
    """Every link, lane and block of a network, indexed by the network's numbering."""

    def __init__(self, network: LineNetwork) -> None:
        territories = [(Territory(network, names), names) for names in network.territories]
        territory_of = {name: territory for territory, names in territories for name in names}
        self.links = {
            name: LinkState(network, layout, territory_of[name])
            for name, layout in network.layouts.items()
        }
        self.lanes = [lane for link in self.links.values() for lane in link.lanes]
        self.blocks = [
            block
            for main, second in zip(self.lanes[::2], self.lanes[1::2], strict=True)
            for pair in zip(main.blocks, second.blocks, strict=True)
            for block in pair
        ]
        self.free_node_tracks: dict[str, int] = dict(
            zip(network.limited_nodes, network.node_tracks.tolist(), strict=True)
        )
        """Free tracks at each node of limited capacity."""
        for closure in sorted(network.railway.closures, key=lambda closure: closure.start_h):
            link = self.links.get(closure.link)
            for lane in link.lanes if link else ():
                exists = lane.track == 0 or lane.section.double
                if exists and closure.track in (None, TRACKS[lane.track]):
                    lane.close(closure)


class Wait(NamedTuple):
    """One train's wait at one place, for one cause."""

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
        tracks: TrackState,
        number: int,
        run: TrainRun,
        itinerary: Itinerary,
        stream: int,
    ) -> None:
        self.env, self.tracks = env, tracks
        self.number, self.run, self.itinerary = number, run, itinerary
        self.stream = stream
        """The forward stream of its type."""
        self.time_h = run.ready_h
        """Its own clock, at the point where it must next brake or be given more track."""

        self.link: LinkState | None = None
        """The link that its movement authority ends on. None while it is in a node."""
        self.route_section: RouteSection = itinerary.route_sections[0]
        self.direction = self.route_section.course.direction
        self.track = 0
        self.allocation: list[int] = []
        """What it holds, in the form that `find_safe_sequence` reads."""
        self.lanes_held = 0
        self.node_track: str | None = None
        """The node of limited capacity at which it takes up a track."""
        self.blocks_before_sink = 0
        """How many of its `blocks` lie before the last node of unlimited capacity it passed."""

        self.eta_h = run.ready_h
        """When it will reach the end of `route_section`, or be ready to leave its node."""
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

    def take(self, step: SignalStep) -> None:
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
