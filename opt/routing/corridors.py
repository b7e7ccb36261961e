"""Where each flow can go, and where it must.

A route visits no node twice, so it crosses the same biconnected parts of the network as any other
route of its flow, and enters and leaves each at the same nodes. Branch lines that lead nowhere
drop out, and a link that is the only way is forced. Both make the bound tighter.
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
class Corridors:
    """`usable` and `forced` are by flow and arc, `to_go` by flow and node."""

    usable: NDArray[np.bool_]
    forced: NDArray[np.bool_]
    to_go: Floats

    @classmethod
    def of(cls, railway: Railway, flows: Sequence[Flow], arc_costs: Floats) -> "Corridors":
        """`arc_costs` is by train type and arc."""
        usable = np.zeros((len(flows), 2 * len(railway.links)), dtype=bool)
        forced = usable.copy()
        to_go = np.empty((len(flows), len(railway.node_named)))
        tracks = {
            name: _OpenTrack(railway, name, costs)
            for name, costs in zip(railway.type_named, arc_costs, strict=True)
        }
        for number, flow in enumerate(flows):
            track = tracks[flow.type]
            costs, paths = track.towards(flow.destination)
            to_go[number] = [costs.get(node, np.inf) for node in railway.node_named]
            for _, steps in groupby(pairwise(paths[flow.origin][::-1]), track.part.get):
                crossing = list(steps)
                way_in, way_out = crossing[0][0], crossing[-1][1]
                arcs = [
                    arc
                    for tail, head, arc in track.arcs_in[track.part[crossing[0]]]
                    if head != way_in and tail != way_out and head in costs
                ]
                usable[number, arcs] = True
                forced[number, arcs] = len(arcs) == 1
        return cls(_without_dead_ends(railway, flows, usable), forced, to_go)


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


class _OpenTrack:
    """The arcs open to one train type, sorted into the biconnected parts of the network."""

    def __init__(self, railway: Railway, train_type: str, arc_costs: Floats) -> None:
        self._backwards = nx.MultiDiGraph()
        for number, link in enumerate(railway.links):
            for direction in (0, 1):
                if (link.name, train_type, direction) not in railway.bars:
                    arc = 2 * number + direction
                    weight = max(float(arc_costs[arc]), 0.0)
                    self._backwards.add_edge(*link.ends(1 - direction), key=arc, weight=weight)
        parts = nx.biconnected_component_edges(nx.Graph(self._backwards.edges()))
        self.part = {
            ends: number
            for number, edges in enumerate(parts)
            for a, b in edges
            for ends in ((a, b), (b, a))
        }
        self.arcs_in = defaultdict(list)
        for head, tail, arc in self._backwards.edges(keys=True):
            self.arcs_in[self.part[tail, head]].append((tail, head, arc))

    def towards(self, destination: str) -> tuple[dict[str, float], dict[str, list[str]]]:
        """The least cost from each node, and the nodes on the way, last first."""
        return nx.single_source_dijkstra(self._backwards, destination)
