"""The report of a calibration on records."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calibrate.routing.records.fitting import FittedRecords
from meetpass.report.colours import ALARM, GREY, INK, PALE, PALETTE
from meetpass.report.page import Fact, Page, Plot, Section
from meetpass.report.records.wording import CLOSE_PCT
from meetpass.report.routing.sections import FITS
from meetpass.report.sections import Columns, coefficients, shown
from meetpass.report.words import tenths, whole
from meetpass.studies.records.calibration import RecordsModel
from meetpass.studies.records.tuning import Tuning
from meetpass.workflow.outcomes import Figures
from scenarios.words import count

_MOST_BARS, _MOST_PANELS, _MOST_ROWS, _MOST_DROPPED = 40, 6, 2000, 50
_ENDS: Columns = {"from": ("From", str), "to": ("To", str)}


def of_records(model: RecordsModel) -> Page:
    fitted, tuning = model.records, model.tuning
    facts, parts = [], []
    if tuning:
        facts += _tuned_facts(model.figures["tuning"])
        parts.append(_beside(tuning))
    if fitted:
        facts += _facts(model.figures)
        parts += [_sections(fitted), _journey_times(model.tables["journey_times"])]
        parts += [_dropped(model.tables["dropped"])] if model.figures["dropped"] else []
        roles = pd.DataFrame(model.figures["columns"].items(), columns=["Role", "Header"])
        parts.append(Section("Columns read", "Change one with --column ROLE=HEADER.", table=roles))
    parts += coefficients(model.tables["coefficients"], FITS)
    return Page(tuning.railway if tuning else None, facts, parts)


def _facts(summary: Figures) -> list[Fact]:
    left_out = sum(summary["dropped"].values())
    facts = [Fact("Runs fitted", f"{summary['runs']:,}", f"{count(left_out, 'row')} left out")]
    if test := summary.get("held_out"):
        against = test.get("timetable_error_per_run_min")
        beside = "held out" if against is None else f"the timetable's is {against:.1f} min"
        facts.append(Fact("Error of one run", f"{test['error_per_run_min']:.1f} min", beside))
        if worst := test.get("worst_section_error_pct"):
            one_way = f"both ways; one way {test['worst_one_way_error_pct']:.1f}%"
            facts.append(Fact("Worst section's mean", f"{worst:.1f}% off", one_way))
    if summary["freight_missing"]:
        facts.append(Fact("Freight trains", "missing", "none is marked as freight", "bad"))
    return facts


def _tuned_facts(figures: Figures) -> list[Fact]:
    labels = ("Running-time variation, %", "Incidents in 1,000 miles", "Minutes an incident")
    return [
        Fact(
            label,
            f"{value:g}",
            "95% interval about {:.3g} to {:.3g}".format(*figures["ci95"][name]),
        )
        for label, (name, value) in zip(labels, figures["settings"].items(), strict=True)
    ]


def _sections(fitted: FittedRecords) -> Section:
    several = len(fitted.regressions) > 1
    bars = fitted.tested.nlargest(_MOST_BARS, "runs").sort_index()

    def draw(figure: Figure) -> None:
        means, runs = figure.subplots(1, 2, sharey=True)
        places, errors_pct = np.arange(len(bars)), bars["error_pct"]
        means.axvspan(-CLOSE_PCT, CLOSE_PCT, color=PALE, zorder=0)
        means.barh(
            places, errors_pct, color=np.where(errors_pct.abs() > CLOSE_PCT, ALARM, PALETTE[0])
        )
        names = bars["from"] + " › " + bars["to"] + (", " + bars["group"] if several else "")
        means.set_yticks(places, names, fontsize=8)
        means.set(ylim=(len(bars) - 0.4, -0.6), xlabel="Predicted mean against observed, %")
        runs.scatter(bars["error_min"], places, color=PALETTE[0], label="this fit", zorder=3)
        if bars["timetable_error_min"].notna().any():
            runs.scatter(
                bars["timetable_error_min"], places, color=INK, marker="|", label="timetable"
            )
        runs.set(xlim=(0, None), xlabel="Mean error of one run, min")
        runs.grid(axis="y", color=PALE)
        figure.legend(loc="outside upper right", ncols=2)

    columns: Columns = {
        **({"group": ("Class", str)} if several else {}),
        **_ENDS,
        "runs": ("Runs", whole),
        "median_min": ("Median", tenths),
        "scheduled_min": ("Timetable", tenths),
        "observed_min": ("Held out, mean", tenths),
        "predicted_min": ("Predicted", tenths),
        "error_pct": ("Off by", "{:+.1f}%".format),
        "error_min": ("Error a run", tenths),
        "timetable_error_min": ("Timetable's", tenths),
    }
    text = (
        "Minutes from each timed station to a train's next, with any wait at the first. A train "
        "that skips a station runs a section of its own. Held-out runs are predicted by a fit to "
        "earlier dates only, given their meets and passes, which the timetable cannot know."
    )
    plot = Plot(draw, 1.3 + 0.2 * len(bars)) if len(bars) else None
    return Section("Sections", text, plot, shown(fitted.sections, columns))


def _journey_times(table: pd.DataFrame) -> Section:
    columns: Columns = {
        "from": ("Between", str),
        "to": ("and", str),
        "runs": ("Runs", whole),
        "median_min": ("Median", tenths),
        "mean_min": ("Mean", tenths),
        "p10_min": ("A tenth are under", tenths),
        "p90_min": ("A tenth are over", tenths),
    }
    text = "Minutes, both ways together, of every train that is timed at both, outliers too."
    busiest = shown(table.nlargest(_MOST_ROWS, "runs").sort_index(), columns)
    return Section("Between any two stations", text, table=busiest, search="Station")


def _dropped(table: pd.DataFrame) -> Section:
    columns: Columns = {
        **({"file": ("File", str)} if table["file"].nunique() > 1 else {}),
        "row": ("Row", str),
        "train": ("Train", str),
        "date": ("Date", str),
        "station": ("Station", str),
        "why": ("Why", str),
    }
    # Rare reasons come first, since they are the ones worth a look.
    some = table.iloc[table.groupby("reason")["row"].transform("size").argsort(kind="stable")]
    some = some.groupby("reason").head(_MOST_DROPPED)
    text = (
        f"Up to {_MOST_DROPPED} rows for each reason; dropped.csv has them all. A run that is an "
        "outlier or rare still counts in the meets of other trains."
    )
    return Section("Rows left out", text, table=shown(some, columns), search="Row, date or station")


def _beside(tuning: Tuning) -> Section:
    busiest = sorted(tuning.hours.items(), key=lambda each: -each[1]["observed"].sum())
    panels = busiest[:_MOST_PANELS]
    across = min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    styles = {"observed": (INK, "-"), "simulated": (PALETTE[0], "-"), "untuned": (GREY, "--")}

    def draw(figure: Figure) -> None:
        shares = np.linspace(0.005, 0.99, 120)
        for number, (stretch, kinds) in enumerate(panels, start=1):
            axes = figure.add_subplot(down, across, number)
            for kind, (colour, line) in styles.items():
                axes.plot(
                    60 * np.quantile(kinds[kind], shares),
                    100 * shares,
                    line,
                    color=colour,
                    label=kind,
                )
            axes.set_title(f"{stretch.start} › {stretch.end}\n{stretch.type}", fontsize=9)
            axes.set(
                xlabel="Minutes", ylabel="% of trains within" * (number % across == 1 % across)
            )
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)

    several = len({stretch.type for stretch in tuning.hours}) > 1
    columns: Columns = {
        **({"type": ("Type", str)} if several else {}),
        **_ENDS,
        "runs": ("Runs", whole),
        **{
            f"{kind}_{name}_min": (f"{label}, {kind}", tenths)
            for name, label in (("mean", "Mean"), ("median", "Median"), ("p90", "90% within"))
            for kind in ("observed", "simulated")
        },
    }
    text = (
        "Minutes between the stations that are nodes of the scenario, simulated on seeds that the "
        "tuning did not use. Untuned is the scenario as it was given."
    )
    plot = Plot(draw, 0.6 + 2.7 * down)
    return Section("Simulated beside observed times", text, plot, shown(tuning.table(), columns))
