"""Make a variant of a scenario by applying small changes. Each is a key and a value:

    fleet = 50                       a setting
    demand = 1.2                     all traffic, by a factor
    links.tracks = 2                 a column
    sidings.main>S3.length_ft = 9e3  a cell: the row is given by its names, or by number, as #3
    closures.main = remove           rows

A number can be scaled instead of set, by `x1.2` or `+20%`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import pandas as pd

from scenarios.faults import InputError, raise_any, suggest
from scenarios.io.cells import numeric_columns
from scenarios.io.clock_times import is_in_hours, with_colon
from scenarios.io.fields import Record, Table, normal_name
from scenarios.io.origins import Origin, Place
from scenarios.io.settings import Entry
from scenarios.io.sources import Source
from scenarios.io.units import convert
from scenarios.io.writing import as_frame
from scenarios.scenario import Scenario, source_of
from scenarios.shares import apportion

DEMAND, REMOVE = "demand", "remove"

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_TIMES, _PERCENT = re.compile(rf"[x×*] ?{_NUMBER}"), re.compile(rf"([-+]){_NUMBER} ?%")
_LARGEST_FACTOR = 1e6


class _Built(NamedTuple):
    frame: pd.DataFrame
    origin: Origin
    notes: Sequence[str] = ()


def changes_tables(entry: Entry) -> bool:
    return "." in entry.key or normal_name(entry.key) == DEMAND


def is_relative(entry: Entry) -> bool:
    """Whether the change needs the scenario as it was read, and so cannot be read with it."""
    return changes_tables(entry) or _factor(entry.key, entry.text) is not None


def varied(base: Scenario, changes: Sequence[Entry], overlay: Source | None = None) -> Source:
    """The base as input again, with the overlay's rows and then the changes."""
    built: dict[str, _Built] = {}
    whole = {}
    for table in base.TABLES:
        if overlay and table.name in overlay.tables:
            if table.name in base.REPLACED_WHOLE:
                whole[table.name] = overlay.tables[table.name]
            else:
                built[table.name] = _with_overlay(base, table, overlay)
    notes, settings = tuple(note for own in built.values() for note in own.notes), []
    for entry in changes:
        if not changes_tables(entry):
            settings.append(_setting(base.settings, entry))
            continue
        table, rows, column, text = _parse_change(base, entry)
        if table.name in whole:
            raise InputError(entry.fault("this variant has its own such table", "change it there"))
        before = built.get(table.name) or _with_overlay(base, table, None)
        built[table.name] = _apply_change(before, table, rows, column, text, entry)
    source = source_of(base, {name: own.frame for name, own in built.items()})
    origins = source.origins.with_tables({name: own.origin for name, own in built.items()})
    source = replace(source, entries=(*source.entries, *settings), notes=notes, origins=origins)
    for name, found in whole.items():
        source = source.with_table(name, found)
    return source


def _with_overlay(base: Scenario, table: Table[Any], overlay: Source | None) -> _Built:
    """A row replaces the base's row of the same key, or else is added."""
    own = base.rows_of(table)
    origin = base.origins.tables.get(table.name) or Origin.named(f"the scenario's {table.name}")
    rows, places = list(own), origin.sized(len(own)).rows
    notes: list[str] = []
    if overlay:
        sheet = overlay.read(replace(table, required=False))
        raise_any(sheet.faults)
        notes = sheet.all_notes()
        rows, places = [*rows, *sheet.rows], (*places, *Origin.of(sheet).rows)
        kept = {table.key_of(row): position for position, row in enumerate(rows)}.values()
        rows, places = [rows[i] for i in kept], tuple(places[i] for i in kept)
    return _Built(as_frame(table.row, rows, base.metric), Origin(origin.table, places), notes)


def _factor(column: str, text: str) -> float | None:
    if times := _TIMES.fullmatch(text):
        return min(float(times[1]), _LARGEST_FACTOR)
    # In a column of percentages, +2% is a value.
    if not column.endswith("_pct") and (percent := _PERCENT.fullmatch(text)):
        return min(1 + float(percent[1] + percent[2]) / 100, _LARGEST_FACTOR)
    return None


def _setting(settings: Record, entry: Entry) -> Entry:
    name, _ = settings.column_for(entry.key) or ("", 1)
    factor = _factor(name, entry.text)
    if factor is None or name not in numeric_columns(type(settings)):
        return entry
    if (value := getattr(settings, name)) is None:
        raise InputError(entry.fault("it has no value to scale", "give a number"))
    whole = _is_whole(type(settings), name)
    return entry._replace(key=name, text=str(round(value * factor, None if whole else 9)))


def _is_whole(record: type[Record], column: str) -> bool:
    return "float" not in str(record.model_fields[record.columns()[column]].annotation)


def _parse_change(base: Scenario, entry: Entry) -> tuple[Table[Any], str, str | None, str]:
    """The table, the rows, the column (None to remove the rows) and the value of a change."""
    tables = {table.name: table for table in base.TABLES}
    if "." not in entry.key:
        name, column = base.DEMAND
        text = "x" + entry.text if re.fullmatch(_NUMBER, entry.text) else entry.text
        if _factor(column, text) is None:
            raise InputError(entry.fault(f"'{text}' is not a factor", "write 1.2 or +20%"))
        if not getattr(base, name):
            raise InputError(entry.fault(f"there is no table {name} to scale", "add one"))
        return tables[name], "*", column, text
    name, _, rest = entry.key.partition(".")
    if normal_name(name) not in tables:
        raise InputError(entry.fault(f"there is no table '{name}'", suggest(name, tables)))
    if entry.text.casefold() == REMOVE:
        return tables[normal_name(name)], rest, None, ""
    rows, _, column = rest.rpartition(".")
    return tables[normal_name(name)], rows or "*", normal_name(column), entry.text


def _apply_change(
    before: _Built, table: Table[Any], rows: str, typed: str | None, text: str, entry: Entry
) -> _Built:
    spellings = table.row.spellings()
    if typed is not None and typed not in spellings:
        fix = suggest(typed, table.row.columns())
        raise InputError(entry.fault(f"{table.name} has no column '{typed}'", fix))
    frame, origin = before.frame.astype(object), before.origin
    chosen = _select_rows(frame, table, rows)
    if not chosen.any() and typed and _needs_only_a_name(table) and rows[0] not in "*#":
        frame.loc[len(frame), table.key[0]] = rows
        origin = origin._replace(rows=(*origin.rows, Place(entry.file, {}, entry.row)))
        chosen = _select_rows(frame, table, rows)
    if not chosen.any():
        names = dict.fromkeys(_addresses(frame, table, rows.count(">") + 1))
        fix = suggest(rows, names) if names else "add the table"
        longer = _addresses(frame, table, rows.count(">") + 2)
        if address := next((each for each in longer if each.endswith(f">{rows}")), None):
            fix = (
                f"name it from the left, as '{address}', and put quotes round the change in a shell"
            )
        raise InputError(entry.fault(f"{table.name} has no row '{rows}'", fix))
    if typed is None:
        origin = origin._replace(rows=tuple(compress(origin.rows, ~chosen)))
        return _Built(frame[~chosen].reset_index(drop=True), origin)
    column, to_own_unit = spellings[typed]
    text = with_colon(text) if is_in_hours(column, to_own_unit) else text
    held = next((name for name in frame if spellings[name][0] == column), typed)
    record: type[Record] = table.row
    factor = _factor(column, text) if column in numeric_columns(record) else None
    if held not in frame:
        frame[held] = None
    if factor is not None:
        chosen &= frame[held].notna()
        if not chosen.any():
            raise InputError(
                entry.fault("these cells are empty, with nothing to scale", "set them")
            )
        old = frame.loc[chosen, held].astype(float).tolist()
        # Whole numbers are rounded so that their total grows by the factor.
        whole = apportion(round(sum(old) * factor), old)
        scaled = [convert(value, factor) for value in old]
        frame.loc[chosen, held] = whole if _is_whole(record, column) else scaled
    elif held == typed or not text:
        frame.loc[chosen, held] = text
    elif re.fullmatch(rf"-?{_NUMBER}", text):
        frame.loc[chosen, held] = convert(float(text), to_own_unit / spellings[held][1])
    else:
        raise InputError(entry.fault(f"'{text}' is not a plain number", f"give one, or set {held}"))
    return _Built(frame, origin._replace(changes=(*origin.changes, (column, entry))))


def _needs_only_a_name(table: Table[Any]) -> bool:
    """Whether a name makes a whole row, as with nodes and stations, which need not be listed."""
    return len(table.row.required_columns()) == 1


def _name_columns(frame: pd.DataFrame, table: Table[Any]) -> list[str]:
    fields, columns = table.row.model_fields, table.row.columns()
    return [c for c in frame if c in columns and fields[columns[c]].annotation in (str, str | None)]


def _addresses(frame: pd.DataFrame, table: Table[Any], parts: int) -> Iterator[str]:
    names = frame[_name_columns(frame, table)[:parts]].fillna("")
    return (">".join(row) for row in names.itertuples(index=False))


def _select_rows(frame: pd.DataFrame, table: Table[Any], rows: str) -> pd.Series:
    """Names are matched from the left. `*` stands for any, and so do those left off the end."""
    if re.fullmatch(r"#\d+", rows):
        return pd.Series(frame.index == int(rows[1:]) - 1, frame.index)
    names, columns = [name.strip() for name in rows.split(">")], _name_columns(frame, table)
    chosen = pd.Series(len(names) <= len(columns), frame.index)
    for name, column in zip(names, columns, strict=False):
        chosen &= (frame[column] == name) | (name == "*")
    return chosen
