"""Find or cost a freight plan, and set it beside the baseline."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from calibrate.freight.model import FittedModel
from calibrate.freight.times import slack_table
from meetpass.workflow.closures import NOT_PLANNED_FOR
from meetpass.workflow.freight.checking import (
    CheckedTrips,
    FreightModel,
    baseline_of,
    checked_on,
    without_slack,
)
from meetpass.workflow.freight.runs import FreightRuns
from meetpass.workflow.freight.times import lacks_times, times_for
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.outcomes import Planned, given, plan_figures
from opt.freight.checker import check_plan
from opt.freight.solve import FreightSolution, solve
from scenarios.freight.model import Freight, Plan
from scenarios.io.units import in_units

PlannedTrips = Planned[Freight, FittedModel, CheckedTrips, FreightRuns]

_OTHER_TIMES = (
    "The plan's hours do not fit these running times. If run made it, give its model.json with "
    "--model."
)


def optimize(
    freight: Freight,
    model: FreightModel | None,
    search: SearchOptions,
    job: Job,
    earlier: Sequence[PlannedTrips] | None,
) -> PlannedTrips:
    """The loop first searches with no slack, to learn what the slack costs."""
    planned_on = times_for(freight, model.fitted if model else None)[0]
    own = without_slack(freight, planned_on)

    def search_on(times: Freight, start: CheckedTrips | None) -> PlannedTrips:
        with job.searching(search) as progress:
            first = start.plan if start else None
            found = solve(times, **asdict(search), seed=job.seed, start=first, progress=progress)
        chosen = checked_on(freight, times, found.plan)
        baseline = baseline_of(freight, times, found.baseline)
        used = model if times is planned_on or lacks_times(freight) else None
        return _planned(chosen, baseline, used, found, search.method)

    if earlier is None:
        return search_on(planned_on, None)
    if earlier:
        return replace(search_on(planned_on, earlier[-1].chosen), bare=earlier[-1].bare)
    bare = search_on(planned_on if own == planned_on else own, None)
    if own == planned_on or bare.figures.get("interrupted"):
        return replace(bare, bare=bare.chosen)
    # From the plan without slack, so that slack which does not bind is not charged with the luck
    # of a second search.
    return replace(search_on(planned_on, bare.chosen), bare=bare.chosen)


def evaluate(freight: Freight, plan: Plan | None, model: FreightModel | None) -> PlannedTrips:
    planned_on = times_for(freight, model.fitted if model else None)[0]
    baseline = baseline_of(freight, planned_on)
    chosen = checked_on(freight, planned_on, baseline.plan if plan is None else plan)
    return _planned(chosen, baseline, model, None, None)


def _planned(
    chosen: CheckedTrips,
    baseline: CheckedTrips,
    model: FreightModel | None,
    solution: FreightSolution | None,
    method: str | None,
) -> PlannedTrips:
    freight, plan, costing = chosen.scenario, chosen.plan, chosen.costing
    slack = slack_table(freight, chosen.planned_on)
    figures = plan_figures(chosen, baseline, solution, method) | {
        "unserved_cars": costing.unserved_cars,
        "baseline_unserved_cars": baseline.costing.unserved_cars,
        "baseline_costs": baseline.costing.costs,
        "trains": len(plan.trains),
        "blocks": len({leg.block for leg in plan.blocks}),
    }
    if not (lacks_times(freight) or slack.empty or costing.violations):
        figures["holds_on_own_times"] = not check_plan(freight, plan).violations
    loads = {
        "unserved": costing.unserved,
        "yard_loads": costing.yard_loads,
        "train_loads": costing.train_loads,
        "link_loads": costing.link_loads,
    }
    tables = plan.tables() | {name: in_units(own, freight.metric) for name, own in loads.items()}
    tables |= given({"slack": slack if model else None, "search": solution and solution.history})
    notes = freight.notes + times_for(freight, model.fitted if model else None)[1]
    notes += (_OTHER_TIMES,) * bool(model is None and chosen.broken("timing"))
    notes += (NOT_PLANNED_FOR,) * bool(freight.closures)
    baseline = chosen if baseline.plan == plan else baseline
    return Planned(figures, tables, notes, freight, chosen, baseline, model)


def export(checked: CheckedTrips, path: Path) -> None:
    from opt.freight.mip import export_model

    export_model(checked.planned_on, path)
