"""The built-in dispatchers: first come, first served, and look-ahead."""

import math

import numpy as np

from scenarios.railway.model import Railway
from sim.line import lookahead, macroscopic
from sim.line.interlocking import QUEUE_FRONT, Refusal
from sim.line.itinerary import RouteSection, SignalStep
from sim.line.layout import MAIN, SECOND
from sim.line.physics import Floats
from sim.line.state import Lane, LinkState, TrainState
from sim.line.timings import BRAKE, HEADWAY, REACHED, RESTART, TAIL

_OVERTAKE_SECTIONS = 4
_RETRY_H = 0.25


def _lane(link: LinkState, route_section: RouteSection, ahead: int, track: int) -> Lane | None:
    """The lane `ahead` sections beyond a route section, if the link goes that far."""
    passages = route_section.course.passages
    passage = route_section.passage + ahead
    return link.lanes[2 * passages[passage].number + track] if passage < len(passages) else None


def position(train: TrainState, link: LinkState, now_h: float) -> tuple[int, int, float, float]:
    """A train's stream on this link, its passage, when it reaches the end of that, and `slowed`.

    The passage is -1 for a train that has yet to enter the link.
    """
    if train.link is link:
        return (
            train.stream + train.direction,
            train.route_section.passage,
            max(train.eta_h, now_h),
            train.slowed,
        )
    leg = train.route_section.leg + 1 if train.blocks else 0
    slowed = train.slowed if not train.beyond_h else float(train.itinerary.dwells_h[leg] > 0)
    stream = train.stream + train.itinerary.courses[leg].direction
    return stream, -1, max(train.eta_h, now_h) + train.beyond_h, slowed


def due_h(train: TrainState, link: LinkState, passage: int, now_h: float) -> float:
    """When an unimpeded train would reach the end of one of its passages."""
    stream, at, time_h, slowed = position(train, link, now_h)
    if passage <= at:
        return time_h
    times = link.timings[stream]
    run_h = times[passage, REACHED] - (times[at, REACHED] if at >= 0 else 0.0)
    return float(time_h + run_h + slowed * times[at + 1, RESTART])


def _opposing_due_h(
    link: LinkState, route_section: RouteSection, ahead: int, now_h: float
) -> float:
    """When the first opposing train could enter the section `ahead` beyond a route section."""
    last = len(route_section.course.passages) - 1
    first_h = math.inf
    for other in (*link.trains, *link.expected):
        stream, at, _, _ = position(other, link, now_h)
        if stream & 1 != route_section.course.direction and at < last - route_section.passage:
            first_h = min(
                first_h, due_h(other, link, last - route_section.passage - ahead - 1, now_h)
            )
    return first_h


class FirstComeFirstServed:
    """Each section goes to the train that has waited longest for it."""

    def choose(
        self,
        train: TrainState,
        step: SignalStep,
        link: LinkState,
        obstacles: dict[int, Refusal | None],
    ) -> tuple[int, ...] | Refusal:
        route_section = train.itinerary.route_sections[step.entered[0]]
        if len(obstacles) == 2:
            return self.choose_track(train, route_section, link, obstacles)
        return self.hold(train, step, route_section, link) or step.tracks

    def hold(
        self, train: TrainState, step: SignalStep, route_section: RouteSection, link: LinkState
    ) -> Refusal | None:
        """Hold the train if another has waited longer for the same section."""
        lane = _lane(link, route_section, 0, MAIN)
        assert lane is not None
        for other in link.territory.held_since:
            if other is train:
                break
            if other in lane.waiting and other.cause == "meet" and not other.unsafe:
                return Refusal("meet", train.env.now + _RETRY_H)
        return None

    def waits_at(self, train: TrainState, route_section: RouteSection, link: LinkState) -> bool:
        """Whether the train should expect to wait at the end of this siding."""
        now_h = train.env.now
        opposing_h = _opposing_due_h(link, route_section, 1, now_h)
        return opposing_h < due_h(train, link, route_section.passage, now_h)

    def choose_track(
        self,
        train: TrainState,
        route_section: RouteSection,
        link: LinkState,
        obstacles: dict[int, Refusal | None],
    ) -> tuple[int, ...]:
        """The tracks of a two-track section that the train should take, the best first."""
        course = route_section.course
        number = 2 * course.passages[route_section.passage].number
        lanes = link.lanes[number : number + 2]
        for track, obstacle in obstacles.items():
            if obstacle and obstacle.cause == "closure":
                return (1 - track,)
        ours = [lane.track for lane in lanes if lane.trains and lane.direction == course.direction]
        if len(ours) == 1 and not lanes[1 - ours[0]].trains:
            taken = ours[0]
            passes = self._takes_other_track(train, route_section, link, lanes[taken])
            return (1 - taken, taken) if passes else (taken,)
        if course.layout.link.tracks == 2:
            return (course.normal_track,) if not ours else tuple(obstacles)
        if lanes[MAIN].trains or lanes[SECOND].trains:
            return MAIN, SECOND
        first = self._track_on_second_main(train, route_section, link)
        if first is None:
            passage = route_section.passage
            may_wait = course.passages[passage].meet_point and passage + 1 < len(course.passages)
            first = SECOND if may_wait and self.waits_at(train, route_section, link) else MAIN
        return first, 1 - first

    def _track_on_second_main(
        self, train: TrainState, route_section: RouteSection, link: LinkState
    ) -> int | None:
        """Where sidings touch, keep out of an opposing train's way, and else do not cross over."""
        ahead = 1
        while (main := _lane(link, route_section, ahead, MAIN)) and main.section.double:
            for lane in (main, _lane(link, route_section, ahead, SECOND)):
                if lane and lane.trains and lane.direction != route_section.course.direction:
                    return 1 - lane.track
            ahead += 1
        return SECOND if train.link is link and train.track == SECOND else None

    def _takes_other_track(
        self, train: TrainState, route_section: RouteSection, link: LinkState, taken: Lane
    ) -> bool:
        """Whether to run beside the train in front, instead of behind it."""
        now_h, leader = train.env.now, taken.trains[-1]
        awaited = leader.yields_to
        if leader.link is link and awaited and (awaited in link.trains or awaited in link.expected):
            return position(awaited, link, now_h)[0] & 1 == route_section.course.direction
        times = link.timings[train.stream + route_section.course.direction]
        crossing = taken.track == route_section.course.normal_track
        for ahead in range(_OVERTAKE_SECTIONS):
            lane, passage = _lane(link, route_section, ahead, MAIN), route_section.passage + ahead
            if lane is None or not lane.section.double or leader.link is not link:
                break
            through_h = due_h(train, link, passage, now_h) + crossing * times[passage, RESTART]
            beyond = _lane(link, route_section, ahead + 1, MAIN)
            gate = ahead + (beyond is not None and not beyond.section.double)
            needed = crossing or gate > ahead
            if (
                needed
                and _opposing_due_h(link, route_section, gate, now_h)
                < through_h + times[passage, TAIL]
            ):
                break
            if not crossing or through_h + times[passage, HEADWAY] < due_h(
                leader, link, passage, now_h
            ):
                return True
        return False


class LookAhead(FirstComeFirstServed):
    """Rolling-horizon dispatching: hold a train where that lowers the total weighted delay."""

    def __init__(self, railway: Railway) -> None:
        self._horizon_h = railway.settings.lookahead_h
        self._setup_h = railway.settings.route_setup_s / 3600
        self._weights = [weight for weight in delay_weights(railway) for _ in range(2)]
        self._max_moves = railway.settings.lookahead_moves or (2000 if railway.timetable else 400)
        self._sections: dict[str, Floats] = {}
        self._deadlines: dict[TrainState, tuple[object, float]] = {}
        self._unopposed: dict[TrainState, RouteSection] = {}
        """For each train, the siding beyond which the last search found it to have no conflict."""

    def hold(
        self, train: TrainState, step: SignalStep, route_section: RouteSection, link: LinkState
    ) -> Refusal | None:
        passages = route_section.course.passages
        at_meet_point = step.node is not None or passages[route_section.passage - 1].meet_point
        unopposed = self._unopposed.pop(train, None) is train.route_section and train.cause is None
        if unopposed or not at_meet_point or passages[route_section.passage].section.double:
            return None
        first, start_h = self._precedence(train, link, None)
        now_h = train.env.now
        if first is None and step.node is not None and start_h >= now_h + self._horizon_h:
            # The link is congested for the whole horizon: another train would only block it.
            return Refusal("following", now_h + _RETRY_H)
        if first is None or first.yields_to is train or self._wait_timed_out(train, first, start_h):
            return None
        train.yields_to = first
        facing = position(first, link, 0)[0] & 1 != route_section.course.direction
        until_h = min(max(start_h, now_h + _RETRY_H / 4), now_h + 2 * _RETRY_H)
        return Refusal("meet" if facing else "overtaken", until_h)

    def _wait_timed_out(self, train: TrainState, first: TrainState, start_h: float) -> bool:
        """Whether `first` should have come by now and has not moved: it may be stuck behind us."""
        waiting = (train.route_section, first, len(first.blocks))
        awaited, deadline_h = self._deadlines.get(train, (None, 0.0))
        if awaited != waiting:
            self._deadlines[train] = waiting, min(start_h, train.env.now + 2 * _RETRY_H)
            return False
        return max(deadline_h, first.eta_h) < train.env.now

    def waits_at(self, train: TrainState, route_section: RouteSection, link: LinkState) -> bool:
        beyond = _lane(link, route_section, 1, MAIN)
        if beyond is None or beyond.section.double:
            return False
        first, start_h = self._precedence(train, link, route_section)
        if first is not None:
            train.yields_to = first
            return True
        meets = bool(beyond.trains) and beyond.direction != route_section.course.direction
        stream, passage = train.stream + route_section.course.direction, route_section.passage
        brake_h = link.timings[stream, passage, BRAKE]
        return meets and start_h > due_h(train, link, passage, train.env.now) + brake_h / 2

    def _precedence(
        self, requester: TrainState, link: LinkState, into: RouteSection | None
    ) -> tuple[TrainState | None, float]:
        """The train that should go before the requester, if any, and when the requester can start.

        The requester is taken to be where it is now, or else in the siding that it runs `into`.
        """
        now_h = requester.env.now
        horizon_h = now_h + self._horizon_h
        rows = {train: position(train, link, now_h) for train in link.trains}
        coming = [0, 0]
        for train in link.expected:
            stream, _, time_h, _ = row = position(train, link, now_h)
            if train is requester or (time_h < horizon_h and coming[stream & 1] <= QUEUE_FRONT):
                coming[stream & 1] += 1
                rows[train] = row
        if len(rows) == 1:
            return None, now_h
        if into is not None:
            stream = rows.pop(requester)[0]
            rows[requester] = stream, into.passage, due_h(requester, link, into.passage, now_h), 0.0

        trains = list(rows)
        flat: list[float] = []
        for train, row in rows.items():
            yields_to = macroscopic.ANYBODY if train.unsafe else macroscopic.NOBODY
            if train.yields_to in rows:
                yields_to = trains.index(train.yields_to)
            track = -1 if into and train is requester else train.track
            flat += (*row, self._weights[row[0]], yields_to, track)
        first, start_h, contested = lookahead.search_precedence(
            link.timings,
            self._sections_of(link, now_h, horizon_h),
            np.array(flat).reshape(-1, 7),
            trains.index(requester),
            self._setup_h,
            horizon_h,
            self._max_moves,
        )
        if first == lookahead.DEADLOCKED:
            return None, math.inf
        if into is not None and not contested and first < 0:
            self._unopposed[requester] = into
        return (trains[first] if first >= 0 else None), start_h

    def _sections_of(self, link: LinkState, now_h: float, horizon_h: float) -> Floats:
        """The macroscopic model's table `sections`, with the closures within the horizon."""
        sections = self._sections.get(link.name)
        if sections is None:
            capacities = [max(1, len(s.edges) // 2) * s.double for s in link.layout.sections]
            sections = np.array(
                [(capacity, math.inf, math.inf) for capacity in capacities], dtype=float
            )
            self._sections[link.name] = sections
        if not link.has_closures:
            return sections
        sections = sections.copy()
        for row, pair in zip(
            sections, zip(link.lanes[::2], link.lanes[1::2], strict=True), strict=True
        ):
            closed = [
                next((s.closure for s in lane.closed_spans if s.closure.end_h > now_h), None)
                for lane in pair
            ]
            soon = [closure for closure in closed if closure and closure.start_h < horizon_h]
            if len(soon) == 1 + bool(row[macroscopic.CAPACITY]):
                row[macroscopic.CLOSED_FROM] = max(closure.start_h for closure in soon)
                row[macroscopic.CLOSED_UNTIL] = min(closure.end_h for closure in soon)
            elif soon and soon[0].start_h <= now_h:
                row[macroscopic.CAPACITY] = 0
        return sections


def delay_weights(railway: Railway) -> list[float]:
    """The dispatcher's cost of an hour's delay to each train type, in table order."""
    types = railway.train_types
    least = max(max(each.cost_per_hour for each in types), 1.0) * 1e-6
    weights: dict[str, float] = {}
    floor = least
    for priority in sorted({each.priority for each in types}, reverse=True):
        rank = {
            each.name: max(each.cost_per_hour, floor) for each in types if each.priority == priority
        }
        weights |= rank
        floor = max(railway.settings.priority_weight * max(rank.values()), least)
    return [weights[each.name] for each in types]
