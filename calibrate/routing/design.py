"""The designed experiment: which links are alike, and which traffic mixes to simulate on them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calibrate.routing.exposure import Geometry

Mix = NDArray[np.int64]

_TOP_LOAD = 1.4
_MOST_TRAINS_PER_DAY = 400
_FORWARD_SHARES = (0.5, 1.0, 0.5, 0.25, 0.5, 0.0, 0.5, 0.75)


class Trial(NamedTuple):
    """One simulation of one link."""

    family: int
    link: str
    mix: Mix


def families(geometries: Sequence[Geometry], wanted: NDArray[np.bool_]) -> list[list[Geometry]]:
    """Group links that behave alike for the streams `wanted`: those open to the same trains, with
    about as many gaps between sidings, and bottlenecks and speed ratios of about the same size."""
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
    """Mixes spread over direction, train types and load, each on one link of the family.

    Half the loads climb to beyond capacity, to find it. The other half stay where a plan is likely
    to be: up to half as much again as the family's busiest link carries `today`.
    """
    busiest = max(float(link.unfitted().load(today[link.link])) for link in links)
    likely = min(max(1.5 * busiest, 0.3), 1.0)
    lengths = np.array([link.length_mi for link in links])
    by_type = demand.reshape(-1, 2).sum(axis=1)
    for number in range(count):
        # Every direction share is tried at light and heavy loads on both ladders.
        rung, turn = divmod(number, len(_FORWARD_SHARES))
        forward, height = _FORWARD_SHARES[turn], (number + 1) / count
        load = likely * height if (rung + turn // 2) % 2 else _TOP_LOAD * (0.25 + 0.75 * height)
        link = links[random.choice(len(links), p=lengths / lengths.sum())]
        types = (
            by_type if number % 3 == 0 else random.dirichlet(np.ones(len(by_type))) * (by_type > 0)
        )
        shares = np.outer(types, [forward, 1 - forward]).ravel() * link.open
        if not shares.any():
            shares = np.repeat(types, 2) * link.open
        shares = shares / shares.sum()
        trains = np.clip(round(load / float(link.unfitted().load(shares))), 2, _MOST_TRAINS_PER_DAY)
        # Rounding the running total, from a random start, keeps the sum and favours no stream.
        mix = np.diff(np.floor(np.cumsum(trains * shares) + random.uniform(0.01, 0.99)), prepend=0)
        yield Trial(family, link.link, mix.astype(np.int64))
