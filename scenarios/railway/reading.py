"""Build a validated railway, or a plan for one, from whatever the user gave."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.faults import Fault, raise_any
from scenarios.io.fields import Sheet
from scenarios.io.references import Sheets, unknown_names
from scenarios.io.settings import read_settings
from scenarios.io.sources import Source, log_notes, read_alone
from scenarios.railway import checks, sizes
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import trains_by_flow
from scenarios.railway.notes import notes_on
from scenarios.railway.rows import LINKS, PLAN, TABLES, TRAIN_TYPES, Route
from scenarios.railway.settings import Settings

Survey = Callable[[Railway], Iterable[checks.GradeTrouble]]
"""Tries the trains on the grades."""


def read_railway(source: Source, survey: Survey = lambda _: ()) -> Railway:
    """Raises `InputError` with every fault found."""
    settings, faults = read_settings(Settings, source.entries)
    sheets = {table.name: source.read(table) for table in TABLES}
    rows: dict[str, Any] = {name: tuple(sheet.rows) for name, sheet in sheets.items()}
    railway = Railway(
        settings=settings or Settings(), metric=in_metric(sheets), path=source.path, **rows
    )
    for sheet in sheets.values():
        faults += [*sheet.faults, *unknown_names(sheet, sheets, checks.FOREIGN_KEYS)]
    faults += [
        *checks.no_trains(railway, sheets, source.renaming_to("demand")),
        *checks.idle_plan(sheets["plan"]),
        *checks.bad_stops(railway, sheets["stops"]),
    ]
    railway, troubles = check_lines(railway, source, sheets, faults, survey if settings else None)
    if are_valid(sheets, faults, "links"):
        faults += checks.broken_routes(railway, sheets["plan"])
        faults += checks.broken_routes(railway, sheets["pinned"])
    stalls = [trouble for trouble in troubles if trouble.stalls]
    if are_valid(sheets, faults, "links", "train_types", "demand", "timetable", "daily", "pinned"):
        faults += checks.bad_pins(railway, sheets["pinned"], stalls)
    faults += checks.impassable_grades(railway, sheets, stalls)
    faults += checks.missing_gorman_classes(railway, sheets)
    source.raise_any(faults, sheets, Settings)
    _keep_needed_repeats(railway, sheets["plan"])
    notes = [note for sheet in sheets.values() for note in sheet.all_notes()]
    notes += [*source.notes_on_unused(TABLES), *notes_on(railway, sheets, troubles)]
    plan, origins = tuple(sheets["plan"].rows), source.origins_of(sheets)
    return replace(railway, plan=plan, notes=source.restated(notes), origins=origins)


def in_metric(sheets: Sheets) -> bool:
    return sheets["links"].is_metric("length_mi")


def are_valid(sheets: Sheets, faults: Iterable[Fault], *names: str) -> bool:
    """Whether these tables are free of faults. Checks that rely on them would repeat those."""
    files = {fault.file for fault in faults}
    return not any(sheets[name].faults or sheets[name].file in files for name in names)


def check_lines(
    railway: Railway, source: Source, sheets: Sheets, faults: list[Fault], survey: Survey | None
) -> tuple[Railway, list[checks.GradeTrouble]]:
    """Add the faults of the track and its traffic to `faults`, in a scenario of any kind.

    Returns the railway with the bars that its grades impose, and what the survey found.
    """
    too_fine = list(sizes.too_fine(railway, sheets, source.entries))
    faults += [
        *too_fine,
        *(() if source.is_scaled_later else sizes.too_long(railway, sheets, source.entries)),
        *checks.bad_ends(sheets),
        *checks.bad_spans(railway, sheets),
        *checks.overlaps(sheets),
    ]
    surveyed = ("links", "sidings", "profile", "train_types", "barred")
    troubles = []
    if survey and not too_fine and are_valid(sheets, faults, *surveyed):
        troubles = list(survey(railway))
    if are_valid(sheets, faults, "links"):
        faults += checks.unreachable(railway, sheets)
    too_steep = frozenset(trouble.bar for trouble in troubles if trouble.stalls)
    return replace(railway, too_steep=too_steep), troubles


def read_plan(railway: Railway, given: str | Path | pd.DataFrame) -> Plan:
    """A plan whose routes can be followed. Whether it keeps the rules is for the checker."""
    sheet = read_alone(PLAN, given, dialect=railway.dialect())
    referenced = railway.sheets(LINKS, TRAIN_TYPES)
    faults = [
        *sheet.faults,
        *unknown_names(sheet, referenced, checks.FOREIGN_KEYS),
        *checks.idle_plan(sheet),
    ]
    raise_any([*faults, *checks.broken_routes(railway, sheet)])
    _keep_needed_repeats(railway, sheet)
    log_notes(sheet)
    return tuple(route for route in sheet.rows if route.trains_per_day)


def _keep_needed_repeats(railway: Railway, sheet: Sheet[Route]) -> None:
    """Keep repeated rows of a plan if their flow has enough trains, as with one row per train."""
    demand, planned = trains_by_flow(railway.flows), trains_by_flow(sheet.rows + sheet.repeats)
    sheet.rows += [route for route in sheet.repeats if planned[route.key] <= demand[route.key]]
    sheet.repeats = [route for route in sheet.repeats if planned[route.key] > demand[route.key]]
