"""Start trains on the line, whether they come from generated traffic or from a yard."""

import copy
from collections.abc import Sequence
from functools import lru_cache

import simpy

from scenarios.railway.model import Railway
from sim.line.closures import Margins
from sim.line.dispatchers import FirstComeFirstServed, LookAhead
from sim.line.interlocking import Dispatcher, Interlocking
from sim.line.network import LineNetwork
from sim.line.policy import Policy, PolicyDispatcher
from sim.line.traffic import TrainRun, draw_disturbances
from sim.line.train import LineTrain, Process

network_of = lru_cache(maxsize=4)(LineNetwork)


class LineControl:
    """The line in one SimPy environment: its interlocking, and every train started on it."""

    def __init__(
        self,
        env: simpy.Environment,
        network: LineNetwork,
        seed: Sequence[int],
        policy: Policy | None,
        margins: Margins,
    ) -> None:
        self._env, self._network, self._seed = env, network, seed
        self._interlocking = Interlocking(
            env, network, _dispatcher(network.railway, policy), margins
        )
        self.trains: list[LineTrain] = []

    def start_train(
        self, run: TrainRun, train_class: type[LineTrain] = LineTrain, random_key: str | None = None
    ) -> simpy.Process:
        """Start a journey. Its disturbances are seeded by `random_key`, or else by the run."""
        itinerary = self._network.itinerary(run.route)
        drawn = run._replace(name=random_key) if random_key else run
        disturbances = draw_disturbances(
            self._network.railway, drawn, self._seed, itinerary.length_mi
        )
        train = train_class(self._interlocking, len(self.trains), run, itinerary, disturbances)
        self._interlocking.link_at(train.route_section).expected[train] = None
        self.trains.append(train)
        return self._env.process(train.journey())

    def start_trains(self, traffic: Sequence[TrainRun]) -> Process:
        """Start each train `lookahead_h` before it is ready, so the dispatcher sees it coming."""
        env, notice_h = self._env, self._network.railway.settings.lookahead_h
        for run in traffic:
            if run.ready_h - notice_h > env.now:
                yield env.timeout(run.ready_h - notice_h - env.now)
            self.start_train(run)

    def require_all_arrived(self) -> None:
        trains = self.trains
        if stuck := [t.run.name for t in trains if len(t.itinerary.courses) - 1 not in t.parked_h]:
            names = ", ".join(stuck[:10])
            raise RuntimeError(f"the simulator ended with trains on the line: {names}")


def _dispatcher(railway: Railway, policy: Policy | None) -> Dispatcher:
    if policy is not None:
        # A policy that keeps state starts each run afresh, as it would on another worker.
        return PolicyDispatcher(copy.deepcopy(policy))
    return (
        LookAhead(railway) if railway.settings.dispatcher == "lookahead" else FirstComeFirstServed()
    )
