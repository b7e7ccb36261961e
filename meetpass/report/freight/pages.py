"""What each freight report holds, in order. Plotting is imported only when a report is made."""

from collections.abc import Iterator

import pandas as pd

from calibrate.freight.times import slack_table, timed
from meetpass.report import verdict
from meetpass.report.freight import wording
from meetpass.report.page import Fact, Page, Section, saturation
from meetpass.report.reporter import Reporter
from meetpass.report.words import duration, share
from meetpass.workflow.freight.checking import CheckedTrips, FreightModel
from meetpass.workflow.freight.planning import PlannedTrips
from meetpass.workflow.freight.runs import FreightRuns
from meetpass.workflow.outcomes import Figures, Simulated
from scenarios.freight.model import Freight

_FITS = {
    "per link": "Hours of delay on top of the free run.",
    "per yard": "Hours from arrival until nine cars in ten could leave.",
}
_SLACK = "These figures take the place of the scenario's own in planning, but not in simulation."


def _punctuality(figures: Figures, freight: Freight) -> Fact:
    target = freight.settings.on_time_target_pct
    tone = "good" if 100 * figures["on_time_share"] >= target else "bad"
    return Fact("Cars on time", share(figures["on_time_share"]), f"{target:g}% wanted", tone)


def _plan_itself(checked: CheckedTrips, seen: pd.DataFrame | None) -> Iterator[Section]:
    from meetpass.report.freight import plan_sections

    if checked.plan.trains:
        yield from plan_sections.schedule(checked)
    if checked.plan.blocks:
        yield plan_sections.blocking(checked)
        yield plan_sections.trips(checked, seen)
        yield plan_sections.yard_loads(checked)


def of_simulation(simulated: Simulated[FreightRuns]) -> Page:
    from meetpass.report.freight import plan_sections, sections

    summary, runs = simulated.figures, simulated.runs
    said = wording.formatter(runs.freight)
    facts = [
        _punctuality(summary, runs.freight),
        Fact("Missed connections", f"{summary['missed_connections']:,.1f}", "cars in a cycle"),
        Fact("Simulated cost", said.money(summary["simulated_cost"]), said.span),
        saturation(summary),
    ]
    costs = {"Predicted": runs.checked.costing.costs, "As simulated": summary["simulated_costs"]}
    parts = [
        *plan_sections.left_behind(runs.checked),
        sections.on_time({"Plan": runs}),
        *sections.dwell(runs.dwell, runs.yard_use),
        plan_sections.costs(costs, said),
        *_plan_itself(runs.checked, runs.by_shipment()),
    ]
    return Page(runs.freight, facts, parts)


def of_model(model: FreightModel) -> Page:
    from meetpass.report.freight import plan_sections, sections
    from meetpass.report.sections import coefficients

    fitted, freight = model.fitted, model.scenario
    errors = {"Running times": "held_out_run_error_h", "Yard times": "held_out_yard_error_h"}
    facts = [
        Fact(label, duration(model.figures[key]), "held-out error")
        for label, key in errors.items()
        if key in model.figures
    ]
    parts = [*sections.yard_times(fitted), *sections.running_times(fitted, freight)]
    if freight:
        parts += plan_sections.slack(slack_table(freight, timed(freight, fitted)), _SLACK)
    return Page(freight, facts, parts + coefficients(model.tables["coefficients"], _FITS))


def of_plan(planned: PlannedTrips) -> Page:
    from meetpass.report.freight import plan_sections, sections
    from meetpass.report.sections import convergence

    summary, chosen, tested = planned.figures, planned.chosen, planned.verified
    said, check = (
        wording.formatter(planned.scenario),
        tested.figures["verification"] if tested else {},
    )
    facts = list(verdict.facts(said, planned))
    if check:
        facts.append(_punctuality(check, planned.scenario))
    if "slack_cost" in check:
        facts.append(Fact("Cost of the slack", said.money(check["slack_cost"]), said.span))
    if summary["unserved_cars"]:
        facts.append(Fact("Cars left behind", f"{summary['unserved_cars']:,}", "", "bad"))

    baseline = "Today" if planned.scenario.today else "Sequential"
    plans = {
        "Plan": (chosen, tested and tested.runs),
        "Without slack": (
            None if planned.bare is chosen else planned.bare,
            tested and tested.bare_runs,
        ),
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
    if "slack" in planned.tables:
        about = " ".join([*wording.of_slack(planned, check), _SLACK])
        parts += plan_sections.slack(planned.tables["slack"], about)
    parts += _plan_itself(chosen, tested.runs.by_shipment() if tested else None)
    if tested:
        parts += sections.dwell(tested.runs.dwell, tested.runs.yard_use)
    parts += convergence(planned.tables, said.span)
    return Page(planned.scenario, facts, parts)


REPORTER = Reporter(
    formatter=wording.formatter,
    tell_simulation=wording.of_simulation,
    tell_model=wording.of_model,
    tell_prediction=wording.of_prediction,
    tell_test=wording.of_test,
    simulation_page=of_simulation,
    model_page=of_model,
    plan_page=of_plan,
)
