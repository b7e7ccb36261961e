"""A routing scenario as arrays.

An *arc* is a link in one direction, numbered `2 * link + direction`. A *flow* is a commodity: the
daily trains of one type from one origin to one destination. Pinned trains are removed from their
flows and treated as fixed traffic on their links.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opt.arrays import Floats, Ints
from opt.routing.link_costs import LinkCosts, evaluate_mixes
from opt.routing.preprocessing import UsableArcs, arc_ends, flow_ends
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import (
    baseline_plan,
    legs,
    link_mixes,
    shortest_routes,
    trains_by_flow,
)
from scenarios.railway.rows import Flow, Route

Bools = NDArray[np.bool_]

Routing = Counter[tuple[int, tuple[int, ...]]]
"""Daily trains that are not pinned, by flow number and the arcs of their route."""


class RoutingGraph(NamedTuple):
    """The arcs in forward-star form, and the flows to be routed over them.

    The arcs that leave node v are `leaving[first_leaving[v]:first_leaving[v + 1]]`.
    """

    head: Ints
    leaving: Ints
    first_leaving: Ints
    origin: Ints
    destination: Ints
    train_type: Ints
    trains: Ints
    usable: Bools
    """By flow and arc: whether a route can include it."""
    cost_to_go: Floats
    """By flow and node: the least cost to the destination on an empty network. A* uses it."""


class BaselineRoutes(NamedTuple):
    """The baseline's routes, on which at least `min_unmoved` trains must remain.

    The routes of flow k are rows `first[k]` up to `first[k + 1]`. Rows of `arcs` end with -1.
    """

    first: Ints
    flow: Ints
    arcs: Ints
    trains: Ints
    min_unmoved: int


class RoutingScore(NamedTuple):
    """A lexicographic objective: first the daily trains that break a rule, then the cost."""

    violation: float
    cost: float


@dataclass(frozen=True, eq=False)
class Problem:
    """The data that all methods share, with conversions between plans, routings and mixes."""

    railway: Railway
    costs: LinkCosts
    flows: tuple[Flow, ...]
    """The trains that are free to be routed."""
    usable_arcs: UsableArcs

    @classmethod
    def of(cls, railway: Railway, costs: LinkCosts) -> "Problem":
        unpinned = trains_by_flow(railway.flows) - trains_by_flow(railway.pinned)
        flows = tuple(
            Flow(origin=o, destination=d, type=t, trains_per_day=trains)
            for (o, d, t), trains in unpinned.items()
        )
        return cls(railway, costs, flows, UsableArcs.of(railway, flows, by_arc(costs.per_train)))

    def one_flow(self) -> "Problem":
        """With only the first flow that has a choice. It takes the same compiled code."""
        first = np.flatnonzero(self.optional_arcs.any(axis=1))[:1]
        arcs = UsableArcs(**{name: rows[first] for name, rows in vars(self.usable_arcs).items()})
        return replace(self, flows=tuple(self.flows[k] for k in first), usable_arcs=arcs)

    @cached_property
    def graph(self) -> RoutingGraph:
        types = list(self.railway.type_named)
        tail, head = arc_ends(self.railway)
        origin, destination = flow_ends(self.railway, self.flows)
        leaving = np.argsort(tail, kind="stable")
        return RoutingGraph(
            head=head,
            leaving=leaving,
            first_leaving=np.searchsorted(tail[leaving], np.arange(tail.max() + 2)),
            origin=origin,
            destination=destination,
            train_type=np.array([types.index(flow.type) for flow in self.flows], dtype=np.int64),
            trains=np.array([flow.trains_per_day for flow in self.flows], dtype=np.int64),
            usable=self.usable_arcs.usable,
            cost_to_go=self.usable_arcs.cost_to_go,
        )

    @cached_property
    def optional_arcs(self) -> Bools:
        """By flow and arc: whether some of the flow's routes include it and some do not."""
        return self.graph.usable & ~self.usable_arcs.forced

    @cached_property
    def pinned_mixes(self) -> Floats:
        return np.array(list(link_mixes(self.railway, self.railway.pinned).values()), dtype=float)

    @cached_property
    def min_mixes(self) -> Floats:
        """By link and stream, a lower bound on trains: those pinned or with no other route."""
        return self.pinned_mixes + self._trains_on(self.usable_arcs.forced)

    @cached_property
    def max_mixes(self) -> Floats:
        """By link and stream, an upper bound on trains: all those that can use the link."""
        return self.pinned_mixes + self._trains_on(self.graph.usable)

    @cached_property
    def mix_ranges(self) -> Floats:
        """By link, two rows: `min_mixes` and `max_mixes`."""
        return np.stack([self.min_mixes, self.max_mixes], axis=1)

    @cached_property
    def cost_upper_bound(self) -> float:
        """More than any plan costs. A lower bound above it proves infeasibility."""
        costs = self.costs
        thesis = np.abs(costs.thesis_weights) if len(costs.thesis_weights) else 0 * costs.per_pair
        pairs = np.abs(costs.per_pair) + thesis + thesis.transpose(0, 2, 1)
        worst_case = costs._replace(per_pair=pairs, thesis_weights=costs.thesis_weights[:0])
        most = evaluate_mixes(worst_case, np.arange(len(pairs)), self.max_mixes)[0].sum()
        return 1.001 * (costs.fixed_cost + float(most)) + 1

    @property
    def trains_column(self) -> Ints:
        return self.graph.trains[:, None]

    def _trains_on(self, arcs: Bools) -> Floats:
        """By link and stream, the trains if each flow ran on all of its row of `arcs`."""
        links, streams = self.costs.per_train.shape
        mixes = np.zeros((streams // 2, 2 * links))
        for own, train_type, trains in zip(
            arcs, self.graph.train_type, self.graph.trains, strict=True
        ):
            mixes[train_type] += trains * own
        return mixes.reshape(-1, links, 2).transpose(1, 0, 2).reshape(links, streams)

    @cached_property
    def baseline_trains(self) -> Routing:
        """The baseline's trains that may keep their route. Empty without `max_moved_trains`."""
        if self.railway.settings.max_moved_trains is None:
            return Counter()
        return self._unpinned(baseline_plan(self.railway))

    @cached_property
    def min_unmoved(self) -> int:
        """How many of `baseline_trains` must keep their route. It may exceed `max_unmoved`."""
        railway = self.railway
        if railway.settings.max_moved_trains is None:
            return 0
        baseline = baseline_plan(railway)
        still_running = trains_by_flow(baseline) & trains_by_flow(railway.flows)
        pinned_in_place = self._counted(baseline) & self._counted(railway.pinned)
        return still_running.total() - pinned_in_place.total() - railway.settings.max_moved_trains

    @cached_property
    def max_unmoved(self) -> int:
        """How many of `baseline_trains` can keep their route, given the demand."""
        return (self.repaired_baseline & self.baseline_trains).total()

    @cached_property
    def repaired_baseline(self) -> Routing:
        """The baseline, repaired where it breaks a pin or a bar or does not match the demand."""
        return self.routing(self.railway.plan)

    @cached_property
    def baseline_routes(self) -> BaselineRoutes:
        routes = sorted(self.baseline_trains)
        flow = np.array([number for number, _ in routes], dtype=np.int64)
        return BaselineRoutes(
            first=np.searchsorted(flow, np.arange(len(self.flows) + 1)),
            flow=flow,
            arcs=self.padded([arcs for _, arcs in routes]),
            trains=np.array([self.baseline_trains[route] for route in routes], dtype=np.int64),
            min_unmoved=min(self.min_unmoved, self.max_unmoved) if routes else 0,
        )

    def padded(self, routes: list[tuple[int, ...]]) -> Ints:
        """One route a row, ended by -1."""
        rows = np.full((len(routes), len(self.railway.node_named)), -1, dtype=np.int64)
        for row, arcs in zip(rows, routes, strict=True):
            row[: len(arcs)] = arcs
        return rows

    def routing(self, plan: Plan) -> Routing:
        """As much of a plan as the pins, bars and demand allow, and the rest on shortest paths."""
        routing: Routing = Counter()
        missing = [flow.trains_per_day for flow in self.flows]
        for routes in (self._unpinned(plan), self.shortest):
            for (flow, arcs), trains in routes.items():
                if taken := min(trains, missing[flow]):
                    routing[flow, arcs] += taken
                    missing[flow] -= taken
        return routing

    def plan(self, routing: Routing) -> Plan:
        """With the pinned trains, in the order of the demand table."""
        trains = self._counted(self.railway.pinned)
        for (flow, arcs), count in routing.items():
            trains[self.flows[flow].key, arcs] += count
        order = {flow.key: number for number, flow in enumerate(self.railway.flows)}
        rows = sorted(trains.items(), key=lambda row: (order[row[0][0]], -row[1], row[0][1]))
        names = list(self.railway.link_named)
        return tuple(
            Route(
                origin=origin,
                destination=destination,
                type=train_type,
                trains_per_day=count,
                links=tuple(names[arc // 2] for arc in arcs),
            )
            for ((origin, destination, train_type), arcs), count in rows
            if count
        )

    def mixes(self, routing: Routing) -> Floats:
        mixes = self.pinned_mixes.copy()
        for (flow, arcs), count in routing.items():
            links, ways = np.divmod(np.array(arcs, dtype=np.int64), 2)
            mixes[links, 2 * self.graph.train_type[flow] + ways] += count
        return mixes

    def evaluate_mixes(self, mixes: Floats, link: int | None = None) -> Floats:
        """Two rows, cost and overload: for a mix on each link, or for many mixes on one."""
        links = np.arange(len(mixes)) if link is None else np.full(len(mixes), link)
        return evaluate_mixes(self.costs, links, np.ascontiguousarray(mixes))

    def score(self, routing: Routing) -> RoutingScore:
        cost, overload = self.evaluate_mixes(self.mixes(routing)).sum(axis=1)
        moved_too_many = max(0, self.min_unmoved - (routing & self.baseline_trains).total())
        return RoutingScore(float(overload + moved_too_many), float(self.costs.fixed_cost + cost))

    @cached_property
    def shortest(self) -> Routing:
        numbers = {flow.key: number for number, flow in enumerate(self.flows)}
        routes = self._counted(shortest_routes(self.railway, self.flows))
        return Counter({(numbers[key], arcs): trains for (key, arcs), trains in routes.items()})

    def _unpinned(self, plan: Plan) -> Routing:
        numbers = {flow.key: number for number, flow in enumerate(self.flows)}
        routes = self._counted(plan) - self._counted(self.railway.pinned)
        return Counter(
            {
                (numbers[key], arcs): trains
                for (key, arcs), trains in routes.items()
                if key in numbers and self.graph.usable[numbers[key], arcs].all()
            }
        )

    def _counted(
        self, routes: Iterable[Route]
    ) -> Counter[tuple[tuple[str, str, str], tuple[int, ...]]]:
        numbers = {name: number for number, name in enumerate(self.railway.link_named)}
        trains: Counter[tuple[tuple[str, str, str], tuple[int, ...]]] = Counter()
        for route in routes:
            arcs = tuple(2 * numbers[link.name] + way for link, way in legs(self.railway, route))
            trains[route.key, arcs] += route.trains_per_day
        return trains


def by_arc(values: Floats) -> Floats:
    """Rearrange an array by link and stream into one by train type and arc."""
    links = len(values)
    return values.reshape(links, -1, 2).transpose(1, 0, 2).reshape(-1, 2 * links)


def unpadded(row: Ints) -> tuple[int, ...]:
    return tuple(row[: np.argmax(row < 0)].tolist())
