"""Run one replication of a plan."""

from collections.abc import Sequence

import simpy

from scenarios.collector import collector_paused
from scenarios.railway.model import Plan, Railway
from scenarios.railway.sizes import require_trains_fit
from sim.line.closures import Margins, widen_margins
from sim.line.control import LineControl, network_of
from sim.line.policy import Policy
from sim.line.records import Records, records_of
from sim.line.traffic import routes_to_run, train_runs


@collector_paused()
def replicate(
    railway: Railway,
    plan: Plan,
    seed: Sequence[int],
    replication: int = 1,
    *,
    policy: Policy | None = None,
    trace: bool = False,
) -> Records:
    """Simulate a plan once.

    The records depend only on the arguments, and two plans with the same seed get the same trains.
    """
    routes = routes_to_run(railway, plan)
    require_trains_fit(railway, routes)
    network = network_of(railway, routes)
    seed = (*seed, replication)
    longest_h = max(network.itinerary(route).free_run_h for route in routes)
    traffic = train_runs(railway, routes, seed, longest_h)
    margins: Margins = {}
    while True:
        env = simpy.Environment(traffic[0].ready_h - railway.settings.lookahead_h)
        line = LineControl(env, network, seed, policy, margins)
        env.process(line.start_trains(traffic))
        env.run()
        line.require_all_arrived()
        if not (railway.closures and widen_margins(line.trains, margins)):
            return records_of(line.trains, replication, trace)
