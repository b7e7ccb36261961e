"""Rough loads by the quickest way, to judge the scale of a demand or to make a stand-in for one."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scenarios.metro.model import Arc, Metro
from scenarios.metro.rows import Trips

_MOST_DESTINATIONS = 200


def _quickest(metro: Metro) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Minutes between all stations, and the station before each on the way from each."""
    number, size = metro.station_number, len(metro.station_number)
    ends = np.array([[number[name] for name in arc] for arc in metro.served_arcs], dtype=np.int32)
    minutes = [metro.run_min[arc] for arc in metro.served_arcs]
    return dijkstra(csr_array((minutes, ends.T), shape=(size, size)), return_predecessors=True)


def fullest(
    metro: Metro, trips: NDArray[np.float64], room: Mapping[Arc, float]
) -> tuple[Arc, float]:
    """The arc with the most passengers for its `room`, and that share."""
    minutes, before = _quickest(metro)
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
    shares = {arc: float(flows[number[arc[0]], number[arc[1]]] / room[arc]) for arc in room}
    return max(shares.items(), key=lambda share: share[1])


def stand_in(metro: Metro, room: Mapping[Arc, float], share: float) -> tuple[Trips, ...]:
    """A gravity model, scaled to fill `share` of the fullest arc: stations weigh as the root of
    the room on their trains, and trips fall off with the root of the time."""
    names = list(metro.station_named)
    weight = np.zeros(len(names))
    for (tail, _), places in room.items():
        weight[metro.station_number[tail]] += places
    minutes, _ = _quickest(metro)
    np.fill_diagonal(minutes, np.inf)
    trips = np.sqrt(np.outer(weight, weight) / minutes)
    np.put_along_axis(trips, np.argsort(minutes, axis=1)[:, _MOST_DESTINATIONS:], 0, axis=1)
    trips *= share / fullest(metro, trips, room)[1]
    return tuple(
        Trips(
            origin=names[o], destination=names[d], passengers_per_hour=float(f"{trips[o, d]:.3g}")
        )
        for o, d in zip(*trips.nonzero(), strict=True)
    )
