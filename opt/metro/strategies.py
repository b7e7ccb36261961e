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
    boards: NDArray[np.bool_]
    """Whether the ride suits those who wait at its first station."""
    stays: NDArray[np.bool_]
    """Whether they stay aboard at its second."""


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
        np.empty((count, stations), np.bool_),
        np.empty((count, stations), np.bool_),
    )
    for station in range(stations):
        strategy.from_platform[station, station] = strategy.from_door[station, station] = 0
    total = np.full((stations, stations), NO_WAY if rides.single_paths else 0.0)
    ahead = np.empty(stations)
    unsettled = True
    while unsettled:
        unsettled = _sweep(rides, prices, strategy, total, ahead)
        unsettled |= _update_platforms(rides, prices, strategy, total)
    _decide(rides, prices, strategy)
    return strategy


@_vectorised
def _sweep(rides: Rides, prices: Prices, strategy: Strategy, total: Floats, ahead: Floats) -> bool:
    """Work L back along every train, and add up the rides that beat each platform's u."""
    platform, door, joint, boarding, _, _ = strategy
    stations, changed = len(platform), False
    for ride in range(len(rides.tail) - 1, -1, -1):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        price, frequency = prices.ride[ride], rides.frequency[ride]
        if onward != ride + 1 or onward == len(rides.tail):
            for to in range(stations):
                ahead[to] = boarding[onward, to]
        # A loop's last ride leads to its first, so a change there calls for another sweep.
        if ride == 0 or rides.onward[ride - 1] != ride:
            for to in range(stations):
                cost = price + min(door[head, to], ahead[to])
                changed |= cost < boarding[ride, to] * (1 - _TIE)
        # The compiler gives up on vectors in a loop that touches more arrays than these.
        for to in range(stations):
            ahead[to] = boarding[ride, to] = price + min(door[head, to], ahead[to])
        if rides.single_paths:
            wait = 30 * prices.wait[tail] / frequency if frequency else NO_WAY
            for to in range(stations):
                total[tail, to] = min(wait + ahead[to], total[tail, to])
        elif frequency:
            for to in range(stations):
                suits = frequency if ahead[to] < platform[tail, to] * (1 - _TIE) else 0.0
                joint[tail, to] += suits
                total[tail, to] += suits * ahead[to]
    return changed


@_vectorised
def _update_platforms(rides: Rides, prices: Prices, strategy: Strategy, total: Floats) -> bool:
    """A Newton step on Σ f · (u - L)⁺ = wait price · 30, which comes down on u from above."""
    platform, door, joint, _, _, _ = strategy
    changed = False
    for station in range(len(platform)):
        wait, change = 30 * prices.wait[station], prices.change[station]
        if not rides.single_paths:
            for to in range(len(platform)):
                total[station, to] = (wait + total[station, to]) / joint[station, to]
                joint[station, to] = 0.0
        for to in range(len(platform)):
            new = min(total[station, to], platform[station, to])
            changed |= new < platform[station, to] * (1 - _TIE)
            platform[station, to], door[station, to] = new, new + change
            total[station, to] = NO_WAY if rides.single_paths else 0.0
        door[station, station] = 0.0
    return changed


@_vectorised
def _decide(rides: Rides, prices: Prices, strategy: Strategy) -> None:
    platform, door, joint, boarding, boards, stays = strategy
    for ride in range(len(rides.tail)):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        frequency = rides.frequency[ride]
        for to in range(len(door)):
            stays[ride, to] = boarding[onward, to] < min(door[head, to] * (1 + _TIE), NO_WAY)
        if rides.single_paths:
            wait = 30 * prices.wait[tail] / frequency if frequency else NO_WAY
            for to in range(len(door)):
                best = wait + boarding[ride, to] < min(platform[tail, to] * (1 + _TIE), NO_WAY)
                boards[ride, to] = suits = best & (joint[tail, to] == 0)
                joint[tail, to] += frequency if suits else 0.0
        else:
            for to in range(len(door)):
                boards[ride, to] = suits = boarding[ride, to] < platform[tail, to] * (1 - _TIE)
                joint[tail, to] += frequency if suits else 0.0


@entry
def load(rides: Rides, strategy: Strategy, trips: Floats) -> Flows:
    """Send passengers along their strategies. Those who have none stay out."""
    stations, count = len(trips), len(rides.tail)
    flows = Flows(np.zeros(count), np.zeros(count), np.zeros((stations, stations)))
    arriving, per_train = trips.copy(), np.empty((stations, stations))
    aboard = np.zeros(stations)
    while _queue(strategy, arriving, per_train, flows):
        _carry(rides, strategy, per_train, arriving, aboard, flows)
    return flows


@_vectorised
def _queue(strategy: Strategy, arriving: Floats, per_train: Floats, flows: Flows) -> bool:
    """Share those who have reached a platform among the trains that suit. False if none have."""
    joint, left = strategy.joint_frequency, 0.0
    for station in range(len(joint)):
        for to in range(len(joint)):
            people = arriving[station, to] if joint[station, to] else 0.0
            per_train[station, to] = people / max(joint[station, to], 1 / NO_WAY)
            arriving[station, to] = 0.0
            flows.waiting[station, to] += people
            left += people
    return left > 0


@_vectorised
def _carry(
    rides: Rides, strategy: Strategy, per_train: Floats, arriving: Floats, aboard: Floats, flows: Flows
) -> None:
    """Take everybody on a platform one train further."""
    boards, stays = strategy.boards, strategy.stays
    ride, second_lap = 0, False
    while ride < len(rides.tail):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        frequency, boarded, carried = 0.0 if second_lap else rides.frequency[ride], 0.0, 0.0
        for to in range(len(aboard)):
            joining = per_train[tail, to] * (frequency if boards[ride, to] else 0.0)
            people = aboard[to] + joining
            staying = people if stays[ride, to] else 0.0
            aboard[to] = staying
            arriving[head, to] += people - staying
            boarded += joining
            carried += people
        flows.boarding[ride] += boarded
        flows.riding[ride] += carried
        if onward < ride:
            # A loop goes round once more, for those who ride past its start.
            second_lap = not second_lap
        ride = onward if second_lap else ride + 1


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
    _, _, joint, _, boards, stays = strategy
    stations, grew = len(joint), False
    for station in range(stations):
        for to in range(stations):
            frequency = joint[station, to]
            longer[station, to] = 30 * prices.wait[station] / frequency if frequency else 0.0
    for ride in range(len(rides.tail) - 1, -1, -1):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        for to in range(stations):
            leaving = 0.0 if to == head else prices.change[head] + known[head, to]
            rest = onboard[onward, to] if stays[ride, to] else leaving
            grew |= prices.ride[ride] + rest > onboard[ride, to]
            onboard[ride, to] = prices.ride[ride] + rest
            share = rides.frequency[ride] / joint[tail, to] if boards[ride, to] else 0.0
            longer[tail, to] += share * onboard[ride, to]
    for station in range(stations):
        for to in range(stations):
            grew |= longer[station, to] > known[station, to]
    return grew
