"""Distances between stops: as the crow flies, and along the track."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.importers.gtfs.feed import Feed
from scenarios.io.units import FEET_PER_MILE, KM_PER_MILE

Point = tuple[float, float]
"""Longitude and latitude."""

_EARTH_RADIUS_KM = 6371.0
_KM_PER_UNIT = (KM_PER_MILE / FEET_PER_MILE, 0.001, 1.0, KM_PER_MILE)


def in_space(points: Sequence[Point] | NDArray[np.float64]) -> NDArray[np.float64]:
    """Kilometres from the centre of the earth, where straight lines need no map projection."""
    east, north = np.radians(np.asarray(points, dtype=float).reshape(-1, 2)).T
    unit = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return _EARTH_RADIUS_KM * np.column_stack(unit)


def straight_km(points: Sequence[Point]) -> list[float]:
    """From each point to the next."""
    return [math.dist(here, there) for here, there in pairwise(in_space(points))]


def read_shapes(feed: Feed, wanted: Collection[str]) -> dict[str, NDArray[np.float64]]:
    columns = ["shape_id", "shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
    rows = feed.table("shapes", columns, only=wanted)
    if rows.empty:
        return {}
    rows = rows.assign(**{column: feed.numbers("shapes", rows[column]) for column in columns[1:]})
    shapes = rows.sort_values("shape_pt_sequence").groupby("shape_id")
    return {
        name: in_space(shape[columns[2:]].to_numpy()) for name, shape in shapes if len(shape) > 1
    }


def track_km(
    points: Sequence[Point], travelled: Sequence[float], shape: NDArray[np.float64] | None
) -> list[float | None]:
    """From each stop to the next, by the feed's own distances or else along its shape.

    None where neither gives a length that fits the straight line, as when a shape doubles back.
    """
    straight = straight_km(points)
    along = np.diff(travelled)
    if (along > 0).all():
        # GTFS leaves the unit open: it is the smallest that makes no short cut.
        fitting = (unit for unit in _KM_PER_UNIT if unit * along.sum() >= 0.8 * sum(straight))
        along = along * next(fitting, math.nan)
    elif shape is not None:
        along = np.abs(np.diff([_km_along(shape, point) for point in in_space(points)]))
    return [
        float(km) if 0.8 * crow <= km <= 3 * crow else None
        for km, crow in zip(along, straight, strict=True)
    ]


def _km_along(shape: NDArray[np.float64], point: NDArray[np.float64]) -> float:
    """NaN for a point that lies far from the shape."""
    steps = np.diff(shape, axis=0)
    step_km = np.linalg.norm(steps, axis=1)
    offsets = point - shape[:-1]
    shares = np.clip((offsets * steps).sum(axis=1) / np.maximum(step_km**2, 1e-12), 0, 1)
    away_km = np.linalg.norm(offsets - shares[:, None] * steps, axis=1)
    step = away_km.argmin()
    return step_km[:step].sum() + shares[step] * step_km[step] if away_km[step] < 0.3 else math.nan
