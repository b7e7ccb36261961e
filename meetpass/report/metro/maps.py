"""Plots on a map, for who gains and for a mesh that cannot be unrolled."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize

from meetpass.report.colours import ALARM, INK, PALE, PALETTE
from meetpass.report.maps import Positions, label_places, positions_of
from scenarios.metro.model import Arc, Metro, Plan

_WIDEST = 6
_LOADS = LinearSegmentedColormap.from_list("load", [PALE, PALETTE[5], PALETTE[0], INK])


@lru_cache(maxsize=1)
def _positions(
    stations: tuple[tuple[str, tuple[float | None, float | None]], ...],
    segments: tuple[tuple[str, str, float], ...],
) -> Positions:
    """A layout takes seconds, and a report has several maps."""
    return positions_of(dict(stations), segments)


def _draw_track(axes: Axes, metro: Metro) -> Positions:
    segments = tuple((s.from_station, s.to_station, s.length_km) for s in metro.segments)
    at = _positions(tuple((name, (s.x, s.y)) for name, s in metro.station_named.items()), segments)
    axes.add_collection(LineCollection([(at[a], at[b]) for a, b, _ in segments], colors=PALE))
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.axis("off")
    return at


def draw_station_gains(axes: Axes, metro: Metro, gained_min: pd.Series) -> None:
    """A disc at each station, whose area is the time gained or lost by those who start there."""
    at = _draw_track(axes, metro)
    sizes = 4 + 220 * gained_min.abs() / max(gained_min.abs().max(), 1e-9)
    east, north = np.transpose([at[name] for name in gained_min.index])
    colours = np.where(gained_min >= 0, PALETTE[0], PALETTE[1])
    axes.scatter(east, north, sizes, colours, alpha=0.7, linewidth=0, zorder=3)
    label_places(axes, at, gained_min.abs().nlargest(12).index, (0.3, 0.06))


def trains_per_hour(metro: Metro, plan: Plan) -> dict[Arc, float]:
    frequency: dict[Arc, float] = {}
    for service in plan:
        own = 60 * service.trains / metro.cycle_min(metro.pattern_named[service.pattern])
        for arc in metro.arcs_of[service.pattern]:
            frequency[arc] = frequency.get(arc, 0) + own
    return frequency


def draw_frequencies(axes: Axes, metro: Metro, frequency: Mapping[Arc, float], most: float) -> None:
    at = _draw_track(axes, metro)
    widths = [_WIDEST * each / most for each in frequency.values()]
    strokes = [(at[a], at[b]) for a, b in frequency]
    axes.add_collection(LineCollection(strokes, colors=PALETTE[0], linewidths=widths))


def draw_loads(axes: Axes, metro: Metro, segments: pd.DataFrame) -> None:
    """The fuller direction of a segment is drawn last, and so shows."""
    at, rows = _draw_track(axes, metro), segments.sort_values("load_factor")
    lines = LineCollection(
        [(at[a], at[b]) for a, b in zip(rows["from"], rows["to"], strict=True)],
        array=100 * rows["load_factor"].to_numpy(),
        cmap=_LOADS.with_extremes(over=ALARM),
        norm=Normalize(0, 100),
        linewidths=2.5,
    )
    axes.add_collection(lines)
    axes.figure.colorbar(lines, ax=axes, extend="max", shrink=0.7, label="% of capacity")
    label_places(axes, at, rows[["from", "to"]].to_numpy()[:-7:-1].ravel(), (0.08, 0.04))
