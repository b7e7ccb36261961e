"""Dwell, punctuality, cost, and how full a yard gets."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from calibrate.freight.model import Curve
from meetpass.freight.yard_figures import STAGES
from meetpass.report.colours import GREY, INK, PALETTE, colours_of


def draw_stacks(axes: Axes, bars: pd.DataFrame, colours: Mapping[str, str]) -> None:
    """A bar for each row, with a part for each column that has any."""
    left = np.zeros(len(bars))
    for name, parts in bars.items():
        if parts.any():
            axes.barh(range(len(bars)), parts, left=left, color=colours[name], label=name)
            left += parts.to_numpy()
    axes.set_yticks(range(len(bars)), map(str, bars.index))
    axes.set_ylim(len(bars) - 0.4, -0.6)
    if left.any():
        axes.figure.legend(loc="outside lower center", ncols=4)


def draw_dwell(axes: Axes, dwell: pd.DataFrame) -> None:
    names = dwell["yard"].where(dwell["work"] == "sort", dwell["yard"] + ", swaps")
    bars = dwell.set_index(names)[list(STAGES)].rename(columns=STAGES)
    draw_stacks(axes, bars, colours_of(list(STAGES.values())[1:]) | {STAGES["held_out_h"]: INK})
    axes.set_xlabel("Hours for each car")


def draw_costs(axes: Axes, costs: pd.DataFrame, span: str) -> None:
    draw_stacks(axes, costs.T, colours_of(costs.index))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_xlabel(f"Cost {span}")


def draw_punctuality(axes: Axes, cars: Mapping[str, pd.DataFrame]) -> None:
    """For each named plan, the share of all cars that have arrived by each hour."""
    for (name, rows), colour in zip(cars.items(), PALETTE, strict=False):
        late_h = (rows["delivered_h"] - rows["due_h"]).astype(float).round(1)
        arrived = rows["cars"].groupby(late_h).sum().cumsum() / rows["cars"].sum()
        if len(arrived):
            hours = [arrived.index[0], *arrived.index, max(arrived.index[-1], 0) + 2]
            axes.step(
                hours, [0, *arrived, arrived.iloc[-1]], where="post", color=colour, label=name
            )
    # A few very late cars would squeeze the rest of the picture.
    first_h, last_h = axes.get_xlim()
    axes.set_xlim(first_h, min(last_h, max(-first_h, 24)))
    axes.axvline(0, color=GREY, linestyle="--", label="due")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(ylim=(0, 1.03), xlabel="Hours after the due time", ylabel="Cars delivered")
    axes.legend(loc="upper left")


def draw_inventory(axes: Axes, visits: pd.DataFrame, days: int) -> None:
    """The counted cars in and before a yard, hour by hour."""
    hours = np.linspace(0, 24 * days, 400)

    def past(moment: str) -> np.ndarray:
        known = visits.dropna(subset=moment).sort_values(moment)
        totals = np.concatenate([[0], known["cars"].cumsum()])
        return totals[np.searchsorted(known[moment], hours, "right")]

    layers = {
        "on departure tracks": past("pulled_h") - past("depart_h"),
        "on classification tracks": past("sorted_h") - past("pulled_h"),
        "on receiving tracks": past("received_h") - past("sorted_h"),
        "held out": past("arrive_h") - past("received_h"),
    }
    axes.stackplot(hours / 24, *layers.values(), labels=layers, colors=[*PALETTE[:3], INK])
    axes.set(xlim=(0, days), xlabel="Day", ylabel="Cars")
    axes.figure.legend(loc="outside lower center", ncols=4)


def draw_curves(axes: Axes, curves: Mapping[str, Curve], load: str, hours: str) -> None:
    """Each fit as a line, through the means that it was fitted to."""
    for (name, curve), colour in zip(curves.items(), PALETTE, strict=False):
        loads, means = np.transpose(curve.means)
        along = np.linspace(0, loads.max(), 40)
        axes.plot(along, [curve.hours(each) for each in along], color=colour, label=name)
        axes.scatter(loads, means, s=14, color=colour)
    axes.set(xlabel=load, ylabel=hours)
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
