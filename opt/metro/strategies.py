"""Route every trip at fixed prices: optimal strategies (Spiess and Florian 1989), or single paths.

A *ride* is one pattern's run from one stop to the next. Towards one destination, with `u` the cost
from a platform and `L` the cost from boarding a ride of frequency `f`,

    L = price of the ride + min(L of the train's next ride, change + u at the next station)
    u = min over sets A of (wait price · 30 + Σ_A f · L) / Σ_A f       (strategies)
    u = min over rides of wait price · 30 / f + L                      (paths)

Spiess and Florian settle one link at a time from a heap. Here sweeps along the trains and updates
of the platforms alternate until nothing changes, which takes about as many rounds as the longest
journey has boardings. That needs no heap and no branch, so all destinations go side by side in
the processor's vector registers: the last axis of each array is the destination.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from opt.compiling import entry

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

NO_WAY = 1e30
"""The cost of a journey that cannot be made."""
_TIE = 1e-11
"""Of choices that differ by less than this share, passengers take the one with fewer changes."""

_vectorised = njit(
    error_model="numpy",
    fastmath={"reassoc", "nsz"},
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
"""As `inner`, but free to reorder sums."""


class Rides(NamedTuple):
    """Each train's rides follow one another, so that one sweep goes the length of a line."""

    tail: Ints
    head: Ints
    onward: Ints
    """The same train's next ride, or the number of rides where everybody must leave."""
    frequency: Floats
    """Trains an hour."""
    single_paths: bool


class Prices(NamedTuple):
    ride: Floats
    wait: Floats
    """By station: of a minute of half the joint headway."""
    change: Floats
    """By station: of leaving a train and reaching the next platform."""


class Strategy(NamedTuple):
    """What passengers do, by station or ride, and by destination."""

    from_platform: Floats
    """u."""
    from_door: Floats
    """The cost from leaving a train."""
    joint_frequency: Floats
    """Of the trains that suit."""
    from_boarding: Floats
    """L, with a last row for the ride that does not exist."""
    share: Floats
    """Of those who wait at a ride's first station, the share that boards it."""


class Flows(NamedTuple):
    """Passengers an hour."""

    riding: Floats
    boarding: Floats
    waiting: Floats
    """By station and destination: those who start there and those who change."""


@entry
def choose(rides: Rides, prices: Prices) -> Strategy:
    """The best strategy from every station to every other."""
    stations, count = len(prices.wait), len(rides.tail)
    strategy = Strategy(
        np.full((stations, stations), NO_WAY),
        np.full((stations, stations), NO_WAY),
        np.zeros((stations, stations)),
        np.full((count + 1, stations), NO_WAY),
        np.empty((count, stations)),
    )
    for station in range(stations):
        strategy.from_platform[station, station] = strategy.from_door[station, station] = 0
    total = np.zeros((stations, stations))
    unsettled = True
    while unsettled:
        unsettled = _sweep(rides, prices, strategy, total)
        unsettled |= _update_platforms(rides, prices, strategy, total)
    _share_out(rides, prices, strategy)
    return strategy


@_vectorised
def _sweep(rides: Rides, prices: Prices, strategy: Strategy, total: Floats) -> bool:
    """Work L back along every train, and add up the rides that beat each platform's u."""
    platform, door, joint, boarding, _ = strategy
    stations, changed = len(platform), False
    for ride in range(len(rides.tail) - 1, -1, -1):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        price, frequency = prices.ride[ride], rides.frequency[ride]
        # A loop's last ride leads to its first, so a change there calls for another sweep.
        if ride == 0 or rides.onward[ride - 1] != ride:
            for to in range(stations):
                cost = price + min(door[head, to], boarding[onward, to])
                changed |= cost < boarding[ride, to] * (1 - _TIE)
        for to in range(stations):
            boarding[ride, to] = price + min(door[head, to], boarding[onward, to])
        if not rides.single_paths:
            for to in range(stations):
                cost = boarding[ride, to]
                suits = frequency if cost < platform[tail, to] * (1 - _TIE) else 0.0
                joint[tail, to] += suits
                total[tail, to] += suits * cost
        elif frequency:
            wait = 30 * prices.wait[tail] / frequency
            for to in range(stations):
                cost = wait + boarding[ride, to]
                better = cost < (total[tail, to] if joint[tail, to] else NO_WAY)
                total[tail, to] = cost if better else total[tail, to]
                joint[tail, to] = 1.0 if better else joint[tail, to]
    return changed


@_vectorised
def _update_platforms(rides: Rides, prices: Prices, strategy: Strategy, total: Floats) -> bool:
    """A Newton step on Σ f · (u - L)⁺ = wait price · 30, which comes down on u from above."""
    platform, door, joint, _, _ = strategy
    changed = False
    for station in range(len(platform)):
        wait, change = (
            0.0 if rides.single_paths else 30 * prices.wait[station],
            prices.change[station],
        )
        for to in range(len(platform)):
            old, frequency = platform[station, to], joint[station, to]
            new = min((wait + total[station, to]) / frequency if frequency else old, old)
            changed |= new < old * (1 - _TIE)
            platform[station, to], door[station, to] = new, new + change
            joint[station, to] = total[station, to] = 0.0
        door[station, station] = 0.0
    return changed


@_vectorised
def _share_out(rides: Rides, prices: Prices, strategy: Strategy) -> None:
    platform, _, joint, boarding, share = strategy
    for ride in range(len(rides.tail)):
        tail, frequency = rides.tail[ride], rides.frequency[ride]
        if rides.single_paths:
            wait = 30 * prices.wait[tail] / frequency if frequency else NO_WAY
            for to in range(len(platform)):
                best = wait + boarding[ride, to] < min(platform[tail, to] * (1 + _TIE), NO_WAY)
                share[ride, to] = frequency if best and not joint[tail, to] else 0.0
                joint[tail, to] += share[ride, to]
        else:
            for to in range(len(platform)):
                suits = boarding[ride, to] < platform[tail, to] * (1 - _TIE)
                share[ride, to] = frequency if suits else 0.0
                joint[tail, to] += share[ride, to]
    for ride in range(len(rides.tail)):
        tail = rides.tail[ride]
        for to in range(len(platform)):
            share[ride, to] /= max(joint[tail, to], 1 / NO_WAY)


@entry
def load(rides: Rides, strategy: Strategy, trips: Floats) -> Flows:
    """Send passengers along their strategies. Those who have none stay out."""
    stations, count = len(trips), len(rides.tail)
    flows = Flows(np.zeros(count), np.zeros(count), np.zeros((stations, stations)))
    arriving, aboard = trips.copy(), np.zeros((count + 1, stations))
    starting = np.empty((stations, stations))
    while _carry(rides, strategy, arriving, starting, aboard, flows):
        pass
    return flows


@_vectorised
def _carry(
    rides: Rides,
    strategy: Strategy,
    arriving: Floats,
    starting: Floats,
    aboard: Floats,
    flows: Flows,
) -> bool:
    """Take everybody who has reached a platform one train further. False once nobody is left."""
    _, door, joint, boarding, share = strategy
    stations, left = len(door), 0.0
    for station in range(stations):
        for to in range(stations):
            people = arriving[station, to] if joint[station, to] else 0.0
            starting[station, to], arriving[station, to] = people, 0.0
            flows.waiting[station, to] += people
    for ride in range(len(rides.tail)):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        boarded = carried = 0.0
        for to in range(stations):
            people = starting[tail, to] * share[ride, to]
            boarded += people
            aboard[ride, to] += people
            carried += aboard[ride, to]
        flows.boarding[ride] += boarded
        flows.riding[ride] += carried
        if not carried:
            continue
        here, there = aboard[ride], aboard[onward]
        for to in range(stations):
            staying = here[to] if boarding[onward, to] <= door[head, to] * (1 + _TIE) else 0.0
            there[to] += staying
            arriving[head, to] += here[to] - staying
            here[to] = 0.0
        if onward < ride:
            left += carried
    for station in range(stations):
        arriving[station, station] = 0.0
        for to in range(stations):
            left += arriving[station, to]
    return left > 0


@entry
def measure(rides: Rides, strategy: Strategy, prices: Prices) -> Floats:
    """What each journey of a strategy comes to at other prices, by origin and destination."""
    stations = len(prices.wait)
    journey, onboard = np.zeros((stations, stations)), np.zeros((len(rides.tail) + 1, stations))
    longer = np.zeros((stations, stations))
    while _lengthen(rides, strategy, prices, journey, longer, onboard):
        journey, longer = longer, journey
    return journey


@_vectorised
def _lengthen(
    rides: Rides, strategy: Strategy, prices: Prices, known: Floats, longer: Floats, onboard: Floats
) -> bool:
    """Count one more boarding of each journey. False once that adds nothing."""
    _, door, joint, boarding, share = strategy
    stations, grew = len(door), False
    for station in range(stations):
        for to in range(stations):
            frequency = joint[station, to]
            longer[station, to] = 30 * prices.wait[station] / frequency if frequency else 0.0
    for ride in range(len(rides.tail) - 1, -1, -1):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        for to in range(stations):
            stays = boarding[onward, to] <= door[head, to] * (1 + _TIE) < NO_WAY
            leaving = 0.0 if to == head or door[head, to] >= NO_WAY else prices.change[head]
            rest = onboard[onward, to] if stays else leaving + known[head, to]
            grew |= prices.ride[ride] + rest > onboard[ride, to]
            onboard[ride, to] = prices.ride[ride] + rest
            longer[tail, to] += share[ride, to] * onboard[ride, to]
    for station in range(stations):
        for to in range(stations):
            grew |= longer[station, to] > known[station, to]
    return grew
