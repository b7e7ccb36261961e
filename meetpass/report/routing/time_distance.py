"""The time-distance diagram of a stretch of line, with its sidings, closures and meets."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from calibrate.routing.link_function import Floats
from meetpass.report.colours import ALARM, GREY, INK, PALE, colours_of
from scenarios.io.units import KM_PER_MILE
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import Leg, legs
from sim.line.records import Records

_LEAST_STRETCH_MI = 80
_MOST_TRAINS = 30


def busiest_stretch(railway: Railway, plan: Plan, records: Records) -> list[Leg]:
    """The link with the most delay, and its neighbours along a route if it is short."""
    delays = records.runs.groupby("link")["delay_h"].sum()
    over = [route for route in plan if delays.idxmax() in route.links]
    if not over:
        return [(railway.link_named[delays.idxmax()], 0)]
    route = max(over, key=lambda route: delays.reindex(list(route.links)).sum())
    way = legs(railway, route)
    first = last = route.links.index(delays.idxmax())
    while sum(link.length_mi for link, _ in way[first : last + 1]) < _LEAST_STRETCH_MI:
        if last - first + 1 == len(way):
            break
        grow_back = first > 0 and (last + 1 == len(way) or (last - first) % 2)
        first, last = (first - 1, last) if grow_back else (first, last + 1)
    stretch = way[first : last + 1]
    return (
        [(link, 1 - way) for link, way in stretch[::-1]]
        if stretch[0][1] and stretch[-1][1]
        else stretch
    )


class _Scale:
    """Distance along a stretch, in the units of the input."""

    def __init__(self, stretch: list[Leg], metric: bool) -> None:
        self.unit = KM_PER_MILE if metric else 1.0
        starts = np.cumsum([0, *(link.length_mi for link, _ in stretch)])
        self.nodes = starts * self.unit
        self._legs = {
            link.name: (start, link, way)
            for start, (link, way) in zip(starts, stretch, strict=False)
        }

    def __contains__(self, link: str) -> bool:
        return link in self._legs

    def __call__(self, name: str, at_mi: Floats) -> Floats:
        start, link, way = self._legs[name]
        return (start + (link.length_mi - at_mi if way else at_mi)) * self.unit


def draw_time_distance(axes: Axes, railway: Railway, stretch: list[Leg], records: Records) -> None:
    scale = _Scale(stretch, railway.metric)
    runs = records.runs[records.runs["link"].map(scale.__contains__)]
    start_h, end_h = _window(railway, runs)
    runs = runs[(runs["exit_h"] > start_h - 12) & (runs["enter_h"] < end_h + 12)]
    paths = dict(_paths(runs, records, scale))
    colours, types = colours_of(railway.type_named), runs.groupby("train")["type"].first()
    for train, path in paths.items():
        axes.plot(*path, color=colours[types[train]], linewidth=1.2, zorder=3)
    crossings = [point for a, b in combinations(paths.values(), 2) for point in _crossings(a, b)]
    for opposing, marker, label in ((True, "o", "meet"), (False, "s", "pass")):
        points = [
            (h, at) for h, at, meets in crossings if meets == opposing and start_h <= h <= end_h
        ]
        if points:
            hours, places = zip(*points, strict=True)
            axes.plot(hours, places, marker, color=INK, mfc="white", ms=4, zorder=4, label=label)
    _draw_track(axes, railway, stretch, scale)
    axes.set(xlim=(start_h, end_h), ylim=(0, scale.nodes[-1]), xlabel="Hour")
    axes.set_ylabel("km" if railway.metric else "Miles")


def _window(railway: Railway, runs: pd.DataFrame) -> tuple[float, float]:
    """A timetable from its start; drawn traffic on its second day, once every train is recorded."""
    entries = runs.groupby("train")["enter_h"].min().sort_values()
    closed = [c.start_h for c in railway.closures if c.link in set(runs["link"]) and c.start_h < 36]
    if railway.timetable:
        start_h, end_h = entries.iloc[0], min(runs["exit_h"].max(), entries.iloc[0] + 48)
    else:
        start_h = max(min(closed) - 4, 0) if closed else 24.0 if railway.settings.days > 1 else 0.0
        end_h = start_h + 24
    shown = entries[entries >= start_h]
    if len(shown) > _MOST_TRAINS:
        end_h = min(end_h, max(shown.iloc[_MOST_TRAINS], start_h + 6))
    return float(start_h), float(end_h)


def _paths(runs: pd.DataFrame, records: Records, scale: _Scale) -> Iterator[tuple[str, Floats]]:
    """Each train's head: its hours and distances, level where it stands at a signal or node."""
    blocks = records.occupancy.groupby(["train", "link"])
    waits = records.waits.groupby(["train", "link", "at_mi"])["wait_h"].sum().to_dict()
    for train, own in runs.groupby("train"):
        points: list[tuple[float, Any]] = []
        for run in own.itertuples():
            held, forward = blocks.get_group((train, run.link)), run.direction == "forward"
            for at_mi, enter_h in zip(
                held["start_mi" if forward else "end_mi"], held["enter_h"], strict=True
            ):
                stood_from = enter_h - waits.get((train, run.link, at_mi), 0.0)
                at = scale(run.link, at_mi)
                points += [
                    (max(stood_from, points[-1][0]) if points else stood_from, at),
                    (enter_h, at),
                ]
            points.append((run.exit_h, scale(run.link, run.length_mi * forward)))
        yield train, np.array(points, dtype=float).T


def _crossings(a: Floats, b: Floats) -> Iterator[tuple[float, float, bool]]:
    """Where two paths cross, and whether the trains are opposing. Trains that stand at the two
    ends of a siding pass each other as the first moves off."""
    hours = np.union1d(a[0], b[0])
    hours = hours[(hours >= max(a[0, 0], b[0, 0])) & (hours <= min(a[0, -1], b[0, -1]))]
    apart = np.interp(hours, *a) - np.interp(hours, *b)
    hours, apart = hours[apart != 0], apart[apart != 0]
    opposing = bool((a[1, -1] > a[1, 0]) != (b[1, -1] > b[1, 0]))
    for k in np.flatnonzero(apart[:-1] * apart[1:] < 0):
        hour = hours[k] + (hours[k + 1] - hours[k]) * apart[k] / (apart[k] - apart[k + 1])
        yield hour, float(np.interp(hour, *a)), opposing


def _draw_track(axes: Axes, railway: Railway, stretch: list[Leg], scale: _Scale) -> None:
    names = [stretch[0][0].ends(stretch[0][1])[0], *(link.ends(way)[1] for link, way in stretch)]
    labels = dict(zip(scale.nodes.tolist(), names, strict=True))
    for at in scale.nodes:
        axes.axhline(at, color=GREY, linewidth=0.7)
    for link, _ in stretch:
        spans = [(s.start_mi, s.end_mi, s.name) for s in railway.sidings_on(link)]
        for start_mi, end_mi, name in [(0, link.length_mi, "")] if link.tracks == 2 else spans:
            low, high = scale(link.name, np.array([start_mi, end_mi]))
            axes.axhspan(low, high, color=PALE, linewidth=0.6, label="second track")
            labels.setdefault((low + high) / 2, name)
    for closure in railway.closures:
        if closure.link in scale:
            low, high = scale(closure.link, np.array([closure.start_mi, closure.end_mi]))
            size = closure.end_h - closure.start_h, high - low
            label = f"{closure.track} track closed" if closure.track else "closed"
            axes.add_patch(
                Rectangle(
                    (closure.start_h, low),
                    *size,
                    fill=False,
                    hatch="////",
                    color=ALARM,
                    label=label,
                    zorder=2,
                )
            )
    # Nodes come first, so a siding's name gives way to them where there is no room for both.
    ticks: dict[float, str] = {}
    for at, name in labels.items():
        if name and all(abs(at - other) > scale.nodes[-1] / 36 for other in ticks):
            ticks[at] = name
    places = axes.secondary_yaxis("right")
    places.set_yticks(list(ticks), list(ticks.values()), fontsize=8)
