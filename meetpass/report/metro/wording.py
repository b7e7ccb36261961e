"""Results in plain sentences, for the terminal and the top of the report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from calibrate.metro.model import FittedModel
from meetpass.report.summary import Figures, Sentences, Voice
from meetpass.report.words import at_most, quantity, spread
from meetpass.workflow.metro.times import in_period
from scenarios.metro.model import Metro
from scenarios.words import count, listing

if TYPE_CHECKING:
    from meetpass.workflow.metro.planning import Planned
    from meetpass.workflow.metro.verification import Tested

_RULES = {
    "fleet": "it needs {value:.0f} trains, and the fleet has {limit:.0f}",
    "min_headway": "{where} has a train every {value:.2f} minutes, under the least of {limit:g}",
    "max_headway": "{where} has a train every {value:.2f} minutes, over the most of {limit:g}",
    "no_trains": "{where} has no trains, and needs one every {limit:g} minutes",
    "turnbacks": "{where} turns {value:.1f} trains an hour, and can turn {limit:g}",
    "overload": "{where} is overloaded, with {value:,.0f} passengers to {limit:,.0f} places",
    "max_patterns": "it runs {value:.0f} patterns, where {limit:.0f} may run",
    "max_changes": "it adds or takes away {value:.0f} trains, where {limit:.0f} may change",
    "unserved": "{value:,.0f} passengers an hour have no service ({where})",
}
_NOT_ARRIVED = {
    "waiting": "were still waiting",
    "riding": "were still riding",
    "unserved": "had no service",
}
_LITTLE_DEARER = 0.005
"""A plan with fewer patterns is offered if it costs at most this share more."""


class _Voice(Voice):
    def breaks(self, figures: Figures, *, baseline: bool = False) -> Iterator[str]:
        """An infinite headway is a segment with no trains."""
        key = "baseline_violations" if baseline else "violations"
        worded = [
            each | {"rule": "no_trains"} if each["value"] in (None, math.inf) else each
            for each in figures.get(key) or ()
        ]
        return super().breaks({key: worded}, baseline=baseline)


def voice(metro: Metro) -> Voice:
    hours = sum(period.hours for period in metro.periods)
    span = f"over its {quantity(hours, 'hour')}" if hours else "an hour"
    return _Voice(span, _RULES, metro.settings.currency)


def of_saturation(figures: Figures) -> Iterator[str]:
    if places := figures["saturated_segments"]:
        yield f"full trains leave ever more people behind at {listing(places, 3)}"
    if patterns := figures["late_patterns"]:
        yield f"the trains of pattern {listing(patterns, 3)} run ever later"


def of_simulation(metro: Metro, figures: Figures) -> Sentences:
    people, interval = figures["passengers"], spread(figures["mean_journey_ci95"], "{:.2f}".format)
    rest = [f"{people[place]:,} {words}" for place, words in _NOT_ARRIVED.items() if people[place]]
    return (
        f"The average journey takes {figures['mean_journey_min']:.2f} minutes{interval}, of which "
        f"{figures['mean_wait_min']:.2f} are spent waiting.",
        f"Of {count(people['entered'], 'passenger')} in "
        f"{count(figures['replications'], 'replication')}, "
        + (", ".join([f"{people['arrived']:,} arrived", *rest]) if rest else "all arrived")
        + f". Full trains left {people['left_behind']:,} behind at least once.",
        *(f"The metro is saturated: {words}." for words in of_saturation(figures)),
        *voice(metro).breaks(figures),
        *voice(metro).breaks(figures, baseline=True),
    )


def of_model(fitted: FittedModel) -> Sentences:
    empty_s, boarding_s, alighting_s = (each.value for each in fitted.dwell.coefficients)
    even, mixed, _ = (each.value for each in fitted.wait.coefficients)
    sentences = [
        f"A stop takes {empty_s:.1f} s, and {boarding_s:.2f} s more for each passenger who boards "
        f"through a door and {alighting_s:.2f} s for each who alights, fitted to "
        f"{count(fitted.dwell.observations, 'stop')}.",
        f"Passengers wait {even:.2f} times half the headway for one pattern, and "
        f"{even + mixed / 2:.2f} times where two share the track equally.",
    ]
    if fitted.dwell.held_out_error is not None and fitted.wait.held_out_error is not None:
        sentences.append(
            f"On held-out runs a dwell is off by {fitted.dwell.held_out_error:.1f} s, and a "
            f"platform's wait by {fitted.wait.held_out_error:.0%} of half the headway."
        )
    return tuple(sentences)


def _predicted(figures: Figures, planned: Planned) -> Iterator[str]:
    said, most = voice(planned.metro), "up to " * bool(planned.metro.periods)
    runs = (
        f"runs {most}{count(figures['trains'], 'train')} on {count(figures['patterns'], 'pattern')}"
    )
    journey = f"The average journey takes {figures['mean_journey_min']:.1f} minutes"
    if planned.unchanged:
        whose = "The plan is today's, which" if "method" in figures else "Today's plan"
        yield f"{whose} {runs} and is predicted to cost {said.money(figures['cost'])} {said.span}."
    else:
        yield f"The plan {runs} and {said.against_baseline(figures)}."
        if "baseline_journey_min" in figures:
            journey += f" (today {figures['baseline_journey_min']:.1f})"
    full = figures.get("peak_load_factor", 0)
    # A mean that leaves out those with no service would flatter the plan.
    if not any(broken["rule"] == "unserved" for broken in figures["violations"]):
        yield f"{journey}, and the fullest segment is at {full:.0%} of its capacity."
    if not figures["violations"]:
        yield from _uneven(planned.costing.services)
    yield from said.standing(figures)
    if planned.solution and not figures["violations"]:
        yield from _simpler(figures, planned, planned.solution.sensitivity)
    if not planned.unchanged:
        yield from said.breaks(figures, baseline=True)


def _uneven(services: pd.DataFrame) -> Iterator[str]:
    """The rule on overload takes a segment's patterns together, so one of them can be too full."""
    over = services[services["peak_load_factor"] >= 1.005]
    if len(over):
        worst = over.loc[over["peak_load_factor"].idxmax()]
        yield (
            f"Pattern {worst['pattern']} alone would fill to {worst['peak_load_factor']:.0%}, so "
            "some of its passengers would be left to take other trains."
        )


def _simpler(figures: Figures, planned: Planned, worth: pd.DataFrame) -> Iterator[str]:
    """The fewest patterns that cost little more. A limit above a period's own changes nothing."""
    rows = worth[worth["limit"] == "patterns"]
    for most in range(1, figures["patterns"]):
        within = rows[rows["value"] <= most]
        cost = sum(
            part.hours * in_period(within, part.period)["cost"].min()
            for part in planned.metro.parts
        )
        if cost <= figures["cost"] * (1 + _LITTLE_DEARER):
            yield (
                f"A plan of {count(most, 'pattern')} costs only "
                f"{at_most(cost / figures['cost'] - 1 if cost else 0)} more: "
                f"set max_patterns = {most} to get it."
            )
            return


def of_plan(figures: Figures, planned: Planned) -> Sentences:
    return *Voice.no_plan(figures), *_predicted(figures, planned)


def of_disagreement(figures: Figures, tolerance_pct: float) -> str:
    return (
        f"the predicted mean journey of {figures['predicted_journey_min']:.2f} minutes is not "
        f"within {tolerance_pct:g}% of the simulated {figures['simulated_journey_min']:.2f}"
    )


def of_verification(summary: Figures, tested: Tested) -> Sentences:
    check, said, today = summary["verification"], voice(tested.runs.metro), tested.baseline_runs
    agreement = (
        f"a mean journey of {check['predicted_journey_min']:.2f} minutes was predicted, and the "
        f"simulator found {check['simulated_journey_min']:.2f}; of that, waiting is "
        f"{check['predicted_wait_min']:.2f} and {check['simulated_wait_min']:.2f}"
    )
    sentences = [said.saving(check, today is tested.runs), said.verdict(check, agreement)]
    if today and today is not tested.runs and today.saturated:
        sentences.append(
            "Today's plan is saturated in simulation, so the saving grows with the hours simulated."
        )
    return tuple(sentences)


def of_loop(summary: Figures, planned: Planned, tested: Tested) -> Sentences:
    return *Voice.no_plan(summary), *of_verification(summary, tested), *_predicted(summary, planned)
