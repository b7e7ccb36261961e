"""Plots along the line. A network is unrolled into stretches, laid end to end."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from meetpass.report.colours import ALARM, GREY, INK, PALE, PALETTE, colours_of
from meetpass.report.metro.charts import ALLOWED
from scenarios.metro.model import Arc, Metro, Plan
from scenarios.words import count

_MOST_NAMES = 95
_LONGEST_NAME = 22
_MOST_STRETCHES = 30
"""A network of more is a mesh: unrolled, it would be unreadable."""


class Unrolled:
    """Each segment that a pattern serves has one unit of the axis, with a gap between stretches."""

    def __init__(self, metro: Metro) -> None:
        self.metro = metro
        self.place: dict[Arc, int] = {}
        """Where each segment begins, by its arc that runs to the right."""
        self.stations: dict[int, str] = {}
        left = {pattern.name: list(pairwise(pattern.stations)) for pattern in metro.patterns}
        while arcs := max(left.values(), key=len):
            for arc in arcs:
                if arc not in self.place and arc[::-1] not in self.place:
                    end = max(self.stations, default=-1)
                    at = self.place[arc] = end + (self.stations.get(end) != arc[0])
                    self.stations |= {at: arc[0], at + 1: arc[1]}
            left = {
                name: [a for a in own if a not in self.place and a[::-1] not in self.place]
                for name, own in left.items()
            }
        self.width = max(self.stations)
        self.is_mesh = len(self.stations) - len(self.place) > _MOST_STRETCHES

    def along(self, table: pd.DataFrame, column: str, rightwards: bool) -> np.ndarray:
        """A column of a table of arcs, for each unit of the axis."""
        given = dict(zip(zip(table["from"], table["to"], strict=True), table[column], strict=True))
        values = np.full(self.width, np.nan)
        for arc, at in self.place.items():
            values[at] = given.get(arc if rightwards else arc[::-1], np.nan)
        return np.where(np.isfinite(values), values, np.nan)

    def label(self, axes: Axes) -> None:
        named = dict(list(self.stations.items())[:: math.ceil(len(self.stations) / _MOST_NAMES)])
        names = [
            n if len(n) <= _LONGEST_NAME else n[: _LONGEST_NAME - 1] + "…" for n in named.values()
        ]
        axes.set_xticks(list(named), names, rotation=90, fontsize=7.5 if len(named) < 65 else 6)
        axes.set_xlim(-0.5, self.width + 0.5)


def _names_go_above(metro: Metro) -> bool:
    """Beside their rows, long names would take half the width of the plot."""
    return max(map(len, metro.pattern_named)) > _LONGEST_NAME


def row_in(metro: Metro, plan: Plan) -> float:
    """The height of a pattern's row, in inches."""
    return 0.34 if _names_go_above(metro) else 0.24 if len(plan) < 25 else 0.13


def draw_patterns(axes: Axes, line: Unrolled, plan: Plan, colours: Mapping[str, str]) -> None:
    """One row for each pattern that runs, over the segments that it serves."""
    metro, labels = line.metro, []
    most = max(s.trains / metro.cycle_min(metro.pattern_named[s.pattern]) for s in plan)
    for row, service in enumerate(plan):
        pattern, colour = metro.pattern_named[service.pattern], colours[service.pattern]
        headway_min = metro.cycle_min(pattern) / service.trains
        arcs = [arc for each in metro.arcs_of[pattern.name] for arc in (each, each[::-1])]
        places = sorted({line.place[arc] for arc in arcs if arc in line.place})
        axes.plot([places[0], places[-1] + 1], [row, row], ":", color=colour, linewidth=0.7)
        strokes = [[(at, row), (at + 1, row)] for at in places]
        width = 1.5 + 5.5 / (headway_min * most)
        axes.add_collection(LineCollection(strokes, colors=colour, linewidths=width))
        label = f"{count(service.trains, 'train')}, every {headway_min:.1f} min"
        if _names_go_above(metro):
            axes.text(0, row - 0.22, pattern.name, fontsize=7.5, clip_on=True)
        labels.append(label if _names_go_above(metro) else f"{pattern.name}: {label}")
    axes.set_yticks(range(len(plan)), labels, fontsize=8.5 if len(plan) < 25 else 6)
    axes.set_ylim(len(plan) - 0.4, -0.7)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color=PALE, linewidth=0.4)
    axes.set_axisbelow(True)


def pattern_colours(*plans: Plan) -> dict[str, str]:
    return colours_of(dict.fromkeys(service.pattern for plan in plans for service in plan))


def draw_loads(axes: Axes, line: Unrolled, segments: pd.DataFrame) -> None:
    """Passengers going right above the axis, and those going left below it."""
    edges = np.arange(line.width + 1)
    for sign in (1, -1):
        load = line.along(segments, "passengers_per_hour", sign > 0)
        capacity = line.along(segments, "capacity_per_hour", sign > 0)
        colours = np.where(load > capacity, ALARM, PALETTE[5])
        axes.bar(edges[:-1] + 0.5, sign * load, 0.9, color=colours, linewidth=0)
        label = "capacity" if sign > 0 else None
        axes.stairs(sign * capacity, edges, baseline=None, color=INK, label=label)
        if "baseline_capacity_per_hour" in segments:
            today = sign * line.along(segments, "baseline_capacity_per_hour", sign > 0)
            label = "capacity today" if sign > 0 else None
            axes.stairs(today, edges, baseline=None, color=PALETTE[1], linestyle="--", label=label)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.use_sticky_edges = False
    axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):,.0f}")
    axes.set_ylabel("going left  |  going right\nPassengers an hour")


def draw_headways(axes: Axes, line: Unrolled, segments: pd.DataFrame) -> None:
    settings, edges = line.metro.settings, np.arange(line.width + 1)
    limits = settings.min_headway_min, settings.max_headway_min
    axes.axhspan(*limits, color=ALLOWED, label="allowed", zorder=0)
    for column, label, colour, style in (
        ("headway_min", "headway", INK, "-"),
        ("baseline_headway_min", "today", PALETTE[1], "--"),
    ):
        if column in segments:
            longer = np.fmax(*(line.along(segments, column, way) for way in (True, False)))
            axes.stairs(longer, edges, baseline=None, label=label, color=colour, linestyle=style)
    axes.use_sticky_edges = False
    axes.set(ylim=(0, 1.04 * axes.get_ylim()[1]), ylabel="Minutes between trains")


def draw_trains(axes: Axes, metro: Metro, stops: pd.DataFrame, colours: Mapping[str, str]) -> None:
    """Time against distance, in the busiest direction of the pattern with the most riders."""
    pattern = metro.pattern_named[stops.groupby("pattern")["load"].sum().idxmax()]
    carried = stops.groupby(["from", "to"])["load"].sum()
    course = max(pattern.courses, key=lambda own: sum(carried.get(a, 0) for a in pairwise(own)))
    order = {arc: number for number, arc in enumerate(pairwise(course))}
    ordered = stops.sort_values(["pattern", "train", "arrive_min"])
    next_min = ordered.groupby(["pattern", "train"])["arrive_min"].shift(-1)
    strokes, shades, full = [], [], []
    for stop, reach_min in zip(ordered.to_dict("records"), next_min, strict=True):
        arc = stop["from"], stop["to"]
        if (at := order.get(arc)) is not None:
            turns = arc[1] in {own[-1] for own in metro.pattern_named[stop["pattern"]].courses}
            if turns or np.isnan(reach_min):
                reach_min = stop["depart_min"] + metro.run_min[arc]
            strokes.append(
                [(stop["arrive_min"], at), (stop["depart_min"], at), (reach_min, at + 1)]
            )
            shades.append(colours[stop["pattern"]])
            full += [(stop["depart_min"], at)] * bool(stop["left_behind"])
    axes.add_collection(LineCollection(strokes, colors=shades, linewidths=1))
    for name in ordered.loc[
        [a in order for a in zip(ordered["from"], ordered["to"], strict=True)], "pattern"
    ].unique()[:12]:
        axes.plot([], [], color=colours[name], label=name)
    if full:
        minutes, places = np.transpose(full)
        axes.scatter(minutes, places, s=9, color=ALARM, zorder=3, label="people left behind")
    axes.set_yticks(range(len(course)), course, fontsize=7.5)
    axes.set(xlim=(0, min(60, stops["arrive_min"].max())), ylim=(len(course) - 0.5, -0.5))
    axes.set_xlabel("Minutes")
