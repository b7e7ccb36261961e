"""The functions of the public API.

Every function that simulates takes `seed`, `workers` and `progress`. A seed gives the same result
whatever the number of workers. By default all cores are used on Linux, and one elsewhere, where a
script that asks for more must guard its code with `if __name__ == "__main__":`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from calibrate.model import read_model
from meetpass.jobs import Job, Search
from meetpass.kinds import KINDS, read_scenario
from meetpass.loop import model_for, run_loop
from meetpass.model import Model
from meetpass.results import Result, Simulation, Verification
from meetpass.routing.calibration import calibrate_records, model_of
from meetpass.workers import Workers
from opt.options import check_options
from scenarios.faults import Fault, InputError
from scenarios.io.sources import example_names, open_source, source_from_frames
from scenarios.railway.model import Railway
from scenarios.scenario import source_of
from sim.line.policy import Policy

PlanSource: TypeAlias = Result | pd.DataFrame | str | Path
ModelSource = Model | str | Path


def examples() -> list[str]:
    """The names of the bundled examples, which `load` takes."""
    return example_names()


def load(scenario: str | Path, /, **settings: Any) -> Railway:
    """Read a folder, a workbook or a bundled example. Keywords replace its settings.

    Raises `InputError` with every fault found.
    """
    return read_scenario(open_source(scenario).overridden(settings))


def build(base: Railway | None = None, /, **parts: Any) -> Railway:
    """Make a scenario from keywords: each DataFrame is a table, and anything else a setting.

    With a `base`, the parts replace its own and the rest is kept.
    """
    frames = {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame)}
    settings = {name: part for name, part in parts.items() if name not in frames}
    if base is None:
        return read_scenario(source_from_frames(frames, {"kind": "routing"} | settings))
    return KINDS[base.kind].read(source_of(base, frames).overridden(settings))


def load_model(path: str | Path) -> Model:
    """Read a `model.json`, or the one in a folder of results."""
    file = Path(path) / "model.json" if Path(path).is_dir() else Path(path)
    return model_of(read_model(file), None, Job("calibrate", 1, Workers(1)))


def simulate(
    scenario: Railway,
    plan: PlanSource | None = None,
    *,
    days: int | None = None,
    replications: int | None = None,
    dispatcher: Policy | str | None = None,
    trace: bool = False,
    seed: int = 1,
    workers: int | None = None,
    progress: bool = False,
) -> Simulation:
    """Simulate a plan, or else today's. `trace` also records which train held which block.

    `dispatcher` is "lookahead", "fcfs", or a function from a `MoveRequest` to a track, a `Hold`,
    or None to go by whichever track suits. No answer can cause a deadlock or starve a train.
    """
    named, policy = (None, dispatcher) if callable(dispatcher) else (dispatcher, None)
    scenario = _with(scenario, days=days, replications=replications, dispatcher=named)
    kind = KINDS[scenario.kind]
    with _job("simulate", seed, workers, progress) as job:
        return kind.simulate(scenario, kind.read_plan(scenario, _plan(plan)), job, policy, trace)


def calibrate(
    source: Railway | pd.DataFrame | str | Path,
    *,
    seed: int = 1,
    workers: int | None = None,
    progress: bool = False,
) -> Model:
    """Fit running times to simulations of a scenario, or to records in the form of `runs.csv`."""
    with _job("calibrate", seed, workers, progress) as job:
        if isinstance(source, pd.DataFrame | str | Path):
            return calibrate_records(source, job)
        return KINDS[source.kind].calibrate(source, job)


def optimize(
    scenario: Railway,
    model: ModelSource | None = None,
    *,
    method: str = "auto",
    time_limit_s: float = 60,
    solver: str = "highs",
    export: str | Path | None = None,
    seed: int = 1,
    workers: int | None = None,
    progress: bool = False,
) -> Result:
    """Find a plan and a bound. With no model, the scenario's own times are used, or fitted first.

    `export` also writes the mixed-integer model, to a file ending in .mps or .lp.
    """
    kind, search = KINDS[scenario.kind], _search(scenario, method, time_limit_s, solver)
    if export is not None and Path(export).suffix.casefold() not in (".mps", ".lp"):
        raise InputError(Fault(str(export), "this is not a model file", "end it in .mps or .lp"))
    with _job("optimize", seed, workers, progress) as job:
        result = kind.optimize(scenario, model_for(scenario, _model(model), job), search, job, None)
    if export is not None:
        kind.export(result, Path(export))
    return result


def evaluate(
    scenario: Railway,
    plan: PlanSource | None = None,
    model: ModelSource | None = None,
    *,
    seed: int = 1,
    workers: int | None = None,
    progress: bool = False,
) -> Result:
    """Cost a plan, or else today's, and check its rules, with no search."""
    kind = KINDS[scenario.kind]
    routes = kind.read_plan(scenario, _plan(plan))
    with _job("evaluate", seed, workers, progress) as job:
        return kind.evaluate(scenario, routes, model_for(scenario, _model(model), job), job)


def verify(
    scenario: Railway,
    result: Result,
    *,
    days: int | None = None,
    replications: int | None = None,
    trace: bool = False,
    seed: int = 1,
    workers: int | None = None,
    progress: bool = False,
) -> Verification:
    """Simulate a result's plan beside today's, on seeds that no calibration uses."""
    scenario = _with(scenario, days=days, replications=replications)
    with _job("verify", seed, workers, progress) as job:
        # The loop's rounds start at 1, and later rounds are fitted to what they saw.
        return KINDS[scenario.kind].verify(scenario, result, job, 0, trace)


def run(
    scenario: Railway,
    model: ModelSource | None = None,
    *,
    method: str = "auto",
    time_limit_s: float = 20,
    solver: str = "highs",
    days: int | None = None,
    replications: int | None = None,
    trace: bool = False,
    seed: int = 1,
    workers: int | None = None,
    progress: bool = False,
) -> Result:
    """Calibrate, optimise and verify, again until they agree. The limit is for each search."""
    scenario = _with(scenario, days=days, replications=replications)
    search = _search(scenario, method, time_limit_s, solver)
    with _job("run", seed, workers, progress) as job:
        return run_loop(scenario, _model(model), search, job, trace)


@contextmanager
def _job(command: str, seed: int, workers: int | None, progress: bool) -> Iterator[Job]:
    if seed < 0:
        raise InputError(Fault("seed", f"{seed} is out of range", "give 0 or more"))
    if workers is not None and workers < 1:
        raise InputError(Fault("workers", f"{workers} is out of range", "give 1 or more"))
    with Workers(workers, progress) as pool:
        yield Job(command, seed, pool)


def _with(scenario: Railway, **settings: Any) -> Railway:
    changes = {name: value for name, value in settings.items() if value is not None}
    return replace(build(scenario, **changes), notes=scenario.notes) if changes else scenario


def _search(scenario: Railway, method: str, time_limit_s: float, solver: str) -> Search:
    check_options(method, time_limit_s, solver, KINDS[scenario.kind].methods)
    return Search(method, time_limit_s, solver)


def _plan(plan: PlanSource | None) -> pd.DataFrame | str | Path | None:
    return plan.plan if isinstance(plan, Result) else plan


def _model(model: ModelSource | None) -> Model | None:
    return load_model(model) if isinstance(model, str | Path) else model
