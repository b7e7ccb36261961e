"""A* label-setting search for the cheapest trip through the car and block layers, on the running
and candidate trains.

A label stands for either unsorted cars at a yard, or a new block that waits there for its next
train. So blocks are generated as they are needed, and never enumerated.

Costs are for one car. A fixed cost that is not yet paid is divided by the cars being routed, or by
the expected load if that is more, since other cars may follow. The expected load is a share of the
capacity: `block_fill` for a block, `touched_fill` for a train that this move has added or changed,
and `other_fill` for any other train.
"""

import math

from opt.compiling import inner
from opt.freight.incremental_cost import (
    add_candidate_block,
    count_duplicates,
    running_span,
    section_hash,
)
from opt.freight.network import FreightNetwork, RecordArray
from opt.freight.state import MoveWorkspace, PlanState
from scenarios.freight.schedule import SLACK


@inner
def can_run(network: FreightNetwork, state: PlanState, number: int, first: int, last: int) -> bool:
    """Whether a train could run from stop `first` to stop `last` without exceeding a link's
    capacity (eq. 8) or duplicating another train."""
    train, calls = state.trains[number], state.calls
    since, until = calls[number, train["first"]]["place"], calls[number, train["last"]]["place"]
    for place in range(calls[number, first]["place"], calls[number, last]["place"]):
        arc, period = state.routes[number, place]["arc"], state.routes[number, place]["period"]
        full = state.entering[arc // 2, period] >= network.arcs[arc]["limit"]
        if full and not since <= place < until:
            return False
    return not count_duplicates(state, number, first, last)


@inner
def _section_cost(
    network: FreightNetwork,
    state: PlanState,
    number: int,
    board: int,
    alight: int,
    cars: int,
    min_cars: int,
) -> float:
    """The marginal cost of a section for one car, or infinity if it cannot take `min_cars`."""
    totals, train, calls = state.totals[0], state.trains[number], state.calls
    train_type, per_car = network.train_types[train["type"]], 0.0
    if train["closed"] == totals["move"]:
        return math.inf
    for stop in range(board, alight):
        if calls[number, stop]["load"] + min_cars > train_type["max_cars"]:
            return math.inf
        per_car += calls[number, stop]["price"]
    if train["first"] <= board and alight <= train["last"]:
        return per_car
    first = min(board, train["first"]) if train["last"] else board
    first, last = running_span(network, state, number, first, max(alight, train["last"]))
    if not can_run(network, state, number, first, last):
        return math.inf
    miles = calls[number, last]["miles"] - calls[number, first]["miles"]
    miles -= calls[number, train["last"]]["miles"] - calls[number, train["first"]]["miles"]
    cost = train_type["mile_cost"] * miles + (0.0 if train["last"] else train_type["train_cost"])
    fill = totals["touched_fill"] if train["touched"] == totals["move"] else totals["other_fill"]
    return per_car + cost / max(cars, fill * train_type["max_cars"])


@inner
def _push(heap: RecordArray, size: int, label: int, key: float) -> None:
    """Add a label to a binary heap that holds `size` of them."""
    while size and heap[(size - 1) // 2]["key"] > key:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size]["label"], heap[size]["key"] = label, key


@inner
def _pop(heap: RecordArray, size: int) -> int:
    """Remove the label with the least key. `size` is the heap's size afterwards."""
    top, at = heap[0]["label"], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1]["key"] < heap[child]["key"]:
            child += 1
        if heap[child]["key"] >= heap[size]["key"]:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[size]
    return top


@inner
def _keep_if_undominated(workspace: MoveWorkspace, number: int, period_cost: float) -> bool:
    """The dominance test. A label is dominated by one with the same yard and swaps that is no later
    and, after paying for the wait, no dearer. Labels that the new one dominates are marked."""
    new = workspace.labels[number]
    new["previous"] = other = workspace.newest_label[new["yard"], new["swaps"]]
    while other >= 0:
        old = workspace.labels[other]
        extra_cost = new["cost"] - old["cost"] - period_cost * (new["period"] - old["period"])
        if old["period"] <= new["period"] and extra_cost >= -1e-9:
            return False
        if old["period"] >= new["period"] and extra_cost <= 0:
            old["dominated"] = 1
        other = old["previous"]
    new["dominated"], workspace.newest_label[new["yard"], new["swaps"]] = 0, number
    return True


@inner
def _block_exists(state: PlanState, origin: int, block_hash: int) -> bool:
    block = state.heads[origin]["block"]
    while block >= 0 and state.blocks[block]["hash"] != block_hash:
        block = state.blocks[block]["next"]
    return block >= 0


@inner
def cheapest_trip(
    network: FreightNetwork,
    state: PlanState,
    workspace: MoveWorkspace,
    number: int,
    cars: int,
    min_cars: int,
    cutoff: float,
) -> int:
    """The last label of the cheapest trip for shipment `number` that has room for `min_cars`, or -1
    if no such trip costs less than `cutoff`."""
    totals, shipment, labels = state.totals[0], network.shipments[number], workspace.labels
    goal, period_cost, cycle = shipment["destination"], shipment["period_cost"], network.periods
    per_car = 1 / max(cars, totals["block_fill"] * network.max_block_cars)
    workspace.newest_label[:] = -1
    root = labels[0]
    root["yard"], root["period"] = shipment["origin"], shipment["ready"]
    root["swaps"], root["cost"] = 0, shipment["early_cost"]
    _keep_if_undominated(workspace, 0, period_cost)
    _push(workspace.heap, 0, 0, 0.0)
    count = size = 1
    while size:
        size -= 1
        parent = _pop(workspace.heap, size)
        old = labels[parent]
        here, swaps, yard = old["yard"], old["swaps"], network.yards[old["yard"]]
        if here == goal:
            return parent
        origin = old["origin"] if swaps else here
        price = math.inf
        # A later sort is worth trying only for a lower price.
        for sort in range(old["period"], old["period"] + (0 if old["dominated"] else cycle)):
            slot = state.slots[here, sort % cycle]
            if price <= 0:
                break
            if swaps:
                price, ready, paid, block = 0.0, sort, old["cost"], -1
            elif slot["price"] < price and slot["sorted"] + min_cars <= yard["sort_limit"]:
                price, ready, block = slot["price"], sort + yard["sort"], state.heads[here]["block"]
                paid = old["cost"] + yard["sort_cost"] + price
            else:
                continue
            call = state.heads[here]["call"] if network.new_blocks else -1
            train = board = alight = 0
            while (block >= 0 or call >= 0) and count + 2 < len(labels):
                # Extend the label by each existing block, then by each section of each train.
                ridden = block
                if ridden >= 0:
                    known = state.blocks[ridden]
                    block, there, depart = known["next"], known["destination"], known["depart"]
                    periods, miles = known["periods"], known["miles"]
                    unbuilt = not (known["load"] or known["pinned"])
                    cost = known["price"] + unbuilt * known["cost"] * per_car
                    full = known["load"] + min_cars > network.max_block_cars
                    if full or known["closed"] >= totals["move"]:
                        continue
                else:
                    if not alight or alight == state.trains[train]["stops"] - 1:
                        train, board = divmod(call, state.calls.shape[1])
                        alight = board
                    alight += 1
                    start, end = state.calls[train, board], state.calls[train, alight]
                    if alight == state.trains[train]["stops"] - 1:
                        call = start["next"]
                    there, depart, unbuilt = end["yard"], start["depart"], not swaps
                    periods, miles = end["arrive"] - depart, end["miles"] - start["miles"]
                    cost = unbuilt * yard["block_cost"] * per_car
                    if swaps and train == old["train"]:
                        continue
                arrive = ready + (depart - ready) % cycle + periods
                cost += (
                    paid + network.car_mile_cost * miles + period_cost * (arrive - old["period"])
                )
                to_go = network.fastest[there, goal]
                estimate = (
                    network.car_mile_cost * network.shortest[there, goal] + period_cost * to_go
                )
                if cost + estimate >= cutoff or arrive + to_go > shipment["due"]:
                    continue
                if unbuilt and state.slots[here, (depart - 1) % cycle]["built"] >= yard["tracks"]:
                    continue
                block_hash, may_end = 0, state.next_sort[number, origin] in (-1, there)
                if ridden >= 0:
                    for at in range(state.blocks[ridden]["sections"]):
                        on = state.sections[ridden, at]
                        cost += _section_cost(
                            network, state, on["train"], on["board"], on["alight"], cars, min_cars
                        )
                else:
                    cost += _section_cost(network, state, train, board, alight, cars, min_cars)
                    block_hash = section_hash(old["hash"] if swaps else 0, train, board, alight)
                    miles += old["miles"] if swaps else 0.0
                    may_end &= miles <= network.max_detour * network.shortest[origin, there] + SLACK
                may_swap = ridden < 0 and swaps < network.max_transfers and there != goal
                far = network.yards[there]
                for swapping in range(1 - may_end, 1 + may_swap):
                    new = labels[count]
                    new["cost"], new["period"], key = cost, arrive, cost + estimate
                    if swapping:
                        new["cost"] += far["swap_cost"] * per_car + period_cost * far["swap"]
                        new["period"] += far["swap"]
                        key = new["cost"] + estimate
                    elif there != goal:
                        key += far["sort_cost"] + period_cost * far["sort"]
                    if key >= cutoff or (
                        ridden < 0 and not swapping and _block_exists(state, origin, block_hash)
                    ):
                        continue
                    new["yard"], new["swaps"] = there, swapping * (swaps + 1)
                    if _keep_if_undominated(workspace, count, period_cost):
                        new["parent"], new["sort"], new["block"] = parent, sort, ridden
                        new["train"], new["board"], new["alight"] = train, board, alight
                        new["origin"], new["miles"], new["hash"] = origin, miles, block_hash
                        _push(workspace.heap, size, count, key)
                        count, size = count + 1, size + 1
                        cutoff = key if there == goal else cutoff
    return -1


@inner
def write_trip(
    network: FreightNetwork, state: PlanState, workspace: MoveWorkspace, last: int, part: int
) -> bool:
    """Trace a label back into the rides of a part, and add its new blocks as candidates. False if
    the arrays have no room for them."""
    labels, legs, at = workspace.labels, 0, last
    while at:
        legs, at = legs + (not labels[at]["swaps"]), labels[at]["parent"]
    if legs > state.rides.shape[1]:
        return False
    state.parts[part]["blocks"], at = legs, last
    for leg in range(legs - 1, -1, -1):
        block, sections = labels[at]["block"], labels[labels[at]["parent"]]["swaps"] + 1
        slot = state.totals[0]["free_block"]
        if slot < 0:
            return False
        for place in range(sections - 1, -1, -1):
            label, section = labels[at], state.sections[slot, place]
            section["train"], section["board"] = label["train"], label["board"]
            section["alight"], at = label["alight"], label["parent"]
            state.rides[part, leg]["sort"] = label["sort"]
        state.rides[part, leg]["block"] = (
            block if block >= 0 else add_candidate_block(network, state, sections)
        )
    return True
