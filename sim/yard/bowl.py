"""The bowl: classification tracks of finite length, each kept for one block where possible."""

from collections import Counter, defaultdict

import simpy

from sim.yard.cars import CarGroup, cars_in
from sim.yard.timetable import Pickup
from sim.yard.usage import CountedHours, TimeWeightedLevel

ClassificationTrack = Counter[tuple[Pickup, str]]
"""Cars, by the train and block that they wait for."""


class Bowl:
    def __init__(
        self, env: simpy.Environment, window: CountedHours, tracks: int, length: int
    ) -> None:
        self._env, self._max_tracks, self._length = env, tracks, length
        self._tracks: list[ClassificationTrack] = []
        """The tracks in use."""
        self._cars = TimeWeightedLevel(env, window)
        self.waiting: dict[Pickup, list[CarGroup]] = defaultdict(list)
        self.pulled = env.event()
        """Fires at the next pull, which may make room."""

    @property
    def room(self) -> int:
        return self._max_tracks * self._length - self._cars.level

    def utilisation(self) -> float:
        return self._cars.mean() / (self._max_tracks * self._length)

    def add(self, group: CarGroup) -> None:
        ride = group.rides[0]
        self.waiting[ride.pickup].append(group)
        self._cars.add(group.cars)
        block, left = (ride.pickup, ride.block), group.cars
        while left:
            track = self._track_for(ride.block)
            cars = min(left, self._length - track.total())
            track[block] += cars
            left -= cars

    def _track_for(self, block: str) -> ClassificationTrack:
        """The block's own track, else an empty one, else the one with the most room."""
        for track in self._tracks:
            if track.total() < self._length and any(name == block for _, name in track):
                return track
        if len(self._tracks) < self._max_tracks:
            self._tracks.append(Counter())
        return min(self._tracks, key=Counter.total)

    def pull(self, pickup: Pickup) -> tuple[list[CarGroup], int]:
        """Remove a train's cars. Also returns how many cars of other blocks share their tracks."""
        groups, in_the_way = self.waiting.pop(pickup, []), 0
        for track in self._tracks:
            if blocks := [block for train, block in track if train == pickup]:
                in_the_way += sum(cars for (_, block), cars in track.items() if block not in blocks)
                for block in blocks:
                    del track[pickup, block]
        self._tracks = [track for track in self._tracks if track]
        self._cars.add(-cars_in(groups))
        self.pulled.succeed()
        self.pulled = self._env.event()
        return groups, in_the_way
