"""Build a validated freight scenario, or a plan for one, from whatever the user gave."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.faults import Fault, InputError, raise_any
from scenarios.freight import checks
from scenarios.freight.model import Freight, Plan
from scenarios.freight.rows import BLOCKS, LINKS, PLAN, SHIPMENTS, TABLES, TRAIN_TYPES, TRIPS, YARDS
from scenarios.freight.settings import Settings
from scenarios.freight.sizes import too_large
from scenarios.io.fields import Sheet, Table
from scenarios.io.references import Sheets, unknown_names
from scenarios.io.settings import read_settings
from scenarios.io.sources import Found, Source, log_notes, read_alone, tables_at
from scenarios.railway import checks as line_checks
from scenarios.railway.notes import notes_on
from scenarios.railway.reading import Survey, are_valid, check_lines, in_metric

_PLAN_TABLES: tuple[Table[Any], ...] = (PLAN, BLOCKS, TRIPS)


def read_freight(source: Source, survey: Survey = lambda _: ()) -> Freight:
    """Raises `InputError` with every fault found."""
    settings, faults = read_settings(Settings, source.entries)
    sheets = {table.name: source.read(table) for table in TABLES}
    rows: dict[str, Any] = {name: tuple(sheet.rows) for name, sheet in sheets.items()}
    freight = Freight(
        settings=settings or Settings(), metric=in_metric(sheets), path=source.path, **rows
    )
    for name, sheet in sheets.items():
        foreign_keys = checks.FOREIGN_KEYS.get(name, line_checks.FOREIGN_KEYS)
        faults += [*sheet.faults, *unknown_names(sheet, sheets, foreign_keys)]
    faults += too_large(freight, sheets, source)
    faults += checks.bad_shipments(sheets["shipments"])
    faults += checks.no_carrier(freight, sheets["train_types"])
    railway, troubles = check_lines(
        freight.railway, source, sheets, faults, survey if settings else None
    )
    faults += line_checks.impassable_grades(railway, sheets, [t for t in troubles if t.stalls])
    freight = replace(freight, too_steep=railway.too_steep)
    if are_valid(sheets, faults, "links"):
        _check_plan(freight, sheets, faults)
        faults += checks.broken_trains(freight, sheets["services"])
        faults += checks.broken_trains(freight, sheets["pinned"])
        if settings:
            _check_given_trains(freight, sheets, faults)
    source.raise_any(faults, sheets, Settings)
    notes = [note for sheet in sheets.values() for note in sheet.all_notes()]
    notes += [*source.notes_on_unused(TABLES), *notes_on(railway, sheets, troubles)]
    notes += _notes_on(freight, sheets)
    return replace(freight, notes=source.restated(notes), origins=source.origins_of(sheets))


def read_plan(freight: Freight, given: str | Path | Mapping[str, pd.DataFrame]) -> Plan:
    """A plan that can be followed. Whether it keeps the rules and the clock is for the checker.

    `given` is a folder or workbook with the three tables, its `plan.csv`, or the three by name.
    """
    parts = _parts_of(given)
    sheets = {table.name: _read_part(freight, table, parts) for table in _PLAN_TABLES}
    known = freight.sheets(LINKS, TRAIN_TYPES, YARDS, SHIPMENTS)
    faults: list[Fault] = []
    for name, sheet in sheets.items():
        faults += [*sheet.faults, *unknown_names(sheet, known | sheets, checks.FOREIGN_KEYS[name])]
    _check_plan(freight, known | sheets, faults)
    raise_any(faults)
    log_notes(*sheets.values())
    return Plan(*(tuple(sheet.rows) for sheet in sheets.values()))


def _parts_of(given: str | Path | Mapping[str, pd.DataFrame]) -> Mapping[str, Found]:
    if isinstance(given, pd.DataFrame):
        return {PLAN.name: given}
    if isinstance(given, Mapping):
        return given
    tables = tables_at(path := Path(given))
    return tables if path.is_dir() else {**tables, PLAN.name: path}


def _read_part(freight: Freight, table: Table[Any], parts: Mapping[str, Found]) -> Sheet[Any]:
    file, fix = f"{table.name}.csv", "give the tables plan, blocks and trips together"
    if (found := parts.get(table.name)) is None:
        missing = Fault(file, "this part of the plan is missing", fix)
        return Sheet(file, table.row, faults=[missing])
    try:
        # A plan may deliver nothing, and its tables are then empty.
        return read_alone(table, found, may_be_empty=True, dialect=freight.dialect())
    except InputError as error:
        return Sheet(file, table.row, faults=list(error.faults))


def _check_plan(freight: Freight, sheets: Sheets, faults: list[Fault]) -> None:
    faults += checks.broken_trains(freight, sheets["plan"])
    if are_valid(sheets, faults, "plan", "blocks"):
        faults += checks.broken_blocks(sheets["blocks"], sheets["plan"].rows)
    if not sheets["trips"].faults:
        faults += checks.broken_trips(sheets["trips"])


def _check_given_trains(freight: Freight, sheets: Sheets, faults: list[Fault]) -> None:
    pins_sound = are_valid(sheets, faults, "yards", "train_types", "pinned")
    faults += checks.off_period(freight, sheets["services"])
    faults += checks.off_period(freight, sheets["pinned"])
    if pins_sound:
        faults += checks.bad_pins(freight, sheets["pinned"])
        if are_valid(sheets, faults, "pinned_blocks"):
            faults += checks.broken_blocks(sheets["pinned_blocks"], freight.pinned)
        if are_valid(sheets, faults, "pinned_blocks"):
            faults += checks.bad_pinned_blocks(freight, sheets["pinned_blocks"])


def _notes_on(freight: Freight, sheets: Sheets) -> Iterator[str]:
    for train in freight.services:
        if objection := checks.broken_rule(freight, train):
            yield f"{sheets['services'].file}: '{train.name}' is never chosen: {objection[1]}."
    if freight.plan and not freight.trips:
        yield (
            f"{sheets['plan'].file}: with no table of trips, today's plan delivers no cars. To "
            "put cars on these trains, name the table pinned."
        )
    if any(link.capacity_trains_per_day is not None for link in freight.links):
        yield (
            f"{sheets['links'].file}: capacity_trains_per_day is for routing. A freight plan "
            "keeps to trains_per_period."
        )
