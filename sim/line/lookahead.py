"""Decide which train goes first, by rollouts and a limited discrepancy search.

A *rollout* simulates the link's next hours on the macroscopic model, moving trains from one meet
point to the next in the order in which they can start. At each conflict a greedy rule picks the
cheaper wait. The search then reverses some of those choices (the *discrepancies*), singly and then
in combination, and keeps the rollout with the least weighted delay.

The result is only advice: the interlocking keeps trains apart and free of deadlock.
"""

import numpy as np

from sim.compiling import entry, inner
from sim.line.macroscopic import (
    ANYBODY,
    AT,
    IGNORE_CONFLICTS,
    IGNORE_HOLDS,
    KEEP_HOLDS,
    NOBODY,
    SLOWED,
    STREAM,
    TIME,
    WEIGHT,
    YIELDS_TO,
    advance,
    earliest_entry,
    has_passed,
    in_one_lane,
    is_meet_point,
    last_single_track,
    next_mover,
    occupy,
    unimpeded_time,
)
from sim.line.physics import Floats
from sim.line.timings import BRAKE, HEADWAY, RESTART, SIDING, TAIL

DEADLOCKED = -2
_MAX_CHOICES = 16
_DEADLOCK_COST = 1e12
"""The penalty for each move that a rollout forces through a deadlock."""


@inner
def _lateness(timings: Floats, trains: Floats, row: int, start: float) -> tuple[float, float]:
    """The delay that a start at this time adds, and the further delay that a stop would add."""
    stream, at = int(trains[row, STREAM]), int(trains[row, AT])
    slowed = 1.0 if start > trains[row, TIME] else trains[row, SLOWED]
    restart = timings[stream, at + 1, RESTART]
    late = start - trains[row, TIME] + (slowed - trains[row, SLOWED]) * restart
    return late, (1 - slowed) * (restart + timings[stream, max(at, 0), SIDING])


@inner
def _already_yields(trains: Floats, other: int, row: int) -> bool:
    """Whether `other` waits in any case: for anybody, for this train, or for one behind this."""
    awaited = int(trains[other, YIELDS_TO])
    if awaited < 0:
        return awaited == ANYBODY
    same_direction = (int(trains[awaited, STREAM]) ^ int(trains[row, STREAM])) & 1 == 0
    return awaited == row or (same_direction and trains[awaited, AT] < trains[row, AT])


@inner
def _first_due(
    timings: Floats, trains: Floats, row: int, direction: int, before: int, passage: int
) -> int:
    """The train running `direction`, and not past `before`, that is first due to end `passage`."""
    first, first_at = NOBODY, np.inf
    for other in range(len(trains)):
        free = other != row and not _already_yields(trains, other, row)
        if free and int(trains[other, STREAM]) & 1 == direction and trains[other, AT] <= before:
            due = unimpeded_time(timings, trains, other, passage)
            if due < first_at:
                first, first_at = other, due
    return first


@inner
def _meet_conflict(
    timings: Floats,
    sections: Floats,
    trains: Floats,
    occupancy: Floats,
    row: int,
    end: int,
    start: float,
) -> tuple[int, bool]:
    """The opposing train that this one would delay, if any, and whether it is cheaper to wait.

    The conflict is over the single track up to passage `end`.
    """
    stream, at, last = int(trains[row, STREAM]), int(trains[row, AT]), timings.shape[1] - 1
    gate, exit_ = last - end - 1, last - at - 1
    rival = _first_due(timings, trains, row, 1 - (stream & 1), gate, gate)
    if rival < 0:
        return NOBODY, False
    theirs, due = int(trains[rival, STREAM]), unimpeded_time(timings, trains, rival, gate)
    blocked = max(earliest_entry(timings, sections, occupancy, theirs, gate + 1, due) - due, 0.0)
    late, stop_loss = _lateness(timings, trains, row, start)
    held = (
        unimpeded_time(timings, trains, row, end)
        + late
        + timings[stream, end, TAIL]
        - due
        - blocked
    )
    if held <= -timings[theirs, max(gate, 0), BRAKE]:
        return NOBODY, False
    if not blocked:
        moving = 1 - trains[rival, SLOWED] if trains[rival, AT] == gate else 1.0
        held += moving * (
            timings[theirs, gate + 1, RESTART] + timings[theirs, max(gate, 0), SIDING]
        )
    clear = unimpeded_time(timings, trains, rival, exit_) + blocked + timings[theirs, exit_, TAIL]
    return rival, trains[rival, WEIGHT] * held > trains[row, WEIGHT] * (clear - start + stop_loss)


@inner
def _pass_conflict(
    timings: Floats, trains: Floats, row: int, end: int, start: float
) -> tuple[int, bool]:
    """The following train that this one would delay, if any, and whether to let it pass here."""
    stream, at, last = int(trains[row, STREAM]), int(trains[row, AT]), timings.shape[1] - 1
    rival = _first_due(timings, trains, row, stream & 1, at, end if at < 0 else at)
    if rival < 0 or in_one_lane(trains, row, rival):
        return NOBODY, False
    late, stop_loss = _lateness(timings, trains, row, start)
    headway = timings[stream, end, HEADWAY]
    ours, theirs = trains[row, WEIGHT], trains[rival, WEIGHT]
    held = (
        unimpeded_time(timings, trains, row, end)
        + late
        + headway
        - unimpeded_time(timings, trains, rival, end)
    )
    held_to_last = (
        unimpeded_time(timings, trains, row, last)
        + late
        + headway
        - unimpeded_time(timings, trains, rival, last)
    )
    if held_to_last <= 0 or (theirs <= ours and held_to_last <= held + 1e-3):
        return NOBODY, False
    wait = max(unimpeded_time(timings, trains, rival, at) - start, 0.0)
    wait += timings[int(trains[rival, STREAM]), at + 1, HEADWAY]
    worth_it = theirs * held_to_last > ours * (wait + stop_loss)
    # Giving way one meet point later costs them `held`, and saves us their gain in speed.
    return rival, held > 0 and worth_it and theirs * held > ours * (held + wait - 2 * headway)


@inner
def _rollout(
    timings: Floats,
    sections: Floats,
    trains: Floats,
    occupancy: Floats,
    requester: int,
    discrepancies: int,
    setup_h: float,
    horizon: float,
    cutoff: float,
) -> tuple[float, int, int, int, float]:
    """Simulate to the horizon with the greedy rule. Bit k of `discrepancies` reverses choice k.

    It ends early once the cost reaches `cutoff`. With a negative `cutoff`, it ends early if the
    requester has moved without being in any conflict.

    Returns the cost, the number of choices and the number of moves; then the train that takes the
    requester's next section before it, and the requester's start time.
    """
    last, count = timings.shape[1] - 1, len(trains)
    cost, choices, moves, first, requester_start, involved = 0.0, 0, 0, NOBODY, horizon, False
    requester_at = trains[requester, AT]
    while not 0 <= cutoff <= cost:
        for relaxation in (KEEP_HOLDS, IGNORE_HOLDS, IGNORE_CONFLICTS):
            row, start = next_mover(timings, sections, trains, occupancy, relaxation)
            if row >= 0:
                break
        if row < 0 or start > horizon:
            break
        pending = trains[requester, AT] == requester_at
        if relaxation == IGNORE_CONFLICTS:
            cost += _DEADLOCK_COST
        elif relaxation == KEEP_HOLDS and is_meet_point(
            timings, sections, int(trains[row, STREAM]), int(trains[row, AT])
        ):
            end = last_single_track(timings, sections, trains, row)
            for kind in range(2 if end > trains[row, AT] else 0):
                if kind == 0:
                    rival, yields = _meet_conflict(
                        timings, sections, trains, occupancy, row, end, start
                    )
                else:
                    rival, yields = _pass_conflict(timings, trains, row, end, start)
                if rival >= 0:
                    involved |= pending and (row == requester or rival == requester)
                    yields ^= choices < _MAX_CHOICES and (discrepancies >> choices) & 1 == 1
                    choices += 1
                    if yields:
                        trains[row, YIELDS_TO] = rival
                        break
            if trains[row, YIELDS_TO] != NOBODY:
                continue
        passed = has_passed(timings, trains, row, requester)
        due = unimpeded_time(timings, trains, row, last)
        advance(timings, sections, trains, occupancy, row, setup_h)
        cost += trains[row, WEIGHT] * (unimpeded_time(timings, trains, row, last) - due)
        moves += 1
        if pending and row == requester:
            requester_start = start
            if cutoff < 0 and not involved and first < 0:
                return cost, 0, moves, first, start
        elif pending and first < 0 and not passed and has_passed(timings, trains, row, requester):
            first = row
        for other in range(count):
            waits_for = trains[other, YIELDS_TO]
            if waits_for == ANYBODY or (
                waits_for == row and has_passed(timings, trains, row, other)
            ):
                trains[other, YIELDS_TO] = NOBODY

    for row in range(count):
        stream, at, time = int(trains[row, STREAM]), int(trains[row, AT]), trains[row, TIME]
        if at < last:
            start = max(
                time, horizon, earliest_entry(timings, sections, occupancy, stream, at + 1, time)
            )
            cost += trains[row, WEIGHT] * (start - time)
    return cost, min(choices, _MAX_CHOICES), moves, first, requester_start


@entry
def search_precedence(
    timings: Floats,
    sections: Floats,
    trains: Floats,
    requester: int,
    setup_h: float,
    horizon: float,
    max_moves: int,
) -> tuple[int, float, bool]:
    """Search for the order of trains with the least weighted delay, for up to `max_moves` moves.

    The arrays are described in `macroscopic`. Rows of `trains` are in the order of their grants.

    Returns the row of the train that should take the requester's next section before it (NOBODY if
    none, DEADLOCKED if every rollout deadlocks); the requester's start time; and whether there was
    any conflict to decide.
    """
    occupancy = np.empty((len(sections), 2, 3))
    occupy(timings, sections, trains, occupancy)
    best, choices, moves, first, start = _rollout(
        timings,
        sections,
        trains.copy(),
        occupancy.copy(),
        requester,
        np.int64(0),
        setup_h,
        horizon,
        -1.0,
    )
    # Each entry is a set of reversed choices, and the range of later ones to try beside it.
    queue = [(0, 0, choices)]
    turn = 0
    while turn < len(queue) and moves < max_moves:
        discrepancies, choice, end = queue[turn]
        if choice >= end:
            turn += 1
            continue
        queue[turn] = (discrepancies, choice + 1, end)
        candidate = discrepancies | 1 << choice
        cost, met, made, goes, starts = _rollout(
            timings,
            sections,
            trains.copy(),
            occupancy.copy(),
            requester,
            candidate,
            setup_h,
            horizon,
            best,
        )
        moves += made + 1
        if cost < best - 1e-9:
            best, first, start = cost, goes, starts
            queue.insert(turn, (candidate, choice + 1, met))
        else:
            queue.append((candidate, choice + 1, met))
    return (DEADLOCKED if best >= _DEADLOCK_COST else first), start, choices > 0
