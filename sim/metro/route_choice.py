"""Route choice by optimal strategies: which trains a passenger takes, and where they get off.

Passengers know the timetable's frequencies and running times, but not the crowding. The expected
times are found by value iteration, independently of the planner's assignment:

    aboard(call)      = ride + min(aboard(next call), leaving(next station))
    platform(station) = min over sets of calls of (weight · 30 + Σ F · aboard) / Σ F

With `assignment = "paths"` a set holds one call.
"""

from dataclasses import dataclass

import numpy as np

from sim.metro.services import Services

_TIE_MIN = 1e-7
_UNREACHABLE_MIN = 1e9
"""Stands for infinity, whose differences are not numbers."""


@dataclass(frozen=True, eq=False)
class RouteChoice:
    """Each array has a column for each destination."""

    attractive: np.ndarray
    """By call: whether a waiting passenger boards it."""
    acceptable_if_left_behind: np.ndarray
    """By call: whether a passenger boards it after a full train has left them behind."""
    alights: np.ndarray
    """By call: whether a passenger aboard gets off at the next station."""
    even_wait_min: np.ndarray
    """By station: half the joint headway of the trains taken. Infinite where there is no way."""
    longest_min: float
    """The longest expected journey that anyone makes, with its waits weighted."""


def choose_routes(services: Services) -> RouteChoice:
    metro, settings = services.metro, services.metro.settings
    stations = list(metro.station_named.values())
    change_min = np.array([station.transfer_min for station in stations]) + settings.alight_s / 60
    calls_at = [np.flatnonzero(services.station == number) for number in range(len(stations))]
    platform = np.full((len(stations),) * 2, _UNREACHABLE_MIN)
    attractive = np.zeros((len(services.arc), len(stations)), bool)
    while True:
        leaving = platform + settings.wait_weight * change_min[:, None]
        np.fill_diagonal(leaving, 0)
        aboard, alights = _in_vehicle_times(services, leaving)
        before = platform.copy()
        for number, calls in enumerate(calls_at):
            if len(calls):
                platform[number], attractive[calls] = _attractive_set(
                    services, calls, aboard[calls]
                )
        if np.allclose(platform, before, rtol=0, atol=_TIE_MIN):
            break
    reached = platform < _UNREACHABLE_MIN / 2
    attractive &= reached[services.station]
    per_hour = np.zeros_like(platform)
    np.add.at(per_hour, services.station, attractive * services.per_hour[:, None])
    with np.errstate(divide="ignore"):
        even_wait_min = 30 / per_hour
    acceptable_if_left_behind = attractive | (aboard < platform[services.station] - _TIE_MIN)
    longest_min = platform[reached & (metro.trips > 0)].max(initial=0)
    return RouteChoice(
        attractive, acceptable_if_left_behind, alights, even_wait_min, float(longest_min)
    )


def _in_vehicle_times(services: Services, leaving: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The expected time aboard each call, and who alights after it.

    `leaving` is the time from getting off at each station. On a tie a passenger stays aboard.
    """
    aboard = np.empty((len(services.arc), len(leaving)))
    alights = np.empty(aboard.shape, bool)
    for direction in services.directions:
        onward = np.full(len(leaving), np.inf)
        # Twice round a loop, for those who ride on through its first station.
        for call in [*reversed(direction.calls)] * (1 + direction.pattern.is_loop):
            off = leaving[services.next_station[call]]
            alights[call] = off < onward - _TIE_MIN
            ride_min = services.run_min[call] + services.dwell_min
            aboard[call] = onward = ride_min + np.minimum(off, onward)
    return aboard, alights


def _attractive_set(
    services: Services, calls: np.ndarray, aboard: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The expected time from one platform, and the calls that give it."""
    settings, per_hour = services.metro.settings, services.per_hour[calls]
    if settings.assignment == "paths":
        times = aboard + settings.wait_weight * 30 / per_hour[:, None]
        attractive = np.arange(len(calls))[:, None] == times.argmin(axis=0)
    else:
        # The best set is some number of the quickest calls.
        order = aboard.argsort(axis=0)
        sums = np.cumsum(per_hour[order] * np.take_along_axis(aboard, order, 0), axis=0)
        times = (settings.wait_weight * 30 + sums) / np.cumsum(per_hour[order], axis=0)
        attractive = aboard < times.min(axis=0) - _TIE_MIN
    return np.minimum(times.min(axis=0), _UNREACHABLE_MIN), attractive
