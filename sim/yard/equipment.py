"""A yard's resources and work rates: from its own columns, or defaults from its planning figures.

Every share and rate here is assumed. At ordinary load the stages together take 0.8 of `classify_h`.
"""

import math
from dataclasses import dataclass

from scenarios.freight.model import Freight
from scenarios.freight.rows import ORDINARY_LOAD, Yard

_INSPECTION_SHARE = 0.2
"""The share of `classify_h` that inspecting the longest train takes."""
_HUMP_SHARE = 0.4
"""The share of `classify_h` that humping the cars of an ordinary period takes."""
_ASSEMBLY_SHARE = 0.2
"""The share of `classify_h` that assembling the longest train takes."""
_SWAP_SHARE = 0.5
"""The share of `transfer_h` that a block swap takes."""
_SLOWEST_H_PER_CAR = 1 / 60
"""Inspection and assembly take no longer than this, however long `classify_h` is."""
_CAPACITY_MARGIN = 1.25
"""The hump and the engines can sustain at least this many times `classify_cars_per_period`."""


@dataclass(frozen=True)
class Equipment:
    """The tracks, engines and work rates of a yard. Yards with equal equipment behave alike."""

    receiving_tracks: int
    inspection_h_per_car: float
    hump_h_per_car: float
    block_tracks: int
    track_cars: int
    assembly_engines: int
    assembly_h_per_car: float
    departure_tracks: int
    swap_h: float
    train_cars: int
    """The number of cars in the longest train."""

    @property
    def cutoff_h(self) -> float:
        """How long before a train is due out its blocks are pulled."""
        return self.train_cars * self.assembly_h_per_car

    @property
    def most_cars_per_day(self) -> float:
        """An upper bound on throughput: the rate of the slowest stage if it never had to wait."""
        h_per_car = max(
            self.hump_h_per_car,
            (self.inspection_h_per_car + self.hump_h_per_car) / self.receiving_tracks,
            self.assembly_h_per_car / min(self.assembly_engines, self.departure_tracks),
        )
        return 24 / h_per_car if h_per_car else math.inf


def equipment_of(freight: Freight, yard: Yard) -> Equipment:
    period_h, classify_h = freight.settings.period_h, yard.classify_h
    train_cars = max(kind.max_cars or 0 for kind in freight.train_types)
    # A yard that plans to sort nothing must still sort the cars that miss a swap there.
    cars, block_tracks = yard.classify_cars_per_period or train_cars, max(yard.block_tracks, 1)

    def h_per_car(minutes: float | None, share: float) -> float:
        default_h = min(share * classify_h / train_cars, _SLOWEST_H_PER_CAR)
        return default_h if minutes is None else minutes / 60

    hump_h = min(_HUMP_SHARE * classify_h / ORDINARY_LOAD, period_h / _CAPACITY_MARGIN) / cars
    assembly_h = h_per_car(yard.assembly_min_per_car, _ASSEMBLY_SHARE)
    trains = math.ceil(cars / train_cars)
    engines = yard.assembly_engines or max(
        trains, math.ceil(_CAPACITY_MARGIN * cars * assembly_h / period_h)
    )
    # Cars stay while they are sorted, and then about two periods more for their train.
    standing = cars * (classify_h / period_h + 2)
    return Equipment(
        receiving_tracks=yard.receiving_tracks or 2 * trains + 2,
        inspection_h_per_car=h_per_car(yard.inspection_min_per_car, _INSPECTION_SHARE),
        hump_h_per_car=1 / (60 * yard.hump_cars_per_min) if yard.hump_cars_per_min else hump_h,
        block_tracks=block_tracks,
        track_cars=yard.track_cars
        or max(freight.settings.max_block_cars, math.ceil(standing / block_tracks)),
        assembly_engines=engines,
        assembly_h_per_car=assembly_h,
        departure_tracks=yard.departure_tracks or max(block_tracks, engines) + 2,
        swap_h=_SWAP_SHARE * yard.transfer_h,
        train_cars=train_cars,
    )
