"""The crowded equilibrium, in which nobody can do better by another strategy.

Every *step* of a journey has a load `x` and costs `base + crowded · (x / capacity)^β`. The
equilibrium minimises the sum of the integrals of these (Wang and Lin, eq. 12). A platform is a step
too: its load is the minutes waited there in an hour.

The method is Frank-Wolfe in its fully corrective form, also called simplicial decomposition: each
iteration routes everybody at the current prices, and then reweighs all the routings so far by a
Newton step. Plain Frank-Wolfe zigzags where parallel patterns tie, as on a metro they mostly do.
"""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats
from opt.compiling import entry, inner
from opt.metro.loading import Flows, load
from opt.metro.strategies import Prices, Rides, Strategy, choose

_EXCHANGES_PER_ROUTING = 30
_LINE_SEARCH_STEPS = 30


class Steps(NamedTuple):
    """The rides, then each station's platform, then each station's change."""

    base: Floats
    crowded: Floats
    """The extra cost at capacity."""
    capacity: Floats
    beta: float
    wait_factor: Floats
    """By station."""


class Equilibrium(NamedTuple):
    load: Floats
    """Of each step."""
    relative_gap: float
    """The share of their cost that passengers would save if prices stayed as they are."""
    weights: Floats
    """Of the routings that it mixes."""
    routed_at: Floats
    """The price of each step in each of those routings."""


@entry
def prices_of(steps: Steps, price: Floats) -> Prices:
    stations = len(steps.wait_factor)
    rides = len(price) - 2 * stations
    wait = np.empty(stations)
    for station in range(stations):
        wait[station] = price[rides + station] * steps.wait_factor[station]
    return Prices(price[:rides], wait, price[rides + stations :])


@entry
def equilibrate(
    rides: Rides, steps: Steps, trips: Floats, gap: float, most_iterations: int
) -> Equilibrium:
    """Iterate until the relative gap is at most `gap`."""
    size, most = len(steps.base), most_iterations + 1
    loads, routed_at = np.empty((most, size)), np.empty((most, size))
    weights, target = np.zeros(most), np.empty(most)
    mixed, way, slope = np.zeros(size), np.empty(size), np.empty(size)
    gradient, hessian = np.empty(most), np.empty((most, most))
    kept, relative_gap = 0, 0.0
    for iteration in range(most):
        price = routed_at[kept]
        _price(steps, mixed, price, slope)
        strategy = choose(rides, prices_of(steps, price))
        _step_loads(steps, strategy, load(rides, strategy, trips), trips, loads[kept])
        if not iteration:
            kept, weights[0] = 1, 1.0
        else:
            now = _dot(price, mixed)
            relative_gap = max(1 - _dot(price, loads[kept]) / now, 0.0) if now else 0.0
            if relative_gap <= gap or iteration == most_iterations:
                break
            weights[kept] = 0.0
            kept += 1
            _expand(loads[:kept], mixed, price, slope, way, gradient, hessian)
            _reweigh(weights[:kept], gradient, hessian, target, 0.01 * relative_gap * now)
            _mix(loads[:kept], target, way)
            stride = _line_search(steps, mixed, way)
            for routing in range(kept):
                weights[routing] += stride * (target[routing] - weights[routing])
            kept = _drop_unused(weights[:kept], loads, routed_at)
        _mix(loads[:kept], weights, mixed)
    return Equilibrium(mixed, relative_gap, weights[:kept], routed_at[:kept])


@inner
def _crowding(steps: Steps, step: int, amount: float) -> float:
    ratio = amount / steps.capacity[step]
    # A general power takes ten times as long as the usual one.
    power = (ratio * ratio) * (ratio * ratio) if steps.beta == 4 else max(ratio, 0.0) ** steps.beta
    return steps.crowded[step] * power


@inner
def _price(steps: Steps, mixed: Floats, price: Floats, slope: Floats) -> None:
    for step in range(len(mixed)):
        extra = _crowding(steps, step, mixed[step])
        price[step] = steps.base[step] + extra
        slope[step] = steps.beta * extra / mixed[step] if extra else 0.0


@inner
def _step_loads(steps: Steps, strategy: Strategy, flows: Flows, trips: Floats, out: Floats) -> None:
    rides, stations = len(flows.riding), len(trips)
    for ride in range(rides):
        out[ride] = flows.riding[ride]
    for station in range(stations):
        waited = changing = 0.0
        for to in range(stations):
            if flows.waiting[station, to]:
                waited += flows.waiting[station, to] / strategy.joint_frequency[station, to]
                changing += flows.waiting[station, to] - trips[station, to]
        out[rides + station] = 30 * steps.wait_factor[station] * waited
        out[rides + stations + station] = changing


@inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for step in range(len(first)):
        total += first[step] * second[step]
    return total


@inner
def _mix(loads: Floats, weights: Floats, mixed: Floats) -> None:
    for step in range(len(mixed)):
        mixed[step] = 0.0
    for routing in range(len(loads)):
        for step in range(len(mixed)):
            mixed[step] += weights[routing] * loads[routing, step]


@inner
def _expand(
    loads: Floats,
    mixed: Floats,
    price: Floats,
    slope: Floats,
    scratch: Floats,
    gradient: Floats,
    hessian: Floats,
) -> None:
    """The first two derivatives of the sum of integrals by the weights."""
    for one in range(len(loads)):
        gradient[one] = _dot(price, loads[one])
        for step in range(len(mixed)):
            scratch[step] = slope[step] * (loads[one, step] - mixed[step])
        centre = _dot(scratch, mixed)
        for other in range(one + 1):
            hessian[one, other] = hessian[other, one] = _dot(scratch, loads[other]) - centre


@inner
def _reweigh(
    weights: Floats, gradient: Floats, hessian: Floats, target: Floats, tolerance: float
) -> None:
    """Minimise the quadratic by passing weight from the dearest routing to the cheapest."""
    count = len(weights)
    for routing in range(count):
        target[routing] = weights[routing]
    for _ in range(_EXCHANGES_PER_ROUTING * count):
        cheap, dear = 0, -1
        for routing in range(count):
            if gradient[routing] < gradient[cheap]:
                cheap = routing
            if target[routing] > 0 and (dear < 0 or gradient[routing] > gradient[dear]):
                dear = routing
        saving = gradient[dear] - gradient[cheap]
        if saving <= tolerance:
            return
        curvature = hessian[cheap, cheap] + hessian[dear, dear] - 2 * hessian[cheap, dear]
        passed = saving / curvature if saving < curvature * target[dear] else target[dear]
        target[cheap] += passed
        target[dear] -= passed
        for routing in range(count):
            gradient[routing] += passed * (hessian[cheap, routing] - hessian[dear, routing])


@inner
def _line_search(steps: Steps, start: Floats, end: Floats) -> float:
    """How far to go towards `end`: all the way, unless the sum is rising steeply by then."""
    near, far, stride = 0.0, 1.0, 1.0
    first = _derivative(steps, start, end, 0.0)
    for _ in range(_LINE_SEARCH_STEPS):
        derivative = _derivative(steps, start, end, stride)
        if abs(derivative) <= -0.2 * first or (stride == 1 and derivative < 0):
            break
        near, far = (stride, far) if derivative < 0 else (near, stride)
        stride = (near + far) / 2
    return stride


@inner
def _derivative(steps: Steps, start: Floats, end: Floats, stride: float) -> float:
    total = 0.0
    for step in range(len(start)):
        change = end[step] - start[step]
        total += change * (steps.base[step] + _crowding(steps, step, start[step] + stride * change))
    return total


@inner
def _drop_unused(weights: Floats, loads: Floats, routed_at: Floats) -> int:
    kept = 0
    for routing in range(len(weights)):
        if weights[routing] > 0:
            weights[kept] = weights[routing]
            if kept < routing:
                for step in range(loads.shape[1]):
                    loads[kept, step] = loads[routing, step]
                    routed_at[kept, step] = routed_at[routing, step]
            kept += 1
    return kept
