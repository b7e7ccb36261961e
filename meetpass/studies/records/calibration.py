"""Fit running times to records of either form, and tune a scenario's simulator to them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from calibrate.routing.model import FittedModel
from calibrate.routing.records.files import RecordSource, is_runs, open_records
from calibrate.routing.runs import read_runs
from calibrate.routing.train_fit import fit_trains
from meetpass.report.page import Page
from meetpass.report.records import wording
from meetpass.results.output import Output
from meetpass.results.steps import Model
from meetpass.studies.records.draft import draft_scenario
from meetpass.studies.records.pairing import observed_at_stations, observed_on_links
from meetpass.studies.records.study import Fitted, fit_records
from meetpass.studies.records.tuning import Tuning, tune, with_disturbances
from meetpass.workflow.jobs import Job
from meetpass.workflow.routing.calibration import model_of
from meetpass.workflow.routing.model import RoutingModel
from scenarios.faults import Fault, InputError
from scenarios.io.dialects import Dialect
from scenarios.io.grids import Grid
from scenarios.railway.model import Railway
from scenarios.scenario import Scenario, require_empty
from scenarios.words import count


def calibrate_records(
    records: RecordSource,
    columns: Mapping[str, str],
    dialect: Dialect,
    scenario: Scenario | None,
    draft: Path | None,
    job: Job,
) -> Model:
    """`draft` is a folder for a scenario that is made from the records, and tuned to them."""
    if scenario and draft:
        problem = "a draft is for records that have no scenario yet"
        raise InputError(Fault("--draft", problem, "give either a scenario or a draft"))
    if not isinstance(scenario, Railway | None):
        problem = f"records of trains tune a routing scenario, and this is a {scenario.kind} one"
        raise InputError(Fault(scenario.name, problem, "give a routing scenario of the same line"))
    grids, notes = open_records(records, columns, dialect)
    of_runs = [grid for grid in grids if is_runs(grid, columns)]
    if of_runs and len(grids) > 1:
        problem = "a table of runs, with enter_h and exit_h, is read on its own"
        raise InputError(Fault(of_runs[0].file, problem, "join the files, or give only this one"))
    if of_runs and draft:
        problem = "a table of runs names no stations to draft a scenario from"
        raise InputError(Fault(grids[0].file, problem, "give station-by-station times"))
    if of_runs:
        return _from_runs(grids[0], scenario, job)
    if draft:
        require_empty(draft)
    return _from_stations(fit_records(grids, columns, scenario), notes, scenario, draft, job)


def _from_stations(
    fitted: Fitted, notes: list[str], railway: Railway | None, draft: Path | None, job: Job
) -> Model:
    figures, source, tuning = fitted.figures(), fitted.journeys.source, None
    answer = list(wording.of_fit(fitted, figures))
    if railway := draft_scenario(fitted) if draft else railway:
        observed = observed_at_stations(fitted.journeys.calls, railway, source)
        tuning = tune(railway, observed, figures["journeys"], source, job)
        if draft:
            with_disturbances(railway, tuning.found.disturbances).save(draft)
            answer.append(f"The tuned draft is saved as '{draft}'. Correct what it assumes.")
    else:
        notes.append(
            "To tune the simulator too, add --scenario SCENARIO, or --draft DIR for a new one."
        )
    model = RoutingModel(
        summary=job.summary("routing") | figures,
        answer=tuple(answer),
        tables=fitted.tables(),
        notes=(*fitted.journeys.notes, *notes),
        _fitted=FittedModel(per_train=fitted.regressions),
        _page=lambda output: _page(output, fitted, None),
    )
    return _with_tuning(model, fitted, tuning) if tuning else model


def _from_runs(grid: Grid, railway: Railway | None, job: Job) -> Model:
    runs, notes = read_runs(grid)
    per_train = fit_trains(runs)
    if not per_train:
        raise InputError(Fault(grid.file, "no class of train has ten runs", "give more records"))
    if left_out := len(runs) - sum(regression.runs for regression in per_train):
        notes.append(f"Classes of fewer than ten runs are left out: {count(left_out, 'run')}.")
    trains = runs.groupby(["replication", "train"]).ngroups
    tuning = railway and tune(
        railway, observed_on_links(runs, railway, grid.file), trains, grid.file, job
    )
    model = model_of(FittedModel(per_train=per_train), None, job, tuple(notes))
    return _with_tuning(model, None, tuning) if tuning else model


def _with_tuning(model: Model, fitted: Fitted | None, tuning: Tuning) -> Model:
    figures = tuning.figures()
    return replace(
        model,
        summary=model.summary | {"tuning": figures},
        answer=(*wording.of_tuning(tuning, figures), *model.answer),
        tables=model.tables | {"simulated_times": tuning.table()},
        notes=(*model.notes, *tuning.railway.notes, *tuning.notes),
        _fitted=model._fitted.model_copy(update={"tuned_settings": figures["settings"]}),
        _page=lambda output: _page(output, fitted, tuning),
    )


def _page(output: Output, fitted: Fitted | None, tuning: Tuning | None) -> Page:
    """Plotting is imported only when a report is made."""
    from meetpass.report.records.pages import page

    return page(output, fitted, tuning)
