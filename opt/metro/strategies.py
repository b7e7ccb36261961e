"""Route choice at fixed costs: optimal strategies (Spiess and Florian 1989), or single paths.

A *ride* is one pattern's run from one stop to the next. Towards one destination, with `u` the cost
from a platform and `L` the cost from boarding a ride of frequency `f`,

    L = cost of the ride + min(L of the train's next ride, change + u at the next station)
    u = min over sets A of (wait cost · 30 + Σ_A f · L) / Σ_A f       (strategies)
    u = min over rides of wait cost · 30 / f + L                      (paths)

Spiess and Florian settle one link at a time from a heap. This is a label-correcting method instead:
sweeps along the trains and updates of the platforms alternate until nothing changes, which takes
about as many rounds as the longest journey has boardings. That needs no heap and no branch, so all
destinations are computed together in vector registers: each array's last axis is the destination.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opt.arrays import Floats, Ints
from opt.compiling import entry, vectorised

UNREACHABLE = 1e30
"""The cost of a journey that cannot be made."""
_TIE = 1e-11
"""Of choices that differ by less than this share, passengers take the one with fewer changes."""
_CONVERGED = _TIE / 10


class Rides(NamedTuple):
    """Each train's rides follow one another, so that one sweep goes the length of a line."""

    tail: Ints
    head: Ints
    onward: Ints
    """The same train's next ride, or the number of rides where everybody must leave."""
    frequency: Floats
    """Trains an hour."""
    single_paths: bool


class GeneralisedCosts(NamedTuple):
    ride: Floats
    wait: Floats
    """By station: the cost of each minute of half the joint headway."""
    change: Floats
    """By station: the cost of leaving a train and reaching the next platform."""


class Strategy(NamedTuple):
    """What passengers do, by station or ride, and by destination."""

    from_platform: Floats
    """u, the expected cost from a platform."""
    from_alighting: Floats
    """The cost from leaving a train."""
    joint_frequency: Floats
    """Of the attractive rides."""
    from_boarding: Floats
    """L, with a last row for the ride that does not exist."""
    boards: NDArray[np.bool_]
    """Whether the ride is attractive to those who wait at its first station."""
    stays: NDArray[np.bool_]
    """Whether they stay aboard at its second."""


@entry
def optimal_strategies(rides: Rides, costs: GeneralisedCosts) -> Strategy:
    """The best strategy from every station to every other."""
    stations, count = len(costs.wait), len(rides.tail)
    strategy = Strategy(
        np.full((stations, stations), UNREACHABLE),
        np.full((stations, stations), UNREACHABLE),
        np.zeros((stations, stations)),
        np.empty((count + 1, stations)),
        np.empty((count, stations), np.bool_),
        np.empty((count, stations), np.bool_),
    )
    for station in range(stations):
        strategy.from_platform[station, station] = strategy.from_alighting[station, station] = 0
    for ride in range(count + 1):
        if ride == count or _is_first(rides, ride):
            strategy.from_boarding[ride] = UNREACHABLE
    total = np.full((stations, stations), UNREACHABLE if rides.single_paths else 0.0)
    ahead, changed = np.empty(stations), True
    while changed:
        changed = _sweep(rides, costs, strategy, total, ahead)
        changed |= _update_platforms(rides, costs, strategy, total)
    _extract_strategy(rides, costs, strategy)
    return strategy


@vectorised
def _is_first(rides: Rides, ride: int) -> bool:
    return ride == 0 or rides.onward[ride - 1] != ride


@vectorised
def _minimum(one: float, other: float) -> float:
    """`min` also looks for NaN, which takes as long again."""
    return one if one < other else other


@vectorised
def _sweep(
    rides: Rides, costs: GeneralisedCosts, strategy: Strategy, total: Floats, ahead: Floats
) -> bool:
    """Compute L backwards along every train, and sum the attractive rides of each platform.

    L stays in `ahead`, which fits the processor's cache. Only that of each train's first ride is
    stored, since a loop's last ride leads there. True if one of those fell.
    """
    stations, changed = len(ahead), False
    for ride in range(len(rides.tail) - 1, -1, -1):
        tail, ride_cost, frequency = rides.tail[ride], costs.ride[ride], rides.frequency[ride]
        alighting, platform = (
            strategy.from_alighting[rides.head[ride]],
            strategy.from_platform[tail],
        )
        joint, own_total = strategy.joint_frequency[tail], total[tail]
        if ride + 1 == len(rides.tail) or _is_first(rides, ride + 1):
            for to in range(stations):
                ahead[to] = strategy.from_boarding[rides.onward[ride], to]
        for to in range(stations):
            ahead[to] = ride_cost + _minimum(alighting[to], ahead[to])
        if frequency and rides.single_paths:
            wait = 30 * costs.wait[tail] / frequency
            for to in range(stations):
                own_total[to] = _minimum(wait + ahead[to], own_total[to])
        elif frequency:
            for to in range(stations):
                attractive = frequency if ahead[to] < platform[to] else 0.0
                joint[to] += attractive
                own_total[to] += attractive * ahead[to]
        if _is_first(rides, ride):
            stored = strategy.from_boarding[ride]
            for to in range(stations):
                changed |= ahead[to] < stored[to] * (1 - _CONVERGED)
                stored[to] = ahead[to]
    return changed


@vectorised
def _update_platforms(
    rides: Rides, costs: GeneralisedCosts, strategy: Strategy, total: Floats
) -> bool:
    """A Newton step on Σ f · (u - L)⁺ = wait cost · 30, which converges on u from above."""
    platform, alighting, joint, _, _, _ = strategy
    changed = False
    for station in range(len(platform)):
        wait, change = 30 * costs.wait[station], costs.change[station]
        if not rides.single_paths:
            for to in range(len(platform)):
                total[station, to] = (wait + total[station, to]) / joint[station, to]
                joint[station, to] = 0.0
        for to in range(len(platform)):
            new = _minimum(total[station, to], platform[station, to])
            changed |= new < platform[station, to] * (1 - _CONVERGED)
            platform[station, to], alighting[station, to] = new, new + change
            total[station, to] = UNREACHABLE if rides.single_paths else 0.0
        alighting[station, station] = 0.0
    return changed


@vectorised
def _extract_strategy(rides: Rides, costs: GeneralisedCosts, strategy: Strategy) -> None:
    """A last sweep, which writes down L, who boards and who stays."""
    stations = len(costs.wait)
    for ride in range(len(rides.tail) - 1, -1, -1):
        tail, ride_cost, frequency = rides.tail[ride], costs.ride[ride], rides.frequency[ride]
        alighting, platform = (
            strategy.from_alighting[rides.head[ride]],
            strategy.from_platform[tail],
        )
        own, onward = strategy.from_boarding[ride], strategy.from_boarding[rides.onward[ride]]
        joint, boards = strategy.joint_frequency[tail], strategy.boards[ride]
        for to in range(stations):
            strategy.stays[ride, to] = onward[to] < _minimum(
                alighting[to] * (1 + _TIE), UNREACHABLE
            )
        for to in range(stations):
            own[to] = ride_cost + _minimum(alighting[to], onward[to])
        if rides.single_paths:
            wait = 30 * costs.wait[tail] / frequency if frequency else UNREACHABLE
            for to in range(stations):
                shortest = wait + own[to] < _minimum(platform[to] * (1 + _TIE), UNREACHABLE)
                boards[to] = shortest & (joint[to] == 0)
        else:
            for to in range(stations):
                boards[to] = own[to] < platform[to] * (1 - _TIE)
        for to in range(stations):
            joint[to] += frequency if boards[to] else 0.0
