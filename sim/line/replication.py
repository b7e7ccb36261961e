"""Run one replication of a plan."""

import copy
from collections.abc import Sequence
from functools import lru_cache

import simpy

from scenarios.railway.model import Plan, Railway
from sim.line.closures import Margins, widen_margins
from sim.line.dispatchers import FirstComeFirstServed, LookAhead
from sim.line.interlocking import Dispatcher, Interlocking
from sim.line.network import Network
from sim.line.policy import Policy, PolicyDispatcher
from sim.line.records import Records, records_of
from sim.line.traffic import Order, luck, orders, routes_to_run
from sim.line.train import Process, Train

_network = lru_cache(maxsize=4)(Network)


def replicate(
    railway: Railway,
    plan: Plan,
    seed: Sequence[int],
    replication: int = 1,
    *,
    policy: Policy | None = None,
    trace: bool = False,
) -> Records:
    """The records depend on the arguments alone. Two plans with one seed get the same trains."""
    routes = routes_to_run(railway, plan)
    network = _network(railway, routes)
    seed = (*seed, replication)
    longest_h = max(network.itinerary(route).free_run_h for route in routes)
    traffic = orders(railway, routes, seed, longest_h)
    margins: Margins = {}
    while True:
        trains = _run(network, traffic, seed, _dispatcher(railway, policy), margins)
        if not (railway.closures and widen_margins(trains, margins)):
            return records_of(trains, replication, trace)


def _dispatcher(railway: Railway, policy: Policy | None) -> Dispatcher:
    if policy is not None:
        # A policy that keeps state starts each run afresh, as it would on another worker.
        return PolicyDispatcher(copy.deepcopy(policy))
    return (
        LookAhead(railway) if railway.settings.dispatcher == "lookahead" else FirstComeFirstServed()
    )


def _run(
    network: Network,
    traffic: list[Order],
    seed: Sequence[int],
    dispatcher: Dispatcher,
    margins: Margins,
) -> list[Train]:
    notice_h = network.railway.settings.lookahead_h
    env = simpy.Environment(traffic[0].ready_h - notice_h)
    box = Interlocking(env, network, dispatcher, margins)
    trains: list[Train] = []

    def announce() -> Process:
        for number, order in enumerate(traffic):
            if order.ready_h - notice_h > env.now:
                yield env.timeout(order.ready_h - notice_h - env.now)
            itinerary = network.itinerary(order.route)
            fortune = luck(network.railway, order, seed, itinerary.length_mi)
            train = Train(box, number, order, itinerary, fortune)
            box.line_at(train.place).expected[train] = None
            trains.append(train)
            env.process(train.journey())

    env.run(env.process(announce()))
    env.run()
    if stuck := [t.order.name for t in trains if len(t.itinerary.courses) - 1 not in t.parked_h]:
        raise RuntimeError(f"the simulator ended with trains on the line: {', '.join(stuck[:10])}")
    return trains
