"""Join an imported network and its demand into a scenario, checked by the usual reader."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.faults import Fault, InputError
from scenarios.importers import demand, loads
from scenarios.importers.codes import with_codes
from scenarios.importers.demand import DemandInput
from scenarios.importers.fleets import trains_per_hour
from scenarios.importers.gtfs.network import ImportedNetwork
from scenarios.importers.notes import as_assumed, still_assumed, with_note
from scenarios.io.dialects import Dialect, names_in
from scenarios.io.matrices import Matrix
from scenarios.io.omx import read_omx
from scenarios.io.origins import Origin
from scenarios.io.sources import Found
from scenarios.limits import PASSENGERS_DRAWN
from scenarios.metro.demand import BY_ALIAS, BY_SHARED_NAME, StationNames
from scenarios.metro.model import Arc, Metro
from scenarios.metro.reading import read_metro
from scenarios.scenario import source_of

_GENERATED_LOAD_FACTOR = 0.5
_MOST_TYPOS = 5
"""More unknown names than this are not typos, but another way of naming stations."""


def complete(
    network: ImportedNetwork,
    passengers: DemandInput | None,
    codes: demand.TableInput | None,
    settings: Mapping[str, Any],
) -> Metro:
    """Add the demand to a network. `settings` replace those that were assumed.

    The assumptions go both in the metro's `notes` and in its setting `note`, which is saved.
    """
    metro, notes = network.metro, list(network.metro.notes)
    if codes is not None:
        stations, code_notes = with_codes(metro.stations, codes)
        metro, notes = replace(metro, stations=tuple(stations)), notes + code_notes
    if passengers is None:
        metro, about = _with_generated_demand(metro, settings)
    else:
        metro, about = _with_passengers(metro, network.day, passengers, settings)
    guesses = still_assumed(network.assumed, settings)
    notes += [*map(as_assumed, guesses), *metro.notes, about, *_overload_notes(metro)]
    metro = with_note(metro, network.origin, about, as_assumed(*guesses))
    return replace(metro, notes=(network.origin, *notes))


def _read(metro: Metro, settings: Mapping[str, Any], table: Found) -> Metro:
    source = source_of(metro, {}).overridden(settings)
    return read_metro(source.with_table("demand", table))


def _hourly_capacity(metro: Metro) -> dict[Arc, float]:
    """The passengers an hour that today's trains can carry."""
    return {
        arc: sum(frequency * metro.train_capacity(pattern) for pattern, frequency in patterns)
        for arc, patterns in trains_per_hour(metro).items()
    }


def _with_generated_demand(metro: Metro, settings: Mapping[str, Any]) -> tuple[Metro, str]:
    # The user's settings may change the train capacity, and only the reader can apply them.
    origin, destination = metro.served_arcs[0]
    anyone = pd.DataFrame(
        [{"origin": origin, "destination": destination, "passengers_per_hour": 1}]
    )
    metro = _read(metro, settings, anyone)
    trips = loads.gravity_demand(metro, _hourly_capacity(metro), _GENERATED_LOAD_FACTOR)
    generated = {"demand": Origin.named("the generated demand")}
    about = (
        "The demand is generated, not counted: a feed has no passengers, so demand.csv is a "
        f"gravity model that fills {_GENERATED_LOAD_FACTOR:.0%} of today's fullest segment. "
        "Import again with your own matrix, or replace that file, before you trust any result."
    )
    return replace(metro, demand=trips, origins=metro.origins.with_tables(generated)), about


def _with_passengers(
    metro: Metro, day: datetime.date, passengers: DemandInput, settings: Mapping[str, Any]
) -> tuple[Metro, str]:
    known = names_in(metro.stations)
    dialect = Dialect.of(settings, names=known)
    notes: list[str] = []
    if isinstance(passengers.table, str | Path) and Path(passengers.table).suffix.lower() == ".omx":
        grid = read_omx(Path(passengers.table), passengers.sheet, None, known.__contains__, dialect)
    else:
        hints = [f"{day:%A}".casefold(), "weekday" if day.weekday() < 5 else "weekend"]
        sheets = demand.sheets_of(passengers.table, "demand", dialect)
        grid, notes = demand.choose_sheet(sheets, passengers.sheet, hints)
        grid = demand.with_our_headers(grid)
    is_long = any("passengers_per_hour" in row for row in grid.cells[:1])
    if isinstance(passengers.table, pd.DataFrame) and not is_long:
        matrix = Matrix("passengers_per_hour", StationNames({name: name for name in known}).knows)
        grid = matrix.grid_of("demand", passengers.table)
    grid = demand.with_share(grid, passengers.hour_share)
    direction = {"demand_origins": passengers.origins} if passengers.origins else {}
    try:
        metro = _read(metro, {**settings, **direction}, grid)
    except InputError as error:
        raise InputError(*_with_import_fixes(error.faults, grid.file)) from None
    metro, about = demand.described(metro, grid.file, passengers.hour_share)
    return replace(metro, notes=(*notes, *metro.notes)), about


def _with_import_fixes(faults: Sequence[Fault], file: str) -> list[Fault]:
    """There are no tables to edit yet, so a fix must be one that the import offers."""
    by_codes = "give a table of codes (--codes), or choose hours and routes that serve it"
    by_walk = "raise --walk-m, so that the stops where lines meet make one station"
    reworded = [
        replace(f, fix=f.fix.replace(BY_ALIAS, by_codes).replace(BY_SHARED_NAME, by_walk))
        for f in faults
    ]
    too_many = PASSENGERS_DRAWN.what
    by_share = "give the share of the trips that falls in one hour (--hour-share)"
    reworded = [
        replace(f, fix=by_share) if too_many in f.problem and f.file == file else f
        for f in reworded
    ]
    unknown = [fault for fault in faults if BY_ALIAS in fault.fix]
    if len(unknown) > _MOST_TYPOS:
        problem = f"{len(unknown)} of its names are not stations of the imported routes"
        fix = "pair its codes with the feed's stops (--codes), or choose other routes or modes"
        reworded.append(Fault(unknown[0].file, problem, fix))
    return reworded


def _overload_notes(metro: Metro) -> list[str]:
    parts = (part.metro for part in metro.parts)
    fullest = (loads.peak_load_factor(part, part.trips, _hourly_capacity(part)) for part in parts)
    arc, load = max(fullest, key=lambda found: found[1])
    if load <= 1:
        return []
    return [
        f"This demand would fill today's trains to about {load:.0%} on {' > '.join(arc)}. If it is "
        "more than an hour's, give the share of one hour (--hour-share; a peak hour often has 0.1 "
        "of a day). Otherwise check train_capacity."
    ]
