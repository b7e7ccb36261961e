"""Slope scaling: the outer loop of `bss` and `dss` (Zhu, Crainic and Gendreau 2014).

Each phase updates the slopes until the flows converge, and repairs every set of flows into a
feasible plan. A descent at true costs then improves the phase's best plan, over the trains that the
phase has opened. Long-term memory perturbs the slopes of the next phase, and ellipsoidal search
combines the elite plans. Neither method starts from the baseline: the history's column `own_cost`
is the best that the method itself has found.
"""

import math
from collections.abc import Iterator

import numpy as np

from opt.freight.candidates import all_services
from opt.freight.column_generation import PathFlowLP
from opt.freight.ellipsoidal import ellipsoidal_search
from opt.freight.linearisation import LinearisedCosts
from opt.freight.long_term_memory import LongTermMemory
from opt.freight.network import BY_HOURS, BY_MILES
from opt.freight.problem import Design, Problem, TrainService
from opt.freight.search import Search
from opt.freight.tabu_search import BlockTabuSearch
from opt.freight.working_plan import WorkingPlan

_MOVES_PER_CLOCK_CHECK = 100


def solve_slope_scaling(search: Search, dynamic: bool, solver: str, seed: int) -> None:
    """`dynamic` chooses `dss` over `bss`."""
    _SlopeScaling(search, dynamic, solver, seed).run()


class _SlopeScaling:
    def __init__(self, search: Search, dynamic: bool, solver: str, seed: int) -> None:
        self._search, self._problem = search, search.problem
        self._parameters, self._tuning = search.parameters, search.parameters.slope_scaling
        self._dynamic, self._solver = dynamic, solver
        self._rng = np.random.default_rng(seed)
        self._memory = LongTermMemory(search.problem)
        self._elite: dict[frozenset[TrainService], tuple[float, Design]] = {}
        """The elite set: the best designs with their costs, no two with the same trains."""
        self._own_cost = math.inf

    def run(self) -> None:
        """Restart with an empty elite set whenever it stops improving, as it loses diversity."""
        listed = self._problem.catalogue or all_services(
            self._problem, self._tuning.max_pool_trains
        )
        idle = 0
        while idle < self._tuning.max_idle_restarts and self._search.seconds_left:
            before, self._elite = self._own_cost, {}
            self._run_phases(listed)
            idle = idle + 1 if self._own_cost > before * (1 - 1e-6) else 0

    def _run_phases(self, listed: tuple[TrainService, ...] | None) -> None:
        search, intensifies = self._search, self._problem.freight.settings.ellipsoidal_search
        phase, idle, least = 0, 0, math.inf
        while idle < self._tuning.max_idle_phases and search.seconds_left:
            pool = self._sample_pool() if listed is None else listed
            self._run_phase(pool, phase)
            phase += 1
            due = phase % self._tuning.phases_per_ellipsoid == 0 and len(self._elite) > 1
            if due and intensifies and search.seconds_left:
                self._intensify(pool, 2 ** (idle // self._tuning.phases_per_ellipsoid))
            before, least = least, min((cost for cost, _ in self._elite.values()), default=0)
            idle = idle + 1 if least > before * (1 - 1e-6) or not least else 0

    def _run_phase(self, pool: tuple[TrainService, ...], phase: int) -> None:
        search, problem, tuning, rng = self._search, self._problem, self._tuning, self._rng
        remembers = problem.freight.settings.long_term_memory
        intensify = phase % 2 == 1
        on_trains = self._memory.trains.factors(intensify, tuning.memory_size) if remembers else {}
        factors = np.array([on_trains.get(each, 1.0) for each in pool])
        expected_fill = rng.uniform(*tuning.train_fill_range) / factors
        expected_fill *= rng.uniform(*tuning.train_fill_noise, len(pool))
        seed = int(rng.integers(2**62))
        slopes = LinearisedCosts(problem, self._parameters, pool, expected_fill, seed)
        if remembers:
            slopes.reprice(self._memory.blocks.factors(intensify, tuning.memory_size))
        block_fill = rng.uniform(*tuning.block_fill_range)
        method = (
            BlockTabuSearch(slopes, block_fill, rng, self._parameters.tabu)
            if self._dynamic
            else PathFlowLP(slopes, block_fill, tuning.max_pricing_rounds)
        )
        least, idle, flows = math.inf, 0, None
        best: Design = ()
        opened = dict.fromkeys(problem.pinned)
        for _ in range(tuning.max_iterations):
            last, flows = flows, method.step(lambda: search.seconds_left)
            if flows == last or not search.seconds_left:
                break
            design = self._repaired(flows)
            opened |= dict.fromkeys(problem.services_of(design))
            if (cost := self._record(design)) < least:
                best, least, idle = design, cost, 0
            elif (idle := idle + 1) == tuning.max_idle_iterations:
                break
        if best and search.seconds_left:
            self._memory.record(design := self._rerouted(best, tuple(opened)))
            self._record(design)

    def _rerouted(self, design: Design, trains: tuple[TrainService, ...]) -> Design:
        """Descent at true costs: empty a train or block and reroute its cars, if that saves."""
        plan = WorkingPlan(self._problem, self._parameters, int(self._rng.integers(2**62)), trains)
        plan.load(design)
        moves = self._tuning.descent_moves_per_shipment * len(plan.problem.deliverable)
        for _ in range(0, moves, _MOVES_PER_CLOCK_CHECK):
            if self._search.seconds_left:
                plan.run_moves(_MOVES_PER_CLOCK_CHECK, 0.0)
        return self._repaired(plan.design())

    def _repaired(self, flows: Design) -> Design:
        """Repair flows into a feasible plan. They are loaded largest first while eqs 7 and 8 hold,
        and the remaining cars, rounded-off fractions included, take their cheapest trips."""
        plan = WorkingPlan(self._problem, self._parameters, 0, self._problem.catalogue)
        plan.load(flows)
        plan.complete(self._search.out_of_time)
        return plan.design()

    def _record(self, design: Design) -> float:
        """Offer a design to the search and to the elite set. Returns its cost."""
        cost, trains = self._search.offer(design), frozenset(self._problem.services_of(design))
        if cost < self._elite.get(trains, (math.inf,))[0]:
            self._elite[trains] = cost, design
            by_cost = sorted(self._elite.items(), key=lambda each: each[1][0])
            self._elite = dict(by_cost[: self._tuning.elite_size])
        if cost < self._own_cost:
            self._own_cost = cost
            self._search.report(own_cost=cost)
        return cost

    def _intensify(self, pool: tuple[TrainService, ...], width: int) -> None:
        best, *rest = (design for _, design in self._elite.values())
        others = self._rng.permutation(len(rest))[: self._tuning.reference_plans - 1]
        elite = [best, *(rest[at] for at in others)]
        self._record(ellipsoidal_search(self._search, elite, pool, width, self._solver, self._rng))

    def _sample_pool(self) -> tuple[TrainService, ...]:
        """A pool of trains, where the candidates are too many to enumerate. It holds those of the
        best design, and for some shipments a train with random stops, each in every period."""
        problem = self._problem
        found = [problem.services_of(design) for _, design in self._elite.values()][:1]
        drawn = (self._random_train(p) for p in self._rng.permutation(problem.deliverable))
        patterns = [*(found[0] if found else ()), *filter(None, drawn)]
        pool = dict.fromkeys((*problem.pinned, *_in_every_period(problem, patterns)))
        return tuple(pool)[: len(problem.pinned) + self._tuning.max_pool_trains]

    def _random_train(self, shipment: int) -> TrainService | None:
        network, rng = self._problem.network, self._rng
        origin, goal = network.shipments[["origin", "destination"]][shipment].tolist()
        train_type = int(rng.integers(len(network.train_types)))
        next_arc = network.next_arc[rng.choice([BY_MILES, BY_HOURS]), train_type, goal]
        arcs, nodes = [], [origin]
        while next_arc[nodes[-1]] >= 0:
            arcs.append(int(next_arc[nodes[-1]]))
            nodes.append(int(network.arcs["head"][arcs[-1]]))
        passed = [node for node in nodes[1:-1] if node < len(network.yards)]
        stops = [passed[at] for at in sorted(rng.permutation(len(passed))[: network.max_stops])]
        service = TrainService(train_type, tuple(arcs), (origin, *stops, goal), 0)
        return service if arcs and self._problem.allows(service) else None


def _in_every_period(problem: Problem, services: list[TrainService]) -> Iterator[TrainService]:
    for service in services:
        for depart in range(problem.network.periods):
            yield service._replace(depart=depart)
