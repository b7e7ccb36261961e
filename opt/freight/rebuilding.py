"""One step of the search: lift some cars off their trips, then find each of them a trip again."""

import math

from opt.compiling import inner
from opt.freight.drafting import offer_direct
from opt.freight.ledger import carry, free_part, place, total_cost
from opt.freight.moves import change_trains, nearby_yard, offer_stops
from opt.freight.network import Network
from opt.freight.pathfinding import cheapest_trip, write_trip
from opt.freight.state import CARRIED, LIFTED, Scratch, State, one_of, uniform

_MOST_BYSTANDERS = 16
"""Parts that are lifted only because they pass the same way."""
_CORRIDOR = 1.2


@inner
def _passes(network: Network, number: int, start: int, end: int) -> bool:
    """Whether going from `start` to `end` is not far out of a shipment's way."""
    miles, shipment = network.shortest, network.shipments[number]
    origin, destination = shipment["origin"], shipment["destination"]
    via = miles[origin, start] + miles[start, end] + miles[end, destination]
    return via <= _CORRIDOR * miles[origin, destination]


@inner
def any_part(network: Network, state: State, start: int, end: int) -> int:
    """A carried part, if possible one that passes from `start` to `end`. -1 if there is none."""
    found, count = -1, state.totals[0]["parts"]
    for _ in range(count + 10 if count else 0):
        part = one_of(state.totals, count)
        if state.parts[part]["status"] == CARRIED:
            found = part
            if start < 0 or _passes(network, state.parts[part]["shipment"], start, end):
                break
    return found


@inner
def any_block(state: State, part: int) -> int:
    return state.rides[part, one_of(state.totals, state.parts[part]["blocks"])]["block"]


@inner
def _any_train(state: State, block: int) -> int:
    return state.sections[block, one_of(state.totals, state.blocks[block]["sections"])]["train"]


@inner
def _any_call(state: State, yard: int, running: bool) -> int:
    """A train that leaves a yard, and is running or else only on offer. -1 if there is none."""
    found, seen, call = -1, 0, state.heads[yard]["call"]
    while call >= 0:
        train, stop = divmod(call, state.calls.shape[1])
        if (state.trains[train]["last"] > 0) == running:
            seen += 1
            found = found if one_of(state.totals, seen) else train
        call = state.calls[train, stop]["next"]
    return found


@inner
def _any_leg(state: State, train: int) -> tuple[int, int]:
    stop = one_of(state.totals, state.trains[train]["stops"] - 1)
    return state.calls[train, stop]["yard"], state.calls[train, stop + 1]["yard"]


@inner
def _help_shipment(network: Network, state: State, scratch: Scratch, number: int) -> None:
    """Offer trains that would take a shipment by way of another yard."""
    shipment, stops = network.shipments[number], scratch.stops[0]
    origin, destination = shipment["origin"], shipment["destination"]
    via = nearby_yard(network, state, origin if uniform(state.totals) < 0.5 else destination)
    for start, end in ((origin, via), (via, destination)):
        stops[0], stops[1], stops[-1] = start, end, 2
        if via >= 0 and uniform(state.totals) < 0.8:
            period = one_of(state.totals, network.periods)
            offer_stops(network, state, scratch, stops, -1, period)


@inner
def disturb(network: Network, state: State, scratch: Scratch) -> tuple[int, int]:
    """Change what is on offer, and mark trains and blocks to be emptied.

    Returns two yards: cars that pass between them are worth planning again. -1 gives up the move.
    """
    totals, move = state.totals, state.totals[0]["move"]
    part, draw = any_part(network, state, -1, -1), uniform(totals)
    if part < 0 or draw < (0.2 if totals[0]["unserved"] else 0.02):
        number = one_of(totals, len(state.waiting))
        for _ in range(len(state.waiting) if totals[0]["unserved"] else 0):
            if state.waiting[number] and network.shipments[number]["least_cost"] < math.inf:
                break
            number = (number + 1) % len(state.waiting)
        if totals[0]["drafting"]:
            _help_shipment(network, state, scratch, number)
        totals[0]["stale_share"] = uniform(totals)
        origin = network.shipments[number]["origin"]
        ahead = network.shipments[number]["destination"]
        return origin, (origin, ahead, nearby_yard(network, state, origin))[one_of(totals, 3)]
    block, draw = any_block(state, part), uniform(totals)
    train = _any_train(state, block)
    start, end = _any_leg(state, train)
    if draw < 0.3:
        state.blocks[block]["emptied"] = move
        state.blocks[block]["closed"] = (
            move if draw < 0.1 and not state.blocks[block]["pinned"] else 0
        )
        return start, start if uniform(totals) < 0.3 else end
    if not totals[0]["drafting"]:
        if draw < 0.8:
            state.trains[train]["emptied"] = move
            state.trains[train]["closed"] = 0 if state.trains[train]["pinned"] else move
        spare = _any_call(state, start if uniform(totals) < 0.8 else end, False)
        if spare >= 0:
            state.trains[spare]["fresh"] = move
        if uniform(totals) < 0.3:
            totals[0]["stale_share"] = uniform(totals)
        return _any_leg(state, spare) if spare >= 0 and draw >= 0.8 else (start, end)
    other = _any_call(state, start if uniform(totals) < 0.5 else end, True)
    if other < 0 or uniform(totals) < 0.6:
        partner = part if uniform(totals) < 0.4 else any_part(network, state, start, end)
        other = _any_train(state, any_block(state, partner))
    shipment = network.shipments[state.parts[part]["shipment"]]
    wish = shipment["origin"] if uniform(totals) < 0.5 else shipment["destination"]
    train = change_trains(network, state, scratch, train, other, wish)
    return _any_leg(state, train) if train >= 0 else (-1, -1)


@inner
def _is_emptied(state: State, part: int) -> bool:
    move = state.totals[0]["move"]
    for leg in range(state.parts[part]["blocks"]):
        block = state.rides[part, leg]["block"]
        if state.blocks[block]["emptied"] == move:
            return True
        for at in range(state.blocks[block]["sections"]):
            if state.trains[state.sections[block, at]["train"]]["emptied"] == move:
                return True
    return False


@inner
def lift(network: Network, state: State, scratch: Scratch, start: int, end: int) -> int:
    """Lift the cars of what is marked, and some that pass between two yards.

    Returns the length of the queue, which also takes unserved shipments that pass that way.
    """
    totals, move, passing = state.totals, state.totals[0]["move"], 1
    for number in range(len(state.waiting)):
        passing += _passes(network, number, start, end)
    chance = _MOST_BYSTANDERS * uniform(totals) / passing
    for number in range(len(state.waiting)):
        if (
            _passes(network, number, start, end)
            and uniform(totals) < chance + (state.waiting[number] > 0) / 2
        ):
            scratch.queued[number] = move
    for part in range(totals[0]["parts"]):
        number = state.parts[part]["shipment"]
        if state.parts[part]["status"] == CARRIED and (
            scratch.queued[number] == move or _is_emptied(state, part)
        ):
            carry(network, state, part, LIFTED)
            scratch.queued[number] = move
    return queue_up(network, state, scratch, uniform(totals))


@inner
def queue_up(network: Network, state: State, scratch: Scratch, order: float) -> int:
    """Sort the shipments of this move: by size, by size and distance, or by chance."""
    queue, length = scratch.queue, 0
    for number in range(len(state.waiting)):
        shipment = network.shipments[number]
        if scratch.queued[number] != state.totals[0]["move"]:
            continue
        if state.waiting[number] and shipment["least_cost"] < network.unserved_cost:
            key = 0.5 + uniform(state.totals)
            key *= state.waiting[number] if order < 0.7 else 1.0
            key *= shipment["least_cost"] if 0.35 < order < 0.8 else 1.0
            at = length
            while at and queue[at - 1]["key"] < key:
                queue[at] = queue[at - 1]
                at -= 1
            queue[at]["shipment"], queue[at]["key"], length = number, key, length + 1
    return length


@inner
def serve(network: Network, state: State, scratch: Scratch, number: int, split: float) -> None:
    """Find trips for a shipment's waiting cars. `split` is the chance of taking any room going."""
    offered = not state.totals[0]["drafting"]
    while state.waiting[number]:
        cars = min(state.waiting[number], network.max_block_cars)
        least = 1 + one_of(state.totals, cars) // 2 if uniform(state.totals) < split else cars
        label = -1
        while label < 0 and least:
            label = cheapest_trip(
                network, state, scratch, number, cars, least, network.unserved_cost
            )
            least = min(least - 1, 1)
        part, placed = free_part(state), 0
        if label >= 0 and part >= 0 and write_trip(network, state, scratch, label, part):
            state.parts[part]["shipment"] = number
            placed = place(network, state, part, cars)
        if placed:
            offered = not state.totals[0]["drafting"]
        elif offered:
            return
        else:
            offer_direct(network, state, scratch, number)
            offered = True


@inner
def rebuild(network: Network, state: State, scratch: Scratch, length: int, most: float) -> bool:
    """Serve the queue. False, and soon, if the plan cannot come to less than `most`."""
    split = 0.5 * uniform(state.totals) if most < math.inf else 0.0
    hope = 0.0
    for at in range(length):
        number = scratch.queue[at]["shipment"]
        saving = network.unserved_cost - network.shipments[number]["least_cost"]
        scratch.queue[at]["key"] = state.waiting[number] * saving
        hope += scratch.queue[at]["key"]
    for at in range(length):
        if total_cost(network, state) - hope >= most:
            return False
        serve(network, state, scratch, scratch.queue[at]["shipment"], split)
        hope -= scratch.queue[at]["key"]
    return total_cost(network, state) < most
