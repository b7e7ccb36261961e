"""Results in plain sentences, for the terminal and the top of the report."""

from collections.abc import Iterator

from meetpass.report.summary import SummaryFormatter
from meetpass.report.words import duration, percent, quantity, spread
from meetpass.workflow.outcomes import Figures, Simulated
from meetpass.workflow.routing.checking import RailwayModel
from meetpass.workflow.routing.planning import PlannedRoutes
from meetpass.workflow.routing.runs import RailwayRuns
from scenarios.railway.model import Railway
from scenarios.words import count

_RULES = {
    "capacity": "link {where} has {value:.0f} trains a day, over its capacity of {limit:.0f}",
    "saturated": "link {where} is saturated by {value:.0f} trains a day (it takes {limit:.0f})",
    "demand": "it runs {value:.0f} a day of {where}, where {limit:.0f} are wanted",
    "barred": "it runs {where}, which is barred or too steep",
    "pinned": "it runs {value:.0f} a day of {where}, where {limit:.0f} are pinned",
    "max_moved_trains": "it moves {value:.0f} daily trains, where {limit:.0f} may move",
}
_SHORTFALLS = {
    "demand": "it runs {value:.0f} of the {limit:.0f} daily trains of {where}",
    "saturated": "trains queue for link {where}, which has {value:.0f} a day and takes {limit:.0f}",
}
FORMATTER = SummaryFormatter(
    span="a year", rules=_RULES, shortfalls=_SHORTFALLS, cost_label="cost a year"
)


def _punctuality(figures: Figures, railway: Railway) -> Iterator[str]:
    if "on_time_share" in figures:
        margin = quantity(railway.settings.on_time_min, "minute")
        yield (
            f"{figures['on_time_share']:.0%} of the daily trains arrive within {margin} of their "
            f"time{spread(figures.get('on_time_ci95'), percent)}. On average they are "
            f"{figures['mean_late_min']:.1f} minutes late."
        )


def of_simulation(simulated: Simulated[RailwayRuns]) -> Iterator[str]:
    figures, runs = simulated.figures, simulated.runs
    period = count(figures["days"], "day") if "days" in figures else "the timetable"
    delay = duration(figures["mean_delay_h"]) + spread(figures.get("mean_delay_ci95"), duration)
    yield (
        f"The average train is delayed by {delay}, on a free run of "
        f"{duration(runs.records.trains['free_run_h'].mean())}."
    )
    yield (
        f"{count(figures['trains'], 'train')} arrived, in "
        f"{count(figures['replications'], 'replication')} of {period}."
    )
    yield from _punctuality(figures, runs.railway)


def of_model(model: RailwayModel) -> Iterator[str]:
    fitted = model.fitted
    if fitted.families:
        families = count(len(fitted.families), "family", "families")
        yield (
            f"Running times are fitted for {count(len(fitted.per_link), 'link')} in {families}, "
            f"from {len(fitted.trials)} simulated traffic mixes."
        )
    if (error_pct := model.figures.get("held_out_error_pct")) is not None:
        yield f"On held-out mixes, mean running times are off by {error_pct:.1f}% on average."
    for fit in fitted.per_train:
        error = fit.held_out_error_h
        off = "" if error is None else f", and is off by {duration(error)} a run on held-out days"
        yield (
            f"The per-train fit for {fit.name} explains {fit.r_squared:.0%} of the variation in "
            f"{count(fit.runs, 'run')}{off}."
        )


def of_prediction(planned: PlannedRoutes) -> Iterator[str]:
    figures = planned.figures
    whose = f"The plan moves {count(figures['moved_trains'], 'daily train')} and"
    if planned.unchanged:
        whose = "The plan keeps today's routes, and" if "method" in figures else "Today's plan"
    yield f"{whose} {FORMATTER.against_baseline(planned)}."
    yield from FORMATTER.standing(figures)


def of_test(planned: PlannedRoutes, check: Figures) -> Iterator[str]:
    yield (
        f"{check['predicted_delay_h']:,.2f} train-hours of delay a day were predicted, and the "
        f"simulator found {check['simulated_delay_h']:,.2f}"
    )
    yield from _punctuality(check, planned.scenario)
