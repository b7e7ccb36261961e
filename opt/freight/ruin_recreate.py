"""Ruin and recreate, the move of the annealing: remove some cars from their trips, then insert them
again greedily, each shipment on its cheapest trip."""

import math

from opt.compiling import inner
from opt.freight.incremental_cost import free_part, insert_part, set_part_status, total_cost
from opt.freight.network import FreightNetwork
from opt.freight.service_generation import generate_direct_trains
from opt.freight.service_moves import apply_service_move, generate_train, nearby_yard
from opt.freight.state import CARRIED, REMOVED, MoveWorkspace, PlanState, random_index, uniform
from opt.freight.trip_search import cheapest_trip, write_trip


@inner
def _in_corridor(
    network: FreightNetwork, state: PlanState, number: int, start: int, end: int
) -> bool:
    """Whether going by way of `start` and `end` is only a small detour for a shipment."""
    miles, shipment = network.shortest, network.shipments[number]
    origin, destination = shipment["origin"], shipment["destination"]
    via = miles[origin, start] + miles[start, end] + miles[end, destination]
    return via <= state.tuning[0]["corridor_detour"] * miles[origin, destination]


@inner
def random_part(network: FreightNetwork, state: PlanState, start: int, end: int) -> int:
    """A random carried part, or -1. If `start` is a yard, it prefers a part in the corridor from
    `start` to `end`."""
    found, count = -1, state.totals[0]["parts"]
    for _ in range(count + 10 if count else 0):
        part = random_index(state.totals, count)
        if state.parts[part]["status"] == CARRIED:
            found = part
            if start < 0 or _in_corridor(network, state, state.parts[part]["shipment"], start, end):
                break
    return found


@inner
def random_block(state: PlanState, part: int) -> int:
    return state.rides[part, random_index(state.totals, state.parts[part]["blocks"])]["block"]


@inner
def _random_train(state: PlanState, block: int) -> int:
    section = random_index(state.totals, state.blocks[block]["sections"])
    return state.sections[block, section]["train"]


@inner
def _random_train_at(state: PlanState, yard: int, running: bool) -> int:
    """A random train that leaves a yard, among the running or else the idle ones. -1 if none."""
    found, seen, call = -1, 0, state.heads[yard]["call"]
    while call >= 0:
        train, stop = divmod(call, state.calls.shape[1])
        if (state.trains[train]["last"] > 0) == running:
            seen += 1
            found = found if random_index(state.totals, seen) else train
        call = state.calls[train, stop]["next"]
    return found


@inner
def _random_leg(state: PlanState, train: int) -> tuple[int, int]:
    stop = random_index(state.totals, state.trains[train]["stops"] - 1)
    return state.calls[train, stop]["yard"], state.calls[train, stop + 1]["yard"]


@inner
def _generate_via_trains(
    network: FreightNetwork, state: PlanState, workspace: MoveWorkspace, number: int
) -> None:
    """Add candidate trains that would take a shipment by way of another yard."""
    shipment, stops = network.shipments[number], workspace.stops[0]
    origin, destination = shipment["origin"], shipment["destination"]
    via = nearby_yard(network, state, origin if uniform(state.totals) < 0.5 else destination)
    for start, end in ((origin, via), (via, destination)):
        stops[0], stops[1], stops[-1] = start, end, 2
        if via >= 0 and uniform(state.totals) < 0.8:
            period = random_index(state.totals, network.periods)
            generate_train(network, state, workspace, stops, -1, period)


@inner
def choose_move(
    network: FreightNetwork, state: PlanState, workspace: MoveWorkspace
) -> tuple[int, int]:
    """Draw a move: add candidate trains, and mark the trains and blocks to be emptied or closed.

    Returns the two yards of the corridor whose shipments are worth rerouting, or -1 to abandon the
    move.
    """
    totals, tuning, move = state.totals, state.tuning[0], state.totals[0]["move"]
    part, draw = random_part(network, state, -1, -1), uniform(totals)
    chance = (
        tuning["unserved_move_chance"] if totals[0]["unserved"] else tuning["shipment_move_chance"]
    )
    if part < 0 or draw < chance:
        number = random_index(totals, len(state.waiting))
        for _ in range(len(state.waiting) if totals[0]["unserved"] else 0):
            if state.waiting[number] and network.shipments[number]["least_cost"] < math.inf:
                break
            number = (number + 1) % len(state.waiting)
        if totals[0]["generates_trains"]:
            _generate_via_trains(network, state, workspace, number)
        totals[0]["other_fill"] = uniform(totals)
        origin = network.shipments[number]["origin"]
        ahead = network.shipments[number]["destination"]
        return origin, (origin, ahead, nearby_yard(network, state, origin))[random_index(totals, 3)]
    block, draw = random_block(state, part), uniform(totals)
    train = _random_train(state, block)
    start, end = _random_leg(state, train)
    if draw < tuning["block_move_chance"]:
        state.blocks[block]["emptied"] = move
        closing = draw < tuning["block_closing_chance"] and not state.blocks[block]["pinned"]
        state.blocks[block]["closed"] = move if closing else 0
        return start, start if uniform(totals) < 0.3 else end
    if not totals[0]["generates_trains"]:
        closing = draw < tuning["catalogue_closing_threshold"]
        if closing:
            state.trains[train]["emptied"] = move
            state.trains[train]["closed"] = 0 if state.trains[train]["pinned"] else move
        spare = _random_train_at(state, start if uniform(totals) < 0.8 else end, False)
        if spare >= 0:
            state.trains[spare]["touched"] = move
        if uniform(totals) < 0.3:
            totals[0]["other_fill"] = uniform(totals)
        return _random_leg(state, spare) if spare >= 0 and not closing else (start, end)
    other = _random_train_at(state, start if uniform(totals) < 0.5 else end, True)
    if other < 0 or uniform(totals) < 0.6:
        partner = part if uniform(totals) < 0.4 else random_part(network, state, start, end)
        other = _random_train(state, random_block(state, partner))
    shipment = network.shipments[state.parts[part]["shipment"]]
    target_yard = shipment["origin"] if uniform(totals) < 0.5 else shipment["destination"]
    train = apply_service_move(network, state, workspace, train, other, target_yard)
    return _random_leg(state, train) if train >= 0 else (-1, -1)


@inner
def _is_emptied(state: PlanState, part: int) -> bool:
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
def ruin(
    network: FreightNetwork, state: PlanState, workspace: MoveWorkspace, start: int, end: int
) -> int:
    """Remove the cars of the marked trains and blocks, and those of some random shipments in the
    corridor from `start` to `end` (related removal).

    Returns the length of the insertion queue, which may also take unserved shipments in the
    corridor.
    """
    totals, move, passing = state.totals, state.totals[0]["move"], 1
    for number in range(len(state.waiting)):
        passing += _in_corridor(network, state, number, start, end)
    chance = state.tuning[0]["max_related_shipments"] * uniform(totals) / passing
    for number in range(len(state.waiting)):
        if (
            _in_corridor(network, state, number, start, end)
            and uniform(totals) < chance + (state.waiting[number] > 0) / 2
        ):
            workspace.queued[number] = move
    for part in range(totals[0]["parts"]):
        number = state.parts[part]["shipment"]
        if state.parts[part]["status"] == CARRIED and (
            workspace.queued[number] == move or _is_emptied(state, part)
        ):
            set_part_status(network, state, part, REMOVED)
            workspace.queued[number] = move
    return order_queue(network, state, workspace, uniform(totals))


@inner
def order_queue(
    network: FreightNetwork, state: PlanState, workspace: MoveWorkspace, order: float
) -> int:
    """Sort the queued shipments for insertion, and return their number. As `order` goes from 0 to 1
    the key is cars, cars times least cost, least cost, or nothing, always with random noise."""
    queue, length = workspace.queue, 0
    for number in range(len(state.waiting)):
        shipment = network.shipments[number]
        if workspace.queued[number] != state.totals[0]["move"]:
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
def insert_shipment(
    network: FreightNetwork,
    state: PlanState,
    workspace: MoveWorkspace,
    number: int,
    split_chance: float,
) -> None:
    """Cheapest insertion of a shipment's waiting cars, with new direct trains if nothing else
    serves. `split_chance` is the chance of accepting a trip with room for only some of them."""
    generated = not state.totals[0]["generates_trains"]
    while state.waiting[number]:
        cars = min(state.waiting[number], network.max_block_cars)
        splits = uniform(state.totals) < split_chance
        min_cars = 1 + random_index(state.totals, cars) // 2 if splits else cars
        label = -1
        while label < 0 and min_cars:
            label = cheapest_trip(
                network, state, workspace, number, cars, min_cars, network.unserved_cost
            )
            min_cars = min(min_cars - 1, 1)
        part, placed = free_part(state), 0
        if label >= 0 and part >= 0 and write_trip(network, state, workspace, label, part):
            state.parts[part]["shipment"] = number
            placed = insert_part(network, state, part, cars)
        if placed:
            generated = not state.totals[0]["generates_trains"]
        elif generated:
            return
        else:
            generate_direct_trains(network, state, workspace, number)
            generated = True


@inner
def recreate(
    network: FreightNetwork, state: PlanState, workspace: MoveWorkspace, length: int, cutoff: float
) -> bool:
    """Insert the queued shipments in order. Returns whether the plan costs less than `cutoff`, and
    gives up as soon as a lower bound shows that it cannot."""
    split_chance = 0.0
    if cutoff < math.inf:
        split_chance = state.tuning[0]["max_split_chance"] * uniform(state.totals)
    max_saving = 0.0
    for at in range(length):
        number = workspace.queue[at]["shipment"]
        saving = network.unserved_cost - network.shipments[number]["least_cost"]
        workspace.queue[at]["key"] = state.waiting[number] * saving
        max_saving += workspace.queue[at]["key"]
    for at in range(length):
        if total_cost(network, state) - max_saving >= cutoff:
            return False
        insert_shipment(network, state, workspace, workspace.queue[at]["shipment"], split_chance)
        max_saving -= workspace.queue[at]["key"]
    return total_cost(network, state) < cutoff
