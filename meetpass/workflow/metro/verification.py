"""Simulate a plan beside today's, and judge whether the simulator agrees with its prediction."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from meetpass.report.metro import pages, wording
from meetpass.results.steps import Model, Result, Verification, verdict_figures
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.metro.calibration import fit_to
from meetpass.workflow.metro.planning import Planned
from meetpass.workflow.metro.runs import PlanRuns, as_result, simulate_plan
from meetpass.workflow.metro.times import times_for
from scenarios.metro.model import Metro
from scenarios.metro.reading import read_plan


@dataclass(frozen=True, eq=False)
class Tested:
    runs: PlanRuns
    baseline_runs: PlanRuns | None
    segments: pd.DataFrame
    """Predicted and simulated passengers an hour."""


def verify(metro: Metro, result: Result, job: Job, number: int, trace: bool) -> Verification:
    planned: Planned = result._detail
    # The metro may differ from the one planned for, to see whether the plan holds on it.
    plan = read_plan(metro, result.plan)
    enough = {"replications": max(metro.settings.replications, 2)}
    metro = replace(metro, settings=metro.settings.model_copy(update=enough))
    simulate = partial(
        simulate_plan,
        metro,
        seed=job.seeds(Stream.VERIFICATION, number),
        workers=job.workers,
        times=times_for(metro, result.model)[0],
    )
    runs = simulate(plan, label="Simulating the plan", trace=trace)
    baseline_runs = runs if set(plan) == set(metro.plan) else None
    if not baseline_runs and {s.period for s in metro.plan} == {s.period for s in plan}:
        baseline_runs = simulate(metro.plan, label="Simulating today")
    tested = Tested(runs, baseline_runs, _by_segment(planned, runs))

    seen, loads = runs.means.mean(), tested.segments
    misses = (loads["predicted_per_hour"] - loads["simulated_per_hour"]).abs().sum()
    own = runs.figures() | {
        "predicted_journey_min": planned.mean("journey_min"),
        "simulated_journey_min": float(seen["journey_min"]),
        "predicted_wait_min": planned.mean("wait_min"),
        "simulated_wait_min": float(seen["wait_min"]),
        "load_error": float(misses / max(loads["simulated_per_hour"].sum(), 1)),
    }
    doubts = list(wording.of_saturation(own))
    error_min = abs(own["predicted_journey_min"] - own["simulated_journey_min"])
    if not doubts and error_min > own["simulated_journey_min"] * metro.settings.tolerance_pct / 100:
        doubts.append(wording.of_disagreement(own, metro.settings.tolerance_pct))
    baseline_costs = baseline_runs.cost if baseline_runs else None
    breaks = bool(result.baseline_violations or (baseline_runs and baseline_runs.saturated))
    figures = verdict_figures(result, doubts, runs.cost, baseline_costs, breaks) | own
    summary = job.summary(metro.kind) | {"verification": figures}
    return Verification(
        summary=summary,
        answer=wording.of_verification(result.summary | summary, tested),
        tables=runs.tables() | {"verification": as_result(metro, loads)},
        notes=result.notes,
        _detail=tested,
        _page=lambda output: pages.of_plan(
            replace(output, summary=result.summary | output.summary), planned, tested
        ),
    )


def _by_segment(planned: Planned, runs: PlanRuns) -> pd.DataFrame:
    arc = ["period", "from", "to"]
    predicted, simulated = (
        table[arc].astype(object).assign(**{f"{name}_per_hour": table["passengers_per_hour"]})
        for name, table in (("predicted", planned.costing.segments), ("simulated", runs.platforms))
    )
    return predicted.merge(simulated, "left", arc).fillna({"simulated_per_hour": 0.0})


def refit(result: Result, verification: Verification, job: Job) -> Model | None:
    """Fitted to the plan's own runs, and taken around it."""
    tested: Tested = verification._detail
    if result.violations:
        return None
    return fit_to([tested.runs], tested.runs.plan, job)
