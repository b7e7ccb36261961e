"""Run a study: give each case its plan, simulate them all, and say what differs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from meetpass.kinds import SomeModel, kind_named
from meetpass.studies.what_if.cases import Case, CasePlan, plan_case
from meetpass.studies.what_if.sampling import differences, sample, width_pct
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.outcomes import Outcome, given
from meetpass.workflow.verdict import Evidence, Verdict, pooled
from scenarios.faults import Fault, InputError
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class StudyDesign:
    plan: object
    """To hold in every case, or None for today's."""
    model: SomeModel | None
    search: SearchOptions | None
    """None to hold the plan."""
    measure: str | None
    precision_pct: float | None
    max_replications: int


@dataclass(frozen=True, eq=False)
class Comparison(Outcome):
    base: Scenario
    keys: list[str]
    """Those that a sweep varied."""
    evidence: dict[str, Evidence]
    """By case."""


def run_study(
    cases: Sequence[Case], design: StudyDesign, job: Job, varied: pd.DataFrame
) -> Comparison:
    """`varied` has, for each case of a sweep, the value of each key."""
    base = cases[0].base
    kind = kind_named(base.kind)
    if design.precision_pct is not None and not design.precision_pct > 0:
        raise InputError(Fault("precision", "it is not above zero", "give a percentage, such as 2"))
    # Every case is built here first, so that a slip in the last does not show after hours.
    first = max(max(kind.replications(c.scenario), 1 + kind.is_random(c.scenario)) for c in cases)
    cases, found = _with_plans(cases, design, job)
    samples, measure = sample(
        cases, first, design.max_replications, design.measure, design.precision_pct, job
    )
    labels = _distinct([case.label for case in cases])
    evidence = [pooled([each.evidence for each in own]) for own in samples]
    by_case = varied.assign(case=labels)[["case", *varied]]
    checks = pd.DataFrame(_checks(own, evidence[0], bool(found)) for own in evidence)
    table = differences(labels, samples).merge(checks.assign(case=labels))
    if found:
        by_case = by_case.join(pd.DataFrame(each.figures for each in found))
    widest_pct = max(width_pct(own, samples[0], measure) for own in samples)
    headline = by_case.merge(table[table["measure"] == measure].drop(columns="measure"))
    figures = {
        "measure": measure,
        "optimized": bool(found),
        "precision_pct": widest_pct,
        "precision_met": design.precision_pct and bool(widest_pct <= design.precision_pct),
        "cases": [_case_figures(row) for row in headline.to_dict("records")],
    }
    runs = (
        {"case": label, "replication": number, **each.measures}
        | {"saturated": float(bool(each.evidence.saturation))}
        for label, own in zip(labels, samples, strict=True)
        for number, each in enumerate(own, start=1)
    )
    tables = {"differences": by_case.merge(table), "replications": pd.DataFrame(runs)}
    if found:
        plans = {label: each.table for label, each in zip(labels, found, strict=True)}
        tables["plans"] = pd.concat(plans, names=["case"]).reset_index(0).reset_index(drop=True)
    notes = tuple(dict.fromkeys(note for case in cases for note in case.base.notes))
    by_label = dict(zip(labels, evidence, strict=True))
    return Comparison(given(figures), tables, notes, base, list(varied), by_label)


def _checks(own: Evidence, first: Evidence, optimized: bool) -> dict[str, object]:
    """A difference is steady only if neither case is saturated, and is of like with like only if
    both carry the same traffic."""
    alike = own.left_behind == first.left_behind and not (own.saturation or first.saturation)
    checks = {
        "saturated": bool(own.saturation),
        "comparable": alike,
        "rules_broken": len(own.violations),
    }
    return checks | ({"plan_verdict": Verdict(own).word} if optimized else {})


def _with_plans(
    cases: Sequence[Case], design: StudyDesign, job: Job
) -> tuple[list[Case], list[CasePlan]]:
    kind = kind_named(cases[0].base.kind)
    prepared: dict[int, dict[str, Any]] = {}
    for base in {id(case.base): case.base for case in cases}.values():
        model = design.model
        if not model and (design.search or not kind.simulates_without_times):
            model = kind.fit_missing_times(base, job)
        fitted, plan = model.fitted if model else None, None
        if design.plan is not None:
            plan = kind.carry(base, design.plan)
        elif not design.search:
            plan = kind.check(base, None, None if kind.simulates_without_times else fitted).plan
        prepared[id(base)] = {"fitted": fitted, "plan": plan}
    cases = [replace(case, **prepared[id(case.base)]) for case in cases]
    if not design.search:
        return cases, []
    # A search stops by the clock, so like cases are searched once, lest they differ by chance.
    distinct = list(dict.fromkeys(cases))
    tasks = [partial(plan_case, c, design.search, job.seed, not design.model) for c in distinct]
    found = dict(zip(distinct, job.workers.run("Optimising", tasks), strict=True))
    return [replace(found[c].case, label=c.label) for c in cases], [found[c] for c in cases]


def _distinct(labels: list[str]) -> list[str]:
    seen: set[str] = set()
    distinct = []
    for number, label in enumerate(labels, start=1):
        distinct.append(f"{label} ({number})" if label in seen else label)
        seen.add(label)
    return distinct


def _case_figures(row: dict[str, Any]) -> dict[str, Any]:
    known = {key: value for key, value in row.items() if not pd.isna(value)}
    for name, prefix in (("ci95", ""), ("difference_ci95", "difference_")):
        if f"{prefix}low" in known:
            known[name] = known.pop(f"{prefix}low"), known.pop(f"{prefix}high")
    return known
