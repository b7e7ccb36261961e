"""The traffic mix that a link would choose if it were paid for each train.

    minimise  cost(n) - Σ_i alone[i] · n[i] - Σ_i earned[i, n[i]]   over whole n in a box,

within capacity and unsaturated. Cost is not convex and the mixes are too many to list, so this is
a branch and bound over boxes. From a box's least corner, with δ more trains,

    cost(least + δ) ≥ base + Σ_i (first[i] · δ[i] + bend[i] · δ[i] · (δ[i] - 1) / 2),

which drops the conflicts between the added trains of different streams and so falls apart by
stream. It becomes exact as the box shrinks to a point.
"""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats
from opt.compiling import inner
from opt.routing.link_costs import (
    LinkCosts,
    both_ways,
    congestion,
    cost_and_overload,
    load_parts,
)

_FIRST, _BEND, _SURE, _LOAD, _ONE, _DOUBT, _TAKE, _TRIAL = range(8)
_DEEPEST = 20
"""A stream's range can be halved at most this often."""


class Workings(NamedTuple):
    """`earned[i, n]` is concave in n. The rest is room to work in."""

    earned: Floats
    boxes: Floats
    by_stream: Floats


def workings_for(most_mixes: Floats) -> Workings:
    streams = most_mixes.shape[1]
    return Workings(
        earned=np.zeros((streams, int(most_mixes.max()) + 2)),
        boxes=np.zeros((streams * _DEEPEST + 2, 2, streams)),
        by_stream=np.ones((8, streams)),
    )


@inner
def _value(costs: LinkCosts, link: int, earned: Floats, mix: Floats) -> float:
    value, overload = cost_and_overload(costs, link, mix)
    for i in range(len(mix)):
        value -= costs.alone[link, i] * mix[i] + earned[i, int(mix[i])]
    return np.inf if overload else value


@inner
def _descend(
    costs: LinkCosts, link: int, earned: Floats, least: Floats, most: Floats, mix: Floats
) -> float:
    """Add and drop single trains while that helps."""
    best, improved = _value(costs, link, earned, mix), True
    while improved:
        improved = False
        for i in range(len(mix)):
            for step in (-1, 1):
                while least[i] <= mix[i] + step <= most[i]:
                    mix[i] += step
                    value = _value(costs, link, earned, mix)
                    if value >= best:
                        mix[i] -= step
                        break
                    best, improved = value, True
    return best


@inner
def _thesis_pair(costs: LinkCosts, link: int, least: Floats, most: Floats, i: int, j: int) -> float:
    """The least that by_share[i,j] · n[i] / N can be in the box."""
    weight = costs.by_share[link, i, j]
    own, others = (least, most) if weight > 0 else (most, least)
    trains = own[i] - others[i]
    for count in others:
        trains += count
    return weight * own[i] / max(min(trains, costs.capacity[link]), 1.0)


@inner
def _underestimate(
    costs: LinkCosts, link: int, least: Floats, most: Floats, rows: Floats
) -> tuple[float, float, float]:
    """Fill in `rows` for a box. Returns its base, and the trains and load there is room for.

    `rows[_SURE]` is the least that the first added train costs at any point of the box.
    """
    trains, following, forward, reverse = load_parts(costs, link, least)
    crossing = both_ways(forward, reverse)
    load = following + crossing
    spare_trains, spare_load = costs.capacity[link] - trains, costs.max_load[link] - load
    if spare_trains < 0 or spare_load < 0:
        return np.inf, 0.0, 0.0
    for i in range(len(least)):
        most[i] = min(most[i], least[i] + spare_trains)
    factor = congestion(costs.steepness[link], costs.max_load[link], load)
    conflicts = thesis = 0.0
    for i in range(len(least)):
        against = first = doubt = 0.0
        for j in range(len(least)):
            against += costs.pairs[link, i, j] * least[j]
            pair = factor * costs.pairs[link, i, j]
            if len(costs.by_share) and i != j:
                extra = _thesis_pair(costs, link, least, most, i, j)
                extra += _thesis_pair(costs, link, least, most, j, i)
                thesis += extra * least[i] * least[j] / 2
                pair += extra
            width = most[j] - least[j]
            first += pair * least[j] + min(pair, 0.0) * width
            doubt += abs(pair) * width
        conflicts += least[i] * (against - costs.pairs[link, i, i]) / 2
        rows[_FIRST, i], rows[_DOUBT, i] = first, doubt
        rows[_SURE, i] = -np.inf if len(costs.by_share) else first
        rows[_BEND, i] = factor * max(costs.pairs[link, i, i], 0.0)

    # The two-way load is concave along each direction and rises faster with more of the other,
    # so it lies above its chords from the least corner.
    _, _, top_forward, top_reverse = load_parts(costs, link, most)
    chords = (
        (both_ways(top_forward, reverse) - crossing) / max(top_forward - forward, 1e-300),
        (both_ways(forward, top_reverse) - crossing) / max(top_reverse - reverse, 1e-300),
    )
    per_load = costs.steepness[link] * factor**2 * conflicts
    for i in range(len(least)):
        rows[_LOAD, i] = costs.following[link, i] + chords[i % 2] * costs.crossing[link, i]
        rows[_FIRST, i] += per_load * rows[_LOAD, i]
        rows[_SURE, i] += per_load * costs.following[link, i]
    return costs.opening[link] + factor * conflicts + thesis, spare_trains, spare_load


@inner
def _net(earned: Floats, least: Floats, rows: Floats, row: int, i: int, added: float) -> float:
    """The cost, less the pay, of the train of stream i that comes after `added` others."""
    count = int(least[i] + added)
    return rows[row, i] + rows[_BEND, i] * added - (earned[i, count + 1] - earned[i, count])


@inner
def _trim(earned: Floats, least: Floats, rows: Floats, weight: int, room: float) -> float:
    """Cut the trains taken down to what fits, into `rows[_TRIAL]`. Returns the least loss."""
    loss = 0.0
    for i in range(len(least)):
        rows[_TRIAL, i] = rows[_TAKE, i]
        room -= rows[weight, i] * rows[_TAKE, i]
    while room < -1e-9:
        cheapest, rate = 0, np.inf
        for i in range(len(least)):
            if rows[_TRIAL, i] and rows[weight, i] > 0:
                own = -_net(earned, least, rows, _FIRST, i, rows[_TRIAL, i] - 1) / rows[weight, i]
                if own < rate:
                    cheapest, rate = i, own
        if rate == np.inf:
            break
        loss += rate * min(rows[weight, cheapest], -room)
        room += rows[weight, cheapest]
        rows[_TRIAL, cheapest] -= 1
    return loss


@inner
def _take_what_pays(earned: Floats, least: Floats, most: Floats, rows: Floats) -> float:
    """Minimise the underestimate into `rows[_TAKE]`, and cut off trains that can never pay."""
    total = 0.0
    for i in range(len(least)):
        added, width = 0.0, most[i] - least[i]
        while added < width and _net(earned, least, rows, _FIRST, i, added) < 0:
            total += _net(earned, least, rows, _FIRST, i, added)
            added += 1
        rows[_TAKE, i] = added
        while added < width and _net(earned, least, rows, _SURE, i, added) < 0:
            added += 1
        most[i] = least[i] + added
        total -= earned[i, int(least[i])]
    return total


@inner
def _shrink(earned: Floats, least: Floats, most: Floats, rows: Floats, slack: float) -> bool:
    """Cut off the counts at which the underestimate rises by `slack`. True if `least` moved."""
    moved = False
    for i in range(len(least)):
        high, rise = rows[_TAKE, i], 0.0
        while least[i] + high < most[i]:
            rise += _net(earned, least, rows, _FIRST, i, high)
            if rise >= slack:
                break
            high += 1
        low, rise = rows[_TAKE, i], 0.0
        while low > 0:
            rise -= _net(earned, least, rows, _FIRST, i, low - 1)
            if rise >= slack:
                break
            low -= 1
        least[i], most[i] = least[i] + low, least[i] + high
        moved |= low > 0
    return moved


@inner
def best_mix(
    costs: LinkCosts,
    link: int,
    workings: Workings,
    mix: Floats,
    tolerance: float,
    patience: int,
) -> tuple[float, float, int]:
    """Search the box `workings.boxes[0]`, starting from `mix` and leaving the best mix there.

    Returns that mix's value, a tolerance such that no mix is better by more, and the boxes
    looked at. The tolerance doubles after every `patience` boxes, so the search always ends.
    """
    earned, boxes, rows = workings.earned, workings.boxes, workings.by_stream
    streams, trial = len(mix), rows[_TRIAL]
    for i in range(streams):
        mix[i] = min(max(mix[i], boxes[0, 0, i]), boxes[0, 1, i])
    best = _descend(costs, link, earned, boxes[0, 0], boxes[0, 1], mix)
    # Trying the least corner covers the empty link, which alone escapes the opening cost.
    value = _value(costs, link, earned, boxes[0, 0])
    if value < best:
        best = value
        for i in range(streams):
            mix[i] = boxes[0, 0, i]
    top = looked = 0
    while top >= 0:
        looked += 1
        if looked % patience == 0:
            tolerance *= 2
        least, most = boxes[top, 0], boxes[top, 1]
        bound, spare_trains, spare_load = _underestimate(costs, link, least, most, rows)
        if bound < np.inf:
            bound += _take_what_pays(earned, least, most, rows)
        slack = best - tolerance - bound
        if not slack > 0:
            top -= 1
            continue
        loss = _trim(earned, least, rows, _ONE, spare_trains)
        if spare_load < np.inf:
            loss = max(loss, _trim(earned, least, rows, _LOAD, spare_load))
        if loss >= slack:
            top -= 1
            continue
        for i in range(streams):
            trial[i] += least[i]
        value = _value(costs, link, earned, trial)
        if value < best:
            best = value
            for i in range(streams):
                mix[i] = trial[i]
        if _shrink(earned, least, most, rows, slack):
            continue
        split, widest = -1, 0.0
        for i in range(streams):
            doubt = (most[i] - least[i]) * (rows[_DOUBT, i] + 1e-9)
            if doubt > widest:
                split, widest = i, doubt
        if split < 0:
            top -= 1
            continue
        for i in range(streams):
            boxes[top + 1, 0, i], boxes[top + 1, 1, i] = least[i], most[i]
        most[split] = (least[split] + most[split]) // 2
        top += 1
        boxes[top, 0, split] = most[split] + 1
    return best, tolerance, looked
