"""The neighbourhood of a plan, ranked by the surrogate so that few neighbours need assigning."""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry, inner
from opt.metro.problem import TOTAL_OVERLOAD_WEIGHT

_HARD, _UNSERVED, _MAX_HEADWAY, _SHORTFALL, _OVERLOADED = 1e8, 1e6, 1e5, 1e3, 10.0
"""Penalties, in the order of `LexicographicScore`. Surrogate costs are scaled to about 1."""


class Surrogate(NamedTuple):
    """A quadratic model of the cost around one plan, and linear constraints at that plan's loads.

    Matrices have a row for each pattern, so that a move reads only a few rows.
    """

    centre: Ints
    gradient: Floats
    hessian: Floats
    rows: Floats
    """What a train adds to each hard limit, each section's frequency, and each capacity."""
    limit: Floats
    first_frequency_row: int
    first_capacity_row: int
    today: Ints
    max_patterns: float
    max_changes: float
    max_headway_weight: float
    """The weight of missing frequency relative to missing capacity."""


@entry
def single_moves(trains: Ints, cycle_min: Floats, free: Ints) -> Ints:
    """Rows of (pattern, trains taken from it, pattern, trains given to it). The first does nothing.

    One train, a quarter of a pattern's or all of them are added, withdrawn or moved. Those moved
    keep either their number or their frequency.
    """
    moves, count = np.zeros((1 + 6 * len(free) ** 2, 4), np.int64), 1
    for take in free:
        count = _append(moves, count, take, 0, take, 1)
        if trains[take] >= 8:
            count = _append(moves, count, take, 0, take, trains[take] // 4)
        smaller = 0
        for amount in (min(trains[take], 1), trains[take] // 4, trains[take]):
            if amount <= smaller:
                continue
            smaller, count = amount, _append(moves, count, take, amount, take, 0)
            for give in free:
                if give != take:
                    count = _append(moves, count, take, amount, give, amount)
                    same_frequency = int(amount * cycle_min[give] / cycle_min[take] + 0.5)
                    if same_frequency and same_frequency != amount:
                        count = _append(moves, count, take, amount, give, same_frequency)
    return moves[:count]


@inner
def _append(moves: Ints, count: int, take: int, fewer: int, give: int, more: int) -> int:
    moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = take, fewer, give, more
    return count + 1


@entry
def rank_moves(
    surrogate: Surrogate, trains: Ints, moves: Ints, gradient: Floats, paired: bool, most: int
) -> tuple[Floats, Ints]:
    """The changes in penalised cost of the best moves or pairs, best first, and their indices.

    `gradient` is the surrogate's at `trains`. A move on its own is paired with move 0.
    """
    changes, chosen = np.full(most, np.inf), np.zeros((most, 2), np.int64)
    activity, trial = np.zeros(len(surrogate.limit)), trains.copy()
    for pattern in range(len(trains)):
        for row in range(len(activity)):
            activity[row] += trains[pattern] * surrogate.rows[pattern, row]
    alone = np.empty(len(moves))
    for one in range(len(moves)):
        take, fewer, give, more = moves[one, 0], moves[one, 1], moves[one, 2], moves[one, 3]
        alone[one] = more * gradient[give] - fewer * gradient[take]
        alone[one] += _interaction(surrogate.hessian, moves, one, one) / 2
    for one in range(len(moves)):
        for other in range(one + 1 if paired else 1):
            change = alone[one] + alone[other] + _interaction(surrogate.hessian, moves, one, other)
            if change >= changes[-1]:
                continue
            change += _penalty(surrogate, trial, activity, moves, one, other, changes[-1] - change)
            place = most
            while place and change < changes[place - 1]:
                place -= 1
                if place + 1 < most:
                    changes[place + 1] = changes[place]
                    chosen[place + 1, 0], chosen[place + 1, 1] = chosen[place, 0], chosen[place, 1]
            if place < most:
                changes[place], chosen[place, 0], chosen[place, 1] = change, one, other
    return changes, chosen


@inner
def _interaction(hessian: Floats, moves: Ints, one: int, other: int) -> float:
    take, give = moves[one, 0], moves[one, 2]
    given = (
        moves[one, 3] * hessian[give, moves[other, 2]]
        - moves[one, 1] * hessian[take, moves[other, 2]]
    )
    taken = (
        moves[one, 3] * hessian[give, moves[other, 0]]
        - moves[one, 1] * hessian[take, moves[other, 0]]
    )
    return moves[other, 3] * given - moves[other, 1] * taken


@inner
def _penalty(
    surrogate: Surrogate,
    trial: Ints,
    activity: Floats,
    moves: Ints,
    one: int,
    other: int,
    cutoff: float,
) -> float:
    """The penalty for the rules that two moves leave broken. Infinite once past `cutoff`."""
    a, b, c, d = moves[one, 0], moves[one, 2], moves[other, 0], moves[other, 2]
    to_a, to_b, to_c, to_d = -moves[one, 1], moves[one, 3], -moves[other, 1], moves[other, 3]
    # Such a chain is a single move, or does nothing.
    if (to_b and to_c and b == c) or (to_a and to_d and a == d):
        return np.inf
    if trial[a] + to_a + (to_c if a == c else 0) < 0:
        return np.inf
    hard = 0.0
    if min(surrogate.max_patterns, surrogate.max_changes) < np.inf:
        patterns = changes = 0
        for p in range(len(trial)):
            count = trial[p] + to_a * (p == a) + to_b * (p == b) + to_c * (p == c) + to_d * (p == d)
            patterns += count > 0
            changes += abs(count - surrogate.today[p])
        hard = max(patterns - surrogate.max_patterns, 0) + max(changes - surrogate.max_changes, 0)
    rows, penalty, headway_charged, worst = surrogate.rows, _HARD * hard, 0.0, 0.0
    for row in range(len(activity)):
        if penalty >= cutoff:
            return np.inf
        value = activity[row] + to_a * rows[a, row] + to_b * rows[b, row]
        value += to_c * rows[c, row] + to_d * rows[d, row]
        limit = surrogate.limit[row]
        if row < surrogate.first_frequency_row:
            if value > limit:
                penalty += _HARD * (value - limit) + _UNSERVED
        elif value < limit and row < surrogate.first_capacity_row:
            penalty += _SHORTFALL * surrogate.max_headway_weight * (1 - value / limit)
            penalty += _UNSERVED * (value < 1e-9)
            penalty += _MAX_HEADWAY - headway_charged
            headway_charged = _MAX_HEADWAY
        elif value < limit:
            shortfall = _SHORTFALL * (1 - value / limit)
            penalty += TOTAL_OVERLOAD_WEIGHT * shortfall + max(shortfall + _OVERLOADED - worst, 0)
            worst = max(shortfall + _OVERLOADED, worst)
    return penalty
