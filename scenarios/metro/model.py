"""A metro scenario as frozen data."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.io.units import KM_PER_MILE, distance
from scenarios.metro.rows import TABLES, Pattern, Period, Segment, Service, Station, Trips
from scenarios.metro.settings import Settings
from scenarios.scenario import Scenario
from scenarios.words import count

Plan = tuple[Service, ...]
"""The patterns that get trains. With periods, every row names its own."""
Arc = tuple[str, str]
"""A segment in one direction: the station that a train leaves, and the next."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Metro(Scenario):
    """A metro scenario: track, patterns and passengers, in kilometres and minutes.

    It has the attributes of every `Scenario`, and these. Each table is a tuple of its rows.

    Attributes
    ----------
    segments, stations : tuple
        The track between neighbouring stations, and the listed stations.
    patterns : tuple of Pattern
        The services that can be run.
    demand : tuple of Trips
        Passengers an hour, by station name, between different stations. With periods, each row
        names one.
    periods : tuple of Period
        The parts of the day that have their own demand and plan, if any.
    plan : tuple of Service
        Today's trains on each pattern.
    """

    TABLES = TABLES
    DEMAND = "demand", "passengers_per_hour"
    REPLACED_WHOLE = "plan", "demand"

    settings: Settings
    segments: tuple[Segment, ...]
    patterns: tuple[Pattern, ...]
    demand: tuple[Trips, ...]
    stations: tuple[Station, ...] = ()
    periods: tuple[Period, ...] = ()
    plan: Plan = ()
    metric: bool = True

    def describe(self) -> str:
        length = distance(sum(s.length_km for s in self.segments) / KM_PER_MILE, self.metric)
        passengers = sum(part.hours * part.metro.trips.sum() for part in self.parts)
        span = f"in {count(len(self.periods), 'period')}" if self.periods else "an hour"
        return (
            f"{count(len(self.station_named), 'station')} on {length}, "
            f"{count(len(self.patterns), 'pattern')}, {count(round(passengers), 'trip')} {span}"
        )

    @cached_property
    def station_named(self) -> dict[str, Station]:
        """Every station, listed in `stations` or not, in the order of the segments."""
        listed = {station.name: station for station in self.stations}
        names = (name for s in self.segments for name in (s.from_station, s.to_station))
        return {name: listed.get(name) or Station(name=name) for name in names}

    @cached_property
    def station_number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.station_named)}

    @cached_property
    def pattern_named(self) -> dict[str, Pattern]:
        return {pattern.name: pattern for pattern in self.patterns}

    @cached_property
    def run_min(self) -> dict[Arc, float]:
        """The running time of every arc, without dwell."""
        minutes = {}
        for s in self.segments:
            minutes[s.from_station, s.to_station] = s.run_min
            minutes[s.to_station, s.from_station] = s.reverse_run_min or s.run_min
        return minutes

    @cached_property
    def length_km(self) -> dict[Arc, float]:
        ahead = {(s.from_station, s.to_station): s.length_km for s in self.segments}
        return ahead | {(head, tail): km for (tail, head), km in ahead.items()}

    @cached_property
    def arcs_of(self) -> dict[str, tuple[Arc, ...]]:
        """The arcs of each pattern's round trip, in order."""
        return {
            p.name: tuple(arc for course in p.courses for arc in pairwise(course))
            for p in self.patterns
        }

    @cached_property
    def served_arcs(self) -> tuple[Arc, ...]:
        """The arcs that some pattern can run. The headway limits hold on these."""
        served = {arc for arcs in self.arcs_of.values() for arc in arcs}
        return tuple(arc for arc in self.run_min if arc in served)

    def moving_min(self, pattern: Pattern) -> float:
        """The time of a round trip without its turn-backs.

        Parameters
        ----------
        pattern : Pattern
            One of `patterns`.

        Returns
        -------
        float
            Minutes of running and of dwell.
        """
        arcs = self.arcs_of[pattern.name]
        dwells = len(arcs) if pattern.is_loop else len(arcs) - 2
        return sum(self.run_min[arc] for arc in arcs) + dwells * self.settings.dwell_s / 60

    def cycle_min(self, pattern: Pattern) -> float:
        """The cycle time: a round trip with its turn-backs.

        Parameters
        ----------
        pattern : Pattern
            One of `patterns`.

        Returns
        -------
        float
            The pattern's own `cycle_min`, or else `moving_min` plus `turnback_s` at each end.
        """
        turning_min = 0 if pattern.is_loop else 2 * self.settings.turnback_s / 60
        return pattern.cycle_min or self.moving_min(pattern) + turning_min

    def turnback_min(self, pattern: Pattern) -> float:
        """The planned turn-back time at each end. A loop spends it at its first station.

        Parameters
        ----------
        pattern : Pattern
            One of `patterns`.

        Returns
        -------
        float
            The minutes that the cycle leaves. Negative if the runs and dwells take longer than it.
        """
        return (self.cycle_min(pattern) - self.moving_min(pattern)) / len(pattern.courses)

    def min_turnback_min(self, pattern: Pattern) -> float:
        """The shortest turn-back time, which a late train takes.

        Parameters
        ----------
        pattern : Pattern
            One of `patterns`.

        Returns
        -------
        float
            In minutes: the setting `min_turnback_s`, or else half the planned time. 0 for a loop.
        """
        given_s = self.settings.min_turnback_s
        planned_min = max(self.turnback_min(pattern), 0)
        return 0 if pattern.is_loop else planned_min / 2 if given_s is None else given_s / 60

    def round_trip_km(self, pattern: Pattern) -> float:
        """The length of a round trip.

        Parameters
        ----------
        pattern : Pattern
            One of `patterns`.

        Returns
        -------
        float
            The pattern's own `round_trip_km`, or else the sum over its arcs.
        """
        return pattern.round_trip_km or sum(self.length_km[a] for a in self.arcs_of[pattern.name])

    def train_capacity(self, pattern: Pattern) -> float:
        """The passengers that one train can carry.

        Parameters
        ----------
        pattern : Pattern
            One of `patterns`.

        Returns
        -------
        float
            The pattern's own `train_capacity`, or else the setting of that name.
        """
        return pattern.train_capacity or self.settings.train_capacity

    @cached_property
    def trips(self) -> NDArray[np.float64]:
        """The origin-destination matrix of a one-period metro, in passengers an hour."""
        number = self.station_number
        matrix = np.zeros((len(number), len(number)))
        for row in self.demand:
            matrix[number[row.origin], number[row.destination]] += row.passengers_per_hour
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def parts(self) -> tuple["Part", ...]:
        """Each period as a metro of its own. Without periods, the one part is an hour."""
        if not self.periods:
            return (Part(None, 1.0, self),)
        demand = defaultdict(list)
        for row in self.demand:
            demand[row.period].append(row)
        return tuple(self._part(period, tuple(demand[period.name])) for period in self.periods)

    def _part(self, period: Period, demand: tuple[Trips, ...]) -> "Part":
        headway = {"max_headway_min": period.max_headway_min or self.settings.max_headway_min}
        metro = replace(
            self,
            settings=self.settings.model_copy(update=headway),
            demand=demand,
            periods=(),
            plan=plan_in(self.plan, period.name),
        )
        return Part(period.name, period.hours, metro)


@dataclass(frozen=True)
class Part:
    """One period of a metro, as a scenario of its own."""

    period: str | None
    hours: float
    metro: Metro


def plan_in(plan: Plan, period: str | None) -> Plan:
    return tuple(service for service in plan if service.period == period and service.trains)
