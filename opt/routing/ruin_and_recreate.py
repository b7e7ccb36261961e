"""Ruin and recreate (Schrimpf and others, 2000): remove trains, and reinsert them at least cost.

One-way working and the separation of train types pay only once many trains have changed route, so
trains are removed and reinserted in groups as well as singly.
"""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry, inner
from opt.routing.incremental_cost import COST, OVERLOAD, LinkTraffic, insertion_cost, update_sums
from opt.routing.link_costs import LinkCosts
from opt.routing.parameters import RoutingMoveParameters
from opt.routing.problem import BaselineRoutes, RoutingGraph
from opt.routing.shortest_paths import PathWorkspace, copy_route, same_route, shortest_path


class TrainRoutes(NamedTuple):
    """Every daily train that is free to move. Those of flow k start at row `first[k]`."""

    flow: Ints
    first: Ints
    routes: Ints
    on_baseline: Ints
    """By route of the baseline: the trains that are now on it."""


class AnnealingState(NamedTuple):
    """The problem and the current solution."""

    graph: RoutingGraph
    costs: LinkCosts
    baseline: BaselineRoutes
    traffic: LinkTraffic
    trains: TrainRoutes


class RandomBatch(NamedTuple):
    """Random numbers for a batch of moves: uniform draws, and rows of noise to add to arc costs."""

    uniform: Floats
    used: Ints
    noise: Floats


@inner
def _uniform(random: RandomBatch) -> float:
    random.used[0] = (random.used[0] + 1) % len(random.uniform)
    return random.uniform[random.used[0]]


@inner
def _random_index(random: RandomBatch, count: int) -> int:
    return int(_uniform(random) * count)


@inner
def _unmoved_trains(baseline: BaselineRoutes, trains: TrainRoutes) -> int:
    total = 0
    for route in range(len(baseline.trains)):
        total += min(trains.on_baseline[route], baseline.trains[route])
    return total


@inner
def _add_trains(state: AnnealingState, flow: int, route: Ints, count: float) -> None:
    """Add trains to a route, or with a negative count take them off."""
    graph, costs, baseline, traffic, trains = state
    for arc in route:
        if arc < 0:
            break
        traffic.mixes[arc // 2, 2 * graph.train_type[flow] + arc % 2] += count
        update_sums(costs, traffic, arc // 2)
    for row in range(baseline.first[flow], baseline.first[flow + 1]):
        if same_route(baseline.arcs[row], route):
            trains.on_baseline[row] += int(count)


@inner
def _uses(route: Ints, arc: int, both_directions: bool) -> bool:
    for step in route:
        if step < 0 or step == arc or (both_directions and step == arc ^ 1):
            return step >= 0
    return False


@inner
def _select_trains(
    graph: RoutingGraph,
    trains: TrainRoutes,
    parameters: RoutingMoveParameters,
    random: RandomBatch,
    order: Ints,
    removed: Ints,
) -> tuple[int, int, int]:
    """The ruin step: choose the trains that share a link or an origin and destination with a seed.

    They are listed in `removed` flow by flow, with the flows in random order. Returns their number,
    and two arcs for them to avoid on reinsertion (-1 for none).
    """
    seed_train = _random_index(random, len(trains.flow))
    seed_flow, route = trains.flow[seed_train], trains.routes[seed_train]
    length = 0
    while route[length] >= 0:
        length += 1
    arc = route[_random_index(random, length)]
    od_pair = graph.origin[seed_flow], graph.destination[seed_flow]
    kind = _uniform(random)
    single_flow = kind < parameters.single_flow
    by_od_pair = not single_flow and kind < parameters.single_flow + parameters.same_od_pair
    two_arcs = kind > 1 - parameters.opposing_arc - parameters.random_arc
    both_directions = _uniform(random) < parameters.both_directions
    other_arc = route[_random_index(random, length)] ^ 1 if two_arcs else arc
    if kind > 1 - parameters.random_arc:
        other_arc = _random_index(random, len(graph.head))
    share = 1.0 if _uniform(random) < parameters.remove_all else _uniform(random)
    flows_left = 1 if single_flow else 2 + int(_uniform(random) ** 2 * (parameters.max_flows - 1))

    flows = len(graph.trains)
    for flow in range(flows):
        order[flow] = flow
    order[0], order[seed_flow] = seed_flow, 0
    count = 0
    for place in range(flows):
        if place:
            swap = place + _random_index(random, flows - place)
            order[place], order[swap] = order[swap], order[place]
        flow, before = order[place], count
        reverse_od = (graph.destination[flow], graph.origin[flow]) == od_pair
        same_od = (graph.origin[flow], graph.destination[flow]) == od_pair
        for train in range(trains.first[flow], trains.first[flow + 1]):
            if by_od_pair:
                chosen = same_od or (both_directions and reverse_od)
            else:
                chosen = _uses(trains.routes[train], arc, both_directions)
                if other_arc != arc and not chosen:
                    chosen = _uses(trains.routes[train], other_arc, both_directions)
            if train == seed_train or (chosen and _uniform(random) < share):
                removed[count] = train
                count += 1
        flows_left -= count > before
        if not flows_left:
            break
    avoid = _uniform(random)
    avoid_arc, avoid_link = avoid < parameters.avoid_arc, avoid < parameters.avoid_link
    return count, arc if avoid_arc else -1, arc ^ 1 if avoid_link else -1


@inner
def _route_cost(costs: LinkCosts, traffic: LinkTraffic, train_type: int, route: Ints) -> float:
    total = 0.0
    for arc in route:
        if arc < 0:
            break
        total += insertion_cost(costs, traffic, arc, train_type, 1.0)
    return total


@inner
def _cheapest_baseline_route(state: AnnealingState, flow: int) -> int:
    """The flow's cheapest baseline route that has fewer trains than in the baseline, or -1."""
    graph, costs, baseline, traffic, trains = state
    best, least = -1, np.inf
    for row in range(baseline.first[flow], baseline.first[flow + 1]):
        if trains.on_baseline[row] < baseline.trains[row]:
            cost = _route_cost(costs, traffic, graph.train_type[flow], baseline.arcs[row])
            if cost < least:
                best, least = row, cost
    return best


@inner
def _totals(traffic: LinkTraffic) -> tuple[float, float]:
    overload = cost = 0.0
    for link in range(len(traffic.sums)):
        overload += traffic.sums[link, OVERLOAD]
        cost += traffic.sums[link, COST]
    return overload, cost


@inner
def _group_end(trains: TrainRoutes, routes: Ints, removed: Ints, start: int, count: int) -> int:
    """The end of the group of removed trains that have the flow and route of the one at `start`."""
    end = start + 1
    while (
        end < count
        and trains.flow[removed[end]] == trains.flow[removed[start]]
        and same_route(routes[removed[end]], routes[removed[start]])
    ):
        end += 1
    return end


@inner
def _add_all(state: AnnealingState, routes: Ints, removed: Ints, sign: float) -> None:
    trains, start = state.trains, 0
    while start < len(removed):
        end = _group_end(trains, routes, removed, start, len(removed))
        flow, route = trains.flow[removed[start]], routes[removed[start]]
        _add_trains(state, flow, route, sign * (end - start))
        start = end


@inner
def _reinsert(
    state: AnnealingState,
    workspace: PathWorkspace,
    parameters: RoutingMoveParameters,
    random: RandomBatch,
    noise: Floats,
    removed: Ints,
    proposed: Ints,
) -> int:
    """The recreate step: route the removed trains greedily, into `proposed`. Returns the work."""
    graph, costs, baseline, traffic, trains = state
    count, work = len(removed), 0
    whole_flows = _uniform(random) < parameters.whole_flows
    step = 1 if _uniform(random) < 0.5 else -1
    random_start = _uniform(random) < parameters.random_start
    place = _random_index(random, count) if random_start else (count - 1) * (step < 0)
    remaining = count
    while remaining:
        flow, size = trains.flow[removed[place]], 1
        while size < remaining and trains.flow[removed[(place + step * size) % count]] == flow:
            size += 1
        if not whole_flows:
            size = 1 + int(_uniform(random) ** 2 * size)
        # To keep `max_moved_trains`, this many must return to their baseline routes.
        shortfall = baseline.min_unmoved - _unmoved_trains(baseline, trains)
        kept = _cheapest_baseline_route(state, flow) if shortfall > 0 else -1
        if kept >= 0 and _uniform(random) * remaining < shortfall:
            route = baseline.arcs[kept]
            size = min(size, shortfall, baseline.trains[kept] - trains.on_baseline[kept])
        else:
            size = min(size, remaining - shortfall) if kept >= 0 else size
            work += shortest_path(graph, costs, workspace, flow, noise, traffic, float(size))
            route = workspace.route
        _add_trains(state, flow, route, float(size))
        for _ in range(size):
            copy_route(route, proposed[removed[place]])
            place = (place + step) % count
        remaining -= size
        work += 8
    return work


@entry
def ruin_and_recreate(
    state: AnnealingState,
    workspace: PathWorkspace,
    parameters: RoutingMoveParameters,
    random: RandomBatch,
    temperature: float,
    work: int,
    best_routes: Ints,
    best: tuple[float, float],
) -> tuple[float, float]:
    """Make moves until `work` is spent, accepting each with probability exp(-delta / temperature).

    `best` is the overload and cost of the plan in `best_routes`, which a better plan replaces.
    Returns the new `best`.
    """
    graph, _, baseline, traffic, trains = state
    buffer = np.empty(len(trains.flow), dtype=np.int64)
    order = np.empty(len(graph.trains), dtype=np.int64)
    proposed = np.empty_like(trains.routes)
    overload, cost = _totals(traffic)
    while work > 0:
        count, avoid, avoid_opposite = _select_trains(
            graph, trains, parameters, random, order, buffer
        )
        removed = buffer[:count]
        noise = random.noise[_random_index(random, len(random.noise))].copy()
        for arc in (avoid, avoid_opposite):
            if arc >= 0:
                noise[arc] = cost
        _add_all(state, trains.routes, removed, -1.0)
        work -= count + len(trains.flow) // 16
        work -= _reinsert(state, workspace, parameters, random, noise, removed, proposed)
        new_overload, new_cost = _totals(traffic)
        delta = new_cost - cost + traffic.penalty * (new_overload - overload)
        allowed = _unmoved_trains(baseline, trains) >= baseline.min_unmoved
        is_new_best = allowed and (new_overload, new_cost * (1 + 1e-12)) < best
        if is_new_best or (allowed and delta <= -temperature * np.log(1 - _uniform(random))):
            overload, cost = new_overload, new_cost
            for train in removed:
                copy_route(proposed[train], trains.routes[train])
        else:
            _add_all(state, proposed, removed, -1.0)
            _add_all(state, trains.routes, removed, 1.0)
        if is_new_best:
            best = overload, cost
            for train in range(len(trains.flow)):
                copy_route(trains.routes[train], best_routes[train])
    return best
