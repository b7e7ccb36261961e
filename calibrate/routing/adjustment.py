"""Rescale link functions so that they agree with simulations of the whole network.

A link that is simulated alone misses two network effects: its neighbours bunch or smooth its
arrivals, and a stop at a node costs time on both sides. So its delay is split into two components,
from following and from opposing trains, and each gets a scale factor for each train type. A link's
factors are shrunk towards those of the whole network.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calibrate.routing.design import Mix
from calibrate.routing.link_fit import MAX_CONGESTION
from calibrate.routing.link_function import Floats, LinkFunction

_PRIOR_TRAINS = 20
"""The strength of the shrinkage: a link's own data outweigh the network's from this many trains."""
_EPSILON_H = 1e-6
_EM_ITERATIONS = 60
_CAPACITY_MARGIN = 1.02


class Observation(NamedTuple):
    """One plan, simulated on the whole network. Keys are links, and arrays are by stream."""

    mixes: Mapping[str, Mix]
    trains: Mapping[str, Floats]
    delay_h: Mapping[str, Floats]
    """The mean delay of a train."""
    saturated: Collection[str]


def adjusted(
    functions: Mapping[str, LinkFunction], observations: Sequence[Observation]
) -> dict[str, LinkFunction]:
    """The functions, with their interference rescaled and their practical capacity updated."""
    updated = {name: _with_updated_capacity(f, name, observations) for name, f in functions.items()}
    names = list(functions)
    streams = len(functions[names[0]].free_h)
    opposing = np.add.outer(np.arange(streams), np.arange(streams)) % 2
    # By observation, link and stream: trains, their delay, and its two predicted components.
    trains, observed_h = np.zeros((2, len(observations), len(names), streams))
    components = np.zeros((2, *trains.shape))
    for row, observed in enumerate(observations):
        # A saturated run is not in steady state: its queue starves the links downstream.
        for column, name in enumerate(names if not observed.saturated else ()):
            function, mix = updated[name], observed.mixes[name]
            if name in observed.trains:
                trains[row, column] = observed.trains[name]
                observed_h[row, column] = np.maximum(
                    observed.delay_h[name] - function.lone_delay_h, 0
                )
                for component in (0, 1):
                    only = replace(
                        function, interference_h=function.interference_h * (opposing == component)
                    )
                    components[component, row, column] = (
                        only.hours(mix) - only.free_h - only.lone_delay_h
                    )
    scales = _estimate_scales(trains, observed_h, np.maximum(components, 0))
    by_pair = np.where(opposing, scales[1][..., None], scales[0][..., None])
    return {
        name: replace(updated[name], interference_h=updated[name].interference_h * scale)
        for name, scale in zip(names, by_pair, strict=True)
    }


def _estimate_scales(trains: Floats, observed_h: Floats, components: Floats) -> Floats:
    """Scale factors by component, link and stream, found by expectation-maximisation (EM).

    Each iteration attributes the observed delay to the components in proportion to their current
    predictions, which keeps the predicted total equal to the observed one. The network's factors
    are estimated first, and are then the prior for each link's.
    """

    def by_type(hours: Floats) -> Floats:
        totals = (hours * trains).sum(axis=1)
        return np.repeat(totals[..., 0::2] + totals[..., 1::2], 2, axis=-1)

    def attributed_delay(scales: Floats) -> Floats:
        predicted = scales[:, None] * components
        return by_type(observed_h * predicted / np.maximum(predicted.sum(axis=0), _EPSILON_H**2))

    expected, count = by_type(components), by_type(np.ones_like(components))
    per_train = expected.sum(axis=0) / np.maximum(count[0], 1)
    prior_h = _PRIOR_TRAINS * per_train + _EPSILON_H
    network = np.ones((2, 1, trains.shape[-1]))
    for _ in range(_EM_ITERATIONS):
        strength = prior_h.mean(axis=0)
        totals = (
            hours.sum(axis=1, keepdims=True) + strength
            for hours in (attributed_delay(network), expected)
        )
        network = np.divide(*totals)
    scales = np.broadcast_to(network, expected.shape)
    for _ in range(_EM_ITERATIONS):
        scales = (attributed_delay(scales) + prior_h * network) / (expected + prior_h)
    return scales


def _with_updated_capacity(
    function: LinkFunction, name: str, observations: Sequence[Observation]
) -> LinkFunction:
    """Raise `max_load` above mixes that ran freely, then lower it below mixes that queued."""
    max_load = function.max_load
    for observed in sorted(observations, key=lambda observed: bool(observed.saturated)):
        load = float(function.load(observed.mixes[name]))
        if name in observed.saturated and load > 0:
            max_load = min(max_load, 0.95 * load)
        elif not observed.saturated:
            max_load = max(max_load, _CAPACITY_MARGIN * load)
    return replace(
        function, max_load=max_load, steepness=min(function.steepness, MAX_CONGESTION / max_load)
    )
