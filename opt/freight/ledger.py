"""Put cars on their blocks and trains, or take them off, and keep every cost and load in step."""

from opt.compiling import inner
from opt.freight.network import Network
from opt.freight.state import CARRIED, FREE, LIFTED, PLACED, State, scrambled
from scenarios.freight.schedule import SLACK


@inner
def _more_excess(load: int, change: int, limit: int) -> int:
    return max(load + change - limit, 0) - max(load - limit, 0)


@inner
def total_cost(network: Network, state: State) -> float:
    return state.totals[0]["cost"] + network.unserved_cost * state.totals[0]["unserved"]


@inner
def span(network: Network, state: State, train: int, first: int, last: int) -> tuple[int, int]:
    """The stops between which a train must run, to serve those from `first` to `last`."""
    start, end = state.calls[train, first], state.calls[train, last]
    longest = network.max_detour * network.shortest[start["yard"], end["yard"]] + SLACK
    if state.trains[train]["whole"] or end["miles"] - start["miles"] > longest:
        return 0, state.trains[train]["stops"] - 1
    return first, last


@inner
def twins(state: State, train: int, first: int, last: int) -> int:
    """The other running trains that are the same candidate as this span of a train."""
    calls, found = state.calls, 0
    mark = calls[train, last]["mark"] - calls[train, first]["mark"]
    call = -1 if state.trains[train]["whole"] else state.heads[calls[train, first]["yard"]]["call"]
    while call >= 0:
        other, stop = divmod(call, calls.shape[1])
        if other != train and stop == state.trains[other]["first"]:
            found += (
                calls[other, state.trains[other]["last"]]["mark"] - calls[other, stop]["mark"]
                == mark
            )
        call = calls[other, stop]["next"]
    return found


@inner
def count_train(network: Network, state: State, train: int, sign: int) -> None:
    """Eq. 8, and the train's cost."""
    totals, first, last = state.totals[0], state.trains[train]["first"], state.trains[train]["last"]
    if first < last:
        start, end = state.calls[train, first], state.calls[train, last]
        kind = network.kinds[state.trains[train]["kind"]]
        miles = end["miles"] - start["miles"]
        totals["cost"] += sign * (kind["train_cost"] + kind["mile_cost"] * miles)
        totals["excess"] += sign * twins(state, train, first, last)
        for place in range(start["place"], end["place"]):
            arc, period = state.routes[train, place]["arc"], state.routes[train, place]["period"]
            limit = network.arcs[arc]["limit"]
            totals["excess"] += _more_excess(state.entering[arc // 2, period], sign, limit)
            state.entering[arc // 2, period] += sign


@inner
def count_block(network: Network, state: State, number: int, sign: int) -> None:
    """Eq. 7, and the block's cost."""
    totals, block = state.totals[0], state.blocks[number]
    slot = state.slots[block["origin"], (block["depart"] - 1) % network.periods]
    totals["cost"] += sign * block["cost"]
    totals["excess"] += _more_excess(slot["built"], sign, network.yards[block["origin"]]["tracks"])
    slot["built"] += sign


@inner
def _load_train(
    network: Network, state: State, number: int, board: int, alight: int, cars: int
) -> None:
    """Eqs 4 and 5."""
    train, calls = state.trains[number], state.calls
    most = network.kinds[train["kind"]]["max_cars"]
    for stop in range(board, alight):
        state.totals[0]["excess"] += _more_excess(calls[number, stop]["load"], cars, most)
        state.totals[0]["cost"] += cars * calls[number, stop]["toll"]
        calls[number, stop]["load"] += cars
    first = last = 0
    for stop in range(train["stops"] - 1):
        if calls[number, stop]["load"]:
            first, last = first if last else stop, stop + 1
    if last:
        first, last = span(network, state, number, first, last)
    if not train["pinned"] and (first != train["first"] or last != train["last"]):
        for sign in (-1, 1):
            count_train(network, state, number, sign)
            train["first"], train["last"], train["fresh"] = first, last, state.totals[0]["move"]


@inner
def carry(network: Network, state: State, number: int, status: int) -> None:
    """Give a part its new status, and load or unload its cars to match."""
    totals, part = state.totals[0], state.parts[number]
    sign = 1 if status == CARRIED or status == PLACED else -1  # noqa: SIM109
    part["status"], cars = status, sign * part["cars"]
    totals["cost"] += cars * part["car_cost"]
    totals["unserved"] -= cars
    state.waiting[part["shipment"]] -= cars
    for leg in range(part["blocks"]):
        ride = state.rides[number, leg]
        block = state.blocks[ride["block"]]
        slot = state.slots[block["origin"], ride["sort"] % network.periods]
        limit = network.yards[block["origin"]]["sort_limit"]
        totals["excess"] += _more_excess(slot["sorted"], cars, limit)
        totals["excess"] += _more_excess(block["load"], cars, network.max_block_cars)
        if not block["pinned"] and (block["load"] == 0 or block["load"] + cars == 0):
            count_block(network, state, ride["block"], sign)
        slot["sorted"] += cars
        block["load"] += cars
        for at in range(block["sections"]):
            section = state.sections[ride["block"], at]
            _load_train(network, state, section["train"], section["board"], section["alight"], cars)


@inner
def free_part(state: State) -> int:
    """The slot in which to write the next part, or -1."""
    totals = state.totals[0]
    for part in range(totals["first_free_part"], len(state.parts)):
        if state.parts[part]["status"] == FREE:
            totals["first_free_part"], totals["parts"] = part, max(totals["parts"], part + 1)
            return part
    return -1


@inner
def place(network: Network, state: State, number: int, cars: int) -> int:
    """Load as many of `cars` as have room on the rides written for a part. Returns how many."""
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
            most = network.kinds[state.trains[section["train"]]["kind"]]["max_cars"]
            for stop in range(section["board"], section["alight"]):
                cars = min(cars, most - state.calls[section["train"], stop]["load"])
        clock = ride["sort"] + yard["sort"]
        clock += (block["depart"] - clock) % network.periods + block["periods"]
        cost += yard["sort_cost"] + network.car_mile_cost * block["miles"]
    if cars <= 0 or clock > shipment["due"]:
        return 0
    part["cars"] = cars
    part["car_cost"] = cost + shipment["period_cost"] * (clock - shipment["ready"])
    excess = state.totals[0]["excess"]
    for status in (PLACED, FREE):
        carry(network, state, number, status)
        if state.totals[0]["excess"] <= excess:
            break
    return cars if part["status"] == PLACED else 0


@inner
def section_mark(mark: int, train: int, board: int, alight: int) -> int:
    return scrambled(mark + ((train + 1) << 16) + (board << 8) + alight)


@inner
def offer_block(network: Network, state: State, sections: int) -> int:
    """Offer the block whose sections have been written in the slot `free_block`."""
    number = state.totals[0]["free_block"]
    block = state.blocks[number]
    state.totals[0]["free_block"] = block["next"]
    block["sections"], block["mark"], block["miles"], block["toll"] = sections, 0, 0.0, 0.0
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
        block["mark"] = section_mark(block["mark"], train, board, alight)
    block["next"] = state.heads[block["origin"]]["block"]
    state.heads[block["origin"]]["block"] = number
    return number


@inner
def withdraw_train(state: State, train: int) -> None:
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
def settle(network: Network, state: State, keep: bool) -> None:
    """End a move by keeping or undoing it, and withdraw the offers that nothing took up."""
    totals = state.totals[0]
    for number in range(totals["parts"]):
        part = state.parts[number]
        if part["status"] == PLACED or part["status"] == LIFTED:
            status = CARRIED if keep == (part["status"] == PLACED) else FREE
            if not keep:
                carry(network, state, number, status)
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
            withdraw_train(state, number)
    totals["first_free_part"] = 0
    totals["move"] += 1
