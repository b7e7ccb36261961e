"""Service generation: route and time candidate trains on demand, instead of enumerating them."""

import math

from opt.arrays import Ints
from opt.compiling import inner
from opt.freight.incremental_cost import drop_candidate_train
from opt.freight.network import BY_HOURS, BY_MILES, FreightNetwork
from opt.freight.state import MoveWorkspace, PlanState, random_index, splitmix64, uniform
from opt.freight.trip_search import can_run
from scenarios.freight.schedule import SLACK

RANDOMISED = 2
"""A third way to route a train, beside `BY_MILES` and `BY_HOURS`: some arcs are drawn at random."""


@inner
def add_candidate_train(
    network: FreightNetwork,
    state: PlanState,
    route: Ints,
    stops: Ints,
    train_type: int,
    anchor: int,
    period: int,
) -> int:
    """Add a candidate that leaves its stop number `anchor` in `period`. Returns its slot, or -1."""
    totals, number = state.totals[0], 0
    while number < len(state.trains) and state.trains[number]["used"]:
        number += 1
    if number == len(state.trains):
        return -1
    totals["trains"] = max(totals["trains"], number + 1)
    train, calls = state.trains[number], state.calls[number]
    train["used"], train["type"], train["stops"] = 1, train_type, stops[-1]
    train["full_route"], train["closed"], train["emptied"], train["touched"] = (
        0,
        0,
        0,
        totals["move"],
    )
    place, clock, miles = 0, 0, 0.0
    for stop in range(stops[-1]):
        call, hours = calls[stop], 0.0
        while stop and (not hours or network.arcs[route[place - 1]]["head"] != stops[stop]):
            arc = network.arcs[route[place]]
            state.routes[number, place]["arc"] = route[place]
            state.routes[number, place]["period"] = clock + int(hours / network.period_h + SLACK)
            place, hours, miles = place + 1, hours + arc["hours"], miles + arc["miles"]
        call["arrive"] = clock + max(math.ceil(hours / network.period_h - SLACK), min(stop, 1))
        call["depart"] = clock = call["arrive"] + (network.stop if stop else 0)
        call["yard"], call["place"], call["miles"] = stops[stop], place, miles
    shift, route_hash = (period - calls[anchor]["depart"]) % network.periods, 0
    for stop in range(stops[-1]):
        call = calls[stop]
        call["arrive"] += shift
        call["depart"] += shift
        call["hash"] = route_hash
        if stop < stops[-1] - 1:
            leg = splitmix64((train_type + 1) * network.periods + call["depart"] % network.periods)
            for place in range(call["place"], calls[stop + 1]["place"]):
                entry = state.routes[number, place]
                entry["period"] = (entry["period"] + shift) % network.periods
                leg = splitmix64(leg + entry["arc"])
            route_hash += leg
            head = state.heads[call["yard"]]
            call["next"], head["call"] = head["call"], number * len(calls) + stop
    return number


@inner
def random_out_arc(network: FreightNetwork, state: PlanState, node: int) -> int:
    count = 0
    while network.out_arcs[node, count] >= 0:
        count += 1
    return network.out_arcs[node, random_index(state.totals, count)]


@inner
def find_route(
    network: FreightNetwork,
    state: PlanState,
    route: Ints,
    stops: Ints,
    train_type: int,
    routing: int,
) -> bool:
    """Write into `route` the arcs through some stops. False if the route is barred, visits a node
    twice or breaks `max_detour`."""
    here, place, miles = stops[0], 0, 0.0
    for stop in range(1, stops[-1]):
        while here != stops[stop]:
            arc = network.next_arc[
                BY_HOURS if routing == BY_HOURS else BY_MILES, train_type, stops[stop], here
            ]
            if (
                routing == RANDOMISED
                and uniform(state.totals) < state.tuning[0]["random_turn_chance"]
            ):
                arc = random_out_arc(network, state, here)
            if arc < 0 or network.barred[train_type, arc]:
                return False
            route[place], here = arc, network.arcs[arc]["head"]
            place, miles = place + 1, miles + network.arcs[arc]["miles"]
            for earlier in range(place):
                if network.arcs[route[earlier]]["tail"] == here:
                    return False
        if stops[stop] == stops[stop - 1]:
            return False
    return place > 0 and miles <= network.max_detour * network.shortest[stops[0], here] + SLACK


@inner
def generate_direct_trains(
    network: FreightNetwork, state: PlanState, workspace: MoveWorkspace, number: int
) -> None:
    """For each train type, add the earliest non-stop train that could deliver a shipment in time
    within the capacities of its yard and links."""
    shipment, stops, cycle = network.shipments[number], workspace.stops[0], network.periods
    origin, yard = shipment["origin"], network.yards[shipment["origin"]]
    stops[0], stops[1], stops[-1] = origin, shipment["destination"], 2
    sort = shipment["ready"]
    while sort < shipment["ready"] + cycle:
        if state.slots[origin, sort % cycle]["sorted"] < yard["sort_limit"]:
            break
        sort += 1
    for train_type in range(len(network.train_types)):
        found = False
        for routing in (BY_MILES, BY_HOURS, RANDOMISED, RANDOMISED, RANDOMISED):
            if found or not find_route(network, state, workspace.route, stops, train_type, routing):
                continue
            for depart in range(sort + yard["sort"], sort + yard["sort"] + cycle):
                if found or state.slots[origin, (depart - 1) % cycle]["built"] >= yard["tracks"]:
                    continue
                train = add_candidate_train(
                    network, state, workspace.route, stops, train_type, 0, depart
                )
                if train < 0:
                    return
                periods = state.calls[train, 1]["arrive"] - state.calls[train, 0]["depart"]
                in_time = depart + periods <= shipment["due"]
                found = in_time and can_run(network, state, train, 0, 1)
                if not found:
                    drop_candidate_train(state, train)
