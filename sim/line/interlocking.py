"""Grant or refuse each train's entry to its next section.

The dispatcher only chooses among moves that the interlocking finds free, and the interlocking
grants only those after which every train can still finish. So no policy can cause a collision or
a deadlock. Nor can one starve a train: once a train has been held for `max_wait_h`, the dispatcher
is no longer asked about it, and no later train enters its territory until it has moved.
"""

import math
from typing import NamedTuple, Protocol

import simpy

from scenarios.railway.rows import Node
from sim.line.closures import Margins, shut_until
from sim.line.itinerary import Place, Step
from sim.line.network import Network
from sim.line.state import PARK, Lane, Line, Tracks, TrainState, wake

QUEUE_FRONT = 3
"""How many of the trains queued at one end of a link the dispatcher may choose among."""


class Refusal(NamedTuple):
    """Why a train must wait, and when to ask again if nothing wakes it sooner."""

    cause: str
    until_h: float = math.inf


class Dispatcher(Protocol):
    def choose(
        self, train: TrainState, step: Step, line: Line, obstacles: dict[int, Refusal | None]
    ) -> tuple[int, ...] | Refusal:
        """The tracks to take, the best first, or a hold. `obstacles` has None for a free track."""
        ...


class Interlocking:
    def __init__(
        self, env: simpy.Environment, network: Network, dispatcher: Dispatcher, margins: Margins
    ) -> None:
        self.env, self.network, self.dispatcher, self.margins = env, network, dispatcher, margins
        self.settings = network.railway.settings
        self.tracks = Tracks(network)
        self._setup_h = self.settings.route_setup_s / 3600
        self._max_wait_h = self.settings.max_wait_h

    def line_at(self, place: Place) -> Line:
        return self.tracks.lanes[2 * place.section].line

    def request(self, train: TrainState, step: Step) -> Refusal | None:
        """Give the train this step's lanes and blocks, or say why it must wait."""
        place = train.itinerary.places[step.entered[0]]
        line = self.line_at(place)
        train.yields_to, train.unsafe = None, False
        # From its origin or a sink, a train holds nothing that others could need.
        entering = step.node is not None and (place.leg == 0 or step.node.tracks is None)
        if entering:
            queue = line.queues[place.course.direction]
            if train.cause is None:
                queue.append(train)
            if train not in queue[:QUEUE_FRONT]:
                line.expected.pop(train, None)
                return Refusal(queue[0].cause or "following")
            line.expected[train] = None
        refusal = (entering and self._overdue_first(train, line)) or self._dispatch(
            train, step, place, line, entering
        )
        if refusal:
            line.territory.held_since.setdefault(train, self.env.now)
        return refusal or None

    def _overdue_first(self, train: TrainState, line: Line) -> Refusal | None:
        for other, since_h in line.territory.held_since.items():
            if other is train or since_h + self._max_wait_h > self.env.now:
                break
            if other.cause != "closure":
                line.territory.waiting.append(train)
                train.unsafe = True
                return Refusal("meet")
        return None

    def _dispatch(
        self, train: TrainState, step: Step, place: Place, line: Line, entering: bool
    ) -> Refusal | None:
        now_h, territory = self.env.now, line.territory
        obstacles = {track: self._obstacle(train, step, place, track) for track in step.tracks}
        free = [track for track, obstacle in obstacles.items() if obstacle is None]
        refusals = [obstacle for obstacle in obstacles.values() if obstacle]
        overdue_h = territory.held_since.get(train, now_h) + self._max_wait_h
        chosen = free
        if free and now_h < overdue_h:
            choice = self.dispatcher.choose(train, step, line, obstacles)
            if isinstance(choice, Refusal):
                self.tracks.lanes[2 * place.section].waiting.append(train)
                return Refusal(choice.cause, min(choice.until_h, overdue_h))
            chosen = [track for track in choice if track in free]
            if not chosen:
                refusals = [obstacles[track] or refusals[0] for track in choice] + refusals
                refusals.append(Refusal("following", overdue_h))
        if chosen:
            for track in dict.fromkeys(chosen + free):
                if self._grant_if_safe(train, step, line, track, entering):
                    return None
            train.unsafe = True
            territory.waiting.append(train)
            at_full_node = step.node is not None and step.node.tracks is not None and not entering
            refusals.append(Refusal("node" if at_full_node else "meet"))
        return Refusal(refusals[0].cause, min(refusal.until_h for refusal in refusals))

    def _obstacle(self, train: TrainState, step: Step, place: Place, track: int) -> Refusal | None:
        """What keeps the train off this track for now. The train is woken when that changes."""
        now_h, direction, tracks = self.env.now, place.course.direction, self.tracks
        before = train.track if step.node is None else 0
        cause, until_h, lead_h = "following", -math.inf, 0.0
        for entered in step.entered:
            here = train.itinerary.places[entered]
            lane = tracks.lanes[2 * here.section + track]
            if lane.windows and (shut := shut_until(lane, here, now_h, lead_h, self.margins)):
                return Refusal("closure", shut)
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
            behind = tracks.lanes[2 * train.place.section + track].blocks[direction - 1]
            ahead = tracks.lanes[2 * place.section + before].blocks[-direction]
            # One train on both of these is on the other diagonal of the crossover.
            if behind.user is not None and behind.user is ahead.user:
                if behind.holder and ahead.holder:
                    behind.waiting.append(train)
                    ahead.waiting.append(train)
                    return Refusal("meet" if behind.lane.direction != direction else "overtaken")
                until_h = max(until_h, min(b.free_h for b in (behind, ahead) if not b.holder))
        return Refusal(cause, until_h) if until_h > now_h else None

    def _grant_if_safe(
        self, train: TrainState, step: Step, line: Line, track: int, entering: bool
    ) -> bool:
        itinerary, territory = train.itinerary, line.territory
        place = itinerary.places[step.place]
        direction = place.course.direction
        lanes = [self.tracks.lanes[2 * itinerary.places[p].section + track] for p in step.entered]
        numbers = [lane.number for lane in lanes]
        held = numbers[::-1] if entering or train.line is None else numbers[::-1] + train.claim[4:]
        claim = [train.number, itinerary.first_row + step.place, 0, len(held), *held]
        if not territory.permits(train, direction, claim, numbers):
            return False

        territory.held_since.pop(train, None)
        if step.node is None:
            del line.trains[train], territory.trains[train]
        else:
            self._change_link(train, place, line, entering)
        for lane in lanes:
            lane.trains.append(train)
            lane.direction, lane.exit = direction, lane.blocks[direction - 1]
            lane.entered_from = train.track if step.node is None else 0
            if lane.waiting:
                wake(lane.waiting)
        line.trains[train] = territory.trains[train] = None
        train.line, train.place, train.direction, train.track = line, place, direction, track
        train.claim = claim
        train.lanes_held += len(lanes)
        next_dwell_h = itinerary.dwells_h[(place.leg + 1) % len(itinerary.dwells_h)]
        train.beyond_h = place.to_link_end_h + next_dwell_h
        train.take(step)
        if territory.waiting:
            wake(territory.waiting)
        return True

    def _change_link(self, train: TrainState, place: Place, line: Line, entering: bool) -> None:
        if train.line is not None:
            del train.line.trains[train], train.line.territory.trains[train]
        elif train.node_track is not None:
            self.tracks.room[train.node_track] += 1
            train.node_track = None
            del line.territory.trains[train]
        line.expected.pop(train, None)
        if entering:
            train.blocks_before_sink = len(train.blocks)
            queue = line.queues[place.course.direction]
            queue.remove(train)
            if len(queue) >= QUEUE_FRONT:
                queue[QUEUE_FRONT - 1].wake()
        if place.leg + 1 < len(train.itinerary.courses):
            following = train.itinerary.courses[place.leg + 1].layout.link.name
            self.tracks.lines[following].expected[train] = None

    def park(self, train: TrainState, node: Node | None) -> bool:
        """Take a standing train off the line, if there is room. No node means its destination."""
        line = train.line
        assert line is not None
        territory = line.territory
        if node is None or node.tracks is None:
            del territory.trains[train]
        else:
            claim = [train.number, train.claim[1], 1, 0, 0]
            if not (self.tracks.room[node.name] and territory.permits(train, -1, claim, [PARK])):
                territory.waiting.append(train)
                return False
            self.tracks.room[node.name] -= 1
            train.node_track, train.claim = node.name, claim
            wake(territory.waiting)
        del line.trains[train]
        return True

    def vacate(self, train: TrainState, lane: Lane, free_h: float) -> None:
        """Note that a train's tail will be out of a lane at this time."""
        lane.trains.remove(train)
        lane.free_h = max(lane.free_h, free_h)
        if train.claim[3] == train.lanes_held:
            train.claim[3] -= 1
            train.claim.pop()
        train.lanes_held -= 1
        if lane.waiting and not lane.trains:
            wake(lane.waiting)
