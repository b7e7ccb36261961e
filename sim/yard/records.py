"""The output tables of a replication of the yard simulator."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, Self

import numpy as np
import pandas as pd

from sim.line.records import joined_tables, table_of, tidy
from sim.yard.cars import CarGroup, Visit
from sim.yard.trains import SectionRun
from sim.yard.yard import SimulatedYard

ON_TIME, LATE, UNDELIVERED, UNPLANNED = STATUSES = ("on time", "late", "undelivered", "unplanned")
RESOURCES = (
    "receiving_tracks",
    "hump",
    "classification_tracks",
    "assembly_engines",
    "departure_tracks",
)

_CARS = "shipment cycle cars origin destination ready_h due_h planned_h delivered_h length_mi"
_VISIT = [field.name for field in fields(Visit)]
_SECTION = [field.name for field in fields(SectionRun)]
_BALANCE = "offered unplanned delivered in_yards on_trains"


@dataclass(frozen=True)
class YardRecords:
    """The yard tables of one or more replications, in US units. Counted cycles start at 1."""

    cars: pd.DataFrame
    visits: pd.DataFrame
    sections: pd.DataFrame
    yards: pd.DataFrame
    balance: pd.DataFrame

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*joined_tables(parts))


def yard_records(
    replication: int,
    groups: Sequence[CarGroup],
    sections: Iterable[SectionRun],
    yards: Iterable[SimulatedYard],
    balance: Sequence[int],
    end_h: float,
) -> YardRecords:
    """Build the tables, after checking that cars are conserved.

    `balance` has the cars offered, and then those unplanned, delivered, in yards and on trains.
    """
    if balance[0] != sum(balance[1:]):
        found = dict(zip(_BALANCE.split(), balance, strict=True))
        raise RuntimeError(f"the simulator lost or made cars: {found}")

    def table(rows: Iterable[Any], *columns: str) -> pd.DataFrame:
        frame = tidy(table_of(rows, " ".join(columns), replication))
        return frame.assign(cycle=frame["cycle"] + 1) if "cycle" in frame else frame

    numbered = list(enumerate(groups, start=1))
    of_group, of_visit = attrgetter(*_CARS.split()), attrgetter(*_VISIT)
    cars = table(
        ((n, *of_group(g), sum(v.missed for v in g.visits)) for n, g in numbered),
        *("group", _CARS, "missed"),
    )
    unplanned, delivered_h = cars["planned_h"].isna(), cars["delivered_h"].astype(float)
    cases = [unplanned, delivered_h.isna(), delivered_h > cars["due_h"]]
    cars["hours"] = (delivered_h.fillna(end_h) - cars["ready_h"]).mask(unplanned).round(9)
    cars["status"] = np.select(cases, [UNPLANNED, UNDELIVERED, LATE], ON_TIME)
    visits = ((n, g.shipment, g.cycle, g.cars, *of_visit(v)) for n, g in numbered for v in g.visits)
    return YardRecords(
        cars=cars,
        visits=table(visits, "group shipment cycle cars", *_VISIT),
        sections=table(map(attrgetter(*_SECTION), sections), *_SECTION),
        yards=table(map(_usage, yards), "yard cars_sent mean_cars", *RESOURCES, "hump_stalled"),
        balance=table([balance], _BALANCE),
    )


def _usage(yard: SimulatedYard) -> tuple[Any, ...]:
    used = (yard.receiving, yard.hump, yard.bowl, yard.engines, yard.departure)
    shares = (each.utilisation() for each in used)
    return yard.name, yard.cars_sent, yard.cars.mean(), *shares, yard.stalled.mean()
