"""Means over independent replications, with their 95% intervals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


def interval95(values: ArrayLike) -> tuple[float, float] | None:
    """Student's interval for the mean, or None for a single value."""
    samples = np.asarray(values, dtype=float)
    if len(samples) < 2:
        return None
    half = stdtrit(len(samples) - 1, 0.975) * samples.std(ddof=1) / np.sqrt(len(samples))
    return float(samples.mean() - half), float(samples.mean() + half)
