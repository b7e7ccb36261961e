"""Enumerate the traffic mixes that each link could carry."""

import math

import numpy as np

from opt.arrays import Floats
from opt.routing.problem import Problem


def list_mixes(problem: Problem, limit: int) -> list[Floats] | None:
    """By link, the mixes that demand allows, within capacity and unsaturated.

    None if they number more than `limit` in all.
    """
    listed = []
    for link in range(len(problem.railway.links)):
        mixes = _mixes_on(problem, link, limit)
        if mixes is None:
            return None
        listed.append(mixes)
        limit -= len(mixes)
    return listed


def count_mixes(problem: Problem) -> int:
    """The mixes within demand and capacity, saturated or not, without listing them."""
    total = 0
    limits = zip(problem.min_mixes, problem.max_mixes, problem.costs.capacity, strict=True)
    for lower, upper, capacity in limits:
        widths = (upper - lower).astype(int).tolist()
        spare = capacity - lower.sum()
        if spare >= sum(widths):
            total += math.prod(width + 1 for width in widths)
        elif spare >= 0:
            # ways[n] counts the mixes of the streams so far that have n trains above `lower`.
            ways = np.array([1] + [0] * int(spare), dtype=object)
            for width in widths:
                ways = np.cumsum(ways)
                ways[width + 1 :] = ways[width + 1 :] - ways[: -width - 1]
            total += ways.sum()
    return total


def _mixes_on(problem: Problem, link: int, limit: int) -> Floats | None:
    def allowed(mixes: Floats) -> Floats:
        return mixes[problem.evaluate_mixes(mixes, link)[1] == 0]

    lower, upper = problem.min_mixes[link], problem.max_mixes[link]
    mixes = allowed(lower[None])
    for one_more, width in zip(np.eye(len(lower)), upper - lower, strict=True):
        # More trains never relieve a link, so only the mixes that were allowed need grow.
        layers, size = [mixes], len(mixes)
        while len(layers) <= width and len(layers[-1]) and size <= limit:
            layers.append(allowed(layers[-1] + one_more))
            size += len(layers[-1])
        if size > limit:
            return None
        mixes = np.concatenate(layers)
    return mixes
