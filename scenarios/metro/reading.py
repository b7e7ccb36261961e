"""Build a validated metro, or a plan for one, from whatever the user gave."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios import limits
from scenarios.faults import Fault, raise_any
from scenarios.io.fields import Sheet
from scenarios.io.matrices import Matrix
from scenarios.io.misspellings import misspellings
from scenarios.io.references import Sheets, unknown_names
from scenarios.io.settings import entry_of, read_settings
from scenarios.io.sources import Source, log_notes, read_alone
from scenarios.metro import checks, demand, sizes
from scenarios.metro.model import Metro, Plan
from scenarios.metro.rows import (
    DEMAND,
    PATTERNS,
    PERIODS,
    PLAN,
    TABLES,
    Period,
    Segment,
    Service,
    Station,
)
from scenarios.metro.settings import Settings
from scenarios.words import count, listing


def read_metro(source: Source) -> Metro:
    """Raises `InputError` with every fault found."""
    settings, faults = read_settings(Settings, source.entries)
    sheets = {table.name: source.read(table) for table in TABLES if table is not DEMAND}
    names, clashes = station_names(sheets["segments"], sheets["stations"])
    limits.STATIONS.check(len({*names.stations.values()}), source.file_of(sheets["segments"]))
    axis = settings.demand_origins if settings else None
    sheets["demand"] = source.read(DEMAND, Matrix("passengers_per_hour", names.knows, axis))
    _assume_periods(sheets)
    rows: dict[str, Any] = {name: tuple(sheet.rows) for name, sheet in sheets.items()}
    rows["demand"] = ()
    metro = Metro(
        settings=settings or Settings(),
        metric=sheets["segments"].is_metric("length_km"),
        path=source.path,
        **rows,
    )
    for sheet in sheets.values():
        faults += [*sheet.faults, *unknown_names(sheet, sheets, checks.FOREIGN_KEYS)]
    faults += [
        *clashes,
        *checks.bad_segments(sheets["segments"]),
        *checks.idle_plan(sheets["plan"], metro.periods),
        *_conflicting_settings(metro, source, sheets),
    ]
    # A check waits for the tables that it rests on, or it would report their slips again.
    if not sheets["segments"].faults:
        faults += checks.broken_patterns(metro, sheets["patterns"])
        faulty = {fault.file for fault in faults}
        if not sheets["stations"].faults:
            faults += demand.unknown_stations(sheets["demand"], names)
        if sheets["patterns"].file not in faulty:
            faults += checks.short_cycles(metro, sheets["patterns"])
            if sheets["stations"].file not in faulty:
                faults += demand.unreachable(metro, sheets["demand"], names)
    trips = sheets["demand"]
    limits.ROWS.check(demand.rows_by_period(trips, metro.periods), source.file_of(trips))
    metro = replace(metro, demand=demand.between_stations(trips, names, metro.periods))
    faults += sizes.too_long(metro, source, trips.file)
    faults = faults or [*demand.no_passengers(trips, metro.demand, metro.periods)]
    source.raise_any(faults, sheets, Settings)
    notes = [note for sheet in sheets.values() for note in sheet.all_notes()]
    notes += [*source.notes_on_unused(TABLES), *_notes_on(metro, sheets)]
    plan, origins = _plan_by_period(sheets["plan"], metro.periods), source.origins_of(sheets)
    return replace(metro, plan=plan, notes=source.restated(notes), origins=origins)


def read_plan(metro: Metro, given: str | Path | pd.DataFrame) -> Plan:
    """A plan of known patterns. Whether it keeps the rules is for the checker."""
    sheet = read_alone(PLAN, given, dialect=metro.dialect())
    unknown = unknown_names(sheet, metro.sheets(PATTERNS, PERIODS), checks.FOREIGN_KEYS)
    raise_any([*sheet.faults, *unknown, *checks.idle_plan(sheet, metro.periods)])
    log_notes(sheet)
    return _plan_by_period(sheet, metro.periods)


def _assume_periods(sheets: Sheets) -> None:
    periods, trips = sheets["periods"], sheets["demand"]
    used = list(filter(None, trips.column("period")))
    named = list(dict.fromkeys(used))
    limits.PERIODS.check(len(named), trips.file)
    if named and not (periods.rows or periods.faults):
        periods.rows = [Period.model_construct(name=name, hours=1.0) for name in named]
        periods.row_numbers = list(range(2, len(named) + 2))
        trips.notes.append(f"{trips.file}: with no table of periods, each counts as one hour.")
        trips.notes += (f"{trips.file}: {note}" for note in misspellings(used, "periods"))


def station_names(
    segments: Sheet[Segment], sheet: Sheet[Station]
) -> tuple[demand.StationNames, list[Fault]]:
    rows = zip(segments.cells("from"), segments.cells("to"), strict=True)
    ends = (name for row in rows for _, name in row)
    names, faults = {name: name for name in ends if name}, []
    for number, station in sheet.numbered():
        for alias in filter(None, station.aliases):
            if names.setdefault(alias, station.name) != station.name:
                problem = f"'{alias}' already stands for '{names[alias]}'"
                faults.append(sheet.fault(number, "aliases", problem, "give it to one station"))
    return demand.StationNames(names), faults


def _conflicting_settings(metro: Metro, source: Source, sheets: Sheets) -> Iterator[Fault]:
    settings, periods = metro.settings, sheets["periods"]
    problem, fix = "the least headway is above the greatest", "check both, and their units"
    if settings.min_headway_min > settings.max_headway_min:
        entries = (
            entry_of(Settings, source.entries, f"{end}_headway_min") for end in ("max", "min")
        )
        yield next(filter(None, entries)).fault(problem, fix)
    for number, period in periods.numbered():
        if period.max_headway_min and period.max_headway_min < settings.min_headway_min:
            yield periods.fault(number, "max_headway_min", problem, fix)
    entry = entry_of(Settings, source.entries, "max_changes")
    if entry and settings.max_changes is not None and not (metro.plan or sheets["plan"].faults):
        yield entry.fault("there is no plan to change", "add today's as plan.csv, or remove this")


def _plan_by_period(sheet: Sheet[Service], periods: Sequence[Period]) -> Plan:
    """Repeat a row with no period in every period that has no row for its pattern."""
    own = {(service.period, service.pattern) for service in sheet.rows}
    plan: list[Service] = []
    for service in sheet.rows:
        if service.period or not periods:
            plan.append(service)
        else:
            names = (p.name for p in periods if (p.name, service.pattern) not in own)
            plan += (service.model_copy(update={"period": name}) for name in names)
    return tuple(service for service in plan if service.trains)


def _notes_on(metro: Metro, sheets: Sheets) -> Iterator[str]:
    named = [name for s in metro.segments for name in (s.from_station, s.to_station)]
    named += (name for pattern in metro.patterns for name in pattern.stations)
    yield from (f"{sheets['segments'].file}: {note}" for note in misspellings(named, "stations"))
    served = {frozenset(arc) for arc in metro.served_arcs}
    ends = ((segment.from_station, segment.to_station) for segment in metro.segments)
    if idle := [" > ".join(arc) for arc in ends if frozenset(arc) not in served]:
        yield (
            f"{sheets['segments'].file}: no pattern runs on {count(len(idle), 'segment')} "
            f"({listing(idle, 3)}), so the headway limits do not hold there."
        )
    if tight := [p.name for p in metro.patterns if metro.cycle_min(p) < metro.moving_min(p) - 1e-6]:
        yield (
            f"{sheets['patterns'].file}: the runs and dwells of {listing(tight)} take longer "
            "than the cycle given, so those trains will run late in simulation."
        )
