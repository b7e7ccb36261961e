"""Find or cost a routing plan, and set it beside today's."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from calibrate.link_function import RunningTimes
from calibrate.model import FittedModel
from meetpass.jobs import Job, Search
from meetpass.model import Model
from meetpass.output import given
from meetpass.results import Result
from meetpass.routing import pages, wording
from meetpass.routing.times import times_for
from opt.results import Solution
from opt.routing.checker import Costing, check_plan, moved_trains
from opt.routing.prices import link_prices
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
    railway: Railway, model: Model | None, search: Search, job: Job, earlier: Result | None
) -> Result:
    times, notes = times_for(railway, model._fitted if model else None)
    began = time.perf_counter()
    with job.workers.progress("Optimising", search.time_limit_s) as show:
        solution = solve(
            railway,
            times,
            **asdict(search),
            seed=job.seed,
            start=earlier._detail.plan if earlier else None,
            progress=lambda cost, bound: show(
                time.perf_counter() - began, wording.of_search(cost, bound)
            ),
        )
    return _result(railway, model, times, solution.plan, solution, notes, job)


def evaluate(railway: Railway, plan: Plan | None, model: Model | None, job: Job) -> Result:
    times, notes = times_for(railway, model._fitted if model else None)
    routes = baseline_plan(railway) if plan is None else plan
    return _result(railway, model, times, routes, None, notes, job)


def export(result: Result, path: Path) -> None:
    from opt.routing.mip import export_model

    path.parent.mkdir(parents=True, exist_ok=True)
    export_model(result._detail.railway, result._detail.times, path)


def _result(
    railway: Railway,
    model: Model | None,
    times: Mapping[str, RunningTimes],
    plan: Plan,
    solution: Solution[Plan] | None,
    notes: tuple[str, ...],
    job: Job,
) -> Result:
    baseline = baseline_plan(railway)
    costing, today = check_plan(railway, times, plan), check_plan(railway, times, baseline)
    status = "infeasible" if costing.violations else solution.status if solution else "feasible"
    bound = solution.bound if solution and status != "infeasible" else None
    links = costing.links.merge(link_prices(railway, times, plan), on="link")
    links.insert(5, "baseline_trains_per_day", today.links["trains_per_day"])
    figures = {
        "status": status,
        "interrupted": True if solution and solution.interrupted else None,
        "violations": list(map(asdict, costing.violations)),
        "baseline_violations": list(map(asdict, today.violations)),
        "diagnosis": list(solution.diagnosis) if solution and solution.diagnosis else None,
        "cost": costing.cost,
        "costs": costing.costs,
        "bound": bound,
        "gap": (costing.cost - bound) / bound if bound else None,
        "baseline_cost": today.cost,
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
        summary=job.summary(railway.kind) | given(figures),
        answer=wording.of_plan(planned, figures),
        tables=tables | ({"search": solution.history} if solution else {}),
        notes=(*railway.notes, *notes),
        status=status,
        cost=costing.cost,
        costs=costing.costs,
        bound=bound,
        baseline_cost=today.cost,
        violations=costing.violations,
        baseline_violations=today.violations,
        model=model,
        _detail=planned,
        _texts=model._texts if model else {},
        _page=lambda result: pages.of_plan(result, planned, None),
    )
