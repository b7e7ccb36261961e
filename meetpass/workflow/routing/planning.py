"""Find or cost a routing plan, and set it beside today's."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from calibrate.routing.model import FittedModel
from calibrate.routing.times import times_for
from meetpass.workflow.closures import NOT_PLANNED_FOR
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.outcomes import Planned, plan_figures
from meetpass.workflow.routing.checking import CheckedRoutes, RailwayModel, checked_on
from meetpass.workflow.routing.runs import RailwayRuns, with_planned_traffic
from opt.results import Solution
from opt.routing.checker import moved_trains
from opt.routing.marginal_costs import marginal_costs
from opt.routing.solve import solve
from scenarios.io.units import in_units
from scenarios.io.writing import as_frame
from scenarios.railway.model import Plan, Railway
from scenarios.railway.rows import Route

PlannedRoutes = Planned[Railway, FittedModel, CheckedRoutes, RailwayRuns]


def optimize(
    railway: Railway,
    model: RailwayModel | None,
    search: SearchOptions,
    job: Job,
    earlier: Sequence[PlannedRoutes] | None,
) -> PlannedRoutes:
    times, notes = times_for(railway, model.fitted if model else None)
    start = earlier[-1].chosen.plan if earlier else None
    with job.searching(search) as progress:
        found = solve(
            railway, times, **asdict(search), seed=job.seed, start=start, progress=progress
        )
    chosen = checked_on(with_planned_traffic(railway), times, found.plan)
    return _planned(chosen, model, notes, found, search.method)


def evaluate(railway: Railway, plan: Plan | None, model: RailwayModel | None) -> PlannedRoutes:
    times, notes = times_for(railway, model.fitted if model else None)
    return _planned(
        checked_on(with_planned_traffic(railway), times, plan), model, notes, None, None
    )


def _planned(
    chosen: CheckedRoutes,
    model: RailwayModel | None,
    notes: tuple[str, ...],
    solution: Solution[Plan] | None,
    method: str | None,
) -> PlannedRoutes:
    railway = chosen.scenario
    today = checked_on(railway, chosen.times, None)
    if sorted(map(repr, chosen.plan)) == sorted(map(repr, today.plan)):
        today = chosen
    costing = chosen.costing
    links = costing.links.merge(marginal_costs(railway, chosen.times, chosen.plan), on="link")
    links.insert(5, "baseline_trains_per_day", today.costing.links["trains_per_day"])
    figures = plan_figures(chosen, today, solution, method) | {
        "moved_trains": moved_trains(railway, chosen.plan),
        "delay_h": costing.delay_h,
        "heterogeneity": costing.heterogeneity,
        "baseline_heterogeneity": today.costing.heterogeneity,
        "binding_links": links.loc[links["binding"], "link"].tolist(),
    }
    tables = {"plan": as_frame(Route, chosen.plan), "links": in_units(links, railway.metric)}
    tables |= {"search": solution.history} if solution else {}
    notes += (NOT_PLANNED_FOR,) * bool(railway.closures)
    return Planned(figures, tables, railway.notes + notes, railway, chosen, today, model)


def export(checked: CheckedRoutes, path: Path) -> None:
    from opt.routing.mip import export_model

    export_model(checked.scenario, checked.times, path)
