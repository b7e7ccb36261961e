"""The figures of a freight plan's verification, and the slack to add where it failed."""

from calibrate.freight.slack import PlanRecords, more_slack
from calibrate.freight.times import timed
from meetpass.workflow.freight.calibration import describe_model
from meetpass.workflow.freight.checking import FreightModel
from meetpass.workflow.freight.planning import PlannedTrips
from meetpass.workflow.freight.runs import FreightRuns
from meetpass.workflow.outcomes import Outcome


def describe_test(
    planned: PlannedTrips, runs: FreightRuns, today: FreightRuns | None, bare: FreightRuns | None
) -> Outcome:
    figures = runs.figures()
    if today:
        figures["baseline_on_time_share"] = today.evidence.on_time_share
        figures["baseline_missed_connections"] = today.figures()["missed_connections"]
    if bare:
        # Never below zero: a plan with slack could be run without it.
        figures["slack_cost"] = max(planned.chosen.costing.cost - bare.checked.costing.cost, 0.0)
    if bare and bare is not runs:
        figures["on_time_share_without_slack"] = bare.evidence.on_time_share
    return Outcome(figures, runs.tables(), runs.notes)


def refit(planned: PlannedTrips, runs: FreightRuns, _: FreightRuns | None) -> FreightModel | None:
    freight, chosen, runs = planned.scenario, planned.chosen, runs.ordinary
    if planned.model is None or chosen.costing.violations or not chosen.plan.trips:
        return None
    periods = runs.cycles * freight.settings.periods
    sent = runs.yard_use.set_index("yard")["cars_sent"] / periods
    peaks = chosen.costing.link_loads.groupby("link")["trains"].max()
    seen = PlanRecords(
        runs.records.cars,
        runs.records.visits,
        runs.records.sections,
        {yard: sent[yard] for yard in runs.saturated_yards},
        {link: peaks[link] for link in runs.saturated_links if peaks[link]},
    )
    fitted = planned.model.fitted
    slack = more_slack(chosen.planned_on, chosen.plan, fitted.slack, seen)
    refitted = fitted.model_copy(update={"slack": slack})
    if timed(freight, refitted) == timed(freight, fitted):
        return None
    return describe_model(refitted, freight)
