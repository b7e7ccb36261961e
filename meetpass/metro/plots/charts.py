"""Who gains and loses, and what a further train or pattern is worth."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from meetpass.report.colours import GREY, INK, PALE, PALETTE
from meetpass.report.maps import label_places, positions_of
from scenarios.metro.model import Metro

_GAIN, _LOSS = PALETTE[:2]


def draw_gains(axes: Axes, gain_min: pd.Series, trips: pd.Series) -> None:
    """Shares of passengers by the minutes that they gain. The tails go in the last bars."""
    order = np.argsort(gain_min.abs().to_numpy())
    most = np.searchsorted(trips.to_numpy()[order].cumsum(), 0.995 * trips.sum())
    reach = max(gain_min.abs().to_numpy()[order][min(most, len(order) - 1)], 0.5)
    edges = np.linspace(-reach, reach, 26)
    shares, _ = np.histogram(gain_min.clip(-reach, reach), edges, weights=trips / trips.sum())
    middles = (edges[:-1] + edges[1:]) / 2
    colours = [_LOSS] * 12 + [GREY] + [_GAIN] * 12
    axes.bar(middles, 100 * shares, 0.9 * np.diff(edges), color=colours)
    axes.set(xlabel="Perceived minutes gained", ylabel="% of passengers")


def draw_station_gains(axes: Axes, metro: Metro, gained_min: pd.Series) -> None:
    """A disc at each station, whose area is the time gained or lost by those who start there."""
    segments = [(s.from_station, s.to_station, s.length_km) for s in metro.segments]
    at = positions_of({name: (s.x, s.y) for name, s in metro.station_named.items()}, segments)
    axes.add_collection(LineCollection([(at[a], at[b]) for a, b, _ in segments], colors=PALE))
    sizes = 4 + 220 * gained_min.abs() / max(gained_min.abs().max(), 1e-9)
    east, north = np.transpose([at[name] for name in gained_min.index])
    colours = np.where(gained_min >= 0, _GAIN, _LOSS)
    axes.scatter(east, north, sizes, colours, alpha=0.7, linewidth=0, zorder=3)
    label_places(axes, at, gained_min.abs().nlargest(12).index, (0.3, 0.06))
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.axis("off")


def draw_worth(axes: Axes, worth: pd.DataFrame, limit: str, chosen: int) -> None:
    found = worth.dropna(subset=["cost"]).sort_values("value")
    axes.plot(found["value"], found["cost"], "o-", color=PALETTE[0], markersize=4)
    axes.axvline(chosen, color=INK, linestyle="--", linewidth=0.8)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}")
    axes.set(xlabel=f"The most {limit}", ylabel="Cost an hour")
