"""Adjust link functions to a simulation of the whole network.

A link simulated alone misses what its neighbours do to it: they bunch or smooth its arrivals, and
a stop at a node costs time on both sides. So each link's delay from opposing trains, and from
trains in line, is scaled for each train type towards what the network run showed.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calibrate.routing.design import Mix
from calibrate.routing.link_fit import MOST_CONGESTION
from calibrate.routing.link_function import Floats, LinkFunction

_PRIOR_TRAINS = 20
"""A link's own evidence outweighs the whole network's once it has seen this many trains."""
_LEAST_H = 1e-6
_ROUNDS = 60
_MARGIN = 1.02


class Observation(NamedTuple):
    """One plan, simulated on the network. Arrays are by link, then stream."""

    mixes: Mapping[str, Mix]
    trains: Mapping[str, Floats]
    delay_h: Mapping[str, Floats]
    """The mean."""
    saturated: Collection[str]


def adjusted(
    functions: Mapping[str, LinkFunction], observations: Sequence[Observation]
) -> dict[str, LinkFunction]:
    limited = {name: _with_limit(f, name, observations) for name, f in functions.items()}
    names = list(functions)
    streams = len(functions[names[0]].free_h)
    opposing = np.add.outer(np.arange(streams), np.arange(streams)) % 2
    # By observation, link and stream: trains, their delay, and its two predicted parts.
    trains, seen = np.zeros((2, len(observations), len(names), streams))
    parts = np.zeros((2, *trains.shape))
    for row, observed in enumerate(observations):
        # A queue holds trains back from every link beyond it, and says nothing of steady delay.
        for column, name in enumerate(names if not observed.saturated else ()):
            function, mix = limited[name], observed.mixes[name]
            if name in observed.trains:
                trains[row, column] = observed.trains[name]
                seen[row, column] = np.maximum(observed.delay_h[name] - function.lone_delay_h, 0)
                for part in (0, 1):
                    only = replace(
                        function, interference_h=function.interference_h * (opposing == part)
                    )
                    parts[part, row, column] = only.hours(mix) - only.free_h - only.lone_delay_h
    scales = _scales(trains, seen, np.maximum(parts, 0))
    by_pair = np.where(opposing, scales[1][..., None], scales[0][..., None])
    return {
        name: replace(limited[name], interference_h=limited[name].interference_h * scale)
        for name, scale in zip(names, by_pair, strict=True)
    }


def _scales(trains: Floats, seen: Floats, parts: Floats) -> Floats:
    """By part, link and stream. Each round shares the delay seen among the parts as they now
    predict it (the EM rule), which keeps the predicted total equal to the one seen."""

    def by_type(hours: Floats) -> Floats:
        totals = (hours * trains).sum(axis=1)
        return np.repeat(totals[..., 0::2] + totals[..., 1::2], 2, axis=-1)

    def share(scales: Floats) -> Floats:
        predicted = scales[:, None] * parts
        return by_type(seen * predicted / np.maximum(predicted.sum(axis=0), _LEAST_H**2))

    expected, count = by_type(parts), by_type(np.ones_like(parts))
    per_train = expected.sum(axis=0) / np.maximum(count[0], 1)
    prior_h = _PRIOR_TRAINS * per_train + _LEAST_H
    network = np.ones((2, 1, trains.shape[-1]))
    for _ in range(_ROUNDS):
        strength = prior_h.mean(axis=0)
        totals = (
            hours.sum(axis=1, keepdims=True) + strength for hours in (share(network), expected)
        )
        network = np.divide(*totals)
    scales = np.broadcast_to(network, expected.shape)
    for _ in range(_ROUNDS):
        scales = (share(scales) + prior_h * network) / (expected + prior_h)
    return scales


def _with_limit(
    function: LinkFunction, name: str, observations: Sequence[Observation]
) -> LinkFunction:
    """Practical capacity moves to take in a mix that ran, and to leave out one that queued."""
    max_load = function.max_load
    for observed in sorted(observations, key=lambda observed: bool(observed.saturated)):
        load = float(function.load(observed.mixes[name]))
        if name in observed.saturated and load > 0:
            max_load = min(max_load, 0.95 * load)
        elif not observed.saturated:
            max_load = max(max_load, _MARGIN * load)
    return replace(
        function, max_load=max_load, steepness=min(function.steepness, MOST_CONGESTION / max_load)
    )
