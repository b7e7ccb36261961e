"""Car scheduling: reserve space on trains, and replan the trips of cars that miss a connection.

A car that misses its train never displaces a car that is booked.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping

from sim.yard.cars import CarGroup
from sim.yard.timetable import BlockRides, Pickup, YardTimetable, shifted


class Bookings:
    def __init__(
        self, timetable: YardTimetable, max_block_cars: int, classify_h: Mapping[str, float]
    ) -> None:
        self._timetable, self._max_block_cars = timetable, max_block_cars
        self._classify_h = classify_h
        self._booked: Counter[tuple[object, ...]] = Counter()
        self.pulled: set[Pickup] = set()
        """The pickups whose blocks have been pulled."""
        self.past_cutoff: set[Pickup] = set()
        """The pickups past their cut-off. Cars can still make one until an engine is free."""
        self._connections_from: dict[str, list[tuple[BlockRides, list[str]]]] = {}
        """By yard, the blocks that cars can join there, each with the yards where its rides end."""
        for rides in timetable.blocks:
            # Cars can join a block where it is built, and wherever it is swapped.
            for number, ride in enumerate(rides):
                connection = (ride._replace(swapped=False), *rides[number + 1 :])
                ends = [timetable.end_of(each) for each in connection]
                self._connections_from.setdefault(timetable.start_of(ride), []).append(
                    (connection, ends)
                )

    def reserve(self, group: CarGroup, rides: BlockRides) -> CarGroup | None:
        """Book as many of the cars as fit. Returns the others as an unbooked group, if any."""
        room = self._room(rides)
        if not room:
            return group
        rest = group.split(group.cars - room) if group.cars > room else None
        group.rides = rides
        for resource, _ in self._capacities(rides):
            self._booked[resource] += group.cars
        return rest

    def cancel(self, group: CarGroup) -> None:
        for resource, _ in self._capacities(group.rides):
            self._booked[resource] -= group.cars
        group.rides = ()

    def confirm(self, group: CarGroup, earliest_h: float) -> list[CarGroup]:
        """Keep the cars' booking if their block is yet to be pulled, and otherwise rebook them.

        A new booking is on a train that is overdue, or due out no sooner than `earliest_h`. Returns
        the groups into which the cars were split to fit.
        """
        if group.rides and group.rides[0].pickup not in self.pulled:
            return [group]
        if group.rides:
            group.visit.missed = True
            self.cancel(group)
        parts = []
        rest: CarGroup | None = group
        while rest is not None:
            parts.append(rest)
            rest = self.reserve(
                rest, self._earliest_arrival(group.visit.yard, group.destination, earliest_h)
            )
        return parts

    def _capacities(self, rides: BlockRides) -> Iterator[tuple[tuple[object, ...], int]]:
        """Each block and train capacity that the rides use: its key, and its size in cars."""
        for block, pickup, set_out, _ in rides:
            yield (block, pickup), self._max_block_cars
            max_cars = self._timetable.services[pickup.train].max_cars
            for stop in range(pickup.stop, set_out):
                yield (pickup.train, pickup.cycle, stop), max_cars

    def _room(self, rides: BlockRides) -> int:
        return max(
            min(
                capacity - self._booked[resource] for resource, capacity in self._capacities(rides)
            ),
            0,
        )

    def _is_overdue(self, pickup: Pickup) -> bool:
        return pickup in self.past_cutoff and pickup not in self.pulled

    def _earliest_arrival(self, origin: str, destination: str, earliest_h: float) -> BlockRides:
        """The earliest-arrival trip that has room for a car, by Dijkstra's algorithm."""
        timetable = self._timetable
        reached: set[str] = set()
        queue: list[tuple[float, str, BlockRides]] = [(earliest_h, origin, ())]
        while True:
            hour, yard, rides = heapq.heappop(queue)
            if yard == destination:
                return rides
            if yard in reached:
                continue
            reached.add(yard)
            for connection, ends in self._connections_from[yard]:
                if destination in ends:
                    connection, end = connection[: ends.index(destination) + 1], destination
                elif (end := ends[-1]) in reached or end not in self._connections_from:
                    continue
                connection = timetable.first_after(connection, hour)
                while not rides and self._is_overdue(shifted(connection, -1)[0].pickup):
                    connection = shifted(connection, -1)
                while connection[0].pickup in self.pulled or not self._room(connection):
                    connection = shifted(connection, 1)
                sorting_h = 0.0 if end == destination else self._classify_h[end]
                heapq.heappush(
                    queue, (timetable.arrive_h(connection[-1]) + sorting_h, end, rides + connection)
                )
