"""The compiled entry points that Python calls on a plan. They are few, to keep compiling short."""

import math

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry
from opt.freight.incremental_cost import (
    account_block,
    account_train,
    add_candidate_block,
    end_move,
    free_part,
    insert_part,
    set_part_status,
    total_cost,
)
from opt.freight.network import FreightNetwork
from opt.freight.ruin_recreate import choose_move, order_queue, recreate, ruin
from opt.freight.service_generation import add_candidate_train
from opt.freight.state import FREE, MoveWorkspace, PlanState, uniform
from opt.freight.trip_search import cheapest_trip, write_trip


@entry
def add_train(
    network: FreightNetwork,
    state: PlanState,
    route: Ints,
    stops: Ints,
    train_type: int,
    depart: int,
    pinned: bool,
) -> int:
    number = add_candidate_train(network, state, route, stops, train_type, 0, depart)
    if pinned:
        train = state.trains[number]
        train["pinned"], train["full_route"], train["last"] = 1, 1, train["stops"] - 1
        account_train(network, state, number, train["pinned"])
    return number


@entry
def add_block(network: FreightNetwork, state: PlanState, sections: int, pinned: bool) -> int:
    number = add_candidate_block(network, state, sections)
    if pinned:
        state.blocks[number]["pinned"] = 1
        account_block(network, state, number, state.blocks[number]["pinned"])
    return number


@entry
def add_part(
    network: FreightNetwork, state: PlanState, shipment: int, cars: int, rides: Ints
) -> None:
    part = free_part(state)
    if part >= 0:
        state.parts[part]["shipment"], state.parts[part]["blocks"] = shipment, len(rides)
        for leg in range(len(rides)):
            ride = state.rides[part, leg]
            ride["block"], ride["sort"] = rides[leg, 0], rides[leg, 1]
        insert_part(network, state, part, min(cars, state.waiting[shipment]))


@entry
def run_moves(
    network: FreightNetwork,
    state: PlanState,
    workspace: MoveWorkspace,
    moves: int,
    temperature: float,
    best_cost: float,
) -> int:
    """Make ruin-and-recreate moves, stopping early at a plan that costs less than `best_cost`.
    Returns how many were made.

    Acceptance is by the Metropolis rule: a move is kept if it adds less than -temperature · ln(u),
    with u uniform. Drawing u first lets a hopeless move be abandoned early. At an infinite
    temperature nothing is removed, and the shipments marked as queued are inserted.
    """
    totals, tuning = state.totals[0], state.tuning[0]
    for made in range(1, moves + 1):
        cost, violation = total_cost(network, state), totals["violation"]
        if temperature == math.inf:
            length, cutoff = order_queue(network, state, workspace, 0.5), math.inf
        else:
            totals["touched_fill"] = min(tuning["min_touched_fill"] + uniform(state.totals), 1.0)
            totals["block_fill"] = tuning["max_block_fill"] * uniform(state.totals) ** 2
            totals["other_fill"] = 0.0
            start, end = choose_move(network, state, workspace)
            length = ruin(network, state, workspace, start, end) if min(start, end) >= 0 else 0
            cutoff = cost - temperature * math.log(1 - uniform(state.totals))
        accepted = recreate(network, state, workspace, length, cutoff)
        end_move(network, state, accepted and totals["violation"] <= violation)
        if total_cost(network, state) < best_cost:
            return made
    return moves


@entry
def clear(network: FreightNetwork, state: PlanState) -> None:
    """Unload every car."""
    for part in range(state.totals[0]["parts"]):
        if state.parts[part]["status"] != FREE:
            set_part_status(network, state, part, np.int64(FREE))


@entry
def price_trips(
    network: FreightNetwork,
    state: PlanState,
    workspace: MoveWorkspace,
    shipments: Ints,
    cutoff: Floats,
) -> int:
    """The pricing problem of column generation: find the cheapest trip for one car of each
    shipment. Those that cost less than their `cutoff` are written into the first parts, without
    loading them. Returns how many there are."""
    count, one = np.int64(0), np.int64(1)
    for at, shipment in enumerate(shipments):
        label = cheapest_trip(network, state, workspace, shipment, one, one, cutoff[at])
        if label >= 0 and write_trip(network, state, workspace, label, count):
            state.parts[count]["shipment"] = shipment
            count += 1
    return int(count)


@entry
def close_block(
    network: FreightNetwork,
    state: PlanState,
    workspace: MoveWorkspace,
    number: int,
    cutoff: float,
    tenure: int,
) -> float:
    """The move of tabu search: close a block and reroute its cars. Returns the new cost, or
    infinity if that is not below `cutoff`.

    With a `tenure` of 0 the move is evaluated and undone. Otherwise it is kept, and the block stays
    closed for that many moves.
    """
    totals, block = state.totals[0], state.blocks[number]
    violation, block["emptied"] = totals["violation"], totals["move"]
    block["closed"] = 0 if block["pinned"] else totals["move"] + tenure
    block["kept"] = max(block["kept"], block["closed"])
    totals["block_fill"] = state.tuning[0]["max_block_fill"] * uniform(state.totals) ** 2
    length = ruin(network, state, workspace, block["origin"], block["destination"])
    done = recreate(network, state, workspace, length, cutoff) and totals["violation"] <= violation
    cost = total_cost(network, state) if done else math.inf
    end_move(network, state, done and tenure > 0)
    return cost
