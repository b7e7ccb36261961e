"""A data set's stops as stations, its edges as segments, and its lines as runs of stations."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from scenarios.faults import Fault, InputError, loosely
from scenarios.importers.lintim.data_set import Config, Edge, LintimStop, PoolEdge
from scenarios.io.fields import Sheet

_LEAST_KM, _LEAST_MIN = 0.001, 0.01


class LintimLine(NamedTuple):
    number: int
    stops: tuple[int, ...]
    frequency: float
    """In one period."""


def repeated(sheet: Sheet[Any], *columns: str) -> Iterator[Fault]:
    first: dict[Hashable, tuple[int, Any]] = {}
    for number, row in sheet.numbered():
        key = tuple(getattr(row, column) for column in columns)
        earlier, same = first.setdefault(key, (number, row))
        if same != row:
            problem = f"row {earlier} has the same {' and '.join(columns)}, but other values"
            yield sheet.fault(number, columns[-1], problem, "keep one of the two")


def unknown(sheet: Sheet[Any], column: str, owner: Sheet[Any], key: str) -> Iterator[Fault]:
    """A fault for the first unknown id only: such a file usually belongs to another data set."""
    known = {getattr(row, key) for row in owner.rows}
    for number, row in sheet.numbered() if not owner.faults else ():
        if getattr(row, column) not in known:
            problem = f"{owner.file} has no {key.removesuffix('_id')} {getattr(row, column)}"
            yield sheet.fault(number, column, problem, "correct it, or add it there")
            return


def station_names(stops: Sequence[LintimStop]) -> dict[int, str]:
    """The long name, with the id where that is shared or missing."""
    plain = {s.stop_id: (s.long_name or s.short_name).replace(">", "-") for s in stops}
    uses = Counter(map(loosely, plain.values()))
    return {
        number: name if name and uses[loosely(name)] == 1 else f"{name or 'Stop'} ({number})"
        for number, name in plain.items()
    }


def stations(stops: Sequence[LintimStop], names: Mapping[int, str], config: Config) -> pd.DataFrame:
    """A stop's id and short name are its aliases, where they fit no other."""
    labels = {s.stop_id: {str(s.stop_id), s.short_name, names[s.stop_id]} for s in stops}
    uses = Counter(label for own in labels.values() for label in own)
    change_min = config.ean_default_minimal_change_time / config.time_units_per_minute
    return pd.DataFrame(
        {
            "station": names[stop.stop_id],
            "aliases": sorted(
                label
                for label in labels[stop.stop_id] - {"", names[stop.stop_id]}
                if uses[label] == 1 and ">" not in label
            ),
            "transfer_min": change_min,
            "x": stop.x,
            "y": stop.y,
        }
        for stop in stops
    )


def segments(
    edges: Sequence[Edge], names: Mapping[int, str], config: Config
) -> tuple[pd.DataFrame, list[str]]:
    """Two stations have one segment, with the time of the quickest edge in each direction."""
    rows: dict[frozenset[int], dict[str, Any]] = {}
    merged = raised = 0
    for edge in sorted(edges, key=lambda edge: edge.lower_bound, reverse=True):
        km = round(edge.length * config.gen_conversion_length, 9)
        minutes = round(edge.lower_bound / config.time_units_per_minute, 9)
        raised += km < _LEAST_KM or minutes < _LEAST_MIN
        tail, head = names[edge.left_stop_id], names[edge.right_stop_id]
        row = rows.setdefault(frozenset((edge.left_stop_id, edge.right_stop_id)), {})
        row.setdefault("order", edge.edge_id)
        backwards = row.setdefault("from", tail) != tail and not config.ptn_is_undirected
        row.setdefault("to", head)
        column = "reverse_run_min" if backwards else "run_min"
        merged += column in row
        row |= {"length_km": max(km, _LEAST_KM), column: max(minutes, _LEAST_MIN)}
    notes = {
        f"Edge.giv: {merged} parallel edge(s) give way to the quickest.": merged,
        f"Edge.giv: {raised} edge(s) with no length or time get {_LEAST_KM} km or {_LEAST_MIN} "
        "minutes.": raised,
    }
    table = pd.DataFrame(rows.values()).sort_values("order").drop(columns="order")
    return table, [note for note, number in notes.items() if number]


def lines(sheet: Sheet[Any], edges: Sequence[Edge], config: Config) -> Iterator[LintimLine]:
    """Raises `InputError` at an edge that does not go on from the one before it."""
    ends = {edge.edge_id: (edge.left_stop_id, edge.right_stop_id) for edge in edges}
    steps: dict[int, dict[int, tuple[int, PoolEdge]]] = defaultdict(dict)
    for number, row in sheet.numbered():
        steps[row.line_id][row.edge_order] = number, row
    for line, by_order in steps.items():
        numbers, rows = zip(*(by_order[order] for order in sorted(by_order)), strict=True)
        hops = [ends[row.edge_id] for row in rows]
        starts = hops[0] if config.ptn_is_undirected else hops[0][:1]
        stops = max((_followed(start, hops) for start in starts), key=len)
        if len(stops) <= len(hops):
            problem = f"in line {line}, this edge does not go on from the one before it"
            fix = "list the edges of a line in order, from one end to the other"
            raise InputError(sheet.fault(numbers[len(stops) - 1], "edge_id", problem, fix))
        frequencies = [getattr(row, "frequency", 0) for row in rows]
        if len(set(frequencies)) > 1:
            problem, fix = f"line {line} has two frequencies", "give all its edges the same"
            raise InputError(sheet.fault(numbers[0], "frequency", problem, fix))
        yield LintimLine(line, stops, frequencies[0])


def _followed(start: int, hops: Sequence[tuple[int, int]]) -> tuple[int, ...]:
    """As far as the edges join up."""
    stops = [start]
    for left, right in hops:
        if stops[-1] not in (left, right):
            break
        stops.append(right if stops[-1] == left else left)
    return tuple(stops)
