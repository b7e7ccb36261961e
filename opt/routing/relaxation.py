"""A lower bound from prices: flows pay them, links earn them, and each then chooses alone.

With a price on each arc for each flow, the rule that a link's mix equals the trains routed over it
(Hsu 2010, eqs 3-13 and 3-14) can be dropped:

    bound = Σ_flows trains · cheapest route at its prices + Σ_links min (cost(n) - earnings(n))

This holds for any prices. The thesis has one price for all the flows of a type. A price for each
flow is much stronger, as a link can earn a flow's price only for as many trains as the flow has.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from opt.arrays import Floats, Ints
from opt.compiling import entry
from opt.routing.best_mix import Workings, best_mix, workings_for
from opt.routing.link_costs import LinkCosts
from opt.routing.paths import cheapest_routes, finder_for
from opt.routing.problem import Bools, Network, Problem, Routing, by_arc, unpadded

_PATIENCE_BETWEEN_CLOCKS = 3000


class Answer(NamedTuple):
    """`value` uses the best mixes found. `bound` also allows for any that were missed."""

    value: float
    bound: float
    surplus: Floats
    """By flow and arc: trains routed, less trains that the link takes. It is the subgradient."""
    work: int


class Relaxation:
    """Holds the last choice of each flow, in `routes`, and of each link, in `mixes`."""

    def __init__(self, problem: Problem, seconds_left: Callable[[], float]) -> None:
        self.problem = problem
        self._seconds_left = seconds_left
        self.alone = by_arc(problem.costs.alone)[problem.network.train_type]
        """By flow and arc: the cost of one train with no other about."""
        self.mixes = problem.least_mixes.copy()
        shortest = sorted(problem.shortest)
        self.routes = problem.padded([arcs for _, arcs in shortest])
        self._staying = np.zeros_like(problem.today.trains)
        self._finder = finder_for(problem.network)
        self._workings = workings_for(problem.most_mixes)
        self._unavoidable = problem.costs.standing + np.vdot(problem.costs.alone, self.mixes)

    def solve(self, premium: Floats, box: Floats, tolerance: float, patience: int) -> Answer:
        """Prices are `alone + premium`, and each link's mix lies within `box`.

        The bound falls short of the value by `tolerance`, or by more where a link needs more than
        about `patience` steps or time runs out.
        """
        problem, network = self.problem, self.problem.network
        prices = self.alone + premium
        if premium.min(initial=0) < 0:
            network = network._replace(to_go=np.zeros_like(network.to_go))
        surplus = np.zeros_like(prices)
        work = cheapest_routes(network, problem.costs, self._finder, prices, self.routes)
        self._staying = self._who_stays(prices)
        today = problem.today
        moving = network.trains - np.bincount(today.flow, self._staying, len(prices))
        _load(surplus, np.arange(len(prices)), self.routes, moving)
        _load(surplus, today.flow, today.arcs, self._staying.astype(float))
        surplus *= problem.optional
        paid = np.vdot(surplus, prices)
        missed = np.full(len(self.mixes), max(tolerance, 1e-12) / len(self.mixes))
        value = float(self._unavoidable + paid)
        at_a_time = max(_PATIENCE_BETWEEN_CLOCKS // patience, 1)
        for first in range(0, len(missed), at_a_time):
            links_value, looked = _choose_mixes(
                network,
                problem.costs,
                self._workings,
                problem.optional,
                problem.least_mixes,
                box,
                premium,
                np.arange(first, min(first + at_a_time, len(missed))),
                self.mixes,
                missed,
                patience if self._seconds_left() else 1,
                surplus,
            )
            value += links_value
            work += looked * self.mixes.shape[1] // 3
        work += prices.size // 10 + 1000
        return Answer(value, value - float(missed.sum()), surplus, work)

    def routing(self) -> Routing:
        """The routes that the flows chose last."""
        problem = self.problem
        today = sorted(problem.today_routing)
        routing = Counter(dict(zip(today, self._staying.tolist(), strict=True)))
        moving = problem.network.trains.copy()
        np.subtract.at(moving, problem.today.flow, self._staying)
        for flow, route in enumerate(self.routes):
            routing[flow, unpadded(route)] += int(moving[flow])
        return +routing

    def _who_stays(self, prices: Floats) -> Ints:
        """By route of today's plan: the trains that lose least by staying, as many as must."""
        today, trains = self.problem.today, self.problem.network.trains.copy()
        staying = np.zeros_like(today.trains)
        if (owed := today.must_stay) <= 0:
            return staying

        def price(routes: Ints) -> Floats:
            on_route = np.logical_and.accumulate(routes >= 0, axis=1)
            return (prices[today.flow[:, None], routes * on_route] * on_route).sum(axis=1)

        for old in np.argsort(price(today.arcs) - price(self.routes[today.flow]), kind="stable"):
            staying[old] = min(owed, today.trains[old], trains[today.flow[old]])
            trains[today.flow[old]] -= staying[old]
            owed -= staying[old]
        return staying


@entry
def _load(by_flow_and_arc: Floats, flows: Ints, routes: Ints, trains: Floats) -> None:
    for row in range(len(flows)):
        for arc in routes[row]:
            if arc < 0:
                break
            by_flow_and_arc[flows[row], arc] += trains[row]


@entry
def _choose_mixes(
    network: Network,
    costs: LinkCosts,
    workings: Workings,
    optional: Bools,
    unavoidable: Floats,
    box: Floats,
    premium: Floats,
    links: Ints,
    mixes: Floats,
    tolerance: Floats,
    patience: int,
    surplus: Floats,
) -> tuple[float, int]:
    """Each link takes its best-paying trains. Unless the box obliges it to take some, a price
    below the cost alone counts as that cost, which can only lower the bound."""
    streams = mixes.shape[1]
    payers = np.empty((streams, len(premium)), dtype=np.int64)
    count = np.empty(streams, dtype=np.int64)
    earned = workings.earned
    total, work = 0.0, 0
    for link in links:
        count[:] = 0
        for flow in range(len(premium)):
            for arc in range(2 * link, 2 * link + 2):
                i = 2 * network.train_type[flow] + arc % 2
                obliged = box[link, 0, i] > unavoidable[link, i]
                if optional[flow, arc] and (obliged or premium[flow, arc] > 0):
                    place = count[i]
                    while place and premium[payers[i, place - 1], arc] < premium[flow, arc]:
                        payers[i, place] = payers[i, place - 1]
                        place -= 1
                    payers[i, place] = flow
                    count[i] += 1
        for i in range(streams):
            trains, most = int(unavoidable[link, i]), int(box[link, 1, i])
            earned[i, trains] = 0.0
            for flow in payers[i, : count[i]]:
                for _ in range(min(network.trains[flow], most - trains)):
                    earned[i, trains + 1] = earned[i, trains] + premium[flow, 2 * link + i % 2]
                    trains += 1
            earned[i, trains + 1 : most + 1] = earned[i, trains]
            workings.boxes[0, 0, i], workings.boxes[0, 1, i] = box[link, 0, i], most
        value, tolerance[link], looked = best_mix(
            costs, link, workings, mixes[link], tolerance[link], patience
        )
        total += value
        work += looked + 5
        for i in range(streams):
            taken = mixes[link, i] - unavoidable[link, i]
            for flow in payers[i, : count[i]]:
                own = min(taken, network.trains[flow])
                surplus[flow, 2 * link + i % 2] -= own
                taken -= own
    return total, work
