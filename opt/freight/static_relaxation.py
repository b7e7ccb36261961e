"""The static relaxation. It ignores time and enumerates no trains, so it suits a large network.

Its resources are the arcs, and the departures from each yard. A train's mileage cost is charged arc
by arc, and its fixed cost in equal parts over the most stops at which it could load. Cars take
their least possible time. Those between one pair of yards either pay for a block of their own, or
are all sorted a second time.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from opt.arrays import Floats, Ints
from opt.freight.lagrangian import FreightRelaxation, Multipliers, incidence
from opt.freight.problem import Problem
from opt.graphs import INDEX


def static_relaxation(problem: Problem) -> FreightRelaxation:
    network, arcs = problem.network, len(problem.network.arcs)
    suppliers: list[tuple[list[int], float, int, bool]] = []
    for barred, (max_cars, train_cost, mile_cost) in zip(
        network.barred, network.train_types.tolist(), strict=True
    ):
        for arc in np.flatnonzero(~barred).tolist():
            suppliers.append(([arc], mile_cost * network.arcs["miles"][arc], max_cars, False))
        for yard in range(len(network.yards)):
            suppliers.append(([arcs + yard], train_cost / (network.max_stops + 1), max_cars, False))
    for service in problem.pinned:
        used = [*service.arcs, *(arcs + yard for yard in service.stops[:-1])]
        max_cars = network.train_types["max_cars"][service.train_type]
        suppliers.append((used, problem.timetable(service).cost, max_cars, True))
    suppliers += [([], problem.block_cost(block), 1, True) for block in problem.pinned_blocks]
    provides, cost, capacity, pinned = zip(*suppliers, strict=True)
    return FreightRelaxation(
        provides=incidence(list(provides), arcs + len(network.yards)),
        legs=None,
        cost=np.array(cost),
        capacity=np.array(capacity, float),
        pinned=np.array(pinned),
        solve_subproblem=_StaticSubproblem(problem).solve_subproblem,
    )


class _StaticSubproblem:
    """Every shipment's shortest path, by one call of Dijkstra's algorithm on a graph that holds a
    copy of the network for each.

    Each arc has a node of its own at its middle, which tells parallel links apart.
    """

    def __init__(self, problem: Problem) -> None:
        network = self._network = problem.network
        shipments = self._shipments = network.shipments[problem.deliverable]
        self._open = np.flatnonzero(~network.barred.all(axis=0))
        self._open = self._open[np.argsort(network.arcs["tail"][self._open], kind="stable")]
        arcs, self._nodes = network.arcs[self._open], len(network.out_arcs)
        self._size, middles = self._nodes + len(arcs), self._nodes + np.arange(len(arcs))
        self._first = self._size * np.arange(len(shipments))
        degrees = np.append(
            np.bincount(arcs["tail"], minlength=self._nodes), np.ones(len(arcs), int)
        )
        heads = (self._first[:, None] + np.append(middles, arcs["head"])).ravel().astype(INDEX)
        starts = np.append(0, np.cumsum(np.tile(degrees, len(shipments)))).astype(INDEX)
        self._graph = csr_array((np.zeros(len(heads)), heads, starts), shape=(len(starts) - 1,) * 2)

        origins, destinations = shipments["origin"], shipments["destination"]
        miles = network.shortest[origins, destinations]
        self._besides_miles = shipments["least_cost"] - network.car_mile_cost * miles
        yards = network.yards
        self._second_sort = (
            yards["sort_cost"].min() + shipments["period_cost"] * yards["sort"].min()
        )
        pairs, self._pair = np.unique(origins * len(yards) + destinations, return_inverse=True)
        rides = map(problem.ride, problem.pinned_blocks)
        pinned = np.isin(pairs, [ride.origin * len(yards) + ride.destination for ride in rides])
        self._block_cost = np.where(pinned, 0, yards["block_cost"][pairs // len(yards)])

    def solve_subproblem(
        self, linking: Multipliers, shared: Floats, charges: Floats
    ) -> tuple[float, Ints, Ints]:
        network, shipments, count = self._network, self._shipments, len(self._open)
        every, leaving = np.arange(len(shipments)), len(network.arcs) + shipments["origin"]
        arc_cost = (network.car_mile_cost * network.arcs["miles"] + shared[: len(network.arcs)])[
            self._open
        ]
        self._graph.data.reshape(-1, 2 * count)[:, :count] = linking[:, self._open] + arc_cost
        distance, before, _ = dijkstra(
            self._graph,
            indices=self._first + shipments["origin"],
            return_predecessors=True,
            min_only=True,
        )
        here = self._first + shipments["destination"]
        per_car = distance[here] + self._besides_miles + linking[every, leaving] + shared[leaving]
        once, twice = (
            np.bincount(self._pair, shipments["cars"] * np.minimum(cost, charges))
            for cost in (per_car, per_car + self._second_sort)
        )
        going = every[per_car < charges]
        users, used, here = [going], [leaving[going]], here[going]
        while len(here := here[before[here] >= 0]):
            users.append(here // self._size)
            used.append(self._open[before[here] % self._size - self._nodes])
            here = before[before[here]]
        total = np.minimum(once + self._block_cost, twice).sum()
        return float(total), np.concatenate(users), np.concatenate(used)
