"""Give a metro scenario the demand of an OMX matrix."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.faults import Fault, InputError, raise_any
from scenarios.importers.codes import with_codes
from scenarios.importers.demand import DemandInput, TableInput, described, with_share
from scenarios.importers.notes import with_note
from scenarios.io.matrices import Matrix
from scenarios.io.misspellings import misspellings
from scenarios.io.omx import read_omx
from scenarios.io.origins import Origin
from scenarios.io.saving import save_file
from scenarios.io.sources import Source
from scenarios.io.writing import as_csv, as_frame
from scenarios.metro.model import Metro
from scenarios.metro.reading import read_metro, station_names
from scenarios.metro.rows import DEMAND, SEGMENTS, STATIONS, Station, Trips
from scenarios.scenario import require_empty


def with_omx(
    source: Source, passengers: DemandInput, codes: TableInput | None, settings: Mapping[str, Any]
) -> Metro:
    """The scenario need not have a demand of its own yet."""
    if SEGMENTS.name not in source.tables:
        fix = "give a metro scenario, with its segments and patterns"
        raise InputError(Fault(source.label, "an OMX matrix is demand between stations", fix))
    notes: list[str] = []
    if codes is not None:
        source, notes = _with_codes(source, codes)
    names, _ = station_names(source.read(SEGMENTS), source.read(STATIONS))
    file, dialect = Path(passengers.table), source.overridden(settings).dialect()
    grid = read_omx(file, passengers.sheet, passengers.lookup, names.knows, dialect)
    given = source.with_table(DEMAND.name, with_share(grid, passengers.hour_share))
    metro = read_metro(given.overridden({**settings, "demand_origins": passengers.origins or ""}))
    metro, about = described(metro, grid.file, passengers.hour_share)
    return replace(with_note(metro, about), notes=(*notes, *metro.notes, about), path=None)


def _with_codes(source: Source, codes: TableInput) -> tuple[Source, list[str]]:
    segments, listed = source.read(SEGMENTS), source.read(STATIONS)
    raise_any([*segments.faults, *listed.faults])
    stations = {name: Station(name=name) for name in segments.names("from", "to") or ()}
    stations |= {station.name: station for station in listed.rows}
    rows, notes = with_codes(list(stations.values()), codes)
    file = "table codes" if isinstance(codes, pd.DataFrame) else Path(codes).name
    origin = Origin.named(f"{listed.file} with {file}" if listed.rows else file)
    return source.with_table(STATIONS.name, as_frame(Station, rows), origin), notes


def save_omx_table(passengers: DemandInput, folder: Path) -> list[str]:
    """Write the matrix as the demand of a scenario that is yet to be made. Returns notes."""
    require_empty(folder)
    grid = read_omx(Path(passengers.table), passengers.sheet, passengers.lookup)
    zones = {*grid.cells[0][1:], *(row[0] for row in grid.cells[1:])}
    matrix = Matrix("passengers_per_hour", zones.__contains__, passengers.axis)
    sheet = matrix.read(DEMAND, with_share(grid, passengers.hour_share))
    raise_any(sheet.faults)
    save_file(folder / "demand.csv", as_csv(as_frame(Trips, sheet.rows)))
    slips = misspellings([*sheet.column("origin"), *sheet.column("destination")], "stations")
    return [*sheet.all_notes(), *(f"{grid.file}: {note}" for note in slips)]
