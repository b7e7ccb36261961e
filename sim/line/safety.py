"""The proof that every train can still finish.

A *territory* is a set of links joined by nodes of limited room; any other node, and a train's
destination, is a *sink* that takes any train. A *lane* is one track of one section. Given the
lanes that each train holds, `find_way_out` looks for an order of moves, each over empty lanes,
that brings every train to a sink. A move is granted only if such an order is found for the state
after it, or if it is the first move of the order found last. So some train can always move.
"""

import numpy as np
from numpy.typing import NDArray

from sim.compiling import allocating, entry, inner
from sim.line.physics import Floats

Ints = NDArray[np.int64]

LANE, DIRECTION, HOME, EITHER, PARK, NODE, CROSSOVER = range(7)
"""Columns of `paths`, one row for each section of each itinerary:

its main LANE (the second is one more); the DIRECTION of travel; the HOME track; whether EITHER
track may be used; the track to PARK on, or -1 if it is no berth; the NODE at its end; whether a
CROSSOVER joins it to the section before.
"""
LENGTH, REACH, TRAIN_LENGTH = range(3)
"""Columns of `sizes`, in miles, with the same rows."""
NO_NODE, SINK = -1, -2

_NAME, _HEAD, _PARKED, _HELD, _LANES, _GONE = range(6)
_HEADS, _TAILS, _HEADING = range(3)
_ZERO = np.int64(0)
"""For a plain 0, numba would compile a second copy of the function that is given it."""


@inner
def _held(lanes: Ints, lane: int) -> bool:
    return lanes[lane, _HEADS] + lanes[lane, _TAILS] > 0


@inner
def _keep_only(train: Ints, claims: Ints, lanes: Ints, keep: int) -> None:
    for back in range(keep, train[_HELD]):
        lanes[claims[train[_LANES] + back], _TAILS if back else _HEADS] -= 1
    train[_HELD] = min(keep, train[_HELD])


@inner
def _is_first(trains: Ints, row: int, claims: Ints, lanes: Ints) -> bool:
    """Whether nobody is ahead of the train in its lane. Rows are in the order of their grants."""
    lane = claims[trains[row, _LANES]]
    if lanes[lane, _TAILS]:
        return False
    for other in range(row if lanes[lane, _HEADS] > 1 else 0):
        if trains[other, _HELD] and claims[trains[other, _LANES]] == lane:
            return False
    return True


@inner
def _lanes_covered(sizes: Floats, head: int, held: int) -> int:
    """How many of its lanes a train still needs once it has drawn up to its last signal."""
    covered, keep = sizes[head, REACH], 1
    while keep < held and covered < sizes[head, TRAIN_LENGTH]:
        covered += sizes[head - keep, LENGTH]
        keep += 1
    return keep


@inner
def _is_open(paths: Ints, lanes: Ints, at: int, before: int, track: int) -> bool:
    if _held(lanes, paths[at, LANE] + track):
        return False
    if before == track or not paths[at, CROSSOVER]:
        return True
    # A train that stands across the other diagonal blocks this one.
    behind, ahead = paths[at - 1, LANE] + track, paths[at, LANE] + before
    straddled = lanes[behind, _TAILS] + lanes[ahead, _TAILS] > 0
    return not (straddled and _held(lanes, behind) and _held(lanes, ahead))


@inner
def _open_track(paths: Ints, lanes: Ints, at: int, before: int, liked: int) -> int:
    if _is_open(paths, lanes, at, before, liked):
        return liked
    return 1 - liked if paths[at, EITHER] and _is_open(paths, lanes, at, before, 1 - liked) else -1


@inner
def _scan(
    paths: Ints, lanes: Ints, room: Ints, train: Ints, track: int, nearest: bool, way: Ints
) -> tuple[int, int]:
    """The sink, or else the farthest or nearest refuge, that the train reaches over empty lanes.

    Gives its section and its track, -1 for a node; fills `way` with the tracks up to it.
    """
    at, refuge, refuge_track = train[_HEAD], -1, -1
    while True:
        node = paths[at, NODE]
        if node == SINK:
            return at, -1
        if node >= 0 and room[node] and not (train[_PARKED] and at == train[_HEAD]):
            refuge, refuge_track = (refuge, refuge_track) if nearest and refuge >= 0 else (at, -1)
        at += 1
        if paths[at, PARK] >= 0 and not (nearest and refuge >= 0):
            park = _open_track(paths, lanes, at, track, paths[at, PARK])
            beside = paths[at, LANE] + 1 - park
            # Two trains of one direction would shut the section to the other.
            if park >= 0 and not (
                _held(lanes, beside) and lanes[beside, _HEADING] == paths[at, DIRECTION]
            ):
                refuge, refuge_track = at, park
        track = _open_track(paths, lanes, at, track, paths[at, HOME])
        if track < 0:
            return refuge, refuge_track
        way[at - train[_HEAD]] = track


@allocating
def _read(paths: Ints, claims: Ints, count: int, lanes: Ints, room: Ints) -> tuple[Ints, int]:
    trains = np.zeros((count, 6), dtype=np.int64)
    cursor = sections_left = 0
    for row in range(count):
        for column in range(_LANES):
            trains[row, column] = claims[cursor + column]
        trains[row, _LANES] = cursor + _LANES
        head = trains[row, _HEAD]
        for back in range(trains[row, _HELD]):
            lane = claims[cursor + _LANES + back]
            lanes[lane, _TAILS if back else _HEADS] += 1
            lanes[lane, _HEADING] = paths[head - back, DIRECTION]
        if trains[row, _PARKED]:
            room[paths[head, NODE]] -= 1
        cursor += _LANES + max(trains[row, _HELD], 1)
        while paths[head, NODE] != SINK:
            head += 1
        sections_left += head - trains[row, _HEAD] + 1
    return trains, sections_left


@allocating
def _try_order(
    paths: Ints, sizes: Floats, claims: Ints, count: int, lane_count: int, room: Ints, nearest: bool
) -> tuple[bool, Ints]:
    lanes = np.zeros((lane_count, 3), dtype=np.int64)
    trains, sections_left = _read(paths, claims, count, lanes, room)
    moves = np.empty((2 * sections_left, 2), dtype=np.int64)
    way = np.empty(sections_left + 1, dtype=np.int64)
    made, left, may_park = 0, count, False
    while left:
        progress = False
        for turn in range(count):
            row = count - 1 - turn if nearest else turn
            train = trains[row]
            if train[_GONE] or not (train[_PARKED] or _is_first(trains, row, claims, lanes)):
                continue
            head, track = train[_HEAD], _ZERO
            if not train[_PARKED]:
                keep = _lanes_covered(sizes, head, train[_HELD])
                progress |= keep < train[_HELD]
                _keep_only(train, claims, lanes, keep)
                track = claims[train[_LANES]] & 1
            end, park = _scan(paths, lanes, room, train, track, nearest, way)
            leaves = end >= 0 and park < 0 and paths[end, NODE] == SINK
            if not (leaves or (may_park and end >= 0)):
                continue
            for at in range(head + 1, end + 1):
                moves[made, 0] = train[_NAME]
                moves[made, 1] = paths[at, LANE] + (
                    park if at == end and park >= 0 else way[at - head]
                )
                made += 1
            _keep_only(train, claims, lanes, _ZERO)
            if train[_PARKED]:
                room[paths[head, NODE]] += 1
            train[_HEAD], train[_PARKED], train[_GONE] = end, park < 0 and not leaves, leaves
            if leaves:
                left -= 1
            elif park < 0:
                room[paths[end, NODE]] -= 1
                moves[made, 0], moves[made, 1] = train[_NAME], -1
                made += 1
            else:
                lane = paths[end, LANE] + park
                claims[train[_LANES]], train[_HELD] = lane, 1
                lanes[lane, _HEADS], lanes[lane, _HEADING] = 1, paths[end, DIRECTION]
            progress, may_park = True, False
        if may_park and not progress:
            break
        # Trains are parked one at a time, and only when none can leave.
        may_park = not progress
    return left == 0, moves[:made]


@entry
def find_way_out(
    paths: Ints, sizes: Floats, claims: Ints, count: int, lane_count: int, room: Ints
) -> tuple[bool, Ints]:
    """Whether an order of moves was found, and its rows: a train, and a lane or -1 to park.

    `claims` lists, for each train in the order of their last grants: its number, the row of
    `paths` its head is in, whether it is parked in the node after that, how many lanes it holds,
    and those lanes from head to tail, with room for at least one.
    """
    for nearest in range(2):
        found, moves = _try_order(
            paths, sizes, claims.copy(), count, lane_count, room.copy(), nearest == 1
        )
        if found:
            break
    return found, moves
