"""Iterated local search: disturb a plan, mend it by the estimate, and descend by assignments."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from opt.arrays import Floats, Ints
from opt.metro.estimate import corrected, estimate_about
from opt.metro.moves import Estimate, rank, single_moves
from opt.metro.rules import SELDOM_WEIGHT, Rules
from opt.metro.search import Best, Stop

_MOVES_TO_PAIR = 200
_PATIENCE, _POLISHING_PATIENCE = 5, 60
"""Neighbours assigned in vain before a descent ends."""
_WANDER = 0.7
"""The search goes on from a plan that loses to the best by about this share of the usual loss."""
_PROGRESS = 1e-5
_NO_GAIN = 1e-12


def first_plan(rules: Rules) -> Ints:
    """A plan from nothing, which keeps the rules if that is easy."""
    problem = rules.problem
    wanted = max(60 / rules.limits.max_headway_min, 1.0) / problem.frequency.sum(axis=1)
    share = np.where(problem.frequency > 0, wanted[:, None], 0).max(axis=0)
    even = np.ceil(share).astype(np.int64)
    start = problem.today if rules.limits.max_changes < np.inf else even
    return glide(rules, estimate_about(rules, even), start, np.arange(problem.size), lambda: False)


def glide(
    rules: Rules, estimate: Estimate, trains: Ints, free: Ints, stop: Callable[[], bool]
) -> Ints:
    """Move the trains of the `free` patterns for as long as the estimate says that it helps."""
    paired = False
    while not stop():
        merits, plans = _ranked(rules, estimate, trains, free, paired, 1)
        if merits[0] < -_NO_GAIN:
            trains, paired = plans[0], False
        elif paired:
            break
        else:
            paired = True
    return trains


def _ranked(
    rules: Rules, estimate: Estimate, trains: Ints, free: Ints, paired: bool, most: int
) -> tuple[Floats, Ints]:
    """The best neighbours by the estimate, and their merits less that of `trains`."""
    slope = estimate.gradient + estimate.hessian @ (trains - estimate.about)
    moves = single_moves(trains, rules.problem.cycle_min, free)
    staying = rank(estimate, trains, moves[:1], slope, False, 1)[0][0]
    if paired and len(moves) > _MOVES_TO_PAIR:
        promising = rank(estimate, trains, moves, slope, False, _MOVES_TO_PAIR)[1][:, 0]
        moves = moves[np.union1d([0], promising)]
    merits, pairs = rank(estimate, trains, moves, slope, paired, most)
    plans, rows = np.tile(trains, (most, 1)), np.arange(most)
    for take, fewer, give, more in moves[pairs].transpose(1, 2, 0):
        plans[rows, take] -= fewer
        plans[rows, give] += more
    # Rounding in a large penalty must not pass for a gain.
    return merits - staying + _NO_GAIN * staying, plans


def _neighbours(rules: Rules, trains: Ints, trust: float, stop: Stop) -> Iterator[Ints]:
    """Different plans, most promising first. The estimate learns from each that is assigned.

    A long glide leads, as one step of many moves. Then single moves and pairs take turns.
    """
    first, free = estimate_about(rules, trains, trust), np.arange(len(trains))
    far = glide(rules, corrected(rules.problem, first), trains, free, stop)
    excess, held, seen = rules.firm_excess(trains), rules.hold(trains), {trains.tobytes()}

    def fresh(plans: Ints) -> Iterator[Ints]:
        for plan in plans[rules.hold(plans) if held else rules.firm_excess(plans) <= excess]:
            if plan.tobytes() not in seen:
                seen.add(plan.tobytes())
                yield plan

    yield from fresh(np.array([far, trains + np.trunc((far - trains) / 2)], np.int64))
    if rules.missing_frequency(trains):
        first = first._replace(seldom_weight=SELDOM_WEIGHT)
        yield from fresh(glide(rules, first, trains, free, stop)[None])
    before = 0
    while len(seen) > before:
        before = len(seen)
        for paired in (False, True):
            estimate = corrected(rules.problem, first)
            plans = _ranked(rules, estimate, trains, free, paired, 3 * len(seen) + 5)[1]
            yield from islice(fresh(plans), 1 + len(seen) // 8)


def descend(best: Best, trains: Ints, stop: Stop, trust: float = 1.0) -> Ints:
    """Take the first neighbour that is better, until none is. Offer the last, and return it."""
    rules = best.rules
    score, moved = rules.score(trains, rough=True), True
    while moved and not stop():
        moved = False
        for plan in islice(_neighbours(rules, trains, trust, stop), _PATIENCE):
            if (other := rules.score(plan, rough=True)) < score:
                trains, score, moved = plan, other, True
            if moved or stop():
                break
    best.consider(trains)
    return trains


def polish(best: Best, stop: Stop) -> None:
    """Look far down the list of the best plan's neighbours, and tell near ties apart."""
    for trust in (1.0, 0.0):
        before = None
        while before != best.score and not stop():
            before = best.score
            plans = _neighbours(best.rules, best.trains, trust, stop)
            for plan in islice(plans, _POLISHING_PATIENCE):
                best.consider(plan)
                if best.score < before or stop():
                    break


def explore(best: Best, rng: np.random.Generator, stop: Stop, most_idle: int) -> None:
    """Go on until `most_idle` disturbances in a row have brought no progress."""
    rules, current, idle = best.rules, best.trains, 0
    estimate, losses = None, list[float]()
    while idle < most_idle and not stop():
        before = best.score
        if estimate is None or not np.array_equal(estimate.about, current):
            estimate = estimate_about(rules, current, rng.uniform(0.9, 1))
        disturbed = _disturb(current, rules.problem.cycle_min, rng)
        disturbed = np.minimum(disturbed, rules.most_trains).astype(np.int64)
        start = glide(
            rules,
            corrected(rules.problem, estimate),
            disturbed,
            np.flatnonzero(disturbed == current),
            stop,
        )
        found = descend(best, start, stop, trust=min(rng.uniform(0.8, 1.2), 1.0))
        score = rules.score(found, rough=True)
        if score[:-1] <= best.score[:-1]:
            loss = score.cost - best.score.cost
            losses += [loss] * (loss > _PROGRESS * score.cost)
            if not losses or loss <= _WANDER * rng.exponential(np.median(losses)):
                current = found
        progress = best.score < before._replace(cost=before.cost * (1 - _PROGRESS))
        idle = 0 if progress else idle + 1


def _disturb(trains: Ints, cycle_min: Floats, rng: np.random.Generator) -> Ints:
    """Close a pattern, open one or both, a few times over."""
    trains = trains.copy()
    for _ in range(rng.integers(1, 4)):
        give = rng.integers(len(trains))
        take = rng.choice(np.flatnonzero(trains)) if trains.any() else give
        as_often = max(round(trains[take] * cycle_min[give] / cycle_min[take]), 1)
        kind = rng.integers(4)
        if kind >= 2:
            trains[give] += rng.integers(1, as_often + 1) if kind == 3 else as_often
        if kind <= 2:
            trains[take] = rng.integers(trains[take] + 1) if kind == 0 else 0
    return trains
