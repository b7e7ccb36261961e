"""The arrays in which compiled code stores a plan and works on it.

A train or block that carries nothing is only a *candidate*: it costs nothing and takes no capacity.
Likewise a train runs only from its first loaded leg to its last, unless it is marked `full_route`.
A *part* is a group of one shipment's cars that share a trip.
"""

from dataclasses import asdict, astuple
from typing import NamedTuple

import numpy as np

from opt.arrays import Ints
from opt.compiling import inner
from opt.freight.network import FreightNetwork, RecordArray, record
from opt.freight.parameters import FreightParameters

FREE, CARRIED, REMOVED, INSERTED = range(4)
"""A part's status. The last two record what the current move did, so that it can be undone."""

_TOTALS = record(
    "unserved violation move seed trains parts first_free_part free_block generates_trains",
    "cost touched_fill other_fill block_fill",
)
_TRAIN = record("used full_route kept pinned type stops first last closed emptied touched")
_CALL = record("yard arrive depart place load hash next", "miles price")
_BLOCK = record(
    "origin destination depart periods sections load pinned kept closed emptied hash next",
    "miles cost price",
)
_PART = record("status shipment cars blocks", "car_cost")
_LABEL = record(
    "yard swaps period parent previous dominated sort block train board alight origin hash",
    "cost miles",
)
_MAX_SORTS = 12
_MAX_LABELS = 50_000


class PlanState(NamedTuple):
    """A plan, with its cost and loads. Trains, blocks and parts live in slots that are reused."""

    totals: RecordArray
    """One record. `cost` leaves out the penalty for `unserved` cars. `violation` sums the excess
    over every limit. `move` numbers the current move. `trains` and `parts` are upper bounds on the
    slots in use. The three fills are explained in `trip_search`."""
    trains: RecordArray
    """Each runs from stop `first` to stop `last`. One that is `kept` stays a candidate when empty.
    Three fields hold the number of the last move in which they applied: `closed` (it may take no
    cars), `emptied` (its cars are removed) and `touched` (it was added or changed)."""
    calls: RecordArray
    """By train and stop. `place` is the index in the route. `load` and `price`, an extra cost per
    car, belong to the departing leg. `hash` sums the hashes of the legs so far. `next` links the
    calls at one yard into a list."""
    routes: RecordArray
    """By train and place: the arc, and the period of the cycle in which it is entered."""
    blocks: RecordArray
    """`hash` identifies its sections, and `next` links the blocks of one origin into a list.
    `closed` and `kept` hold the move until which they apply. `emptied` and `price` are as for
    trains."""
    sections: RecordArray
    """By block: the trains that carry it, with the stops at which it boards and alights."""
    parts: RecordArray
    rides: RecordArray
    """By part and leg: the block, and the period in which the sort into it starts."""
    slots: RecordArray
    """By yard and period: cars sorted, blocks built, and an extra price for sorting a car."""
    heads: RecordArray
    """By yard: the heads of its linked lists of calls and of blocks, or -1."""
    entering: Ints
    """The trains that enter each link in each period."""
    waiting: Ints
    """Each shipment's cars that have no trip."""
    next_sort: Ints
    """By shipment and yard: where a given blocking plan sends it, or -1 for anywhere."""
    tuning: RecordArray
    """One record with the fields of `RuinRecreateParameters`, which compiled code can read."""
    service_moves: Ints
    """Each change to trains, repeated by its weight, to draw from."""


class MoveWorkspace(NamedTuple):
    """Arrays that every move reuses, because the inner loops cannot allocate."""

    labels: RecordArray
    heap: RecordArray
    newest_label: Ints
    """By yard and number of swaps: the head of the list of labels to test for dominance."""
    route: Ints
    stops: Ints
    """Three lists of yards. The last element of each holds its length."""
    queue: RecordArray
    """The shipments to insert in this move."""
    queued: Ints
    """By shipment: the last move in which it was queued."""


def empty_state(
    network: FreightNetwork, parameters: FreightParameters, trains: int, blocks: int, parts: int
) -> PlanState:
    yards, nodes = len(network.yards), len(network.out_arcs)
    moves, weights = asdict(parameters.moves), astuple(parameters.move_weights)
    state = PlanState(
        totals=np.zeros(1, _TOTALS),
        trains=np.zeros(trains, _TRAIN),
        calls=np.zeros((trains, network.max_stops + 2), _CALL),
        routes=np.zeros((trains, nodes), record("arc period")),
        blocks=np.zeros(blocks, _BLOCK),
        sections=np.zeros((blocks, network.max_transfers + 1), record("train board alight")),
        parts=np.zeros(parts, _PART),
        rides=np.zeros((parts, min(yards, _MAX_SORTS)), record("block sort")),
        slots=np.zeros((yards, network.periods), record("sorted built", "price")),
        heads=np.full(yards, -1, record("call block")),
        entering=np.zeros((len(network.arcs) // 2, network.periods), np.int64),
        waiting=network.shipments["cars"].copy(),
        next_sort=np.full((len(network.shipments), yards), -1, np.int64),
        tuning=np.array([tuple(moves.values())], record("", " ".join(moves))),
        service_moves=np.repeat(np.arange(len(weights), dtype=np.int64), weights),
    )
    state.blocks["next"] = [*range(1, blocks), -1]
    state.totals["unserved"], state.totals["move"] = state.waiting.sum(), 1
    return state


def empty_workspace(network: FreightNetwork) -> MoveWorkspace:
    return MoveWorkspace(
        labels=np.zeros(_MAX_LABELS, _LABEL),
        heap=np.zeros(_MAX_LABELS, record("label", "key")),
        newest_label=np.zeros((len(network.yards), network.max_transfers + 1), np.int64),
        route=np.zeros(len(network.out_arcs), np.int64),
        stops=np.zeros((3, 2 * network.max_stops + 10), np.int64),
        queue=np.zeros(len(network.shipments), record("shipment", "key")),
        queued=np.zeros(len(network.shipments), np.int64),
    )


@inner
def splitmix64(value: int) -> int:
    """The finaliser of SplitMix64, which serves both as a hash and to draw random numbers."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))  # type: ignore[return-value]


@inner
def uniform(totals: RecordArray) -> float:
    """A random number in [0, 1), from the SplitMix64 generator whose state is the plan's seed."""
    totals[0]["seed"] += 0x1E3779B97F4A7C15
    return splitmix64(totals[0]["seed"]) / 2.0**53


@inner
def random_index(totals: RecordArray, count: int) -> int:
    return int(uniform(totals) * count)
