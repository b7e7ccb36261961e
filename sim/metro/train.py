"""A train as a SimPy process: it takes each platform in turn, dwells, and turns at the ends."""

import math
from collections.abc import Generator, Iterable
from typing import Any, NamedTuple

import numpy as np
import simpy

from sim.metro.passengers import NOBODY, PassengerStates
from sim.metro.services import PatternDirection, Services

Process = Generator[simpy.Event, Any, None]

_DWELL_LOG_SD = 0.2
"""The standard deviation of the log of the time that passengers take in the doors. Assumed."""


class StopEvent(NamedTuple):
    call: int
    train: int
    due_min: float
    arrive_min: float
    depart_min: float
    dwell_s: float
    """The time that passengers needed. A train may stand longer, if early or close behind
    another."""
    alighted: int
    boarded: int
    load: int
    left_behind: int
    waited_min: float
    even_wait_min: float


class SharedTrack:
    """What the trains share. Each arc has one platform, at the station that it leaves."""

    def __init__(
        self, env: simpy.Environment, services: Services, random: np.random.Generator
    ) -> None:
        self.env, self.services, self.random = env, services, random
        arcs, stations = len(services.metro.run_min), services.metro.station_named.values()
        self.platforms = [simpy.Resource(env) for _ in range(arcs)]
        self.opened_min, self.left_min, self.cleared_min = np.full((3, arcs), -math.inf).tolist()
        self.turned_min = [-math.inf] * len(stations)
        # A station that cannot turn trains at all is a broken rule, not an endless wait.
        self.between_turns_min = [60 / (s.turnbacks_per_hour or math.inf) for s in stations]
        self.stops: list[StopEvent] = []

    def until(self, time_min: float) -> simpy.Event:
        return self.env.timeout(max(time_min - self.env.now, 0))


class MetroTrain:
    def __init__(self, track: SharedTrack, passengers: PassengerStates, number: int) -> None:
        self._track, self._passengers, self._number = track, passengers, number
        self._settings = track.services.metro.settings
        self.aboard = NOBODY
        self._last_call: int | None = None
        self._counted_to_min = 0.0

    def run(self, trips: Iterable[tuple[PatternDirection, float]]) -> Process:
        track = self._track
        for direction, start_min in trips:
            # A train on a loop has people aboard, so it waits for its time at the platform.
            if self._last_call is None:
                yield track.until(start_min)
            dues_min = start_min + track.services.offsets_min(direction)
            for call, due_min in zip(direction.calls, dues_min.tolist(), strict=False):
                yield from self._call(direction, call, due_min)
            if not direction.pattern.is_loop:
                yield from self._turn(direction)

    def _call(self, direction: PatternDirection, call: int, due_min: float) -> Process:
        """Stop at a station, and run to the next."""
        track, settings, env = self._track, self._settings, self._track.env
        arc, separation_min = track.services.arc[call], settings.separation_min
        with track.platforms[arc].request() as turn:
            yield turn
            if env.now < track.opened_min[arc] + separation_min:
                yield track.until(track.opened_min[arc] + separation_min)
            arrive_min = track.opened_min[arc] = env.now
            alighted = self._alight(direction)
            room = int(direction.capacity) - len(self.aboard)
            boarding, left, *waits_min = self._passengers.board(call, room, arrive_min)
            self.aboard, self._last_call = np.concatenate([self.aboard, boarding]), call
            dwell_min = self._dwell_min(direction, alighted + len(boarding))
            depart_min = track.left_min[arc] = max(
                arrive_min + dwell_min,
                due_min + track.services.dwell_min,
                track.left_min[arc] + separation_min,
            )
            times = due_min, arrive_min, depart_min, 60 * dwell_min
            counts = alighted, len(boarding), len(self.aboard), left
            track.stops.append(StopEvent(call, self._number, *times, *counts, *waits_min))
            yield track.until(depart_min)
        run_min = track.services.run_min[call]
        late_min = env.now - due_min - track.services.dwell_min
        run_min -= min(late_min, run_min * settings.recovery_pct / 100)
        if settings.running_time_variation_pct:
            run_min *= 1 + track.random.exponential(settings.running_time_variation_pct / 100)
        track.cleared_min[arc] = max(env.now + run_min, track.cleared_min[arc] + separation_min)
        yield track.until(track.cleared_min[arc])

    def _alight(self, direction: PatternDirection) -> int:
        self.record_ride_time(direction)
        if self._last_call is None:
            return 0
        before = len(self.aboard)
        self.aboard = self._passengers.alight(self._last_call, self.aboard, self._track.env.now)
        return before - len(self.aboard)

    def record_ride_time(self, direction: PatternDirection) -> None:
        """Add the time since the last count to everyone aboard."""
        settings, now = self._settings, self._track.env.now
        ride_min, self._counted_to_min = now - self._counted_to_min, now
        load_factor = len(self.aboard) / direction.capacity
        crowding = settings.crowding_alpha * load_factor**settings.crowding_beta
        self._passengers.ride_min[self.aboard] += ride_min
        self._passengers.perceived_ride_min[self.aboard] += ride_min * (1 + crowding)

    def _dwell_min(self, direction: PatternDirection, people: int) -> float:
        settings = self._settings
        doors = direction.capacity / settings.passengers_per_door
        noise = self._track.random.lognormal(-(_DWELL_LOG_SD**2) / 2, _DWELL_LOG_SD)
        return settings.min_dwell_min + noise * settings.door_s_per_passenger * people / doors / 60

    def _turn(self, direction: PatternDirection) -> Process:
        track = self._track
        self._alight(direction)
        self._last_call = None
        station = track.services.next_station[direction.calls[-1]]
        earliest_min = track.turned_min[station] + track.between_turns_min[station]
        track.turned_min[station] = max(track.env.now, earliest_min)
        yield track.until(track.turned_min[station] + direction.turn_min)
