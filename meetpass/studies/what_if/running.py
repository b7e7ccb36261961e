"""Run a study: give each case its plan, simulate them all, and say what differs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from meetpass.kinds import kind_named
from meetpass.report.what_if import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Model, Study
from meetpass.studies.what_if.cases import Case, Found, plan_case
from meetpass.studies.what_if.sampling import differences, sample, width_pct
from meetpass.workflow.jobs import Job, SearchOptions
from scenarios.faults import Fault, InputError


@dataclass(frozen=True)
class Design:
    plan: Any
    """To hold in every case, or None for today's."""
    model: Model | None
    search: SearchOptions | None
    """None to hold the plan."""
    measure: str | None
    precision_pct: float | None
    max_replications: int


def run_study(cases: Sequence[Case], design: Design, job: Job, varied: pd.DataFrame) -> Study:
    """`varied` has, for each case of a sweep, the value of each key."""
    base = cases[0].base
    steps = kind_named(base.kind).what_if
    if design.precision_pct is not None and not design.precision_pct > 0:
        raise InputError(Fault("precision", "it is not above zero", "give a percentage, such as 2"))
    # Every case is built here first, so that a slip in the last does not show after hours.
    first = max(steps.replications(case.scenario) for case in cases)
    first = max(first, 1 + any(getattr(case.scenario, "is_random", True) for case in cases[:2]))
    cases, found = _with_plans(cases, design, job)
    measure = design.measure or next(iter(steps.labels))
    samples = sample(cases, first, design.max_replications, measure, design.precision_pct, job)

    labels = _distinct([case.label for case in cases])
    table = differences(labels, samples)
    by_case = varied.assign(case=labels)[["case", *varied]]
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
        {"case": label, "replication": number, **measures}
        for label, own in zip(labels, samples, strict=True)
        for number, measures in enumerate(own, start=1)
    )
    tables = {"differences": by_case.merge(table), "replications": pd.DataFrame(runs)}
    if found:
        plans = {label: each.table for label, each in zip(labels, found, strict=True)}
        tables["plans"] = pd.concat(plans, names=["case"]).reset_index(0).reset_index(drop=True)
    terms = wording.Terms(steps.labels, getattr(base.settings, "currency", "$"))
    return Study(
        summary=job.summary(base.kind) | given(figures),
        answer=wording.of_study(figures, tables["differences"], terms),
        tables=tables,
        notes=tuple(dict.fromkeys(note for case in cases for note in case.base.notes)),
        _page=lambda study: pages.of_study(study, base, terms, list(varied)),
    )


def _with_plans(cases: Sequence[Case], design: Design, job: Job) -> tuple[list[Case], list[Found]]:
    kind = kind_named(cases[0].base.kind)
    prepared: dict[int, dict[str, Any]] = {}
    for base in {id(case.base): case.base for case in cases}.values():
        model = design.model
        if not model and kind.needs_model(base) and (design.search or kind.what_if.needs_times):
            model = kind.calibrate(base, job)
        prepared[id(base)] = {"fitted": model._fitted if model else None}
        if design.plan is not None:
            prepared[id(base)]["plan"] = kind.what_if.carry(base, design.plan)
        elif not design.search:
            prepared[id(base)]["plan"] = kind.what_if.today(base, model)
    cases = [replace(case, **prepared[id(case.base)]) for case in cases]
    if not design.search:
        return cases, []
    # A search stops by the clock, so like cases are searched once, lest they differ by chance.
    distinct = list(dict.fromkeys(cases))
    pieces = [partial(plan_case, c, design.search, job.seed, not design.model) for c in distinct]
    found = dict(zip(distinct, job.workers.run("Optimising", pieces), strict=True))
    planned = [replace(case, plan=found[case].plan, own_plan=True) for case in cases]
    return planned, [found[case] for case in cases]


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
