"""One period of a metro as the arrays on which passengers are assigned."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calibrate.metro.times import MetroTimes
from opt.arrays import Floats, Ints
from opt.metro.equilibrium import Equilibrium, TransitLinks, solve_equilibrium, split_costs
from opt.metro.strategies import UNREACHABLE, Rides, optimal_strategies
from scenarios.metro.model import Metro

UNSERVED_MIN = 240.0
"""The penalty for a trip that a plan leaves with no service, in minutes on a train."""
EXACT_GAP = 1e-7
"""The relative gap at which a plan's cost is final."""
_FEWEST_ITERATIONS, _MOST_ITERATIONS, _MOST_WORK = 20, 150, 8e6
"""Work is rides times destinations, summed over iterations."""


def link_rides(courses: Sequence[Sequence[int]]) -> tuple[Ints, Ints, Ints]:
    """The tail, head and onward ride of each ride of trains that call at these stations."""
    count = sum(len(course) - 1 for course in courses)
    onward: list[int] = []
    for course in courses:
        first = len(onward)
        onward += range(first + 1, first + len(course) - 1)
        onward.append(first if course[0] == course[-1] else count)
    tail, head = np.array([arc for course in courses for arc in pairwise(course)]).T.copy()
    return tail, head, np.array(onward)


class Assignment(NamedTuple):
    """Passengers on the rides that have trains."""

    running: Ints
    """The numbers of those rides in the network."""
    pattern: Ints
    rides: Rides
    links: TransitLinks
    equilibrium: Equilibrium

    def reachable(self) -> NDArray[np.bool_]:
        """Whether a trip can be made, by origin and destination."""
        return (
            optimal_strategies(self.rides, split_costs(self.links, self.links.base)).from_platform
            < UNREACHABLE
        )


@dataclass(frozen=True, eq=False)
class TransitNetwork:
    """Every ride of every pattern. Costs are in minutes on an uncrowded train."""

    metro: Metro
    trips: Floats
    tail: Ints
    head: Ints
    onward: Ints
    pattern: Ints
    arc: Ints
    """Of each ride: its number in the metro's `served_arcs`."""
    links: TransitLinks
    """With one train an hour on each pattern."""

    @classmethod
    def of(cls, metro: Metro, times: MetroTimes) -> "TransitNetwork":
        settings, number = metro.settings, metro.station_number
        stations = metro.station_named.values()
        rides = [(k, p, arc) for k, p in enumerate(metro.patterns) for arc in metro.arcs_of[p.name]]
        arc_number = {arc: k for k, arc in enumerate(metro.served_arcs)}
        crowdable = np.array(
            [times.ride_min[arc] for _, _, arc in rides]
            + [settings.wait_weight] * len(stations)
            + [settings.wait_weight * station.transfer_min for station in stations]
        )
        base = crowdable.copy()
        base[-len(stations) :] += settings.wait_weight * settings.alight_s / 60
        capacity = (
            [metro.train_capacity(pattern) for _, pattern, _ in rides]
            + [60 * (station.platform_capacity or np.inf) for station in stations]
            + [station.walkway_capacity or np.inf for station in stations]
        )
        links = TransitLinks(
            base,
            settings.crowding_alpha * crowdable,
            np.array(capacity, float),
            float(settings.crowding_beta),
            np.array([times.wait_factor[name] for name in number], float),
        )
        courses = [[number[name] for name in c] for p in metro.patterns for c in p.courses]
        return cls(
            metro,
            metro.trips.copy(),
            *link_rides(courses),
            pattern=np.array([k for k, _, _ in rides]),
            arc=np.array([arc_number[arc] for _, _, arc in rides]),
            links=links,
        )

    @cached_property
    def course(self) -> Ints:
        """Of each ride: the number of its pattern and direction."""
        return np.cumsum(np.append(0, self.onward[:-1] != np.arange(1, len(self.onward))))

    @cached_property
    def leaving(self) -> list[Ints]:
        """The rides from each station."""
        return [np.flatnonzero(self.tail == station) for station in range(len(self.trips))]

    @cached_property
    def pattern_pairs(self) -> Ints:
        """For every two rides from one station, the place of their patterns in a flat matrix."""
        size, by_station = len(self.metro.patterns), (self.pattern[out] for out in self.leaving)
        return np.concatenate([(size * each[:, None] + each).ravel() for each in by_station])

    def rides(self, frequency: Floats, running: Ints) -> Rides:
        """The `running` rides alone, renumbered from 0."""
        renumbered = np.full(len(self.tail) + 1, len(running))
        renumbered[running] = np.arange(len(running))
        return Rides(
            self.tail[running],
            self.head[running],
            renumbered[self.onward[running]],
            frequency[self.pattern[running]],
            self.metro.settings.assignment == "paths",
        )

    def assign(self, frequency: Floats, gap: float = EXACT_GAP) -> Assignment:
        """The equilibrium for these trains an hour on each pattern."""
        running = np.flatnonzero(frequency[self.pattern])
        rides = self.rides(frequency, running)
        base, crowded, capacity, beta, wait_factor = self.links
        used = np.concatenate((running, np.arange(len(self.tail), len(base))))
        capacity = capacity[used]
        capacity[: len(running)] *= rides.frequency
        links = TransitLinks(base[used], crowded[used], capacity, beta, wait_factor)
        affordable = int(_MOST_WORK / (len(used) * len(self.trips)))
        iterations = min(max(affordable, _FEWEST_ITERATIONS), _MOST_ITERATIONS)
        equilibrium = solve_equilibrium(rides, links, self.trips, gap, iterations)
        return Assignment(running, self.pattern[running], rides, links, equilibrium)
