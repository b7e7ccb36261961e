"""Play a link's next hours forward, to see who should go first.

A play-out moves trains from berth to berth in the order that they can start. Where a train could
give way to another, a rule of thumb picks the cheaper wait. The search then overturns those
choices, singly and then together, and keeps the play-out with the least weighted delay. It only
advises: the interlocking keeps trains apart and free of deadlock.
"""

import numpy as np

from sim.compiling import entry, inner
from sim.line.physics import Floats
from sim.line.projection import (
    ANYBODY,
    AT,
    BY_THE_PLAN,
    DESPITE_HOLDS,
    DESPITE_TRAINS,
    NOBODY,
    SLOWED,
    STREAM,
    TIME,
    WEIGHT,
    YIELDS_TO,
    advance,
    free_time,
    has_passed,
    in_one_lane,
    is_berth,
    last_single,
    next_mover,
    occupy,
    open_at,
)
from sim.line.timings import BRAKE, HEADWAY, RESTART, SIDING, TAIL

JAMMED = -2
_DEEPEST_CHOICE = 16
_GRIDLOCK = 1e12
"""The cost of each move that could not really be made."""


@inner
def _lateness(table: Floats, trains: Floats, row: int, start: float) -> tuple[float, float]:
    """How much a start at this time adds to a train's free times, and what a stop would add."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    slowed = 1.0 if start > trains[row, TIME] else trains[row, SLOWED]
    restart = table[stream, at + 1, RESTART]
    late = start - trains[row, TIME] + (slowed - trains[row, SLOWED]) * restart
    return late, (1 - slowed) * (restart + table[stream, max(at, 0), SIDING])


@inner
def _comes_after(trains: Floats, other: int, row: int) -> bool:
    """Whether `other` waits in any case: for anybody, for this train, or for one behind this."""
    awaited = int(trains[other, YIELDS_TO])
    if awaited < 0:
        return awaited == ANYBODY
    same_way = (int(trains[awaited, STREAM]) ^ int(trains[row, STREAM])) & 1 == 0
    return awaited == row or (same_way and trains[awaited, AT] < trains[row, AT])


@inner
def _first_due(table: Floats, trains: Floats, row: int, way: int, before: int, passage: int) -> int:
    """Of the trains running `way` that are not past `before`, the first due to end a passage."""
    first, first_at = NOBODY, np.inf
    for other in range(len(trains)):
        free = other != row and not _comes_after(trains, other, row)
        if free and int(trains[other, STREAM]) & 1 == way and trains[other, AT] <= before:
            due = free_time(table, trains, other, passage)
            if due < first_at:
                first, first_at = other, due
    return first


@inner
def _meet(
    table: Floats, sections: Floats, trains: Floats, line: Floats, row: int, end: int, start: float
) -> tuple[int, bool]:
    """The opposing train that this one would hold up on the single track to `end`, if any, and
    whether waiting for it instead looks cheaper."""
    stream, at, last = int(trains[row, STREAM]), int(trains[row, AT]), table.shape[1] - 1
    gate, exit_ = last - end - 1, last - at - 1
    rival = _first_due(table, trains, row, 1 - (stream & 1), gate, gate)
    if rival < 0:
        return NOBODY, False
    theirs, due = int(trains[rival, STREAM]), free_time(table, trains, rival, gate)
    blocked = max(open_at(table, sections, line, theirs, gate + 1, due) - due, 0.0)
    late, stop_loss = _lateness(table, trains, row, start)
    held = free_time(table, trains, row, end) + late + table[stream, end, TAIL] - due - blocked
    if held <= -table[theirs, max(gate, 0), BRAKE]:
        return NOBODY, False
    if not blocked:
        moving = 1 - trains[rival, SLOWED] if trains[rival, AT] == gate else 1.0
        held += moving * (table[theirs, gate + 1, RESTART] + table[theirs, max(gate, 0), SIDING])
    clear = free_time(table, trains, rival, exit_) + blocked + table[theirs, exit_, TAIL]
    return rival, trains[rival, WEIGHT] * held > trains[row, WEIGHT] * (clear - start + stop_loss)


@inner
def _pass(table: Floats, trains: Floats, row: int, end: int, start: float) -> tuple[int, bool]:
    """The train behind that this one would hold up, if any, and whether to let it by here."""
    stream, at, last = int(trains[row, STREAM]), int(trains[row, AT]), table.shape[1] - 1
    rival = _first_due(table, trains, row, stream & 1, at, end if at < 0 else at)
    if rival < 0 or in_one_lane(trains, row, rival):
        return NOBODY, False
    late, stop_loss = _lateness(table, trains, row, start)
    headway, ours, theirs = table[stream, end, HEADWAY], trains[row, WEIGHT], trains[rival, WEIGHT]
    held = (
        free_time(table, trains, row, end) + late + headway - free_time(table, trains, rival, end)
    )
    held_to_last = (
        free_time(table, trains, row, last) + late + headway - free_time(table, trains, rival, last)
    )
    if held_to_last <= 0 or (theirs <= ours and held_to_last <= held + 1e-3):
        return NOBODY, False
    wait = max(free_time(table, trains, rival, at) - start, 0.0)
    wait += table[int(trains[rival, STREAM]), at + 1, HEADWAY]
    worth_it = theirs * held_to_last > ours * (wait + stop_loss)
    # Giving way one berth later costs them `held`, and saves us their gain in speed.
    return rival, held > 0 and worth_it and theirs * held > ours * (held + wait - 2 * headway)


@inner
def _play_out(
    table: Floats,
    sections: Floats,
    trains: Floats,
    line: Floats,
    asker: int,
    overturned: int,
    setup_h: float,
    horizon: float,
    to_beat: float,
) -> tuple[float, int, int, int, float]:
    """Bit k of `overturned` reverses choice k. Ends early once the delay costs `to_beat`, or, if
    that is negative, once the asker has moved and was in no conflict.

    Gives the cost, the choices met and the moves made; then, for the asker's next leg, the train
    that goes before it and its own start.
    """
    last, count = table.shape[1] - 1, len(trains)
    cost, choices, moves, first, asker_start, involved = 0.0, 0, 0, NOBODY, horizon, False
    asker_at = trains[asker, AT]
    while not 0 <= to_beat <= cost:
        for licence in (BY_THE_PLAN, DESPITE_HOLDS, DESPITE_TRAINS):
            row, start = next_mover(table, sections, trains, line, licence)
            if row >= 0:
                break
        if row < 0 or start > horizon:
            break
        asking = trains[asker, AT] == asker_at
        if licence == DESPITE_TRAINS:
            cost += _GRIDLOCK
        elif licence == BY_THE_PLAN and is_berth(
            table, sections, int(trains[row, STREAM]), int(trains[row, AT])
        ):
            end = last_single(table, sections, trains, row)
            for kind in range(2 if end > trains[row, AT] else 0):
                if kind == 0:
                    rival, yields = _meet(table, sections, trains, line, row, end, start)
                else:
                    rival, yields = _pass(table, trains, row, end, start)
                if rival >= 0:
                    involved |= asking and (row == asker or rival == asker)
                    yields ^= choices < _DEEPEST_CHOICE and (overturned >> choices) & 1 == 1
                    choices += 1
                    if yields:
                        trains[row, YIELDS_TO] = rival
                        break
            if trains[row, YIELDS_TO] != NOBODY:
                continue
        passed, due = has_passed(table, trains, row, asker), free_time(table, trains, row, last)
        advance(table, sections, trains, line, row, setup_h)
        cost += trains[row, WEIGHT] * (free_time(table, trains, row, last) - due)
        moves += 1
        if asking and row == asker:
            asker_start = start
            if to_beat < 0 and not involved and first < 0:
                return cost, 0, moves, first, start
        elif asking and first < 0 and not passed and has_passed(table, trains, row, asker):
            first = row
        for other in range(count):
            waits_for = trains[other, YIELDS_TO]
            if waits_for == ANYBODY or (waits_for == row and has_passed(table, trains, row, other)):
                trains[other, YIELDS_TO] = NOBODY

    for row in range(count):
        stream, at, time = int(trains[row, STREAM]), int(trains[row, AT]), trains[row, TIME]
        if at < last:
            start = max(time, horizon, open_at(table, sections, line, stream, at + 1, time))
            cost += trains[row, WEIGHT] * (start - time)
    return cost, min(choices, _DEEPEST_CHOICE), moves, first, asker_start


@entry
def advise(
    table: Floats,
    sections: Floats,
    trains: Floats,
    asker: int,
    setup_h: float,
    horizon: float,
    effort: int,
) -> tuple[int, float, bool]:
    """The row that should take the asker's next section before it, else NOBODY, or JAMMED
    if every play-out locks up; the asker's own start; and whether there was anything to decide.

    `table` stacks the timings of every stream. Rows of `trains` are in the order of their grants.
    The search ends when it has played `effort` moves.
    """
    line = np.empty((len(sections), 2, 3))
    occupy(table, sections, trains, line)
    best, choices, moves, first, start = _play_out(
        table, sections, trains.copy(), line.copy(), asker, np.int64(0), setup_h, horizon, -1.0
    )
    # Each entry is a set of overturned choices, and the range of later ones to try beside it.
    trials = [(0, 0, choices)]
    turn = 0
    while turn < len(trials) and moves < effort:
        overturned, choice, end = trials[turn]
        if choice >= end:
            turn += 1
            continue
        trials[turn] = (overturned, choice + 1, end)
        trial = overturned | 1 << choice
        cost, met, made, goes, starts = _play_out(
            table, sections, trains.copy(), line.copy(), asker, trial, setup_h, horizon, best
        )
        moves += made + 1
        if cost < best - 1e-9:
            best, first, start = cost, goes, starts
            trials.insert(turn, (trial, choice + 1, met))
        else:
            trials.append((trial, choice + 1, met))
    return (JAMMED if best >= _GRIDLOCK else first), start, choices > 0
