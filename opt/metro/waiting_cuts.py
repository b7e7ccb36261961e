"""Cuts on passengers' time: tangents to a convex lower bound in the frequencies.

Trips are cut into *legs* at the stations where they must change. Take a leg's passengers as they
leave its origin for the last time, a share `b` of them on each ride that leads towards the
destination. A ride of frequency `f` takes at most `f · w / κ` of those who wait `w` in all, where κ
is the cost of 30 minutes. So `w ≥ κ · max b / f ≥ κ · Σ b² / f`, with equality where passengers
split by frequency. With `L` a lower bound on the rest of the journey, the leg costs at least

    min over b of Σ (b · L + κ · b² / f)  =  max over λ of  λ - Σ f · (λ - L)⁺² / (4 κ)

Each λ gives a linear function of the frequencies: a valid cut. Single paths are strategies too, so
this holds for both assignments. The same holds at any station that a leg must pass, for all the
waiting up to there, which tells where a branch has fewer trains than the trunk.

With fitted times κ differs by station, and passengers may board a ride before it reaches theirs, at
a station with a lower κ' and after a detour `d`. So a ride's term is the greatest of
(λ - L - d)⁺² / (4 κ') over the places where they could board it.
"""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from opt.arrays import Floats, Ints
from opt.graphs import adjacency_matrix
from opt.metro.problem import Problem

_FAR = 1e9
_BOUND_ROUNDS = 4
"""Each round of the lower bounds L counts one more change, and every round is valid."""

BoardingPlaces = list[tuple[float, float]]
"""The detour and the κ of each place where passengers could board, nearest first."""


class WaitingTimeCuts:
    """`arc_cost` is in minutes. No arc may have more than `max_frequency` trains an hour."""

    def __init__(self, problem: Problem, arc_cost: Floats, max_frequency: Floats) -> None:
        self._problem = problem
        network, topology = problem.network, problem.topology
        stations = len(network.trips)
        self._legs, changes = topology.legs
        self._change = network.links.base[-stations:]
        self.transfer_min = float(changes @ self._change)
        self.origins: Ints = np.flatnonzero(self._legs.any(axis=1))
        graph = adjacency_matrix(topology.tail, topology.head, arc_cost, stations)
        self._distance = distance = np.minimum(shortest_path(graph), _FAR)
        self._wait = wait = 30 * problem.metro.settings.wait_weight * network.links.wait_factor
        self._places = [
            _boarding_places(there_and_back, wait) for there_and_back in distance + distance.T
        ]
        # A train that calls twice at a station offers two chances to board it.
        calls = np.zeros((network.course[-1] + 1, stations))
        np.add.at(calls, (network.course, network.tail), 1)
        self._boarding_frequency = (
            calls.max(axis=1)[network.course] * 60 / problem.cycle_min[network.pattern]
        )
        self._lower_bound = self._lower_bounds(distance, arc_cost, wait, max_frequency)

    def _lower_bounds(
        self, distance: Floats, arc_cost: Floats, wait: Floats, max_frequency: Floats
    ) -> Floats:
        """L by ride and destination, if every arc had its most trains, all of the best pattern."""
        network, topology = self._problem.network, self._problem.topology
        platform, lower_bound = (
            distance.copy(),
            np.full((len(network.arc) + 1, len(distance)), _FAR),
        )
        lower_bound[:-1] = arc_cost[network.arc, None] + distance[network.head]
        for _ in range(_BOUND_ROUNDS):
            by_arc = np.full((len(arc_cost), len(distance)), _FAR)
            np.minimum.at(by_arc, network.arc, lower_bound[:-1])
            for station in np.unique(topology.tail):
                out = topology.tail == station
                platform[station] = _water_level(
                    by_arc[out], max_frequency[out], float(wait[station])
                )
            alighting = platform + self._change[:, None]
            np.fill_diagonal(alighting, 0)
            for ride in range(len(network.arc) - 1, -1, -1):
                rest = np.minimum(alighting[network.head[ride]], lower_bound[network.onward[ride]])
                lower_bound[ride] = arc_cost[network.arc[ride]] + rest
        return lower_bound[:-1]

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
            level, per_train = self._station_cut(station, places, trains)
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

    def _station_cut(
        self, station: int, places: BoardingPlaces, trains: Floats
    ) -> tuple[Floats, Floats]:
        """λ by destination, and what a train of each pattern takes off it."""
        problem, network = self._problem, self._problem.network
        rides, side = network.leaving[station], problem.topology.side[station]
        lower_bound = np.where(
            side[network.head[rides], None] == side, self._lower_bound[rides], _FAR
        )
        frequency = np.zeros((problem.size, len(rides)))
        frequency[network.pattern[rides], np.arange(len(rides))] = self._boarding_frequency[rides]
        level = _water_level(lower_bound, np.maximum(trains, 1e-3) @ frequency, 2 * places[0][1])
        terms = [
            np.maximum(level - lower_bound - detour, 0) ** 2 / (4 * wait) for detour, wait in places
        ]
        return level, frequency @ np.max(terms, axis=0)


def _boarding_places(detour: Floats, wait: Floats) -> BoardingPlaces:
    """The stations where waiting costs less than at any nearer one."""
    order = np.argsort(detour, kind="stable")
    least = np.minimum.accumulate(wait[order])
    lower = np.append(True, least[1:] < least[:-1])
    return list(zip(detour[order][lower], least[lower], strict=True))


def _water_level(lower_bound: Floats, frequency: Floats, volume: float) -> Floats:
    """Water filling: for each column, the λ at which Σ frequency · (λ - lower_bound)⁺ = volume."""
    order = np.argsort(lower_bound, axis=0)
    weight = frequency[order]
    filled = np.cumsum(weight * np.take_along_axis(lower_bound, order, axis=0), axis=0)
    return ((volume + filled) / np.cumsum(weight, axis=0)).min(axis=0)
