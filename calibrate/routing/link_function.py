"""The link performance function: a link's running times, given its daily traffic mix.

A *stream* is a train type in one direction, numbered `2 * type + direction` (0 forward,
1 reverse). A *mix* is an array of daily trains by stream; several can be stacked on leading axes.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class RunningTimes(Protocol):
    """What the optimisers and the checker need to know of a link."""

    @property
    def free_h(self) -> Floats: ...

    def hours(self, mix: ArrayLike) -> Floats: ...

    def saturated(self, mix: ArrayLike) -> NDArray[np.bool_]: ...


@dataclass(frozen=True, eq=False)
class LinkFunction:
    """Expected hours of a train of stream i when the link carries the mix n:

        hours[i] = free[i] + lone_delay[i] + g(load) · Σ_j interference[i, j] · (n[j] - [i = j])

        load     = Σ_j following[j] · n[j] + 2 F R / (F + R)
        F, R     = Σ_j crossing[j] · n[j], over the forward and over the reverse streams
        g(load)  = 1 / (1 - steepness · load) up to `max_load`, and its tangent beyond

    A mix with `load > max_load` is saturated. A fitted function has no negative term, so its
    hours never fall when traffic is added, and `steepness · max_load < 1`. Gorman's regression
    has the same form with no load, but may have negative interference.
    """

    free_h: Floats
    lone_delay_h: Floats
    interference_h: Floats
    following: Floats
    crossing: Floats
    steepness: float = 0.0
    max_load: float = math.inf

    def load(self, mix: ArrayLike) -> Floats:
        trains = np.asarray(mix, dtype=float)
        weighted = trains * self.crossing
        forward, reverse = weighted[..., 0::2].sum(axis=-1), weighted[..., 1::2].sum(axis=-1)
        both_ways = 2 * forward * reverse / np.maximum(forward + reverse, 1e-300)
        return trains @ self.following + both_ways

    def congestion(self, load: Floats) -> Floats:
        """The factor g by which delay grows faster than traffic."""
        within = np.minimum(load, self.max_load)
        factor = 1 / (1 - self.steepness * within)
        return factor + self.steepness * factor**2 * (load - within)

    def hours(self, mix: ArrayLike) -> Floats:
        """Running time by stream. For an empty stream, the time that one train would take."""
        trains = np.asarray(mix, dtype=float)
        # A train does not conflict with itself.
        own = np.minimum(trains, 1) * np.diagonal(self.interference_h)
        conflicts = trains @ self.interference_h.T - own
        factor = self.congestion(self.load(trains))[..., None]
        return self.free_h + self.lone_delay_h + factor * conflicts

    def saturated(self, mix: ArrayLike) -> NDArray[np.bool_]:
        return self.load(mix) > self.max_load

    def capacity(self, mix: ArrayLike) -> float:
        """Practical capacity: the most trains a day, in the proportions of `mix`, unsaturated."""
        load = float(self.load(mix))
        return float(np.sum(mix)) * self.max_load / load if load else math.inf
