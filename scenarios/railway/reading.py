"""Build a validated railway, or a plan for one, from whatever the user gave."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.faults import Fault, InputError
from scenarios.io.fields import Sheet
from scenarios.io.settings import read_settings
from scenarios.io.sources import Source, read_alone, source_from_frames
from scenarios.io.tables import normal_name
from scenarios.io.units import is_metric
from scenarios.railway import checks
from scenarios.railway.model import Plan, Railway
from scenarios.railway.rows import LINKS, PLAN, TABLES, TRAIN_TYPES
from scenarios.railway.settings import Settings


def read_railway(
    source: Source, survey: Callable[[Railway], Iterable[checks.GradeTrouble]] = lambda _: ()
) -> Railway:
    """Raises `InputError` with every fault found. `survey` tries the trains on the grades."""
    settings, faults = read_settings(Settings, source.entries)
    sheets = {table.name: source.read(table) for table in TABLES}
    rows: dict[str, Any] = {name: tuple(sheet.rows) for name, sheet in sheets.items()}
    railway = Railway(
        settings=settings or Settings(),
        metric=is_metric(normal_name(sheets["links"].headers.get("length_mi", ""))),
        path=source.path,
        **rows,
    )
    for sheet in sheets.values():
        faults += [*sheet.faults, *checks.unknown_names(sheet, sheets)]
    faults += [
        *checks.bad_ends(sheets),
        *checks.bad_spans(railway, sheets),
        *checks.overlaps(sheets),
        *checks.missing_gorman_classes(railway, sheets),
        *checks.no_trains(railway, sheets),
        *checks.broken_routes(railway, sheets["plan"]),
        *checks.broken_routes(railway, sheets["pinned"]),
    ]
    # A faulty link would make the network look cut, and a faulty route cannot be followed.
    if not sheets["links"].faults:
        faults += checks.unreachable(railway, sheets)
    troubles = [] if faults else list(survey(railway))
    stalls = [trouble for trouble in troubles if trouble.stalls]
    if not faults:
        railway = replace(railway, too_steep=frozenset(trouble.bar for trouble in stalls))
        faults += checks.stranded(railway, sheets, stalls)
    if not faults:
        faults += checks.bad_pins(railway, sheets["pinned"])
    _raise_any(faults)
    notes = [note for sheet in sheets.values() for note in sheet.notes]
    notes += [*source.notes_on_unused(TABLES), *checks.notes(railway, sheets)]
    notes += [
        trouble.words[0].upper()
        + trouble.words[1:]
        + (", so it is routed round." if trouble.stalls else ".")
        for trouble in troubles
    ]
    return replace(railway, notes=tuple(notes))


def read_plan(railway: Railway, given: str | Path | pd.DataFrame) -> Plan:
    """A plan whose routes can be followed. Whether it keeps the rules is for the checker."""
    if not isinstance(given, pd.DataFrame) and Path(given).is_dir():
        given = Path(given) / "plan.csv"
    sheet = read_alone(PLAN, given)
    owners: dict[str, Sheet[Any]] = {
        table.name: Sheet(table.name, list(getattr(railway, table.name)))
        for table in (LINKS, TRAIN_TYPES)
    }
    _raise_any(
        [*sheet.faults, *checks.unknown_names(sheet, owners), *checks.broken_routes(railway, sheet)]
    )
    return tuple(route for route in sheet.rows if route.trains_per_day)


def source_of(railway: Railway, frames: Mapping[str, pd.DataFrame]) -> Source:
    """A railway as input again, with some tables replaced, so that a change is validated too."""
    settings = railway.settings.model_dump(exclude_defaults=True)
    return replace(source_from_frames(railway.tables() | dict(frames), settings), path=railway.path)


def _raise_any(faults: list[Fault]) -> None:
    if faults:
        raise InputError(*sorted(faults, key=lambda fault: (fault.file, fault.row or 0)))
