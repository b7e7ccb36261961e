"""The dispatcher's macroscopic model of a link: sections and running times, without signals.

Trains move from one meet point to the next. The model is four arrays:

* `timings` stacks the table of sectional running times of every stream (train type and direction).
* `trains` and `sections` have the columns below.
* `occupancy` holds, for each section and direction, the earliest entry, the earliest exit of a
  following train, and the number of trains in it.
"""

import numpy as np

from sim.compiling import inner
from sim.line.physics import Floats
from sim.line.timings import BRAKE, HEADWAY, MEET_POINT, REACHED, RESTART, RUN, SIDING, TAIL

STREAM, AT, TIME, SLOWED, WEIGHT, YIELDS_TO, TRACK = range(7)
"""Columns of `trains`.

STREAM     the train's type and direction; odd numbers run in reverse
AT         the passage at whose end it next needs authority, or -1 before the link
TIME       when it gets there
SLOWED     from 0 at line speed to 1 at rest
WEIGHT     the cost of an hour of its delay
YIELDS_TO  the row that it waits for; or NOBODY; or ANYBODY if it may not move first
TRACK      the track that it is on
"""
NOBODY, ANYBODY = -1, -2
CAPACITY, CLOSED_FROM, CLOSED_UNTIL = range(3)
"""Columns of `sections`, whose rows are in milepost order: how many trains of one direction can
wait there (0 on single track), and the start and end of the next closure."""

_OPEN_AT, _EXIT_AFTER, _PRESENT = range(3)
_BEHIND_H = 0.01
KEEP_HOLDS, IGNORE_HOLDS, IGNORE_CONFLICTS = range(3)


@inner
def _section(timings: Floats, stream: int, passage: int) -> int:
    return timings.shape[1] - 1 - passage if stream & 1 else passage


@inner
def is_meet_point(timings: Floats, sections: Floats, stream: int, at: int) -> bool:
    return at < 0 or (
        timings[stream, at, MEET_POINT] > 0
        and sections[_section(timings, stream, at), CAPACITY] > 0
    )


@inner
def _opposing_fits(timings: Floats, trains: Floats, direction: int, passage: int) -> bool:
    """Whether the next opposing train to come fits the siding at a passage."""
    theirs, nearest, fits = timings.shape[1] - 1 - passage, -2.0, False
    for other in range(len(trains)):
        stream = int(trains[other, STREAM])
        if stream & 1 != direction and nearest < trains[other, AT] <= theirs:
            nearest, fits = trains[other, AT], timings[stream, theirs, MEET_POINT] > 0
    return fits


@inner
def _next_meet_point(timings: Floats, sections: Floats, trains: Floats, row: int) -> int:
    """The next passage at which a train can meet another, or else the last."""
    stream, end = int(trains[row, STREAM]), int(trains[row, AT]) + 1
    while end < timings.shape[1] - 1 and not (
        sections[_section(timings, stream, end), CAPACITY]
        and (timings[stream, end, MEET_POINT] or _opposing_fits(timings, trains, stream & 1, end))
    ):
        end += 1
    return end


@inner
def last_single_track(timings: Floats, sections: Floats, trains: Floats, row: int) -> int:
    """The last passage before a train's next siding; its present one if the siding comes next."""
    end = _next_meet_point(timings, sections, trains, row)
    return end - 1 if sections[_section(timings, int(trains[row, STREAM]), end), CAPACITY] else end


@inner
def unimpeded_time(timings: Floats, trains: Floats, row: int, passage: int) -> float:
    """When a train would reach the end of a passage if no other delayed it."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    if passage <= at:
        return trains[row, TIME]
    run = timings[stream, passage, REACHED] - (timings[stream, at, REACHED] if at >= 0 else 0.0)
    return trains[row, TIME] + run + trains[row, SLOWED] * timings[stream, at + 1, RESTART]


@inner
def earliest_entry(
    timings: Floats, sections: Floats, occupancy: Floats, stream: int, passage: int, time: float
) -> float:
    """When a section opens to a train that arrives at `time`, allowing for the next closure."""
    section = _section(timings, stream, passage)
    opens = occupancy[section, stream & 1, _OPEN_AT]
    through = max(opens, time) + timings[stream, passage, RUN] + timings[stream, passage, TAIL]
    return (
        max(opens, sections[section, CLOSED_UNTIL])
        if through > sections[section, CLOSED_FROM]
        else opens
    )


@inner
def occupy(timings: Floats, sections: Floats, trains: Floats, occupancy: Floats) -> None:
    """Fill `occupancy` from the positions of the trains."""
    occupancy[:, :, :_PRESENT] = -np.inf
    occupancy[:, :, _PRESENT] = 0
    for row in range(len(trains)):
        stream, at = int(trains[row, STREAM]), int(trains[row, AT])
        if at < 0:
            continue
        direction, section, times = stream & 1, _section(timings, stream, at), timings[stream, at]
        for other in range(row if occupancy[section, direction, _PRESENT] else 0):
            if in_one_lane(trains, row, other):
                trains[row, TIME] = max(trains[row, TIME], trains[other, TIME] + _BEHIND_H)
        entered = trains[row, TIME] - times[RUN]
        if sections[section, CAPACITY] == 0:
            trains[row, TIME] = max(trains[row, TIME], occupancy[section, direction, _EXIT_AFTER])
            occupancy[section, direction, _EXIT_AFTER] = trains[row, TIME] + times[HEADWAY]
            occupancy[section, direction, _OPEN_AT] = entered + times[HEADWAY] - times[BRAKE]
        if at == timings.shape[1] - 1:
            if sections[section, CAPACITY] == 0:
                occupancy[section, 1 - direction, _OPEN_AT] = trains[row, TIME] + times[TAIL]
        else:
            occupancy[section, direction, _PRESENT] += 1


@inner
def _is_at(trains: Floats, row: int, direction: int, at: int) -> bool:
    return trains[row, AT] == at and int(trains[row, STREAM]) & 1 == direction


@inner
def in_one_lane(trains: Floats, row: int, other: int) -> bool:
    """Whether one of the two trains stands behind the other, so that they cannot change places."""
    at = int(trains[row, AT])
    beside = at >= 0 and _is_at(trains, other, int(trains[row, STREAM]) & 1, at)
    return beside and trains[other, TRACK] == trains[row, TRACK]


@inner
def _is_blocked(
    timings: Floats, sections: Floats, trains: Floats, occupancy: Floats, row: int
) -> bool:
    """Whether another train stands in its way, or its next meet point is full."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    direction, end = stream & 1, _next_meet_point(timings, sections, trains, row)
    if at >= 0 and occupancy[_section(timings, stream, at), direction, _PRESENT] > 1:
        for other in range(len(trains)):
            if trains[other, TIME] < trains[row, TIME] and in_one_lane(trains, row, other):
                return True
    for passage in range(at + 1, end + 1):
        section = _section(timings, stream, passage)
        single = sections[section, CAPACITY] == 0
        if single and occupancy[section, direction, _PRESENT]:
            return True
        if (single or passage < end) and occupancy[section, 1 - direction, _PRESENT]:
            return True
    if end == timings.shape[1] - 1:
        return False
    section = _section(timings, stream, end)
    capacity = sections[section, CAPACITY]
    ours = occupancy[section, direction, _PRESENT]
    theirs = occupancy[section, 1 - direction, _PRESENT]
    for other in range(len(trains) if ours else 0):
        if trains[other, YIELDS_TO] == row and _is_at(trains, other, direction, end):
            return theirs > 0 or ours > capacity
    return ours >= capacity or theirs > capacity


@inner
def _queue_at_meet_point(trains: Floats, row: int) -> None:
    """Put a train behind those at its meet point, or beside one that waits to be passed."""
    direction, at = int(trains[row, STREAM]) & 1, int(trains[row, AT])
    for other in range(len(trains)):
        if other != row and _is_at(trains, other, direction, at):
            if trains[other, YIELDS_TO] == row:
                trains[row, TRACK] = 1 - trains[other, TRACK]
                return
            trains[row, TRACK] = trains[other, TRACK]
            trains[row, TIME] = max(trains[row, TIME], trains[other, TIME] + _BEHIND_H)


@inner
def next_mover(
    timings: Floats, sections: Floats, trains: Floats, occupancy: Floats, relaxation: int
) -> tuple[int, float]:
    """The train that can start first, or -1 if none can move, and its start time."""
    mover, earliest = -1, np.inf
    for row in range(len(trains)):
        stream, at, time = int(trains[row, STREAM]), int(trains[row, AT]), trains[row, TIME]
        if at == timings.shape[1] - 1 or time >= earliest:
            continue
        start = max(time, earliest_entry(timings, sections, occupancy, stream, at + 1, time))
        if start >= earliest or (relaxation == KEEP_HOLDS and trains[row, YIELDS_TO] != NOBODY):
            continue
        if relaxation == IGNORE_CONFLICTS or not _is_blocked(
            timings, sections, trains, occupancy, row
        ):
            mover, earliest = row, start
    return mover, earliest


@inner
def advance(
    timings: Floats, sections: Floats, trains: Floats, occupancy: Floats, row: int, setup_h: float
) -> None:
    """Run a train to its next meet point, and update `occupancy`."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    direction, last = stream & 1, timings.shape[1] - 1
    end = _next_meet_point(timings, sections, trains, row)
    time, slowed = trains[row, TIME], trains[row, SLOWED]
    for passage in range(at + 1, end + 1):
        section, times = _section(timings, stream, passage), timings[stream, passage]
        previous = timings[stream, max(passage - 1, 0)]
        opens, brake = (
            earliest_entry(timings, sections, occupancy, stream, passage, time),
            previous[BRAKE],
        )
        checked = min(max(opens - time + (1 - slowed) * brake, 0.0) / (2 * brake), 1.0) ** 2
        enter = max(
            opens, time + max(checked - slowed, 0.0) * (brake + (passage > 0) * previous[SIDING])
        )
        loss = max(slowed, checked) * times[RESTART]
        if passage > 0:
            behind = _section(timings, stream, passage - 1)
            clear = enter + loss / 2 + previous[TAIL]
            if sections[behind, CAPACITY] == 0:
                occupancy[behind, 1 - direction, _OPEN_AT] = max(
                    occupancy[behind, 1 - direction, _OPEN_AT], clear + setup_h
                )
            elif checked == 1 and sections[behind, CAPACITY] == 1:
                occupancy[behind, direction, _OPEN_AT] = clear
        time, slowed = enter + times[RUN] + loss, 0.0
        if sections[section, CAPACITY] == 0:
            time = max(time, occupancy[section, direction, _EXIT_AFTER])
            occupancy[section, direction, _EXIT_AFTER] = time + times[HEADWAY]
            occupancy[section, direction, _OPEN_AT] = (
                enter + 0.75 * loss + times[HEADWAY] - times[BRAKE]
            )
            if passage == last:
                occupancy[section, 1 - direction, _OPEN_AT] = time + times[TAIL] + setup_h
    if at >= 0:
        occupancy[_section(timings, stream, at), direction, _PRESENT] -= 1
    trains[row, AT], trains[row, TIME], trains[row, SLOWED] = end, time, 0.0
    trains[row, YIELDS_TO] = NOBODY
    if end < last:
        occupancy[_section(timings, stream, end), direction, _PRESENT] += 1
        if occupancy[_section(timings, stream, end), direction, _PRESENT] > 1:
            _queue_at_meet_point(trains, row)


@inner
def has_passed(timings: Floats, trains: Floats, row: int, other: int) -> bool:
    """Whether `row` has taken the section that `other` stands before."""
    wanted = trains[other, AT] + 1
    facing = (int(trains[row, STREAM]) ^ int(trains[other, STREAM])) & 1
    return trains[row, AT] >= (timings.shape[1] - 1 - wanted if facing else wanted)
