"""Changes to the trains on offer. Each edits lists of stops, and routes and times the result.

A list of stops keeps its length in its last place.
"""

import math

from opt.arrays import Ints
from opt.compiling import inner
from opt.freight.drafting import ASTRAY, any_exit, find_route, offer_train
from opt.freight.network import BY_HOURS, BY_MILES, Network
from opt.freight.state import Scratch, State, one_of, uniform

DROP, SHIFT, EDIT, MERGE, CROSS, SPLIT, HAND_OVER, SHIFT_BOTH, ADD = range(9)
_MENU = (
    *(DROP, SHIFT, SHIFT, EDIT, EDIT, EDIT, EDIT, EDIT, MERGE, MERGE, CROSS, CROSS, CROSS),
    *(SPLIT, HAND_OVER, HAND_OVER, SHIFT_BOTH, ADD),
)


@inner
def nearby_yard(network: Network, state: State, node: int) -> int:
    """The next yard on a random walk, or -1."""
    for _ in range(20):
        node = network.arcs[any_exit(network, state, node)]["head"]
        if node < len(network.yards):
            return node
    return -1


@inner
def _place_of(stops: Ints, yard: int) -> int:
    for at in range(stops[-1]):
        if stops[at] == yard:
            return at
    return -1


@inner
def _insert(network: Network, stops: Ints, yard: int) -> None:
    """Where it adds the fewest miles."""
    if yard < 0 or _place_of(stops, yard) >= 0:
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
def _any_stop(state: State, number: int) -> int:
    train = state.trains[number]
    return train["first"] + one_of(state.totals, train["last"] - train["first"] + 1)


@inner
def _yard_passed(network: Network, state: State, number: int) -> int:
    """A yard on or beside a train's route, or -1."""
    train, calls = state.trains[number], state.calls[number]
    since, until = calls[train["first"]]["place"], calls[train["last"]]["place"]
    arc = network.arcs[state.routes[number, since + one_of(state.totals, until - since)]["arc"]]
    node = arc["tail"] if uniform(state.totals) < 0.5 else arc["head"]
    stay = node < len(network.yards) and uniform(state.totals) < 0.4
    return node if stay else nearby_yard(network, state, node)


@inner
def _step(network: Network, state: State) -> int:
    if uniform(state.totals) < 0.25:
        return one_of(state.totals, network.periods)
    return 2 * one_of(state.totals, 2) - 1


@inner
def offer_stops(
    network: Network, state: State, scratch: Scratch, stops: Ints, like: int, period: int
) -> int:
    """Offer a train through some stops. Returns its slot, or -1 if the rules forbid it.

    It keeps the time of train `like` at a stop that they share, `period` periods later. With no
    such train or stop, it leaves in `period`.
    """
    totals = state.totals
    while stops[-1] > network.max_stops + 2:
        _remove(stops, one_of(totals, stops[-1]))
    kind, anchor, shared, depart = one_of(totals, len(network.kinds)), 0, 0, period
    if like >= 0:
        kind = state.trains[like]["kind"] if uniform(totals) < 0.8 else kind
        for stop in range(state.trains[like]["stops"]):
            at = _place_of(stops, state.calls[like, stop]["yard"])
            shared += at >= 0
            if at >= 0 and not one_of(totals, shared):
                anchor, depart = at, state.calls[like, stop]["depart"] + period
    for way in (ASTRAY, BY_HOURS, BY_MILES):
        tried = way == BY_MILES or uniform(totals) < 0.15
        if tried and find_route(network, state, scratch.route, stops, kind, way):
            return offer_train(network, state, scratch.route, stops, kind, anchor, depart)
    return -1


@inner
def _retire(state: State, number: int) -> None:
    """Lift a train's cars. Now and then it stays on offer, to compete with what replaces it."""
    train, move = state.trains[number], state.totals[0]["move"]
    train["emptied"] = move
    if not train["pinned"] and uniform(state.totals) < 0.85:
        train["closed"] = move


@inner
def change_trains(
    network: Network, state: State, scratch: Scratch, one: int, other: int, wish: int
) -> int:
    """Change one running train, or two. `wish` is a yard that some of their cars go to or from.

    Returns a train round which cars should be planned again, or -1 if the change is not allowed.
    """
    totals = state.totals
    ours, theirs, spare = scratch.stops[0], scratch.stops[1], scratch.stops[2]
    for stops, number in ((ours, one), (theirs, other), (spare, one)):
        first, stops[-1] = state.trains[number]["first"], 0
        for stop in range(first, state.trains[number]["last"] + 1):
            stops[stop - first], stops[-1] = state.calls[number, stop]["yard"], stop - first + 1
    move, shift, second_like = _MENU[one_of(totals, len(_MENU))], 0, other
    if one == other and move in (MERGE, CROSS, HAND_OVER, SHIFT_BOTH):
        move = EDIT
    if move == DROP:
        state.trains[one]["emptied"] = state.trains[one]["closed"] = totals[0]["move"]
        return one
    if move in (SHIFT, SHIFT_BOTH, ADD) or uniform(totals) < 0.2:
        shift = _step(network, state)
    if move == EDIT or move == ADD:  # noqa: SIM109
        edit = uniform(totals)
        if edit < 0.5:
            _remove(ours, one_of(totals, ours[-1]))
        if edit > 0.2 or ours[-1] < 2:
            _insert(
                network, ours, wish if uniform(totals) < 0.3 else _yard_passed(network, state, one)
            )
    elif move == MERGE:
        for at in range(theirs[-1]):
            _insert(network, ours, theirs[at])
    elif move == HAND_OVER:
        at = one_of(totals, theirs[-1])
        _insert(network, ours, theirs[at])
        _remove(theirs, at)
    elif move == CROSS or move == SPLIT:  # noqa: SIM109
        yard = state.calls[one, _any_stop(state, one)]["yard"]
        for _ in range(3):
            if move == CROSS and _place_of(theirs, yard) < 0:
                yard = state.calls[one, _any_stop(state, one)]["yard"]
        if move == SPLIT:
            theirs[-1], second_like = 0, one
        _insert(network, theirs, yard)
        cut, their_cut = _place_of(ours, yard), _place_of(theirs, yard)
        for stops, kept, tail, since in (
            (ours, cut, theirs, their_cut),
            (theirs, their_cut, spare, cut),
        ):
            count = tail[-1] - since
            for at in range(count):
                stops[kept + at] = tail[since + at]
            stops[-1] = kept + count
    two = move in (CROSS, SPLIT, HAND_OVER, SHIFT_BOTH)
    like = other if move in (MERGE, CROSS) and uniform(totals) < 0.4 else one
    offered = -1
    for stops, model, wanted in ((ours, like, True), (theirs, second_like, two)):
        if wanted and stops[-1] > 1:
            offered = offer_stops(network, state, scratch, stops, model, shift)
            shift *= move == SHIFT_BOTH
            if offered < 0:
                return -1
    if move != ADD:
        _retire(state, one)
    if move == MERGE or (two and move != SPLIT):
        _retire(state, other)
    return offered
