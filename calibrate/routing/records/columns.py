"""Column mapping: recognise the role of each column of records from its header."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from scenarios.faults import Fault, InputError, suggest
from scenarios.io.directions import words_of
from scenarios.io.fields import normal_name
from scenarios.io.units import KM_PER_MILE

ACTUAL = ("arrival", "departure")
SCHEDULED = ("scheduled_arrival", "scheduled_departure")
TIMES = (*ACTUAL, *SCHEDULED)
DELAYS = ("arrival_delay", "departure_delay")

_MILES = "milepost milepost_mi mile_post mp mile miles mileage at_mi distance_mi position_mi"
_KILOMETRES = "km milepost_km kilometre kilometer km_post kp at_km distance_km position_km"
# Where a file has several names for one role, the earliest here is taken.
_ROLE_HEADERS = {
    "train": "train trip_id journey_id run_id train_id train_number train_no train_num train_nr "
    "train_symbol train_code train_name trip headcode symbol service_id service_number service",
    "date": "service_date operating_date operating_day operation_date service_day run_date "
    "train_date start_date origin_date departure_date date_of_service date day",
    "station": "station station_name stop_name location_name location stop timing_point "
    "control_point station_code station_short_code station_id stop_id stop_code location_code "
    "tiploc node place point",
    "event": "event event_type activity activity_type movement arr_dep",
    "sequence": "sequence stop_sequence station_sequence seq stop_seq stop_number stop_order order",
    "type": "train_type train_category train_class type category class service_type product",
    "priority": "priority train_priority",
    "passenger": "passenger is_passenger",
    "cancelled": "cancelled canceled is_cancelled is_canceled",
    "milepost": f"{_MILES} {_KILOMETRES}",
    "hpt": "hpt hp_per_ton horsepower_per_ton",
    "time_zone": "time_zone station_time_zone stop_timezone tz tzid utc_offset",
}
_ROLE_OF_HEADER = {
    name.replace("_", ""): (role, rank)
    for role, names in _ROLE_HEADERS.items()
    for rank, name in enumerate(names.split())
}
_TIME_WORDS = {
    "arrival": "arrival arrivals arr arrive arrives arrived ar",
    "departure": "departure departures dep dept depart departs departed dp",
    "scheduled": "scheduled schedule sched sch schd planned plan timetable timetabled booked aimed "
    "advertised",
    "actual": "actual act real observed recorded reported",
    "delay": "delay late lateness",
    "time": "time timestamp datetime ts passing pass passed os",
    "": "date at of in event local utc hh mm ss hhmm",
}
_WORD_MEANING = {word: meaning for meaning, words in _TIME_WORDS.items() for word in words.split()}
_HOURS_IN = {"h hr hrs hours": 1.0, "min mins minutes": 1 / 60, "s sec secs seconds": 1 / 3600}
_UNITS = {word: hours for words, hours in _HOURS_IN.items() for word in words.split()}
_ABBREVIATIONS = {"ata": "actual arrival", "atd": "actual departure"}
_ABBREVIATIONS |= {"sta": "scheduled arrival", "std": "scheduled departure"}

ROLES = (*list(_ROLE_HEADERS)[:3], *ACTUAL, *SCHEDULED, *DELAYS, *list(_ROLE_HEADERS)[3:])


class HeaderRole(NamedTuple):
    """What a header means. Of several headers for one role, the lowest `rank` is used."""

    role: str
    rank: int
    unit: float | None
    """The hours or miles in one unit of a plain number, where the name says."""


class RoleColumn(NamedTuple):
    """The column that has been chosen for a role."""

    position: int
    header: str
    unit: float | None


def header_role(header: str) -> HeaderRole | None:
    """The role of a header, if any: `Sched. Arr` and `plannedArrivalTime` have the same one."""
    if named := _ROLE_OF_HEADER.get(normal_name(header).replace("_", "")):
        return HeaderRole(*named, _unit(named[0], header))
    words = words_of(_ABBREVIATIONS.get(normal_name(header), header))
    meanings = {_WORD_MEANING.get(word) for word in words if word not in _UNITS} - {""}
    if not meanings or None in meanings or {*ACTUAL} <= meanings:
        return None
    # A time that is neither an arrival nor a departure is a passing time, and counts as arrival.
    role = "departure" if "departure" in meanings else "arrival"
    if "delay" in meanings:
        role = f"{role}_delay"
    elif "scheduled" in meanings:
        role = f"scheduled_{role}"
    return HeaderRole(
        role, 2 * ("actual" not in meanings) + meanings.isdisjoint(ACTUAL), _unit(role, header)
    )


def _unit(role: str, name: str) -> float | None:
    words = words_of(name)
    if role != "milepost":
        return next((_UNITS[word] for word in words if word in _UNITS), None)
    metric = any(word in ("km", "kp") or word.startswith("kilomet") for word in words)
    return 1 / KM_PER_MILE if metric else None


def mapping_of(flags: Iterable[str]) -> dict[str, str]:
    """Parse `--column ROLE=HEADER` options into headers by role."""
    parts = [flag.partition("=") for flag in flags]
    if bare := [role for role, equals, _ in parts if not equals]:
        raise InputError(Fault("--column", f"'{bare[0]}' has no header", "write ROLE=HEADER"))
    return {role.strip(): header.strip() for role, _, header in parts}


def match_columns(
    file: str, row: int, header: Sequence[str], mapping: Mapping[str, str]
) -> dict[str, RoleColumn]:
    """The column of each role, from `mapping` or else the headers. A role mapped to "" has none."""
    faults: list[Fault] = []
    columns: dict[str, RoleColumn] = {}
    mapped_roles = set()
    for typed, wanted in mapping.items():
        if (parsed := header_role(typed)) is None:
            raise InputError(Fault("--column", f"'{typed}' is not a role", suggest(typed, ROLES)))
        mapped_roles.add(parsed.role)
        found = [k for k, cell in enumerate(header) if normal_name(cell) == normal_name(wanted)]
        if wanted and found:
            unit = parsed.unit or _unit(parsed.role, wanted)
            columns[parsed.role] = RoleColumn(found[0], header[found[0]], unit)
        elif wanted:
            problem = f"there is no such column to be the {typed}"
            faults.append(Fault(file, problem, suggest(wanted, filter(None, header)), row, wanted))
    taken = {column.position for column in columns.values()}
    free = [(m, k) for k, cell in enumerate(header) if k not in taken and (m := header_role(cell))]
    ranks: dict[str, int] = {}
    for (role, rank, unit), position in sorted(free, key=lambda pair: pair[0].rank):
        if role not in mapped_roles and role not in columns:
            columns[role], ranks[role] = RoleColumn(position, header[position], unit), rank
        elif ranks.get(role) == rank and role not in DELAYS:
            problem = f"both this and '{columns[role].header}' could be the {role}"
            faults.append(Fault(file, problem, _mapping_hint(role), row, header[position]))
    if not columns.keys().isdisjoint(ACTUAL):
        columns = {role: column for role, column in columns.items() if role not in DELAYS}
    if faults := faults or list(_missing_role_faults(file, row, columns)):
        raise InputError(*faults)
    return columns


def _mapping_hint(role: str) -> str:
    return f"say which it is with --column {role}=HEADER"


def _missing_role_faults(file: str, row: int, columns: Mapping[str, RoleColumn]) -> Iterator[Fault]:
    for role in ("train", "station"):
        if role not in columns:
            yield Fault(file, f"no column is known to hold the {role}", _mapping_hint(role), row)
    delays = [role for role in DELAYS if role in columns]
    if columns.keys().isdisjoint(ACTUAL) and (not delays or columns.keys().isdisjoint(SCHEDULED)):
        problem = "no column is known to hold the actual time of arrival or departure"
        yield Fault(file, problem, _mapping_hint("arrival"), row)
        return
    for role in delays:
        if columns[role].unit is None:
            fix = f"say which with --column {role}_min=HEADER, or {role}_s"
            yield Fault(file, "this could be minutes or seconds", fix, row, columns[role].header)
