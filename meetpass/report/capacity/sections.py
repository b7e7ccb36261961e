"""The sections of a capacity study's report."""

import pandas as pd
from matplotlib.figure import Figure

from meetpass.report.capacity import charts as plots
from meetpass.report.capacity.wording import hours
from meetpass.report.page import Plot, Section
from meetpass.report.sections import Columns, shown
from meetpass.report.words import duration, money
from meetpass.workflow.outcomes import Figures
from scenarios.railway.model import Railway

_MOST_PLOTTED, _MOST_LINKS = 40, 4
_SAVING: Columns = {
    "cost": ("Cost", money),
    "saving_h": ("Hours saved a day", hours),
    "saving_low_h": ("95%, from", hours),
    "saving_high_h": ("to", hours),
    "replications": ("Replications", str),
}


def curve(railway: Railway, table: pd.DataFrame, figures: Figures) -> Section:
    columns: Columns = {
        "trains_per_day": ("Trains a day", "{:,}".format),
        "delay_h": ("Mean delay", duration),
        "delay_low_h": ("95% interval, from", duration),
        "delay_high_h": ("to", duration),
        "days": ("Days", str),
        "replications": ("Replications", str),
        "too_much": ("Too much", lambda too_much: "yes" if too_much else "no"),
    }
    worst: Columns = {"worst_link": ("Worst link", str)} if len(railway.links) > 1 else {}
    text = (
        "Today's mix of trains, scaled down and up. Traffic is too much once trains queue, or "
        "their mean delay passes both their free run and two hours: here at "
        f"{figures['limit_trains_per_day']:,.1f} trains a day. Practical capacity is nine tenths "
        "of that."
    )
    types = list(railway.type_named)
    plot = Plot(lambda figure: plots.draw_curve(figure.subplots(), table, types, figures))
    return Section("Delay against traffic", text, plot, shown(table, {**columns, **worst}))


def ranking(table: pd.DataFrame) -> Section:
    columns: Columns = {
        "rank": ("Rank", str),
        "project": ("Project", str),
        **_SAVING,
        "verdict": ("Verdict", str),
    }
    text = (
        "Each project built alone, against today's track with the same trains. Lines are paired "
        "95% intervals, and a hollow dot is no clear saving. The likeliest winners got more "
        "replications. The first was picked partly for its luck, so trust the figure at the top "
        "of this page for it."
    )
    best = table.head(_MOST_PLOTTED)
    plot = Plot(lambda figure: plots.draw_ranking(figure.subplots(), best), 1 + 0.22 * len(best))
    return Section("Projects, by delay saved for their cost", text, plot, shown(table, columns))


def along_the_line(railway: Railway, table: pd.DataFrame) -> Section:
    names = table["link"].unique()[:_MOST_LINKS]

    def draw(figure: Figure) -> None:
        for axes, name in zip(figure.subplots(len(names), squeeze=False).flat, names, strict=True):
            plots.draw_line(axes, railway, railway.link_named[name], table)

    text = (
        "Today's sidings are along the foot. Each project stands over its place, with its rank. "
        "The shaded ones are built in the links.csv and sidings.csv beside this report: copy those "
        "over the scenario's own to go on from there."
    )
    return Section("Projects along the line", text, Plot(draw, 1.2 + 2.2 * len(names)))


def sets(table: pd.DataFrame) -> Section:
    columns: Columns = {
        **_SAVING,
        "saving_apart_h": ("Saved apart", hours),
        "projects": ("Projects", str),
    }
    text = (
        "Projects relieve some of the same meets, so each set was simulated whole. Beside it is "
        "the sum of what its projects save when each is built alone."
    )
    return Section("Sets within the budget", text, table=shown(table, columns))
