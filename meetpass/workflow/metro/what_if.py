"""What a study measures on a metro."""

from dataclasses import replace

from meetpass.parallel.workers import Workers
from meetpass.results.steps import Model
from meetpass.workflow.measures import SATURATED, Measures, WhatIf
from meetpass.workflow.metro.runs import simulate_plan
from meetpass.workflow.metro.simulation import plan_or_todays
from meetpass.workflow.metro.times import times_for
from scenarios.metro.model import Metro, Plan


def measure(
    metro: Metro, plan: Plan, model: Model | None, seed: tuple[int, ...], number: int
) -> Measures:
    times = times_for(metro, model)[0] if model else None
    once = replace(metro, settings=metro.settings.model_copy(update={"replications": 1}))
    runs = simulate_plan(once, plan, seed, Workers(1), "", times=times, skipped=number - 1)
    people, means = runs.records.accounts[["entered", "arrived", "left_behind"]].sum(), runs.means
    figures = {
        "journey_min": means["journey_min"].mean(),
        "cost": runs.cost.mean(),
        "wait_min": means["wait_min"].mean(),
        "left_behind_pct": 100 * people["left_behind"] / max(people["entered"], 1),
        "arrived_pct": 100 * people["arrived"] / max(people["entered"], 1),
        SATURATED: runs.saturated,
    }
    return {name: float(value) for name, value in figures.items()}


WHAT_IF = WhatIf(
    labels={
        "journey_min": "mean journey",
        "cost": "cost",
        "wait_min": "mean wait",
        "left_behind_pct": "passengers left behind",
        "arrived_pct": "passengers who arrived",
    },
    measure=measure,
    replications=lambda metro: metro.settings.replications,
    today=lambda metro, _: plan_or_todays(metro, None),
    carry=lambda metro, plan: tuple(s for s in plan if s.pattern in metro.pattern_named),
)
