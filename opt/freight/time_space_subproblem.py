"""The Lagrangian subproblem of the time-space relaxation: each shipment's cheapest trip at given
multipliers, by backward dynamic programming. Periods count from when the shipment is ready."""

import math
from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry, inner
from opt.freight.lagrangian import Multipliers
from opt.freight.network import FreightNetwork, RecordArray, record

_CHOICE = record("period section end", "cost")
_MAX_USES_PER_TRIP = 60


class TimeSpaceLayers(NamedTuple):
    """The timed sections, sorted by departure period, and the shipments to route over them."""

    shipments: RecordArray
    horizons: Ints
    """The most periods for which each shipment's trips are priced."""
    sections: RecordArray
    leaving: Ints
    """By period: the first section that departs in it."""
    first_part: Ints
    parts: Ints
    """The sections within each section. `first_part` says where each one's list starts."""
    first_end: Ints
    ends: Ints
    """The yards at which a block that starts on each section could end after a swap, within
    `max_detour`. `first_end` says where each section's list starts."""


@inner
def block_class(yards: int, period: int, origin: int, destination: int, swapped: bool) -> int:
    return ((period * yards + origin) * yards + destination) * 2 + swapped


@inner
def _improve(choice: RecordArray, cost: float, period: int, section: int, end: int) -> None:
    if cost < choice["cost"]:
        choice["cost"], choice["period"] = cost, period
        choice["section"], choice["end"] = section, end


@inner
def _backward_recursion(
    network: FreightNetwork,
    layers: TimeSpaceLayers,
    number: int,
    prices: Floats,
    held: RecordArray,
    swapping: RecordArray,
) -> None:
    """Fill in the cost-to-go and the best choice, for sorted cars (`held`) and for a block that
    awaits its next train (`swapping`).

    Both are by period and yard, and the second also by the block's destination. If `max_transfers`
    is two or more, the relaxation allows any number of swaps.
    """
    shipment, yards, horizon = layers.shipments[number], network.yards, layers.horizons[number]
    origin, goal, classes = shipment["origin"], shipment["destination"], len(layers.sections)
    for now in range(horizon, -1, -1):
        for here in range(len(yards)):
            held[now, here] = held[now + 1, here]
            held[now, here]["cost"] = held[now, here]["cost"] if now < horizon else math.inf
            for end in range(len(yards)):
                swapping[now, here, end] = swapping[now + 1, here, end]
                if now == horizon:
                    swapping[now, here, end]["cost"] = math.inf
        period = (shipment["ready"] + now) % network.periods
        for at in range(layers.leaving[period], layers.leaving[period + 1]):
            section = layers.sections[at]
            here, there, then = section["tail"], section["head"], now + section["periods"]
            early = now < yards[origin]["sort"] + network.fastest[origin, here]
            if early or then + network.fastest[there, goal] > horizon:
                continue
            ride_cost = network.car_mile_cost * section["miles"]
            for part in range(layers.first_part[at], layers.first_part[at + 1]):
                ride_cost += prices[layers.parts[part]]
            ended, far = math.inf, yards[there]
            if there == goal:
                ended = ride_cost + shipment["period_cost"] * then
            elif then + far["sort"] <= horizon:
                ended = ride_cost + far["sort_cost"] + held[then + far["sort"], there]["cost"]
            price = prices[classes + block_class(len(yards), period, here, there, False)]
            _improve(held[now, here], ended + price, now, at, there)
            _improve(swapping[now, here, there], ended, now, at, there)
            if then + far["swap"] > horizon:
                continue
            onward = swapping[then + far["swap"], there]
            for place in range(layers.first_end[at], layers.first_end[at + 1]):
                end = layers.ends[place]
                price = prices[classes + block_class(len(yards), period, here, end, True)]
                _improve(held[now, here], ride_cost + onward[end]["cost"] + price, now, at, end)
            for end in range(len(yards) if network.max_transfers > 1 else 0):
                if end != there:
                    _improve(
                        swapping[now, here, end], ride_cost + onward[end]["cost"], now, at, end
                    )


@entry
def cheapest_trips(
    network: FreightNetwork,
    layers: TimeSpaceLayers,
    linking: Multipliers,
    shared: Floats,
    charges: Floats,
) -> tuple[float, Ints]:
    """The cost of all cars on their cheapest trips, and rows of (shipment, resource used)."""
    yards, periods = network.yards, (layers.horizons.max() if len(linking) else 0) + 2
    held = np.empty((periods, len(yards)), _CHOICE)
    swapping = np.empty((periods, len(yards), len(yards)), _CHOICE)
    prices, uses = np.empty(len(shared)), np.empty((_MAX_USES_PER_TRIP * len(linking), 2), np.int64)
    total, count = 0.0, 0
    for number in range(len(linking)):
        shipment = layers.shipments[number]
        for at in range(len(prices)):
            prices[at] = shared[at] + linking[number, at]
        _backward_recursion(network, layers, number, prices, held, swapping)
        here, goal = shipment["origin"], shipment["destination"]
        choice = held[yards[here]["sort"], here]
        cost = shipment["early_cost"] + yards[here]["sort_cost"] + choice["cost"]
        otherwise = charges[number]
        if shipment["ready"] + layers.horizons[number] < shipment["due"]:
            slower = layers.horizons[number] + 1 - yards[here]["sort"] - network.fastest[here, goal]
            otherwise = min(otherwise, shipment["least_cost"] + shipment["period_cost"] * slower)
        total += shipment["cars"] * min(cost, otherwise)
        starting = True
        while cost < otherwise:
            at, end = choice["section"], choice["end"]
            section = layers.sections[at]
            there, then = section["head"], choice["period"] + section["periods"]
            period = (shipment["ready"] + choice["period"]) % network.periods
            block = block_class(len(yards), period, section["tail"], end, there != end)
            # Uses only set the subgradient, so the bound stays valid if some do not fit.
            for part in range(layers.first_part[at] - starting, layers.first_part[at + 1]):
                if count < len(uses):
                    is_block = part < layers.first_part[at]
                    uses[count, 0] = number
                    uses[count, 1] = (
                        len(layers.sections) + block if is_block else layers.parts[part]
                    )
                    count += 1
            starting = there == end
            if not starting:
                choice = swapping[then + yards[there]["swap"], there, end]
            elif there != goal:
                choice = held[then + yards[there]["sort"], there]
            else:
                break
    return total, uses[:count]
