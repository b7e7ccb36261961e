"""What each freight report holds, in order. Plotting is imported only when a report is made."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from calibrate.freight.model import FittedModel
from calibrate.freight.times import slack_table, timed
from meetpass.report.freight.wording import of_slack, part_of_yard, share, voice
from meetpass.report.page import Fact, Page, Section
from meetpass.report.summary import Figures, saturation
from meetpass.report.words import duration
from meetpass.results.output import Output, page_of
from scenarios.freight.model import Freight
from scenarios.words import count

if TYPE_CHECKING:
    from meetpass.studies.yard import Studied
    from meetpass.workflow.freight.planning import Planned
    from meetpass.workflow.freight.runs import Costed, PlanRuns
    from meetpass.workflow.freight.verification import Tested

_FITS = {
    "per link": "Hours of delay on top of the free run.",
    "per yard": "Hours from arrival until nine cars in ten could leave.",
}
_SLACK = "These figures take the place of the scenario's own in planning, but not in simulation."


def _punctuality(figures: Figures, freight: Freight) -> Fact:
    target = freight.settings.on_time_target_pct
    tone = "good" if 100 * figures["on_time_share"] >= target else "bad"
    return Fact("Cars on time", share(figures["on_time_share"]), f"{target:g}% wanted", tone)


def _plan_itself(costed: Costed, seen: pd.DataFrame | None) -> Iterator[Section]:
    from meetpass.report.freight import plan_sections

    if costed.plan.trains:
        yield from plan_sections.schedule(costed)
    if costed.plan.blocks:
        yield plan_sections.blocking(costed)
        yield plan_sections.trips(costed, seen)
        yield plan_sections.yard_loads(costed)


def of_simulation(output: Output, runs: PlanRuns) -> Page:
    from meetpass.report.freight import plan_sections, sections

    summary, said = output.summary, voice(runs.freight)
    facts = [
        _punctuality(summary, runs.freight),
        Fact("Missed connections", f"{summary['missed_connections']:,.1f}", "cars in a cycle"),
        Fact("Simulated cost", said.money(summary["simulated_cost"]), said.span),
        saturation(summary),
    ]
    costs = {"Predicted": runs.costed.costing.costs, "As simulated": summary["simulated_costs"]}
    parts = [
        *plan_sections.left_behind(runs.costed),
        sections.on_time({"Plan": runs}),
        *sections.dwell(runs.dwell, runs.yard_use),
        plan_sections.costs(costs, said),
        *_plan_itself(runs.costed, runs.by_shipment()),
    ]
    return page_of(output, runs.freight, facts, parts)


def of_yard(output: Output, studied: Studied) -> Page:
    from meetpass.report.freight import sections

    summary, study = output.summary, studied.study
    sent = f"{summary['sent_cars_per_day']:,.0f} sent out"
    facts = [Fact(f"Cars a day at {study.yard}", f"{study.cars_per_day:,.0f}", sent)]
    if "mean_dwell_h" in summary:
        facts.append(Fact("Dwell", duration(summary["mean_dwell_h"]), "for the average car"))
    if "bottleneck" in summary:
        limit = f"cars a day; set by the {part_of_yard(summary['bottleneck'])}"
        facts.append(Fact("Capacity", f"{summary['capacity_cars_per_day']:,.0f}", limit))
    held = Fact(
        "Held out", f"{summary['held_trains']:,}", f"of {count(summary['trains'], 'train')}"
    )
    parts = [
        *sections.dwell(output.dwell, output.yard_use),
        sections.inventory(studied.records.visits, summary["days"]),
        sections.equipment(studied.freight, study.yard, study.equipment),
    ]
    return page_of(output, studied.freight, [*facts, held, saturation(summary)], parts)


def of_model(output: Output, fitted: FittedModel, freight: Freight | None) -> Page:
    from meetpass.report.freight import plan_sections, sections
    from meetpass.report.sections import coefficients

    errors = {"Running times": "held_out_run_error_h", "Yard times": "held_out_yard_error_h"}
    facts = [
        Fact(label, duration(output.summary[key]), "held-out error")
        for label, key in errors.items()
        if key in output.summary
    ]
    parts = [*sections.yard_times(fitted), *sections.running_times(fitted, freight)]
    if freight:
        parts += plan_sections.slack(slack_table(freight, timed(freight, fitted)), _SLACK)
    return page_of(output, freight, facts, parts + coefficients(output.coefficients, _FITS))


def of_plan(output: Output, planned: Planned, tested: Tested | None) -> Page:
    from meetpass.report.freight import plan_sections, sections
    from meetpass.report.sections import convergence

    summary, said, chosen = output.summary, voice(planned.freight), planned.chosen
    check = summary.get("verification", {})
    facts = list(said.facts(summary))
    if check:
        facts.append(_punctuality(check, planned.freight))
    if "slack_cost" in check:
        facts.append(Fact("Cost of the slack", said.money(check["slack_cost"]), said.span))
    if summary["unserved_cars"]:
        facts.append(Fact("Cars left behind", f"{summary['unserved_cars']:,}", "", "bad"))

    baseline = "Today" if planned.freight.today else "Sequential"
    plans = {
        "Plan": (chosen, tested and tested.runs),
        "Without slack": (planned.bare, tested and tested.bare_runs),
        baseline: (
            None if planned.unchanged else planned.baseline,
            tested and tested.baseline_runs,
        ),
    }
    costs = {name: each.costing.costs for name, (each, _) in plans.items() if each}
    simulated = {name: runs for name, (each, runs) in plans.items() if each and runs}
    costs |= {f"{n}, simulated": runs.figures()["simulated_costs"] for n, runs in simulated.items()}
    parts = [*plan_sections.left_behind(chosen), plan_sections.costs(costs, said)]
    parts += [sections.on_time(simulated)] if tested else []
    parts += plan_sections.slack(planned.slack, " ".join([*of_slack(check, planned), _SLACK]))
    parts += _plan_itself(chosen, tested.runs.by_shipment() if tested else None)
    if tested:
        parts += sections.dwell(tested.runs.dwell, tested.runs.yard_use)
    if planned.solution:
        parts += convergence(planned.solution.history, said.span)
    return page_of(output, planned.freight, facts, parts)
