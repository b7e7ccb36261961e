"""The public functions for what-if studies."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import pandas as pd

from meetpass.api.arguments import ModelSource, PlanSource, model_given, plan_given, search_given
from meetpass.results.steps import Study
from meetpass.studies.what_if.cases import Case
from meetpass.studies.what_if.running import Design, run_study
from meetpass.workflow.jobs import JobOptions, start_job
from scenarios.faults import Fault, InputError
from scenarios.io.grids import as_text
from scenarios.scenario import Scenario

MOST_CASES = 100_000

Changes = Mapping[str, Any]
"""Such as `{"demand": 1.2, "links.main.tracks": 2}`."""


class StudyOptions(JobOptions, total=False):
    plan: PlanSource | None
    model: ModelSource | None
    optimize: bool
    method: str
    time_limit_s: float
    measure: str | None
    precision_pct: float | None
    max_replications: int


def compare(base: Scenario, *others: Scenario | Changes, **options: Unpack[StudyOptions]) -> Study:
    """Simulate scenarios, or changes to the first, and give their differences from it.

    Each runs `plan`, or else today's; with `optimize`, each gets its own best plan, by `method`
    within `time_limit_s`. With `precision_pct`, replications are added, up to `max_replications`,
    until the 95% interval of each difference in `measure` reaches no further each way than that
    percentage of the first scenario's mean.
    """
    if not others:
        raise InputError(
            Fault("compare", "there is only one scenario", "give another, or a change")
        )
    scenarios = [base, *(other for other in others if isinstance(other, Scenario))]
    for other in scenarios:
        if other.kind != base.kind:
            problem = f"it is a {other.kind} scenario, and the first is a {base.kind} one"
            raise InputError(Fault(other.name, problem, "compare two of one kind"))
    by_folder = len({each.name for each in scenarios}) < len(scenarios)
    cases = [
        Case(each.path.stem if by_folder and each.path else each.name, each)
        if isinstance(each, Scenario)
        else _variant(base, each)
        for each in (base, *others)
    ]
    return _study("compare", cases, pd.DataFrame(index=range(len(cases))), **options)


def sweep(
    base: Scenario, vary: Mapping[str, Iterable[Any]], **options: Unpack[StudyOptions]
) -> Study:
    """Compare every combination of the values of some changes with the scenario as it is.

    `vary` is such as `{"demand": [1, 1.2, 1.4], "dispatcher": ["fcfs", "lookahead"]}`. The
    keywords are those of `compare`.
    """
    values = {key: [own] if isinstance(own, str) else list(own) for key, own in vary.items()}
    if not values or not 0 < (number := math.prod(map(len, values.values()))) <= MOST_CASES:
        problem = f"it has {number if values else 0:,} cases"
        raise InputError(Fault("the sweep", problem, f"give from 1 to {MOST_CASES:,}"))
    points = [dict(zip(values, own, strict=True)) for own in itertools.product(*values.values())]
    cases = [Case(base.name, base), *(_variant(base, point) for point in points)]
    return _study("sweep", cases, pd.DataFrame([dict(case.changes) for case in cases]), **options)


def _variant(base: Scenario, changes: Changes) -> Case:
    texts = tuple((key, as_text(value)) for key, value in changes.items())
    return Case("; ".join(f"{key}={text}" for key, text in texts) or base.name, base, texts)


def _study(
    command: str,
    cases: list[Case],
    varied: pd.DataFrame,
    *,
    plan: PlanSource | None = None,
    model: ModelSource | None = None,
    optimize: bool = False,
    method: str = "auto",
    time_limit_s: float = 20,
    measure: str | None = None,
    precision_pct: float | None = None,
    max_replications: int = 200,
    **options: Unpack[JobOptions],
) -> Study:
    base = cases[0].base
    if optimize and plan is not None:
        raise InputError(Fault("plan", "it cannot be both held and optimised", "choose one"))
    design = Design(
        plan_given(base, plan),
        model_given(base, model),
        search_given(base, method, time_limit_s, "highs") if optimize else None,
        *(measure, precision_pct, max_replications),
    )
    with start_job(command, **options) as job:
        return run_study(cases, design, job, varied)
