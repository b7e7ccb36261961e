"""An analytical model of the delay that trains cause each other, from a link's layout alone.

It gives the shape of the link function. The regression then needs only a few factors on these
terms, and similar links can share them.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from calibrate.routing.link_function import Floats, LinkFunction


@dataclass(frozen=True, eq=False)
class Geometry:
    """A link's layout and unimpeded times, by stream and then by section in milepost order."""

    link: str
    length_mi: float
    free_h: Floats
    lone_delay_h: Floats
    """The expected delay of a lone train, from running-time variation and incidents."""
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

    def _blocking_times_h(self, stream: int, other: int) -> Floats:
        """How long `stream` occupies each stretch on which it cannot meet or pass `other`."""
        can_meet = self.double & (self.fits[stream] | self.fits[other] | self.double.all())
        starts = np.flatnonzero(~can_meet & np.append(True, can_meet[:-1]))
        if not len(starts):
            return np.zeros(0)
        run_h = np.add.reduceat(np.where(can_meet, 0, self.run_h[stream]), starts)
        return run_h + self.handover_h[stream, starts]

    @cached_property
    def interference_h(self) -> Floats:
        """Hours lost by a train of stream i to each daily train of stream j, in light traffic.

        Opposing trains that occupy a single-track stretch for a and b hours conflict there with
        probability (a + b) / 24. One of them then stops, and waits about (a + b) / 4. Trains in the
        same direction conflict if they start within their difference in running time plus a
        headway.
        """
        streams = len(self.free_h)
        loss, headway = self.stop_loss_h.mean(axis=1), self.headway_h.max(axis=1)
        run_h = self.run_h.sum(axis=1)
        result = np.zeros((streams, streams))
        for i, j in product(np.flatnonzero(self.open).tolist(), repeat=2):
            own_h, other_h = self._blocking_times_h(i, j), self._blocking_times_h(j, i)
            if (i ^ j) & 1:
                both = own_h + other_h
                result[i, j] = (both * (both / 4 + loss[i]) / 2).sum() / 24
            else:
                apart = abs(run_h[i] - run_h[j])
                between_passes = apart * ((own_h**2).sum() / own_h.sum() ** 2 if len(own_h) else 1)
                result[i, j] = (apart + headway[j]) * (between_passes + headway[j] + loss[i]) / 48
        return result

    @cached_property
    def bottleneck_h(self) -> Floats:
        """By stream, the longest blocking time against its own type, plus the loss in a stop."""
        blocking_h = [self._blocking_times_h(i, i ^ 1) for i in range(len(self.free_h))]
        longest = np.array([each.max(initial=0) for each in blocking_h])
        return np.where(self.open & (longest > 0), longest + self.stop_loss_h.mean(axis=1), 0)

    def unfitted(self, spacing: float = 1.0) -> LinkFunction:
        """The analytical link function, with every regression factor at 1.

        Its load is about 1 when the link is full. With one-way traffic, that is when trains follow
        all day at `spacing` times their headway from a stop. With two-way traffic, it is when the
        bottleneck is always occupied.
        """
        apart_h = spacing * (self.headway_h.max(axis=1) + self.stop_loss_h.mean(axis=1))
        crossing = 2 * np.maximum(self.bottleneck_h - apart_h, 0) / 24
        terms = self.free_h, self.lone_delay_h, self.interference_h, apart_h / 24, crossing
        return LinkFunction(*terms, max_load=1.0)
