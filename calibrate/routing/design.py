"""Design of experiments: group similar links into families, and choose the mixes to simulate."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calibrate.routing.delay_model import Geometry

Mix = NDArray[np.int64]

_MAX_TRIAL_LOAD = 1.4
_MAX_TRAINS_PER_DAY = 400
_FORWARD_SHARES = (0.5, 1.0, 0.5, 0.25, 0.5, 0.0, 0.5, 0.75)


class Trial(NamedTuple):
    """A design point: one traffic mix, to be simulated on one link."""

    family: int
    link: str
    mix: Mix


def families(geometries: Sequence[Geometry], wanted: NDArray[np.bool_]) -> list[list[Geometry]]:
    """Group the links that behave alike for the streams in `wanted`.

    Links of one family are open to the same streams. They are also similar in their number of
    single-track stretches, their bottleneck time in headways, and their ratio of slowest to fastest
    running time.
    """
    groups = defaultdict(list)
    for link in geometries:
        streams = link.open & wanted
        if not streams.any():
            continue
        gaps = (~link.double & np.append(True, link.double[:-1])).sum()
        run_h = link.run_h.sum(axis=1)[streams]
        in_headways = link.bottleneck_h[streams].mean() / link.headway_h.max(axis=1)[streams].mean()
        key = (
            streams.tobytes(),
            int(np.digitize(gaps, [1, 2, 4])),
            round(math.log(max(in_headways, 1), 2.5)),
            round(math.log(run_h.max() / run_h.min(), 1.6)),
        )
        groups[key].append(link)
    return list(groups.values())


def trials(
    family: int,
    links: Sequence[Geometry],
    today: Mapping[str, Mix],
    demand: Mix,
    count: int,
    random: np.random.Generator,
) -> Iterator[Trial]:
    """`count` trials for a family, spread over direction shares, type shares and loads.

    The loads form two rising series. One goes beyond capacity, in order to locate it. The other
    covers the loads that a plan is likely to have: up to 1.5 times that of the family's busiest
    link `today`.
    """
    busiest = max(float(link.unfitted().load(today[link.link])) for link in links)
    likely_load = min(max(1.5 * busiest, 0.3), 1.0)
    lengths = np.array([link.length_mi for link in links])
    by_type = demand.reshape(-1, 2).sum(axis=1)
    for number in range(count):
        # Every direction share is tried at light and heavy loads in both series.
        cycle, position = divmod(number, len(_FORWARD_SHARES))
        forward, progress = _FORWARD_SHARES[position], (number + 1) / count
        load = (
            likely_load * progress
            if (cycle + position // 2) % 2
            else _MAX_TRIAL_LOAD * (0.25 + 0.75 * progress)
        )
        link = links[random.choice(len(links), p=lengths / lengths.sum())]
        types = (
            by_type if number % 3 == 0 else random.dirichlet(np.ones(len(by_type))) * (by_type > 0)
        )
        shares = np.outer(types, [forward, 1 - forward]).ravel() * link.open
        if not shares.any():
            shares = np.repeat(types, 2) * link.open
        shares = shares / shares.sum()
        trains = np.clip(round(load / float(link.unfitted().load(shares))), 2, _MAX_TRAINS_PER_DAY)
        # Systematic rounding from a random offset keeps the total, and is unbiased by stream.
        mix = np.diff(np.floor(np.cumsum(trains * shares) + random.uniform(0.01, 0.99)), prepend=0)
        yield Trial(family, link.link, mix.astype(np.int64))
