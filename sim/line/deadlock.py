"""Deadlock avoidance by a safe-state test, in the manner of the banker's algorithm.

A *territory* is a set of links joined by nodes of limited capacity. Any other node, and a train's
destination, is a *sink*, which takes any train. A *lane* is one track of one section.

Given the lanes that each train holds, `find_safe_sequence` searches greedily for a *safe sequence*:
an order of moves, each over empty lanes, that brings every train to a sink. A move is granted only
if the state after it has a safe sequence, or if it is the first move of the sequence found last. So
some train can always move.
"""

import numpy as np
from numpy.typing import NDArray

from sim.compiling import allocating, entry, inner
from sim.line.physics import Floats

Ints = NDArray[np.int64]

LANE, DIRECTION, NORMAL, EITHER_TRACK, PARK, NODE, CROSSOVER = range(7)
"""Columns of `paths`, which has a row for each section of each itinerary.

LANE          the section's main lane; the second has the next number
DIRECTION     of travel
NORMAL        the track that the train normally keeps to
EITHER_TRACK  whether it may use both tracks
PARK          the track to wait on, or -1 if the section is not a meet point
NODE          the limited node at the section's end, or SINK, or NO_NODE within a link
CROSSOVER     whether a crossover joins the section to the one before
"""
LENGTH, REACH, TRAIN_LENGTH = range(3)
"""Columns of `sizes`, in miles, with the same rows: the section's length, the distance from its
entry to the last signal at which the train may stop, and the train's length."""
NO_NODE, SINK = -1, -2

_NUMBER, _HEAD, _PARKED, _HELD, _LANES, _GONE = range(6)
_HEADS, _TAILS, _HEADING = range(3)
_ZERO = np.int64(0)
"""For a plain 0, numba would compile a second copy of the function that is given it."""


@inner
def _held(lanes: Ints, lane: int) -> bool:
    return lanes[lane, _HEADS] + lanes[lane, _TAILS] > 0


@inner
def _keep_only(train: Ints, allocations: Ints, lanes: Ints, keep: int) -> None:
    """Release all of a train's lanes but the `keep` nearest its head."""
    for back in range(keep, train[_HELD]):
        lanes[allocations[train[_LANES] + back], _TAILS if back else _HEADS] -= 1
    train[_HELD] = min(keep, train[_HELD])


@inner
def _is_first(trains: Ints, row: int, allocations: Ints, lanes: Ints) -> bool:
    """Whether no train is ahead of this one in its lane. Rows are in the order of their grants."""
    lane = allocations[trains[row, _LANES]]
    if lanes[lane, _TAILS]:
        return False
    for other in range(row if lanes[lane, _HEADS] > 1 else 0):
        if trains[other, _HELD] and allocations[trains[other, _LANES]] == lane:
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
def _open_track(paths: Ints, lanes: Ints, at: int, before: int, preferred: int) -> int:
    if _is_open(paths, lanes, at, before, preferred):
        return preferred
    return (
        1 - preferred
        if paths[at, EITHER_TRACK] and _is_open(paths, lanes, at, before, 1 - preferred)
        else -1
    )


@inner
def _find_refuge(
    paths: Ints,
    lanes: Ints,
    free_tracks: Ints,
    train: Ints,
    track: int,
    nearest: bool,
    tracks: Ints,
) -> tuple[int, int]:
    """The sink, or else the farthest or nearest refuge, that the train reaches over empty lanes.

    A refuge is a meet point or a node with a free track. Returns its section and its track (-1 for
    a node), and fills `tracks` with the tracks that lead to it.
    """
    at, refuge, refuge_track = train[_HEAD], -1, -1
    while True:
        node = paths[at, NODE]
        if node == SINK:
            return at, -1
        if node >= 0 and free_tracks[node] and not (train[_PARKED] and at == train[_HEAD]):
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
        track = _open_track(paths, lanes, at, track, paths[at, NORMAL])
        if track < 0:
            return refuge, refuge_track
        tracks[at - train[_HEAD]] = track


@allocating
def _unpack(
    paths: Ints, allocations: Ints, count: int, lanes: Ints, free_tracks: Ints
) -> tuple[Ints, int]:
    """The table of trains, and the sections they have yet to run. Marks what they hold as taken."""
    trains = np.zeros((count, 6), dtype=np.int64)
    cursor = sections_left = 0
    for row in range(count):
        for column in range(_LANES):
            trains[row, column] = allocations[cursor + column]
        trains[row, _LANES] = cursor + _LANES
        head = trains[row, _HEAD]
        for back in range(trains[row, _HELD]):
            lane = allocations[cursor + _LANES + back]
            lanes[lane, _TAILS if back else _HEADS] += 1
            lanes[lane, _HEADING] = paths[head - back, DIRECTION]
        if trains[row, _PARKED]:
            free_tracks[paths[head, NODE]] -= 1
        cursor += _LANES + max(trains[row, _HELD], 1)
        while paths[head, NODE] != SINK:
            head += 1
        sections_left += head - trains[row, _HEAD] + 1
    return trains, sections_left


@allocating
def _greedy_sequence(
    paths: Ints,
    sizes: Floats,
    allocations: Ints,
    count: int,
    lane_count: int,
    free_tracks: Ints,
    nearest: bool,
) -> tuple[bool, Ints]:
    """Remove each train that can reach a sink. When none can, move one to a refuge and repeat."""
    lanes = np.zeros((lane_count, 3), dtype=np.int64)
    trains, sections_left = _unpack(paths, allocations, count, lanes, free_tracks)
    moves = np.empty((2 * sections_left, 2), dtype=np.int64)
    tracks = np.empty(sections_left + 1, dtype=np.int64)
    made, left, may_park = 0, count, False
    while left:
        progress = False
        for turn in range(count):
            row = count - 1 - turn if nearest else turn
            train = trains[row]
            if train[_GONE] or not (train[_PARKED] or _is_first(trains, row, allocations, lanes)):
                continue
            head, track = train[_HEAD], _ZERO
            if not train[_PARKED]:
                keep = _lanes_covered(sizes, head, train[_HELD])
                progress |= keep < train[_HELD]
                _keep_only(train, allocations, lanes, keep)
                track = allocations[train[_LANES]] & 1
            end, park = _find_refuge(paths, lanes, free_tracks, train, track, nearest, tracks)
            leaves = end >= 0 and park < 0 and paths[end, NODE] == SINK
            if not (leaves or (may_park and end >= 0)):
                continue
            for at in range(head + 1, end + 1):
                moves[made, 0] = train[_NUMBER]
                moves[made, 1] = paths[at, LANE] + (
                    park if at == end and park >= 0 else tracks[at - head]
                )
                made += 1
            _keep_only(train, allocations, lanes, _ZERO)
            if train[_PARKED]:
                free_tracks[paths[head, NODE]] += 1
            train[_HEAD], train[_PARKED], train[_GONE] = end, park < 0 and not leaves, leaves
            if leaves:
                left -= 1
            elif park < 0:
                free_tracks[paths[end, NODE]] -= 1
                moves[made, 0], moves[made, 1] = train[_NUMBER], -1
                made += 1
            else:
                lane = paths[end, LANE] + park
                allocations[train[_LANES]], train[_HELD] = lane, 1
                lanes[lane, _HEADS], lanes[lane, _HEADING] = 1, paths[end, DIRECTION]
            progress, may_park = True, False
        if may_park and not progress:
            break
        # Trains are parked one at a time, and only when none can leave.
        may_park = not progress
    return left == 0, moves[:made]


@entry
def find_safe_sequence(
    paths: Ints, sizes: Floats, allocations: Ints, count: int, lane_count: int, free_tracks: Ints
) -> tuple[bool, Ints]:
    """Whether a safe sequence was found, and its moves: a train, and a lane or -1 to park.

    `allocations` lists, for each train in the order of their last grants: its number, the row of
    `paths` its head is in, whether it is parked in the node after that, how many lanes it holds,
    and those lanes from head to tail, with room for at least one.
    """
    for nearest in range(2):
        found, moves = _greedy_sequence(
            paths, sizes, allocations.copy(), count, lane_count, free_tracks.copy(), nearest == 1
        )
        if found:
            break
    return found, moves
