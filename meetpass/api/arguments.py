"""Check what a caller passes, and turn it into what the steps take."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ParamSpec, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd

from calibrate.model import read_model
from meetpass.kinds import KINDS, SomeModel, kind_named
from meetpass.loading import changed, read_scenario
from meetpass.parallel.workers import Workers
from meetpass.report.reporter import formatter_of
from meetpass.results.joining import model_of
from meetpass.results.steps import Model, Result, calibrated_of
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.kind import PlanTables
from meetpass.workflow.outcomes import given
from opt.options import check_options
from scenarios.faults import Fault, InputError, require_path, wrong_type
from scenarios.io.files import files_in
from scenarios.io.settings import entries_from_mapping
from scenarios.io.sources import open_source
from scenarios.scenario import Scenario

ScenarioSource: TypeAlias = Scenario | str | Path
PlanSource: TypeAlias = Result | PlanTables
ModelSource: TypeAlias = Model | str | Path
Arguments = ParamSpec("Arguments")
T = TypeVar("T")

_PATH = (str, os.PathLike)
_EXPECTED: dict[str, tuple[tuple[type, ...], str]] = {
    name: (types, advice)
    for names, types, advice in (
        ("seed workers train_cars candidates max_replications", (Integral,), "a whole number"),
        ("time_limit_s precision_pct cars_per_day", (Real,), "a number"),
        ("budget track_cost turnout_cost", (Real,), "a number"),
        ("method solver yard link measure cluster", (str,), "its name as text"),
        ("resume draft", _PATH, "a path"),
        ("result", (Result,), "what optimize, evaluate or run returned"),
        ("plan", (Result, pd.DataFrame, Mapping, *_PATH), "a Result, a DataFrame or a plan.csv"),
        ("model", (Model, *_PATH), "what calibrate returned, a Result's model, or a model.json"),
        ("projects", (pd.DataFrame, *_PATH), "a DataFrame or a file"),
        ("source", (Scenario, pd.DataFrame, Sequence, *_PATH), "a scenario, or records"),
        ("vary columns", (Mapping,), "a dict"),
    )
    for name in names.split()
}
_NEVER_NONE = "seed source result yard vary time_limit_s candidates max_replications"


def public(function: Callable[Arguments, T]) -> Callable[Arguments, T]:
    """NumPy's numbers become Python's, and an argument of the wrong type gets an `InputError`."""
    names = list(inspect.signature(function).parameters)[: function.__code__.co_argcount]

    @functools.wraps(function)
    def checked(*values: Any, **keywords: Any) -> T:
        first = map(_checked, [*names, *[""] * len(values)], values)
        return function(*first, **{name: _checked(name, own) for name, own in keywords.items()})

    return checked


def _checked(name: str, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    types, advice = _EXPECTED.get(name, ((object,), ""))
    if Integral in types and isinstance(value, float) and value.is_integer():
        return int(value)
    if not (isinstance(value, types) or (value is None and name not in _NEVER_NONE.split())):
        raise wrong_type(name, value, advice)
    return value


class JobOptions(TypedDict, total=False):
    """The keywords of every public function that simulates."""

    seed: int
    workers: int | None
    cluster: str | None
    resume: str | Path | None
    progress: bool


@contextmanager
def start_job(
    command: str,
    scenario: Scenario | None = None,
    /,
    *,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    resume: str | Path | None = None,
    progress: bool = False,
) -> Iterator[Job]:
    """With a scenario, the bar of a search shows costs in its currency."""
    if seed < 0:
        raise InputError(Fault("seed", f"{seed} is out of range", "give 0 or more"))
    if workers is not None and workers < 1:
        raise InputError(Fault("workers", f"{workers} is out of range", "give 1 or more"))
    with Workers(workers, progress, cluster, None if resume is None else Path(resume)) as pool:
        yield Job(command, seed, pool, formatter_of(scenario).search if scenario else None)


def load_model(path: str | Path) -> Model:
    """Read a fitted model.

    Parameters
    ----------
    path : str or Path
        A `model.json`, or the folder of results that holds one.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a later version.
    """
    file = require_path("path", path)
    if file.is_dir():
        named = (each for each in files_in(file) if each.name.casefold() == "model.json")
        file = next(named, file / "model.json")
    fitted = read_model(file, lambda name: kind_named(name).saved_model if name in KINDS else None)
    model = kind_named(fitted.kind).describe_model(fitted, None)
    return model_of(Job("calibrate", 1, Workers(1)), model)


def scenario_given(scenario: object, /, **settings: Any) -> Scenario:
    """Settings that are None stay as the scenario has them."""
    if isinstance(scenario, _PATH):
        scenario = read_scenario(open_source(os.fspath(scenario)))
    if not isinstance(scenario, Scenario):
        raise wrong_type("scenario", scenario, "a Scenario, a path, or the name of an example")
    return changed(scenario, entries_from_mapping("overrides", given(settings)))


def search_given(
    scenario: Scenario, method: str, time_limit_s: float, solver: str
) -> SearchOptions:
    check_options(method, time_limit_s, solver, kind_named(scenario.kind).methods)
    return SearchOptions(method, time_limit_s, solver)


def plan_given(scenario: Scenario, plan: PlanSource | None) -> Any:
    kind = kind_named(scenario.kind)
    if isinstance(plan, Result):
        require_kind("the result", plan, scenario)
        return kind.plan_in(scenario, plan.tables)
    return None if plan is None else kind.read_plan(scenario, plan)


def model_given(
    scenario: Scenario, source: ModelSource | None
) -> tuple[Model | None, SomeModel | None]:
    """The model as the caller knows it, and as the steps take it."""
    if source is None:
        return None, None
    model = source if isinstance(source, Model) else load_model(source)
    require_kind("the model" if model is source else str(source), model, scenario)
    return model, calibrated_of(model)


def require_kind(what: str, output: Model | Result, scenario: Scenario) -> None:
    if output.summary["kind"] != scenario.kind:
        problem = f"it is for a {output.summary['kind']} scenario, not a {scenario.kind} one"
        raise InputError(Fault(what, problem, "give one that was made for this scenario"))
