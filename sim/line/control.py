"""Put trains on the line, whether they come from a list or from a yard."""

import copy
from collections.abc import Sequence
from functools import lru_cache

import simpy

from scenarios.railway.model import Railway
from sim.line.closures import Margins
from sim.line.dispatchers import FirstComeFirstServed, LookAhead
from sim.line.interlocking import Dispatcher, Interlocking
from sim.line.network import Network
from sim.line.policy import Policy, PolicyDispatcher
from sim.line.traffic import Order, luck
from sim.line.train import Process, Train

network_of = lru_cache(maxsize=4)(Network)


class LineControl:
    """The line during one run of an environment, with every train that has been sent on to it."""

    def __init__(
        self,
        env: simpy.Environment,
        network: Network,
        seed: Sequence[int],
        policy: Policy | None,
        margins: Margins,
    ) -> None:
        self._env, self._network, self._seed = env, network, seed
        self._box = Interlocking(env, network, _dispatcher(network.railway, policy), margins)
        self.trains: list[Train] = []

    def send(
        self, order: Order, kind: type[Train] = Train, luck_of: str | None = None
    ) -> simpy.Process:
        """Start a journey. Its luck goes by the train's name, or else by `luck_of`."""
        itinerary = self._network.itinerary(order.route)
        drawn = order._replace(name=luck_of) if luck_of else order
        fortune = luck(self._network.railway, drawn, self._seed, itinerary.length_mi)
        train = kind(self._box, len(self.trains), order, itinerary, fortune)
        self._box.line_at(train.place).expected[train] = None
        self.trains.append(train)
        return self._env.process(train.journey())

    def announce(self, traffic: Sequence[Order]) -> Process:
        """Send each train early enough for the dispatcher to see it coming."""
        env, notice_h = self._env, self._network.railway.settings.lookahead_h
        for order in traffic:
            if order.ready_h - notice_h > env.now:
                yield env.timeout(order.ready_h - notice_h - env.now)
            self.send(order)

    def require_all_arrived(self) -> None:
        trains = self.trains
        if stuck := [
            t.order.name for t in trains if len(t.itinerary.courses) - 1 not in t.parked_h
        ]:
            names = ", ".join(stuck[:10])
            raise RuntimeError(f"the simulator ended with trains on the line: {names}")


def _dispatcher(railway: Railway, policy: Policy | None) -> Dispatcher:
    if policy is not None:
        # A policy that keeps state starts each run afresh, as it would on another worker.
        return PolicyDispatcher(copy.deepcopy(policy))
    return (
        LookAhead(railway) if railway.settings.dispatcher == "lookahead" else FirstComeFirstServed()
    )
