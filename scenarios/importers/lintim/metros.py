"""Make a metro scenario of a LinTim data set."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.faults import Fault, InputError, raise_any
from scenarios.importers.fleets import trains_and_cycle, with_limits
from scenarios.importers.lintim import network
from scenarios.importers.lintim.data_set import (
    ConceptEdge,
    Config,
    DataSet,
    Demand,
    Edge,
    LintimStop,
    PoolEdge,
)
from scenarios.importers.lintim.network import LintimLine
from scenarios.importers.notes import DEFAULT_COSTS, as_assumed, still_assumed, with_note
from scenarios.io.dialects import Dialect
from scenarios.io.fields import Sheet
from scenarios.io.origins import Origin, Origins
from scenarios.io.settings import entries_from_mapping
from scenarios.io.sources import Source
from scenarios.metro.model import Metro
from scenarios.metro.reading import read_metro
from scenarios.metro.rows import Service
from scenarios.scenario import source_of
from scenarios.words import listing

_POOL, _CONCEPT = "Pool.giv", "Line-Concept.lin"


def read_lintim(folder: Path, settings: Mapping[str, Any]) -> Metro:
    """`settings` replace those that the data set gives, and those that are assumed."""
    data = DataSet(folder, Dialect.of(settings))
    config, (stops, edges, demand, pool, concept) = data.config(), _sheets(data)
    joining = [
        edge for edge in dict.fromkeys(edges.rows) if edge.left_stop_id != edge.right_stop_id
    ]
    if not joining:
        raise InputError(Fault(edges.file, "no edge joins two stops", "give the whole data set"))
    names = network.station_names(stops.rows)
    reached = {stop for edge in joining for stop in (edge.left_stop_id, edge.right_stop_id)}
    segments, notes = network.segments(joining, names, config)
    lines = [line for sheet in (concept, pool) for line in network.lines(sheet, edges.rows, config)]
    patterns, per_period = _patterns(lines, names, config)
    frames = {
        "segments": segments,
        "stations": network.stations(
            [stop for stop in dict.fromkeys(stops.rows) if stop.stop_id in reached], names, config
        ),
        "patterns": patterns,
        "demand": _demand(demand.rows, names, config),
    }
    own = {"kind": "metro", "name": config.ptn_name or data.name} | _settings(config)
    entries = tuple(entries_from_mapping("Config.cnf", own))
    source = Source(data.name, entries, frames, origins=_origins(data))
    metro = read_metro(source.overridden(settings))
    metro, assumed, plan_notes = _with_plan(metro, per_period, config)
    notes += [*metro.notes, *plan_notes]
    metro = read_metro(source_of(metro, {}).overridden(settings))
    origin = (
        f"Imported from the LinTim data set {data.name}. The customers of OD.giv are taken as "
        f"those of one period of {config.period_min:g} minutes."
    )
    guesses = still_assumed(assumed | _assumed(data, own), settings)
    metro = with_note(metro, origin, as_assumed(*guesses))
    return replace(metro, notes=(origin, *data.notes, *notes, *map(as_assumed, guesses)))


def _sheets(data: DataSet) -> list[Sheet[Any]]:
    missing = [name for name in ("Stop.giv", "Edge.giv", "OD.giv") if name not in data]
    missing += [] if _POOL in data or _CONCEPT in data else [f"{_POOL} or {_CONCEPT}"]
    if missing:
        fix = "give the folder that holds basis and line-planning, with a pool of lines made"
        raise InputError(Fault(data.name, f"the data set has no {', '.join(missing)}", fix))
    records = {"Stop.giv": LintimStop, "Edge.giv": Edge, "OD.giv": Demand}
    records |= {_POOL: PoolEdge, _CONCEPT: ConceptEdge}
    sheets: list[Sheet[Any]] = [data.table(name, record) for name, record in records.items()]
    stops, edges, demand, pool, concept = sheets
    ends = "left_stop_id", "right_stop_id"
    faults = [fault for sheet in sheets for fault in sheet.faults]
    faults += [*network.repeated(stops, "stop_id"), *network.repeated(edges, "edge_id")]
    faults += network.repeated(demand, *ends)
    for sheet in (edges, demand):
        faults += [f for end in ends for f in network.unknown(sheet, end, stops, "stop_id")]
    for sheet in (pool, concept):
        faults += network.repeated(sheet, "line_id", "edge_order")
        faults += network.unknown(sheet, "edge_id", edges, "edge_id")
    raise_any(faults)
    return sheets


def _patterns(
    lines: Sequence[LintimLine], names: Mapping[int, str], config: Config
) -> tuple[pd.DataFrame, dict[str, float]]:
    """A pattern for each sequence of stops, either way round, and its round trips in a period."""
    named: dict[tuple[int, ...], str] = {}
    per_period: dict[str, float] = {}
    for line in lines:
        stops, out_and_back = line.stops, line.stops == line.stops[::-1]
        stops = stops[: len(stops) // 2 + 1] if out_and_back else stops
        is_loop = stops[0] == stops[-1]
        one_way = not (config.ptn_is_undirected or out_and_back or is_loop)
        # A loop runs only one way round, where an undirected line runs both.
        both_ways = is_loop and config.ptn_is_undirected
        for sequence in (stops, stops[::-1]) if both_ways else (stops,):
            sequence = sequence[::-1] if not is_loop and sequence[::-1] in named else sequence
            if sequence not in named:
                name = f"Line {line.number}" + " reversed" * (sequence != stops)
                named[sequence] = name if name not in per_period else f"{name} ({len(named)})"
            frequency = line.frequency / 2 if one_way else line.frequency
            per_period[named[sequence]] = per_period.get(named[sequence], 0) + frequency
    rows = [(name, [names[stop] for stop in sequence]) for sequence, name in named.items()]
    return pd.DataFrame(rows, columns=["pattern", "stations"]), per_period


def _demand(rows: Sequence[Demand], names: Mapping[int, str], config: Config) -> pd.DataFrame:
    trips = [
        (names[row.left_stop_id], names[row.right_stop_id], row.customers * 60 / config.period_min)
        for row in rows
        if row.customers
    ]
    return pd.DataFrame(trips, columns=["origin", "destination", "passengers_per_hour"])


def _settings(config: Config) -> dict[str, Any]:
    given = {}
    if (capacity := config.gen_passengers_per_vehicle) is not None:
        given["train_capacity"] = capacity
    if (waiting := config.ean_default_minimal_waiting_time) is not None:
        given["dwell_s"] = round(60 * waiting / config.time_units_per_minute, 6)
    return given


def _with_plan(
    metro: Metro, per_period: Mapping[str, float], config: Config
) -> tuple[Metro, dict[str, str], list[str]]:
    """Today's plan and the limits that it keeps, what is assumed of those, and notes."""
    patterns, plan, rounded = [], [], []
    for pattern in metro.patterns:
        if frequency := per_period[pattern.name]:
            trains, cycle_min = trains_and_cycle(metro, pattern, config.period_min / frequency)
            pattern = pattern.model_copy(update={"cycle_min": cycle_min})
            plan.append(Service.model_construct(pattern=pattern.name, trains=max(trains, 1)))
            rounded += [] if cycle_min else [pattern.name]
        patterns.append(pattern)
    if plan:
        metro, assumed = with_limits(replace(metro, patterns=tuple(patterns), plan=tuple(plan)))
        note = f"These run too seldom to keep a train busy, and are rounded: {listing(rounded, 4)}."
        return metro, assumed, [note] if rounded else []
    fleet = sum(-(-metro.cycle_min(pattern) // config.period_min) for pattern in patterns)
    longest_min = max(config.period_min, metro.settings.min_headway_min)
    settings = metro.settings.model_copy(
        update={"fleet": int(fleet), "max_headway_min": longest_min}
    )
    assumed = {
        "fleet": f"fleet = {fleet:g} (enough to run every line once a period)",
        "max_headway_min": f"max_headway_min = {longest_min:g} (the period)",
    }
    note = f"There is no plan for today, as no {_CONCEPT} gives a line a frequency."
    return replace(metro, settings=settings), assumed, [note]


def _assumed(data: DataSet, own: Mapping[str, Any]) -> dict[str, str]:
    assumed = {
        name: f"the default {name}" for name in ("train_capacity", "dwell_s") if name not in own
    }
    if "Config.cnf" not in data:
        assumed["units"] = "minutes and kilometres, as there is no Config.cnf"
    return assumed | {
        "turnback_s": "turn-backs of about 5 minutes, fitted so that whole trains keep a frequency",
        "cost_per_train_km": DEFAULT_COSTS,
    }


def _origins(data: DataSet) -> Origins:
    """The rows of a table that is not written yet would mean nothing."""
    lines = f"{data.name}, " + " or ".join(name for name in (_CONCEPT, _POOL) if name in data)
    left, right = "left_stop_id", "right_stop_id"
    edges = {"from": left, "to": right, "length_km": "length"}
    edges |= dict.fromkeys(("run_min", "reverse_run_min"), "lower_bound")
    trips = {"origin": left, "destination": right, "passengers_per_hour": "customers"}
    return Origins(
        {
            "segments": Origin.named(f"{data.name}, Edge.giv", **edges),
            "patterns": Origin.named(lines, stations="edge_id", cycle_min="frequency"),
            "plan": Origin.named(f"{data.name}, {_CONCEPT}", trains="frequency"),
            "demand": Origin.named(f"{data.name}, OD.giv", **trips),
            "stations": Origin.named(f"{data.name}, Stop.giv", station="long_name"),
        }
    )
