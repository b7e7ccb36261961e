"""The passengers of one replication, held as arrays and moved in groups at each stop."""

import math
from collections.abc import Sequence

import numpy as np

from sim.metro.route_choice import RouteChoice
from sim.metro.services import Services

NOBODY = np.empty(0, int)
_HOURS_BEFORE_ZERO = 10_000
"""Seeds cannot be negative, and the hours of the warm-up are."""


class PassengerStates:
    def __init__(
        self,
        services: Services,
        route_choice: RouteChoice,
        seed: Sequence[int],
        span: tuple[float, float],
    ) -> None:
        metro = services.metro
        self._services, self._route_choice = services, route_choice
        self.origin, self.destination, self.enter_min = _draw_arrivals(metro.trips, seed, span)
        self._access_min = np.array([s.walk_min for s in metro.station_named.values()], float)
        self._change_min = np.array([s.transfer_min for s in metro.station_named.values()])
        self._alight_min = metro.settings.alight_s / 60

        self.walk_min = self._access_min[self.origin]
        self.ready_min = self.enter_min + self.walk_min
        """When they reached their latest platform."""
        self.exit_min = np.full(len(self.origin), np.nan)
        self.wait_min, self.ride_min, self.perceived_ride_min = np.zeros((3, len(self.origin)))
        self.trains, self.left_behind = np.zeros((2, len(self.origin)), np.int32)
        self.changes_at = np.zeros(len(self._access_min), int)
        """The changes at each station in the counted time."""
        self.served = np.isfinite(route_choice.even_wait_min[self.origin, self.destination])

        people = np.flatnonzero(self.served)
        people = people[np.lexsort((self.enter_min[people], self.origin[people]))]
        ends = np.searchsorted(self.origin[people], np.arange(1, len(self._access_min)))
        self._coming = np.split(people, ends)
        self._coming_min = [self.ready_min[own] for own in self._coming]
        self._waiting = [NOBODY] * len(self._coming)

    def board(self, call: int, room: int, now: float) -> tuple[np.ndarray, int, float, float]:
        """Board a train, first come first served.

        Returns those who board, the number left behind, the minutes that the boarders waited in
        all, and the minutes that they would have waited for evenly spaced trains.
        """
        station, route_choice = self._services.station[call], self._route_choice
        queue = self.on_platform(station, now)
        bound_for = self.destination[queue]
        willing = route_choice.attractive[call, bound_for]
        willing |= route_choice.acceptable_if_left_behind[call, bound_for] & (
            self.left_behind[queue] > 0
        )
        places = np.flatnonzero(willing & (self.ready_min[queue] <= now))
        left = max(len(places) - room, 0)
        if left:
            places = places[np.argsort(self.ready_min[queue[places]], kind="stable")]
            self.left_behind[queue[places[room:]]] += 1
            places = places[:room]
        people = queue[places]
        self._waiting[station] = np.delete(queue, places)
        waits_min = now - self.ready_min[people]
        self.wait_min[people] += waits_min
        self.trains[people] += 1
        even_min = route_choice.even_wait_min[station, bound_for[places]]
        return people, left, waits_min.sum(), even_min.sum()

    def on_platform(self, station: int, now: float) -> np.ndarray:
        """The queue at a station, including those who are still walking from another train."""
        come = np.searchsorted(self._coming_min[station], now, side="right")
        if come:
            newcomers, self._coming[station] = np.split(self._coming[station], [come])
            self._coming_min[station] = self._coming_min[station][come:]
            self._waiting[station] = np.concatenate([self._waiting[station], newcomers])
        return self._waiting[station]

    def alight(self, call: int, aboard: np.ndarray, now: float) -> np.ndarray:
        """Let passengers off at the station after a call. Returns those who stay on."""
        station = self._services.next_station[call]
        off = self._route_choice.alights[call, self.destination[aboard]]
        people = aboard[off]
        there = self.destination[people] == station
        done, changing = people[there], people[~there]
        out_min = self._alight_min + self._access_min[station]
        self.walk_min[done] += out_min
        self.exit_min[done] = now + out_min
        if len(changing):
            change_min = self._alight_min + self._change_min[station]
            self.walk_min[changing] += change_min
            if 0 <= now < 60 * self._services.metro.settings.simulated_h:
                self.changes_at[station] += len(changing)
            self.ready_min[changing] = now + change_min
            self._waiting[station] = np.concatenate([self._waiting[station], changing])
        return aboard[~off]


def _draw_arrivals(
    trips: np.ndarray, seed: Sequence[int], span: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A Poisson process for each pair of stations.

    Each hour has its own stream, so two plans get the same passengers (common random numbers)
    however long each takes to warm up.
    """
    pairs, times = [], []
    for hour in range(math.floor(span[0] / 60), math.ceil(span[1] / 60)):
        random = np.random.default_rng([*seed, _HOURS_BEFORE_ZERO + hour])
        pairs.append(np.repeat(np.arange(trips.size), random.poisson(trips.ravel())))
        times.append(60 * (hour + random.random(len(pairs[-1]))))
    pair, enter_min = np.concatenate(pairs), np.concatenate(times)
    inside = (span[0] <= enter_min) & (enter_min < span[1])
    origin, destination = np.divmod(pair[inside], len(trips))
    return origin, destination, enter_min[inside]
