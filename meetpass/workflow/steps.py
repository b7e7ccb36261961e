"""The steps that work alike for every kind: simulate, search and verify."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from meetpass.workflow.jobs import Job, Sampling, SearchOptions, Stream
from meetpass.workflow.kind import Kind
from meetpass.workflow.outcomes import (
    C,
    Calibrated,
    Figures,
    M,
    P,
    Planned,
    R,
    S,
    Simulated,
    Verified,
    given,
    listed,
)
from meetpass.workflow.verdict import Verdict
from opt.results import Violation
from opt.signals import defer_interrupt
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from sim.line.policy import Policy


def simulate(
    kind: Kind[S, P, M, C, R],
    scenario: S,
    plan: P | None,
    job: Job,
    policy: "Policy | None",
    trace: bool,
) -> Simulated[R]:
    model = None if kind.simulates_without_times else kind.fit_missing_times(scenario, job)
    checked = kind.check(scenario, plan, model.fitted if model else None)
    numbers = range(1, kind.replications(scenario) + 1)
    sampling = Sampling(job.seeds(Stream.SIMULATION), numbers, job.workers, "Simulating")
    runs = kind.replicate(checked, replace(sampling, policy=policy, trace=trace))
    found = kind.describe_runs(runs)
    figures = found.figures | {"closure_cost": runs.evidence.closure_cost}
    # Today's broken rules have keys of their own, which do not change the exit status.
    whose = "baseline_" * (plan is None)
    figures[f"{whose}violations"] = listed(checked.costing.violations)
    figures[f"{whose}unserved_cars"] = figures.pop("unserved_cars", None)
    return Simulated(given(figures), found.tables, (*scenario.notes, *found.notes), runs)


def search(
    kind: Kind[S, P, M, C, R],
    scenario: S,
    model: Calibrated[S, M] | None,
    options: SearchOptions,
    job: Job,
    earlier: Sequence[Planned[S, M, C, R]] | None = None,
) -> Planned[S, M, C, R]:
    """Optimise. Ctrl-C at any point cuts the search short, and does not lose its plan."""
    with defer_interrupt() as interrupt:
        planned = kind.optimize(scenario, model, options, job, earlier)
    return interrupted(planned) if interrupt.received else planned


def interrupted(planned: Planned[S, M, C, R]) -> Planned[S, M, C, R]:
    return replace(planned, figures=planned.figures | {"interrupted": True})


def recheck(
    kind: Kind[S, P, M, C, R],
    scenario: S,
    earlier: Planned[S, M, C, R],
    tables: Mapping[str, pd.DataFrame],
    job: Job,
) -> Planned[S, M, C, R]:
    """The first step of a verdict: check a result's tables, as they are now, on this scenario."""
    model = earlier.model or kind.fit_missing_times(scenario, job)
    fresh = kind.evaluate(scenario, kind.plan_in(scenario, tables), model)
    now, before = fresh.chosen, earlier.chosen
    if now.plan != before.plan or not _alike(now.scenario, before.scenario):
        return fresh
    # The search's bound and its plan without slack still hold.
    bare = earlier.bare and replace(earlier.bare, scenario=now.scenario)
    figures, tables = earlier.figures, earlier.tables | fresh.tables
    return replace(
        fresh, figures=figures, tables=tables, bare=now if earlier.bare is before else bare
    )


def _alike(one: Scenario, other: Scenario) -> bool:
    """The same, but for how long they are simulated."""
    own, others = (s.settings.model_dump(exclude={"days", "replications"}) for s in (one, other))
    return own == others and replace(one, settings=other.settings) == other


def verify(
    kind: Kind[S, P, M, C, R],
    planned: Planned[S, M, C, R],
    job: Job,
    number: int,
    trace: bool,
) -> Verified[R]:
    """Simulate a checked plan and the baseline with the same traffic, and judge the plan.

    `number` picks the seeds: the loop's round, or 0 outside it.
    """
    scenario, is_random = planned.scenario, kind.is_random(planned.scenario)
    numbers = range(1, max(kind.replications(scenario), 1 + is_random) + 1)
    seed = job.seeds(Stream.VERIFICATION, number)
    sampling = Sampling(seed, numbers, job.workers, "Simulating the plan", trace=trace)
    runs = kind.refine(kind.replicate(planned.chosen, sampling), sampling)

    def beside(other: C | None, label: str) -> R | None:
        if other is planned.chosen:
            return runs
        own = Sampling(seed, numbers, job.workers, label)
        return kind.replicate(other, own) if other and other.can_run else None

    baseline_runs = beside(planned.baseline, "Simulating the baseline")
    bare_runs = beside(planned.bare, "Simulating without slack")
    verdict = Verdict(runs.evidence, baseline_runs.evidence if baseline_runs else None, is_random)
    found = kind.describe_test(planned, runs, baseline_runs, bare_runs)
    figures = {
        "violations": listed(verdict.plan.violations),
        "baseline_violations": planned.figures["baseline_violations"] + listed(_seen(verdict)),
        "verification": _figures(verdict) | found.figures,
    }
    notes = tuple(dict.fromkeys((*planned.notes, *found.notes)))
    return Verified(figures, found.tables, notes, verdict, runs, baseline_runs, bare_runs)


def _seen(verdict: Verdict) -> tuple[Violation, ...]:
    """The baseline's broken rules that only a simulation can show."""
    if (today := verdict.baseline) is None:
        return ()
    queues = [each for each in today.saturation if each not in today.violations]
    on_time = 100 * today.on_time_share, today.on_time_target_pct
    return *queues, *[Violation("on_time_target_pct", "all cars", *on_time)] * today.late


def _figures(verdict: Verdict) -> Figures:
    plan, today = verdict.plan, verdict.baseline
    figures = {
        "verdict": verdict.word,
        "rounds": 1,
        "fresh_evidence": verdict.is_random,
        "shortfalls": listed(plan.shortfalls),
        "baseline_comparable": verdict.baseline_comparable,
        "baseline_shortfalls": today and listed(today.shortfalls),
        f"predicted_{plan.tested}": plan.predicted,
        f"simulated_{plan.tested}": float(plan.simulated.mean()),
        f"predicted_baseline_{plan.tested}": today and today.predicted,
        f"simulated_baseline_{plan.tested}": today and float(today.simulated.mean()),
        "simulated_cost": float(verdict.costs.mean()),
        "simulated_baseline_cost": today and float(today.cost.mean()),
        "saving_ci95": today and verdict.saving_ci95,
        "closure_cost": plan.closure_cost,
    }
    return given(figures)
