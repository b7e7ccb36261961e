"""The sections that the reports of every kind share."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from meetpass.report.colours import PALETTE
from meetpass.report.page import Plot, Section
from meetpass.workflow.outcomes import Tables

Columns = Mapping[str, tuple[str, Callable[[Any], str]]]
"""For each column to show, its heading and how to write its cells."""


def shown(table: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Columns that are absent or empty are left out."""
    return pd.DataFrame(
        {
            heading: ["–" if pd.isna(cell) else write(cell) for cell in table[name]]
            for name, (heading, write) in columns.items()
            if name in table and table[name].notna().any()
        }
    )


def coefficients(table: pd.DataFrame, texts: Mapping[str, str]) -> list[Section]:
    """One section for each fit. `texts` says how to read them."""
    columns: Columns = {
        "group": ("Group", str),
        "term": ("Term", str),
        "value": ("Coefficient", "{:.4f}".format),
        "std_error": ("Standard error", "{:.4f}".format),
    }
    return [
        Section(f"Coefficients: {fit}", texts[fit], table=shown(terms, columns))
        for fit, terms in table.groupby("fit", sort=False)
    ]


def convergence(tables: Tables, span: str) -> list[Section]:
    """Nothing if the search had no story to tell. `span` is what costs are for: "a year"."""
    if (history := tables.get("search")) is None:
        return []
    known = history.dropna(subset=["cost"])
    if known.empty or known[["cost", "bound"]].nunique().max() < 2:
        return []

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        along = next((name for name in ("round", "generation") if name in history), "seconds")
        unit, word = (1e6, ", millions") if known["cost"].min() >= 1e6 else (1, "")
        for column, label, colour in zip(
            ("cost", "bound"), ("best plan", "lower bound"), PALETTE, strict=False
        ):
            if history[column].notna().any():
                steps = history[along], history[column] / unit
                axes.step(*steps, where="post", color=colour, label=label)
        # The first bounds are far below the rest, and would flatten the picture.
        top, last = history["cost"].max() / unit, history["bound"].max() / unit
        if top > last:
            axes.set_ylim(last - 0.8 * (top - last), top + 0.1 * (top - last))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set(xlabel=along.capitalize(), ylabel=f"Cost {span}{word}")
        axes.legend(loc="lower right")

    text = "The best plan found, and the cost that no plan can go below, as the search went on."
    return [Section("Search", text, Plot(draw, 3))]
