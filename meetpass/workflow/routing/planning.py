"""Find or cost a routing plan, and set it beside today's."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from calibrate.routing.link_function import RunningTimes
from calibrate.routing.model import FittedModel
from meetpass.report.routing import pages, wording
from meetpass.results.steps import Model, Result, plan_figures
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.routing.times import times_for
from opt.results import Solution
from opt.routing.checker import Costing, check_plan, moved_trains
from opt.routing.marginal_costs import marginal_costs
from opt.routing.solve import solve
from scenarios.io.units import in_units
from scenarios.io.writing import as_frame
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import baseline_plan
from scenarios.railway.rows import Route


@dataclass(frozen=True, eq=False)
class Planned:
    """A plan and today's, both costed by the checker."""

    railway: Railway
    times: Mapping[str, RunningTimes]
    plan: Plan
    costing: Costing
    baseline: Plan
    baseline_costing: Costing
    solution: Solution[Plan] | None
    """None where the plan was given."""
    fitted: FittedModel | None
    tables: dict[str, pd.DataFrame]


def optimize(
    railway: Railway, model: Model | None, search: SearchOptions, job: Job, earlier: Result | None
) -> Result:
    times, notes = times_for(railway, model)
    start = earlier._detail.plan if earlier else None
    with job.searching(search, wording.VOICE.search) as progress:
        solution = solve(
            railway, times, **asdict(search), seed=job.seed, start=start, progress=progress
        )
    return _result(railway, model, times, solution.plan, solution, search.method, notes, job)


def evaluate(railway: Railway, plan: Plan | None, model: Model | None, job: Job) -> Result:
    times, notes = times_for(railway, model)
    routes = baseline_plan(railway) if plan is None else plan
    return _result(railway, model, times, routes, None, None, notes, job)


def export(result: Result, path: Path) -> None:
    from opt.routing.mip import export_model

    export_model(result._detail.railway, result._detail.times, path)


def _result(
    railway: Railway,
    model: Model | None,
    times: Mapping[str, RunningTimes],
    plan: Plan,
    solution: Solution[Plan] | None,
    method: str | None,
    notes: tuple[str, ...],
    job: Job,
) -> Result:
    baseline = baseline_plan(railway)
    costing, today = check_plan(railway, times, plan), check_plan(railway, times, baseline)
    links = costing.links.merge(marginal_costs(railway, times, plan), on="link")
    links.insert(5, "baseline_trains_per_day", today.links["trains_per_day"])
    figures = plan_figures(costing, today, solution, method) | {
        "moved_trains": moved_trains(railway, plan),
        "delay_h": costing.delay_h,
        "heterogeneity": costing.heterogeneity,
        "baseline_heterogeneity": today.heterogeneity,
        "binding_links": links.loc[links["binding"], "link"].tolist(),
    }
    tables = {"plan": as_frame(Route, plan), "links": in_units(links, railway.metric)}
    fitted = model._fitted if model else None
    planned = Planned(railway, times, plan, costing, baseline, today, solution, fitted, tables)
    return Result(
        summary=job.summary(railway.kind) | figures,
        answer=wording.of_plan(figures),
        tables=tables | ({"search": solution.history} if solution else {}),
        notes=(*railway.notes, *notes),
        model=model,
        _detail=planned,
        _page=lambda result: pages.of_plan(result, planned, None),
    )
