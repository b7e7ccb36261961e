"""The stops of a feed, and the transfers that it allows or forbids between them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from scenarios.importers.gtfs.feed import Feed
from scenarios.importers.gtfs.geometry import Point


class GtfsStop(NamedTuple):
    id: str
    name: str
    code: str
    point: Point
    parent: str


class GtfsTransfer(NamedTuple):
    from_stop: str
    to_stop: str
    allowed: bool
    minutes: float
    """0 where the feed gives none."""


def read_stops(feed: Feed) -> dict[str, GtfsStop]:
    """The stops that have a position, which a platform may take from its station."""
    columns = ["stop_id", "stop_name", "stop_lon", "stop_lat"]
    rows = feed.table("stops", columns, ["stop_code", "parent_station"])
    feed.require_unique("stops", rows.stop_id)
    for column, limit in (("stop_lon", 180), ("stop_lat", 90)):
        degrees = feed.numbers("stops", rows[column], optional=True)
        fix = "give degrees, and see that latitude and longitude are not swapped"
        feed.refuse("stops", rows[column], abs(degrees) > limit, "is not on the earth", fix)
        of_stop = dict(zip(rows.stop_id, degrees, strict=True))
        of_parent = [of_stop.get(parent, np.nan) for parent in rows.parent_station]
        rows[column] = np.where(np.isnan(degrees), of_parent, degrees)
    return {
        row.stop_id: GtfsStop(
            row.stop_id,
            # In a scenario a > joins names, and a name is one line.
            " ".join(row.stop_name.replace(">", "-").split()),
            row.stop_code,
            (row.stop_lon, row.stop_lat),
            row.parent_station,
        )
        for row in rows.dropna().itertuples()
    }


def read_transfers(feed: Feed, stops: Mapping[str, GtfsStop]) -> list[GtfsTransfer]:
    columns = ["from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time"]
    rows = feed.table("transfers", [], columns)
    # Types 4 and 5 are about staying on board.
    rows = rows[~rows.transfer_type.isin(["4", "5"])]
    seconds = np.nan_to_num(feed.numbers("transfers", rows.min_transfer_time, optional=True))
    return [
        GtfsTransfer(
            row.from_stop_id, row.to_stop_id, row.transfer_type != "3", max(0, walk_s / 60)
        )
        for row, walk_s in zip(rows.itertuples(), seconds, strict=True)
        if row.from_stop_id in stops and row.to_stop_id in stops
    ]
