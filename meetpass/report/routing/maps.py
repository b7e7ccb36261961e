"""The routes of a plan, drawn on the network."""

from collections import Counter, defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from meetpass.report.colours import GREY, INK, PALE, colours_of
from meetpass.report.maps import Positions, label_places
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import link_mixes

_MOST_LABELS = 30


def draw_routes(
    axes: Axes, railway: Railway, plan: Plan, positions: Positions, busiest: int
) -> None:
    """Each type and direction is a band beside its link, on the right as the trains run, as wide
    as its number of trains."""
    mixes, colours = link_mixes(railway, plan), list(colours_of(railway.type_named).values())
    spans = [
        np.linalg.norm(np.subtract(*(positions[n] for n in link.ends(0)))) for link in railway.links
    ]
    per_train = np.clip(0.3 * np.median(spans), 0.022, 0.08) / busiest
    parallel: Counter[frozenset[str]] = Counter()
    track, bands = [], defaultdict(list)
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
        track += [*spine, (np.nan, np.nan)]
        for direction, side in enumerate((right, -right)):
            edges = per_train * np.cumsum([0, *mixes[link.name][direction::2]])
            for inner, outer, colour in zip(edges, edges[1:], colours, strict=False):
                if outer > inner:
                    band = np.concatenate([spine + inner * side, spine[::-1] + outer * side])
                    # All wound one way, so that bands which cross leave no hole.
                    bands[colour].append(band[::-1] if direction else band)
    # One shape for each colour: thousands of small ones take seconds to draw.
    for colour, own in bands.items():
        shape = Path.make_compound_path_from_polys(np.array(own))
        axes.add_artist(PathPatch(shape, color=colour, linewidth=0.4, zorder=2))
        axes.update_datalim(np.concatenate(own))
    axes.plot(*np.transpose(track), color=PALE, linewidth=1.5, zorder=1)
    axes.plot(*np.transpose(track), color=GREY, linewidth=0.4, zorder=3)
    _draw_nodes(axes, railway, positions)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.07)
    axes.axis("off")


def _draw_nodes(axes: Axes, railway: Railway, positions: Positions) -> None:
    ends: Counter[str] = Counter()
    for flow in railway.flows:
        ends.update(dict.fromkeys((flow.origin, flow.destination), flow.trains_per_day))
    few = len(positions) <= _MOST_LABELS
    east, north = np.array(list(positions.values())).T
    axes.scatter(east, north, s=24 if few else 3, color=INK, zorder=4)
    names = positions if few else (name for name, _ in ends.most_common(_MOST_LABELS))
    label_places(axes, positions, names, None if few else (0.1, 0.035))


def type_legend(railway: Railway, used: set[str]) -> tuple[list[Line2D], list[str]]:
    colours = {
        name: colour for name, colour in colours_of(railway.type_named).items() if name in used
    }
    return [Line2D([], [], color=colour, linewidth=4) for colour in colours.values()], list(colours)
