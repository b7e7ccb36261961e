"""What each metro report holds, in order. Plotting is imported only when a report is made."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from calibrate.metro.model import FittedModel
from meetpass.report.metro.wording import voice
from meetpass.report.page import Fact, Page
from meetpass.report.summary import saturation
from meetpass.results.output import Output, page_of
from scenarios.metro.model import Metro
from scenarios.words import count

if TYPE_CHECKING:
    from meetpass.workflow.metro.planning import Planned
    from meetpass.workflow.metro.runs import PlanRuns
    from meetpass.workflow.metro.verification import Tested

_FITS = {
    "dwell": "Seconds at a stop, for each unit of a term.",
    "wait": "The wait over half the joint headway. Mixing is the chance that two trains are of "
    "different patterns, and fullness is ρ⁴ / (1 − ρ) for a load factor of ρ.",
}


def of_simulation(output: Output, runs: PlanRuns) -> Page:
    from meetpass.report.metro import sections

    summary, people = output.summary, output.summary["passengers"]
    waiting = f"{summary['mean_wait_min']:.1f} min waiting"
    left_behind = people["left_behind"] / max(people["entered"], 1)
    facts = [
        Fact("Mean journey", f"{summary['mean_journey_min']:.1f} min", waiting),
        Fact("Passengers", f"{people['entered']:,}", count(runs.replications, "replication")),
        Fact("Left behind", f"{left_behind:.1%}", "at least once"),
        saturation(summary),
    ]
    parts = []
    for part in runs.metro.parts:
        parts.append(sections.patterns(part, {"": runs.plan}, None))
        parts += [sections.loads(part, runs.platforms), *sections.trains(part, runs)]
    return page_of(output, runs.metro, facts, [*parts, sections.platforms(runs.platforms)])


def of_model(
    output: Output, fitted: FittedModel, metro: Metro | None, stops: pd.DataFrame | None
) -> Page:
    from meetpass.report.metro import sections
    from meetpass.report.sections import coefficients

    facts = [
        Fact(
            f"{name.capitalize()} explained", f"{fit.r_squared:.0%}", count(fit.observations, what)
        )
        for name, fit, what in (("dwell", fitted.dwell, "stop"), ("wait", fitted.wait, "platform"))
    ]
    parts = [] if stops is None else [sections.dwells(stops, fitted.dwell.predict)]
    return page_of(output, metro, facts, parts + coefficients(output.coefficients, _FITS))


def of_plan(output: Output, planned: Planned, tested: Tested | None) -> Page:
    from meetpass.report.metro import comparisons, sections
    from meetpass.report.sections import convergence

    metro, summary, said = planned.metro, output.summary, voice(planned.metro)
    compared = bool(metro.plan) and not planned.unchanged
    plans = {"Today": metro.plan} | ({} if planned.unchanged else {"Plan": planned.plan})
    segments = planned.headways if compared else planned.costing.segments
    parts = []
    if compared and planned.baseline_costing:
        parts.append(comparisons.totals(planned, planned.baseline_costing, said))
    for part in metro.parts:
        parts.append(sections.patterns(part, plans, planned.costing.services))
        parts += [sections.loads(part, segments), sections.headways(part, segments)]
        if planned.solution:
            parts += comparisons.worth(part, planned.solution.sensitivity, planned.plan, said)
        parts += sections.trains(part, tested.runs, metro.plan) if tested else []
    parts += comparisons.gains(planned) if compared else []
    if tested:
        parts += [sections.agreement(planned, tested), sections.platforms(tested.runs.platforms)]
    if planned.solution:
        parts += convergence(planned.solution.history, said.span)
    today = f"today {summary['baseline_journey_min']:.1f} min" if compared else ""
    journey = Fact("Mean journey", f"{summary['mean_journey_min']:.1f} min", today)
    return page_of(output, metro, [*said.facts(summary), journey], parts)
