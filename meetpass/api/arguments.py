"""Turn what a caller gives for a plan, a model or a search into what the steps take."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from calibrate.model import read_model
from meetpass.kinds import KINDS, kind_named
from meetpass.parallel.workers import Workers
from meetpass.results.steps import Model, Result
from meetpass.workflow.jobs import Job, SearchOptions
from opt.options import check_options
from scenarios.faults import Fault, InputError
from scenarios.io.files import files_in
from scenarios.scenario import Scenario

PlanSource: TypeAlias = Result | pd.DataFrame | Mapping[str, pd.DataFrame] | str | Path
ModelSource = Model | str | Path


def load_model(path: str | Path) -> Model:
    """Read a `model.json`, or the one in a folder of results."""
    file = Path(path)
    if file.is_dir():
        named = (each for each in files_in(file) if each.name.casefold() == "model.json")
        file = next(named, file / "model.json")
    fitted = read_model(file, lambda name: kind_named(name).saved_model if name in KINDS else None)
    return kind_named(fitted.kind).model_of(fitted, None, Job("calibrate", 1, Workers(1)))


def search_given(
    scenario: Scenario, method: str, time_limit_s: float, solver: str
) -> SearchOptions:
    check_options(method, time_limit_s, solver, kind_named(scenario.kind).methods)
    return SearchOptions(method, time_limit_s, solver)


def plan_given(scenario: Scenario, plan: PlanSource | None) -> Any:
    kind = kind_named(scenario.kind)
    if isinstance(plan, Result):
        require_kind("the result", plan, scenario)
        return kind.plan_of(scenario, plan)
    return None if plan is None else kind.read_plan(scenario, plan)


def model_given(scenario: Scenario, given: ModelSource | None) -> Model | None:
    model = load_model(given) if isinstance(given, str | Path) else given
    if model:
        require_kind("the model" if model is given else str(given), model, scenario)
    return model


def model_needed(scenario: Scenario, given: ModelSource | None, job: Job) -> Model | None:
    """The model given, else none where the scenario has its own times, else a new one."""
    kind = kind_named(scenario.kind)
    if given is None and kind.needs_model(scenario):
        return kind.calibrate(scenario, job)
    return model_given(scenario, given)


def require_kind(what: str, output: Model | Result, scenario: Scenario) -> None:
    if output.summary["kind"] != scenario.kind:
        problem = f"it is for a {output.summary['kind']} scenario, not a {scenario.kind} one"
        raise InputError(Fault(what, problem, "give one that was made for this scenario"))
