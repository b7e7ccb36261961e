"""The functions of the public API.

Every function that simulates takes these keywords, none of which but the first changes a result:

    seed      1 by default
    workers   processes. By default all cores on Linux, and one elsewhere, where a script that asks
              for more must guard its code with `if __name__ == "__main__":`
    cluster   the address of a Dask scheduler, to use its workers instead
    resume    a folder in which finished pieces are saved, so that none is ever run again
    progress  whether to show bars on a terminal
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from meetpass.api.arguments import (
    ModelSource,
    PlanSource,
    model_given,
    model_needed,
    plan_given,
    require_kind,
    search_given,
)
from meetpass.kinds import kind_named
from meetpass.results.output import given
from meetpass.results.steps import Model, Result, Simulation, Study, Verification
from meetpass.studies.loading import changed, read_scenario
from meetpass.workflow.jobs import JobOptions, start_job
from meetpass.workflow.loop import run_loop
from scenarios.faults import Fault, InputError
from scenarios.io.dialects import Dialect
from scenarios.io.settings import entries_from_mapping
from scenarios.io.sources import example_names, open_source, source_from_frames
from scenarios.scenario import Scenario, source_of

if TYPE_CHECKING:
    from calibrate.routing.records.files import RecordSource
    from sim.line.policy import Policy

_KIND_WITH_TABLE = {"segments": "metro", "yards": "freight"}


def examples() -> list[str]:
    """The names of the bundled examples, which `load` takes."""
    return example_names()


def load(scenario: str | Path, /, **settings: Any) -> Scenario:
    """Read a folder, a workbook or a bundled example. Keywords are changes to it: a setting,
    `demand=1.2`, or a cell such as `**{"links.main.tracks": 2}`.

    Raises `InputError` with every fault found.
    """
    return read_scenario(open_source(scenario).overridden(settings))


def build(base: Scenario | None = None, /, **parts: Any) -> Scenario:
    """Make a scenario from keywords: each DataFrame is a table, and anything else a change.

    With a `base`, the parts replace its own and the rest is kept. Without one, `kind` follows
    from the tables.
    """
    frames = {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame)}
    settings = {name: part for name, part in parts.items() if name not in frames}
    if base is None:
        kind = next((k for name, k in _KIND_WITH_TABLE.items() if name in frames), "routing")
        return read_scenario(source_from_frames(frames, {"kind": kind} | settings))
    if not frames:
        return changed(base, entries_from_mapping("overrides", settings))
    return read_scenario(source_of(base, frames).overridden(settings))


def simulate(
    scenario: Scenario,
    plan: PlanSource | None = None,
    *,
    days: int | None = None,
    replications: int | None = None,
    dispatcher: "Policy | str | None" = None,
    trace: bool = False,
    **options: Unpack[JobOptions],
) -> Simulation:
    """Simulate a plan, or else today's. `trace` also records which train held which block.

    `dispatcher` is "lookahead", "fcfs", or a function from a `MoveRequest` to a track, a `Hold`,
    or None to go by whichever track suits. No answer can cause a deadlock or starve a train.
    """
    named, policy = (None, dispatcher) if callable(dispatcher) else (dispatcher, None)
    scenario = _with(scenario, days=days, replications=replications, dispatcher=named)
    kind = kind_named(scenario.kind)
    with start_job("simulate", **options) as job:
        return kind.simulate(scenario, plan_given(scenario, plan), job, policy, trace)


def simulate_yard(
    scenario: Scenario,
    yard: str,
    *,
    cars_per_day: float | None = None,
    train_cars: int | None = None,
    days: int | None = None,
    replications: int | None = None,
    **options: Unpack[JobOptions],
) -> Simulation:
    """Simulate one yard of a freight scenario alone, with trains that come at random.

    By default the load is two thirds of `classify_cars_per_period`, in trains of `max_cars`.
    """
    from meetpass.studies import yard as yard_study

    scenario = _with(scenario, days=days, replications=replications)
    with start_job("simulate", **options) as job:
        return yard_study.simulate_yard(scenario, yard, cars_per_day, train_cars, job)


def calibrate(
    source: "Scenario | RecordSource",
    *,
    columns: dict[str, str] | None = None,
    scenario: Scenario | str | Path | None = None,
    draft: str | Path | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    durations: str | None = None,
    **options: Unpack[JobOptions],
) -> Model:
    """Fit times to simulations of a scenario, or to records: a table, files or a folder.

    Records are station-by-station times, whose `columns` map roles to headers where their names
    do not tell, or in the form of `runs.csv`. With a `scenario`, its variation and incidents are
    tuned to them too. `draft` is a new folder, for a first scenario made from them and so tuned.
    The last three are for records that could be read in two ways, as in a scenario's settings.
    """
    if isinstance(source, Scenario) and (columns or scenario or draft):
        problem = "columns, a scenario to tune and a draft go with records, and this is a scenario"
        raise InputError(Fault(source.name, problem, "give the records first"))
    with start_job("calibrate", **options) as job:
        if isinstance(source, Scenario):
            return kind_named(source.kind).calibrate(source, job)
        from meetpass.studies.records.calibration import calibrate_records

        line = load(scenario) if isinstance(scenario, str | Path) else scenario
        folder = Path(draft) if draft else None
        settings = {"encoding": encoding, "decimal_mark": decimal_mark, "durations": durations}
        return calibrate_records(
            source, columns or {}, Dialect.checked(settings), line, folder, job
        )


def optimize(
    scenario: Scenario,
    model: ModelSource | None = None,
    *,
    method: str = "auto",
    time_limit_s: float = 60,
    solver: str = "highs",
    **options: Unpack[JobOptions],
) -> Result:
    """Find a plan and a bound. With no model, the scenario's own times are used, or else fitted."""
    kind, search = kind_named(scenario.kind), search_given(scenario, method, time_limit_s, solver)
    with start_job("optimize", **options) as job:
        return kind.search(scenario, model_needed(scenario, model, job), search, job, None)


def evaluate(
    scenario: Scenario,
    plan: PlanSource | None = None,
    model: ModelSource | None = None,
    **options: Unpack[JobOptions],
) -> Result:
    """Cost a plan, or else today's, and check its rules, with no search."""
    kind = kind_named(scenario.kind)
    chosen = plan_given(scenario, plan)
    with start_job("evaluate", **options) as job:
        return kind.evaluate(scenario, chosen, model_needed(scenario, model, job), job)


def verify(
    scenario: Scenario,
    result: Result,
    *,
    days: int | None = None,
    replications: int | None = None,
    trace: bool = False,
    **options: Unpack[JobOptions],
) -> Verification:
    """Simulate a result's plan beside today's, on seeds that no calibration uses."""
    scenario = _with(scenario, days=days, replications=replications)
    require_kind("the result", result, scenario)
    with start_job("verify", **options) as job:
        # The loop's rounds start at 1, and later rounds are fitted to what they saw.
        return kind_named(scenario.kind).verify(scenario, result, job, 0, trace)


def run(
    scenario: Scenario,
    model: ModelSource | None = None,
    *,
    method: str = "auto",
    time_limit_s: float = 20,
    solver: str = "highs",
    days: int | None = None,
    replications: int | None = None,
    trace: bool = False,
    **options: Unpack[JobOptions],
) -> Result:
    """Calibrate, optimise and verify, again until they agree. The limit is for each search."""
    scenario = _with(scenario, days=days, replications=replications)
    search = search_given(scenario, method, time_limit_s, solver)
    with start_job("run", **options) as job:
        return run_loop(scenario, model_given(scenario, model), search, job, trace)


def capacity(
    scenario: Scenario,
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
    """Simulate delay against traffic, and rank track projects by the delay they save per dollar.

    Without `projects`, up to `candidates` are proposed. One with no cost of its own is costed at
    `track_cost` a mile (a km, in a metric scenario) and `turnout_cost` an end. `link` studies one
    link of a network alone. `build(scenario, links=study.links, sidings=study.sidings)` is the
    scenario with the budget's set built, or else the top project.
    """
    from meetpass.studies.capacity.study import Question, study

    scenario = _with(scenario, days=days, replications=replications)
    question = Question(
        projects, budget, link, candidates, track_cost, turnout_cost, curve, ranking
    )
    with start_job("capacity", **options) as job:
        return study(scenario, question, job)


def _with(scenario: Scenario, **settings: Any) -> Scenario:
    return build(scenario, **given(settings))
