"""The sections of metro reports: a heading, how to read it, and a plot or a table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meetpass.metro.plots import charts
from meetpass.metro.plots import line as along
from meetpass.metro.times import in_period
from meetpass.report.page import Plot, Section
from meetpass.report.sections import Columns, draw_agreement, shown
from meetpass.report.voice import Voice
from scenarios.metro.model import Part, Plan, plan_in

if TYPE_CHECKING:
    from meetpass.metro.planning import Planned
    from meetpass.metro.runs import PlanRuns
    from meetpass.metro.verification import Tested

_NAMES_IN = 1.3
_UNNOTICED_MIN = 0.25
_whole, _tenths = "{:,.0f}".format, "{:,.1f}".format


def _titled(heading: str, part: Part) -> str:
    return f"{heading}: {part.period}" if part.period else heading


def patterns(part: Part, plans: Mapping[str, Plan], services: pd.DataFrame | None) -> Section:
    running = {name: own for name, plan in plans.items() if (own := plan_in(plan, part.period))}
    line, colours = along.Unrolled(part.metro), along.pattern_colours(*plans.values())
    heights = [0.45 + len(plan) * (0.24 if len(plan) < 25 else 0.11) for plan in running.values()]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(running), sharex=True, squeeze=False, height_ratios=heights)
        for axes, (title, plan) in zip(panels.ravel(), running.items(), strict=True):
            along.draw_patterns(axes, line, plan, colours)
            axes.set_title(title, loc="left")
        line.label(panels[-1, 0])

    columns: Columns = {
        "pattern": ("Pattern", str),
        "runs": ("Runs", str),
        "baseline_trains": ("Trains today", _whole),
        "trains": ("Trains", _whole),
        "headway_min": ("Headway, min", _tenths),
        "boardings_per_hour": ("Boardings an hour", _whole),
        "peak_load_factor": ("Fullest", "{:.0%}".format),
    }
    table = None
    if services is not None:
        table = in_period(services, part.period)
        if "Today" in running and len(running) > 1:
            today = pd.DataFrame([(s.pattern, s.trains) for s in running["Today"]])
            table = table.merge(today.set_axis(["pattern", "baseline_trains"], axis=1), "outer")
            table = table.fillna({"trains": 0, "baseline_trains": 0})
        stations = [part.metro.pattern_named[name].stations for name in table["pattern"]]
        ends = [f"{own[0]} – {own[-1]}" if own[0] != own[-1] else "a loop" for own in stations]
        table = shown(table.assign(runs=ends).sort_values("trains", ascending=False), columns)
    text = (
        "Each pattern with its trains, over the segments that it serves; the thicker, the more "
        "often. Branches are laid end to end, and dots carry a pattern from one to the next."
    )
    plot = Plot(draw, sum(heights) + _NAMES_IN) if running else None
    return Section(_titled("Patterns", part), text, plot, table)


def _along_line(
    part: Part,
    segments: pd.DataFrame,
    draw_on: Callable[[Axes, along.Unrolled, pd.DataFrame], None],
) -> Callable[[Figure], None]:
    def draw(figure: Figure) -> None:
        axes, line = figure.subplots(), along.Unrolled(part.metro)
        draw_on(axes, line, in_period(segments, part.period))
        line.label(axes)
        figure.legend(loc="outside upper right", ncols=3)

    return draw


def loads(part: Part, segments: pd.DataFrame, heading: str = "Load against capacity") -> Section:
    own = in_period(segments, part.period)
    fullest = own.loc[own["load_factor"].fillna(0).idxmax()]
    text = (
        f"The fullest segment is {fullest['from']} to {fullest['to']}, at "
        f"{fullest['load_factor']:.0%} of its capacity. A red bar is overloaded."
    )
    return Section(_titled(heading, part), text, Plot(_along_line(part, own, along.draw_loads), 5))


def headways(part: Part, segments: pd.DataFrame) -> Section:
    text = "On each segment, with all its patterns together."
    plot = Plot(_along_line(part, segments, along.draw_headways), 4)
    return Section(_titled("Headways", part), text, plot)


def gains(planned: Planned) -> list[Section]:
    journeys = planned.journeys
    journeys["gain_min"] = journeys["baseline_perceived_min"] - journeys["perceived_min"]
    journeys = journeys[np.isfinite(journeys[["journey_min", "baseline_journey_min"]]).all(axis=1)]
    if journeys.empty:
        return []
    trips, gain_min = planned.trips(journeys), journeys["gain_min"]
    gained_min = trips * gain_min

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        charts.draw_gains(left, gain_min, trips)
        charts.draw_station_gains(
            right, planned.metro, gained_min.groupby(journeys["origin"]).sum()
        )

    better, worse = (
        trips[sign * gain_min > _UNNOTICED_MIN].sum() / trips.sum() for sign in (1, -1)
    )
    text = (
        f"{better:.0%} of passengers gain more than 15 seconds on today's plan, and {worse:.0%} "
        "lose more. Perceived time counts waiting and crowding as the cost does. On the map, blue "
        "stations gain and orange ones lose, by where trips start. The table has the journeys that "
        "gain and lose most in all."
    )
    columns: Columns = {
        "period": ("Period", str),
        "origin": ("From", str),
        "destination": ("To", str),
        "passengers_per_hour": ("Passengers an hour", _whole),
        "baseline_journey_min": ("Minutes today", _tenths),
        "journey_min": ("in the plan", _tenths),
        "gain_min": ("Perceived gain", "{:+.1f}".format),
    }
    ranked = gained_min.sort_values(ascending=False).index
    table = shown(journeys.loc[ranked[:6].append(ranked[-6:]).unique()], columns)
    return [Section("Who gains and who loses", text, Plot(draw, 4.4), table)]


def worth(part: Part, table: pd.DataFrame, plan: Plan, voice: Voice) -> list[Section]:
    own = in_period(table, part.period).sort_values(["limit", "value"])
    if own["cost"].isna().all():
        return []
    own["saves"] = -own.groupby("limit")["cost"].diff()
    chosen = {"patterns": len(plan_in(plan, part.period)), "trains": part.metro.settings.fleet}
    found = list(own.dropna(subset=["cost"]).groupby("limit"))

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, len(found), squeeze=False)[0]
        for axes, (limit, rows) in zip(panels, found, strict=True):
            charts.draw_worth(axes, rows, limit, chosen[limit])

    columns: Columns = {
        "most": ("At most", str),
        "cost": ("Cost an hour", lambda cost: voice.currency + _whole(cost)),
        "saves": ("Saves on the row above", voice.money),
        "plan": ("Trains by pattern", str),
    }
    own["most"] = own["value"].astype(int).astype(str) + " " + own["limit"]
    own["plan"] = own["plan"].where(own["cost"].notna(), "none found that keeps the rules")
    text = (
        "The best plans found with other limits. The dashed lines are this plan's patterns and "
        "the fleet. Set max_patterns or fleet to make one of them the plan."
    )
    heading = _titled("What a further pattern or train is worth", part)
    return [Section(heading, text, Plot(draw, 3), shown(own, columns))]


def trains(part: Part, runs: PlanRuns, *others: Plan) -> list[Section]:
    stops = in_period(runs.records.stops, part.period).query("replication == 1 and day == 1")
    if stops.empty:
        return []

    def draw(figure: Figure) -> None:
        colours = along.pattern_colours(*others, runs.plan)
        along.draw_trains(figure.subplots(), part.metro, stops, colours)
        figure.legend(loc="outside lower center", ncols=7)

    text = (
        "The first simulated hour, along the busiest pattern, with the others that share its track."
    )
    return [Section(_titled("Simulated trains", part), text, Plot(draw, 5.6))]


def agreement(planned: Planned, tested: Tested) -> Section:
    pair = ["period", "origin", "destination"]
    simulated = tested.runs.journeys.astype({"period": object}).nlargest(400, "passengers")
    both = planned.costing.journeys.merge(simulated, on=pair, suffixes=("", "_seen"))
    both = both[np.isfinite(both["journey_min"])]
    panels = [
        (
            "Segments",
            *(tested.segments[f"{n}_per_hour"] for n in ("simulated", "predicted")),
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
        "boardings_per_hour": ("Boardings an hour", _whole),
        "wait_min": ("Wait, min", _tenths),
        "dwell_s": ("Dwell, s", _whole),
        "load_factor": ("Leaves", "{:.0%} full".format),
        "left_behind_per_train": ("Left behind by a train", _tenths),
    }
    worst = table.sort_values(["left_behind_per_train", "load_factor"], ascending=False)
    text = (
        "As simulated: those where most people are left behind, then those of the fullest trains."
    )
    return Section("Platforms", text, table=shown(worst[:15], columns))
