"""The interlocking: grant or refuse each train's entry to its next section.

The dispatcher only chooses among moves that the interlocking finds free, and the interlocking
grants only those that leave a safe state (see `deadlock`). So no policy can cause a collision or a
deadlock. Nor can one starve a train: once a train has been held for `max_wait_h`, the dispatcher is
no longer asked about it, and no later train enters its territory until it has moved.
"""

import math
from typing import NamedTuple, Protocol

import simpy

from scenarios.railway.rows import Node
from sim.line.closures import Margins, closed_until
from sim.line.itinerary import RouteSection, SignalStep
from sim.line.network import LineNetwork
from sim.line.state import PARK, Lane, LinkState, TrackState, TrainState, wake

QUEUE_FRONT = 3
"""How many of the trains queued at one end of a link the dispatcher may choose among."""


class Refusal(NamedTuple):
    """Why a train must wait, and when to ask again if nothing wakes it sooner."""

    cause: str
    until_h: float = math.inf


class Dispatcher(Protocol):
    def choose(
        self,
        train: TrainState,
        step: SignalStep,
        link: LinkState,
        obstacles: dict[int, Refusal | None],
    ) -> tuple[int, ...] | Refusal:
        """The tracks to take, the best first, or a hold. `obstacles` has None for a free track."""
        ...


class Interlocking:
    def __init__(
        self, env: simpy.Environment, network: LineNetwork, dispatcher: Dispatcher, margins: Margins
    ) -> None:
        self.env, self.network, self.dispatcher, self.margins = env, network, dispatcher, margins
        self.settings = network.railway.settings
        self.tracks = TrackState(network)
        self._setup_h = self.settings.route_setup_s / 3600
        self._max_wait_h = self.settings.max_wait_h

    def link_at(self, route_section: RouteSection) -> LinkState:
        return self.tracks.lanes[2 * route_section.section].link

    def request(self, train: TrainState, step: SignalStep) -> Refusal | None:
        """Give the train this step's lanes and blocks, or say why it must wait."""
        route_section = train.itinerary.route_sections[step.entered[0]]
        link = self.link_at(route_section)
        train.yields_to, train.unsafe = None, False
        # From its origin or a sink, a train holds nothing that others could need.
        entering = step.node is not None and (route_section.leg == 0 or step.node.tracks is None)
        if entering:
            queue = link.queues[route_section.course.direction]
            if train.cause is None:
                queue.append(train)
            if train not in queue[:QUEUE_FRONT]:
                link.expected.pop(train, None)
                return Refusal(queue[0].cause or "following")
            link.expected[train] = None
        refusal = (entering and self._starvation_guard(train, link)) or self._dispatch(
            train, step, route_section, link, entering
        )
        if refusal:
            link.territory.held_since.setdefault(train, self.env.now)
        return refusal or None

    def _starvation_guard(self, train: TrainState, link: LinkState) -> Refusal | None:
        """Refuse entry to a territory in which an earlier train has been held for `max_wait_h`."""
        for other, since_h in link.territory.held_since.items():
            if other is train or since_h + self._max_wait_h > self.env.now:
                break
            if other.cause != "closure":
                link.territory.waiting.append(train)
                train.unsafe = True
                return Refusal("meet")
        return None

    def _dispatch(
        self,
        train: TrainState,
        step: SignalStep,
        route_section: RouteSection,
        link: LinkState,
        entering: bool,
    ) -> Refusal | None:
        """Let the dispatcher choose among the free tracks, and grant the first that is safe."""
        now_h, territory = self.env.now, link.territory
        obstacles = {
            track: self._obstacle(train, step, route_section, track) for track in step.tracks
        }
        free = [track for track, obstacle in obstacles.items() if obstacle is None]
        refusals = [obstacle for obstacle in obstacles.values() if obstacle]
        overdue_h = territory.held_since.get(train, now_h) + self._max_wait_h
        chosen = free
        if free and now_h < overdue_h:
            choice = self.dispatcher.choose(train, step, link, obstacles)
            if isinstance(choice, Refusal):
                self.tracks.lanes[2 * route_section.section].waiting.append(train)
                return Refusal(choice.cause, min(choice.until_h, overdue_h))
            chosen = [track for track in choice if track in free]
            if not chosen:
                refusals = [obstacles[track] or refusals[0] for track in choice] + refusals
                refusals.append(Refusal("following", overdue_h))
        if chosen:
            for track in dict.fromkeys(chosen + free):
                if self._grant_if_safe(train, step, link, track, entering):
                    return None
            train.unsafe = True
            territory.waiting.append(train)
            at_full_node = step.node is not None and step.node.tracks is not None and not entering
            refusals.append(Refusal("node" if at_full_node else "meet"))
        return Refusal(refusals[0].cause, min(refusal.until_h for refusal in refusals))

    def _obstacle(
        self, train: TrainState, step: SignalStep, route_section: RouteSection, track: int
    ) -> Refusal | None:
        """What keeps the train off this track for now. The train is woken when that changes."""
        now_h, direction, tracks = self.env.now, route_section.course.direction, self.tracks
        before = train.track if step.node is None else 0
        cause, until_h, lead_h = "following", -math.inf, 0.0
        for entered in step.entered:
            here = train.itinerary.route_sections[entered]
            lane = tracks.lanes[2 * here.section + track]
            if lane.closed_spans and (
                closed := closed_until(lane, here, now_h, lead_h, self.margins)
            ):
                return Refusal("closure", closed)
            if lane.direction != direction:
                if lane.trains:
                    lane.waiting.append(train)
                    return Refusal("meet")
                if lane.free_h + self._setup_h > max(now_h, until_h):
                    cause, until_h = "meet", lane.free_h + self._setup_h
            elif lane.entered_from != before:
                until_h = max(until_h, lane.blocks[-direction].free_h + self._setup_h)
            lead_h += here.run_h
        for number in step.blocks:
            block = tracks.blocks[number + track]
            if block.holder is not None:
                block.waiting.append(train)
                return Refusal("following")
            until_h = max(until_h, block.free_h)
        if track != before and step.node is None:
            behind = tracks.lanes[2 * train.route_section.section + track].blocks[direction - 1]
            ahead = tracks.lanes[2 * route_section.section + before].blocks[-direction]
            # One train on both of these is on the other diagonal of the crossover.
            if behind.user is not None and behind.user is ahead.user:
                if behind.holder and ahead.holder:
                    behind.waiting.append(train)
                    ahead.waiting.append(train)
                    return Refusal("meet" if behind.lane.direction != direction else "overtaken")
                until_h = max(until_h, min(b.free_h for b in (behind, ahead) if not b.holder))
        return Refusal(cause, until_h) if until_h > now_h else None

    def _grant_if_safe(
        self, train: TrainState, step: SignalStep, link: LinkState, track: int, entering: bool
    ) -> bool:
        """Allocate the step's lanes and blocks on this track, unless that risks a deadlock."""
        itinerary, territory = train.itinerary, link.territory
        route_section = itinerary.route_sections[step.route_section]
        direction = route_section.course.direction
        lanes = [
            self.tracks.lanes[2 * itinerary.route_sections[p].section + track] for p in step.entered
        ]
        numbers = [lane.number for lane in lanes]
        held = (
            numbers[::-1]
            if entering or train.link is None
            else numbers[::-1] + train.allocation[4:]
        )
        allocation = [train.number, itinerary.first_row + step.route_section, 0, len(held), *held]
        if not territory.approves(train, direction, allocation, numbers):
            return False

        territory.held_since.pop(train, None)
        if step.node is None:
            del link.trains[train], territory.trains[train]
        else:
            self._change_link(train, route_section, link, entering)
        for lane in lanes:
            lane.trains.append(train)
            lane.direction, lane.exit = direction, lane.blocks[direction - 1]
            lane.entered_from = train.track if step.node is None else 0
            if lane.waiting:
                wake(lane.waiting)
        link.trains[train] = territory.trains[train] = None
        train.link, train.route_section = link, route_section
        train.direction, train.track = direction, track
        train.allocation = allocation
        train.lanes_held += len(lanes)
        next_dwell_h = itinerary.dwells_h[(route_section.leg + 1) % len(itinerary.dwells_h)]
        train.beyond_h = route_section.to_link_end_h + next_dwell_h
        train.take(step)
        if territory.waiting:
            wake(territory.waiting)
        return True

    def _change_link(
        self, train: TrainState, route_section: RouteSection, link: LinkState, entering: bool
    ) -> None:
        if train.link is not None:
            del train.link.trains[train], train.link.territory.trains[train]
        elif train.node_track is not None:
            self.tracks.free_node_tracks[train.node_track] += 1
            train.node_track = None
            del link.territory.trains[train]
        link.expected.pop(train, None)
        if entering:
            train.blocks_before_sink = len(train.blocks)
            queue = link.queues[route_section.course.direction]
            queue.remove(train)
            if len(queue) >= QUEUE_FRONT:
                queue[QUEUE_FRONT - 1].wake()
        if route_section.leg + 1 < len(train.itinerary.courses):
            following = train.itinerary.courses[route_section.leg + 1].layout.link.name
            self.tracks.links[following].expected[train] = None

    def park(self, train: TrainState, node: Node | None) -> bool:
        """Take a standing train off the line, if there is room. No node means its destination."""
        link = train.link
        assert link is not None
        territory = link.territory
        if node is None or node.tracks is None:
            del territory.trains[train]
        else:
            allocation = [train.number, train.allocation[1], 1, 0, 0]
            if not (
                self.tracks.free_node_tracks[node.name]
                and territory.approves(train, -1, allocation, [PARK])
            ):
                territory.waiting.append(train)
                return False
            self.tracks.free_node_tracks[node.name] -= 1
            train.node_track, train.allocation = node.name, allocation
            wake(territory.waiting)
        del link.trains[train]
        return True

    def vacate(self, train: TrainState, lane: Lane, free_h: float) -> None:
        """Note that a train's tail will be out of a lane at this time."""
        lane.trains.remove(train)
        lane.free_h = max(lane.free_h, free_h)
        if train.allocation[3] == train.lanes_held:
            train.allocation[3] -= 1
            train.allocation.pop()
        train.lanes_held -= 1
        if lane.waiting and not lane.trains:
            wake(lane.waiting)
