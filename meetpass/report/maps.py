"""Where the places of a network go on a map, and their names beside them."""

import math
from collections.abc import Iterable, Mapping

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from opt.graphs import adjacency_matrix
from scenarios.railway.model import Railway

Positions = dict[str, NDArray[np.float64]]

_LATITUDE_LIMIT = 85
_MOST_TO_REFINE = 400
"""Places. The full layout needs the distance between every two, and takes minutes for thousands."""
_PIVOTS = 50


def positions_of(
    given: Mapping[str, tuple[float | None, float | None]], edges: Iterable[tuple[str, str, float]]
) -> Positions:
    """Where they are given, or else laid out so that distances follow the lengths of the edges.
    Either way they are scaled to fit a unit square."""
    points = np.array(list(given.values()), dtype=float)
    if np.isnan(points).any():
        points = _laid_out(list(given), edges)
    elif (points % 1).any() and (abs(points) <= (180, _LATITUDE_LIMIT)).all():
        points[:, 0] *= math.cos(math.radians(points[:, 1].mean()))
    points -= points.min(axis=0)
    return dict(zip(given, points / (points.max() or 1), strict=True))


def node_positions(railway: Railway) -> Positions:
    given = {name: (node.x, node.y) for name, node in railway.node_named.items()}
    return positions_of(given, ((*link.ends(0), link.length_mi) for link in railway.links))


def _laid_out(names: list[str], edges: Iterable[tuple[str, str, float]]) -> NDArray[np.float64]:
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    if len(names) > _MOST_TO_REFINE:
        return _pivot_scaling(graph, names)
    distances = nx.floyd_warshall_numpy(graph, names)
    distances[np.isinf(distances)] = 1.2 * distances[np.isfinite(distances)].max()
    # Classical scaling gives a start from which the layout seldom folds over itself.
    centring = np.eye(len(names)) - 1 / len(names)
    sizes, axes = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    start = axes[:, :-3:-1] * np.sqrt(np.maximum(sizes[:-3:-1], 1e-6 * sizes[-1]))
    lengths = {
        a: dict(zip(names, row, strict=True)) for a, row in zip(names, distances, strict=True)
    }
    laid = nx.kamada_kawai_layout(graph, lengths, dict(zip(names, start, strict=True)))
    return np.array([laid[name] for name in names])


def _pivot_scaling(graph: nx.Graph, names: list[str]) -> NDArray[np.float64]:
    """Classical scaling on the distances to a few places far apart (Brandes and Pich, 2006)."""
    lengths = nx.to_scipy_sparse_array(graph, names, dtype=float, format="coo")
    lengths = adjacency_matrix(lengths.row.astype(int), lengths.col, lengths.data, len(names))
    rows = [dijkstra(lengths, indices=0)]
    while len(rows) < _PIVOTS:
        rows.append(dijkstra(lengths, indices=np.min(rows, axis=0).argmax()))
    distances = np.array(rows).T
    squares = np.minimum(distances, 1.2 * distances[np.isfinite(distances)].max()) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    return axes[:, :2] * np.sqrt(sizes[:2])


def label_places(
    axes: Axes, positions: Positions, names: Iterable[str], apart: tuple[float, float] | None
) -> None:
    """A name is left out if it lies within `apart`, east and north, of an earlier one."""
    placed: list[NDArray[np.float64]] = []
    box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.8}
    for name in names:
        at = positions[name]
        if not apart or all(np.linalg.norm((at - other) / apart) > 1 for other in placed):
            placed.append(at)
            axes.annotate(
                name,
                tuple(at),
                (4, 4),
                textcoords="offset points",
                fontsize=8.5,
                bbox=box,
                zorder=5,
            )
