"""The dispatcher's coarse picture of a link: trains that move from berth to berth.

`table` stacks the `timings` of every stream. `line` holds, for each section and direction, when it
next opens, the earliest that a follower can leave it, and how many trains are in it.
"""

import numpy as np

from sim.compiling import inner
from sim.line.physics import Floats
from sim.line.timings import BERTH, BRAKE, HEADWAY, REACHED, RESTART, RUN, SIDING, TAIL

STREAM, AT, TIME, SLOWED, WEIGHT, YIELDS_TO, TRACK = range(7)
"""Columns of `trains`: its STREAM; the passage AT whose end it next needs authority (-1 before
the link); the TIME it gets there; how SLOWED it is, from 0 at speed to 1 at rest; the WEIGHT of
its delay; the row that it YIELDS_TO, else NOBODY, or ANYBODY if it cannot move first; and the
TRACK that it is on."""
NOBODY, ANYBODY = -1, -2
ROOM, SHUT_FROM, SHUT_UNTIL = range(3)
"""Columns of `sections`, in milepost order: ROOM for trains of one direction, 0 on single track;
and the next closure."""

_OPEN_AT, _EXIT_AFTER, _PRESENT = range(3)
_BEHIND_H = 0.01
BY_THE_PLAN, DESPITE_HOLDS, DESPITE_TRAINS = range(3)


@inner
def _section(table: Floats, stream: int, passage: int) -> int:
    return table.shape[1] - 1 - passage if stream & 1 else passage


@inner
def is_berth(table: Floats, sections: Floats, stream: int, at: int) -> bool:
    return at < 0 or (
        table[stream, at, BERTH] > 0 and sections[_section(table, stream, at), ROOM] > 0
    )


@inner
def _lets_by(table: Floats, trains: Floats, way: int, passage: int) -> bool:
    """Whether the next opposing train to come fits the siding at a passage."""
    theirs, nearest, fits = table.shape[1] - 1 - passage, -2.0, False
    for other in range(len(trains)):
        stream = int(trains[other, STREAM])
        if stream & 1 != way and nearest < trains[other, AT] <= theirs:
            nearest, fits = trains[other, AT], table[stream, theirs, BERTH] > 0
    return fits


@inner
def _leg_end(table: Floats, sections: Floats, trains: Floats, row: int) -> int:
    """The next passage at which a train can meet another, or else the last."""
    stream, end = int(trains[row, STREAM]), int(trains[row, AT]) + 1
    while end < table.shape[1] - 1 and not (
        sections[_section(table, stream, end), ROOM]
        and (table[stream, end, BERTH] or _lets_by(table, trains, stream & 1, end))
    ):
        end += 1
    return end


@inner
def last_single(table: Floats, sections: Floats, trains: Floats, row: int) -> int:
    """The last passage of a train's next leg before its siding; its own if that comes next."""
    end = _leg_end(table, sections, trains, row)
    return end - 1 if sections[_section(table, int(trains[row, STREAM]), end), ROOM] else end


@inner
def free_time(table: Floats, trains: Floats, row: int, passage: int) -> float:
    """When a train would reach the end of a passage, with nothing in its way."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    if passage <= at:
        return trains[row, TIME]
    run = table[stream, passage, REACHED] - (table[stream, at, REACHED] if at >= 0 else 0.0)
    return trains[row, TIME] + run + trains[row, SLOWED] * table[stream, at + 1, RESTART]


@inner
def open_at(
    table: Floats, sections: Floats, line: Floats, stream: int, passage: int, time: float
) -> float:
    section = _section(table, stream, passage)
    opens = line[section, stream & 1, _OPEN_AT]
    through = max(opens, time) + table[stream, passage, RUN] + table[stream, passage, TAIL]
    return (
        max(opens, sections[section, SHUT_UNTIL])
        if through > sections[section, SHUT_FROM]
        else opens
    )


@inner
def occupy(table: Floats, sections: Floats, trains: Floats, line: Floats) -> None:
    line[:, :, :_PRESENT] = -np.inf
    line[:, :, _PRESENT] = 0
    for row in range(len(trains)):
        stream, at = int(trains[row, STREAM]), int(trains[row, AT])
        if at < 0:
            continue
        way, section, times = stream & 1, _section(table, stream, at), table[stream, at]
        for other in range(row if line[section, way, _PRESENT] else 0):
            if in_one_lane(trains, row, other):
                trains[row, TIME] = max(trains[row, TIME], trains[other, TIME] + _BEHIND_H)
        entered = trains[row, TIME] - times[RUN]
        if sections[section, ROOM] == 0:
            trains[row, TIME] = max(trains[row, TIME], line[section, way, _EXIT_AFTER])
            line[section, way, _EXIT_AFTER] = trains[row, TIME] + times[HEADWAY]
            line[section, way, _OPEN_AT] = entered + times[HEADWAY] - times[BRAKE]
        if at == table.shape[1] - 1:
            if sections[section, ROOM] == 0:
                line[section, 1 - way, _OPEN_AT] = trains[row, TIME] + times[TAIL]
        else:
            line[section, way, _PRESENT] += 1


@inner
def _is_at(trains: Floats, row: int, way: int, at: int) -> bool:
    return trains[row, AT] == at and int(trains[row, STREAM]) & 1 == way


@inner
def in_one_lane(trains: Floats, row: int, other: int) -> bool:
    """Whether one of the two trains stands behind the other, so that they cannot change places."""
    at = int(trains[row, AT])
    beside = at >= 0 and _is_at(trains, other, int(trains[row, STREAM]) & 1, at)
    return beside and trains[other, TRACK] == trains[row, TRACK]


@inner
def _is_blocked(table: Floats, sections: Floats, trains: Floats, line: Floats, row: int) -> bool:
    """Whether a train is in front of it or in its next leg, or the berth after that is taken."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    way, end = stream & 1, _leg_end(table, sections, trains, row)
    if at >= 0 and line[_section(table, stream, at), way, _PRESENT] > 1:
        for other in range(len(trains)):
            if trains[other, TIME] < trains[row, TIME] and in_one_lane(trains, row, other):
                return True
    for passage in range(at + 1, end + 1):
        section = _section(table, stream, passage)
        single = sections[section, ROOM] == 0
        if single and line[section, way, _PRESENT]:
            return True
        if (single or passage < end) and line[section, 1 - way, _PRESENT]:
            return True
    if end == table.shape[1] - 1:
        return False
    section = _section(table, stream, end)
    room = sections[section, ROOM]
    ours, theirs = line[section, way, _PRESENT], line[section, 1 - way, _PRESENT]
    for other in range(len(trains) if ours else 0):
        if trains[other, YIELDS_TO] == row and _is_at(trains, other, way, end):
            return theirs > 0 or ours > room
    return ours >= room or theirs > room


@inner
def _join(trains: Floats, row: int) -> None:
    """Put a train behind those in its berth, or beside one that waits to be passed."""
    way, at = int(trains[row, STREAM]) & 1, int(trains[row, AT])
    for other in range(len(trains)):
        if other != row and _is_at(trains, other, way, at):
            if trains[other, YIELDS_TO] == row:
                trains[row, TRACK] = 1 - trains[other, TRACK]
                return
            trains[row, TRACK] = trains[other, TRACK]
            trains[row, TIME] = max(trains[row, TIME], trains[other, TIME] + _BEHIND_H)


@inner
def next_mover(
    table: Floats, sections: Floats, trains: Floats, line: Floats, licence: int
) -> tuple[int, float]:
    mover, earliest = -1, np.inf
    for row in range(len(trains)):
        stream, at, time = int(trains[row, STREAM]), int(trains[row, AT]), trains[row, TIME]
        if at == table.shape[1] - 1 or time >= earliest:
            continue
        start = max(time, open_at(table, sections, line, stream, at + 1, time))
        if start >= earliest or (licence == BY_THE_PLAN and trains[row, YIELDS_TO] != NOBODY):
            continue
        if licence == DESPITE_TRAINS or not _is_blocked(table, sections, trains, line, row):
            mover, earliest = row, start
    return mover, earliest


@inner
def advance(
    table: Floats, sections: Floats, trains: Floats, line: Floats, row: int, setup_h: float
) -> None:
    """Run a train to its next berth."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    way, end, last = stream & 1, _leg_end(table, sections, trains, row), table.shape[1] - 1
    time, slowed = trains[row, TIME], trains[row, SLOWED]
    for passage in range(at + 1, end + 1):
        section, times = _section(table, stream, passage), table[stream, passage]
        previous = table[stream, max(passage - 1, 0)]
        opens, brake = open_at(table, sections, line, stream, passage, time), previous[BRAKE]
        checked = min(max(opens - time + (1 - slowed) * brake, 0.0) / (2 * brake), 1.0) ** 2
        enter = max(
            opens, time + max(checked - slowed, 0.0) * (brake + (passage > 0) * previous[SIDING])
        )
        loss = max(slowed, checked) * times[RESTART]
        if passage > 0:
            behind = _section(table, stream, passage - 1)
            clear = enter + loss / 2 + previous[TAIL]
            if sections[behind, ROOM] == 0:
                line[behind, 1 - way, _OPEN_AT] = max(
                    line[behind, 1 - way, _OPEN_AT], clear + setup_h
                )
            elif checked == 1 and sections[behind, ROOM] == 1:
                line[behind, way, _OPEN_AT] = clear
        time, slowed = enter + times[RUN] + loss, 0.0
        if sections[section, ROOM] == 0:
            time = max(time, line[section, way, _EXIT_AFTER])
            line[section, way, _EXIT_AFTER] = time + times[HEADWAY]
            line[section, way, _OPEN_AT] = enter + 0.75 * loss + times[HEADWAY] - times[BRAKE]
            if passage == last:
                line[section, 1 - way, _OPEN_AT] = time + times[TAIL] + setup_h
    if at >= 0:
        line[_section(table, stream, at), way, _PRESENT] -= 1
    trains[row, AT], trains[row, TIME], trains[row, SLOWED] = end, time, 0.0
    trains[row, YIELDS_TO] = NOBODY
    if end < last:
        line[_section(table, stream, end), way, _PRESENT] += 1
        if line[_section(table, stream, end), way, _PRESENT] > 1:
            _join(trains, row)


@inner
def has_passed(table: Floats, trains: Floats, row: int, other: int) -> bool:
    """Whether `row` has taken the section that `other` stands before."""
    wanted = trains[other, AT] + 1
    facing = (int(trains[row, STREAM]) ^ int(trains[other, STREAM])) & 1
    return trains[row, AT] >= (table.shape[1] - 1 - wanted if facing else wanted)
