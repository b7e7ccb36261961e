"""User equilibrium with crowding: no passenger can do better by another strategy.

Every *link* (a ride, a platform or a change) has a load `x` and costs `base + crowded · (x /
capacity)^β`. The equilibrium minimises the Beckmann objective, the sum of the integrals of these
costs (Wang and Lin, eq. 12). A platform's load is the minutes waited there in an hour.

The method is fully corrective Frank-Wolfe, also called simplicial decomposition. Each iteration
assigns everybody at the current costs, which gives a *column* of loads. The master problem then
reweighs all the columns by a Newton step. Plain Frank-Wolfe zigzags where parallel patterns tie, as
on a metro they mostly do.
"""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats
from opt.compiling import entry, inner
from opt.metro.loading import RideFlows, load_network
from opt.metro.strategies import GeneralisedCosts, Rides, Strategy, optimal_strategies

_EXCHANGES_PER_COLUMN = 30
_LINE_SEARCH_STEPS = 30


class TransitLinks(NamedTuple):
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
    """Of each link."""
    relative_gap: float
    """The share of their cost that passengers could save if link costs stayed as they are."""
    weights: Floats
    """Of the columns whose convex combination it is."""
    column_costs: Floats
    """The link costs at which each column was generated."""


@entry
def split_costs(links: TransitLinks, cost: Floats) -> GeneralisedCosts:
    stations = len(links.wait_factor)
    rides = len(cost) - 2 * stations
    wait = np.empty(stations)
    for station in range(stations):
        wait[station] = cost[rides + station] * links.wait_factor[station]
    return GeneralisedCosts(cost[:rides], wait, cost[rides + stations :])


@entry
def solve_equilibrium(
    rides: Rides, links: TransitLinks, trips: Floats, gap: float, max_iterations: int
) -> Equilibrium:
    """Iterate until the relative gap is at most `gap`."""
    size, most = len(links.base), max_iterations + 1
    loads, column_costs = np.empty((most, size)), np.empty((most, size))
    weights, target = np.zeros(most), np.empty(most)
    current, target_load, slope = np.zeros(size), np.empty(size), np.empty(size)
    gradient, hessian = np.empty(most), np.empty((most, most))
    kept, relative_gap = 0, 0.0
    for iteration in range(most):
        cost = column_costs[kept]
        _link_costs(links, current, cost, slope)
        strategy = optimal_strategies(rides, split_costs(links, cost))
        _link_loads(links, strategy, load_network(rides, strategy, trips), trips, loads[kept])
        if not iteration:
            kept, weights[0] = 1, 1.0
        else:
            now = _dot(cost, current)
            relative_gap = max(1 - _dot(cost, loads[kept]) / now, 0.0) if now else 0.0
            if relative_gap <= gap or iteration == max_iterations:
                break
            weights[kept] = 0.0
            kept += 1
            _master_derivatives(loads[:kept], current, cost, slope, target_load, gradient, hessian)
            _solve_master(weights[:kept], gradient, hessian, target, 0.01 * relative_gap * now)
            _combine(loads[:kept], target, target_load)
            step_size = _line_search(links, current, target_load)
            for column in range(kept):
                weights[column] += step_size * (target[column] - weights[column])
            kept = _drop_unused(weights[:kept], loads, column_costs)
        _combine(loads[:kept], weights, current)
    return Equilibrium(current, relative_gap, weights[:kept], column_costs[:kept])


@inner
def _crowding(links: TransitLinks, link: int, amount: float) -> float:
    ratio = amount / links.capacity[link]
    # A general power takes ten times as long as the usual one.
    power = (ratio * ratio) * (ratio * ratio) if links.beta == 4 else max(ratio, 0.0) ** links.beta
    return links.crowded[link] * power


@inner
def _link_costs(links: TransitLinks, current: Floats, cost: Floats, slope: Floats) -> None:
    for link in range(len(current)):
        extra = _crowding(links, link, current[link])
        cost[link] = links.base[link] + extra
        slope[link] = links.beta * extra / current[link] if extra else 0.0


@inner
def _link_loads(
    links: TransitLinks, strategy: Strategy, flows: RideFlows, trips: Floats, out: Floats
) -> None:
    rides, stations = len(flows.riding), len(trips)
    for ride in range(rides):
        out[ride] = flows.riding[ride]
    for station in range(stations):
        waited = changing = 0.0
        for to in range(stations):
            if flows.waiting[station, to]:
                waited += flows.waiting[station, to] / strategy.joint_frequency[station, to]
                changing += flows.waiting[station, to] - trips[station, to]
        out[rides + station] = 30 * links.wait_factor[station] * waited
        out[rides + stations + station] = changing


@inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for link in range(len(first)):
        total += first[link] * second[link]
    return total


@inner
def _combine(loads: Floats, weights: Floats, current: Floats) -> None:
    for link in range(len(current)):
        current[link] = 0.0
    for column in range(len(loads)):
        for link in range(len(current)):
            current[link] += weights[column] * loads[column, link]


@inner
def _master_derivatives(
    loads: Floats,
    current: Floats,
    cost: Floats,
    slope: Floats,
    scratch: Floats,
    gradient: Floats,
    hessian: Floats,
) -> None:
    """The gradient and Hessian of the Beckmann objective in the weights of the columns."""
    for one in range(len(loads)):
        gradient[one] = _dot(cost, loads[one])
        for link in range(len(current)):
            scratch[link] = slope[link] * (loads[one, link] - current[link])
        centre = _dot(scratch, current)
        for other in range(one + 1):
            hessian[one, other] = hessian[other, one] = _dot(scratch, loads[other]) - centre


@inner
def _solve_master(
    weights: Floats, gradient: Floats, hessian: Floats, target: Floats, tolerance: float
) -> None:
    """Minimise the quadratic by moving weight from the costliest column to the cheapest."""
    count = len(weights)
    for column in range(count):
        target[column] = weights[column]
    for _ in range(_EXCHANGES_PER_COLUMN * count):
        cheapest, costliest = 0, -1
        for column in range(count):
            if gradient[column] < gradient[cheapest]:
                cheapest = column
            if target[column] > 0 and (costliest < 0 or gradient[column] > gradient[costliest]):
                costliest = column
        saving = gradient[costliest] - gradient[cheapest]
        if saving <= tolerance:
            return
        curvature = (
            hessian[cheapest, cheapest]
            + hessian[costliest, costliest]
            - 2 * hessian[cheapest, costliest]
        )
        passed = saving / curvature if saving < curvature * target[costliest] else target[costliest]
        target[cheapest] += passed
        target[costliest] -= passed
        for column in range(count):
            gradient[column] += passed * (hessian[cheapest, column] - hessian[costliest, column])


@inner
def _line_search(links: TransitLinks, start: Floats, end: Floats) -> float:
    """The step towards `end`, by bisection. It is 1 unless the objective rises steeply there."""
    near, far, step_size = 0.0, 1.0, 1.0
    first = _derivative(links, start, end, 0.0)
    for _ in range(_LINE_SEARCH_STEPS):
        derivative = _derivative(links, start, end, step_size)
        if abs(derivative) <= -0.2 * first or (step_size == 1 and derivative < 0):
            break
        near, far = (step_size, far) if derivative < 0 else (near, step_size)
        step_size = (near + far) / 2
    return step_size


@inner
def _derivative(links: TransitLinks, start: Floats, end: Floats, step_size: float) -> float:
    total = 0.0
    for link in range(len(start)):
        change = end[link] - start[link]
        total += change * (
            links.base[link] + _crowding(links, link, start[link] + step_size * change)
        )
    return total


@inner
def _drop_unused(weights: Floats, loads: Floats, column_costs: Floats) -> int:
    kept = 0
    for column in range(len(weights)):
        if weights[column] > 0:
            weights[kept] = weights[column]
            if kept < column:
                for link in range(loads.shape[1]):
                    loads[kept, link] = loads[column, link]
                    column_costs[kept, link] = column_costs[column, link]
            kept += 1
    return kept
