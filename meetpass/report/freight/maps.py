"""The cars of a plan, drawn on the network."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from meetpass.report.colours import INK, PALE, PALETTE
from meetpass.report.maps import Positions, label_places
from meetpass.workflow.freight.checking import CheckedTrips
from scenarios.freight.schedule import calls


def _cars_on_links(checked: CheckedTrips) -> Counter[str]:
    """In a cycle, both ways together."""
    aboard = checked.costing.train_loads.set_index(["train", "to"])["cars"]
    cars: Counter[str] = Counter()
    for train in checked.plan.trains:
        for call in calls(checked.planned_on, train)[1:]:
            cars.update(dict.fromkeys(call.links, int(aboard[train.name, call.yard])))
    return cars


def draw_flows(axes: Axes, checked: CheckedTrips, positions: Positions) -> None:
    """Lines are as wide as the cars on them, and yards as large as the cars that they sort."""
    freight, cars = checked.planned_on, _cars_on_links(checked)
    lines = [[positions[end] for end in link.ends(0)] for link in freight.links]
    scale = min(1, 5 / len(positions) ** 0.5)
    widths = [12 * scale * cars[link.name] / max([*cars.values(), 1]) for link in freight.links]
    axes.add_collection(LineCollection(lines, colors=PALE, linewidths=1))
    axes.add_collection(LineCollection(lines, colors=PALETTE[5], linewidths=widths))
    sorts = checked.costing.yard_loads.groupby("yard")["cars_classified"].sum()
    sorts = sorts.sort_values(ascending=False)
    sizes = scale * (12 + 260 * sorts / max(sorts.max(), 1))
    east, north = np.transpose([positions[name] for name in sorts.index])
    axes.scatter(east, north, sizes, INK, zorder=3)
    label_places(axes, positions, sorts.index, (0.07, 0.035) if len(sorts) > 20 else None)
    axes.set_aspect("equal")
    axes.margins(0.06)
    axes.set_axis_off()
