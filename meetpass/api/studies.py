"""The public functions for studies: what-if, capacity, and one yard alone."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd
from pandas.api.types import is_list_like

from meetpass.api.arguments import (
    JobOptions,
    ModelSource,
    PlanSource,
    ScenarioSource,
    model_given,
    plan_given,
    public,
    scenario_given,
    search_given,
    start_job,
)
from meetpass.report.what_if import pages, wording
from meetpass.results.joining import joined
from meetpass.results.steps import Simulation, Study
from meetpass.studies.what_if.cases import Case
from meetpass.studies.what_if.running import StudyDesign, run_study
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


@public
def compare(
    base: ScenarioSource, *others: ScenarioSource | Changes, **options: Unpack[StudyOptions]
) -> Study:
    """Simulate scenarios on common random numbers, and give their differences from the first.

    Parameters
    ----------
    base : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    *others : Scenario, str, Path or dict
        Other scenarios of the same kind, or changes to the first such as `{"demand": 1.2}`.
    plan : Result, DataFrame, mapping of DataFrames, str or Path, optional
        The plan to hold in every case, or its `plan.csv` or folder. By default, today's.
    model : Model, str or Path, optional
        Fitted times, or their `model.json`. By default only missing times are fitted.
    optimize : bool
        Whether each case gets its own best plan instead, by `method` within `time_limit_s`.
    measure : str, optional
        The measure to lead with, such as "cost".
    precision_pct : float, optional
        Replications are added, up to `max_replications`, until the 95% interval of each difference
        in `measure` reaches no further each way than this percentage of the first case's mean.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Study
        Its `differences` table has a row for each case and measure.

    Raises
    ------
    InputError
        For a fault in a scenario, a change or an argument, before anything is simulated.
    """
    if not others:
        raise InputError(
            Fault("compare", "there is only one scenario", "give another, or a change")
        )
    base, rest = (
        scenario_given(base),
        [o if isinstance(o, Mapping) else scenario_given(o) for o in others],
    )
    scenarios = [base, *(other for other in rest if isinstance(other, Scenario))]
    for other in scenarios:
        if other.kind != base.kind:
            problem = f"it is a {other.kind} scenario, and the first is a {base.kind} one"
            raise InputError(Fault(other.name, problem, "compare two of one kind"))
    by_folder = len({each.name for each in scenarios}) < len(scenarios)
    cases = [
        Case(each.path.stem if by_folder and each.path else each.name, each)
        if isinstance(each, Scenario)
        else _variant(base, each)
        for each in (base, *rest)
    ]
    return _study("compare", cases, pd.DataFrame(index=range(len(cases))), **options)


@public
def sweep(
    base: ScenarioSource, vary: Mapping[str, Iterable[Any]], **options: Unpack[StudyOptions]
) -> Study:
    """Compare every combination of the values of some changes with the scenario as it is.

    Parameters
    ----------
    base : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    vary : dict
        Such as `{"demand": [1, 1.2, 1.4], "dispatcher": ["fcfs", "lookahead"]}`.
    **options
        The keywords of `compare`.

    Returns
    -------
    Study
        Its `differences` table has a column for each key that was varied.

    Raises
    ------
    InputError
        For a fault in the scenario, a change or an argument, before anything is simulated.
    """
    base = scenario_given(base)
    values = {key: list(own) if is_list_like(own) else [own] for key, own in vary.items()}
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
    design = StudyDesign(
        plan_given(base, plan),
        model_given(base, model)[1],
        search_given(base, method, time_limit_s, "highs") if optimize else None,
        *(measure, precision_pct, max_replications),
    )
    with start_job(command, **options) as job:
        found = run_study(cases, design, job, varied)
        return Study(**joined(job, base.kind, found, wording.of_study, pages.of_study))


@public
def capacity(
    scenario: ScenarioSource,
    projects: pd.DataFrame | str | Path | None = None,
    *,
    budget: float | None = None,
    link: str | None = None,
    candidates: int = 24,
    track_cost: float | None = None,
    turnout_cost: float | None = None,
    curve: bool = True,
    ranking: bool = True,
    days: int | None = None,
    replications: int | None = None,
    **options: Unpack[JobOptions],
) -> Study:
    """Simulate delay against traffic, and rank track projects by the delay saved per dollar.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    projects : DataFrame, str or Path, optional
        A table of project, link, start_mi, end_mi and cost. By default, some are proposed.
    budget : float, optional
        Also find the best set of projects within this sum.
    link : str, optional
        Study this link of a network alone.
    candidates : int
        The most projects to propose.
    track_cost, turnout_cost : float, optional
        For projects with no cost of their own: of a mile (a km in a metric scenario), and an end.
    curve, ranking : bool
        Whether to do each half of the study.
    days, replications : int, optional
        The days counted in each replication, and how many are run. By default, the scenario's.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Study
        `build(scenario, links=study.links, sidings=study.sidings)` is the scenario with the
        budget's set built, or else the top project.

    Raises
    ------
    InputError
        If the scenario is not a routing one, or for a fault in the projects or an argument.
    """
    from meetpass.report.capacity import pages, wording
    from meetpass.studies.capacity.study import Question, study

    scenario = scenario_given(scenario, days=days, replications=replications)
    asked = Question(projects, budget, link, candidates, track_cost, turnout_cost, curve, ranking)
    with start_job("capacity", **options) as job:
        found = study(scenario, asked, job)
        found = replace(found, notes=(*found.notes, *wording.caveats(found)))
        return Study(**joined(job, scenario.kind, found, wording.of_study, pages.of_study))


@public
def simulate_yard(
    scenario: ScenarioSource,
    yard: str,
    *,
    cars_per_day: float | None = None,
    train_cars: int | None = None,
    days: int | None = None,
    replications: int | None = None,
    **options: Unpack[JobOptions],
) -> Simulation:
    """Simulate one yard of a freight scenario alone, with trains that come at random.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    yard : str
        Its name.
    cars_per_day : float, optional
        Its load. By default, two thirds of what `classify_cars_per_period` allows.
    train_cars : int, optional
        The cars of each inbound train. By default, `max_cars`.
    days, replications : int, optional
        The days counted in each replication, and how many are run. By default, the scenario's.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        If the scenario has no such yard, or an argument is out of range.
    """
    from meetpass.report.freight.yard import answer, page
    from meetpass.studies.yard import study_yard

    scenario = scenario_given(scenario, days=days, replications=replications)
    with start_job("simulate", **options) as job:
        found = study_yard(scenario, yard, cars_per_day, train_cars, job)
        return Simulation(**joined(job, scenario.kind, found, answer, page))
