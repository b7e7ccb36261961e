"""Results in plain sentences, for the terminal and the top of the report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from calibrate.routing.model import FittedModel
from meetpass.report.summary import Figures, Sentences, Voice
from meetpass.report.words import duration, money, percent, quantity, spread
from scenarios.words import count, listing

if TYPE_CHECKING:
    from meetpass.workflow.routing.planning import Planned
    from meetpass.workflow.routing.runs import PlanRuns
    from meetpass.workflow.routing.verification import Tested

_RULES = {
    "capacity": "link {where} has {value:.0f} trains a day, over its capacity of {limit:.0f}",
    "saturated": "link {where} is saturated by {value:.0f} trains a day (it takes {limit:.0f})",
    "demand": "it runs {value:.0f} a day of {where}, where {limit:.0f} are wanted",
    "barred": "it runs {where}, which is barred or too steep",
    "pinned": "it runs {value:.0f} a day of {where}, where {limit:.0f} are pinned",
    "max_moved_trains": "it moves {value:.0f} daily trains, where {limit:.0f} may move",
}
VOICE = Voice("a year", _RULES)


def _punctuality(figures: Figures, runs: PlanRuns) -> Iterator[str]:
    if "on_time_share" in figures:
        margin = quantity(runs.railway.settings.on_time_min, "minute")
        yield (
            f"{figures['on_time_share']:.0%} of the daily trains arrive within {margin} of their "
            f"time{spread(figures.get('on_time_ci95'), percent)}. On average they are "
            f"{figures['mean_late_min']:.1f} minutes late."
        )


def of_simulation(runs: PlanRuns, figures: Figures) -> Sentences:
    period = count(figures["days"], "day") if figures["days"] else "the timetable"
    delay = duration(figures["mean_delay_h"])
    delay += spread(figures["mean_delay_ci95"], lambda end: duration(max(end, 0)))
    sentences = [
        f"The average train is delayed by {delay}, on a free run of "
        f"{duration(runs.records.trains['free_run_h'].mean())}.",
        f"{count(figures['trains'], 'train')} arrived, in "
        f"{count(figures['replications'], 'replication')} of {period}.",
    ]
    sentences += _punctuality(figures, runs)
    if runs.saturated_links:
        sentences.append(
            f"The line is saturated: trains queue for link {listing(runs.saturated_links)} faster "
            "than it takes them, so delay grows with every day simulated."
        )
    return *sentences, *VOICE.breaks(figures), *VOICE.breaks(figures, baseline=True)


def of_model(fitted: FittedModel, error_pct: float | None) -> Sentences:
    sentences = []
    if fitted.families:
        families = count(len(fitted.families), "family", "families")
        sentences.append(
            f"Running times are fitted for {count(len(fitted.per_link), 'link')} in {families}, "
            f"from {len(fitted.trials)} simulated traffic mixes."
        )
    if error_pct is not None:
        sentences.append(
            f"On held-out mixes, mean running times are off by {error_pct:.1f}% on average."
        )
    for fit in fitted.per_train:
        error = fit.held_out_error_h
        held_out = (
            "" if error is None else f", and is off by {duration(error)} a run on held-out days"
        )
        sentences.append(
            f"The per-train fit for {fit.name} explains {fit.r_squared:.0%} of the variation in "
            f"{count(fit.runs, 'run')}{held_out}."
        )
    return tuple(sentences)


def _predicted(figures: Figures) -> str:
    if _is_todays(figures):
        kept = "The plan keeps today's routes, and" if "method" in figures else "Today's plan"
        return f"{kept} is predicted to cost {money(figures['cost'])} a year."
    moved = count(figures["moved_trains"], "daily train")
    return f"The plan moves {moved} and {VOICE.against_baseline(figures)}."


def _is_todays(figures: Figures) -> bool:
    return not figures["moved_trains"] and math.isclose(figures["cost"], figures["baseline_cost"])


def of_plan(figures: Figures) -> Sentences:
    today = () if _is_todays(figures) else VOICE.breaks(figures, baseline=True)
    return *VOICE.no_plan(figures), _predicted(figures), *VOICE.standing(figures), *today


def of_disagreement(
    predicted_h: float, simulated_h: float, tolerance_pct: float, noise: tuple[float, float] | None
) -> str:
    may_be_noise = noise and noise[0] <= predicted_h <= noise[1]
    return (
        f"the predicted delay of {predicted_h:,.2f} train-hours a day is not within "
        f"{tolerance_pct:g}% of the simulated {simulated_h:,.2f}"
        + (", though that may be noise, which more days would reduce" if may_be_noise else "")
    )


def of_verification(summary: Figures, tested: Tested) -> Sentences:
    check, unchanged = summary["verification"], tested.baseline_runs is tested.runs
    verdict = VOICE.verdict(
        check,
        f"{check['predicted_delay_h']:,.2f} train-hours of delay a day were predicted, and the "
        f"simulator found {check['simulated_delay_h']:,.2f}",
    )
    if not tested.runs.railway.is_random:
        verdict += (
            " This timetable leaves nothing to chance, so a fit that has seen it run is not tested "
            "afresh."
        )
    today_breaks = [] if unchanged else list(VOICE.breaks(summary, baseline=True))
    if today_breaks and tested.baseline_runs.saturated_links:
        today_breaks.append(
            "As today's plan is saturated, its simulated cost grows with the days simulated."
        )
    return VOICE.saving(check, unchanged), verdict, *_punctuality(check, tested.runs), *today_breaks


def of_loop(summary: Figures, planned: Planned, tested: Tested) -> Sentences:
    saving, verdict, *rest = of_verification(summary, tested)
    plan = _predicted(summary), *VOICE.standing(summary)
    return *VOICE.no_plan(summary), saving, verdict, *plan, *rest
