"""Iterated local search over the trains of each pattern.

An assignment is expensive, so a quadratic surrogate of the cost ranks the neighbours and only the
most promising are assigned. Each round perturbs the current plan, repairs it by descent on the
surrogate, and improves it by local search.
"""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from opt.arrays import Floats, Ints
from opt.metro.moves import Surrogate, rank_moves, single_moves
from opt.metro.problem import Problem
from opt.metro.rules import MAX_HEADWAY_WEIGHT, Rules
from opt.metro.search import PeriodIncumbent, StageDeadline
from opt.metro.surrogate import build_surrogate, correct_gradient

_NO_GAIN = 1e-12


def initial_plan(rules: Rules) -> Ints:
    """Construct a first plan by surrogate descent. It may be infeasible."""
    problem = rules.problem
    wanted = max(60 / rules.limits.max_headway_min, 1.0) / problem.frequency.sum(axis=1)
    share = np.where(problem.frequency > 0, wanted[:, None], 0).max(axis=0)
    even = np.ceil(share).astype(np.int64)
    start = problem.today if rules.limits.max_changes < np.inf else even
    return surrogate_descent(
        rules, build_surrogate(rules, even), start, np.arange(problem.size), lambda: False
    )


def surrogate_descent(
    rules: Rules, surrogate: Surrogate, trains: Ints, free: Ints, deadline: Callable[[], bool]
) -> Ints:
    """Steepest descent on the surrogate, moving only the trains of the `free` patterns.

    Pairs of moves are tried when no single move helps.
    """
    paired = False
    while not deadline():
        changes, plans = _best_neighbours(rules, surrogate, trains, free, paired, 1)
        if changes[0] < -_NO_GAIN:
            trains, paired = plans[0], False
        elif paired:
            break
        else:
            paired = True
    return trains


def _best_neighbours(
    rules: Rules, surrogate: Surrogate, trains: Ints, free: Ints, paired: bool, most: int
) -> tuple[Floats, Ints]:
    """The change in surrogate value for each of the `most` best neighbours, and their plans."""
    gradient = surrogate.gradient + surrogate.hessian @ (trains - surrogate.centre)
    moves = single_moves(trains, rules.problem.cycle_min, free)
    current = rank_moves(surrogate, trains, moves[:1], gradient, False, 1)[0][0]
    moves_to_pair = rules.problem.parameters.local_search.moves_to_pair
    if paired and len(moves) > moves_to_pair:
        promising = rank_moves(surrogate, trains, moves, gradient, False, moves_to_pair)[1][:, 0]
        moves = moves[np.union1d([0], promising)]
    changes, pairs = rank_moves(surrogate, trains, moves, gradient, paired, most)
    plans, rows = np.tile(trains, (most, 1)), np.arange(most)
    for take, fewer, give, more in moves[pairs].transpose(1, 2, 0):
        plans[rows, take] -= fewer
        plans[rows, give] += more
    # Rounding in a large penalty must not pass for a gain.
    return changes - current + _NO_GAIN * current, plans


def _neighbours(
    rules: Rules, trains: Ints, captive_share: float, deadline: StageDeadline
) -> Iterator[Ints]:
    """Distinct neighbours, most promising first. Each one assigned corrects the surrogate.

    The first is the end of a whole surrogate descent, and the second lies halfway there. Then
    single moves and pairs of moves take turns.
    """
    first, free = build_surrogate(rules, trains, captive_share), np.arange(len(trains))
    far = surrogate_descent(rules, correct_gradient(rules.problem, first), trains, free, deadline)
    violation, satisfied, seen = (
        rules.hard_violation(trains),
        rules.satisfied(trains),
        {trains.tobytes()},
    )

    def unseen(plans: Ints) -> Iterator[Ints]:
        for plan in plans[
            rules.satisfied(plans) if satisfied else rules.hard_violation(plans) <= violation
        ]:
            if plan.tobytes() not in seen:
                seen.add(plan.tobytes())
                yield plan

    yield from unseen(np.array([far, trains + np.trunc((far - trains) / 2)], np.int64))
    if rules.missing_frequency(trains):
        first = first._replace(max_headway_weight=MAX_HEADWAY_WEIGHT)
        yield from unseen(surrogate_descent(rules, first, trains, free, deadline)[None])
    before = 0
    while len(seen) > before:
        before = len(seen)
        for paired in (False, True):
            surrogate = correct_gradient(rules.problem, first)
            plans = _best_neighbours(rules, surrogate, trains, free, paired, 3 * len(seen) + 5)[1]
            yield from islice(unseen(plans), 1 + len(seen) // 8)


def local_search(
    incumbent: PeriodIncumbent, trains: Ints, deadline: StageDeadline, captive_share: float = 1.0
) -> Ints:
    """First-improvement local search. Returns its last plan, and offers it to the incumbent."""
    rules, neighbours = incumbent.rules, incumbent.problem.parameters.local_search.neighbours
    score, moved = rules.score(trains, approximate=True), True
    while moved and not deadline():
        moved = False
        for plan in islice(_neighbours(rules, trains, captive_share, deadline), neighbours):
            if (other := rules.score(plan, approximate=True)) < score:
                trains, score, moved = plan, other, True
            if moved or deadline():
                break
    incumbent.searched |= not deadline()
    incumbent.screen_and_update(trains)
    return trains


def intensify(incumbent: PeriodIncumbent, deadline: StageDeadline) -> None:
    """Intensification: try many more of the incumbent's neighbours, and settle near ties
    exactly."""
    neighbours = incumbent.problem.parameters.local_search.intensification_neighbours
    for captive_share in (1.0, 0.0):
        before = None
        while before != incumbent.score and not deadline():
            before = incumbent.score
            plans = _neighbours(incumbent.rules, incumbent.trains, captive_share, deadline)
            for plan in islice(plans, neighbours):
                incumbent.screen_and_update(plan)
                if incumbent.score < before or deadline():
                    break


def iterated_local_search(
    incumbent: PeriodIncumbent, rng: np.random.Generator, deadline: StageDeadline, max_stalls: int
) -> None:
    """Perturb and descend until `max_stalls` rounds in a row have not improved the incumbent.

    A worse local optimum becomes the current plan by the Metropolis criterion, at a temperature
    proportional to the median loss so far.
    """
    parameters = incumbent.problem.parameters.local_search
    rules, current, stalls = incumbent.rules, incumbent.trains, 0
    surrogate, losses = None, list[float]()
    while stalls < max_stalls and not deadline():
        before = incumbent.score
        if surrogate is None or not np.array_equal(surrogate.centre, current):
            surrogate = build_surrogate(
                rules, current, rng.uniform(*parameters.round_captive_share)
            )
        perturbed = _perturb(current, rules.problem, rng)
        perturbed = np.minimum(perturbed, rules.max_trains).astype(np.int64)
        start = surrogate_descent(
            rules,
            correct_gradient(rules.problem, surrogate),
            perturbed,
            np.flatnonzero(perturbed == current),
            deadline,
        )
        captive_share = min(rng.uniform(*parameters.descent_captive_share), 1.0)
        found = local_search(incumbent, start, deadline, captive_share)
        score = rules.score(found, approximate=True)
        if score[:-1] <= incumbent.score[:-1]:
            loss = score.cost - incumbent.score.cost
            losses += [loss] * (loss > parameters.min_gain * score.cost)
            if not losses or loss <= parameters.acceptance_temperature * rng.exponential(
                np.median(losses)
            ):
                current = found
        target = before._replace(cost=before.cost * (1 - parameters.min_gain))
        stalls = 0 if incumbent.score < target else stalls + 1


def _perturb(trains: Ints, problem: Problem, rng: np.random.Generator) -> Ints:
    """Make a few random changes. Each takes trains from a pattern, gives some to one, or both."""
    trains, cycle_min = trains.copy(), problem.cycle_min
    for _ in range(rng.integers(1, problem.parameters.local_search.max_perturbations + 1)):
        give = rng.integers(len(trains))
        take = rng.choice(np.flatnonzero(trains)) if trains.any() else give
        same_frequency = max(round(trains[take] * cycle_min[give] / cycle_min[take]), 1)
        kind = rng.integers(4)
        if kind >= 2:
            trains[give] += rng.integers(1, same_frequency + 1) if kind == 3 else same_frequency
        if kind <= 2:
            trains[take] = rng.integers(trains[take] + 1) if kind == 0 else 0
    return trains
