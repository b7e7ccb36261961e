"""Find or cost a metro plan, and set it beside today's."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from calibrate.metro.model import FittedModel
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.metro.checking import CheckedServices, MetroModel, checked_on
from meetpass.workflow.metro.runs import MetroRuns, as_result
from meetpass.workflow.metro.times import times_for
from meetpass.workflow.outcomes import Planned, given, plan_figures
from opt.metro.solve import MetroSolution, solve
from scenarios.io.writing import as_frame
from scenarios.metro.model import Metro, Plan
from scenarios.metro.rows import Service

PlannedServices = Planned[Metro, FittedModel, CheckedServices, MetroRuns]


def optimize(
    metro: Metro,
    model: MetroModel | None,
    search: SearchOptions,
    job: Job,
    earlier: Sequence[PlannedServices] | None,
) -> PlannedServices:
    times, notes = times_for(metro, model.fitted if model else None)
    start = earlier[-1].chosen.plan if earlier else None
    with job.searching(search) as progress:
        found = solve(metro, times, **asdict(search), seed=job.seed, start=start, progress=progress)
    return _planned(checked_on(metro, times, found.plan), model, notes, found, search.method)


def evaluate(metro: Metro, plan: Plan | None, model: MetroModel | None) -> PlannedServices:
    times, notes = times_for(metro, model.fitted if model else None)
    return _planned(checked_on(metro, times, plan), model, notes, None, None)


def _planned(
    chosen: CheckedServices,
    model: MetroModel | None,
    notes: tuple[str, ...],
    solution: MetroSolution | None,
    method: str | None,
) -> PlannedServices:
    metro, today = chosen.scenario, None
    if metro.plan:
        same = set(chosen.plan) == set(metro.plan)
        today = chosen if same else checked_on(metro, chosen.times, None)
    costing = chosen.costing
    by_period = costing.services.groupby("period", dropna=False)["trains"]
    own = {
        "trains": costing.trains,
        "patterns": int(max(by_period.size(), default=0)),
        "trains_needed": solution.trains_needed if solution else None,
        "train_km": costing.train_km,
        "passenger_h": costing.passenger_h,
        "mean_journey_min": chosen.mean("journey_min"),
        "baseline_journey_min": today.mean("journey_min") if today else None,
        "peak_load_factor": float(costing.segments["load_factor"].max()) if chosen.plan else None,
        "relative_gap": costing.relative_gap,
    }
    tables = {
        "plan": as_frame(Service, chosen.plan),
        "services": costing.services,
        "headways": headways(chosen, today),
        "loads": costing.loads,
        "journeys": journeys(chosen, today),
    }
    if solution:
        tables["search"] = solution.history
        tables |= {} if solution.sensitivity.empty else {"worth": solution.sensitivity}
    tables = {name: as_result(metro, table) for name, table in tables.items()}
    figures = plan_figures(chosen, today, solution, method) | given(own)
    return Planned(figures, tables, metro.notes + notes, metro, chosen, today, model)


def journeys(chosen: CheckedServices, today: CheckedServices | None) -> pd.DataFrame:
    columns = ["origin", "destination", "journey_min", "perceived_min", "changes"]
    return _beside(chosen.costing.journeys, today.costing.journeys if today else None, columns)


def headways(chosen: CheckedServices, today: CheckedServices | None) -> pd.DataFrame:
    columns = ["from", "to", "headway_min", "capacity_per_hour", "load_factor"]
    return _beside(chosen.costing.segments, today.costing.segments if today else None, columns)


def _beside(own: pd.DataFrame, today: pd.DataFrame | None, columns: list[str]) -> pd.DataFrame:
    """With today's columns under `baseline_` names. The first two are the key."""
    if today is None:
        return own
    key = ["period", *columns[:2]]
    renamed = today.set_index(key)[columns[2:]].add_prefix("baseline_")
    return own.merge(renamed.reset_index(), "left", key)


def export(checked: CheckedServices, path: Path) -> None:
    from opt.metro.mip import export_model

    export_model(checked.scenario, checked.times, path)
