"""Cars that travel together, and what happens to them in each yard."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from sim.yard.timetable import BlockRides


@dataclass(slots=True)
class Visit:
    """A stay in a yard. An hour that has not come, or does not apply, is NaN."""

    yard: str
    work: Literal["sort", "swap"]
    arrive_h: float
    received_h: float = math.nan
    inspected_h: float = math.nan
    hump_h: float = math.nan
    sorted_h: float = math.nan
    pulled_h: float = math.nan
    assembled_h: float = math.nan
    depart_h: float = math.nan
    train: str = ""
    missed: bool = False
    """Whether the train that the cars were booked on left without them."""


@dataclass(slots=True, eq=False)
class CarGroup:
    """Cars of one shipment with one history. It splits where only some of them find room."""

    shipment: str
    cycle: int
    cars: int
    origin: str
    destination: str
    ready_h: float
    due_h: float
    planned_h: float
    """When the plan delivers them; NaN if it leaves them behind."""
    cohort: list[CarGroup]
    """The list of counted or of uncounted groups that holds it, and any group split from it."""
    rides: BlockRides = ()
    """The booked rides that the cars have yet to finish."""
    visits: list[Visit] = field(default_factory=list)
    length_mi: float = 0.0
    delivered_h: float = math.nan

    def __post_init__(self) -> None:
        self.cohort.append(self)

    @property
    def visit(self) -> Visit:
        return self.visits[-1]

    def split(self, cars: int) -> CarGroup:
        """Split off this many cars as a new group with the same history."""
        self.cars -= cars
        return replace(self, cars=cars, visits=[replace(visit) for visit in self.visits])


def cars_in(groups: list[CarGroup]) -> int:
    return sum(group.cars for group in groups)
