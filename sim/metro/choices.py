"""Which trains a passenger takes, and where they get off.

Passengers know the timetable's frequencies and running times, but not the crowding. The expected
times are found by value iteration, which owes nothing to the planner's assignment:

    aboard(call)      = ride + min(aboard(next call), leaving(next station))
    platform(station) = min over sets of calls of (weight · 30 + Σ F · aboard) / Σ F

With `assignment = "paths"` a set holds one call.
"""

from dataclasses import dataclass

import numpy as np

from sim.metro.services import Services

_TIE_MIN = 1e-7
_NEVER_MIN = 1e9
"""Stands for infinity, whose differences are not numbers."""


@dataclass(frozen=True, eq=False)
class Choices:
    """Each array has a column for each destination."""

    takes: np.ndarray
    """By call: whether a waiting passenger boards it."""
    settles_for: np.ndarray
    """By call: whether one whom a full train has left behind does."""
    leaves: np.ndarray
    """By call: whether a passenger aboard gets off at the next station."""
    even_wait_min: np.ndarray
    """By station: half the joint headway of the trains taken. Infinite where there is no way."""
    longest_min: float
    """The longest expected journey that anyone makes, with its waits weighted."""


def choose(services: Services) -> Choices:
    metro, settings = services.metro, services.metro.settings
    stations = list(metro.station_named.values())
    change_min = np.array([station.transfer_min for station in stations]) + settings.alight_s / 60
    calls_at = [np.flatnonzero(services.station == number) for number in range(len(stations))]
    platform = np.full((len(stations),) * 2, _NEVER_MIN)
    takes = np.zeros((len(services.arc), len(stations)), bool)
    while True:
        leaving = platform + settings.wait_weight * change_min[:, None]
        np.fill_diagonal(leaving, 0)
        aboard, leaves = _aboard(services, leaving)
        before = platform.copy()
        for number, calls in enumerate(calls_at):
            if len(calls):
                platform[number], takes[calls] = _best_set(services, calls, aboard[calls])
        if np.allclose(platform, before, rtol=0, atol=_TIE_MIN):
            break
    reached = platform < _NEVER_MIN / 2
    takes &= reached[services.station]
    per_hour = np.zeros_like(platform)
    np.add.at(per_hour, services.station, takes * services.per_hour[:, None])
    with np.errstate(divide="ignore"):
        even_wait_min = 30 / per_hour
    settles_for = takes | (aboard < platform[services.station] - _TIE_MIN)
    longest_min = platform[reached & (metro.trips > 0)].max(initial=0)
    return Choices(takes, settles_for, leaves, even_wait_min, float(longest_min))


def _aboard(services: Services, leaving: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Given the time from getting off at each station. On a tie a passenger stays aboard."""
    aboard = np.empty((len(services.arc), len(leaving)))
    leaves = np.empty(aboard.shape, bool)
    for course in services.courses:
        onward = np.full(len(leaving), np.inf)
        # Twice round a loop, for those who ride on through its first station.
        for call in [*reversed(course.calls)] * (1 + course.pattern.is_loop):
            off = leaving[services.next_station[call]]
            leaves[call] = off < onward - _TIE_MIN
            ride_min = services.run_min[call] + services.dwell_min
            aboard[call] = onward = ride_min + np.minimum(off, onward)
    return aboard, leaves


def _best_set(
    services: Services, calls: np.ndarray, aboard: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The expected time from one platform, and the calls that give it."""
    settings, per_hour = services.metro.settings, services.per_hour[calls]
    if settings.assignment == "paths":
        times = aboard + settings.wait_weight * 30 / per_hour[:, None]
        takes = np.arange(len(calls))[:, None] == times.argmin(axis=0)
    else:
        # The best set is some number of the quickest calls.
        order = aboard.argsort(axis=0)
        sums = np.cumsum(per_hour[order] * np.take_along_axis(aboard, order, 0), axis=0)
        times = (settings.wait_weight * 30 + sums) / np.cumsum(per_hour[order], axis=0)
        takes = aboard < times.min(axis=0) - _TIE_MIN
    return np.minimum(times.min(axis=0), _NEVER_MIN), takes
