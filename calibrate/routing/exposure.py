"""How much the trains of a link are in each other's way, from its geometry alone.

These terms give a link's function its shape. The fit then only has to find a few factors on them,
which alike links can share.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from calibrate.routing.link_function import Floats, LinkFunction


@dataclass(frozen=True, eq=False)
class Geometry:
    """A link's times with nothing in the way, by stream and then by section in milepost order."""

    link: str
    length_mi: float
    free_h: Floats
    lone_delay_h: Floats
    """Expected from running-time variation and incidents."""
    run_h: Floats
    handover_h: Floats
    """From a train's head leaving a section to an opposing train's entering it at speed."""
    stop_loss_h: Floats
    headway_h: Floats
    fits: NDArray[np.bool_]
    """Whether the train can wait in the section, clear of single track."""
    double: NDArray[np.bool_]
    """By section."""
    open: NDArray[np.bool_]
    """By stream: whether it may use the link."""

    def _gaps_h(self, stream: int, other: int) -> Floats:
        """How long a train blocks each run of track on which it cannot get by the other."""
        meets = self.double & (self.fits[stream] | self.fits[other] | self.double.all())
        starts = np.flatnonzero(~meets & np.append(True, meets[:-1]))
        if not len(starts):
            return np.zeros(0)
        run_h = np.add.reduceat(np.where(meets, 0, self.run_h[stream]), starts)
        return run_h + self.handover_h[stream, starts]

    @cached_property
    def interference_h(self) -> Floats:
        """Hours lost by a train of stream i to each daily train of stream j, in light traffic.

        Opposing trains that block a gap for a and b hours conflict there with probability
        (a + b) / 24; one of the two then stops, and waits about (a + b) / 4. Trains of one
        direction conflict if they start within their difference in running time plus a headway.
        """
        streams = len(self.free_h)
        loss, headway = self.stop_loss_h.mean(axis=1), self.headway_h.max(axis=1)
        run_h = self.run_h.sum(axis=1)
        result = np.zeros((streams, streams))
        for i, j in product(np.flatnonzero(self.open).tolist(), repeat=2):
            ours, theirs = self._gaps_h(i, j), self._gaps_h(j, i)
            if (i ^ j) & 1:
                both = ours + theirs
                result[i, j] = (both * (both / 4 + loss[i]) / 2).sum() / 24
            else:
                apart = abs(run_h[i] - run_h[j])
                between_passes = apart * ((ours**2).sum() / ours.sum() ** 2 if len(ours) else 1)
                result[i, j] = (apart + headway[j]) * (between_passes + headway[j] + loss[i]) / 48
        return result

    @cached_property
    def bottleneck_h(self) -> Floats:
        """By stream, its time through the longest gap that it cannot share with its own kind."""
        gaps = [self._gaps_h(i, i ^ 1) for i in range(len(self.free_h))]
        longest = np.array([gap.max(initial=0) for gap in gaps])
        return np.where(self.open & (longest > 0), longest + self.stop_loss_h.mean(axis=1), 0)

    def unfitted(self, spacing: float = 1.0) -> LinkFunction:
        """The function before any fit. Its load is near 1 where the link is full: one way, when
        trains follow all day at `spacing` times their headway from a stop; both ways, when the
        bottleneck is never empty."""
        apart_h = spacing * (self.headway_h.max(axis=1) + self.stop_loss_h.mean(axis=1))
        crossing = 2 * np.maximum(self.bottleneck_h - apart_h, 0) / 24
        terms = self.free_h, self.lone_delay_h, self.interference_h, apart_h / 24, crossing
        return LinkFunction(*terms, max_load=1.0)
