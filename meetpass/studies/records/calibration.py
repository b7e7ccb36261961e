"""Fit running times to records of either form, and tune a scenario's simulator to them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from calibrate.routing.model import FittedModel
from calibrate.routing.records.draft import read_draft
from calibrate.routing.records.files import RecordSource, is_runs, open_records
from calibrate.routing.records.fitting import FittedRecords, fit_records
from calibrate.routing.records.journeys import read_journeys
from calibrate.routing.records.pairing import observed_at_stations, observed_on_links
from calibrate.routing.records.zones import TimeZones
from calibrate.routing.runs import read_runs
from calibrate.routing.train_fit import fit_trains
from meetpass.studies.records.tuning import Tuning, tune, with_disturbances
from meetpass.workflow.jobs import Job
from meetpass.workflow.outcomes import Calibrated
from meetpass.workflow.routing.calibration import describe_model
from meetpass.workflow.routing.kind import KIND
from scenarios.faults import Fault, InputError
from scenarios.io.dialects import Dialect
from scenarios.io.grids import Grid
from scenarios.railway.model import Railway
from scenarios.scenario import Scenario, require_empty
from scenarios.words import count


@dataclass(frozen=True, eq=False)
class RecordsModel(Calibrated[Railway, FittedModel]):
    records: FittedRecords | None = None
    """None for a table of runs."""
    tuning: Tuning | None = None
    draft: Path | None = None


def calibrate_records(
    records: RecordSource,
    columns: Mapping[str, str],
    dialect: Dialect,
    time_zone: TimeZones | None,
    scenario: Scenario | None,
    draft: Path | None,
    job: Job,
) -> RecordsModel:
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
        problem = "a table of runs, with a row for each train and link, is read on its own"
        raise InputError(Fault(of_runs[0].file, problem, "join the files, or give only this one"))
    if of_runs and draft:
        problem = "a table of runs names no stations to draft a scenario from"
        raise InputError(Fault(grids[0].file, problem, "give station-by-station times"))
    if of_runs and time_zone is not None:
        problem = "a table of runs has no stations or dates for a time zone to go by"
        raise InputError(Fault(grids[0].file, problem, "give its times on one clock, and no zone"))
    if of_runs:
        return _from_runs(grids[0], scenario, job)
    if draft:
        require_empty(draft)
    journeys = read_journeys(grids, columns, time_zone)
    # The cells of a large file take more memory than its fit.
    del grids
    return _from_stations(fit_records(journeys, scenario), notes, scenario, draft, job)


def _from_stations(
    fitted: FittedRecords, notes: list[str], railway: Railway | None, draft: Path | None, job: Job
) -> RecordsModel:
    figures, source, tuning = fitted.figures(), fitted.journeys.source, None
    if railway := read_draft(fitted, KIND.read) if draft else railway:
        observed = observed_at_stations(fitted.journeys.calls, railway, source)
        tuning = tune(railway, observed, figures["journeys"], source, job)
        if draft:
            with_disturbances(railway, tuning.found.disturbances).save(draft)
    else:
        notes.append(
            "To tune the simulator too, add --scenario SCENARIO, or --draft DIR for a new one."
        )
    saved, all_notes = FittedModel(per_train=fitted.regressions), (*fitted.journeys.notes, *notes)
    model = RecordsModel(
        figures, fitted.tables(), all_notes, saved, None, records=fitted, draft=draft
    )
    return _with_tuning(model, tuning) if tuning else model


def _from_runs(grid: Grid, railway: Railway | None, job: Job) -> RecordsModel:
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
    saved = FittedModel(per_train=per_train)
    model = RecordsModel(describe_model(saved, None).figures, {}, tuple(notes), saved, None)
    return _with_tuning(model, tuning) if tuning else model


def _with_tuning(model: RecordsModel, tuning: Tuning) -> RecordsModel:
    figures = tuning.figures()
    return replace(
        model,
        figures=model.figures | {"tuning": figures},
        tables=model.tables | {"simulated_times": tuning.table()},
        notes=(*model.notes, *tuning.railway.notes, *tuning.notes),
        fitted=model.fitted.model_copy(update={"tuned_settings": figures["settings"]}),
        tuning=tuning,
    )
