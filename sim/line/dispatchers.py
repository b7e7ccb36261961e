"""The built-in dispatchers: first come, first served, and look-ahead."""

import math

import numpy as np

from scenarios.railway.model import Railway
from sim.line import lookahead, projection
from sim.line.interlocking import QUEUE_FRONT, Refusal
from sim.line.itinerary import Place, Step
from sim.line.layout import MAIN, SECOND
from sim.line.physics import Floats
from sim.line.state import Lane, Line, TrainState
from sim.line.timings import BRAKE, HEADWAY, REACHED, RESTART, TAIL

_OVERTAKE_SECTIONS = 4
_RETHINK_H = 0.25


def _lane(line: Line, place: Place, ahead: int, track: int) -> Lane | None:
    """The lane so many sections beyond a place, if the link goes that far."""
    passages = place.course.passages
    passage = place.passage + ahead
    return line.lanes[2 * passages[passage].number + track] if passage < len(passages) else None


def position(train: TrainState, line: Line, now_h: float) -> tuple[int, int, float, float]:
    """A train's stream on this link, its passage there, when it ends it, and how slowed it is."""
    if train.line is line:
        return (
            train.stream + train.direction,
            train.place.passage,
            max(train.eta_h, now_h),
            train.slowed,
        )
    leg = train.place.leg + 1 if train.blocks else 0
    slowed = train.slowed if not train.beyond_h else float(train.itinerary.dwells_h[leg] > 0)
    stream = train.stream + train.itinerary.courses[leg].direction
    return stream, -1, max(train.eta_h, now_h) + train.beyond_h, slowed


def due_h(train: TrainState, line: Line, passage: int, now_h: float) -> float:
    """When a train would reach the end of one of its passages, with nothing in its way."""
    stream, at, time_h, slowed = position(train, line, now_h)
    if passage <= at:
        return time_h
    times = line.timings[stream]
    run_h = times[passage, REACHED] - (times[at, REACHED] if at >= 0 else 0.0)
    return float(time_h + run_h + slowed * times[at + 1, RESTART])


def _opposing_due_h(line: Line, place: Place, ahead: int, now_h: float) -> float:
    """When the first opposing train could enter the section so many beyond a place."""
    last = len(place.course.passages) - 1
    first_h = math.inf
    for other in (*line.trains, *line.expected):
        stream, at, _, _ = position(other, line, now_h)
        if stream & 1 != place.course.direction and at < last - place.passage:
            first_h = min(first_h, due_h(other, line, last - place.passage - ahead - 1, now_h))
    return first_h


class FirstComeFirstServed:
    """Each section goes to the train that has waited longest for it."""

    def choose(
        self, train: TrainState, step: Step, line: Line, obstacles: dict[int, Refusal | None]
    ) -> tuple[int, ...] | Refusal:
        place = train.itinerary.places[step.entered[0]]
        if len(obstacles) == 2:
            return self.choose_track(train, place, line, obstacles)
        return self.hold(train, step, place, line) or step.tracks

    def hold(self, train: TrainState, step: Step, place: Place, line: Line) -> Refusal | None:
        lane = _lane(line, place, 0, MAIN)
        assert lane is not None
        for other in line.territory.held_since:
            if other is train:
                break
            if other in lane.waiting and other.cause == "meet" and not other.unsafe:
                return Refusal("meet", train.env.now + _RETHINK_H)
        return None

    def waits_at(self, train: TrainState, place: Place, line: Line) -> bool:
        """Whether the train should expect to wait at the end of this siding."""
        now_h = train.env.now
        return _opposing_due_h(line, place, 1, now_h) < due_h(train, line, place.passage, now_h)

    def choose_track(
        self, train: TrainState, place: Place, line: Line, obstacles: dict[int, Refusal | None]
    ) -> tuple[int, ...]:
        course = place.course
        number = 2 * course.passages[place.passage].number
        lanes = line.lanes[number : number + 2]
        for track, obstacle in obstacles.items():
            if obstacle and obstacle.cause == "closure":
                return (1 - track,)
        ours = [lane.track for lane in lanes if lane.trains and lane.direction == course.direction]
        if len(ours) == 1 and not lanes[1 - ours[0]].trains:
            taken = ours[0]
            passes = self._takes_other_track(train, place, line, lanes[taken])
            return (1 - taken, taken) if passes else (taken,)
        if course.layout.link.tracks == 2:
            return (course.home,) if not ours else tuple(obstacles)
        if lanes[MAIN].trains or lanes[SECOND].trains:
            return MAIN, SECOND
        first = self._side_of_stretch(train, place, line)
        if first is None:
            may_wait = course.passages[place.passage].berth and place.passage + 1 < len(
                course.passages
            )
            first = SECOND if may_wait and self.waits_at(train, place, line) else MAIN
        return first, 1 - first

    def _side_of_stretch(self, train: TrainState, place: Place, line: Line) -> int | None:
        """Where sidings touch, keep out of an opposing train's way, and else do not cross over."""
        ahead = 1
        while (main := _lane(line, place, ahead, MAIN)) and main.section.double:
            for lane in (main, _lane(line, place, ahead, SECOND)):
                if lane and lane.trains and lane.direction != place.course.direction:
                    return 1 - lane.track
            ahead += 1
        return SECOND if train.line is line and train.track == SECOND else None

    def _takes_other_track(self, train: TrainState, place: Place, line: Line, taken: Lane) -> bool:
        """Whether to run beside the train in front, instead of behind it."""
        now_h, leader = train.env.now, taken.trains[-1]
        awaited = leader.yields_to
        if leader.line is line and awaited and (awaited in line.trains or awaited in line.expected):
            return position(awaited, line, now_h)[0] & 1 == place.course.direction
        times = line.timings[train.stream + place.course.direction]
        crossing = taken.track == place.course.home
        for ahead in range(_OVERTAKE_SECTIONS):
            lane, passage = _lane(line, place, ahead, MAIN), place.passage + ahead
            if lane is None or not lane.section.double or leader.line is not line:
                break
            through_h = due_h(train, line, passage, now_h) + crossing * times[passage, RESTART]
            beyond = _lane(line, place, ahead + 1, MAIN)
            gate = ahead + (beyond is not None and not beyond.section.double)
            needed = crossing or gate > ahead
            if (
                needed
                and _opposing_due_h(line, place, gate, now_h) < through_h + times[passage, TAIL]
            ):
                break
            if not crossing or through_h + times[passage, HEADWAY] < due_h(
                leader, line, passage, now_h
            ):
                return True
        return False


class LookAhead(FirstComeFirstServed):
    """Plays the next hours forward, and holds a train where that lowers the total cost of delay."""

    def __init__(self, railway: Railway) -> None:
        self._horizon_h = railway.settings.lookahead_h
        self._setup_h = railway.settings.route_setup_s / 3600
        self._weights = [weight for weight in delay_weights(railway) for _ in range(2)]
        self._effort = railway.settings.lookahead_moves or (2000 if railway.timetable else 400)
        self._sections: dict[str, Floats] = {}
        self._promises: dict[TrainState, tuple[object, float]] = {}
        self._unopposed: dict[TrainState, Place] = {}
        """The siding on entering which a train was found to be in nobody's way beyond it."""

    def hold(self, train: TrainState, step: Step, place: Place, line: Line) -> Refusal | None:
        passages = place.course.passages
        at_berth = step.node is not None or passages[place.passage - 1].berth
        unopposed = self._unopposed.pop(train, None) is train.place and train.cause is None
        if unopposed or not at_berth or passages[place.passage].section.double:
            return None
        first, start_h = self._advice(train, line, None)
        now_h = train.env.now
        if first is None and step.node is not None and start_h >= now_h + self._horizon_h:
            # The line is choked. One more train on it would only be in the way.
            return Refusal("following", now_h + _RETHINK_H)
        if first is None or first.yields_to is train or self._let_down(train, first, start_h):
            return None
        train.yields_to = first
        facing = position(first, line, 0)[0] & 1 != place.course.direction
        until_h = min(max(start_h, now_h + _RETHINK_H / 4), now_h + 2 * _RETHINK_H)
        return Refusal("meet" if facing else "overtaken", until_h)

    def _let_down(self, train: TrainState, first: TrainState, start_h: float) -> bool:
        """Whether `first` should have come by now and has not moved: it may be stuck behind us."""
        waiting = (train.place, first, len(first.blocks))
        promised, promised_h = self._promises.get(train, (None, 0.0))
        if promised != waiting:
            self._promises[train] = waiting, min(start_h, train.env.now + 2 * _RETHINK_H)
            return False
        return max(promised_h, first.eta_h) < train.env.now

    def waits_at(self, train: TrainState, place: Place, line: Line) -> bool:
        beyond = _lane(line, place, 1, MAIN)
        if beyond is None or beyond.section.double:
            return False
        first, start_h = self._advice(train, line, place)
        if first is not None:
            train.yields_to = first
            return True
        meets = bool(beyond.trains) and beyond.direction != place.course.direction
        brake_h = line.timings[train.stream + place.course.direction, place.passage, BRAKE]
        return meets and start_h > due_h(train, line, place.passage, train.env.now) + brake_h / 2

    def _advice(
        self, asker: TrainState, line: Line, into: Place | None
    ) -> tuple[TrainState | None, float]:
        """Who should go before the asker from where it is, or from the siding it runs `into`."""
        now_h = asker.env.now
        horizon_h = now_h + self._horizon_h
        rows = {train: position(train, line, now_h) for train in line.trains}
        coming = [0, 0]
        for train in line.expected:
            stream, _, time_h, _ = row = position(train, line, now_h)
            if train is asker or (time_h < horizon_h and coming[stream & 1] <= QUEUE_FRONT):
                coming[stream & 1] += 1
                rows[train] = row
        if len(rows) == 1:
            return None, now_h
        if into is not None:
            stream = rows.pop(asker)[0]
            rows[asker] = stream, into.passage, due_h(asker, line, into.passage, now_h), 0.0

        trains = list(rows)
        flat: list[float] = []
        for train, row in rows.items():
            yields_to = projection.ANYBODY if train.unsafe else projection.NOBODY
            if train.yields_to in rows:
                yields_to = trains.index(train.yields_to)
            track = -1 if into and train is asker else train.track
            flat += (*row, self._weights[row[0]], yields_to, track)
        first, start_h, contested = lookahead.advise(
            line.timings,
            self._sections_of(line, now_h, horizon_h),
            np.array(flat).reshape(-1, 7),
            trains.index(asker),
            self._setup_h,
            horizon_h,
            self._effort,
        )
        if first == lookahead.JAMMED:
            return None, math.inf
        if into is not None and not contested and first < 0:
            self._unopposed[asker] = into
        return (trains[first] if first >= 0 else None), start_h

    def _sections_of(self, line: Line, now_h: float, horizon_h: float) -> Floats:
        sections = self._sections.get(line.name)
        if sections is None:
            rooms = [max(1, len(s.edges) // 2) * s.double for s in line.layout.sections]
            sections = np.array([(room, math.inf, math.inf) for room in rooms], dtype=float)
            self._sections[line.name] = sections
        if not line.has_closures:
            return sections
        sections = sections.copy()
        for row, pair in zip(
            sections, zip(line.lanes[::2], line.lanes[1::2], strict=True), strict=True
        ):
            shut = [
                next((w.closure for w in lane.windows if w.closure.end_h > now_h), None)
                for lane in pair
            ]
            soon = [closure for closure in shut if closure and closure.start_h < horizon_h]
            if len(soon) == 1 + bool(row[projection.ROOM]):
                row[projection.SHUT_FROM] = max(closure.start_h for closure in soon)
                row[projection.SHUT_UNTIL] = min(closure.end_h for closure in soon)
            elif soon and soon[0].start_h <= now_h:
                row[projection.ROOM] = 0
        return sections


def delay_weights(railway: Railway) -> list[float]:
    """What an hour of each train type is worth to the dispatcher, in table order."""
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
