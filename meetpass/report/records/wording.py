"""A calibration on records, in plain sentences."""

from collections.abc import Iterator

from calibrate.routing.records.dropped import REASONS
from calibrate.routing.records.fitting import FittedRecords
from meetpass.report.routing.wording import of_model
from meetpass.report.words import spread
from meetpass.studies.records.calibration import RecordsModel
from meetpass.studies.records.tuning import Tuning
from meetpass.workflow.outcomes import Figures
from scenarios.words import count, listing

CLOSE_PCT = 5
_LEVEL_PCT = 10


def of_records(model: RecordsModel) -> Iterator[str]:
    yield from _of_tuning(model.tuning, model.figures["tuning"]) if model.tuning else ()
    yield from _of_fit(model.records, model.figures) if model.records else of_model(model)
    if model.draft:
        yield f"The tuned draft is saved as '{model.draft}'. Correct what it assumes."


def _of_fit(fitted: FittedRecords, figures: Figures) -> Iterator[str]:
    yield from _of_test(fitted, figures.get("held_out"))
    yield (
        f"The records have {count(figures['journeys'], 'journey')} through "
        f"{count(figures['stations'], 'station')}, from {' to '.join(figures['dates'])}. Their "
        f"times show {count(figures['meets'], 'meet')} and "
        f"{count(figures['passes'], 'pass', 'passes')}."
    )
    for fit in fitted.regressions:
        for term in fit.coefficients:
            if term.term == "meets" and term.std_error is not None:
                interval = spread(fit.interval95(term), lambda hours: f"{60 * hours:.1f}")
                longer = f"{60 * term.value:.1f} min longer for each meet"
                yield f"For {fit.name}, a run takes {longer}{interval}."
    if figures["freight_missing"]:
        yield (
            "Freight trains are missing from these records: no train in them is marked as freight. "
            "Any that share the track are unseen, so meets with them are not counted, and the "
            "delay that they cause sits in each section's intercept."
        )
    reasons = [f"{rows:,} ({REASONS[reason]})" for reason, rows in figures["dropped"].items()]
    rows = count(figures["rows"], "row")
    yield (
        f"Of {rows}, these are left out: {'; '.join(reasons)}."
        if reasons
        else f"All {rows} are used."
    )


def _of_test(fitted: FittedRecords, test: Figures | None) -> Iterator[str]:
    if test is None:
        yield "Running times are fitted, but the records have too few dates to test them on."
        return
    against = test.get("timetable_error_per_run_min")
    yield (
        f"Fitted to the dates before {test['from']} and tested on the rest, a run between two "
        f"stations is off by {test['error_per_run_min']:.1f} min on average"
        + ("." if against is None else f", where the plain timetable is off by {against:.1f} min.")
    )
    if fitted.tested.empty:
        return
    off_pct = fitted.tested["error_pct"].abs()
    worst = fitted.tested.loc[off_pct.idxmax()]
    within, with_outliers = (
        f"{test[f'worst_{name}_error_pct']:.1f}%" for name in ("section", "with_outliers")
    )
    within += f" ({with_outliers} if outliers are counted)" * (with_outliers != within)
    yield (
        f"On those dates the mean running time of every section, both ways together, is within "
        f"{within}. Taken one way at a time, "
        f"{(off_pct <= CLOSE_PCT).sum()} of {len(off_pct)} are within {CLOSE_PCT}%; the furthest "
        f"is {worst['from']} to {worst['to']}, with {worst['predicted_min']:.1f} min predicted and "
        f"{worst['observed_min']:.1f} observed ({off_pct.max():.1f}%)."
    )


def _of_tuning(tuning: Tuning, figures: Figures) -> Iterator[str]:
    settings = ", ".join(f"{name} = {value:g}" for name, value in figures["settings"].items())
    yield f"To match these records, put in scenario.toml: {settings}."
    span, mean = figures["spread_min"], figures["mean_min"]
    yield (
        f"The middle 80% of running times then span {span['simulated']:.1f} min in simulation, "
        f"against {span['observed']:.1f} observed and {span['untuned']:.1f} before tuning. The "
        f"mean is {mean['simulated']:.1f} min, against {mean['observed']:.1f} observed."
    )
    table = tuning.table()
    off = table[
        (table["simulated_median_min"] / table["observed_median_min"] - 1).abs() > _LEVEL_PCT / 100
    ]
    if len(off):
        places = list(dict.fromkeys(off["from"] + " to " + off["to"]))
        yield (
            f"On {count(len(places), 'section')} the simulated median is more than {_LEVEL_PCT}% "
            f"off: {listing(places, 4)}. "
            "Tuning matches only the scatter, so check the speeds, stops and traffic there."
        )
