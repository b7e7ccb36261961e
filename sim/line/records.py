"""The output tables of a replication of the line simulator."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import pandas as pd

from scenarios.railway.conflicts import COUNTS, count_conflicts
from scenarios.railway.rows import DIRECTIONS, TRACKS
from sim.line.state import TrainState

_DECIMALS = 9
_MIN_QUEUE_H = 4.0

_TRAINS = "train type origin destination ready_h depart_h arrive_h free_run_h delay_h"
_RUNS = "train type link direction length_mi enter_h exit_h run_h free_run_h delay_h hpt"
_WAITS = "train type link at_mi cause start_h end_h wait_h"
_OCCUPANCY = "train link track start_mi end_mi enter_h clear_h"


@dataclass(frozen=True)
class Records:
    """The trains, runs, waits and block occupancy of one or more replications, in US units.

    `occupancy` is empty unless the run was traced.
    """

    trains: pd.DataFrame
    runs: pd.DataFrame
    waits: pd.DataFrame
    occupancy: pd.DataFrame

    @staticmethod
    def joined(parts: Sequence["Records"]) -> "Records":
        return Records(*joined_tables(parts))

    def saturated_links(self) -> list[str]:
        """The links at which a queue builds up.

        These are the links whose last third of trains waited to enter, on average, more than 4
        hours and more than their free running time. Waiting for a closure is left out.
        """
        closed = self.waits[self.waits["cause"] == "closure"].groupby("link")["wait_h"].sum()
        saturated = []
        for link, runs in self.runs.groupby("link", sort=False):
            queued = (runs["enter_h"] - runs["wait_h"]).groupby(runs["replication"])
            late = runs[queued.rank(pct=True) > 2 / 3]
            queue_h = (late["wait_h"].sum() - closed.get(link, 0.0)) / len(late)
            if queue_h > max(_MIN_QUEUE_H, late["free_run_h"].mean()):
                saturated.append(str(link))
        return saturated


def joined_tables(parts: Sequence[Any]) -> Iterator[pd.DataFrame]:
    """Concatenate each table of the records over several replications."""
    for field in fields(parts[0]):
        tables = [getattr(part, field.name) for part in parts]
        yield pd.concat([t for t in tables if len(t)] or tables[:1], ignore_index=True)


def table_of(rows: Iterable[Any], columns: str, replication: int) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=columns.split())
    frame.insert(0, "replication", replication)
    return frame


def tidy(frame: pd.DataFrame) -> pd.DataFrame:
    numbers = frame.select_dtypes("float")
    # Adding zero turns -0.0 into 0.0.
    return frame.assign(**(numbers.round(_DECIMALS) + 0.0)).reset_index(drop=True)


def records_of(trains: Sequence[TrainState], replication: int, trace: bool) -> Records:
    table = partial(table_of, replication=replication)
    counted = [train for train in trains if train.run.counted]
    runs = table((row for t in trains for row in _runs(t)), _RUNS + " wait_h start_h counted")
    runs[list(COUNTS)] = count_conflicts(runs, runs["start_h"].to_numpy())
    runs = runs.loc[
        runs["counted"].astype(bool), ["replication", *_RUNS.split(), *COUNTS, "wait_h"]
    ]
    totals = runs.groupby("train", sort=False)[["meets", "passes", "overtaken"]].sum()
    return Records(
        trains=tidy(table(map(_train, counted), _TRAINS).join(totals, on="train")),
        runs=tidy(runs),
        waits=tidy(table((row for train in counted for row in _waits(train)), _WAITS)),
        occupancy=tidy(table((row for t in trains if trace for row in _occupancy(t)), _OCCUPANCY)),
    )


def _train(train: TrainState) -> tuple[Any, ...]:
    name, route, ready_h, *_ = train.run
    free_h, arrive_h = train.itinerary.free_run_h, train.time_h
    times = ready_h, train.enters_h[0], arrive_h, free_h, arrive_h - ready_h - free_h
    return name, route.type, route.origin, route.destination, *times


def _runs(train: TrainState) -> Iterator[tuple[Any, ...]]:
    itinerary, run = train.itinerary, train.run
    kind, firsts, start_h = itinerary.train_type, itinerary.first_blocks, run.ready_h
    for leg, course in enumerate(itinerary.courses):
        link, enter_h = course.layout.link, train.enters_h[firsts[leg]]
        exit_h = train.parked_h[leg] if leg in train.parked_h else train.enters_h[firsts[leg + 1]]
        free_h = itinerary.free_link_h[leg]
        wait_h = enter_h - start_h
        # A dwell is free running: in the node, or on the line before it where the node is full.
        if leg in train.dwelt_on_line:
            free_h += itinerary.dwells_h[leg + 1]
        if leg - 1 not in train.dwelt_on_line:
            wait_h -= itinerary.dwells_h[leg]
        run_h = exit_h - enter_h
        yield (
            *(run.name, kind.name, link.name, DIRECTIONS[course.direction], link.length_mi),
            *(enter_h, exit_h, run_h, free_h, wait_h + run_h - free_h),
            *(kind.power_hp / kind.weight_tons, wait_h, start_h, run.counted),
        )
        start_h = exit_h


def _waits(train: TrainState) -> Iterator[tuple[Any, ...]]:
    name, route = train.run.name, train.run.route
    return ((name, route.type, route.links[wait.leg], *wait[1:]) for wait in train.waits)


def _occupancy(train: TrainState) -> Iterator[tuple[Any, ...]]:
    for block, enter_h, clear_h in zip(train.blocks, train.enters_h, train.clears_h, strict=True):
        place = block.lane.link.name, TRACKS[block.lane.track], block.start_mi, block.end_mi
        yield train.run.name, *place, enter_h, clear_h
