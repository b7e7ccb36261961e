"""A plan in space and time: cars on the map, trains through the cycle, and blocks between yards."""

from collections import Counter

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from meetpass.freight.runs import Costed
from meetpass.report.colours import INK, PALE, PALETTE, colours_of
from meetpass.report.maps import Positions, label_places, positions_of
from scenarios.freight.model import Freight
from scenarios.freight.schedule import calls


def node_positions(freight: Freight) -> Positions:
    given = {name: (node.x, node.y) for name, node in freight.railway.node_named.items()}
    return positions_of(given, ((*link.ends(0), link.length_mi) for link in freight.links))


def cars_on_links(costed: Costed) -> Counter[str]:
    """In a cycle, both ways together."""
    aboard = costed.costing.train_loads.set_index(["train", "to"])["cars"]
    cars: Counter[str] = Counter()
    for train in costed.plan.trains:
        for call in calls(costed.planned_on, train)[1:]:
            cars.update(dict.fromkeys(call.links, int(aboard[train.name, call.yard])))
    return cars


def draw_flows(axes: Axes, costed: Costed, positions: Positions) -> None:
    """Lines are as wide as the cars on them, and yards as large as the cars that they sort."""
    freight, cars = costed.planned_on, cars_on_links(costed)
    lines = [[positions[end] for end in link.ends(0)] for link in freight.links]
    scale = min(1, 5 / len(positions) ** 0.5)
    widths = [12 * scale * cars[link.name] / max([*cars.values(), 1]) for link in freight.links]
    axes.add_collection(LineCollection(lines, colors=PALE, linewidths=1))
    axes.add_collection(LineCollection(lines, colors=PALETTE[5], linewidths=widths))
    sorts = costed.costing.yard_loads.groupby("yard")["cars_classified"].sum()
    sorts = sorts.sort_values(ascending=False)
    sizes = scale * (12 + 260 * sorts / max(sorts.max(), 1))
    east, north = np.transpose([positions[name] for name in sorts.index])
    axes.scatter(east, north, sizes, INK, zorder=3)
    label_places(axes, positions, sorts.index, (0.07, 0.035) if len(sorts) > 20 else None)
    axes.set_aspect("equal")
    axes.margins(0.06)
    axes.set_axis_off()


def draw_schedule(axes: Axes, costed: Costed, positions: Positions) -> None:
    """A line for each train, in the colour of its first yard, wrapped round the cycle's end."""
    freight, loads = costed.planned_on, costed.costing.train_loads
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
