"""The track during one replication: who holds it, and who waits for it."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scenarios.railway.rows import TRACKS, Closure
from sim.line.layout import Layout, Section
from sim.line.network import Network
from sim.line.safety import find_way_out

if TYPE_CHECKING:
    from sim.line.train import Train

PARK = -1
"""In place of a lane: the move off the line into a node."""


class SignalBlock:
    """A train leaves a block as soon as it knows when, so `free_h` may still lie ahead."""

    __slots__ = ("end_mi", "free_h", "holder", "lane", "start_mi", "user", "waiting")

    def __init__(self, lane: Lane, start_mi: float, end_mi: float) -> None:
        self.lane, self.start_mi, self.end_mi = lane, start_mi, end_mi
        self.holder: Train | None = None
        self.user: Train | None = None
        """The holder, or else the last one."""
        self.free_h = -math.inf
        self.waiting: list[Train] = []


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
        self.trains: list[Train] = []
        self.direction = 0
        self.exit = self.blocks[-1]
        self.entered_from = -1
        self.free_h = -math.inf
        self.waiting: list[Train] = []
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
        self.trains: dict[Train, None] = {}
        """In the order of their last grants."""
        self.expected: dict[Train, None] = {}
        self.queues: tuple[list[Train], list[Train]] = ([], [])


class Territory:
    """Links whose trains can lock each other up, and the proof that they have not."""

    def __init__(self, network: Network, names: list[str]) -> None:
        self._network = network
        self._lane_count = 2 * sum(len(network.layouts[name].sections) for name in names)
        self._one_link = len(names) == 1
        self._way_out = np.zeros((0, 2), dtype=np.int64)
        self.trains: dict[Train, None] = {}
        """In the order of their last grants."""
        self.held_since: dict[Train, float] = {}
        """Trains held at a signal, the longest first."""
        self.waiting: list[Train] = []

    def permits(self, train: Train, direction: int, claim: list[int], lanes: list[int]) -> bool:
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


def wake(waiting: list[Train]) -> None:
    for train in waiting:
        train.wake()
    waiting.clear()
