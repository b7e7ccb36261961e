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

from opt.arrays import Floats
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
        }
        for number, flow in enumerate(flows):
            subgraph = subgraphs[flow.type]
            costs, paths = subgraph.shortest_paths_to(flow.destination)
            cost_to_go[number] = [costs.get(node, np.inf) for node in railway.node_named]
            for _, steps in groupby(pairwise(paths[flow.origin][::-1]), subgraph.component.get):
                crossing = list(steps)
                entry_node, exit_node = crossing[0][0], crossing[-1][1]
                arcs = [
                    arc
                    for tail, head, arc in subgraph.arcs_in[subgraph.component[crossing[0]]]
                    if head != entry_node and tail != exit_node and head in costs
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
        (np.ones(onward.sum()), (first[onward], second[onward])), shape=(len(head), len(head))
    )
    origin, destination = flow_ends(railway, flows)
    starts, finishes = tail == origin[:, None], head == destination[:, None]
    while True:
        kept = usable & (starts | (usable @ turns > 0)) & (finishes | (usable @ turns.T > 0))
        if np.array_equal(kept, usable):
            return usable
        usable = kept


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
        self._reversed = nx.MultiDiGraph()
        for number, link in enumerate(railway.links):
            for direction in (0, 1):
                if (link.name, train_type, direction) not in railway.bars:
                    arc = 2 * number + direction
                    weight = max(float(arc_costs[arc]), 0.0)
                    self._reversed.add_edge(*link.ends(1 - direction), key=arc, weight=weight)
        components = nx.biconnected_component_edges(nx.Graph(self._reversed.edges()))
        self.component = {
            ends: number
            for number, edges in enumerate(components)
            for a, b in edges
            for ends in ((a, b), (b, a))
        }
        self.arcs_in = defaultdict(list)
        for head, tail, arc in self._reversed.edges(keys=True):
            self.arcs_in[self.component[tail, head]].append((tail, head, arc))

    def shortest_paths_to(self, destination: str) -> tuple[dict[str, float], dict[str, list[str]]]:
        """The least cost from each node, and the nodes of that path from the destination back."""
        return nx.single_source_dijkstra(self._reversed, destination)
