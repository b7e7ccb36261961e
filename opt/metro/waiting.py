"""A convex function of the frequencies that passengers' time cannot fall below.

Trips are cut into *legs* at the stations where they must change. Take a leg's passengers as they
leave its origin for the last time, a share `b` of them on each ride that leads towards the
destination. A ride of frequency `f` takes at most `f · w / κ` of those who wait `w` in all, where κ
is the price of 30 minutes. So `w ≥ κ · max b / f ≥ κ · Σ b² / f`, with equality where passengers
split by frequency. With `L` a floor under the rest of the journey, the leg costs at least

    min over b of Σ (b · L + κ · b² / f)  =  max over λ of  λ - Σ f · (λ - L)⁺² / (4 κ)

Each λ gives a linear function of the frequencies: a valid cut. Single paths are strategies too, so
this holds for both assignments. The same holds at any station that a leg must pass, for all the
waiting up to there, which tells where a branch has fewer trains than the trunk.

With fitted times κ differs by station, and passengers may board a ride before it reaches theirs, at
a station with a lower κ' and after a detour `d`. So a ride's term is the greatest of
(λ - L - d)⁺² / (4 κ') over the places where they could board it.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from opt.arrays import Floats, Ints
from opt.metro.problem import Problem

_FAR = 1e9
_LATER_WAITS = 4
"""Each round of the floors counts one more change, and every round is valid."""

Places = list[tuple[float, float]]
"""The detour and the κ of each place where passengers could board, nearest first."""


class Waiting:
    """`arc_price` is in minutes. No arc may have more than `most_frequent` trains an hour."""

    def __init__(self, problem: Problem, arc_price: Floats, most_frequent: Floats) -> None:
        self._problem = problem
        network, topology = problem.network, problem.topology
        stations = len(network.trips)
        self._legs, changes = topology.legs
        self._change = network.steps.base[-stations:]
        self.changing_min = float(changes @ self._change)
        self.origins: Ints = np.flatnonzero(self._legs.any(axis=1))
        graph = csr_array((arc_price, (topology.tail, topology.head)), (stations, stations))
        self._distance = distance = np.minimum(shortest_path(graph), _FAR)
        self._wait = wait = 30 * problem.metro.settings.wait_weight * network.steps.wait_factor
        self._places = [
            _worth_going(there_and_back, wait) for there_and_back in distance + distance.T
        ]
        # A train that calls twice at a station offers two chances to board it.
        calls = np.zeros((network.course[-1] + 1, stations))
        np.add.at(calls, (network.course, network.tail), 1)
        self._chances = calls.max(axis=1)[network.course] * 60 / problem.cycle_min[network.pattern]
        self._floor = self._floors(distance, arc_price, wait, most_frequent)

    def _floors(
        self, distance: Floats, arc_price: Floats, wait: Floats, most_frequent: Floats
    ) -> Floats:
        """L by ride and destination, if every arc had its most trains, all of the best pattern."""
        network, topology = self._problem.network, self._problem.topology
        platform, floor = distance.copy(), np.full((len(network.arc) + 1, len(distance)), _FAR)
        floor[:-1] = arc_price[network.arc, None] + distance[network.head]
        for _ in range(_LATER_WAITS):
            by_arc = np.full((len(arc_price), len(distance)), _FAR)
            np.minimum.at(by_arc, network.arc, floor[:-1])
            for station in np.unique(topology.tail):
                out = topology.tail == station
                platform[station] = _level(by_arc[out], most_frequent[out], float(wait[station]))
            door = platform + self._change[:, None]
            np.fill_diagonal(door, 0)
            for ride in range(len(network.arc) - 1, -1, -1):
                rest = np.minimum(door[network.head[ride]], floor[network.onward[ride]])
                floor[ride] = arc_price[network.arc[ride]] + rest
        return floor[:-1]

    def cuts(self, trains: Floats) -> tuple[Floats, Floats]:
        """For each origin, its legs take at least `constant - saving @ trains` minutes, whatever
        the plan. The cuts are tightest at these trains, which need not be whole."""
        problem, legs = self._problem, self._legs
        side, stations = problem.topology.side, np.arange(len(legs))
        options = [(s, self._places[s], stations[:, None] == s) for s in self.origins]
        for s in np.flatnonzero(side.max(axis=1) > 0):
            beyond = (side[s, :, None] != side[s]) & (stations[:, None] != s) & (stations != s)
            options.append((s, [(0.0, self._wait.min())], beyond))
        cuts, highest, chosen = [], np.full(legs.shape, -np.inf), np.zeros(legs.shape, np.int64)
        for number, (station, places, applies) in enumerate(options):
            level, per_train = self._leaving(station, places, trains)
            value = self._distance[:, station, None] + (level - trains @ per_train)
            better = applies & (value > highest)
            highest[better], chosen[better] = value[better], number
            cuts.append((station, level, per_train))
        constant, saving = np.zeros(len(legs)), np.zeros((len(legs), problem.size))
        for number, (station, level, per_train) in enumerate(cuts):
            people = legs * (chosen == number)
            constant += people @ level + people.sum(axis=1) * self._distance[:, station]
            saving += people @ per_train.T
        return constant[self.origins], saving[self.origins]

    def _leaving(self, station: int, places: Places, trains: Floats) -> tuple[Floats, Floats]:
        """λ by destination, and what a train of each pattern takes off it."""
        problem, network = self._problem, self._problem.network
        rides, side = network.leaving[station], problem.topology.side[station]
        floor = np.where(side[network.head[rides], None] == side, self._floor[rides], _FAR)
        frequency = np.zeros((problem.size, len(rides)))
        frequency[network.pattern[rides], np.arange(len(rides))] = self._chances[rides]
        level = _level(floor, np.maximum(trains, 1e-3) @ frequency, 2 * places[0][1])
        terms = [np.maximum(level - floor - detour, 0) ** 2 / (4 * wait) for detour, wait in places]
        return level, frequency @ np.max(terms, axis=0)


def _worth_going(detour: Floats, wait: Floats) -> Places:
    """The stations where waiting costs less than at any nearer one."""
    order = np.argsort(detour, kind="stable")
    least = np.minimum.accumulate(wait[order])
    lower = np.append(True, least[1:] < least[:-1])
    return list(zip(detour[order][lower], least[lower], strict=True))


def _level(floor: Floats, frequency: Floats, volume: float) -> Floats:
    """For each column of floors, the λ at which Σ frequency · (λ - floor)⁺ = volume."""
    order = np.argsort(floor, axis=0)
    weight = frequency[order]
    filled = np.cumsum(weight * np.take_along_axis(floor, order, axis=0), axis=0)
    return ((volume + filled) / np.cumsum(weight, axis=0)).min(axis=0)
