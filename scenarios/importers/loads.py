"""All-or-nothing assignment to judge a demand's scale, and a gravity model to generate one."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scenarios.metro.model import Arc, Metro
from scenarios.metro.rows import Trips

_MOST_DESTINATIONS = 200


def _shortest_paths(metro: Metro) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Minutes between all stations, and each station's predecessor on the path from each origin."""
    number, size = metro.station_number, len(metro.station_number)
    ends = np.array([[number[name] for name in arc] for arc in metro.served_arcs], dtype=np.int32)
    minutes = [metro.run_min[arc] for arc in metro.served_arcs]
    return dijkstra(csr_array((minutes, ends.T), shape=(size, size)), return_predecessors=True)


def peak_load_factor(
    metro: Metro, trips: NDArray[np.float64], capacity: Mapping[Arc, float]
) -> tuple[Arc, float]:
    """The arc with the highest load factor when all take the quickest path, and that factor."""
    minutes, before = _shortest_paths(metro)
    origins = np.arange(len(trips))
    passing, flows = trips.copy(), np.zeros_like(trips)
    # From every origin at once, the furthest station hands its passengers to the one before it.
    for furthest in np.argsort(-minutes, axis=1).T:
        reached = before[origins, furthest] >= 0
        origin, head = origins[reached], furthest[reached]
        tail = before[origin, head]
        np.add.at(flows, (tail, head), passing[origin, head])
        passing[origin, tail] += passing[origin, head]
    number = metro.station_number
    load_factors = {
        arc: float(flows[number[arc[0]], number[arc[1]]] / capacity[arc]) for arc in capacity
    }
    return max(load_factors.items(), key=lambda item: item[1])


def gravity_demand(
    metro: Metro, capacity: Mapping[Arc, float], load_factor: float
) -> tuple[Trips, ...]:
    """A gravity model, scaled so that the fullest arc has this load factor.

    A station's weight is the square root of the capacity that leaves it, and the deterrence
    function is one over the square root of the travel time.
    """
    names = list(metro.station_named)
    weight = np.zeros(len(names))
    for (tail, _), places in capacity.items():
        weight[metro.station_number[tail]] += places
    minutes, _ = _shortest_paths(metro)
    np.fill_diagonal(minutes, np.inf)
    trips = np.sqrt(np.outer(weight, weight) / minutes)
    np.put_along_axis(trips, np.argsort(minutes, axis=1)[:, _MOST_DESTINATIONS:], 0, axis=1)
    trips *= load_factor / peak_load_factor(metro, trips, capacity)[1]
    return tuple(
        Trips(
            origin=names[o], destination=names[d], passengers_per_hour=float(f"{trips[o, d]:.3g}")
        )
        for o, d in zip(*trips.nonzero(), strict=True)
    )
