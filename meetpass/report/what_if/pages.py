"""The report of a comparison or a sweep."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from meetpass.report.colours import GREY, PALETTE, colours_of
from meetpass.report.page import Fact, Page, Plot, Section
from meetpass.report.what_if.wording import Terms
from meetpass.studies.what_if.running import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS, _MOST_LINES, _MOST_ROWS = 40, 12, 600


def of_study(study: Comparison) -> Page:
    table, summary = study.tables["differences"], study.figures
    terms, keys = Terms(study.base), study.keys
    facts = [
        Fact("Cases", f"{len(summary['cases']) - 1:,}", "beside the first"),
        Fact("Simulations", f"{len(study.tables['replications']):,}", "paired by replication"),
        Fact(
            "Widest interval", f"±{summary['precision_pct']:.1f}%", terms.label(summary["measure"])
        ),
    ]
    parts, leading = [], list(dict.fromkeys([summary["measure"], "cost"]))
    for measure in leading:
        rows = table[table["measure"] == measure]
        (drawn,) = _curves(rows, keys, terms) or _bars(rows, terms)
        cells = _cells(rows[:_MOST_ROWS], terms).drop(columns="Measure")
        parts.append(drawn._replace(table=cells))
    text = "Each interval stands alone: of twenty differences that are nothing, one will seem real."
    rest = table[~table["measure"].isin(leading)]
    text += " The rest are in differences.csv." * (len(rest) > _MOST_ROWS)
    others = Section("Other measures", text, table=_cells(rest[:_MOST_ROWS], terms))
    return Page(study.base, facts, [*parts, others])


def _axis_label(measure: str, terms: Terms) -> str:
    unit = terms.unit(measure).strip()
    return terms.label(measure).capitalize() + f", {unit}" * bool(unit)


def _tick(value: float) -> str:
    scale, word = (1e6, " million") if abs(value) >= 1e6 else (1, "")
    return f"{round(value / scale, 9) + 0:,.10g}{word}".replace("-", "−")


def _curves(rows: pd.DataFrame, keys: list[str], terms: Terms) -> list[Section]:
    """Against the first key of a sweep, with a line for each value of the others."""
    first, points, measure = rows.iloc[0], rows.iloc[1:], rows["measure"].iloc[0]
    if not keys or points[keys[0]].nunique() < 3:
        return []
    series = points[keys[1:]].apply(
        lambda row: ", ".join(f"{key}={value}" for key, value in row.items()), axis="columns"
    )
    lines = (
        dict(list(points.groupby(series, sort=False))[:_MOST_LINES]) if keys[1:] else {"": points}
    )
    numeric = pd.to_numeric(points[keys[0]], errors="coerce").notna().all()

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        for (label, own), colour in zip(lines.items(), colours_of(lines).values(), strict=True):
            own = own.astype({keys[0]: float}).sort_values(keys[0]) if numeric else own
            along, marker = own[keys[0]].tolist(), "o" if len(own) <= _MOST_BARS else ""
            axes.plot(along, own["mean"], marker=marker, color=colour, label=label)
            axes.fill_between(along, own["low"], own["high"], color=colour, alpha=0.2, linewidth=0)
            full = own[own["saturated"]]
            axes.scatter(full[keys[0]].tolist(), full["mean"], 130, "none", edgecolors=colour)
        axes.axhline(first["mean"], color=GREY, linestyle="--", label=first["case"])
        axes.yaxis.set_major_formatter(lambda value, _: _tick(value))
        axes.set(xlabel=keys[0], ylabel=_axis_label(measure, terms))
        axes.legend()

    text = "Means, with their 95% intervals." + " A ring marks a saturated case." * bool(
        points["saturated"].any()
    )
    return [Section(terms.label(measure).capitalize(), text, Plot(draw))]


def _bars(rows: pd.DataFrame, terms: Terms) -> list[Section]:
    shown, measure = rows.iloc[1:].query("comparable")[:_MOST_BARS], rows["measure"].iloc[0]

    def draw(figure: "Figure") -> None:
        axes, places = figure.subplots(), np.arange(len(shown))
        colours = np.where(shown["verdict"].isin(["higher", "lower"]), PALETTE[0], GREY)
        axes.hlines(places, shown["difference_low"], shown["difference_high"], list(colours))
        axes.scatter(shown["difference"], places, c=colours, zorder=3)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set_yticks(places, shown["case"])
        axes.xaxis.set_major_formatter(lambda value, _: "+" * bool(value > 0) + _tick(value))
        axes.set(xlabel=_axis_label(measure, terms), ylim=(len(shown) - 0.5, -0.5))

    text = f"Differences from {rows['case'].iloc[0]}, with 95% intervals. Grey is within the noise."
    return [
        Section(
            terms.label(measure).capitalize(),
            text,
            Plot(draw, 1 + 0.32 * len(shown)) if len(shown) else None,
        )
    ]


def _cells(rows: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    cells = []
    for row in rows.to_dict("records"):
        paired = row["case"] != rows["case"].iloc[0] and not pd.isna(row["difference"])
        paired &= row["comparable"]
        cells.append(
            {
                "Case": row["case"],
                "Measure": terms.label(row["measure"]),
                "Mean": terms.amount(row["measure"], row["mean"]),
                "Difference": terms.change(row["measure"], row["difference"]) if paired else "",
                "95% interval": terms.interval(row) if paired else "",
                "It is": row["verdict"] if paired else "not comparable" * (not row["comparable"]),
            }
        )
    return pd.DataFrame(cells)
