"""The link subproblem of the Lagrangian relaxation: choose one link's traffic mix n.

    minimise  cost(n) - Σ_i per_train[i] · n[i] - Σ_i revenue[i, n[i]]   over integer n in a box,

within capacity and unsaturated. `revenue[i, m]` is the sum of the multipliers of the m trains of
stream i whose multipliers are highest. The cost is not convex and the mixes are too many to list,
so this is a spatial branch and bound over boxes. With δ trains added to a box's lower corner,

    cost(lower + δ) ≥ base + Σ_i (slope[i] · δ[i] + curvature[i] · δ[i] · (δ[i] - 1) / 2).

This underestimate drops the conflicts between added trains of different streams, so it is separable
by stream. It becomes exact as the box shrinks to a point.
"""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats
from opt.compiling import inner
from opt.routing.link_costs import (
    LinkCosts,
    congestion,
    cost_and_overload,
    load_terms,
    two_way_load,
)

_SLOPE, _CURVATURE, _MIN_SLOPE, _LOAD, _ONE, _BRANCH_WEIGHT, _MINIMISER, _TRIAL = range(8)
"""The rows of `SubproblemWorkspace.by_stream`."""
_MAX_DEPTH = 20
"""A stream's range can be halved at most this often."""


class SubproblemWorkspace(NamedTuple):
    """`revenue[i, n]` is concave in n. `boxes` is the search's stack; `by_stream` is scratch."""

    revenue: Floats
    boxes: Floats
    by_stream: Floats


def subproblem_workspace(max_mixes: Floats) -> SubproblemWorkspace:
    streams = max_mixes.shape[1]
    return SubproblemWorkspace(
        revenue=np.zeros((streams, int(max_mixes.max()) + 2)),
        boxes=np.zeros((streams * _MAX_DEPTH + 2, 2, streams)),
        by_stream=np.ones((8, streams)),
    )


@inner
def _objective(costs: LinkCosts, link: int, revenue: Floats, mix: Floats) -> float:
    value, overload = cost_and_overload(costs, link, mix)
    for i in range(len(mix)):
        value -= costs.per_train[link, i] * mix[i] + revenue[i, int(mix[i])]
    return np.inf if overload else value


@inner
def _local_search(
    costs: LinkCosts, link: int, revenue: Floats, lower: Floats, upper: Floats, mix: Floats
) -> float:
    """Add and drop single trains while that improves the objective."""
    best, improved = _objective(costs, link, revenue, mix), True
    while improved:
        improved = False
        for i in range(len(mix)):
            for step in (-1, 1):
                while lower[i] <= mix[i] + step <= upper[i]:
                    mix[i] += step
                    value = _objective(costs, link, revenue, mix)
                    if value >= best:
                        mix[i] -= step
                        break
                    best, improved = value, True
    return best


@inner
def _thesis_pair(
    costs: LinkCosts, link: int, lower: Floats, upper: Floats, i: int, j: int
) -> float:
    """A lower bound on thesis_weights[i,j] · n[i] / N within the box."""
    weight = costs.thesis_weights[link, i, j]
    own, others = (lower, upper) if weight > 0 else (upper, lower)
    trains = own[i] - others[i]
    for count in others:
        trains += count
    return weight * own[i] / max(min(trains, costs.capacity[link]), 1.0)


@inner
def _underestimate(
    costs: LinkCosts, link: int, lower: Floats, upper: Floats, rows: Floats
) -> tuple[float, float, float]:
    """Write the underestimate of a box into `rows`. Returns its base, spare trains and spare load.

    `rows[_MIN_SLOPE]` is a lower bound on the cost of the first added train anywhere in the box.
    """
    trains, following, forward, reverse = load_terms(costs, link, lower)
    crossing = two_way_load(forward, reverse)
    load = following + crossing
    spare_trains, spare_load = costs.capacity[link] - trains, costs.max_load[link] - load
    if spare_trains < 0 or spare_load < 0:
        return np.inf, 0.0, 0.0
    for i in range(len(lower)):
        upper[i] = min(upper[i], lower[i] + spare_trains)
    factor = congestion(costs.steepness[link], costs.max_load[link], load)
    conflicts = thesis = 0.0
    for i in range(len(lower)):
        marginal = slope = branch_weight = 0.0
        for j in range(len(lower)):
            marginal += costs.per_pair[link, i, j] * lower[j]
            pair = factor * costs.per_pair[link, i, j]
            if len(costs.thesis_weights) and i != j:
                extra = _thesis_pair(costs, link, lower, upper, i, j)
                extra += _thesis_pair(costs, link, lower, upper, j, i)
                thesis += extra * lower[i] * lower[j] / 2
                pair += extra
            width = upper[j] - lower[j]
            slope += pair * lower[j] + min(pair, 0.0) * width
            branch_weight += abs(pair) * width
        conflicts += lower[i] * (marginal - costs.per_pair[link, i, i]) / 2
        rows[_SLOPE, i], rows[_BRANCH_WEIGHT, i] = slope, branch_weight
        rows[_MIN_SLOPE, i] = -np.inf if len(costs.thesis_weights) else slope
        rows[_CURVATURE, i] = factor * max(costs.per_pair[link, i, i], 0.0)

    # The two-way load is concave along each direction and rises faster with more of the other,
    # so it lies above its chords from the lower corner.
    _, _, top_forward, top_reverse = load_terms(costs, link, upper)
    chords = (
        (two_way_load(top_forward, reverse) - crossing) / max(top_forward - forward, 1e-300),
        (two_way_load(forward, top_reverse) - crossing) / max(top_reverse - reverse, 1e-300),
    )
    per_load = costs.steepness[link] * factor**2 * conflicts
    for i in range(len(lower)):
        rows[_LOAD, i] = costs.following[link, i] + chords[i % 2] * costs.crossing[link, i]
        rows[_SLOPE, i] += per_load * rows[_LOAD, i]
        rows[_MIN_SLOPE, i] += per_load * costs.following[link, i]
    return costs.fixed_charge[link] + factor * conflicts + thesis, spare_trains, spare_load


@inner
def _reduced_cost(
    revenue: Floats, lower: Floats, rows: Floats, row: int, i: int, added: float
) -> float:
    """Marginal cost less marginal revenue of a train of stream i, after `added` others."""
    count = int(lower[i] + added)
    return rows[row, i] + rows[_CURVATURE, i] * added - (revenue[i, count + 1] - revenue[i, count])


@inner
def _knapsack_penalty(
    revenue: Floats, lower: Floats, rows: Floats, weight: int, room: float
) -> float:
    """Drop trains from the minimiser until it fits in `room`, leaving the rest in `rows[_TRIAL]`.

    Returns a lower bound on the rise in the objective, that of the continuous knapsack.
    """
    loss = 0.0
    for i in range(len(lower)):
        rows[_TRIAL, i] = rows[_MINIMISER, i]
        room -= rows[weight, i] * rows[_MINIMISER, i]
    while room < -1e-9:
        dropped, rate = 0, np.inf
        for i in range(len(lower)):
            if rows[_TRIAL, i] and rows[weight, i] > 0:
                own = (
                    -_reduced_cost(revenue, lower, rows, _SLOPE, i, rows[_TRIAL, i] - 1)
                    / rows[weight, i]
                )
                if own < rate:
                    dropped, rate = i, own
        if rate == np.inf:
            break
        loss += rate * min(rows[weight, dropped], -room)
        room += rows[weight, dropped]
        rows[_TRIAL, dropped] -= 1
    return loss


@inner
def _minimise_underestimate(revenue: Floats, lower: Floats, upper: Floats, rows: Floats) -> float:
    """Minimise into `rows[_MINIMISER]`, and cut `upper` where more trains can never improve."""
    total = 0.0
    for i in range(len(lower)):
        added, width = 0.0, upper[i] - lower[i]
        while added < width and _reduced_cost(revenue, lower, rows, _SLOPE, i, added) < 0:
            total += _reduced_cost(revenue, lower, rows, _SLOPE, i, added)
            added += 1
        rows[_MINIMISER, i] = added
        while added < width and _reduced_cost(revenue, lower, rows, _MIN_SLOPE, i, added) < 0:
            added += 1
        upper[i] = lower[i] + added
        total -= revenue[i, int(lower[i])]
    return total


@inner
def _tighten_ranges(
    revenue: Floats, lower: Floats, upper: Floats, rows: Floats, slack: float
) -> bool:
    """Reduced-cost fixing: cut off the counts at which the underestimate rises by `slack`.

    Returns whether `lower` moved, in which case the underestimate is out of date.
    """
    moved = False
    for i in range(len(lower)):
        high, rise = rows[_MINIMISER, i], 0.0
        while lower[i] + high < upper[i]:
            rise += _reduced_cost(revenue, lower, rows, _SLOPE, i, high)
            if rise >= slack:
                break
            high += 1
        low, rise = rows[_MINIMISER, i], 0.0
        while low > 0:
            rise -= _reduced_cost(revenue, lower, rows, _SLOPE, i, low - 1)
            if rise >= slack:
                break
            low -= 1
        lower[i], upper[i] = lower[i] + low, lower[i] + high
        moved |= low > 0
    return moved


@inner
def solve_link_subproblem(
    costs: LinkCosts,
    link: int,
    workspace: SubproblemWorkspace,
    mix: Floats,
    tolerance: float,
    nodes_per_doubling: int,
) -> tuple[float, float, int]:
    """Search the box `workspace.boxes[0]` depth first, from `mix`, and leave the best mix there.

    Returns that mix's value, a tolerance such that no mix is better by more, and the nodes visited.
    The tolerance doubles every `nodes_per_doubling` nodes, which limits the search.
    """
    revenue, boxes, rows = workspace.revenue, workspace.boxes, workspace.by_stream
    streams, trial = len(mix), rows[_TRIAL]
    for i in range(streams):
        mix[i] = min(max(mix[i], boxes[0, 0, i]), boxes[0, 1, i])
    best = _local_search(costs, link, revenue, boxes[0, 0], boxes[0, 1], mix)
    # The underestimate includes the fixed charge, so the empty link must be tried separately.
    value = _objective(costs, link, revenue, boxes[0, 0])
    if value < best:
        best = value
        for i in range(streams):
            mix[i] = boxes[0, 0, i]
    top = nodes = 0
    while top >= 0:
        nodes += 1
        if nodes % nodes_per_doubling == 0:
            tolerance *= 2
        lower, upper = boxes[top, 0], boxes[top, 1]
        bound, spare_trains, spare_load = _underestimate(costs, link, lower, upper, rows)
        if bound < np.inf:
            bound += _minimise_underestimate(revenue, lower, upper, rows)
        slack = best - tolerance - bound
        if not slack > 0:
            top -= 1
            continue
        loss = _knapsack_penalty(revenue, lower, rows, _ONE, spare_trains)
        if spare_load < np.inf:
            loss = max(loss, _knapsack_penalty(revenue, lower, rows, _LOAD, spare_load))
        if loss >= slack:
            top -= 1
            continue
        for i in range(streams):
            trial[i] += lower[i]
        value = _objective(costs, link, revenue, trial)
        if value < best:
            best = value
            for i in range(streams):
                mix[i] = trial[i]
        if _tighten_ranges(revenue, lower, upper, rows, slack):
            continue
        split, highest_weight = -1, 0.0
        for i in range(streams):
            branch_weight = (upper[i] - lower[i]) * (rows[_BRANCH_WEIGHT, i] + 1e-9)
            if branch_weight > highest_weight:
                split, highest_weight = i, branch_weight
        if split < 0:
            top -= 1
            continue
        for i in range(streams):
            boxes[top + 1, 0, i], boxes[top + 1, 1, i] = lower[i], upper[i]
        upper[split] = (lower[split] + upper[split]) // 2
        top += 1
        boxes[top, 0, split] = upper[split] + 1
    return best, tolerance, nodes
