"""Build a validated metro, or a plan for one, from whatever the user gave."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from scenarios.faults import Fault, raise_any
from scenarios.io.fields import Sheet, normal_name
from scenarios.io.references import Sheets, unknown_names
from scenarios.io.settings import entry_of, read_settings
from scenarios.io.sources import Source, read_alone
from scenarios.io.units import is_metric
from scenarios.metro import checks
from scenarios.metro.model import Metro, Plan
from scenarios.metro.rows import PATTERNS, PERIODS, PLAN, TABLES, Period, Service, Station, Trips
from scenarios.metro.settings import Settings
from scenarios.words import count, listing

Timed = TypeVar("Timed", Trips, Service)


def read_metro(source: Source) -> Metro:
    """Raises `InputError` with every fault found."""
    settings, faults = read_settings(Settings, source.entries)
    sheets = {table.name: source.read(table) for table in TABLES}
    _assume_periods(sheets)
    rows: dict[str, Any] = {name: tuple(sheet.rows) for name, sheet in sheets.items()}
    metro = Metro(
        settings=settings or Settings(),
        metric=is_metric(normal_name(sheets["segments"].headers.get("length_km", ""))),
        path=source.path,
        **rows,
    )
    for sheet in sheets.values():
        faults += [*sheet.faults, *unknown_names(sheet, sheets, checks.OWNERS)]
    names, clashes = _station_names(metro, sheets["stations"])
    faults += [
        *clashes,
        *checks.bad_segments(sheets["segments"]),
        *checks.idle_plan(sheets["plan"]),
        *_at_odds(metro, source, sheets),
    ]
    # A check waits for the tables that it rests on, or it would report their slips again.
    if not sheets["segments"].faults:
        faults += checks.broken_patterns(metro, sheets["patterns"])
        if not sheets["stations"].faults:
            faults += checks.unknown_stations(sheets["demand"], names)
        if all(fault.file != sheets["patterns"].file for fault in faults):
            faults += checks.short_cycles(metro, sheets["patterns"])
            faults += checks.unreachable(metro, sheets["demand"], names)
    demand = _between_stations(sheets["demand"], names, metro.periods)
    if not demand and not faults:
        fix = "give some passengers between two different stations"
        faults.append(Fault(sheets["demand"].file, "nobody travels", fix))
    raise_any(faults)
    notes = [note for sheet in sheets.values() for note in sheet.all_notes()]
    notes += [*source.notes_on_unused(TABLES), *_notes_on(metro, sheets)]
    plan = _running(sheets["plan"], metro.periods)
    return replace(metro, demand=demand, plan=plan, notes=tuple(notes))


def read_plan(metro: Metro, given: str | Path | pd.DataFrame) -> Plan:
    """A plan of known patterns. Whether it keeps the rules is for the checker."""
    sheet = read_alone(PLAN, given)
    owners: dict[str, Sheet[Any]] = {
        table.name: Sheet(table.name, table.row, list(getattr(metro, table.name)))
        for table in (PATTERNS, PERIODS)
    }
    unknown = unknown_names(sheet, owners, checks.OWNERS)
    raise_any([*sheet.faults, *unknown, *checks.idle_plan(sheet)])
    return _running(sheet, metro.periods)


def _assume_periods(sheets: Sheets) -> None:
    periods, demand = sheets["periods"], sheets["demand"]
    named = list(dict.fromkeys(trips.period for trips in demand.rows if trips.period))
    if named and not (periods.rows or periods.faults):
        periods.rows = [Period.model_construct(name=name, hours=1.0) for name in named]
        periods.row_numbers = list(range(2, len(named) + 2))
        demand.notes.append(f"{demand.file}: with no table of periods, each counts as one hour.")


def _station_names(metro: Metro, sheet: Sheet[Station]) -> tuple[dict[str, str], list[Fault]]:
    """The station that each name or alias stands for."""
    names, faults = {name: name for name in metro.station_named}, []
    for number, station in sheet.numbered():
        for alias in filter(None, station.aliases):
            if names.setdefault(alias, station.name) != station.name:
                problem = f"'{alias}' already stands for '{names[alias]}'"
                faults.append(sheet.fault(number, "aliases", problem, "give it to one station"))
    return names, faults


def _at_odds(metro: Metro, source: Source, sheets: Sheets) -> Iterator[Fault]:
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


def _in_each_period(rows: Sequence[Timed], periods: Sequence[Period]) -> Iterator[Timed]:
    """A row with no period holds in every one, unless that has a row of its own."""

    def subject(row: Timed) -> object:
        return row.pattern if isinstance(row, Service) else (row.origin, row.destination)

    own = {(row.period, subject(row)) for row in rows if row.period}
    for row in rows:
        if row.period or not periods:
            yield row
        else:
            names = (period.name for period in periods if (period.name, subject(row)) not in own)
            yield from (row.model_copy(update={"period": name}) for name in names)


def _running(sheet: Sheet[Service], periods: Sequence[Period]) -> Plan:
    return tuple(service for service in _in_each_period(sheet.rows, periods) if service.trains)


def _between_stations(
    sheet: Sheet[Trips], names: dict[str, str], periods: Sequence[Period]
) -> tuple[Trips, ...]:
    """Demand by the stations' own names. Two codes for one station add up."""
    totals: dict[tuple[str, str, str | None], float] = defaultdict(float)
    for trips in _in_each_period(sheet.rows, periods):
        if trips.passengers_per_hour and trips.origin in names and trips.destination in names:
            key = names[trips.origin], names[trips.destination], trips.period
            totals[key] += trips.passengers_per_hour
    if nowhere := sum(people for (start, end, _), people in totals.items() if start == end):
        sheet.notes.append(
            f"{sheet.file}: trips that end where they start are left out ({nowhere:,.6g} an hour)."
        )
    return tuple(
        Trips.model_construct(origin=o, destination=d, passengers_per_hour=people, period=period)
        for (o, d, period), people in totals.items()
        if o != d
    )


def _notes_on(metro: Metro, sheets: Sheets) -> Iterator[str]:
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
