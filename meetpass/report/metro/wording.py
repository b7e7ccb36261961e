"""Results in plain sentences, for the terminal and the top of the report."""

from collections.abc import Iterator

import pandas as pd

from meetpass.report.summary import SummaryFormatter
from meetpass.report.words import at_most, quantity, spread
from meetpass.workflow.metro.checking import MetroModel
from meetpass.workflow.metro.planning import PlannedServices
from meetpass.workflow.metro.runs import MetroRuns
from meetpass.workflow.metro.times import in_period
from meetpass.workflow.outcomes import Figures, Simulated
from scenarios.metro.model import Metro
from scenarios.words import count

_SHORTFALLS = {
    "overload": "{excess:,.0f} passengers an hour find no room at {where}, which has "
    "{limit:,.0f} places for {value:,.0f}",
    "unserved": "{value:,.0f} passengers an hour have no service ({where})",
    "saturated": "full trains leave ever more people behind at {where}",
    "late": "the trains of pattern {where} run ever later",
}
_RULES = _SHORTFALLS | {
    "fleet": "it needs {value:.0f} trains, and the fleet has {limit:.0f}",
    "min_headway": "{where} has a train every {value:.2f} minutes, under the least of {limit:g}",
    "max_headway": "{where} has a train every {value:.2f} minutes, over the most of {limit:g}",
    "infinite": "{where} has no trains, and needs one every {limit:g} minutes",
    "turnbacks": "{where} turns {value:.1f} trains an hour, and can turn {limit:g}",
    "overload": "{where} is overloaded, with {value:,.0f} passengers to {limit:,.0f} places",
    "max_patterns": "it runs {value:.0f} patterns, where {limit:.0f} may run",
    "max_changes": "it adds or takes away {value:.0f} trains, where {limit:.0f} may change",
}
_NOT_ARRIVED = {
    "waiting": "were still waiting",
    "riding": "were still riding",
    "unserved": "had no service",
}
_LITTLE_DEARER = 0.005
"""A plan with fewer patterns is offered if it costs at most this share more."""


def formatter(metro: Metro) -> SummaryFormatter:
    hours = sum(period.hours for period in metro.periods)
    span = f"over its {quantity(hours, 'hour')}" if hours else "an hour"
    return SummaryFormatter(
        span=span,
        rules=_RULES,
        shortfalls=_SHORTFALLS,
        cost_label="cost",
        currency=metro.settings.currency,
    )


def of_simulation(simulated: Simulated[MetroRuns]) -> tuple[str, ...]:
    figures = simulated.figures
    people, interval = (
        figures["passengers"],
        spread(figures.get("mean_journey_ci95"), "{:.2f}".format),
    )
    rest = [f"{people[place]:,} {words}" for place, words in _NOT_ARRIVED.items() if people[place]]
    return (
        f"The average journey takes {figures['mean_journey_min']:.2f} minutes{interval}, of which "
        f"{figures['mean_wait_min']:.2f} are spent waiting.",
        f"Of {count(people['entered'], 'passenger')} in "
        f"{count(figures['replications'], 'replication')}, "
        + (", ".join([f"{people['arrived']:,} arrived", *rest]) if rest else "all arrived")
        + f". Full trains left {people['left_behind']:,} behind at least once.",
    )


def of_model(model: MetroModel) -> list[str]:
    fitted = model.fitted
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
    return sentences


def of_prediction(planned: PlannedServices) -> Iterator[str]:
    figures, said = planned.figures, formatter(planned.scenario)
    most = "up to " * bool(planned.scenario.periods)
    runs = (
        f"runs {most}{count(figures['trains'], 'train')} on {count(figures['patterns'], 'pattern')}"
    )
    journey = f"The average journey is predicted to take {figures['mean_journey_min']:.1f} minutes"
    whose = "The plan"
    if planned.unchanged:
        whose = "The plan is today's, which" if "method" in figures else "Today's plan"
    elif planned.comparable:
        journey += f" (today {figures['baseline_journey_min']:.1f})"
    yield f"{whose} {runs} and {said.against_baseline(planned)}."
    full = figures.get("peak_load_factor", 0)
    # A mean that leaves out those with no service would flatter the plan.
    if not planned.chosen.left_behind:
        yield f"{journey}, and the fullest segment is at {full:.0%} of its capacity."
    if not figures["violations"]:
        yield from _uneven(planned.chosen.costing.services)
    yield from said.standing(figures)
    if "worth" in planned.tables and not figures["violations"]:
        yield from _simpler(figures, planned.scenario, planned.tables["worth"])


def _uneven(services: pd.DataFrame) -> Iterator[str]:
    """The rule on overload takes a segment's patterns together, so one of them can be too full."""
    over = services[services["peak_load_factor"] >= 1.005]
    if len(over):
        worst = over.loc[over["peak_load_factor"].idxmax()]
        yield (
            f"Pattern {worst['pattern']} alone would fill to {worst['peak_load_factor']:.0%}, so "
            "some of its passengers would be left to take other trains."
        )


def _simpler(figures: Figures, metro: Metro, table: pd.DataFrame) -> Iterator[str]:
    """The fewest patterns that cost little more. A limit above a period's own changes nothing."""
    rows = table[table["limit"] == "patterns"]
    for most in range(1, figures["patterns"]):
        within = rows[rows["value"] <= most]
        cost = sum(
            part.hours * in_period(within, part.period)["cost"].min() for part in metro.parts
        )
        if cost <= figures["cost"] * (1 + _LITTLE_DEARER):
            yield (
                f"A plan of {count(most, 'pattern')} is predicted to cost only "
                f"{at_most(cost / figures['cost'] - 1 if cost else 0)} more: "
                f"set max_patterns = {most} to get it."
            )
            return


def of_test(_: PlannedServices, check: Figures) -> Iterator[str]:
    yield (
        f"a mean journey of {check['predicted_journey_min']:.2f} minutes was predicted, and the "
        f"simulator found {check['simulated_journey_min']:.2f}; of that, waiting is "
        f"{check['predicted_wait_min']:.2f} and {check['simulated_wait_min']:.2f}"
    )
