"""A first scenario, from the records alone, for a planner to tune and then correct."""

from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from calibrate.routing.records.fitting import FittedRecords
from calibrate.routing.records.legs import legs_of
from calibrate.routing.records.names import is_freight
from calibrate.routing.records.track import Pair
from scenarios.faults import Fault, InputError
from scenarios.io.sources import Source, source_from_frames
from scenarios.io.units import in_units
from scenarios.railway.model import Railway

_CLEAR_RUN = 0.1
"""The quantile of running times that is taken for a train with the line to itself."""
_ASSUMED_MPH = 60
_ASSUMED_SIDING_SPACING_MI = 10
_LEAST_STOP_H = 5 / 60
# A passenger and a manifest train of Hsu (2010, Table 2-3), at round hourly costs.
_PASSENGER = {"length_ft": 850, "weight_tons": 610, "power_hp": 4250, "cost_per_hour": 3000}
_FREIGHT = {"length_ft": 4550, "weight_tons": 7700, "power_hp": 8600, "cost_per_hour": 500}
_ROLE_BEHIND = dict.fromkeys(("link", "from", "to", "node", "origin", "destination"), "station")
_ROLE_BEHIND |= {"type": "type", "length": "milepost", "dwell": "departure"}
"""The role in the records from which a column of the draft is made, by its first word."""
_NO_DRAFT = {
    "station": "no scenario can be drafted with these stations",
    "type": "no scenario can be drafted with these types",
    "milepost": "no scenario can be drafted with these distances between stations",
    "departure": "no scenario can be drafted with these stops, in minutes",
    "": "no scenario can be drafted from these records",
}


def read_draft(fitted: FittedRecords, read: Callable[[Source], Railway]) -> Railway:
    """The user has never seen the draft's tables, so a fault in them is told of the records."""
    try:
        return read(_draft_source(fitted))
    except InputError as error:
        faults = {_ROLE_BEHIND.get((f.column or "").split("_")[0], ""): f for f in error.faults}
    fix = "correct the records, or write a scenario and give it with --scenario"
    source, headers = fitted.journeys.source, fitted.journeys.headers
    raise InputError(
        *(
            Fault(source, f"{_NO_DRAFT[role]}: {fault.problem}", fix, column=headers.get(role))
            for role, fault in faults.items()
        )
    )


def _draft_source(fitted: FittedRecords) -> Source:
    runs = fitted.passages
    clear_h = runs.groupby(["from", "to"])["run_h"].quantile(_CLEAR_RUN).to_dict()
    hidden_h = _hidden_stops(runs, clear_h)
    running_h = {ends: hours - hidden_h.get(ends[0], 0) for ends, hours in clear_h.items()}
    links = pd.DataFrame(_link(fitted, ends, running_h) for ends in fitted.track.forward)
    stops_h = runs.groupby("from")["stop_h"].median().add(pd.Series(hidden_h), fill_value=0)
    frames = {
        "links": links,
        "nodes": (60 * stops_h).round(1).rename_axis("node").reset_index(name="dwell_min"),
        "train_types": _types(runs, links["speed_limit_mph"].max()),
        "demand": _demand(fitted.journeys.calls),
    }
    lengths = "" if runs["length_mi"].notna().all() else f"lengths (at {_ASSUMED_MPH} mph), "
    note = (
        f"A draft from records, which give its stations, times and traffic. Its "
        f"{lengths}single track, sidings, trains and costs are assumed, and it has no train that "
        "the records lack."
    )
    tables = {name: in_units(frame, fitted.journeys.metric) for name, frame in frames.items()}
    name = f"The line of {fitted.journeys.source}"
    return source_from_frames(tables, {"kind": "routing", "name": name, "note": note})


def _hidden_stops(runs: pd.DataFrame, clear_h: dict[Pair, float]) -> dict[str, float]:
    """With arrivals only, a long stop shows as every way out taking longer than the way in."""
    longer_h: dict[str, list[float]] = {}
    departures = set(runs.loc[runs["from_departure"], "from"])
    for (start, end), hours in clear_h.items():
        if (end, start) in clear_h and start not in departures:
            longer_h.setdefault(start, []).append(hours - clear_h[end, start])
    return {node: min(h) for node, h in longer_h.items() if len(h) > 1 and min(h) >= _LEAST_STOP_H}


def _link(fitted: FittedRecords, ends: Pair, running_h: dict[Pair, float]) -> dict[str, object]:
    timed_h = [running_h[way] for way in (ends, ends[::-1]) if way in running_h]
    hours = max(float(np.mean(timed_h or fitted.track.usual_h(*ends))), 1 / 120)
    length_mi = fitted.track.length_mi(*ends) or _ASSUMED_MPH * hours
    return {
        "link": " - ".join(ends).replace(">", " "),
        "from": ends[0],
        "to": ends[1],
        "length_mi": max(round(length_mi, 2), 0.01),
        "speed_limit_mph": round(np.clip(length_mi / hours, 5, 250), 1),
        "siding_spacing_mi": _ASSUMED_SIDING_SPACING_MI,
    }


def _types(runs: pd.DataFrame, fastest_mph: float) -> pd.DataFrame:
    """Each is as much slower than the fastest as its clear runs are, and ranks by its speed."""
    clear_h = runs.groupby(["type", "from", "to"])["run_h"].quantile(_CLEAR_RUN).clip(lower=1 / 120)
    paces = (clear_h / clear_h.groupby(["from", "to"]).transform("min")).groupby("type").median()
    freight = is_freight(runs).groupby(runs["type"]).any()
    return pd.DataFrame(
        {"type": name, "priority": rank, "passenger": not freight[name]}
        | {"max_speed_mph": max(round(fastest_mph / pace), 5)}
        | (_FREIGHT if freight[name] else _PASSENGER)
        for rank, (name, pace) in enumerate(paces.sort_values().items(), start=1)
    )


def _demand(calls: pd.DataFrame) -> pd.DataFrame:
    """An average day. Flows of less than a train are rounded so that the total is kept."""
    journeys = (
        legs_of(calls)
        .groupby("leg")
        .agg(origin=("station", "first"), destination=("station", "last"), type=("type", "first"))
    )
    daily = journeys.value_counts() / calls["day"].nunique()
    trains = Counter(daily.astype(int).to_dict())
    spare = max(round(daily.sum()), 1) - trains.total()
    trains.update((daily % 1).nlargest(spare).index)
    rows = [(*flow, count) for flow, count in trains.items() if count]
    return pd.DataFrame(rows, columns=[*journeys.columns, "trains_per_day"])
