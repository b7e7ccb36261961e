"""Charts that need no map: dwell, punctuality, cost, loads and the schedule."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from calibrate.freight.model import LoadCurve
from meetpass.report.charts import draw_stacks
from meetpass.report.colours import GREY, INK, PALE, PALETTE, colours_of
from meetpass.report.maps import Positions
from meetpass.workflow.freight.checking import CheckedTrips
from sim.yard.statistics import STAGES


def _draw_stacks_with_legend(axes: Axes, bars: pd.DataFrame, colours: Mapping[str, str]) -> None:
    draw_stacks(axes, bars, colours)
    if axes.containers:
        axes.figure.legend(loc="outside lower center", ncols=4)


def draw_dwell(axes: Axes, dwell: pd.DataFrame) -> None:
    names = dwell["yard"].where(dwell["work"] == "sort", dwell["yard"] + ", swaps")
    bars = dwell.set_index(names)[list(STAGES)].rename(columns=STAGES)
    _draw_stacks_with_legend(
        axes, bars, colours_of(list(STAGES.values())[1:]) | {STAGES["held_out_h"]: INK}
    )
    axes.set_xlabel("Hours for each car")


def draw_costs(axes: Axes, costs: pd.DataFrame, span: str) -> None:
    _draw_stacks_with_legend(axes, costs.T, colours_of(costs.index))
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


def draw_curves(axes: Axes, curves: Mapping[str, LoadCurve], load: str, hours: str) -> None:
    """Each fit as a line, through the means that it was fitted to."""
    for (name, curve), colour in zip(curves.items(), PALETTE, strict=False):
        loads, means = np.transpose(curve.means)
        along = np.linspace(0, loads.max(), 40)
        axes.plot(along, [curve.hours(each) for each in along], color=colour, label=name)
        axes.scatter(loads, means, s=14, color=colour)
    axes.set(xlabel=load, ylabel=hours)
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw_schedule(axes: Axes, checked: CheckedTrips, positions: Positions) -> None:
    """A line for each train, in the colour of its first yard, wrapped round the cycle's end."""
    freight, loads = checked.planned_on, checked.costing.train_loads
    cycle_h = freight.settings.cycle_h
    yards = sorted(freight.yard_named, key=lambda name: positions[name][0])
    colours = colours_of(yards)
    for _, sections in loads.groupby("train", sort=False):
        hours = sections[["depart_h", "arrive_h"]].to_numpy(float).ravel()
        rows = [yards.index(name) for name in sections[["from", "to"]].to_numpy().ravel()]
        width = 0.5 + 1.5 * (sections["cars"] / sections["max_cars"]).mean()
        style = {"color": colours[yards[rows[0]]], "linewidth": width, "marker": ".", "alpha": 0.8}
        for cycle in range(int(hours[0] // cycle_h), int(np.ceil(hours[-1] / cycle_h))):
            axes.plot(hours - cycle * cycle_h, rows, **style)
    axes.set_yticks(range(len(yards)), yards)
    periods = freight.settings.periods
    axes.set_xticks(freight.settings.period_h * np.arange(0, periods + 1, 1 + periods // 25))
    axes.grid(color=PALE, linewidth=0.6)
    axes.set(xlim=(0, cycle_h), ylim=(len(yards) - 0.5, -0.5), xlabel="Hour of the cycle")


def draw_grid(axes: Axes, shares: pd.DataFrame, words: pd.DataFrame) -> None:
    """A table whose cells are shaded from 0 to 1, with their words where there is room."""
    axes.pcolormesh(shares.to_numpy(float), cmap="Blues", vmin=0, vmax=1.15, edgecolor="white")
    rows, columns = shares.shape
    step = 1 + columns // 29
    axes.set_xticks(np.arange(0, columns, step) + 0.5, map(str, shares.columns[::step]))
    axes.set_yticks(np.arange(rows) + 0.5, map(str, shares.index))
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    for row, column in np.ndindex(shares.shape) if step == 1 else ():
        colour = "white" if shares.iat[row, column] > 0.65 else INK
        place = {"ha": "center", "va": "center", "fontsize": 8.5}
        axes.text(column + 0.5, row + 0.5, words.iat[row, column], color=colour, **place)  # type: ignore[arg-type]
