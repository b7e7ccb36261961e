"""Simulate a plan beside today's, and judge whether the simulator agrees with its prediction."""

import math
from dataclasses import asdict, dataclass, replace
from functools import partial

import pandas as pd

from calibrate.routing.adjustment import adjusted
from meetpass.report.routing import pages, wording
from meetpass.results.steps import Model, Result, Verification, verdict_figures
from meetpass.workflow.intervals import interval95
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.routing.calibration import model_of
from meetpass.workflow.routing.planning import Planned
from meetpass.workflow.routing.punctuality import punctuality_figures
from meetpass.workflow.routing.runs import (
    PlanRuns,
    replications_of,
    simulate_plan,
    with_planned_traffic,
)
from meetpass.workflow.routing.simulation import check_untimed
from meetpass.workflow.routing.times import functions_of, with_functions
from opt.results import Violation
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan
from scenarios.railway.reading import read_plan
from scenarios.words import listing

_NEGLIGIBLE_DELAY_H = 2 / 3600
"""A difference of this much for each train is agreement, however small the delay itself."""


@dataclass(frozen=True, eq=False)
class Tested:
    runs: PlanRuns
    baseline_runs: PlanRuns
    baseline_violations: tuple[Violation, ...]
    links: pd.DataFrame
    """Predicted and simulated train-hours of delay a day."""


def verify(railway: Railway, result: Result, job: Job, number: int, trace: bool) -> Verification:
    planned: Planned = result._detail
    railway = with_planned_traffic(railway)
    # The railway may differ from the one planned for, to see whether the plan holds on it.
    plan, baseline = read_plan(railway, result.plan), baseline_plan(railway)
    seed = job.seeds(Stream.VERIFICATION, number)
    count = max(replications_of(railway), 2 if railway.is_random else 1)
    simulate = partial(simulate_plan, railway, seed=seed, workers=job.workers)
    runs = simulate(plan, replications=count, label="Simulating the plan", trace=trace)
    if (needed := _replications_needed(runs)) > count:
        runs = simulate(
            plan, replications=needed, label="Simulating it further", trace=trace, earlier=runs
        )
    baseline_runs = runs
    if sorted(map(repr, plan)) != sorted(map(repr, baseline)):
        baseline_runs = simulate(baseline, replications=count, label="Simulating today")

    costs, baseline_costs = (
        each.daily["running"].iloc[:count] + check_untimed(railway, each.plan).costs["maintenance"]
        for each in (runs, baseline_runs)
    )
    predicted_h, simulated_h = planned.costing.delay_h, float(runs.daily["delay_h"].mean())
    tested = Tested(
        runs, baseline_runs, _baseline_violations(result, baseline_runs), _by_link(planned, runs)
    )

    tolerance_pct = railway.settings.tolerance_pct
    trains = sum(route.trains_per_day for route in plan)
    allowed_h = max(tolerance_pct / 100 * simulated_h, _NEGLIGIBLE_DELAY_H * trains)
    doubts = []
    if runs.saturated_links:
        doubts.append(f"trains queue for link {listing(runs.saturated_links)}")
    elif abs(predicted_h - simulated_h) > allowed_h:
        noise = interval95(runs.daily["delay_h"])
        doubts.append(wording.of_disagreement(predicted_h, simulated_h, tolerance_pct, noise))
    breaks = bool(tested.baseline_violations)
    figures = verdict_figures(result, doubts, costs, baseline_costs, breaks) | {
        "predicted_delay_h": predicted_h,
        "simulated_delay_h": simulated_h,
        "replications": runs.replications,
        **punctuality_figures(runs.arrivals),
        "saturated": bool(runs.saturated_links),
        "saturated_links": runs.saturated_links,
    }
    summary = job.summary(railway.kind) | {
        "baseline_violations": list(map(asdict, tested.baseline_violations)),
        "verification": figures,
    }
    return Verification(
        summary=summary,
        answer=wording.of_verification(summary, tested),
        tables=runs.tables() | {"verification": tested.links},
        notes=result.notes,
        _detail=tested,
        _page=lambda own: pages.of_plan(
            replace(own, summary=result.summary | own.summary), planned, tested
        ),
    )


def _replications_needed(runs: PlanRuns) -> int:
    """Enough, up to four times as many, for the interval of delay to reach no further than half
    the tolerance. Otherwise noise would decide the verdict. A number that the user set stands."""
    settings, delay_h = runs.railway.settings, runs.daily["delay_h"]
    noise = interval95(delay_h)
    if settings.replications or runs.saturated_links or not noise or delay_h.mean() <= 0:
        return runs.replications
    too_wide = (noise[1] / delay_h.mean() - 1) / (settings.tolerance_pct / 200)
    return math.ceil(runs.replications * min(too_wide**2, 4))


def _baseline_violations(result: Result, runs: PlanRuns) -> tuple[Violation, ...]:
    """Those of the checker, and the links that queued in simulation without its foreseeing it."""
    foreseen = {v.where for v in result.baseline_violations if v.rule == "saturated"}
    trains = result._detail.baseline_costing.links.set_index("link")["trains_per_day"]
    carried = runs.carried_per_day()
    return result.baseline_violations + tuple(
        Violation("saturated", link, int(trains.get(link, 0)), carried[link])
        for link in runs.saturated_links
        if link not in foreseen
    )


def _by_link(planned: Planned, runs: PlanRuns) -> pd.DataFrame:
    seen = runs.observation()
    links = planned.costing.links.set_index("link")
    simulated = {link: seen.mixes[link] @ delay_h for link, delay_h in seen.delay_h.items()}
    table = pd.DataFrame(
        {"trains_per_day": links["trains_per_day"], "predicted_delay_h": links["delay_h"]}
    )
    return table.assign(simulated_delay_h=pd.Series(simulated)).dropna().reset_index()


def refit(result: Result, verification: Verification, job: Job) -> Model | None:
    tested: Tested = verification._detail
    railway = tested.runs.railway
    stuck = any(violation.rule != "saturated" for violation in result.violations)
    hopeless = result.violations and tested.runs.saturated_links
    if result.model is None or not result.model._fitted.per_link or stuck or hopeless:
        return None
    seen = [runs.observation() for runs in dict.fromkeys((tested.runs, tested.baseline_runs))]
    fitted = result.model._fitted
    functions = adjusted(functions_of(railway, fitted), seen)
    return model_of(with_functions(railway, fitted, functions), railway, job)
