"""Routes through a railway: following one, finding the shortest, and counting trains on links."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from scenarios.railway.model import Plan, Railway
from scenarios.railway.rows import Flow, Link, Route
from scenarios.shares import apportion
from scenarios.words import listing

Leg = tuple[Link, int]
"""A link, and the direction it is run in: 0 forward, 1 reverse."""


class NoRoute(ValueError):
    """A route that cannot be followed, or a flow that has none. The message says where."""


def legs(railway: Railway, route: Route) -> list[Leg]:
    """Follow a route from its origin."""
    visited = [route.origin]
    result = []
    for name in route.links:
        link = railway.link_named[name]
        if visited[-1] not in link.ends(0):
            raise NoRoute(f"link '{name}' does not touch node '{visited[-1]}'")
        direction = int(visited[-1] != link.from_node)
        node = link.ends(direction)[1]
        if node in visited:
            raise NoRoute(f"link '{name}' leads back to node '{node}'")
        visited.append(node)
        result.append((link, direction))
    if visited[-1] != route.destination:
        raise NoRoute(f"the route ends at node '{visited[-1]}', not at '{route.destination}'")
    return result


def open_graph(railway: Railway, train_type: str) -> nx.DiGraph:
    """The shortest link open to a type between each pair of neighbouring nodes."""
    return _graph_of(railway.links, _barred_to(railway, train_type))


def _barred_to(railway: Railway, train_type: str) -> frozenset[tuple[str, int]]:
    return frozenset((link, way) for link, name, way in railway.bars if name == train_type)


def _graph_of(links: tuple[Link, ...], barred: frozenset[tuple[str, int]]) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_nodes_from(node for link in links for node in link.ends(0))
    for link in sorted(links, key=lambda link: link.length_mi):
        for direction in (0, 1):
            if (link.name, direction) not in barred and not graph.has_edge(*link.ends(direction)):
                graph.add_edge(*link.ends(direction), link=link.name, weight=link.length_mi)
    return graph


class _ShortestPaths:
    """SciPy finds the nodes that lie on any shortest path, and networkx picks one path among them.

    Ties then fall as in networkx's far slower search of the whole network. They decide today's plan
    where the scenario gives none, so they must not vary with SciPy's version.
    """

    def __init__(self, links: tuple[Link, ...], barred: frozenset[tuple[str, int]]) -> None:
        self.graph = _graph_of(links, barred)
        self._number = {node: number for number, node in enumerate(self.graph)}
        self._into = [
            [(self._number[tail], arc["weight"]) for tail, arc in tails.items()]
            for tails in self.graph.pred.values()
        ]
        self._miles = miles = nx.to_scipy_sparse_array(self.graph, dtype=float)
        # Before SciPy 1.15, csgraph takes no wider indices.
        miles.indices, miles.indptr = miles.indices.astype(np.int32), miles.indptr.astype(np.int32)
        self._found: dict[tuple[str, str], tuple[str, ...]] = {}

    def links(self, origin: str, destination: str) -> tuple[str, ...]:
        """Raises `nx.NetworkXNoPath` if there is none."""
        if (origin, destination) not in self._found:
            on_the_way = self._on_the_way(self._number[origin], self._number[destination])

            def miles(_: str, head: str, arc: dict[str, float]) -> float | None:
                return arc["weight"] if self._number[head] in on_the_way else None

            steps = pairwise(nx.dijkstra_path(self.graph, origin, destination, miles))
            self._found[origin, destination] = tuple(self.graph[a][b]["link"] for a, b in steps)
        return self._found[origin, destination]

    def _on_the_way(self, origin: int, destination: int) -> set[int]:
        from scipy.sparse.csgraph import dijkstra

        distance = dijkstra(self._miles, indices=origin)
        found, waiting = {destination}, [destination]
        while waiting:
            head = waiting.pop()
            for tail, miles in self._into[head]:
                if tail not in found and distance[tail] + miles == distance[head]:
                    found.add(tail)
                    waiting.append(tail)
        return found


# One command asks for the same routes at each of its steps.
_shortest_paths = lru_cache(maxsize=8)(_ShortestPaths)


def shortest_routes(railway: Railway, flows: Iterable[Flow]) -> Iterator[Route]:
    """Each flow on its shortest path by length, over the links open to its type."""
    by_type: dict[str, _ShortestPaths] = {}
    for flow in flows:
        if flow.type not in by_type:
            by_type[flow.type] = _shortest_paths(railway.links, _barred_to(railway, flow.type))
        paths, ends = by_type[flow.type], (flow.origin, flow.destination)
        try:
            links = paths.links(*ends)
        except nx.NetworkXNoPath:
            raise NoRoute(why_no_route(railway, paths.graph, *ends)) from None
        yield Route(**flow.model_dump(), links=links)


def whole_graph(railway: Railway) -> nx.Graph:
    return nx.Graph(link.ends(0) for link in railway.links)


def barring_links(railway: Railway, graph: nx.DiGraph, origin: str, destination: str) -> list[str]:
    """The links at which a train's open way ends, of those that lead on to its destination."""
    reached = nx.descendants(graph, origin) | {origin}
    whole = whole_graph(railway)
    beyond = nx.node_connected_component(whole.subgraph(whole.nodes - reached), destination)
    ends = {link.name: set(link.ends(0)) for link in railway.links}
    return [name for name, nodes in ends.items() if nodes & reached and nodes & beyond]


def why_no_route(railway: Railway, graph: nx.DiGraph, origin: str, destination: str) -> str:
    if barring := barring_links(railway, graph, origin, destination):
        return f"the way from '{origin}' to '{destination}' is barred at link {listing(barring)}"
    near, far = (
        listing(sorted(nx.node_connected_component(whole_graph(railway), end) - {end}))
        for end in (origin, destination)
    )
    return (
        f"the network is cut: from '{origin}' the links reach {near}, but not '{destination}', "
        f"which is joined to {far}"
    )


def baseline_plan(railway: Railway) -> Plan:
    """Today's plan: the scenario's own, or else every train on its pinned or shortest route."""
    if railway.plan:
        # Daily trains may have been added since the plan was made.
        daily = {train.key for train in railway.daily}
        others = tuple(route for route in railway.plan if route.key not in daily)
        return others + tuple(r for r in carried_over(railway, railway.plan) if r.key in daily)
    pinned = trains_by_flow(railway.pinned)
    rest = (
        flow.model_copy(update={"trains_per_day": flow.trains_per_day - pinned[flow.key]})
        for flow in railway.flows
        if flow.trains_per_day > pinned[flow.key]
    )
    return railway.pinned + tuple(shortest_routes(railway, rest))


def carried_over(railway: Railway, plan: Plan) -> Plan:
    """A plan that was made for other traffic or track. Each flow shares its trains among its
    routes as before, and takes the shortest if none of them is still open."""
    routes: dict[tuple[str, str, str], list[Route]] = defaultdict(list)
    for route in plan:
        if route.trains_per_day and _is_open(railway, route):
            routes[route.key].append(route)
    kept = []
    for flow in railway.flows:
        shares = apportion(flow.trains_per_day, [r.trains_per_day for r in routes[flow.key]])
        for route, trains in zip(routes[flow.key], shares, strict=True):
            kept += [route.model_copy(update={"trains_per_day": trains})] * bool(trains)
    unrouted = [flow for flow in railway.flows if not routes[flow.key]]
    return (*kept, *(shortest_routes(railway, unrouted) if unrouted else ()))


def _is_open(railway: Railway, route: Route) -> bool:
    try:
        way = legs(railway, route)
    except (NoRoute, KeyError):
        return False
    return railway.bars.isdisjoint((link.name, route.type, direction) for link, direction in way)


def trains_by_flow(routes: Iterable[Flow]) -> Counter[tuple[str, str, str]]:
    trains: Counter[tuple[str, str, str]] = Counter()
    for route in routes:
        trains[route.key] += route.trains_per_day
    return trains


def link_mixes(railway: Railway, plan: Plan) -> dict[str, NDArray[np.int64]]:
    """Each link's daily trains by stream: entry `2 * type + direction`, types in table order."""
    number = {name: index for index, name in enumerate(railway.type_named)}
    mixes = {link.name: np.zeros(2 * len(number), dtype=np.int64) for link in railway.links}
    for route in plan:
        for link, direction in legs(railway, route):
            mixes[link.name][2 * number[route.type] + direction] += route.trains_per_day
    return mixes
