"""Time zones: their names, their offsets from UTC, and which of them each row is in."""

import datetime
import re
import zoneinfo
from collections.abc import Iterable, Mapping
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd

from calibrate.routing.records.columns import TIMES, RoleColumn
from calibrate.routing.records.names import matched
from scenarios.faults import Fault, InputError, nearest, raise_any, suggest, wrong_type
from scenarios.words import listing

TimeZones: TypeAlias = str | datetime.tzinfo | Mapping[str, str | datetime.tzinfo]
"""One zone, or the zone of each station. `OTHERS` stands for the stations that are not named."""
FileColumns: TypeAlias = Mapping[str, Mapping[str, RoleColumn]]
"""For each file, the column of each role."""

OTHERS = "*"
ZONE_HINT = "write it as America/Chicago, Europe/Helsinki or UTC+05:30"

_FLAG = "--time-zone"
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", re.I)
# Summer times are no zones to the database, though a clock that shows one has a fixed offset.
_ABBREVIATIONS = {"z": 0, "bst": 1, "west": 1, "cest": 2, "mesz": 2, "mez": 1, "eest": 3}
_ABBREVIATIONS |= {"edt": -4, "cdt": -5, "cst": -6, "mdt": -6, "pdt": -7, "pst": -8}
_SLOTS_PER_HOUR = 4
"""Clocks change on a quarter of an hour."""


@cache
def _known_zones() -> dict[str, str]:
    return {name.casefold(): name for name in zoneinfo.available_timezones()}


@cache
def zone_named(name: str) -> datetime.tzinfo | None:
    hours: float | None = _ABBREVIATIONS.get(name.casefold())
    if found := _OFFSET.fullmatch(name):
        hours = float(f"{found[1]}1") * (int(found[2]) + int(found[3] or 0) / 60)
    if hours is not None:
        return datetime.timezone(datetime.timedelta(hours=hours))
    known = _known_zones().get(name.casefold().replace(" ", "_"))
    return zoneinfo.ZoneInfo(known) if known else None


def zones_of(flags: Iterable[str]) -> dict[str, str]:
    """Parse `--time-zone ZONE` and `--time-zone STATION=ZONE` options into zones by station."""
    zones: dict[str, str] = {}
    for station, _, zone in (map(str.strip, flag.rpartition("=")) for flag in flags):
        if (other := zones.setdefault(station or OTHERS, zone)) != zone:
            problem = f"{station or 'the file'} is given both {other} and {zone}"
            raise InputError(Fault(_FLAG, problem, "give each its own, as STATION=ZONE"))
    return zones


def with_zones(calls: pd.DataFrame, given: TimeZones | None, columns: FileColumns) -> pd.DataFrame:
    """Fill in `time_zone`, for all rows or for none.

    A zone that is given for a station comes first. Then come the row's own, that of the station's
    other rows, and the one for all other stations.
    """
    if not isinstance(given, str | datetime.tzinfo | Mapping | None):
        raise wrong_type("time_zone", given, "a zone's name, or a dict of them by station")
    by_station = given if isinstance(given, Mapping) else {OTHERS: given} if given else {}
    named = {str(station): str(zone) for station, zone in by_station.items()}
    zones, stations = calls["time_zone"].mask(calls["time_zone"] == ""), calls["station"]
    if not named and zones.isna().all():
        return calls
    found = matched(named.keys() - {OTHERS}, stations.unique())
    raise_any(_faults(named, found, stations.unique()))
    own = stations.map({station: named[typed] for typed, station in found.items()})
    zones = own.astype(object).where(own.notna(), zones)
    zones = zones.where(zones.notna(), zones.groupby(stations).transform("first"))
    zones = zones.where(zones.notna(), named.get(OTHERS, ""))
    if len(lacking := calls[(zones == "") & has_local_time(calls)]):
        first = lacking.iloc[0]
        problem = f"no time zone is given for {listing([*lacking['station'].unique()])}"
        fix = f"give each one, or add {_FLAG} ZONE for all other stations (in Python, '{OTHERS}')"
        header = columns[first["file"]]["station"].header
        raise InputError(Fault(first["file"], problem, fix, int(first["row"]), header))
    return calls.assign(time_zone=zones)


def _faults(
    named: Mapping[str, str], found: Mapping[str, str], stations: Iterable[str]
) -> Iterable[Fault]:
    for zone in dict.fromkeys(named.values()):
        if zone_named(zone) is None:
            like = nearest(zone, _known_zones().values())
            fix = f"use the nearest name, '{like}'" if like else ZONE_HINT
            yield Fault(_FLAG, f"'{zone}' is not a time zone", fix)
    # A list of a whole railway's stations will do, so one that is absent is a fault only if it
    # may be a slip for a station that then has no zone of its own.
    unnamed = [station for station in stations if station not in found.values()]
    for typed in named:
        if typed not in (*found, OTHERS) and (not found or nearest(typed, unnamed)):
            yield Fault(_FLAG, f"the records have no station '{typed}'", suggest(typed, unnamed))


def has_local_time(calls: pd.DataFrame) -> pd.Series:
    """The rows with a time that does not give its own offset from UTC."""
    local = {role: calls[role].notna() & calls[f"{role}_zone_h"].isna() for role in TIMES}
    return pd.DataFrame(local).any(axis="columns")


def offsets_h(zones: pd.Series, local_h: pd.Series, fold: int = 0) -> pd.Series:
    """The offsets from UTC at local times, given as 24 times a date's ordinal plus the hours.

    In the hour that comes twice, `fold` is 0 for its first time and 1 for its second.
    """
    offsets = np.full(len(zones), np.nan)
    slots = np.floor(local_h.to_numpy() * _SLOTS_PER_HOUR + 1e-6)
    for name, rows in zones.groupby(zones).indices.items():
        zone, rows = zone_named(name), rows[~np.isnan(slots[rows])]
        distinct, places = np.unique(slots[rows], return_inverse=True)
        offsets[rows] = np.array([_offset_h(zone, slot, fold) for slot in distinct])[places]
    return pd.Series(offsets, index=zones.index)


def _offset_h(zone: datetime.tzinfo | None, slot: float, fold: int) -> float:
    hours = max(slot / _SLOTS_PER_HOUR - 24, 0)
    time = datetime.datetime.min + datetime.timedelta(hours=hours)
    offset = time.replace(tzinfo=zone, fold=fold).utcoffset()
    return np.nan if offset is None else offset.total_seconds() / 3600
