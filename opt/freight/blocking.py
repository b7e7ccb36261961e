"""The railroad blocking problem, on a static network without trains: where is each shipment sorted?

A pair of yards gets `n` blocks a cycle, at a cost of

    n · cost of a block  +  (cost of the pair's cars for a period) · (periods / n - 1) / 2

with the best `n` that holds the cars. Since trains are not known yet, each block is also charged
half a train's fixed cost, and every car pays its share of a full train's miles.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from opt.arrays import Floats, Ints
from opt.freight.network import NO_LIMIT, FreightNetwork
from opt.freight.problem import Problem


def blocking_plan(problem: Problem, passes: int, stop: Callable[[], bool]) -> Ints:
    """By shipment and yard, where it is next sorted or delivered; -1 at yards that it skips.

    A local search. It starts from a direct block for every shipment, and reroutes each in turn on
    its shortest path of blocks at marginal cost.
    """
    network = problem.network
    loads = _BlockFlows(network)
    chains = {
        number: list(network.shipments[["origin", "destination"]][number].tolist())
        for number in problem.deliverable
    }
    for number, chain in chains.items():
        loads.add(number, chain, 1)
    for number in sorted(chains, key=lambda at: network.shipments["cars"][at]) * passes:
        if stop():
            break
        loads.add(number, chains[number], -1)
        chain = loads.cheapest_chain(number)
        if _in_time(network, number, chain):
            chains[number] = chain
        loads.add(number, chains[number], 1)
    onward = np.full((len(network.shipments), len(network.yards)), -1)
    for number, chain in chains.items():
        onward[number, chain[:-1]] = chain[1:]
    return onward


def _in_time(network: FreightNetwork, number: int, chain: list[int]) -> bool:
    """Whether a chain of blocks meets the due time, allowing half a cycle's wait for each."""
    shipment = network.shipments[number]
    legs = (network.yards["sort"][a] + network.fastest[a, b] for a, b in pairwise(chain))
    periods = sum(legs) + (len(chain) - 1) * (network.periods - 1) / 2
    return bool(chain) and shipment["ready"] + periods <= shipment["due"]


class _BlockFlows:
    """The cars between each pair of yards, and what a period of their time costs."""

    def __init__(self, network: FreightNetwork) -> None:
        self._network = network
        self._cars, self._period_cost = np.zeros((2, *network.fastest.shape))

    def add(self, number: int, chain: list[int], sign: int) -> None:
        shipment, pairs = self._network.shipments[number], (chain[:-1], chain[1:])
        self._cars[pairs] += sign * shipment["cars"]
        self._period_cost[pairs] += sign * shipment["cars"] * shipment["period_cost"]

    def _service(self, cars: Floats, period_cost: Floats) -> tuple[Floats, Floats]:
        """The best number of blocks a cycle between each pair, and what they cost."""
        network = self._network
        each = network.yards["block_cost"][:, None] + network.train_types["train_cost"].min() / 2
        waiting = np.maximum(period_cost, 0) * network.periods / 2
        best = np.minimum(np.rint(np.sqrt(waiting / np.maximum(each, 1e-9))), network.periods)
        blocks = np.maximum(best, np.ceil(cars / network.max_block_cars))
        waits = np.maximum(network.periods / np.maximum(blocks, 1) - 1, 0) / 2
        return blocks, blocks * each + period_cost * waits

    def cheapest_chain(self, number: int) -> list[int]:
        """The yards on a shipment's cheapest path of blocks. Empty if none fits their
        capacities."""
        network, shipment = self._network, self._network.shipments[number]
        yards, train_types, cars = network.yards, network.train_types, shipment["cars"]
        blocks, cost = self._service(self._cars, self._period_cost)
        more_blocks, more_cost = self._service(
            self._cars + cars, self._period_cost + cars * shipment["period_cost"]
        )
        mile_cost = (
            network.car_mile_cost + (train_types["mile_cost"] / train_types["max_cars"]).min()
        )
        reachable = network.fastest < NO_LIMIT
        per_car = (
            mile_cost * np.where(reachable, network.shortest[: len(yards)], 0)
            + yards["sort_cost"][:, None]
        )
        per_car += shipment["period_cost"] * (yards["sort"][:, None] + network.fastest)
        built = blocks.sum(axis=1, keepdims=True) + more_blocks - blocks
        fits = reachable & (built <= network.periods * yards["tracks"][:, None])
        fits &= (self._cars.sum(axis=1) + cars <= network.periods * yards["sort_limit"])[:, None]
        weights = np.where(fits, np.maximum(more_cost - cost + cars * per_car, 1e-6), 0)
        before = dijkstra(weights, indices=shipment["origin"], return_predecessors=True)[1]
        chain = [int(shipment["destination"])]
        while before[chain[-1]] >= 0:
            chain.append(int(before[chain[-1]]))
        return chain[::-1] if len(chain) > 1 else []
