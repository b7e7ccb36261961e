"""Rank the plans near a plan by an estimate, so that few of them need an assignment."""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry, inner
from opt.metro.problem import ALL_OVERLOADS

_FIRM, _UNSERVED, _TOO_SELDOM, _SHORTFALL, _BROKEN = 1e8, 1e6, 1e5, 1e3, 10.0
"""Penalties, in the order of `Score`. An estimated cost is a share of the plan's, so about 1."""


class Estimate(NamedTuple):
    """Cost as a quadratic about one plan, and the rules with that plan's loads.

    Matrices have a row for each pattern, so that a move reads only a few rows.
    """

    about: Ints
    gradient: Floats
    hessian: Floats
    rows: Floats
    """What a train adds to each firm limit, each section's frequency, and each place's room."""
    limit: Floats
    first_frequency: int
    first_room: int
    today: Ints
    max_patterns: float
    max_changes: float
    seldom_weight: float
    """Of missing trains beside missing room."""


@entry
def single_moves(trains: Ints, cycle_min: Floats, free: Ints) -> Ints:
    """Rows of (pattern, trains taken from it, pattern, trains given to it). The first does nothing.

    One train, a quarter of a pattern's or all of them are added, withdrawn or moved. Those moved
    keep either their number or their frequency.
    """
    moves, count = np.zeros((1 + 6 * len(free) ** 2, 4), np.int64), 1
    for take in free:
        count = _note(moves, count, take, 0, take, 1)
        if trains[take] >= 8:
            count = _note(moves, count, take, 0, take, trains[take] // 4)
        smaller = 0
        for amount in (min(trains[take], 1), trains[take] // 4, trains[take]):
            if amount <= smaller:
                continue
            smaller, count = amount, _note(moves, count, take, amount, take, 0)
            for give in free:
                if give != take:
                    count = _note(moves, count, take, amount, give, amount)
                    as_often = int(amount * cycle_min[give] / cycle_min[take] + 0.5)
                    if as_often and as_often != amount:
                        count = _note(moves, count, take, amount, give, as_often)
    return moves[:count]


@inner
def _note(moves: Ints, count: int, take: int, fewer: int, give: int, more: int) -> int:
    moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = take, fewer, give, more
    return count + 1


@entry
def rank(
    estimate: Estimate, trains: Ints, moves: Ints, slope: Floats, paired: bool, most: int
) -> tuple[Floats, Ints]:
    """The merits of the best moves, or pairs of moves, best first, and their numbers.

    `slope` is the estimate's gradient at `trains`. A move on its own is paired with move 0.
    """
    merits, chosen = np.full(most, np.inf), np.zeros((most, 2), np.int64)
    level, trial = np.zeros(len(estimate.limit)), trains.copy()
    for pattern in range(len(trains)):
        for row in range(len(level)):
            level[row] += trains[pattern] * estimate.rows[pattern, row]
    alone = np.empty(len(moves))
    for one in range(len(moves)):
        take, fewer, give, more = moves[one, 0], moves[one, 1], moves[one, 2], moves[one, 3]
        alone[one] = more * slope[give] - fewer * slope[take]
        alone[one] += _interaction(estimate.hessian, moves, one, one) / 2
    for one in range(len(moves)):
        for other in range(one + 1 if paired else 1):
            merit = alone[one] + alone[other] + _interaction(estimate.hessian, moves, one, other)
            if merit >= merits[-1]:
                continue
            merit += _penalty(estimate, trial, level, moves, one, other, merits[-1] - merit)
            place = most
            while place and merit < merits[place - 1]:
                place -= 1
                if place + 1 < most:
                    merits[place + 1] = merits[place]
                    chosen[place + 1, 0], chosen[place + 1, 1] = chosen[place, 0], chosen[place, 1]
            if place < most:
                merits[place], chosen[place, 0], chosen[place, 1] = merit, one, other
    return merits, chosen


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
    estimate: Estimate, trial: Ints, level: Floats, moves: Ints, one: int, other: int, enough: float
) -> float:
    """For the rules that two moves leave broken. Counting stops once it reaches `enough`."""
    a, b, c, d = moves[one, 0], moves[one, 2], moves[other, 0], moves[other, 2]
    to_a, to_b, to_c, to_d = -moves[one, 1], moves[one, 3], -moves[other, 1], moves[other, 3]
    # Such a chain is a single move, or does nothing.
    if (to_b and to_c and b == c) or (to_a and to_d and a == d):
        return np.inf
    if trial[a] + to_a + (to_c if a == c else 0) < 0:
        return np.inf
    firm = 0.0
    if min(estimate.max_patterns, estimate.max_changes) < np.inf:
        patterns = changes = 0
        for p in range(len(trial)):
            count = trial[p] + to_a * (p == a) + to_b * (p == b) + to_c * (p == c) + to_d * (p == d)
            patterns += count > 0
            changes += abs(count - estimate.today[p])
        firm = max(patterns - estimate.max_patterns, 0) + max(changes - estimate.max_changes, 0)
    rows, penalty, too_seldom, worst = estimate.rows, _FIRM * firm, 0.0, 0.0
    for row in range(len(level)):
        if penalty >= enough:
            return np.inf
        value = level[row] + to_a * rows[a, row] + to_b * rows[b, row]
        value += to_c * rows[c, row] + to_d * rows[d, row]
        limit = estimate.limit[row]
        if row < estimate.first_frequency:
            if value > limit:
                penalty += _FIRM * (value - limit) + _UNSERVED
        elif value < limit and row < estimate.first_room:
            penalty += _SHORTFALL * estimate.seldom_weight * (1 - value / limit)
            penalty += _UNSERVED * (value < 1e-9)
            penalty += _TOO_SELDOM - too_seldom
            too_seldom = _TOO_SELDOM
        elif value < limit:
            no_room = _SHORTFALL * (1 - value / limit)
            penalty += ALL_OVERLOADS * no_room + max(no_room + _BROKEN - worst, 0)
            worst = max(no_room + _BROKEN, worst)
    return penalty
