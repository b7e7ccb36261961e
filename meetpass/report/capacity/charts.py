"""The pictures of a capacity study."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from meetpass.report.colours import ALARM, GREY, INK, PALE, PALETTE
from meetpass.studies.capacity.curve import BY_TYPE
from meetpass.workflow.outcomes import Figures
from scenarios.io.units import KM_PER_MILE
from scenarios.railway.model import Railway
from scenarios.railway.projects import KINDS
from scenarios.railway.rows import Link

_KIND_COLOURS = dict(zip(KINDS, PALETTE, strict=False))


def draw_curve(axes: Axes, curve: pd.DataFrame, types: list[str], figures: Figures) -> None:
    trains = curve["trains_per_day"]
    delay, low, high = (60 * curve[f"delay{part}_h"] for part in ("", "_low", "_high"))
    axes.fill_between(trains, low, high, color=PALE, label="95% interval")
    axes.plot(trains, delay, "o-", color=INK, markersize=4, label="all trains", zorder=3)
    for name, colour in zip(types if len(types) > 1 else (), PALETTE, strict=False):
        if name + BY_TYPE in curve:
            axes.plot(trains, 60 * curve[name + BY_TYPE], color=colour, linewidth=1, label=name)
    today = figures["trains_per_day"], 60 * figures["mean_delay_h"]
    axes.scatter(*today, marker="D", s=50, color=INK, label="today", zorder=4)
    capacity = figures["practical_capacity"]
    label = f"practical capacity, {capacity:,.0f} a day"
    axes.axvline(capacity, color=ALARM, linestyle="--", linewidth=1, label=label)
    axes.axvspan(*figures["practical_capacity_ci95"], color=ALARM, alpha=0.07, linewidth=0)
    # Far beyond capacity delay has no end, and would flatten the rest.
    top = max(delay[curve["too_much"]].min(), today[1])
    axes.set(xlim=(0, 1.04 * trains.max()), ylim=(0, 1.4 * top or 1))
    axes.set(xlabel="Trains a day", ylabel="Minutes of delay for each train")
    axes.legend(loc="upper left")


def draw_ranking(axes: Axes, ranking: pd.DataFrame) -> None:
    rate, low, high = (ranking[f"hours_per_million{part}"] for part in ("", "_low", "_high"))
    colours = ranking["kind"].map(_KIND_COLOURS)
    axes.hlines(ranking["rank"], low, high, colors=colours.tolist(), linewidth=1.5)
    faces = colours.where(ranking["verdict"] == "saves", "white")
    axes.scatter(rate, ranking["rank"], c=faces.tolist(), edgecolors=colours.tolist(), zorder=3)
    for kind in ranking["kind"].unique():
        axes.plot([], [], "o-", color=_KIND_COLOURS[kind], label=kind)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_yticks(ranking["rank"], [f"{r.rank}. {r.project}" for r in ranking.itertuples()])
    axes.set_ylim(len(ranking) + 0.7, 0.3)
    axes.set_xlabel("Train-hours of delay saved a year, for each $ million")
    axes.legend(loc="lower right")


def draw_line(axes: Axes, railway: Railway, link: Link, ranking: pd.DataFrame) -> None:
    """Today's track along the foot, and each project above it at the height of its worth."""
    per_mi = KM_PER_MILE if railway.metric else 1
    here = ranking[ranking["link"] == link.name]
    rates = here["hours_per_million"]
    spread = np.ptp([0, *rates]) or 1
    main, second = (min(rates.min(), 0) - part * spread for part in (0.14, 0.1))
    axes.hlines(main, 0, link.length_mi * per_mi, color=INK)
    for siding in railway.sidings_on(link):
        ends = np.repeat([siding.start_mi, siding.end_mi], 2) * per_mi
        axes.plot(ends, [main, second, second, main], color=INK, linewidth=1)
    for row in here.itertuples():
        ends, rate = np.array([row.start_mi, row.end_mi]) * per_mi, row.hours_per_million
        axes.hlines(rate, *ends, color=_KIND_COLOURS[row.kind], linewidth=5)
        axes.annotate(
            str(row.rank),
            (ends.mean(), rate),
            (0, 5),
            textcoords="offset points",
            ha="center",
            fontsize=8.5,
        )
        if row.chosen:
            axes.axvspan(*ends, color=PALE, zorder=0)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    axes.set_ylim(main - 0.05 * spread, max(rates.max(), 0) + 0.12 * spread)
    unit = "Kilometres" if railway.metric else "Miles"
    axes.set_xlabel(f"{unit} from {link.from_node} towards {link.to_node}")
    axes.set_ylabel("Hours a year per $ million")
    axes.set_title(link.name if len(railway.links) > 1 else "")
