"""Find or cost a metro plan, and set it beside today's."""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calibrate.metro.times import Times
from meetpass.report.metro import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Model, Result, plan_figures
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.metro.runs import as_result
from meetpass.workflow.metro.simulation import plan_or_todays
from meetpass.workflow.metro.times import times_for
from opt.metro.checker import Costing, check_plan
from opt.metro.solve import MetroSolution, solve
from scenarios.io.writing import as_frame
from scenarios.metro.model import Metro, Plan
from scenarios.metro.rows import Service


@dataclass(frozen=True, eq=False)
class Planned:
    """A plan and today's, if there is one, both costed by the checker."""

    metro: Metro
    times: Times
    plan: Plan
    costing: Costing
    baseline_costing: Costing | None
    solution: MetroSolution | None
    """None where the plan was given."""

    @property
    def unchanged(self) -> bool:
        return set(self.plan) == set(self.metro.plan)

    def beside_today(self, table: str, key: list[str], columns: list[str]) -> pd.DataFrame:
        """One of the checker's tables, with some of today's columns under `baseline_` names."""
        own = getattr(self.costing, table)
        if self.baseline_costing is None:
            return own
        today = getattr(self.baseline_costing, table).set_index(["period", *key])[columns]
        return own.merge(today.add_prefix("baseline_").reset_index(), "left", ["period", *key])

    @property
    def journeys(self) -> pd.DataFrame:
        compared = ["journey_min", "perceived_min", "changes"]
        return self.beside_today("journeys", ["origin", "destination"], compared)

    @property
    def headways(self) -> pd.DataFrame:
        compared = ["headway_min", "capacity_per_hour", "load_factor"]
        return self.beside_today("segments", ["from", "to"], compared)

    def trips(self, journeys: pd.DataFrame) -> pd.Series:
        """For each row, the passengers of its whole period."""
        hours = journeys["period"].map({p.name: p.hours for p in self.metro.periods})
        return journeys["passengers_per_hour"] * hours.astype(float).fillna(1)

    def mean(self, column: str) -> float:
        """Over the passengers who have a journey."""
        known = self.journeys[np.isfinite(self.journeys[column])]
        return float(np.average(known[column], weights=self.trips(known))) if len(known) else 0.0


def optimize(
    metro: Metro, model: Model | None, search: SearchOptions, job: Job, earlier: Result | None
) -> Result:
    times, notes = times_for(metro, model)
    start = earlier._detail.plan if earlier else None
    with job.searching(search, wording.voice(metro).search) as progress:
        solution = solve(
            metro, times, **asdict(search), seed=job.seed, start=start, progress=progress
        )
    return _result(metro, model, times, solution.plan, solution, search.method, notes, job)


def evaluate(metro: Metro, plan: Plan | None, model: Model | None, job: Job) -> Result:
    times, notes = times_for(metro, model)
    return _result(metro, model, times, plan_or_todays(metro, plan), None, None, notes, job)


def export(result: Result, path: Path) -> None:
    from opt.metro.mip import export_model

    export_model(result._detail.metro, result._detail.times, path)


def _result(
    metro: Metro,
    model: Model | None,
    times: Times,
    plan: Plan,
    solution: MetroSolution | None,
    method: str | None,
    notes: tuple[str, ...],
    job: Job,
) -> Result:
    costing = today = check_plan(metro, times, plan)
    if metro.plan and set(plan) != set(metro.plan):
        today = check_plan(metro, times, metro.plan)
    planned = Planned(metro, times, plan, costing, today if metro.plan else None, solution)
    by_period = costing.services.groupby("period", dropna=False)["trains"]
    own = {
        "trains": costing.trains,
        "patterns": int(max(by_period.size(), default=0)),
        "trains_needed": solution.trains_needed if solution else None,
        "train_km": costing.train_km,
        "passenger_h": costing.passenger_h,
        "mean_journey_min": planned.mean("journey_min"),
        "baseline_journey_min": planned.mean("baseline_journey_min") if metro.plan else None,
        "peak_load_factor": float(costing.segments["load_factor"].max()) if plan else None,
        "relative_gap": costing.relative_gap,
    }
    figures = plan_figures(costing, planned.baseline_costing, solution, method) | given(own)
    tables = {
        "plan": as_frame(Service, plan),
        "services": costing.services,
        "headways": planned.headways,
        "loads": costing.loads,
        "journeys": planned.journeys,
    }
    if solution:
        tables["search"] = solution.history
        tables |= {} if solution.sensitivity.empty else {"worth": solution.sensitivity}
    return Result(
        summary=job.summary(metro.kind) | figures,
        answer=wording.of_plan(figures, planned),
        tables={name: as_result(metro, table) for name, table in tables.items()},
        notes=(*metro.notes, *notes),
        model=model,
        _detail=planned,
        _page=lambda result: pages.of_plan(result, planned, None),
    )
