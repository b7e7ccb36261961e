"""Simulate a plan beside the baseline, judge it, and add slack where it failed."""

from dataclasses import asdict, dataclass, replace
from functools import partial

from calibrate.freight.model import FittedModel
from calibrate.freight.slack import Evidence, more_slack
from calibrate.freight.times import timed
from meetpass.report.freight import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Model, Result, Verification, verdict_figures
from meetpass.workflow.freight.calibration import model_of
from meetpass.workflow.freight.planning import Planned, costed
from meetpass.workflow.freight.runs import Costed, PlanRuns, replications_of, simulate_plan
from meetpass.workflow.jobs import Job, Stream
from opt.results import Violation
from scenarios.freight.model import Freight
from scenarios.freight.reading import read_plan


@dataclass(frozen=True, eq=False)
class Tested:
    runs: PlanRuns
    baseline_runs: PlanRuns
    bare_runs: PlanRuns | None
    """Of the plan with no slack, to show what the slack bought."""


def verify(freight: Freight, result: Result, job: Job, number: int, trace: bool) -> Verification:
    planned: Planned = result._detail
    seed, count = job.seeds(Stream.VERIFICATION, number), max(replications_of(freight), 2)
    simulate = partial(simulate_plan, seed=seed, replications=count, workers=job.workers)
    runs = simulate(
        freight, _on(freight, planned, planned.chosen), label="Simulating the plan", trace=trace
    )

    def beside(other: Costed, label: str) -> PlanRuns:
        same = other.plan == planned.chosen.plan
        return runs if same else simulate(freight, _on(freight, planned, other), label=label)

    baseline_runs = beside(planned.baseline, "Simulating the baseline")
    bare_runs = beside(planned.bare, "Simulating without slack") if planned.bare else None
    tested = Tested(runs, baseline_runs, bare_runs)

    broken = result.baseline_violations + _failures(baseline_runs)
    own = {
        "baseline_on_time_share": float(baseline_runs.on_time.mean()),
        "baseline_missed_connections": baseline_runs.figures()["missed_connections"],
        "slack_cost": planned.slack_cost if bare_runs or job.command == "run" else None,
        "on_time_share_without_slack": float(bare_runs.on_time.mean()) if bare_runs else None,
    }
    verdict = verdict_figures(result, _doubts(runs), runs.cost, baseline_runs.cost, bool(broken))
    summary = job.summary(freight.kind) | {
        "baseline_violations": list(map(asdict, broken)),
        "verification": verdict | runs.figures() | given(own),
    }
    return Verification(
        summary=summary,
        answer=wording.of_verification(result.summary | summary, planned, tested),
        tables=runs.tables(),
        notes=result.notes,
        _detail=tested,
        _page=lambda output: pages.of_plan(
            replace(output, summary=result.summary | output.summary), planned, tested
        ),
    )


def _on(freight: Freight, planned: Planned, plan: Costed) -> Costed:
    """The scenario may differ from the one planned for, to see whether a plan holds on it. The
    plan then keeps its running times, and so its timetable."""
    if freight == planned.freight:
        return plan
    before = plan.planned_on.link_named
    links = (
        link.model_copy(update={"run_h": before[link.name].run_h})
        for link in freight.links
        if link.name in before
    )
    other = replace(freight, links=tuple(links))
    return costed(other, read_plan(other, plan.plan.tables()))


def _failures(runs: PlanRuns) -> tuple[Violation, ...]:
    """The rules that only a simulation can show to be broken."""
    use, target = runs.yard_use.set_index("yard"), runs.freight.settings.on_time_target_pct
    found = [
        Violation("saturated", f"yard {yard}", float(use.loc[yard, part]), 1)
        for yard, part in runs.saturated_yards.items()
    ]
    found += [Violation("saturated", f"link {link}", 1, 1) for link in runs.saturated_links]
    if (on_time_pct := 100 * float(runs.on_time.mean())) < target:
        found.append(Violation("on_time_target_pct", "all cars", on_time_pct, target))
    return tuple(found)


def _doubts(runs: PlanRuns) -> list[str]:
    settings, costing = runs.freight.settings, runs.costed.costing
    doubts = list(wording.of_saturation(runs))
    if 100 * runs.on_time.mean() < settings.on_time_target_pct:
        doubts.append(
            f"{wording.share(runs.on_time.mean())} of cars are on time, short of the "
            f"{settings.on_time_target_pct:g}% wanted"
        )
    # The plan rounds each arrival up to a period, so the simulator may rightly find up to a
    # period less of each car's hours.
    simulated, cars = runs.cost.mean(), runs.records.cars
    planned_h = (cars["planned_h"] - cars["ready_h"]).dropna()
    rounding = settings.period_h / max(planned_h.mean(), settings.period_h) if len(planned_h) else 0
    allowed = settings.tolerance_pct / 100 * simulated
    if not -allowed - rounding * costing.costs["car_hours"] <= simulated - costing.cost <= allowed:
        money = wording.voice(runs.freight).money
        doubts.append(
            f"the predicted cost of {money(costing.cost)} is not within "
            f"{settings.tolerance_pct:g}% of the simulated {money(simulated)}"
        )
    return doubts


def refit(result: Result, verification: Verification, job: Job) -> Model | None:
    runs: PlanRuns = verification._detail.runs
    freight, chosen = runs.freight, runs.costed
    if result.model is None or result.violations or not chosen.plan.trips:
        return None
    periods = runs.cycles * freight.settings.periods
    sent = runs.yard_use.set_index("yard")["cars_sent"] / periods
    peaks = chosen.costing.link_loads.groupby("link")["trains"].max()
    seen = Evidence(
        runs.records.cars,
        runs.records.visits,
        runs.records.sections,
        {yard: sent[yard] for yard in runs.saturated_yards},
        {link: peaks[link] for link in runs.saturated_links if peaks[link]},
    )
    fitted: FittedModel = result.model._fitted
    slack = more_slack(chosen.planned_on, chosen.plan, fitted.slack, seen)
    refitted = fitted.model_copy(update={"slack": slack})
    if timed(freight, refitted) == timed(freight, fitted):
        return None
    return model_of(refitted, freight, job)
