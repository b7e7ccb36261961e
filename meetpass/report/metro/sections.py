"""The sections of metro reports: a heading, how to read it, and a plot or a table."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meetpass.report.charts import draw_agreement
from meetpass.report.metro import charts, maps
from meetpass.report.metro import line_charts as along
from meetpass.report.page import Plot, Section
from meetpass.report.sections import Columns, shown
from meetpass.report.words import percent, tenths, whole
from meetpass.workflow.metro.runs import MetroRuns
from meetpass.workflow.metro.times import in_period
from scenarios.metro.model import Metro, Part, Plan, plan_in

_NAMES_IN = 1.3


def titled(heading: str, part: Part) -> str:
    return f"{heading}: {part.period}" if part.period else heading


def patterns(part: Part, plans: Mapping[str, Plan], services: pd.DataFrame | None) -> Section:
    running = {name: own for name, plan in plans.items() if (own := plan_in(plan, part.period))}
    if (line := along.Unrolled(part.metro)).is_mesh:
        text = "The thicker a segment, the more often its trains come, all patterns together."
        plot = _patterns_on_map(part.metro, running)
    else:
        text = (
            "Each pattern with its trains, over the segments that it serves; the thicker, the more "
            "often. Branches are laid end to end, and dots carry a pattern from one to the next."
        )
        plot = _patterns_along(line, running, along.pattern_colours(*plans.values()))
    table = None
    if services is not None:
        today = running.get("Today") if len(plans) > 1 else None
        table = _services(part.metro, in_period(services, part.period), today)
    return Section(titled("Patterns", part), text, plot if running else None, table)


def _patterns_along(
    line: along.Unrolled, plans: Mapping[str, Plan], colours: Mapping[str, str]
) -> Plot:
    heights = [0.45 + len(plan) * along.row_in(line.metro, plan) for plan in plans.values()]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(plans), sharex=True, squeeze=False, height_ratios=heights)
        for axes, (title, plan) in zip(panels.ravel(), plans.items(), strict=True):
            along.draw_patterns(axes, line, plan, colours)
            axes.set_title(title, loc="left")
        line.label(panels[-1, 0])

    return Plot(draw, sum(heights) + _NAMES_IN)


def _patterns_on_map(metro: Metro, plans: Mapping[str, Plan]) -> Plot:
    def draw(figure: Figure) -> None:
        frequencies = {title: maps.trains_per_hour(metro, plan) for title, plan in plans.items()}
        most = max(max(own.values()) for own in frequencies.values())
        panels = figure.subplots(1, len(plans), squeeze=False)[0]
        for axes, (title, own) in zip(panels, frequencies.items(), strict=True):
            maps.draw_frequencies(axes, metro, own, most)
            axes.set_title(title, loc="left")

    return Plot(draw, 5)


def _services(metro: Metro, table: pd.DataFrame, today: Plan | None) -> pd.DataFrame:
    columns: Columns = {
        "pattern": ("Pattern", str),
        "runs": ("Runs", str),
        "baseline_trains": ("Trains today", whole),
        "trains": ("Trains", whole),
        "headway_min": ("Headway, min", tenths),
        "boardings_per_hour": ("Boardings an hour", whole),
        "peak_load_factor": ("Fullest", percent),
    }
    if today:
        rows = [(service.pattern, service.trains) for service in today]
        table = table.merge(pd.DataFrame(rows, columns=["pattern", "baseline_trains"]), "outer")
        table = table.fillna({"trains": 0, "baseline_trains": 0})
    ends = {p.name: (p.stations[0], p.stations[-1]) for p in metro.patterns}
    if not all(first in name and last in name for name, (first, last) in ends.items()):
        runs = {name: f"{a} – {b}" if a != b else "a loop" for name, (a, b) in ends.items()}
        table = table.assign(runs=table["pattern"].map(runs))
    return shown(table.sort_values("trains", ascending=False), columns)


def _along_line(
    line: along.Unrolled,
    segments: pd.DataFrame,
    draw_on: Callable[[Axes, along.Unrolled, pd.DataFrame], None],
) -> Callable[[Figure], None]:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        draw_on(axes, line, segments)
        line.label(axes)
        figure.legend(loc="outside upper right", ncols=3)

    return draw


def loads(part: Part, segments: pd.DataFrame) -> Section:
    own, line = in_period(segments, part.period), along.Unrolled(part.metro)
    fullest = own.loc[own["load_factor"].fillna(0).idxmax()]
    text = (
        f"The fullest segment is {fullest['from']} to {fullest['to']}, at "
        f"{fullest['load_factor']:.0%} of its capacity. An overloaded one is red."
    )

    def on_map(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        maps.draw_loads(left, part.metro, own)
        charts.draw_ranked(right, own, "load_factor", (0, 1))
        right.yaxis.set_major_formatter("{x:.0%}")
        right.set_xlabel("Segments and directions, fullest first")

    draw = on_map if line.is_mesh else _along_line(line, own, along.draw_loads)
    return Section(titled("Load against capacity", part), text, Plot(draw, 5))


def headways(part: Part, segments: pd.DataFrame) -> Section:
    own, line = in_period(segments, part.period), along.Unrolled(part.metro)

    def ranked(figure: Figure) -> None:
        axes, settings = figure.subplots(), part.metro.settings
        limits = settings.min_headway_min, settings.max_headway_min
        charts.draw_ranked(axes, own, "headway_min", limits)
        axes.set(xlabel="Segments and directions, longest first", ylabel="Minutes between trains")

    text = "On each segment, with all its patterns together."
    if unserved := int(np.isinf(own["headway_min"]).sum()):
        text += f" Left out, with no trains: {unserved} of {len(own)}, counting each direction."
    draw = ranked if line.is_mesh else _along_line(line, own, along.draw_headways)
    return Section(titled("Headways", part), text, Plot(draw, 4))


def trains(part: Part, runs: MetroRuns, *others: Plan) -> list[Section]:
    stops = in_period(runs.records.stops, part.period).query("replication == 1 and day == 1")
    if stops.empty:
        return []

    def draw(figure: Figure) -> None:
        colours = along.pattern_colours(*others, runs.checked.plan)
        along.draw_trains(figure.subplots(), part.metro, stops, colours)
        figure.legend(loc="outside lower center", ncols=7)

    text = (
        "The first simulated hour, along the busiest pattern, with the others that share its track."
    )
    return [Section(titled("Simulated trains", part), text, Plot(draw, 5.6))]


def agreement(runs: MetroRuns, segments: pd.DataFrame) -> Section:
    pair = ["period", "origin", "destination"]
    simulated = runs.journeys.astype({"period": object}).nlargest(400, "passengers")
    both = runs.checked.costing.journeys.merge(simulated, on=pair, suffixes=("", "_seen"))
    both = both[np.isfinite(both["journey_min"])]
    panels = [
        (
            "Segments",
            *(segments[f"{n}_per_hour"] for n in ("simulated", "predicted")),
            "load",
        ),
        ("Busiest journeys", both["journey_min_seen"], both["journey_min"], "minutes"),
        ("Their waits", both["wait_min_seen"], both["wait_min"], "minutes"),
    ]

    def draw(figure: Figure) -> None:
        for axes, (title, seen, predicted, unit) in zip(figure.subplots(1, 3), panels, strict=True):
            if len(seen):
                draw_agreement(axes, seen, predicted, unit)
            axes.set_title(title)

    text = "On seeds that the fits had not seen. Points on the diagonal agree."
    return Section("Predicted against simulated", text, Plot(draw, 3.5))


def dwells(stops: pd.DataFrame, predict: Callable[[Mapping[str, pd.Series]], pd.Series]) -> Section:
    some = stops.sample(min(len(stops), 1500), random_state=0)
    fitted_s = predict(
        {
            "boardings_per_door": some["boarded"] / some["doors"],
            "alightings_per_door": some["alighted"] / some["doors"],
        }
    )
    plot = Plot(lambda f: draw_agreement(f.subplots(), some["dwell_s"], fitted_s, "dwell, s"))
    return Section("Fitted against simulated dwell", "A sample of the stops.", plot)


def platforms(table: pd.DataFrame) -> Section:
    columns: Columns = {
        "period": ("Period", str),
        "from": ("At", str),
        "to": ("Towards", str),
        "boardings_per_hour": ("Boardings an hour", whole),
        "wait_min": ("Wait, min", tenths),
        "dwell_s": ("Dwell, s", whole),
        "load_factor": ("Leaves", "{:.0%} full".format),
        "left_behind_per_train": ("Left behind by a train", tenths),
    }
    worst = table.sort_values(["left_behind_per_train", "load_factor"], ascending=False)
    text = (
        "As simulated: those where most people are left behind, then those of the fullest trains."
    )
    return Section("Platforms", text, table=shown(worst[:15], columns))
