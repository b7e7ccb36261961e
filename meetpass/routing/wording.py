"""Results in plain sentences, for the terminal and the top of the report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from calibrate.model import FittedModel
from meetpass.report.words import at_most, duration, money
from opt.results import Violation
from scenarios.words import count, listing

if TYPE_CHECKING:
    from meetpass.routing.planning import Planned
    from meetpass.routing.runs import PlanRuns
    from meetpass.routing.verification import Tested

Figures = Mapping[str, Any]
Sentences = tuple[str, ...]

_RULES = {
    "capacity": "link {where} has {value:.0f} trains a day, over its capacity of {limit:.0f}",
    "saturated": "link {where} is saturated by {value:.0f} trains a day (it takes {limit:.0f})",
    "demand": "it runs {value:.0f} a day of {where}, where {limit:.0f} are wanted",
    "barred": "it runs {where}, which is barred or too steep",
    "pinned": "it runs {value:.0f} a day of {where}, where {limit:.0f} are pinned",
    "max_moved_trains": "it moves {value:.0f} daily trains, where {limit:.0f} may move",
}


def of_violation(violation: Violation) -> str:
    return _RULES[violation.rule].format(**vars(violation))


def _breaks(whose: str, violations: Sequence[Violation]) -> Iterator[str]:
    if violations:
        shown = "; ".join(map(of_violation, violations[:3]))
        more = f"; and {len(violations) - 3} more" if len(violations) > 3 else ""
        yield f"{whose} breaks {count(len(violations), 'rule')}: {shown}{more}."


def of_search(cost: float | None, bound: float | None) -> str:
    if cost is None or not math.isfinite(cost):
        return "no plan yet"
    return money(cost) + (f", gap {max(cost / bound - 1, 0):.2%}" if bound else "")


def of_simulation(runs: PlanRuns, figures: Figures, broken: Sequence[Violation]) -> Sentences:
    period = f"{count(figures['days'], 'day')}" if figures["days"] else "the timetable"
    interval = figures["mean_delay_ci95"]
    spread = (
        f" (95% interval {duration(interval[0])} to {duration(interval[1])})" if interval else ""
    )
    sentences = [
        f"The average train is delayed by {duration(figures['mean_delay_h'])}{spread}, on a free "
        f"run of {duration(runs.records.trains['free_run_h'].mean())}.",
        f"{count(figures['trains'], 'train')} arrived, in "
        f"{count(figures['replications'], 'replication')} of {period}.",
    ]
    if runs.saturated_links:
        sentences.append(
            f"The line is saturated: trains queue for link {listing(runs.saturated_links)} faster "
            "than it takes them, so delay grows with every day simulated."
        )
    return (*sentences, *_breaks("The plan", broken))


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


def _predicted(planned: Planned, figures: Figures) -> str:
    cost, today = figures["cost"], figures["baseline_cost"]
    if _is_todays(figures):
        kept = "The plan keeps today's routes, and" if planned.solution else "Today's plan"
        return f"{kept} is predicted to cost {money(cost)} a year."
    change = (
        f"{money(abs(today - cost))} ({abs(today - cost) / today:.1%})" if today else money(cost)
    )
    return (
        f"The plan moves {count(figures['moved_trains'], 'daily train')} and is predicted to cost "
        f"{money(cost)} a year, {change} {'less' if cost <= today else 'more'} than today's."
    )


def _is_todays(figures: Figures) -> bool:
    return not figures["moved_trains"] and math.isclose(figures["cost"], figures["baseline_cost"])


def _standing(planned: Planned, figures: Figures) -> Iterator[str]:
    """How good the plan is, or what is wrong with it."""
    if figures.get("interrupted"):
        yield "The search was interrupted, and this is its best plan so far."
    if figures["status"] == "optimal":
        yield "On these running times, it is proven that no plan costs less."
    elif figures.get("gap") is not None:
        yield (
            f"On these running times no plan can cost less than {money(figures['bound'])}, so the "
            f"gap to the best is at most {at_most(figures['gap'])}."
        )
    yield from _breaks("The plan", planned.costing.violations)
    yield from figures.get("diagnosis") or ()


def _no_plan(planned: Planned) -> Sentences:
    searched = planned.solution and planned.costing.violations
    return ("This method found no plan that keeps every rule.",) if searched else ()


def of_plan(planned: Planned, figures: Figures) -> Sentences:
    today = () if _is_todays(figures) else planned.baseline_costing.violations
    return (
        *_no_plan(planned),
        _predicted(planned, figures),
        *_standing(planned, figures),
        *_breaks("Today's plan", today),
    )


def of_disagreement(
    predicted_h: float, simulated_h: float, tolerance_pct: float, noise: tuple[float, float] | None
) -> str:
    may_be_noise = noise and noise[0] <= predicted_h <= noise[1]
    return (
        f"the predicted delay of {predicted_h:,.2f} train-hours a day is not within "
        f"{tolerance_pct:g}% of the simulated {simulated_h:,.2f}"
        + (", though that may be noise, which more days would reduce" if may_be_noise else "")
    )


def of_verification(figures: Figures, tested: Tested) -> Sentences:
    cost, today = figures["simulated_cost"], figures["simulated_baseline_cost"]
    low, high = figures["saving_ci95"]
    if tested.baseline_runs is tested.runs:
        saving = f"The plan is today's, so it saves nothing. It simulates at {money(cost)} a year."
    else:
        share = f" ({abs(today - cost) / today:.1%})" if today else ""
        verb = "saves" if cost <= today else "loses"
        saving = (
            f"In simulation the plan {verb} {money(abs(today - cost))} a year{share} on today's"
        )
        saving += (
            f" (95% interval of the saving: {money(low)} to {money(high)})." if low < high else "."
        )
        if low < 0 < high:
            saving += " That is within the noise."
    if figures["doubts"]:
        verdict = f"Unconfirmed: {'; '.join(figures['doubts'])}."
    else:
        verdict = (
            f"Confirmed: {figures['predicted_delay_h']:,.2f} train-hours of delay a day were "
            f"predicted, and the simulator found {figures['simulated_delay_h']:,.2f}."
        )
    if not tested.runs.railway.is_random:
        verdict += (
            " This timetable leaves nothing to chance, so a fit that has seen it run is not tested "
            "afresh."
        )
    today_breaks = () if tested.baseline_runs is tested.runs else tested.baseline_violations
    growing = ("As today's plan is saturated, its simulated cost grows with the days simulated.",)
    return (
        saving,
        verdict,
        *_breaks("Today's plan", today_breaks),
        *(growing if today_breaks and tested.baseline_runs.saturated_links else ()),
    )


def of_loop(planned: Planned, summary: Figures, tested: Tested) -> Sentences:
    saving, verdict, *rest = of_verification(summary["verification"], tested)
    return (
        *_no_plan(planned),
        saving,
        verdict,
        _predicted(planned, summary),
        *_standing(planned, summary),
        *rest,
    )
