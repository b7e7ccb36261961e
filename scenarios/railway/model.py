"""A routing scenario as frozen data."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from scenarios.io.fields import Table
from scenarios.io.units import FEET_PER_MILE, KM_PER_MILE, distance
from scenarios.railway.rows import (
    DIRECTIONS,
    TABLES,
    Bar,
    Closure,
    DailyTrain,
    Departure,
    Flow,
    Link,
    Node,
    Route,
    Siding,
    Stop,
    Stretch,
    TrainType,
)
from scenarios.railway.settings import Settings
from scenarios.scenario import Scenario
from scenarios.words import count

Plan = tuple[Route, ...]
"""A route for every daily train."""

_SIDING_MARGIN = 1.1


@dataclass(frozen=True, repr=False, kw_only=True)
class Railway(Scenario):
    """A routing scenario: track, trains and settings, in US units.

    It has the attributes of every `Scenario`, and these. Each table is a tuple of its rows.

    Attributes
    ----------
    links, sidings, profile, nodes, closures : tuple
        The track: links, their sidings, their grades and speed limits, the listed nodes, and
        maintenance windows.
    train_types, stops : tuple
        The kinds of train, and their scheduled stops.
    demand, daily, timetable : tuple
        The traffic: trains a day by flow, trains that leave at one time every day, and exact trains
        that are simulated in place of both.
    plan, pinned : tuple of Route
        Today's routes, and the routes that every plan must keep.
    barred : tuple of Bar
        The train types that may not use a link.
    too_steep : frozenset of (str, str, int)
        Each link, train type and direction in which the train would stall. These are worked out on
        reading, and never saved.
    """

    TABLES = TABLES
    DEMAND = "demand", "trains_per_day"

    settings: Settings
    links: tuple[Link, ...]
    train_types: tuple[TrainType, ...]
    demand: tuple[Flow, ...] = ()
    timetable: tuple[Departure, ...] = ()
    daily: tuple[DailyTrain, ...] = ()
    stops: tuple[Stop, ...] = ()
    sidings: tuple[Siding, ...] = ()
    profile: tuple[Stretch, ...] = ()
    closures: tuple[Closure, ...] = ()
    nodes: tuple[Node, ...] = ()
    plan: Plan = ()
    pinned: tuple[Route, ...] = ()
    barred: tuple[Bar, ...] = ()
    too_steep: frozenset[tuple[str, str, int]] = frozenset()

    def describe(self) -> str:
        daily = count(sum(flow.trains_per_day for flow in self.flows), "train") + " a day"
        trains = count(len(self.timetable), "timetabled train") if self.timetable else daily
        length = distance(sum(link.length_mi for link in self.links), self.metric)
        types = count(len(self.train_types), "train type")
        return f"{count(len(self.links), 'link')} of {length}, {types}, {trains}"

    @cached_property
    def link_named(self) -> dict[str, Link]:
        return {link.name: link for link in self.links}

    @cached_property
    def type_named(self) -> dict[str, TrainType]:
        return {train_type.name: train_type for train_type in self.train_types}

    @cached_property
    def node_named(self) -> dict[str, Node]:
        """Every node, listed in `nodes` or not."""
        listed = {node.name: node for node in self.nodes}
        names = (name for link in self.links for name in link.ends(0))
        return {name: listed.get(name) or Node(name=name) for name in names}

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        """The trains a day to route.

        These are the demand and the daily trains, or else an average day of the timetable.
        """
        trains = Counter({flow.key: flow.trains_per_day for flow in self.demand})
        trains += Counter(train.key for train in self.daily)
        if self.timetable and not trains:
            hours = [train.departure_h for train in self.timetable]
            days = math.floor((max(hours) - min(hours)) / 24) + 1
            for key, number in Counter(train.key for train in self.timetable).items():
                trains[key] = max(1, round(number / days))
        return tuple(
            Flow.model_construct(origin=o, destination=d, type=t, trains_per_day=number)
            for (o, d, t), number in trains.items()
        )

    @cached_property
    def bars(self) -> frozenset[tuple[str, str, int]]:
        """Each link, train type and direction (0 forward, 1 reverse) that is barred."""
        return self.too_steep | frozenset(
            (bar.link, bar.type, direction)
            for bar in self.barred
            for direction, word in enumerate(DIRECTIONS)
            if bar.direction in (None, word)
        )

    @property
    def is_random(self) -> bool:
        """Whether one replication can differ from the next."""
        chance = self.settings.running_time_variation_pct or self.settings.incidents_per_1000_mi
        drawn = not self.timetable and any(flow.trains_per_day for flow in self.demand or self.plan)
        return bool(chance) or drawn

    @cached_property
    def _listed_sidings(self) -> dict[str, list[Siding]]:
        by_link: dict[str, list[Siding]] = {}
        for siding in self.sidings:
            by_link.setdefault(siding.link, []).append(siding)
        return by_link

    def sidings_on(self, link: Link) -> list[Siding]:
        """The sidings of a link.

        Parameters
        ----------
        link : Link
            One of `links`.

        Returns
        -------
        list of Siding
            In milepost order: those listed, or else evenly spaced ones if it is single track with a
            `siding_spacing_mi`.
        """
        listed = self._listed_sidings.get(link.name, [])
        if listed or link.siding_spacing_mi is None or link.tracks == 2:
            return sorted(listed, key=lambda siding: siding.start_mi)
        gaps = math.ceil(link.length_mi / link.siding_spacing_mi - 1e-6)
        gap_mi = link.length_mi / max(gaps, 1)
        longest_ft = max(train_type.length_ft for train_type in self.train_types)
        length_ft = link.siding_length_ft or longest_ft * _SIDING_MARGIN
        length_ft = min(length_ft, gap_mi * FEET_PER_MILE)
        return [
            Siding.model_construct(
                link=link.name,
                name=f"S{number}",
                start_mi=number * gap_mi - length_ft / FEET_PER_MILE / 2,
                length_ft=length_ft,
            )
            for number in range(1, gaps)
        ]

    def rows_of(self, table: Table[Any]) -> tuple[Any, ...]:
        """As `Scenario.rows_of`. Implied sidings are listed, so that adding one keeps the rest."""
        if table.name != "sidings":
            return super().rows_of(table)
        return tuple(siding for link in self.links for siding in self.sidings_on(link))

    def milepost(self, at_mi: float, decimals: int = 1) -> str:
        """Word a place on a link for a message.

        Parameters
        ----------
        at_mi : float
            Miles from the start of the link.
        decimals : int, default 1
            The decimal places to show.

        Returns
        -------
        str
            Such as "milepost 12.5" or "km 20.1", in the units of the input.
        """
        word, at = ("km", at_mi * KM_PER_MILE) if self.metric else ("milepost", at_mi)
        return f"{word} {at:.{decimals}f}"
