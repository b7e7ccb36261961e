"""Means over independent replications, with their 95% intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]
Interval = tuple[float, float]


def interval95(
    values: ArrayLike, least: float = -math.inf, most: float = math.inf
) -> Interval | None:
    """Student's t interval for the mean, cut to what is possible. None for a single value."""
    samples = np.asarray(values, dtype=float)
    if len(samples) < 2:
        return None
    mean = float(samples.mean())
    half = float(stdtrit(len(samples) - 1, 0.975) * samples.std(ddof=1) / np.sqrt(len(samples)))
    return max(mean - half, min(least, mean)), min(mean + half, max(most, mean))


def interval_or_value(values: Floats, least: float = -math.inf, most: float = math.inf) -> Interval:
    """For steps that take a single replication only where nothing is left to chance."""
    return interval95(values, least, most) or (float(values[0]), float(values[0]))
