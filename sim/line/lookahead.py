"""Play a link's next hours forward, to see who should go first.

A play-out moves trains from berth to berth in the order that they can start, on the section times
of `timings`. Where a train could give way to another, a rule of thumb picks the cheaper wait. The
search then overturns the first few of those choices, one by one, and keeps what lowers the total
weighted delay. It only advises: the simulator itself keeps trains apart and free of deadlock.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sim.kernels import without_allocation
from sim.line.timings import BERTH, BRAKE, HEADWAY, REACHED, RESTART, RUN, SIDING, TAIL

Floats = NDArray[np.float64]

STREAM, AT, TIME, SLOWED, WEIGHT, YIELDS_TO = range(6)
"""Columns of `trains`: its STREAM; the passage AT whose end it next needs authority (-1 before
the link); the TIME it gets there; how SLOWED it is, from 0 at speed to 1 at rest; the WEIGHT of
its delay; and the row that it YIELDS_TO, else NOBODY, or ANYBODY if it cannot move first."""
NOBODY, ANYBODY = -1, -2
ROOM, SHUT_FROM, SHUT_UNTIL = range(3)
"""Columns of `sections`, in milepost order: ROOM for trains of one direction, 0 on single track;
and the next closure."""

_OPEN_AT, _EXIT_AFTER, _PRESENT = range(3)
_CHOICES_SEARCHED = 6
_GRIDLOCK_H = 0.5


@without_allocation
def _section(table: Floats, stream: int, passage: int) -> int:
    return table.shape[1] - 1 - passage if stream & 1 else passage


@without_allocation
def _is_berth(table: Floats, sections: Floats, stream: int, at: int) -> bool:
    return at < 0 or (
        table[stream, at, BERTH] > 0 and sections[_section(table, stream, at), ROOM] > 0
    )


@without_allocation
def _leg_end(table: Floats, sections: Floats, stream: int, at: int) -> int:
    end = at + 1
    while end < table.shape[1] - 1 and not _is_berth(table, sections, stream, end):
        end += 1
    return end


@without_allocation
def _free_time(table: Floats, trains: Floats, row: int, passage: int) -> float:
    """When a train would reach the end of a passage, with nothing in its way."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    if passage <= at:
        return trains[row, TIME]
    run = table[stream, passage, REACHED] - (table[stream, at, REACHED] if at >= 0 else 0.0)
    return trains[row, TIME] + run + trains[row, SLOWED] * table[stream, at + 1, RESTART]


@without_allocation
def _open_at(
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


@njit(cache=True)
def _occupy(table: Floats, sections: Floats, trains: Floats, line: Floats) -> None:
    line[:, :, :_PRESENT] = -np.inf
    line[:, :, _PRESENT] = 0
    for row in range(len(trains)):
        stream, at = int(trains[row, STREAM]), int(trains[row, AT])
        if at < 0:
            continue
        way, section, times = stream & 1, _section(table, stream, at), table[stream, at]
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


@without_allocation
def _is_blocked(table: Floats, sections: Floats, trains: Floats, line: Floats, row: int) -> bool:
    """Whether an opposing train is in its next leg, or the berth at the end of it is taken."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    way, end = stream & 1, _leg_end(table, sections, stream, at)
    for passage in range(at + 1, end + 1):
        section = _section(table, stream, passage)
        if sections[section, ROOM] == 0 and line[section, 1 - way, _PRESENT]:
            return True
    section = _section(table, stream, end)
    room, ours, theirs = (
        sections[section, ROOM],
        line[section, way, _PRESENT],
        line[section, 1 - way, _PRESENT],
    )
    if end == table.shape[1] - 1 or (ours < room and theirs <= room):
        return False
    if theirs == 0 and ours == room:
        for other in range(len(trains)):
            if trains[other, YIELDS_TO] == row and trains[other, AT] == end:
                return False
    return True


@without_allocation
def _next_mover(
    table: Floats, sections: Floats, trains: Floats, line: Floats, force: bool
) -> tuple[int, float]:
    mover, earliest = -1, np.inf
    for row in range(len(trains)):
        stream, at, time = int(trains[row, STREAM]), int(trains[row, AT]), trains[row, TIME]
        if at == table.shape[1] - 1 or time >= earliest:
            continue
        start = max(time, _open_at(table, sections, line, stream, at + 1, time))
        if start < earliest and (
            force
            or (
                trains[row, YIELDS_TO] == NOBODY
                and not _is_blocked(table, sections, trains, line, row)
            )
        ):
            mover, earliest = row, start
    return mover, earliest


@without_allocation
def _rival(
    table: Floats, sections: Floats, trains: Floats, row: int, start: float
) -> tuple[int, bool]:
    """The train that this one could give way to, and whether the rule of thumb says to."""
    stream, at, last = int(trains[row, STREAM]), int(trains[row, AT]), table.shape[1] - 1
    end = _leg_end(table, sections, stream, at)
    single_end = end - 1 if sections[_section(table, stream, end), ROOM] else end
    if single_end == at:
        return NOBODY, False
    slowed = 1.0 if start > trains[row, TIME] else trains[row, SLOWED]
    restart, mine = table[stream, at + 1, RESTART], table[stream, max(at, 0)]
    stop_loss = (1 - slowed) * (restart + mine[SIDING])
    shift = start - trains[row, TIME] + (slowed - trains[row, SLOWED]) * restart
    through = _free_time(table, trains, row, single_end) + shift
    facing, behind, facing_at, behind_at = NOBODY, NOBODY, np.inf, np.inf
    for other in range(len(trains)):
        if other == row or trains[other, YIELDS_TO] == row or trains[other, YIELDS_TO] == ANYBODY:
            continue
        if (int(trains[other, STREAM]) ^ stream) & 1:
            gate = last - single_end - 1
            if trains[other, AT] <= gate:
                arrives = _free_time(table, trains, other, gate)
                if arrives < facing_at:
                    facing, facing_at = other, arrives
        elif trains[other, AT] <= at:
            arrives = _free_time(table, trains, other, single_end if at < 0 else at)
            if arrives < behind_at:
                behind, behind_at = other, arrives

    weight, rival, gain = trains[row, WEIGHT], NOBODY, -np.inf
    if facing >= 0:
        theirs, gate = int(trains[facing, STREAM]), last - single_end - 1
        their_berth = table[theirs, max(gate, 0)]
        held = through + table[stream, single_end, TAIL] - facing_at
        if held > -their_berth[BRAKE]:
            standing = trains[facing, SLOWED] if trains[facing, AT] == gate else 0.0
            held += (1 - standing) * (table[theirs, gate + 1, RESTART] + their_berth[SIDING])
            clear = (
                _free_time(table, trains, facing, last - at - 1)
                + table[theirs, last - at - 1, TAIL]
            )
            rival = facing
            gain = trains[facing, WEIGHT] * held - weight * (clear - start + stop_loss)
    if behind >= 0 and gain <= 0:
        theirs = int(trains[behind, STREAM])
        headway = table[stream, single_end, HEADWAY]
        held = through + headway - _free_time(table, trains, behind, single_end)
        held_to_end = (
            _free_time(table, trains, row, last)
            + shift
            + headway
            - _free_time(table, trains, behind, last)
        )
        worth_asking = trains[behind, WEIGHT] > weight or held_to_end > held + 1e-3
        if held > 0 and worth_asking:
            wait = (
                max(_free_time(table, trains, behind, at) - start, 0.0)
                + table[theirs, at + 1, HEADWAY]
            )
            passing = trains[behind, WEIGHT] * held_to_end - weight * (wait + stop_loss)
            # Giving way one berth later costs them `held`, and saves us their gain in speed.
            sooner = trains[behind, WEIGHT] * held - weight * (held + wait - 2 * headway)
            if min(passing, sooner) > gain:
                rival, gain = behind, min(passing, sooner)
    return rival, gain > 0


@without_allocation
def _advance(
    table: Floats, sections: Floats, trains: Floats, line: Floats, row: int, setup_h: float
) -> None:
    """Run a train to its next berth."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    way, end, last = stream & 1, _leg_end(table, sections, stream, at), table.shape[1] - 1
    time, slowed = trains[row, TIME], trains[row, SLOWED]
    for passage in range(at + 1, end + 1):
        section, times = _section(table, stream, passage), table[stream, passage]
        previous = table[stream, max(passage - 1, 0)]
        opens, brake = _open_at(table, sections, line, stream, passage, time), previous[BRAKE]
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
    if end < last:
        line[_section(table, stream, end), way, _PRESENT] += 1
    trains[row, AT], trains[row, TIME], trains[row, SLOWED] = end, time, 0.0
    trains[row, YIELDS_TO] = NOBODY


@without_allocation
def _has_passed(table: Floats, trains: Floats, row: int, other: int) -> bool:
    """Whether `row` has taken the section that `other` stands before."""
    wanted = trains[other, AT] + 1
    facing = (int(trains[row, STREAM]) ^ int(trains[other, STREAM])) & 1
    return trains[row, AT] >= (table.shape[1] - 1 - wanted if facing else wanted)


@without_allocation
def _play_out(
    table: Floats, sections: Floats, trains: Floats, line: Floats, asker: int, overturned: int,
    setup_h: float, horizon: float, until_asker: bool,
) -> tuple[float, int, int, float, bool]:  # fmt: skip
    """Gives the cost, the choices met, and for the asker's next leg the train that goes before it,
    its start, and whether it is in any conflict. Bit k of `overturned` reverses choice k."""
    last, count = table.shape[1] - 1, len(trains)
    cost, choices, first, asker_start, involved = 0.0, 0, NOBODY, horizon, False
    asker_at = trains[asker, AT]
    while True:
        row, start = _next_mover(table, sections, trains, line, False)
        forced = row < 0
        if forced:
            row, start = _next_mover(table, sections, trains, line, True)
        if row < 0 or start > horizon:
            break
        asking = trains[asker, AT] == asker_at
        if forced:
            cost += _GRIDLOCK_H * trains[row, WEIGHT]
        elif _is_berth(table, sections, int(trains[row, STREAM]), int(trains[row, AT])):
            rival, yields = _rival(table, sections, trains, row, start)
            if rival >= 0:
                involved |= asking and (row == asker or rival == asker)
                yields ^= choices < _CHOICES_SEARCHED and (overturned >> choices) & 1 == 1
                choices += 1
                if yields:
                    trains[row, YIELDS_TO] = rival
                    continue
        passed = _has_passed(table, trains, row, asker)
        _advance(table, sections, trains, line, row, setup_h)
        if asking and row == asker:
            asker_start = start
            if until_asker:
                break
        elif asking and first < 0 and not passed and _has_passed(table, trains, row, asker):
            first = row
        for other in range(count):
            waits_for = trains[other, YIELDS_TO]
            if waits_for == ANYBODY or (
                waits_for == row and _has_passed(table, trains, row, other)
            ):
                trains[other, YIELDS_TO] = NOBODY

    for row in range(count):
        stream, at, time = int(trains[row, STREAM]), int(trains[row, AT]), trains[row, TIME]
        if at < last:
            trains[row, TIME] = max(
                time, horizon, _open_at(table, sections, line, stream, at + 1, time)
            )
        cost += trains[row, WEIGHT] * _free_time(table, trains, row, last)
    return cost, choices, first, asker_start, involved or first >= 0


@njit(cache=True)
def advise(
    table: Floats, sections: Floats, trains: Floats, asker: int, setup_h: float, horizon: float
) -> tuple[int, float]:
    """The row that should take the asker's next section before it, or NOBODY; and its own start.

    `table` stacks the timings of every stream. Rows of `trains` are in the order of their grants.
    """
    line = np.empty((len(sections), 2, 3))
    _occupy(table, sections, trains, line)
    _, _, first, start, involved = _play_out(
        table, sections, trains.copy(), line.copy(), asker, 0, setup_h, horizon, True
    )
    best = np.inf
    for opening in range(2 if involved else 0):
        kept, kept_cost, choices = opening, np.inf, 1
        for choice in range(_CHOICES_SEARCHED):
            if choice >= choices:
                break
            trial = kept | (1 << choice) if choice else kept
            cost, met, goes, starts, _ = _play_out(
                table, sections, trains.copy(), line.copy(), asker, trial, setup_h, horizon, False
            )
            if cost < kept_cost - 1e-9:
                kept, kept_cost, choices = trial, cost, met
            if cost < best - 1e-9:
                best, first, start = cost, goes, starts
    return first, start
