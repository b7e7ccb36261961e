"""A freight scenario as arrays, with time in whole periods.

Yards are the first nodes. Arc `2 * link + direction` is a link run one way.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from opt.arrays import Floats, Ints
from opt.graphs import adjacency_matrix
from scenarios.freight.model import Freight
from scenarios.freight.schedule import SLACK, running_h

RecordArray = NDArray[Any]

NO_LIMIT = 10**9
BY_MILES, BY_HOURS = 0, 1


def record(integers: str, floats: str = "") -> np.dtype[Any]:
    """A structured dtype, from the space-separated names of its integer and float fields."""
    groups = ((integers, np.int64), (floats, np.float64))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


_YARD = record("sort swap sort_limit tracks", "sort_cost block_cost swap_cost")
_SHIPMENT = record("origin destination cars ready due", "period_cost early_cost least_cost")
_TRAIN_TYPE = record("max_cars", "train_cost mile_cost")
_ARC = record("tail head limit", "miles hours")


class FreightNetwork(NamedTuple):
    """The physical network, the shipments and the settings, in a form that numba can read."""

    periods: int
    period_h: float
    stop: int
    """The periods that a train stands at an intermediate stop."""
    max_stops: int
    max_transfers: int
    max_block_cars: int
    max_detour: float
    car_mile_cost: float
    unserved_cost: float
    new_blocks: bool
    yards: RecordArray
    """`sort` and `swap` are the periods that a classification and a block swap take."""
    shipments: RecordArray
    """Costs are for one car. `period_cost` is for a period of its time, and `early_cost` for its
    wait until the first whole period. `least_cost` is a lower bound on any trip, and is infinite if
    no train could deliver it in time."""
    train_types: RecordArray
    """The train types that carry cars."""
    arcs: RecordArray
    out_arcs: Ints
    """The arcs out of each node, padded with -1."""
    barred: NDArray[np.bool_]
    """By train type and arc: whether the type may not use the arc."""
    next_arc: NDArray[np.int32]
    """Shortest-path trees over the arcs that are not barred. By measure (`BY_MILES` or `BY_HOURS`),
    train type, destination yard and node: the arc to take, or -1."""
    shortest: Floats
    """The fewest miles from each node to each yard, barred arcs included."""
    fastest: Ints
    """The fewest periods between yards, or `NO_LIMIT` if there is no route."""


def whole_periods(hours: Any, period_h: float) -> Any:
    return np.ceil(np.divide(hours, period_h) - SLACK).astype(np.int64)


def network_of(freight: Freight) -> FreightNetwork:
    settings, period_h = freight.settings, freight.settings.period_h
    nodes = {name: at for at, name in enumerate(freight.yard_named | freight.railway.node_named)}
    carriers = [kind for kind in freight.train_types if kind.max_cars]
    arcs = _arcs(freight, nodes)
    bars = freight.railway.bars
    barred = (arcs["limit"] == 0) | [
        [(link.name, kind.name, way) in bars for link in freight.links for way in (0, 1)]
        for kind in carriers
    ]

    def paths(measure: str, usable: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.int32]]:
        return _shortest_paths(arcs, measure, usable, len(freight.yards), len(nodes))

    shortest = paths("miles", np.ones(len(arcs), bool))[0]
    hours = paths("hours", ~barred.all(axis=0))[0][: len(freight.yards)]
    fastest = whole_periods(np.nan_to_num(hours, posinf=NO_LIMIT * period_h), period_h)
    yards = _yards(freight)
    leaving = [np.flatnonzero(arcs["tail"] == node) for node in range(len(nodes))]
    width = max(map(len, leaving)) + 1
    return FreightNetwork(
        periods=settings.periods,
        period_h=float(period_h),
        stop=int(whole_periods(settings.stop_h, period_h)),
        max_stops=min(settings.max_stops, max(len(yards) - 2, 0)),
        max_transfers=settings.max_transfers,
        max_block_cars=min(settings.max_block_cars, max(kind.max_cars or 0 for kind in carriers)),
        max_detour=float(settings.max_detour),
        car_mile_cost=float(settings.cost_per_car_mi),
        unserved_cost=float(settings.cost_per_unserved_car),
        new_blocks=settings.new_blocks,
        yards=yards,
        shipments=_shipments(freight, nodes, yards, shortest, fastest),
        train_types=np.array(
            [(k.max_cars, k.cost_per_train, k.cost_per_mi) for k in carriers], _TRAIN_TYPE
        ),
        arcs=arcs,
        out_arcs=np.array([[*out, *[-1] * (width - len(out))] for out in leaving], np.int64),
        barred=barred,
        next_arc=np.array([[paths(by, ~bar)[1] for bar in barred] for by in ("miles", "hours")]),
        shortest=shortest,
        fastest=fastest,
    )


def _arcs(freight: Freight, nodes: dict[str, int]) -> RecordArray:
    rows = [
        (
            *(nodes[end] for end in link.ends(direction)),
            NO_LIMIT if link.trains_per_period is None else link.trains_per_period,
            link.length_mi,
            running_h(freight, [link.name]),
        )
        for link in freight.links
        for direction in (0, 1)
    ]
    return np.array(rows, _ARC)


def _yards(freight: Freight) -> RecordArray:
    rows = [
        (
            *whole_periods([yard.classify_h, yard.transfer_h], freight.settings.period_h),
            *(yard.classify_cars_per_period, yard.block_tracks),
            *(yard.cost_per_car, yard.cost_per_block, yard.cost_per_transfer),
        )
        for yard in freight.yards
    ]
    return np.array(rows, _YARD)


def _shipments(
    freight: Freight, nodes: dict[str, int], yards: RecordArray, shortest: Floats, fastest: Ints
) -> RecordArray:
    settings, period_h = freight.settings, freight.settings.period_h
    rows = []
    for shipment in freight.shipments:
        ends = nodes[shipment.origin], nodes[shipment.destination]
        own, yard = shipment.cost_per_car_hour, yards[ends[0]]
        hour_cost = settings.cost_per_car_hour if own is None else own
        ready, due = whole_periods([shipment.ready_h, -shipment.due_h], period_h) * (1, -1)
        arrive = ready + yard["sort"] + fastest[ends]
        least_cost = np.inf
        if shipment.cars and arrive <= due and yard["sort_limit"] and yard["tracks"]:
            least_cost = yard["sort_cost"] + settings.cost_per_car_mi * shortest[ends]
            least_cost += hour_cost * (arrive * period_h - shipment.ready_h)
        early_cost = hour_cost * (ready * period_h - shipment.ready_h)
        rows.append(
            (*ends, shipment.cars, ready, due, hour_cost * period_h, early_cost, least_cost)
        )
    return np.array(rows, _SHIPMENT)


def _shortest_paths(
    arcs: RecordArray, measure: str, usable: NDArray[np.bool_], yards: int, nodes: int
) -> tuple[Floats, NDArray[np.int32]]:
    """Dijkstra's algorithm: the distance from each node to each yard, and the path's first arc."""
    longest_first = sorted(np.flatnonzero(usable), key=lambda arc: -arcs[measure][arc])
    best = {(arcs["head"][arc], arcs["tail"][arc]): arc for arc in longest_first}
    chosen = np.array(list(best.values()), np.int64)
    backward = (arcs["head"][chosen], arcs["tail"][chosen])
    graph = adjacency_matrix(*backward, arcs[measure][chosen], nodes)
    distance, onward = dijkstra(graph, indices=np.arange(yards), return_predecessors=True)
    first = np.full(onward.shape, -1, np.int32)
    for arc, head, tail in zip(chosen, *backward, strict=True):
        first[onward[:, tail] == head, tail] = arc
    return np.ascontiguousarray(distance.T), first
