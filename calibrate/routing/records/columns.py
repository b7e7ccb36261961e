"""Tell which column of a railway's records plays which role."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from scenarios.faults import Fault, InputError, suggest
from scenarios.io.directions import words_of
from scenarios.io.fields import normal_name
from scenarios.io.units import KM_PER_MILE

ACTUAL = ("arrival", "departure")
SCHEDULED = ("scheduled_arrival", "scheduled_departure")
DELAYS = ("arrival_delay", "departure_delay")

_MILES = "milepost milepost_mi mile_post mp mile miles mileage at_mi distance_mi position_mi"
_KILOMETRES = "km milepost_km kilometre kilometer km_post kp at_km distance_km position_km"
# Where a file has several names for one role, the earliest here is taken.
_NAMES = {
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
}
_NAMED = {
    name.replace("_", ""): (role, rank)
    for role, names in _NAMES.items()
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
_MEANING = {word: meaning for meaning, words in _TIME_WORDS.items() for word in words.split()}
_HOURS_IN = {"h hr hrs hours": 1.0, "min mins minutes": 1 / 60, "s sec secs seconds": 1 / 3600}
_UNITS = {word: hours for words, hours in _HOURS_IN.items() for word in words.split()}
_INITIALS = {"ata": "actual arrival", "atd": "actual departure"}
_INITIALS |= {"sta": "scheduled arrival", "std": "scheduled departure"}

ROLES = (*list(_NAMES)[:3], *ACTUAL, *SCHEDULED, *DELAYS, *list(_NAMES)[3:])


class Meaning(NamedTuple):
    role: str
    rank: int
    unit: float | None
    """The hours or miles in one unit of a plain number, where the name says."""


class Column(NamedTuple):
    position: int
    header: str
    unit: float | None


def meaning_of(header: str) -> Meaning | None:
    """`Sched. Arr` and `plannedArrivalTime` are both the scheduled arrival."""
    if named := _NAMED.get(normal_name(header).replace("_", "")):
        return Meaning(*named, _unit(named[0], header))
    words = words_of(_INITIALS.get(normal_name(header), header))
    said = {_MEANING.get(word) for word in words if word not in _UNITS} - {""}
    if not said or None in said or {*ACTUAL} <= said:
        return None
    # A time that is neither is when the train was at the station, which serves as its arrival.
    role = "departure" if "departure" in said else "arrival"
    if "delay" in said:
        role = f"{role}_delay"
    elif "scheduled" in said:
        role = f"scheduled_{role}"
    return Meaning(role, 2 * ("actual" not in said) + said.isdisjoint(ACTUAL), _unit(role, header))


def _unit(role: str, name: str) -> float | None:
    words = words_of(name)
    if role != "milepost":
        return next((_UNITS[word] for word in words if word in _UNITS), None)
    metric = any(word in ("km", "kp") or word.startswith("kilomet") for word in words)
    return 1 / KM_PER_MILE if metric else None


def mapping_of(flags: Iterable[str]) -> dict[str, str]:
    parts = [flag.partition("=") for flag in flags]
    if bare := [role for role, equals, _ in parts if not equals]:
        raise InputError(Fault("--column", f"'{bare[0]}' has no header", "write ROLE=HEADER"))
    return {role.strip(): header.strip() for role, _, header in parts}


def match_columns(
    file: str, row: int, header: Sequence[str], mapping: Mapping[str, str]
) -> dict[str, Column]:
    """The column for each role: as mapped, else as its header says. Mapped to "", it has none."""
    faults: list[Fault] = []
    columns: dict[str, Column] = {}
    settled = set()
    for typed, wanted in mapping.items():
        if (meaning := meaning_of(typed)) is None:
            raise InputError(Fault("--column", f"'{typed}' is not a role", suggest(typed, ROLES)))
        settled.add(meaning.role)
        found = [k for k, cell in enumerate(header) if normal_name(cell) == normal_name(wanted)]
        if wanted and found:
            unit = meaning.unit or _unit(meaning.role, wanted)
            columns[meaning.role] = Column(found[0], header[found[0]], unit)
        elif wanted:
            problem = f"there is no such column to be the {typed}"
            faults.append(Fault(file, problem, suggest(wanted, filter(None, header)), row, wanted))
    taken = {column.position for column in columns.values()}
    free = [(m, k) for k, cell in enumerate(header) if k not in taken and (m := meaning_of(cell))]
    ranks: dict[str, int] = {}
    for (role, rank, unit), position in sorted(free, key=lambda pair: pair[0].rank):
        if role not in settled and role not in columns:
            columns[role], ranks[role] = Column(position, header[position], unit), rank
        elif ranks.get(role) == rank and role not in DELAYS:
            problem = f"both this and '{columns[role].header}' could be the {role}"
            faults.append(Fault(file, problem, _say_which(role), row, header[position]))
    if not columns.keys().isdisjoint(ACTUAL):
        columns = {role: column for role, column in columns.items() if role not in DELAYS}
    if faults := faults or list(_missing(file, row, columns)):
        raise InputError(*faults)
    return columns


def _say_which(role: str) -> str:
    return f"say which it is with --column {role}=HEADER"


def _missing(file: str, row: int, columns: Mapping[str, Column]) -> Iterator[Fault]:
    for role in ("train", "station"):
        if role not in columns:
            yield Fault(file, f"no column is known to hold the {role}", _say_which(role), row)
    delays = [role for role in DELAYS if role in columns]
    if columns.keys().isdisjoint(ACTUAL) and (not delays or columns.keys().isdisjoint(SCHEDULED)):
        problem = "no column is known to hold the actual time of arrival or departure"
        yield Fault(file, problem, _say_which("arrival"), row)
        return
    for role in delays:
        if columns[role].unit is None:
            fix = f"say which with --column {role}_min=HEADER, or {role}_s"
            yield Fault(file, "this could be minutes or seconds", fix, row, columns[role].header)
