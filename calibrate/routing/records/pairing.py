"""Put recorded and simulated running times side by side, between the nodes that both know."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calibrate.routing.model import UNTYPED
from calibrate.routing.records.legs import legs_of
from calibrate.routing.records.names import matched
from calibrate.routing.records.passages import steps_of
from scenarios.faults import Fault, InputError
from scenarios.railway.model import Railway
from scenarios.railway.rows import DIRECTIONS
from scenarios.words import listing


class TimedStretch(NamedTuple):
    """Trains of one recorded type between two nodes."""

    type: str
    start: str
    end: str
    from_departure: bool
    """If not, the time runs from the arrival at `start`, and so takes in the stand there."""


Observed = dict[TimedStretch, np.ndarray]


def _by_stretch(steps: pd.DataFrame) -> Observed:
    groups = steps.groupby(["type", "from", "to", "from_departure"], sort=False)["run_h"]
    return {TimedStretch(*key): hours.to_numpy() for key, hours in groups}


def observed_at_stations(calls: pd.DataFrame, railway: Railway, source: str) -> Observed:
    stations = calls["station"].unique()
    nodes = matched(stations, railway.node_named)
    if len(nodes) < 2:
        known = listing([*railway.node_named])
        problem = f"fewer than two of its stations are nodes of the scenario ({known})"
        raise InputError(
            Fault(source, problem, f"name the nodes as its stations: {listing([*stations])}")
        )
    at_nodes = legs_of(calls.assign(station=calls["station"].map(nodes))).dropna(subset="station")
    return _by_stretch(steps_of(at_nodes, within="leg"))


def observed_on_links(runs: pd.DataFrame, railway: Railway, source: str) -> Observed:
    names = runs["link"].unique()
    links = matched(names, railway.link_named)
    if len(names) == len(railway.links) == 1:
        links = {names[0]: railway.links[0].name}
    if not links:
        fix = f"name them as the scenario does: {listing([*railway.link_named])}"
        raise InputError(Fault(source, "none of its links is in the scenario", fix))
    known = runs.assign(link=runs["link"].map(links), from_departure=True).dropna(subset="link")
    return _by_stretch(with_ends(known, railway))


def with_ends(runs: pd.DataFrame, railway: Railway) -> pd.DataFrame:
    ends = [
        (link.name, word, *link.ends(way))
        for link in railway.links
        for way, word in enumerate(DIRECTIONS)
    ]
    return runs.merge(pd.DataFrame(ends, columns=["link", "direction", "from", "to"]), how="left")


class SimulatedRuns:
    """The runs of some replications, ready to be timed between any two nodes."""

    def __init__(self, runs: pd.DataFrame, railway: Railway) -> None:
        runs = with_ends(runs, railway).assign(free_squared=lambda each: each["free_run_h"] ** 2)
        runs["journey"] = runs.groupby(["replication", "train"]).ngroup()
        journeys = runs.groupby("journey")
        sizes = runs[["length_mi", "free_run_h", "free_squared"]]
        so_far = sizes.groupby(runs["journey"]).cumsum()
        reach_h = journeys["exit_h"].shift().fillna(runs["enter_h"] - runs["wait_h"])
        starts = (so_far - sizes).assign(reach_h=reach_h, **runs[["enter_h", "type", "journey"]])
        ends = so_far.assign(**runs[["exit_h", "journey"]])
        self._starts = {node: at.set_index("journey") for node, at in starts.groupby(runs["from"])}
        self._ends = {node: at.set_index("journey") for node, at in ends.groupby(runs["to"])}

    def on(self, stretch: TimedStretch, types: list[str]) -> pd.DataFrame:
        """For each train, its `hours`, and the sums of its links' sizes."""
        if stretch.start not in self._starts or stretch.end not in self._ends:
            return pd.DataFrame(columns=["hours"], dtype=float)
        starts = self._starts[stretch.start]
        start, end = starts[starts["type"].isin(types)].align(self._ends[stretch.end], "inner", 0)
        sizes = end.drop(columns="exit_h")
        hours = end["exit_h"] - start["enter_h" if stretch.from_departure else "reach_h"]
        return (sizes - start[sizes.columns]).assign(hours=hours).query("length_mi > 0")


def stand_ins(
    observed: Observed, calm: SimulatedRuns, railway: Railway
) -> tuple[dict[str, list[str]], list[str]]:
    """For each recorded type the scenario's own, or else the one that runs most like it."""
    recorded, types = dict.fromkeys(stretch.type for stretch in observed), [*railway.type_named]
    chosen = {name: [match] for name, match in matched(recorded, types).items()}
    notes = []
    for name in (name for name in recorded if name not in chosen):
        own = {stretch: hours for stretch, hours in observed.items() if stretch.type == name}
        choices = [[each] for each in types] + [types] * (name == UNTYPED)
        chosen[name] = min(choices, key=lambda choice: _unlikeness(own, calm, choice))
        if len(types) > 1:
            notes.append(
                f"The scenario has no type '{name}'. Those runs are compared with "
                f"{listing(chosen[name])}, whose simulated times are nearest."
            )
    return chosen, notes


def _unlikeness(observed: Observed, calm: SimulatedRuns, types: list[str]) -> float:
    quartiles, off_h = [0.25, 0.5, 0.75], 0.0
    for stretch, hours in observed.items():
        simulated_h = calm.on(stretch, types)["hours"]
        found_h = np.quantile(simulated_h, quartiles) if len(simulated_h) else 0
        off_h += len(hours) * np.abs(np.quantile(hours, quartiles) - found_h).sum()
    return off_h
