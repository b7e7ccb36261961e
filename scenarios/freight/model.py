"""A freight scenario, and a plan for one, as frozen data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import pandas as pd

from scenarios.freight.rows import (
    TABLES,
    BlockLeg,
    FreightLink,
    FreightTrainType,
    Shipment,
    Train,
    TripLeg,
    Yard,
)
from scenarios.freight.settings import Settings
from scenarios.io.fields import Table
from scenarios.io.writing import as_frame
from scenarios.railway import settings as line
from scenarios.railway.model import Railway
from scenarios.railway.rows import Bar, Closure, Flow, Node, Siding, Stretch
from scenarios.scenario import Scenario
from scenarios.words import count


@dataclass(frozen=True)
class Plan:
    """Trains, the blocks that ride them, and the trip of every car that is delivered."""

    trains: tuple[Train, ...] = ()
    blocks: tuple[BlockLeg, ...] = ()
    trips: tuple[TripLeg, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "plan": as_frame(Train, self.trains),
            "blocks": as_frame(BlockLeg, self.blocks),
            "trips": as_frame(TripLeg, self.trips),
        }


@dataclass(frozen=True, repr=False, kw_only=True)
class Freight(Scenario):
    """A freight scenario: a railway with yards and shipments, in US units.

    It has the attributes of every `Scenario`, and these. Each table is a tuple of its rows.

    Attributes
    ----------
    links, sidings, profile, nodes, closures, barred, too_steep
        The track and its restrictions, as in `Railway`.
    train_types, yards, shipments : tuple
        The kinds of train, the yards, and the cars offered in every cycle.
    services : tuple of Train
        The candidate trains, if they are given.
    plan, blocks, trips : tuple
        Today's trains, the legs of their blocks, and the legs of the cars' trips.
    pinned, pinned_blocks : tuple
        The trains and blocks that every plan must keep.
    demand : tuple of Flow
        Background traffic, which shares the line in simulation.
    """

    TABLES = TABLES
    DEMAND = "shipments", "cars"
    REPLACED_WHOLE = "plan", "blocks", "trips"

    settings: Settings
    links: tuple[FreightLink, ...]
    train_types: tuple[FreightTrainType, ...]
    yards: tuple[Yard, ...]
    shipments: tuple[Shipment, ...]
    services: tuple[Train, ...] = ()
    plan: tuple[Train, ...] = ()
    blocks: tuple[BlockLeg, ...] = ()
    trips: tuple[TripLeg, ...] = ()
    pinned: tuple[Train, ...] = ()
    pinned_blocks: tuple[BlockLeg, ...] = ()
    demand: tuple[Flow, ...] = ()
    sidings: tuple[Siding, ...] = ()
    profile: tuple[Stretch, ...] = ()
    closures: tuple[Closure, ...] = ()
    nodes: tuple[Node, ...] = ()
    barred: tuple[Bar, ...] = ()
    too_steep: frozenset[tuple[str, str, int]] = frozenset()

    def describe(self) -> str:
        cars = count(sum(shipment.cars for shipment in self.shipments), "car")
        return (
            f"{count(len(self.yards), 'yard')}, {count(len(self.links), 'link')}, {cars} in "
            f"{count(len(self.shipments), 'shipment')} every {self.settings.cycle_h:g} hours"
        )

    def rows_of(self, table: Table[Any]) -> tuple[Any, ...]:
        return self.railway.rows_of(table) if table.name == "sidings" else super().rows_of(table)

    @cached_property
    def yard_named(self) -> dict[str, Yard]:
        return {yard.name: yard for yard in self.yards}

    @cached_property
    def link_named(self) -> dict[str, FreightLink]:
        return {link.name: link for link in self.links}

    @cached_property
    def type_named(self) -> dict[str, FreightTrainType]:
        return {train_type.name: train_type for train_type in self.train_types}

    @cached_property
    def shipment_named(self) -> dict[str, Shipment]:
        return {shipment.name: shipment for shipment in self.shipments}

    @cached_property
    def shortest_mi(self) -> dict[str, dict[str, float]]:
        """The shortest distance from each yard to each node that it can reach, ignoring bars."""
        graph = nx.MultiGraph()
        graph.add_nodes_from(self.yard_named)
        graph.add_weighted_edges_from((*link.ends(0), link.length_mi) for link in self.links)
        return {
            name: nx.single_source_dijkstra_path_length(graph, name) for name in self.yard_named
        }

    @property
    def today(self) -> Plan | None:
        """The scenario's own plan, if it has one."""
        return Plan(self.plan, self.blocks, self.trips) if self.plan else None

    @cached_property
    def railway(self) -> Railway:
        """The lines, with their background traffic."""
        shared = self.settings.model_dump(include=line.LineSettings.model_fields.keys() - {"kind"})
        return Railway(
            settings=line.Settings(**shared),
            links=self.links,
            train_types=self.train_types,
            demand=self.demand,
            sidings=self.sidings,
            profile=self.profile,
            closures=self.closures,
            nodes=self.nodes,
            barred=self.barred,
            too_steep=self.too_steep,
            metric=self.metric,
        )
