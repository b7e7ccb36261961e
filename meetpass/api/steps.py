"""The public functions for the steps of the loop, and for the whole of it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from meetpass.api.arguments import (
    JobOptions,
    ModelSource,
    PlanSource,
    ScenarioSource,
    model_given,
    plan_given,
    public,
    require_kind,
    scenario_given,
    search_given,
    start_job,
)
from meetpass.kinds import kind_named
from meetpass.report import reporter
from meetpass.results.joining import joined, model_of, result_of, verification_of
from meetpass.results.steps import Model, Result, Simulation, Verification, planned_of
from meetpass.workflow import steps
from meetpass.workflow.loop import run_loop
from scenarios.faults import Fault, InputError
from scenarios.io.dialects import Dialect
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from calibrate.routing.records.files import RecordSource
    from calibrate.routing.records.zones import TimeZones
    from sim.line.policy import Policy


@public
def simulate(
    scenario: ScenarioSource,
    plan: PlanSource | None = None,
    *,
    days: int | None = None,
    replications: int | None = None,
    dispatcher: "Policy | str | None" = None,
    trace: bool = False,
    **options: Unpack[JobOptions],
) -> Simulation:
    """Simulate a plan, or else today's.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    plan : Result, DataFrame, mapping of DataFrames, str or Path, optional
        A plan, or its `plan.csv` or folder. By default, today's.
    days, replications : int, optional
        The days counted in each replication, and how many are run. By default, the scenario's.
    dispatcher : str or callable, optional
        "lookahead", "fcfs", or a function from a `MoveRequest` to a track, a `Hold`, or None to go
        by whichever track suits. No answer can cause a deadlock or starve a train.
    trace : bool
        Whether to record each signal block held, passenger or car too.
    seed : int
        1 by default. Of this and the four keywords below, only the seed changes a result.
    workers : int, optional
        Processes. By default all cores, or one inside your own pool or thread.
    cluster : str, optional
        The address of a Dask scheduler, to use its workers instead.
    resume : str or Path, optional
        A folder that caches finished tasks, so that none is run again.
    progress : bool
        Whether to show bars on a terminal. Long work also logs a line now and then, at level INFO.

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        For a fault in the scenario, the plan or an argument.
    """
    named, policy = (None, dispatcher) if callable(dispatcher) else (dispatcher, None)
    scenario = scenario_given(scenario, days=days, replications=replications, dispatcher=named)
    kind, page = scenario.kind, reporter.reporter_named(scenario.kind).simulation_page
    with start_job("simulate", **options) as job:
        chosen = plan_given(scenario, plan)
        simulated = steps.simulate(kind_named(kind), scenario, chosen, job, policy, trace)
        return Simulation(**joined(job, kind, simulated, reporter.of_simulation, page))


@public
def calibrate(
    source: "Scenario | RecordSource",
    *,
    columns: dict[str, str] | None = None,
    scenario: ScenarioSource | None = None,
    draft: str | Path | None = None,
    time_zone: "TimeZones | None" = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    durations: str | None = None,
    **options: Unpack[JobOptions],
) -> Model:
    """Fit times to simulations of a scenario, or to records of real trains.

    Parameters
    ----------
    source : Scenario, DataFrame, str, Path, or a list of files
        A scenario, or its path or name; or records, as station-by-station times or in the form of
        `runs.csv`.
    columns : dict, optional
        For records: the header of each role that its name does not tell, as `{"train": "No."}`.
    scenario : Scenario, str or Path, optional
        For records: a scenario whose variation and incidents are tuned to them too.
    draft : str or Path, optional
        For records: a new folder, for a first scenario that is made from them and so tuned.
    time_zone : str or dict, optional
        For records in local time: their zone, such as "Europe/Berlin", or each station's, as
        `{"Gary": "America/Chicago", "*": "America/New_York"}`, where "*" is all the others.
    encoding, decimal_mark, durations : str, optional
        For records that could be read in two ways, as in a scenario's settings.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        For a fault in the input, or too few records to fit.
    """
    from calibrate.routing.records.files import names_scenario

    for_records = columns or scenario or draft or time_zone is not None
    if isinstance(source, str | Path) and not for_records and names_scenario(str(source)):
        source = scenario_given(source)
    if isinstance(source, Scenario) and for_records:
        problem = "columns, zones, a scenario to tune and a draft go with records, not a scenario"
        raise InputError(Fault(source.name, problem, "give the records first"))
    with start_job("calibrate", **options) as job:
        if isinstance(source, Scenario):
            return model_of(job, kind_named(source.kind).calibrate(source, job))
        from meetpass.report.records import pages, wording
        from meetpass.studies.records.calibration import calibrate_records

        line, folder = (
            scenario_given(scenario) if scenario else None,
            Path(draft) if draft else None,
        )
        settings = {"encoding": encoding, "decimal_mark": decimal_mark, "durations": durations}
        dialect = Dialect.checked(settings)
        fit = calibrate_records(source, columns or {}, dialect, time_zone, line, folder, job)
        parts = joined(job, "routing", fit, wording.of_records, pages.of_records)
        return Model(**parts, _calibrated=fit)


@public
def optimize(
    scenario: ScenarioSource,
    model: ModelSource | None = None,
    *,
    method: str = "auto",
    time_limit_s: float = 60,
    solver: str = "highs",
    **options: Unpack[JobOptions],
) -> Result:
    """Find a plan, and a bound on the cost of the best one.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    model : Model, str or Path, optional
        Fitted times, or their `model.json`. By default the scenario's own times are used, and
        only those that it lacks are fitted.
    method : str
        "auto", or one of the kind's methods, such as "mip".
    time_limit_s : float
        Seconds for each search.
    solver : str
        The Pyomo solver for the mixed-integer model.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Result
        Its `status` is "infeasible" if no plan was found that keeps every rule.

    Raises
    ------
    InputError
        For a fault in the scenario, the model or an argument.
    """
    scenario = scenario_given(scenario)
    kind, search = kind_named(scenario.kind), search_given(scenario, method, time_limit_s, solver)
    model, fit = model_given(scenario, model)
    with start_job("optimize", scenario, **options) as job:
        fit = fit or kind.fit_missing_times(scenario, job)
        return result_of(job, steps.search(kind, scenario, fit, search, job), model)


@public
def evaluate(
    scenario: ScenarioSource,
    plan: PlanSource | None = None,
    model: ModelSource | None = None,
    **options: Unpack[JobOptions],
) -> Result:
    """Cost a plan, or else today's, and check its rules, with no search.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    plan : Result, DataFrame, mapping of DataFrames, str or Path, optional
        A plan, or its `plan.csv` or folder. By default, today's.
    model : Model, str or Path, optional
        Fitted times, or their `model.json`. By default the scenario's own times are used, and
        only those that it lacks are fitted.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Result
        Broken rules are listed in its `violations`.

    Raises
    ------
    InputError
        For a fault in the scenario, the plan's tables, the model or an argument.
    """
    scenario = scenario_given(scenario)
    kind, chosen = kind_named(scenario.kind), plan_given(scenario, plan)
    model, fit = model_given(scenario, model)
    with start_job("evaluate", **options) as job:
        fit = fit or kind.fit_missing_times(scenario, job)
        return result_of(job, kind.evaluate(scenario, chosen, fit), model)


@public
def verify(
    scenario: ScenarioSource,
    result: Result,
    *,
    days: int | None = None,
    replications: int | None = None,
    trace: bool = False,
    **options: Unpack[JobOptions],
) -> Verification:
    """Check a plan, simulate it beside today's on seeds that no fit has seen, and judge it.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    result : Result
        Its plan is checked as its tables are now, on this scenario and with the result's model.
    days, replications : int, optional
        The days counted in each replication, and how many are run. By default, the scenario's.
    trace : bool
        Whether to record each signal block held, passenger or car too.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Verification

    Raises
    ------
    InputError
        If the plan or its model cannot be read for this scenario, or for a fault in an argument.
    """
    scenario = scenario_given(scenario, days=days, replications=replications)
    kind = kind_named(scenario.kind)
    require_kind("the result", result, scenario)
    with start_job("verify", **options) as job:
        planned = steps.recheck(kind, scenario, planned_of(result), result.tables, job)
        verified = steps.verify(kind, planned, job, 0, trace)
        return verification_of(job, replace(planned, verified=verified))


@public
def run(
    scenario: ScenarioSource,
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
    """Calibrate, optimise and verify, again until the simulator agrees with the prediction.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario, its folder or workbook, or the name of an example.
    model : Model, str or Path, optional
        Fitted times, or their `model.json`. By default they are fitted first.
    method : str
        "auto", or one of the kind's methods, such as "mip".
    time_limit_s : float
        Seconds for each search.
    solver : str
        The Pyomo solver for the mixed-integer model.
    days, replications : int, optional
        The days counted in each replication, and how many are run. By default, the scenario's.
    trace : bool
        Whether to record each signal block held, passenger or car too.
    **options
        `seed`, `workers`, `cluster`, `resume` and `progress`, as in `simulate`.

    Returns
    -------
    Result
        The first plan that is confirmed, or else the one that simulated best.

    Raises
    ------
    InputError
        For a fault in the scenario, the model or an argument.
    """
    scenario = scenario_given(scenario, days=days, replications=replications)
    kind, search = kind_named(scenario.kind), search_given(scenario, method, time_limit_s, solver)
    model, fit = model_given(scenario, model)
    with start_job("run", scenario, **options) as job:
        return result_of(job, run_loop(kind, scenario, fit, search, job, trace), model)
