"""The model of Zhu, Crainic and Gendreau (2014), eqs 1 to 11, stated in Pyomo.

    z[s]     1 if train s runs                                                        (11)
    y[b]     1 if block b is built                                                    (10)
    x[p, a]  cars of shipment p on link a of its car layer, in whole cars              (9)
    left[p]  cars of shipment p that are not delivered

Shipments are numbered in table order, so the names are safe in any file format.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from opt.arrays import Ints
from opt.freight.candidates import BlockLayer, all_services, min_service_count
from opt.freight.car_layer import CarLink, car_links, departures, rides_of, source
from opt.freight.problem import CarBlock, Problem, TrainService
from opt.solvers import write_model
from scenarios.faults import Fault, InputError
from scenarios.freight.model import Freight

MAX_VARIABLES = 300_000
_MAX_TRAINS, _MAX_BLOCKS = 10_000, 40_000

Rows = Iterator[Any]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The trains and blocks to choose from, and the blocks that each shipment may take."""

    problem: Problem
    services: Sequence[TrainService]
    blocks: Sequence[CarBlock]
    usable: Mapping[int, Ints]

    @cached_property
    def variables(self) -> int:
        """The size of the model, without the few links within yards."""
        rides, ride_of = np.unique(rides_of(self.problem, self.blocks), return_inverse=True)
        flows = (
            departures(self.problem, p, rides)[1][ride_of[own]].sum()
            for p, own in self.usable.items()
        )
        return len(self.services) + len(self.blocks) + int(sum(flows))

    @cached_property
    def links(self) -> dict[int, list[CarLink]]:
        rides = rides_of(self.problem, self.blocks)
        return {p: car_links(self.problem, p, rides, own) for p, own in self.usable.items()}

    @cached_property
    def legs(self) -> list[list[tuple[int, int]]]:
        """Each block's trains, by number, and their legs that it rides."""
        number = {service: at for at, service in enumerate(self.services)}
        return [
            [(number[train], leg) for train, board, alight in block for leg in range(board, alight)]
            for block in self.blocks
        ]


def all_candidates(problem: Problem, max_variables: int = MAX_VARIABLES) -> Candidates:
    """Every candidate train and block. Raises `InputError`, with the size, if they are too many."""

    def refusal(size: str) -> InputError:
        fix = "use auto, or give fewer candidates: services.csv, max_stops or max_transfers"
        return InputError(Fault("method", f"the model is too large for mip: it has {size}", fix))

    services = all_services(problem, _MAX_TRAINS)
    if services is None:
        fewest = max(min_service_count(problem), _MAX_TRAINS)
        raise refusal(f"at least {fewest:,} candidate trains, and the most is {_MAX_TRAINS:,}")
    blocks = list(problem.pinned_blocks)
    if problem.network.new_blocks:
        layer, most = BlockLayer(problem, services), min(_MAX_BLOCKS, max_variables)
        if (count := layer.count(most)) > most:
            size = f"{len(services):,} candidate trains and at least {count:,} blocks"
            raise refusal(f"{size}, and the most is {most:,} blocks")
        blocks = list(dict.fromkeys((*blocks, *layer.blocks(problem.network.max_transfers))))
    usable = dict.fromkeys(problem.deliverable.tolist(), np.arange(len(blocks)))
    candidates = Candidates(problem, services, blocks, usable)
    if candidates.variables > max_variables:
        raise refusal(f"{candidates.variables:,} variables, and the most is {max_variables:,}")
    return candidates


def export_model(freight: Freight, path: str | Path) -> None:
    """Write the model over all candidates as `.mps` or `.lp`."""
    write_model(lambda: build_model(all_candidates(Problem(freight))), path)


def build_model(given: Candidates, check: Callable[[], None] = lambda: None) -> pyo.ConcreteModel:
    """Build the MIP. `check` is called now and then, and may raise an exception to give up."""
    model, problem = pyo.ConcreteModel(name="freight"), given.problem
    model.z = pyo.Var(range(len(given.services)), within=pyo.Binary, initialize=0)
    model.y = pyo.Var(range(len(given.blocks)), within=pyo.Binary, initialize=0)
    model.left = pyo.Var(range(len(problem.network.shipments)), bounds=(0, None), initialize=0)
    places = [(p, a) for p, links in given.links.items() for a in range(len(links))]
    check()
    model.x = pyo.Var(places, within=pyo.NonNegativeIntegers, initialize=0)
    for service in problem.pinned:
        model.z[given.services.index(service)].setlb(1)
    for block in problem.pinned_blocks:
        model.y[given.blocks.index(block)].setlb(1)
    check()
    model.cost = pyo.Objective(expr=total_cost(model, given))
    for family in FAMILIES:
        model.add_component(family.__name__, rows := pyo.ConstraintList())
        for number, row in enumerate(family(model, given)):
            rows.add(row)
            if number % 200 == 0:
                check()
    return model


def _flows(model: pyo.ConcreteModel, given: Candidates) -> Iterator[tuple[int, CarLink, Any]]:
    for p, links in given.links.items():
        for a, link in enumerate(links):
            yield p, link, model.x[p, a]


def _sum(variables: Iterable[Any]) -> Any:
    return LinearExpression(list(variables))


def total_cost(model: pyo.ConcreteModel, given: Candidates) -> Any:
    """Σ c[s] z[s] + Σ c[b] y[b] + Σ c[a,p] x[p,a] (eq. 1), and the penalty for unserved cars."""
    problem, shipments = given.problem, given.problem.network.shipments
    early, charge = shipments["early_cost"].tolist(), problem.network.unserved_cost
    return LinearExpression(
        [
            float(shipments["early_cost"] @ shipments["cars"]),
            *(problem.timetable(s).cost * model.z[at] for at, s in enumerate(given.services)),
            *(problem.block_cost(b) * model.y[at] for at, b in enumerate(given.blocks)),
            *(link.cost * x for _, link, x in _flows(model, given)),
            *((charge - cost) * model.left[p] for p, cost in enumerate(early)),
        ]
    )


def cars_are_conserved(model: pyo.ConcreteModel, given: Candidates) -> Rows:
    """Cars out less cars in are a shipment's cars at its origin, and 0 on its way (eq. 2)."""
    for p, shipment in enumerate(given.problem.network.shipments):
        start, terms = source(given.problem, p), defaultdict(list)
        terms[start].append(model.left[p])
        for a, link in enumerate(given.links.get(p, ())):
            terms[link.tail].append(model.x[p, a])
            if link.head.yard != shipment["destination"]:
                terms[link.head].append(-1 * model.x[p, a])
        for node, flows in terms.items():
            yield _sum(flows) == (int(shipment["cars"]) if node == start else 0)


def blocks_hold_their_cars(model: pyo.ConcreteModel, given: Candidates) -> Rows:
    """Σ_p x[p,b] ≤ u[b] y[b] (eq. 3), and for a tighter bound x[p,b] ≤ cars[p] y[b]."""
    uses = ((link.block, p, x) for p, link, x in _flows(model, given) if link.block >= 0)
    most = given.problem.network.max_block_cars
    return _within_capacity(given, uses, lambda block: (model.y[block], most))


def trains_hold_their_cars(model: pyo.ConcreteModel, given: Candidates) -> Rows:
    """Σ_p x[p,a,s] ≤ u[s] z[s] on each leg (eq. 4), and likewise x[p,a,s] ≤ cars[p] z[s]."""
    rides = ((link.block, p, x) for p, link, x in _flows(model, given) if link.block >= 0)
    uses = ((leg, p, x) for block, p, x in rides for leg in given.legs[block])
    most = [
        int(given.problem.network.train_types["max_cars"][s.train_type]) for s in given.services
    ]
    return _within_capacity(given, uses, lambda leg: (model.z[leg[0]], most[leg[0]]))


def _within_capacity(
    given: Candidates,
    uses: Iterable[tuple[Any, int, Any]],
    capacity_of: Callable[[Any], tuple[Any, int]],
) -> Rows:
    """Aggregate and strong linking constraints. `capacity_of` gives the design variable and the
    capacity of each block or leg in `uses`."""
    cars = given.problem.network.shipments["cars"].tolist()
    users: dict[Any, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for thing, p, x in uses:
        users[thing][p].append(x)
    for thing, flows in users.items():
        is_open, most = capacity_of(thing)
        if sum(cars[p] for p in flows) >= most:
            yield _sum([*(x for own in flows.values() for x in own), -most * is_open]) <= 0
        for p, own in flows.items():
            if cars[p] < most:
                yield _sum([*own, -cars[p] * is_open]) <= 0


def blocks_need_their_trains(model: pyo.ConcreteModel, given: Candidates) -> Rows:
    """y[b] ≤ z[s] for each train that block b rides (eq. 5)."""
    for block, legs in enumerate(given.legs):
        for train in dict.fromkeys(train for train, _ in legs):
            yield model.y[block] <= model.z[train]


def sorting_capacity(model: pyo.ConcreteModel, given: Candidates) -> Rows:
    """Cars whose sorting starts, by yard and period, are at most u[a] (eq. 6)."""
    network = given.problem.network
    sorts = ((link.tail, x) for _, link, x in _flows(model, given) if link.sorts)
    uses = ((node.yard, node.period % network.periods, x) for node, x in sorts)
    return _in_each_period(uses, network.yards["sort_limit"])


def block_tracks(model: pyo.ConcreteModel, given: Candidates) -> Rows:
    """Blocks built, by yard and period, are at most u[v] (eq. 7)."""
    rides = enumerate(map(given.problem.ride, given.blocks))
    uses = ((ride.origin, ride.depart - 1, model.y[block]) for block, ride in rides)
    return _in_each_period(uses, given.problem.network.yards["tracks"])


def link_capacity(model: pyo.ConcreteModel, given: Candidates) -> Rows:
    """Trains that enter, by link and period, are at most u[e] (eq. 8)."""
    times = enumerate(map(given.problem.timetable, given.services))
    uses = ((*entry, model.z[train]) for train, each in times for entry in each.entries)
    return _in_each_period(uses, given.problem.network.arcs["limit"][::2])


def _in_each_period(uses: Iterable[tuple[int, int, Any]], limits: Ints) -> Rows:
    users = defaultdict(list)
    for place, period, variable in uses:
        users[place, period].append(variable)
    for (place, _), variables in users.items():
        yield _sum(variables) <= int(limits[place])


FAMILIES = (
    cars_are_conserved,
    blocks_hold_their_cars,
    trains_hold_their_cars,
    blocks_need_their_trains,
    sorting_capacity,
    block_tracks,
    link_capacity,
)
