"""A routing scenario as arrays.

An *arc* is a link in one direction, numbered `2 * link + direction`. Pinned trains are taken out
of their flows and become traffic that is there before any choice is made.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opt.arrays import Floats, Ints
from opt.routing.corridors import Corridors, arc_ends, flow_ends
from opt.routing.link_costs import LinkCosts, assess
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


class Network(NamedTuple):
    """The arcs that leave node v are `leaving[first_leaving[v]:first_leaving[v + 1]]`."""

    head: Ints
    leaving: Ints
    first_leaving: Ints
    origin: Ints
    destination: Ints
    train_type: Ints
    trains: Ints
    usable: Bools
    """By flow and arc: whether a route can include it."""
    to_go: Floats
    """By flow and node: the cost from there to the destination with no other train about."""


class Today(NamedTuple):
    """The routes of today's plan, on which at least `must_stay` trains have to remain.

    Those of flow k are `first[k]` up to `first[k + 1]`. Rows of `arcs` end with -1.
    """

    first: Ints
    flow: Ints
    arcs: Ints
    trains: Ints
    must_stay: int


class Score(NamedTuple):
    """Plans are ranked by the daily trains that break a rule, and then by cost."""

    excess: float
    cost: float


@dataclass(frozen=True, eq=False)
class Problem:
    """What every method works on."""

    railway: Railway
    costs: LinkCosts
    flows: tuple[Flow, ...]
    """The trains that are free to be routed."""
    corridors: Corridors

    @classmethod
    def of(cls, railway: Railway, costs: LinkCosts) -> "Problem":
        spare = trains_by_flow(railway.flows) - trains_by_flow(railway.pinned)
        flows = tuple(
            Flow(origin=o, destination=d, type=t, trains_per_day=trains)
            for (o, d, t), trains in spare.items()
        )
        return cls(railway, costs, flows, Corridors.of(railway, flows, by_arc(costs.alone)))

    @cached_property
    def network(self) -> Network:
        types = list(self.railway.type_named)
        tail, head = arc_ends(self.railway)
        origin, destination = flow_ends(self.railway, self.flows)
        leaving = np.argsort(tail, kind="stable")
        return Network(
            head=head,
            leaving=leaving,
            first_leaving=np.searchsorted(tail[leaving], np.arange(tail.max() + 2)),
            origin=origin,
            destination=destination,
            train_type=np.array([types.index(flow.type) for flow in self.flows], dtype=np.int64),
            trains=np.array([flow.trains_per_day for flow in self.flows], dtype=np.int64),
            usable=self.corridors.usable,
            to_go=self.corridors.to_go,
        )

    @cached_property
    def optional(self) -> Bools:
        """By flow and arc: whether some of the flow's routes include it and some do not."""
        return self.network.usable & ~self.corridors.forced

    @cached_property
    def pinned_mixes(self) -> Floats:
        return np.array(list(link_mixes(self.railway, self.railway.pinned).values()), dtype=float)

    @cached_property
    def least_mixes(self) -> Floats:
        """By link and stream, the trains that every plan has."""
        return self.pinned_mixes + self.by_stream(self.corridors.forced * self.trains_column)

    @cached_property
    def most_mixes(self) -> Floats:
        """By link and stream, the trains that no plan exceeds."""
        return self.pinned_mixes + self.by_stream(self.network.usable * self.trains_column)

    @cached_property
    def box(self) -> Floats:
        """By link, two rows: its least mix and its most."""
        return np.stack([self.least_mixes, self.most_mixes], axis=1)

    @cached_property
    def ceiling(self) -> float:
        """More than any plan costs, so that a bound above it proves there is none."""
        costs = self.costs
        thesis = np.abs(costs.by_share) if len(costs.by_share) else 0 * costs.pairs
        pairs = np.abs(costs.pairs) + thesis + thesis.transpose(0, 2, 1)
        dearest = costs._replace(pairs=pairs, by_share=costs.by_share[:0])
        most = assess(dearest, np.arange(len(pairs)), self.most_mixes)[0].sum()
        return 1.001 * (costs.standing + float(most)) + 1

    @property
    def trains_column(self) -> Ints:
        return self.network.trains[:, None]

    def by_stream(self, trains: np.ndarray) -> Floats:
        """From trains by flow and arc to mixes by link and stream."""
        links, streams = self.costs.alone.shape
        mixes = np.eye(streams // 2)[:, self.network.train_type] @ trains
        return mixes.reshape(-1, links, 2).transpose(1, 0, 2).reshape(links, streams)

    @cached_property
    def today_routing(self) -> Routing:
        """Today's trains that could stay where they are. Empty if any number may move."""
        if self.railway.settings.max_moved_trains is None:
            return Counter()
        return self._unpinned(baseline_plan(self.railway))

    @cached_property
    def must_stay(self) -> int:
        """How many trains of `today_routing` must keep their route. It may be more than can."""
        railway = self.railway
        if railway.settings.max_moved_trains is None:
            return 0
        today = baseline_plan(railway)
        still_running = trains_by_flow(today) & trains_by_flow(railway.flows)
        pinned_in_place = self._counted(today) & self._counted(railway.pinned)
        return still_running.total() - pinned_in_place.total() - railway.settings.max_moved_trains

    @cached_property
    def can_stay(self) -> int:
        return (self.baseline & self.today_routing).total()

    @cached_property
    def baseline(self) -> Routing:
        """Today's plan, mended where it breaks a pin or a bar, or does not match the demand."""
        return self.routing(self.railway.plan)

    @cached_property
    def today(self) -> Today:
        routes = sorted(self.today_routing)
        flow = np.array([number for number, _ in routes], dtype=np.int64)
        return Today(
            first=np.searchsorted(flow, np.arange(len(self.flows) + 1)),
            flow=flow,
            arcs=self.padded([arcs for _, arcs in routes]),
            trains=np.array([self.today_routing[route] for route in routes], dtype=np.int64),
            must_stay=min(self.must_stay, self.can_stay) if routes else 0,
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
        trains = np.zeros(self.network.usable.shape)
        for (flow, arcs), count in routing.items():
            trains[flow, arcs] += count
        return self.pinned_mixes + self.by_stream(trains)

    def assess(self, mixes: Floats, link: int | None = None) -> Floats:
        """Two rows, cost and overload: for a mix on each link, or for many mixes on one."""
        links = np.arange(len(mixes)) if link is None else np.full(len(mixes), link)
        return assess(self.costs, links, np.ascontiguousarray(mixes))

    def score(self, routing: Routing) -> Score:
        cost, overload = self.assess(self.mixes(routing)).sum(axis=1)
        moved_too_many = max(0, self.must_stay - (routing & self.today_routing).total())
        return Score(float(overload + moved_too_many), float(self.costs.standing + cost))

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
                if key in numbers and self.network.usable[numbers[key], arcs].all()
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


def by_arc(by_stream: Floats) -> Floats:
    """From a figure by link and stream to the same by train type and arc."""
    links = len(by_stream)
    return by_stream.reshape(links, -1, 2).transpose(1, 0, 2).reshape(-1, 2 * links)


def unpadded(row: Ints) -> tuple[int, ...]:
    return tuple(row[: np.argmax(row < 0)].tolist())
