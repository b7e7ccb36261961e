"""The neighbourhood of the train plan. Each move edits lists of stops, then routes and times the
result as new candidate trains. `ServiceMoveWeights` describes the moves.

The last element of a list of stops holds its length.
"""

import math

from opt.arrays import Ints
from opt.compiling import inner
from opt.freight.network import BY_HOURS, BY_MILES, FreightNetwork
from opt.freight.service_generation import (
    RANDOMISED,
    add_candidate_train,
    find_route,
    random_out_arc,
)
from opt.freight.state import MoveWorkspace, PlanState, random_index, uniform

DROP, RETIME, EDIT_STOPS, MERGE, SWAP_TAILS, SPLIT, RELOCATE_STOP, RETIME_BOTH, ADD = range(9)
"""In the order of the fields of `ServiceMoveWeights`."""


@inner
def nearby_yard(network: FreightNetwork, state: PlanState, node: int) -> int:
    """The next yard on a random walk, or -1."""
    for _ in range(20):
        node = network.arcs[random_out_arc(network, state, node)]["head"]
        if node < len(network.yards):
            return node
    return -1


@inner
def _index_of(stops: Ints, yard: int) -> int:
    for at in range(stops[-1]):
        if stops[at] == yard:
            return at
    return -1


@inner
def _insert(network: FreightNetwork, stops: Ints, yard: int) -> None:
    """Cheapest insertion: add a yard to a list of stops where it adds the fewest miles."""
    if yard < 0 or _index_of(stops, yard) >= 0:
        return
    count, miles, best, least = stops[-1], network.shortest, 0, math.inf
    for at in range(count + 1):
        more = (miles[stops[at - 1], yard] if at else 0.0) + (
            miles[yard, stops[at]] if at < count else 0.0
        )
        more -= miles[stops[at - 1], stops[at]] if 0 < at < count else 0.0
        if more < least:
            best, least = at, more
    for at in range(count, best, -1):
        stops[at] = stops[at - 1]
    stops[best], stops[-1] = yard, count + 1


@inner
def _remove(stops: Ints, place: int) -> None:
    stops[-1] -= 1
    for at in range(place, stops[-1]):
        stops[at] = stops[at + 1]


@inner
def _random_stop(state: PlanState, number: int) -> int:
    train = state.trains[number]
    return train["first"] + random_index(state.totals, train["last"] - train["first"] + 1)


@inner
def _yard_near_route(network: FreightNetwork, state: PlanState, number: int) -> int:
    """A yard on or beside a train's route, or -1."""
    train, calls = state.trains[number], state.calls[number]
    since, until = calls[train["first"]]["place"], calls[train["last"]]["place"]
    place = since + random_index(state.totals, until - since)
    arc = network.arcs[state.routes[number, place]["arc"]]
    node = arc["tail"] if uniform(state.totals) < 0.5 else arc["head"]
    stay = node < len(network.yards) and uniform(state.totals) < 0.4
    return node if stay else nearby_yard(network, state, node)


@inner
def _random_shift(network: FreightNetwork, state: PlanState) -> int:
    if uniform(state.totals) < state.tuning[0]["long_retime_chance"]:
        return random_index(state.totals, network.periods)
    return 2 * random_index(state.totals, 2) - 1


@inner
def generate_train(
    network: FreightNetwork,
    state: PlanState,
    workspace: MoveWorkspace,
    stops: Ints,
    template: int,
    period: int,
) -> int:
    """Add a candidate train through some stops. Returns its slot, or -1 if the rules forbid it.

    It leaves a stop that it shares with train `template` `period` periods after that train does.
    With no such train or stop, it leaves its origin in `period`.
    """
    totals = state.totals
    while stops[-1] > network.max_stops + 2:
        _remove(stops, random_index(totals, stops[-1]))
    train_type = random_index(totals, len(network.train_types))
    anchor, shared, depart = 0, 0, period
    if template >= 0:
        if uniform(totals) < state.tuning[0]["keep_type_chance"]:
            train_type = state.trains[template]["type"]
        for stop in range(state.trains[template]["stops"]):
            at = _index_of(stops, state.calls[template, stop]["yard"])
            shared += at >= 0
            if at >= 0 and not random_index(totals, shared):
                anchor, depart = at, state.calls[template, stop]["depart"] + period
    for routing in (RANDOMISED, BY_HOURS, BY_MILES):
        tried = routing == BY_MILES or uniform(totals) < state.tuning[0]["other_route_chance"]
        if tried and find_route(network, state, workspace.route, stops, train_type, routing):
            return add_candidate_train(
                network, state, workspace.route, stops, train_type, anchor, depart
            )
    return -1


@inner
def _mark_for_removal(state: PlanState, number: int) -> None:
    """Mark a train to be emptied. It is usually closed too, but may compete with its
    replacement."""
    train, move = state.trains[number], state.totals[0]["move"]
    train["emptied"] = move
    if not train["pinned"] and uniform(state.totals) < state.tuning[0]["close_replaced_chance"]:
        train["closed"] = move


@inner
def apply_service_move(
    network: FreightNetwork,
    state: PlanState,
    workspace: MoveWorkspace,
    one: int,
    other: int,
    target_yard: int,
) -> int:
    """Apply a random move to running train `one`, and to `other` if the move takes two.
    `target_yard` is an origin or destination of their cars, and so a promising new stop.

    Returns a train near which cars should be rerouted, or -1 if the move is not allowed.
    """
    totals = state.totals
    ours, theirs, spare = workspace.stops[0], workspace.stops[1], workspace.stops[2]
    for stops, number in ((ours, one), (theirs, other), (spare, one)):
        first, stops[-1] = state.trains[number]["first"], 0
        for stop in range(first, state.trains[number]["last"] + 1):
            stops[stop - first], stops[-1] = state.calls[number, stop]["yard"], stop - first + 1
    move = state.service_moves[random_index(totals, len(state.service_moves))]
    shift, second_template = 0, other
    if one == other and move in (MERGE, SWAP_TAILS, RELOCATE_STOP, RETIME_BOTH):
        move = EDIT_STOPS
    if move == DROP:
        state.trains[one]["emptied"] = state.trains[one]["closed"] = totals[0]["move"]
        return one
    if (
        move in (RETIME, RETIME_BOTH, ADD)
        or uniform(totals) < state.tuning[0]["extra_retime_chance"]
    ):
        shift = _random_shift(network, state)
    if move == EDIT_STOPS or move == ADD:  # noqa: SIM109
        edit = uniform(totals)
        if edit < 0.5:
            _remove(ours, random_index(totals, ours[-1]))
        if edit > 0.2 or ours[-1] < 2:
            yard = target_yard if uniform(totals) < 0.3 else _yard_near_route(network, state, one)
            _insert(network, ours, yard)
    elif move == MERGE:
        for at in range(theirs[-1]):
            _insert(network, ours, theirs[at])
    elif move == RELOCATE_STOP:
        at = random_index(totals, theirs[-1])
        _insert(network, ours, theirs[at])
        _remove(theirs, at)
    elif move == SWAP_TAILS or move == SPLIT:  # noqa: SIM109
        yard = state.calls[one, _random_stop(state, one)]["yard"]
        for _ in range(3):
            if move == SWAP_TAILS and _index_of(theirs, yard) < 0:
                yard = state.calls[one, _random_stop(state, one)]["yard"]
        if move == SPLIT:
            theirs[-1], second_template = 0, one
        _insert(network, theirs, yard)
        cut, their_cut = _index_of(ours, yard), _index_of(theirs, yard)
        for stops, kept, tail, since in (
            (ours, cut, theirs, their_cut),
            (theirs, their_cut, spare, cut),
        ):
            count = tail[-1] - since
            for at in range(count):
                stops[kept + at] = tail[since + at]
            stops[-1] = kept + count
    two = move in (SWAP_TAILS, SPLIT, RELOCATE_STOP, RETIME_BOTH)
    template = other if move in (MERGE, SWAP_TAILS) and uniform(totals) < 0.4 else one
    offered = -1
    for stops, model, needed in ((ours, template, True), (theirs, second_template, two)):
        if needed and stops[-1] > 1:
            offered = generate_train(network, state, workspace, stops, model, shift)
            shift *= move == RETIME_BOTH
            if offered < 0:
                return -1
    if move != ADD:
        _mark_for_removal(state, one)
    if move == MERGE or (two and move != SPLIT):
        _mark_for_removal(state, other)
    return offered
