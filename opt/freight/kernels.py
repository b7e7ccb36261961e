"""The compiled functions that Python calls on a plan. They are few, to keep compiling short."""

import math

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry
from opt.freight import drafting, ledger
from opt.freight.network import Network
from opt.freight.pathfinding import cheapest_trip, write_trip
from opt.freight.rebuilding import disturb, lift, queue_up, rebuild
from opt.freight.state import FREE, Scratch, State, uniform


@entry
def add_train(
    network: Network, state: State, route: Ints, stops: Ints, kind: int, depart: int, pinned: bool
) -> int:
    number = drafting.offer_train(network, state, route, stops, kind, 0, depart)
    if pinned:
        train = state.trains[number]
        train["pinned"], train["whole"], train["last"] = 1, 1, train["stops"] - 1
        ledger.count_train(network, state, number, train["pinned"])
    return number


@entry
def add_block(network: Network, state: State, sections: int, pinned: bool) -> int:
    number = ledger.offer_block(network, state, sections)
    if pinned:
        state.blocks[number]["pinned"] = 1
        ledger.count_block(network, state, number, state.blocks[number]["pinned"])
    return number


@entry
def add_part(network: Network, state: State, shipment: int, cars: int, rides: Ints) -> None:
    part = ledger.free_part(state)
    if part >= 0:
        state.parts[part]["shipment"], state.parts[part]["blocks"] = shipment, len(rides)
        for leg in range(len(rides)):
            ride = state.rides[part, leg]
            ride["block"], ride["sort"] = rides[leg, 0], rides[leg, 1]
        ledger.place(network, state, part, min(cars, state.waiting[shipment]))


@entry
def walk(
    network: Network, state: State, scratch: Scratch, moves: int, temperature: float, record: float
) -> int:
    """Make moves until one costs less than `record`. Returns how many were made.

    A move is kept if it adds less than -temperature · ln(u), with u uniform. At an infinite
    temperature it lifts nothing, and only serves the shipments that are marked as queued.
    """
    totals = state.totals[0]
    for made in range(1, moves + 1):
        cost, excess = ledger.total_cost(network, state), totals["excess"]
        if temperature == math.inf:
            length, most = queue_up(network, state, scratch, 0.5), math.inf
        else:
            totals["fresh_share"] = min(0.3 + uniform(state.totals), 1.0)
            totals["block_share"], totals["stale_share"] = 0.6 * uniform(state.totals) ** 2, 0.0
            start, end = disturb(network, state, scratch)
            length = lift(network, state, scratch, start, end) if min(start, end) >= 0 else 0
            most = cost - temperature * math.log(1 - uniform(state.totals))
        keep = rebuild(network, state, scratch, length, most) and totals["excess"] <= excess
        ledger.settle(network, state, keep)
        if ledger.total_cost(network, state) < record:
            return made
    return moves


@entry
def clear(network: Network, state: State) -> None:
    for part in range(state.totals[0]["parts"]):
        if state.parts[part]["status"] != FREE:
            ledger.carry(network, state, part, np.int64(FREE))


@entry
def price_trips(
    network: Network, state: State, scratch: Scratch, shipments: Ints, most: Floats
) -> int:
    """Write the cheapest trip for one car of each shipment, if it costs less than `most`, into
    the first parts. Nothing is loaded. Returns how many there are."""
    count, one = np.int64(0), np.int64(1)
    for at, shipment in enumerate(shipments):
        label = cheapest_trip(network, state, scratch, shipment, one, one, most[at])
        if label >= 0 and write_trip(network, state, scratch, label, count):
            state.parts[count]["shipment"] = shipment
            count += 1
    return int(count)


@entry
def close_block(
    network: Network, state: State, scratch: Scratch, number: int, most: float, tenure: int
) -> float:
    """The cost with a block closed, or infinity if that is not below `most`.

    With no `tenure` the move is only tried. Otherwise the block stays closed for so many moves.
    """
    totals, block = state.totals[0], state.blocks[number]
    excess, block["emptied"] = totals["excess"], totals["move"]
    block["closed"] = 0 if block["pinned"] else totals["move"] + tenure
    block["kept"] = max(block["kept"], block["closed"])
    totals["block_share"] = 0.6 * uniform(state.totals) ** 2
    length = lift(network, state, scratch, block["origin"], block["destination"])
    done = rebuild(network, state, scratch, length, most) and totals["excess"] <= excess
    cost = ledger.total_cost(network, state) if done else math.inf
    ledger.settle(network, state, done and tenure > 0)
    return cost
