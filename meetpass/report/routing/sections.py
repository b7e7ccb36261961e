"""The sections of routing reports: a heading, how to read it, and a plot or a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calibrate.routing.link_function import RunningTimes
from calibrate.routing.model import FittedModel, TrialResult
from meetpass.report.charts import draw_agreement
from meetpass.report.maps import node_positions
from meetpass.report.page import Plot, Section
from meetpass.report.routing import charts
from meetpass.report.routing.maps import draw_routes, type_legend
from meetpass.report.routing.time_distance import busiest_stretch, draw_time_distance
from meetpass.report.sections import Columns, shown
from meetpass.report.words import duration, money, percent, quantity, tenths, whole
from meetpass.workflow.routing.punctuality import punctuality
from meetpass.workflow.routing.runs import RailwayRuns
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import link_mixes
from scenarios.words import listing

FITS = {
    "per train": "Hours of running time for each unit of a term, fitted to all days, with errors "
    "clustered by day.",
    "per section": "Hours from one timed station to the next, with none of the recorded trains "
    "about. They take in the delay from any train that the records lack.",
    "per link": "Factors on the delay that a link's geometry suggests, by pair of types.",
}
"""How to read the coefficients of each fit."""


def route_map(railway: Railway, plans: Mapping[str, Plan]) -> Section:
    positions = node_positions(railway)
    busiest = max(int(mix.sum()) for p in plans.values() for mix in link_mixes(railway, p).values())

    wide, tall = np.max(list(positions.values()), axis=0) + 0.15
    # A large network that is wider than it is tall needs the whole width of the page.
    crowded = len(positions) > 30
    rows = len(plans) if crowded and tall < 0.9 * wide else 1
    panel_in = min(10 * rows / len(plans) * tall / wide, 7.5 if crowded else 4.5)

    def draw(figure: Figure) -> None:
        panels = figure.subplots(rows, len(plans) // rows, squeeze=False).ravel()
        for axes, (title, plan) in zip(panels, plans.items(), strict=True):
            draw_routes(axes, railway, plan, positions, max(busiest, 1))
            axes.set_title(title)
        used = {route.type for plan in plans.values() for route in plan}
        figure.legend(*type_legend(railway, used), loc="outside lower center", ncols=6)

    text = (
        "Each band is one train type in one direction, drawn to the right of the line as its "
        f"trains run. Width shows trains a day: the busiest link has {busiest}."
    )
    return Section("Routes", text, Plot(draw, 0.9 + rows * panel_in))


def time_distance(plans: Mapping[str, RailwayRuns]) -> Section:
    """One panel for each named plan, all of the stretch on which the first has most delay."""
    first = next(iter(plans.values()))
    railway = first.railway
    stretch = busiest_stretch(railway, first.checked.plan, first.records)
    links = [link.name for link, _ in stretch]
    traced = {name: runs.first_days for name, runs in plans.items()}
    on_stretch = {name: each.runs[each.runs["link"].isin(links)] for name, each in traced.items()}
    shown_plans = [name for name, runs in on_stretch.items() if len(runs)]

    def draw(figure: Figure) -> None:
        marks: dict[str, Any] = {}
        panels = figure.subplots(len(shown_plans), squeeze=False).ravel()
        for axes, name in zip(panels, shown_plans, strict=True):
            draw_time_distance(axes, railway, stretch, traced[name])
            axes.set_title(name.capitalize() if len(plans) > 1 else "")
            handles, labels = axes.get_legend_handles_labels()
            marks |= zip(labels, handles, strict=True)
        lines, names = type_legend(
            railway, {t for runs in on_stretch.values() for t in runs["type"]}
        )
        figure.legend(
            [*lines, *marks.values()], [*names, *marks], loc="outside lower center", ncols=8
        )

    most = ", where the most delay arises" + " today" * (len(plans) > 1)
    where = listing(links) + most * (len(railway.links) > 1)
    text = f"Simulated trains on link {where}. A level line is a train that stands."
    return Section("Time-distance diagram", text, Plot(draw, 2.4 + 3.6 * len(shown_plans)))


def delay_by_cause(plans: Mapping[str, RailwayRuns]) -> Section:
    causes = {name: runs.delay_by_cause() for name, runs in plans.items()}
    columns: Columns = {
        "type": ("Type", str),
        "trains": ("Trains", "{:,}".format),
        "free_run_h": ("Free run", duration),
        "delay_h": ("Delay", duration),
        "delay_low_h": ("95% interval, from", duration),
        "delay_high_h": ("to", duration),
        "meets": ("Meets", "{:.2f}".format),
        "passes": ("Passes", "{:.2f}".format),
        "overtaken": ("Overtaken", "{:.2f}".format),
    }
    text = (
        "Time lost at signals and nodes, by what the train waited for. Regaining speed also takes "
        "in slow running through switches and any running-time variation. The table gives means "
        "for each train" + (" under the plan." if len(plans) > 1 else ".")
    )
    bars = sum(map(len, causes.values()))
    plot = Plot(
        lambda figure: charts.draw_causes(figure.subplots(), causes), max(1 + 0.35 * bars, 2)
    )
    return Section("Delay by cause", text, plot, shown(list(plans.values())[-1].delays(), columns))


def daily_trains(runs: RailwayRuns) -> list[Section]:
    columns: Columns = {
        "train": ("Train", str),
        "free_run_h": ("Free run", duration),
        "scheduled_h": ("Scheduled", duration),
        "mean_late_min": ("Mean lateness", "{:.1f} min".format),
        "on_time_share": ("On time", percent),
        "on_time_low": ("95% interval, from", percent),
        "on_time_high": ("to", percent),
    }
    margin = quantity(runs.railway.settings.on_time_min, "minute")
    text = f"A train is on time within {margin} of its arrival."
    table = shown(punctuality(runs.arrivals), columns)
    return [Section("Punctuality", text, table=table)] if len(table) else []


def delay_against_traffic(
    railway: Railway,
    link: str,
    times: RunningTimes,
    plan: Plan,
    marks: Mapping[str, tuple[float, float]],
    trials: Sequence[TrialResult],
) -> Section:
    by_type = link_mixes(railway, plan)[link].reshape(-1, 2).sum(axis=1)
    own = [trial for trial in trials if trial.link == link]

    def draw(figure: Figure) -> None:
        charts.draw_delay_curves(figure.subplots(), times, by_type / by_type.sum(), marks, own)

    most = ", which has the most delay today," if len(railway.links) > 1 else ""
    text = f"Link {link}{most} as its traffic grows with the same shares of train types."
    return Section("Delay against traffic", text, Plot(draw))


def agreement(trials: Sequence[TrialResult], links: pd.DataFrame | None) -> Section:
    panels: list[tuple[str, Any, Any, str]] = []
    texts = []
    if tested := [trial for trial in trials if trial.held_out_h]:
        hours = [t.simulated_h for t in tested], [t.held_out_h for t in tested]
        panels.append(("Each traffic mix of the calibration", *hours, "running time, h"))
        texts.append(
            "Calibration simulated one link at a time under many traffic mixes, and predicted "
            "each from a fit that had not seen it."
        )
    if links is not None:
        delays = links["simulated_delay_h"], links["predicted_delay_h"]
        panels.append(("Each link under the plan", *delays, "delay, train-hours a day"))
        texts.append(
            "Verification simulated the whole network, on seeds that the fit had not seen."
        )

    def draw(figure: Figure) -> None:
        for axes, (title, simulated, predicted, unit) in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            draw_agreement(axes, simulated, predicted, unit)
            axes.set_title(title)

    text = " ".join([*texts, "Points on the diagonal agree."])
    return Section("Fitted against simulated times", text, Plot(draw, 4.4))


def plan_table(plan: pd.DataFrame) -> Section:
    columns: Columns = {
        "origin": ("From", str),
        "destination": ("To", str),
        "type": ("Type", str),
        "trains_per_day": ("Trains a day", str),
        "links": ("Links", lambda links: links.replace(">", " › ")),
    }
    return Section("Plan", "The route of every daily train.", table=shown(plan, columns))


def link_table(links: pd.DataFrame) -> Section:
    columns: Columns = {
        "link": ("Link", str),
        "length_mi": ("Miles", tenths),
        "length_km": ("km", tenths),
        "baseline_trains_per_day": ("Trains today", whole),
        "trains_per_day": ("Trains in plan", whole),
        "capacity_trains_per_day": ("Capacity", whole),
        "practical_capacity_trains_per_day": ("Practical capacity", whole),
        "binding": ("Binds", lambda binds: "yes" if binds else ""),
        "delay_h": ("Delay, h a day", tenths),
        "heterogeneity": ("Heterogeneity", percent),
        "cost": ("Cost a year", money),
        "next_train_cost": ("One more train", money),
    }
    text = (
        "Links that bind come first, then those with the most delay. A link binds if it has no "
        "room for one more daily train. The last column is that train's cost a year on the link, "
        "with the delay that it causes to others."
    )
    return Section(
        "Links",
        text,
        table=shown(links.sort_values(["binding", "delay_h"], ascending=False), columns),
    )


def families(fitted: FittedModel) -> list[Section]:
    columns: Columns = {
        "family": ("Family", str),
        "links": ("Links", str),
        "traffic": ("Trains a day tried", str),
        "held_out_error_pct": ("Held-out error, mean", "{:.1f}%".format),
        "worst_held_out_error_pct": ("worst", "{:.1f}%".format),
    }
    table = pd.DataFrame(
        family.model_dump()
        | {
            "family": number,
            "links": listing(family.links),
            "traffic": "{} to {}".format(*family.trains_per_day),
        }
        for number, family in enumerate(fitted.families, start=1)
    )
    text = "Alike links share one experiment. Errors are of the mean running time of a mix."
    return [Section("Families", text, table=shown(table, columns))] if fitted.families else []
