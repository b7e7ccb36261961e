"""Charts that need neither the line nor a map."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from meetpass.report.colours import GREY, INK, PALETTE

ALLOWED = "#f3f5f7"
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


def draw_ranked(
    axes: Axes, segments: pd.DataFrame, column: str, allowed: tuple[float, float]
) -> None:
    """A figure of every segment from the greatest down, with today's if the table has it."""
    axes.axhspan(*allowed, color=ALLOWED, label="allowed", zorder=0)
    for name, label, colour, style in (
        (column, "plan", INK, "-"),
        (f"baseline_{column}", "today", PALETTE[1], "--"),
    ):
        if name in segments:
            values = np.sort(segments.loc[np.isfinite(segments[name]), name])[::-1]
            axes.plot(values, color=colour, linestyle=style, linewidth=1.2, label=label)
    axes.set_ylim(0, None)
    axes.legend(loc="upper right")


def draw_sensitivity(axes: Axes, table: pd.DataFrame, limit: str, chosen: int) -> None:
    found = table.dropna(subset=["cost"]).sort_values("value")
    axes.plot(found["value"], found["cost"], "o-", color=PALETTE[0], markersize=4)
    axes.axvline(chosen, color=INK, linestyle="--", linewidth=0.8)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}")
    axes.set(xlabel=f"The most {limit}", ylabel="Cost an hour")
