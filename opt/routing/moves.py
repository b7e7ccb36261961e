"""Ruin and recreate: take some trains off their routes, and put them back the cheapest way.

One-way working and the separation of types only pay once many trains agree, so trains are lifted
and put back in groups as well as singly (after Schrimpf and others, 2000).
"""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry, inner
from opt.routing.link_costs import LinkCosts
from opt.routing.paths import Finder, cheapest_route, copy_route, same_route
from opt.routing.problem import Network, Today
from opt.routing.traffic import COST, OVERLOAD, Traffic, cost_per_train, recount

_MOST_GROUPS = 12


class Trains(NamedTuple):
    """Every daily train that is free to move. Those of flow k start at row `first[k]`."""

    flow: Ints
    first: Ints
    routes: Ints
    on_today: Ints
    """By route of today's plan: the trains that are on it."""


class State(NamedTuple):
    """The problem, and the plan that the search stands at."""

    network: Network
    costs: LinkCosts
    today: Today
    traffic: Traffic
    trains: Trains


class Draws(NamedTuple):
    """Random numbers for a batch of moves: uniform ones, and rows of tolls that blur arc costs."""

    uniform: Floats
    used: Ints
    tolls: Floats


@inner
def _draw(draws: Draws) -> float:
    draws.used[0] = (draws.used[0] + 1) % len(draws.uniform)
    return draws.uniform[draws.used[0]]


@inner
def _pick(draws: Draws, count: int) -> int:
    return int(_draw(draws) * count)


@inner
def _staying(today: Today, trains: Trains) -> int:
    total = 0
    for route in range(len(today.trains)):
        total += min(trains.on_today[route], today.trains[route])
    return total


@inner
def _shift(state: State, flow: int, route: Ints, count: float) -> None:
    """Add trains to a route, or with a negative count take them off."""
    network, costs, today, traffic, trains = state
    for arc in route:
        if arc < 0:
            break
        traffic.mixes[arc // 2, 2 * network.train_type[flow] + arc % 2] += count
        recount(costs, traffic, arc // 2)
    for old in range(today.first[flow], today.first[flow + 1]):
        if same_route(today.arcs[old], route):
            trains.on_today[old] += int(count)


@inner
def _uses(route: Ints, arc: int, either_way: bool) -> bool:
    for step in route:
        if step < 0 or step == arc or (either_way and step == arc ^ 1):
            return step >= 0
    return False


@inner
def _choose(
    network: Network, trains: Trains, draws: Draws, order: Ints, lifted: Ints
) -> tuple[int, int, int]:
    """List in `lifted` the trains to move, flow by flow, with the flows in random order.

    Returns how many they are, and two arcs for them to avoid, or -1.
    """
    seed = _pick(draws, len(trains.flow))
    own, route = trains.flow[seed], trains.routes[seed]
    length = 0
    while route[length] >= 0:
        length += 1
    arc = route[_pick(draws, length)]
    ends = network.origin[own], network.destination[own]
    kind = _draw(draws)
    alone, by_ends = kind < 0.2, 0.2 <= kind < 0.35
    either_way = _draw(draws) < 0.6
    other_arc = route[_pick(draws, length)] ^ 1 if kind > 0.8 else arc
    if kind > 0.92:
        other_arc = _pick(draws, len(network.head))
    share = 1.0 if _draw(draws) < 0.6 else _draw(draws)
    groups = 1 if alone else 2 + int(_draw(draws) ** 2 * _MOST_GROUPS)

    flows = len(network.trains)
    for flow in range(flows):
        order[flow] = flow
    order[0], order[own] = own, 0
    count = 0
    for place in range(flows):
        if place:
            swap = place + _pick(draws, flows - place)
            order[place], order[swap] = order[swap], order[place]
        flow, before = order[place], count
        there_and_back = (network.destination[flow], network.origin[flow]) == ends
        same_ends = (network.origin[flow], network.destination[flow]) == ends
        for train in range(trains.first[flow], trains.first[flow + 1]):
            if by_ends:
                chosen = same_ends or (either_way and there_and_back)
            else:
                chosen = _uses(trains.routes[train], arc, either_way)
                if other_arc != arc and not chosen:
                    chosen = _uses(trains.routes[train], other_arc, either_way)
            if train == seed or (chosen and _draw(draws) < share):
                lifted[count] = train
                count += 1
        groups -= count > before
        if not groups:
            break
    avoid = _draw(draws)
    return count, arc if avoid < 0.5 else -1, arc ^ 1 if avoid < 0.1 else -1


@inner
def _route_cost(costs: LinkCosts, traffic: Traffic, train_type: int, route: Ints) -> float:
    total = 0.0
    for arc in route:
        if arc < 0:
            break
        total += cost_per_train(costs, traffic, arc, train_type, 1.0)
    return total


@inner
def _way_home(state: State, flow: int) -> int:
    """The cheapest of a flow's routes in today's plan that is short of trains, or -1."""
    network, costs, today, traffic, trains = state
    best, least = -1, np.inf
    for old in range(today.first[flow], today.first[flow + 1]):
        if trains.on_today[old] < today.trains[old]:
            cost = _route_cost(costs, traffic, network.train_type[flow], today.arcs[old])
            if cost < least:
                best, least = old, cost
    return best


@inner
def _totals(traffic: Traffic) -> tuple[float, float]:
    excess = cost = 0.0
    for link in range(len(traffic.sums)):
        excess += traffic.sums[link, OVERLOAD]
        cost += traffic.sums[link, COST]
    return excess, cost


@inner
def _run_end(trains: Trains, routes: Ints, lifted: Ints, start: int, count: int) -> int:
    """Where the lifted trains that share a flow and a row of `routes` with `start` end."""
    end = start + 1
    while (
        end < count
        and trains.flow[lifted[end]] == trains.flow[lifted[start]]
        and same_route(routes[lifted[end]], routes[lifted[start]])
    ):
        end += 1
    return end


@inner
def _shift_all(state: State, routes: Ints, lifted: Ints, sign: float) -> None:
    trains, start = state.trains, 0
    while start < len(lifted):
        end = _run_end(trains, routes, lifted, start, len(lifted))
        flow, route = trains.flow[lifted[start]], routes[lifted[start]]
        _shift(state, flow, route, sign * (end - start))
        start = end


@inner
def _put_back(
    state: State, finder: Finder, draws: Draws, tolls: Floats, lifted: Ints, proposed: Ints
) -> int:
    """Route the lifted trains into `proposed`. Returns the work done."""
    network, costs, today, traffic, trains = state
    count, work = len(lifted), 0
    together = _draw(draws) < 0.7
    step = 1 if _draw(draws) < 0.5 else -1
    place = _pick(draws, count) if _draw(draws) < 0.3 else (count - 1) * (step < 0)
    waiting = count
    while waiting:
        flow, size = trains.flow[lifted[place]], 1
        while size < waiting and trains.flow[lifted[(place + step * size) % count]] == flow:
            size += 1
        if not together:
            size = 1 + int(_draw(draws) ** 2 * size)
        # Of the trains still waiting, `owed` have to go back to today's routes.
        owed = today.must_stay - _staying(today, trains)
        home = _way_home(state, flow) if owed > 0 else -1
        if home >= 0 and _draw(draws) * waiting < owed:
            route = today.arcs[home]
            size = min(size, owed, today.trains[home] - trains.on_today[home])
        else:
            size = min(size, waiting - owed) if home >= 0 else size
            work += cheapest_route(network, costs, finder, flow, tolls, traffic, float(size))
            route = finder.route
        _shift(state, flow, route, float(size))
        for _ in range(size):
            copy_route(route, proposed[lifted[place]])
            place = (place + step) % count
        waiting -= size
        work += 8
    return work


@entry
def make_moves(
    state: State,
    finder: Finder,
    draws: Draws,
    temperature: float,
    work: int,
    best_routes: Ints,
    best: tuple[float, float],
) -> tuple[float, float]:
    """Accept each move with probability exp(-rise in cost / temperature), until `work` is spent.

    A plan whose overload and cost beat `best` goes into `best_routes`. Returns the new best.
    """
    network, _, today, traffic, trains = state
    room = np.empty(len(trains.flow), dtype=np.int64)
    order = np.empty(len(network.trains), dtype=np.int64)
    proposed = np.empty_like(trains.routes)
    excess, cost = _totals(traffic)
    while work > 0:
        count, avoid, avoid_too = _choose(network, trains, draws, order, room)
        lifted = room[:count]
        tolls = draws.tolls[_pick(draws, len(draws.tolls))].copy()
        for arc in (avoid, avoid_too):
            if arc >= 0:
                tolls[arc] = cost
        _shift_all(state, trains.routes, lifted, -1.0)
        work -= count + len(trains.flow) // 16
        work -= _put_back(state, finder, draws, tolls, lifted, proposed)
        new_excess, new_cost = _totals(traffic)
        rise = new_cost - cost + traffic.penalty * (new_excess - excess)
        allowed = _staying(today, trains) >= today.must_stay
        record = allowed and (new_excess, new_cost * (1 + 1e-12)) < best
        if record or (allowed and rise <= -temperature * np.log(1 - _draw(draws))):
            excess, cost = new_excess, new_cost
            for train in lifted:
                copy_route(proposed[train], trains.routes[train])
        else:
            _shift_all(state, proposed, lifted, -1.0)
            _shift_all(state, trains.routes, lifted, 1.0)
        if record:
            best = excess, cost
            for train in range(len(trains.flow)):
                copy_route(trains.routes[train], best_routes[train])
    return best
