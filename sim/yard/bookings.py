"""Who has a place on which train, and the next way on for cars that have lost theirs.

A car that misses its train never takes the place of one that is booked.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping

from sim.yard.cars import CarGroup
from sim.yard.timetable import Pickup, Rides, Timetable, later


class Bookings:
    def __init__(
        self, timetable: Timetable, max_block_cars: int, classify_h: Mapping[str, float]
    ) -> None:
        self._timetable, self._max_block_cars = timetable, max_block_cars
        self._classify_h = classify_h
        self._booked: Counter[tuple[object, ...]] = Counter()
        self.closed: set[Pickup] = set()
        """Those whose blocks have been pulled."""
        self.called: set[Pickup] = set()
        """Those whose cut-off has come. Until an engine is free for one, cars can still make it."""
        self._ways_from: dict[str, list[tuple[Rides, list[str]]]] = {}
        """Each with the yards where its rides end."""
        for rides in timetable.blocks:
            # Cars can join a block where it is built, and wherever it is swapped.
            for number, ride in enumerate(rides):
                way = (ride._replace(swapped=False), *rides[number + 1 :])
                ends = [timetable.end_of(each) for each in way]
                self._ways_from.setdefault(timetable.start_of(ride), []).append((way, ends))

    def reserve(self, group: CarGroup, rides: Rides) -> CarGroup | None:
        """Book as many of the cars as have room. The others come back as a group, unbooked."""
        room = self._room(rides)
        if not room:
            return group
        rest = group.split(group.cars - room) if group.cars > room else None
        group.rides = rides
        for place, _ in self._places(rides):
            self._booked[place] += group.cars
        return rest

    def cancel(self, group: CarGroup) -> None:
        for place, _ in self._places(group.rides):
            self._booked[place] -= group.cars
        group.rides = ()

    def confirm(self, group: CarGroup, earliest_h: float) -> list[CarGroup]:
        """The cars, booked on trains whose blocks are yet to be pulled. A new booking is on a
        train that is overdue, or due out no sooner than `earliest_h`."""
        if group.rides and group.rides[0].pickup not in self.closed:
            return [group]
        if group.rides:
            group.visit.missed = True
            self.cancel(group)
        parts = []
        rest: CarGroup | None = group
        while rest is not None:
            parts.append(rest)
            rest = self.reserve(
                rest, self._soonest(group.visit.yard, group.destination, earliest_h)
            )
        return parts

    def _places(self, rides: Rides) -> Iterator[tuple[tuple[object, ...], int]]:
        """Each limit that the rides come under, and its size."""
        for block, pickup, set_out, _ in rides:
            yield (block, pickup), self._max_block_cars
            max_cars = self._timetable.services[pickup.train].max_cars
            for stop in range(pickup.stop, set_out):
                yield (pickup.train, pickup.cycle, stop), max_cars

    def _room(self, rides: Rides) -> int:
        return max(min(most - self._booked[place] for place, most in self._places(rides)), 0)

    def _is_overdue(self, pickup: Pickup) -> bool:
        return pickup in self.called and pickup not in self.closed

    def _soonest(self, origin: str, destination: str, earliest_h: float) -> Rides:
        """The trip with room for a car that arrives first, by Dijkstra's method."""
        timetable = self._timetable
        reached: set[str] = set()
        queue: list[tuple[float, str, Rides]] = [(earliest_h, origin, ())]
        while True:
            hour, yard, rides = heapq.heappop(queue)
            if yard == destination:
                return rides
            if yard in reached:
                continue
            reached.add(yard)
            for way, ends in self._ways_from[yard]:
                if destination in ends:
                    way, end = way[: ends.index(destination) + 1], destination
                elif (end := ends[-1]) in reached or end not in self._ways_from:
                    continue
                way = timetable.first_after(way, hour)
                while not rides and self._is_overdue(later(way, -1)[0].pickup):
                    way = later(way, -1)
                while way[0].pickup in self.closed or not self._room(way):
                    way = later(way, 1)
                sorting_h = 0.0 if end == destination else self._classify_h[end]
                heapq.heappush(queue, (timetable.arrive_h(way[-1]) + sorting_h, end, rides + way))
