"""The routes of a plan, drawn on the network."""

import math
from collections import Counter

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from calibrate.link_function import Floats
from meetpass.routing.plots.colours import GREY, INK, PALE, type_colours
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import link_mixes

_MOST_LABELS = 30
_LATITUDE_LIMIT = 85


def node_positions(railway: Railway) -> dict[str, Floats]:
    """Where `nodes` puts them, or else laid out so that distances follow the links' lengths.
    Either way they are scaled to fit a unit square."""
    nodes = railway.node_named
    if all(node.x is not None and node.y is not None for node in nodes.values()):
        points = np.array([(node.x, node.y) for node in nodes.values()], dtype=float)
        if (points % 1).any() and (abs(points) <= (180, _LATITUDE_LIMIT)).all():
            points[:, 0] *= math.cos(math.radians(points[:, 1].mean()))
    else:
        graph = nx.Graph()
        graph.add_weighted_edges_from((*link.ends(0), link.length_mi) for link in railway.links)
        distances = nx.floyd_warshall_numpy(graph, list(nodes))
        distances[np.isinf(distances)] = 1.2 * distances[np.isfinite(distances)].max()
        # Classical scaling gives a start from which the layout seldom folds over itself.
        centring = np.eye(len(nodes)) - 1 / len(nodes)
        sizes, axes = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
        start = axes[:, :-3:-1] * np.sqrt(np.maximum(sizes[:-3:-1], 1e-6 * sizes[-1]))
        lengths = {
            a: dict(zip(nodes, row, strict=True)) for a, row in zip(nodes, distances, strict=True)
        }
        laid = nx.kamada_kawai_layout(graph, lengths, dict(zip(nodes, start, strict=True)))
        points = np.array([laid[name] for name in nodes])
    points -= points.min(axis=0)
    return dict(zip(nodes, points / (points.max() or 1), strict=True))


def draw_routes(
    axes: Axes, railway: Railway, plan: Plan, positions: dict[str, Floats], busiest: int
) -> None:
    """Each type and direction is a band beside its link, on the right as the trains run, as wide
    as its number of trains."""
    mixes, colours = link_mixes(railway, plan), list(type_colours(railway).values())
    spans = [
        np.linalg.norm(np.subtract(*(positions[n] for n in link.ends(0)))) for link in railway.links
    ]
    per_train = np.clip(0.3 * np.median(spans), 0.022, 0.08) / busiest
    parallel: Counter[frozenset[str]] = Counter()
    track = []
    for link in railway.links:
        start, end = (positions[node] for node in link.ends(0))
        right = np.array([end[1] - start[1], start[0] - end[0]])
        right /= np.linalg.norm(right) or 1
        # A second link between the same nodes bows out to one side.
        rank = parallel[frozenset(link.ends(0))]
        parallel[frozenset(link.ends(0))] += 1
        bow = (
            right
            * (1 if link.from_node < link.to_node else -1)
            * 0.12
            * ((rank + 1) // 2)
            * (-1) ** rank
        )
        spine = np.array([start, (start + end) / 2 + bow, end])
        track.append(spine)
        for direction, side in enumerate((right, -right)):
            edges = per_train * np.cumsum([0, *mixes[link.name][direction::2]])
            for inner, outer, colour in zip(edges, edges[1:], colours, strict=False):
                if outer > inner:
                    band = np.concatenate([spine + inner * side, spine[::-1] + outer * side])
                    axes.fill(*band.T, color=colour, linewidth=0.4, zorder=2)
    axes.add_collection(LineCollection(track, colors=PALE, linewidths=1.5, zorder=1))
    axes.add_collection(LineCollection(track, colors=GREY, linewidths=0.4, zorder=3))
    _draw_nodes(axes, railway, positions)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.07)
    axes.axis("off")


def _draw_nodes(axes: Axes, railway: Railway, positions: dict[str, Floats]) -> None:
    ends: Counter[str] = Counter()
    for flow in railway.flows:
        ends.update(dict.fromkeys((flow.origin, flow.destination), flow.trains_per_day))
    few = len(positions) <= _MOST_LABELS
    east, north = np.array(list(positions.values())).T
    axes.scatter(east, north, s=24 if few else 3, color=INK, zorder=4)
    placed: list[Floats] = []
    for name in positions if few else (name for name, _ in ends.most_common(_MOST_LABELS)):
        if few or all(np.linalg.norm((positions[name] - at) / (0.1, 0.035)) > 1 for at in placed):
            placed.append(positions[name])
            box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.8}
            axes.annotate(
                name,
                tuple(positions[name]),
                (4, 4),
                textcoords="offset points",
                fontsize=8.5,
                bbox=box,
                zorder=5,
            )


def type_legend(railway: Railway, used: set[str]) -> tuple[list[Line2D], list[str]]:
    colours = {name: colour for name, colour in type_colours(railway).items() if name in used}
    return [Line2D([], [], color=colour, linewidth=4) for colour in colours.values()], list(colours)
