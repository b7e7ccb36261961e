"""Bridges and articulation points of the track, and the flows that they force on any plan."""

from collections.abc import Iterator
from functools import cached_property

import networkx as nx
import numpy as np

from opt.arrays import Floats, Ints
from opt.metro.network import TransitNetwork


class Topology:
    """The graph of the arcs that some pattern can run, numbered as in the metro's `served_arcs`."""

    def __init__(self, network: TransitNetwork) -> None:
        self._network = network
        number = network.metro.station_number
        arcs = [(number[tail], number[head]) for tail, head in network.metro.served_arcs]
        self.tail, self.head = np.array(arcs).T
        self._graph = nx.Graph(arcs)

    @cached_property
    def side(self) -> Ints:
        """`side[s, a] == side[s, b]` where a and b are joined without passing through s."""
        side = np.eye(len(self._network.trips), dtype=np.int64) * -1
        for station in nx.articulation_points(self._graph):
            rest = nx.restricted_view(self._graph, [station], [])
            for number, part in enumerate(nx.connected_components(rest)):
                side[station, list(part)] = number
        return side

    def biconnected_components(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Each component's stations and arcs, and the trips that must cross it, by the stations at
        which they enter and leave."""
        trips = self._network.trips
        for members in nx.biconnected_components(self._graph):
            stations = np.array(sorted(members))
            inside = np.isin(self.tail, stations) & np.isin(self.head, stations)
            inward = self.side[stations, np.roll(stations, 1)]
            behind = (self.side[stations] != inward[:, None]).astype(float)
            behind *= self._component == self._component[stations[0]]
            crossing = behind @ trips @ behind.T
            np.fill_diagonal(crossing, 0)
            yield stations, np.flatnonzero(inside), crossing

    @cached_property
    def _component(self) -> Ints:
        part = np.full(len(self._network.trips), -1)
        for number, stations in enumerate(nx.connected_components(self._graph)):
            part[list(stations)] = number
        return part

    @cached_property
    def bridge_load(self) -> Floats:
        """The passengers who must use each arc of a bridge. NaN for an arc with a way round it."""
        forced = np.full(len(self.tail), np.nan)
        for stations, arcs, crossing in self.biconnected_components():
            if len(stations) == 2:
                forced[arcs] = crossing.sum(axis=1)[np.searchsorted(stations, self.tail[arcs])]
        return forced

    @cached_property
    def legs(self) -> tuple[Floats, Floats]:
        """The trips, cut at each station where they must change trains, and those changes."""
        network = self._network
        legs, changes = network.trips.copy(), np.zeros(len(network.trips))
        course = network.course
        for station in nx.articulation_points(self._graph):
            side = self.side[station]
            arriving, leaving = np.zeros((2, course[-1] + 1, side.max() + 1))
            into, out = network.head == station, network.tail == station
            arriving[course[into], side[network.tail[into]]] = 1
            leaving[course[out], side[network.head[out]]] = 1
            joined = arriving.T @ leaving + np.eye(side.max() + 1) > 0
            cut = np.where(joined[np.ix_(side, side)], 0, legs)
            cut[station] = cut[:, station] = 0
            legs -= cut
            legs[:, station] += cut.sum(axis=1)
            legs[station] += cut.sum(axis=0)
            changes[station] = cut.sum()
        return legs, changes
