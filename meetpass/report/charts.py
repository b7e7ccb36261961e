"""The charts that several kinds draw."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from meetpass.report.colours import GREY, PALETTE


def draw_stacks(axes: Axes, bars: pd.DataFrame, colours: Mapping[str, str]) -> None:
    """A bar for each row, with a part for each column that has any."""
    left = np.zeros(len(bars))
    for name, parts in bars.items():
        if parts.any():
            axes.barh(range(len(bars)), parts, left=left, color=colours[name], label=name)
            left += parts.to_numpy()
    axes.set_yticks(range(len(bars)), map(str, bars.index))
    axes.set_ylim(len(bars) - 0.4, -0.6)


def draw_agreement(axes: Axes, simulated: ArrayLike, predicted: ArrayLike, unit: str) -> None:
    axes.scatter(simulated, predicted, s=16, color=PALETTE[0], alpha=0.75, linewidth=0)
    values = np.concatenate([np.ravel(simulated), np.ravel(predicted)])
    low, high = values.min(), values.max()
    ends = (0 if low < high / 2 else 0.9 * low), 1.05 * high or 1
    axes.plot(ends, ends, color=GREY, linewidth=0.8, zorder=0)
    axes.set(xlim=ends, ylim=ends, xlabel=f"Simulated {unit}", ylabel=f"Predicted {unit}")
