"""Incremental cost evaluation: load and unload cars, updating only the costs, loads and violations
that change."""

from opt.compiling import inner
from opt.freight.network import FreightNetwork
from opt.freight.state import CARRIED, FREE, INSERTED, REMOVED, PlanState, splitmix64
from scenarios.freight.schedule import SLACK


@inner
def _violation_change(load: int, change: int, limit: int) -> int:
    return max(load + change - limit, 0) - max(load - limit, 0)


@inner
def total_cost(network: FreightNetwork, state: PlanState) -> float:
    return state.totals[0]["cost"] + network.unserved_cost * state.totals[0]["unserved"]


@inner
def running_span(
    network: FreightNetwork, state: PlanState, train: int, first: int, last: int
) -> tuple[int, int]:
    """The stops between which a train must run to serve those from `first` to `last`. That is its
    full route if it may not be shortened, or if the shorter train would break `max_detour`."""
    start, end = state.calls[train, first], state.calls[train, last]
    longest = network.max_detour * network.shortest[start["yard"], end["yard"]] + SLACK
    if state.trains[train]["full_route"] or end["miles"] - start["miles"] > longest:
        return 0, state.trains[train]["stops"] - 1
    return first, last


@inner
def count_duplicates(state: PlanState, train: int, first: int, last: int) -> int:
    """How many other running trains are identical to this span of a train. A candidate may be
    chosen only once, so each counts as a violation."""
    calls, found = state.calls, 0
    key = calls[train, last]["hash"] - calls[train, first]["hash"]
    call = (
        -1
        if state.trains[train]["full_route"]
        else state.heads[calls[train, first]["yard"]]["call"]
    )
    while call >= 0:
        other, stop = divmod(call, calls.shape[1])
        if other != train and stop == state.trains[other]["first"]:
            found += (
                calls[other, state.trains[other]["last"]]["hash"] - calls[other, stop]["hash"]
                == key
            )
        call = calls[other, stop]["next"]
    return found


@inner
def account_train(network: FreightNetwork, state: PlanState, train: int, sign: int) -> None:
    """Add (`sign` 1) or subtract (-1) a train's fixed cost and its use of links (eq. 8)."""
    totals, first, last = state.totals[0], state.trains[train]["first"], state.trains[train]["last"]
    if first < last:
        start, end = state.calls[train, first], state.calls[train, last]
        train_type = network.train_types[state.trains[train]["type"]]
        miles = end["miles"] - start["miles"]
        totals["cost"] += sign * (train_type["train_cost"] + train_type["mile_cost"] * miles)
        totals["violation"] += sign * count_duplicates(state, train, first, last)
        for place in range(start["place"], end["place"]):
            arc, period = state.routes[train, place]["arc"], state.routes[train, place]["period"]
            limit = network.arcs[arc]["limit"]
            totals["violation"] += _violation_change(state.entering[arc // 2, period], sign, limit)
            state.entering[arc // 2, period] += sign


@inner
def account_block(network: FreightNetwork, state: PlanState, number: int, sign: int) -> None:
    """Add (`sign` 1) or subtract (-1) a block's fixed cost and its use of a track (eq. 7)."""
    totals, block = state.totals[0], state.blocks[number]
    slot = state.slots[block["origin"], (block["depart"] - 1) % network.periods]
    totals["cost"] += sign * block["cost"]
    totals["violation"] += _violation_change(
        slot["built"], sign, network.yards[block["origin"]]["tracks"]
    )
    slot["built"] += sign


@inner
def _load_train(
    network: FreightNetwork, state: PlanState, number: int, board: int, alight: int, cars: int
) -> None:
    """Add `cars`, which may be negative, to a section (eq. 4), and lengthen or shorten the train to
    cover its loaded legs (eq. 5)."""
    train, calls = state.trains[number], state.calls
    capacity = network.train_types[train["type"]]["max_cars"]
    for stop in range(board, alight):
        state.totals[0]["violation"] += _violation_change(
            calls[number, stop]["load"], cars, capacity
        )
        state.totals[0]["cost"] += cars * calls[number, stop]["price"]
        calls[number, stop]["load"] += cars
    first = last = 0
    for stop in range(train["stops"] - 1):
        if calls[number, stop]["load"]:
            first, last = first if last else stop, stop + 1
    if last:
        first, last = running_span(network, state, number, first, last)
    if not train["pinned"] and (first != train["first"] or last != train["last"]):
        for sign in (-1, 1):
            account_train(network, state, number, sign)
            train["first"], train["last"], train["touched"] = first, last, state.totals[0]["move"]


@inner
def set_part_status(network: FreightNetwork, state: PlanState, number: int, status: int) -> None:
    """Give a part its new status, and load or unload its cars to match."""
    totals, part = state.totals[0], state.parts[number]
    sign = 1 if status == CARRIED or status == INSERTED else -1  # noqa: SIM109
    part["status"], cars = status, sign * part["cars"]
    totals["cost"] += cars * part["car_cost"]
    totals["unserved"] -= cars
    state.waiting[part["shipment"]] -= cars
    for leg in range(part["blocks"]):
        ride = state.rides[number, leg]
        block = state.blocks[ride["block"]]
        slot = state.slots[block["origin"], ride["sort"] % network.periods]
        limit = network.yards[block["origin"]]["sort_limit"]
        totals["violation"] += _violation_change(slot["sorted"], cars, limit)
        totals["violation"] += _violation_change(block["load"], cars, network.max_block_cars)
        if not block["pinned"] and (block["load"] == 0 or block["load"] + cars == 0):
            account_block(network, state, ride["block"], sign)
        slot["sorted"] += cars
        block["load"] += cars
        for at in range(block["sections"]):
            section = state.sections[ride["block"], at]
            _load_train(network, state, section["train"], section["board"], section["alight"], cars)


@inner
def free_part(state: PlanState) -> int:
    """The slot in which to write the next part, or -1."""
    totals = state.totals[0]
    for part in range(totals["first_free_part"], len(state.parts)):
        if state.parts[part]["status"] == FREE:
            totals["first_free_part"], totals["parts"] = part, max(totals["parts"], part + 1)
            return part
    return -1


@inner
def insert_part(network: FreightNetwork, state: PlanState, number: int, cars: int) -> int:
    """Load up to `cars` on the rides written for a part. Returns how many fitted, which is 0 if the
    trip is late or would add to the violation."""
    part = state.parts[number]
    shipment = network.shipments[part["shipment"]]
    cost, clock = shipment["early_cost"], shipment["ready"]
    for leg in range(part["blocks"]):
        ride = state.rides[number, leg]
        block = state.blocks[ride["block"]]
        yard = network.yards[block["origin"]]
        sorted_already = state.slots[block["origin"], ride["sort"] % network.periods]["sorted"]
        cars = min(cars, yard["sort_limit"] - sorted_already)
        cars = min(cars, network.max_block_cars - block["load"])
        for at in range(block["sections"]):
            section = state.sections[ride["block"], at]
            capacity = network.train_types[state.trains[section["train"]]["type"]]["max_cars"]
            for stop in range(section["board"], section["alight"]):
                cars = min(cars, capacity - state.calls[section["train"], stop]["load"])
        clock = ride["sort"] + yard["sort"]
        clock += (block["depart"] - clock) % network.periods + block["periods"]
        cost += yard["sort_cost"] + network.car_mile_cost * block["miles"]
    if cars <= 0 or clock > shipment["due"]:
        return 0
    part["cars"] = cars
    part["car_cost"] = cost + shipment["period_cost"] * (clock - shipment["ready"])
    violation = state.totals[0]["violation"]
    for status in (INSERTED, FREE):
        set_part_status(network, state, number, status)
        if state.totals[0]["violation"] <= violation:
            break
    return cars if part["status"] == INSERTED else 0


@inner
def section_hash(key: int, train: int, board: int, alight: int) -> int:
    return splitmix64(key + ((train + 1) << 16) + (board << 8) + alight)


@inner
def add_candidate_block(network: FreightNetwork, state: PlanState, sections: int) -> int:
    """Register the block whose sections have been written in slot `free_block`. Returns the
    slot."""
    number = state.totals[0]["free_block"]
    block = state.blocks[number]
    state.totals[0]["free_block"] = block["next"]
    block["sections"], block["hash"], block["miles"], block["price"] = sections, 0, 0.0, 0.0
    block["kept"] = block["closed"] = clock = 0
    for at in range(sections):
        section = state.sections[number, at]
        train, board, alight = section["train"], section["board"], section["alight"]
        start, end = state.calls[train, board], state.calls[train, alight]
        yard = network.yards[start["yard"]]
        if at:
            block["cost"] += yard["swap_cost"]
            clock += yard["swap"] + (start["depart"] - clock - yard["swap"]) % network.periods
        else:
            block["origin"], block["cost"] = start["yard"], yard["block_cost"]
            block["depart"] = clock = start["depart"] % network.periods
        clock += end["arrive"] - start["depart"]
        block["destination"], block["periods"] = end["yard"], clock - block["depart"]
        block["miles"] += end["miles"] - start["miles"]
        block["hash"] = section_hash(block["hash"], train, board, alight)
    block["next"] = state.heads[block["origin"]]["block"]
    state.heads[block["origin"]]["block"] = number
    return number


@inner
def drop_candidate_train(state: PlanState, train: int) -> None:
    """Free a train's slot, and unlink its calls from the yards' lists."""
    width = state.calls.shape[1]
    state.trains[train]["used"] = 0
    for stop in range(state.trains[train]["stops"] - 1):
        head, after = (
            state.heads[state.calls[train, stop]["yard"]],
            state.calls[train, stop]["next"],
        )
        call = head["call"]
        if call == train * width + stop:
            head["call"], call = after, -1
        while call >= 0:
            before = state.calls[call // width, call % width]
            call = before["next"]
            if call == train * width + stop:
                before["next"], call = after, -1


@inner
def end_move(network: FreightNetwork, state: PlanState, keep: bool) -> None:
    """Commit or undo the current move, and drop the candidates that carry nothing."""
    totals = state.totals[0]
    for number in range(totals["parts"]):
        part = state.parts[number]
        if part["status"] == INSERTED or part["status"] == REMOVED:
            status = CARRIED if keep == (part["status"] == INSERTED) else FREE
            if not keep:
                set_part_status(network, state, number, status)
            part["status"] = status
    for yard in range(len(state.heads)):
        before, number = -1, state.heads[yard]["block"]
        while number >= 0:
            block = state.blocks[number]
            after = block["next"]
            if block["load"] or block["pinned"] or block["kept"] >= totals["move"]:
                before = number
            else:
                if before < 0:
                    state.heads[yard]["block"] = after
                else:
                    state.blocks[before]["next"] = after
                block["next"], totals["free_block"] = totals["free_block"], number
            number = after
    for number in range(totals["trains"]):
        train = state.trains[number]
        if train["used"] and not train["kept"] and not train["last"]:
            drop_candidate_train(state, number)
    totals["first_free_part"] = 0
    totals["move"] += 1
