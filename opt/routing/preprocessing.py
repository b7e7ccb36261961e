"""Preprocessing: fix the arcs that a flow cannot use, and those that it must use.

A route is a simple path, so all routes of a flow cross the same biconnected components of the
network, and enter and leave each at the same nodes. Dead-end branch lines are therefore unusable,
and a link that is the only way through is forced. Both tighten the lower bound.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from opt.arrays import Floats
from opt.graphs import adjacency_matrix
from scenarios.railway.model import Railway
from scenarios.railway.rows import Flow


@dataclass(frozen=True, eq=False)
class UsableArcs:
    """`usable` and `forced` are by flow and arc, `cost_to_go` by flow and node."""

    usable: NDArray[np.bool_]
    forced: NDArray[np.bool_]
    cost_to_go: Floats

    @classmethod
    def of(cls, railway: Railway, flows: Sequence[Flow], arc_costs: Floats) -> "UsableArcs":
        """`arc_costs` is by train type and arc."""
        usable = np.zeros((len(flows), 2 * len(railway.links)), dtype=bool)
        forced = usable.copy()
        cost_to_go = np.empty((len(flows), len(railway.node_named)))
        subgraphs = {
            name: _TypeSubgraph(railway, name, costs)
            for name, costs in zip(railway.type_named, arc_costs, strict=True)
            if any(flow.type == name for flow in flows)
        }
        origin, destination = flow_ends(railway, flows)
        for number, flow in enumerate(flows):
            subgraph = subgraphs[flow.type]
            costs, path = subgraph.shortest_path(origin[number], destination[number])
            cost_to_go[number] = costs
            for component, steps in groupby(pairwise(path), subgraph.component.__getitem__):
                crossing = list(steps)
                tail, head, arcs = subgraph.arcs_in[component]
                arcs = arcs[
                    (head != crossing[0][0]) & (tail != crossing[-1][1]) & (costs[head] < np.inf)
                ]
                usable[number, arcs] = True
                forced[number, arcs] = len(arcs) == 1
        return cls(_without_dead_ends(railway, flows, usable), forced, cost_to_go)


def _without_dead_ends(
    railway: Railway, flows: Sequence[Flow], usable: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Drop the arcs that a flow could only reach, or only leave, by turning back."""
    tail, head = arc_ends(railway)
    ends = np.arange(len(head)), head
    into = sparse.csr_array((np.ones(len(head)), ends), shape=(len(head), head.max() + 1))
    first, second = (into @ into[ends[0] ^ 1].T).nonzero()
    onward = head[second] != tail[first]
    turns = sparse.csr_array(
        (onward[onward], (first[onward], second[onward])), shape=(len(head), len(head))
    )
    origin, destination = flow_ends(railway, flows)
    usable, unsettled = usable.copy(), np.arange(len(flows))
    while len(unsettled):
        before = usable[unsettled].T.copy()
        reached = (tail[:, None] == origin[unsettled]) | turns.T @ before
        left = (head[:, None] == destination[unsettled]) | turns @ before
        kept = before & reached & left
        usable[unsettled] = kept.T
        unsettled = unsettled[(kept != before).any(axis=0)]
    return usable


def arc_ends(railway: Railway) -> NDArray[np.int64]:
    """Two rows: the number of the node that each arc leaves, and of the one that it enters."""
    return _numbered(railway, [link.ends(way) for link in railway.links for way in (0, 1)])


def flow_ends(railway: Railway, flows: Sequence[Flow]) -> NDArray[np.int64]:
    """Two rows: the number of each flow's origin, and of its destination."""
    return _numbered(railway, [(flow.origin, flow.destination) for flow in flows])


def _numbered(railway: Railway, pairs: list[tuple[str, str]]) -> NDArray[np.int64]:
    number = {name: index for index, name in enumerate(railway.node_named)}
    numbered = np.array([(number[a], number[b]) for a, b in pairs], dtype=np.int64)
    return numbered.reshape(-1, 2).T.copy()


class _TypeSubgraph:
    """The arcs open to one train type, grouped by biconnected component."""

    def __init__(self, railway: Railway, train_type: str, arc_costs: Floats) -> None:
        is_open = [
            (link.name, train_type, direction) not in railway.bars
            for link in railway.links
            for direction in (0, 1)
        ]
        arcs = np.flatnonzero(is_open)
        tail, head = arc_ends(railway)[:, arcs]
        costs = np.maximum(arc_costs[arcs], 0.0)
        self._reversed = adjacency_matrix(head, tail, costs, len(railway.node_named))
        pairs = list(zip(tail.tolist(), head.tolist(), strict=True))
        self.component = {
            ends: number
            for number, edges in enumerate(nx.biconnected_component_edges(nx.Graph(pairs)))
            for a, b in edges
            for ends in ((a, b), (b, a))
        }
        members = defaultdict(list)
        for ends, arc in zip(pairs, arcs.tolist(), strict=True):
            members[self.component[ends]].append((*ends, arc))
        self.arcs_in = {number: np.array(rows).T.copy() for number, rows in members.items()}
        """By component, three rows: the tails, heads and numbers of its arcs."""

    def shortest_path(self, origin: int, destination: int) -> tuple[Floats, list[int]]:
        """The least cost from each node to the destination, and the origin's path there."""
        costs, onward = dijkstra(self._reversed, indices=destination, return_predecessors=True)
        path = [int(origin)]
        while path[-1] != destination:
            path.append(int(onward[path[-1]]))
        return costs, path
