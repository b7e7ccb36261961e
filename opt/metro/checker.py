"""The independent checker: cost a metro plan and check its rules, straight from the scenario.

The search has its own code for costs and rules, so a fault there cannot hide itself. Only the
assignment is shared: where routes tie, equilibrium loads are not unique, and a second
implementation could call a plan overloaded that the first does not. Tests compare the shared one
with a linear program.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from calibrate.metro.times import MetroTimes, Times
from opt.metro.plan_tables import PeriodTables, tabulate
from opt.results import Violation
from scenarios.metro.model import Metro, Plan, plan_in
from scenarios.metro.settings import Settings

_TOLERANCE = 1e-6
"""A limit is broken when it is passed by more than this share."""
_FRAMES = ("loads", "segments", "journeys", "stops", "services")


@dataclass(frozen=True, eq=False)
class Costing:
    """What a plan costs, and the rules that it breaks.

    Totals are for an hour, or with periods for all their hours; the tables are hourly.
    `passenger_h` is crowded and weighted, as in the cost. The headway of an arc with no trains is
    infinite, and the clock times of a journey that cannot be made are NaN.
    """

    cost: float
    costs: dict[str, float]
    violations: tuple[Violation, ...]
    train_km: float
    passenger_h: float
    relative_gap: float
    loads: pd.DataFrame
    segments: pd.DataFrame
    journeys: pd.DataFrame
    stops: pd.DataFrame
    services: pd.DataFrame

    @property
    def trains(self) -> int:
        """In service, in the period that has most."""
        return int(max(self.services.groupby("period", dropna=False)["trains"].sum(), default=0))


def check_plan(metro: Metro, times: Times, plan: Plan) -> Costing:
    totals = dict.fromkeys(("train_km", "trains", "passenger_h"), 0.0)
    violations: list[Violation] = []
    by_period = {}
    for part in metro.parts:
        trains: Counter[str] = Counter()
        for service in plan_in(plan, part.period):
            trains[service.pattern] += service.trains
        tables = by_period[part.period] = tabulate(part.metro, times[part.period], trains)
        totals["train_km"] += part.hours * float(tables.services["train_km"].sum())
        totals["trains"] += part.hours * trains.total()
        totals["passenger_h"] += part.hours * tables.passenger_h
        when = f" in {part.period}" if part.period else ""
        violations += (
            replace(violation, where=violation.where + when)
            for violation in _violations(part.metro, times[part.period], trains, tables)
        )
    costs = cost_components(metro.settings, **totals)
    return Costing(
        cost=sum(costs.values()),
        costs=costs,
        violations=tuple(violations),
        train_km=totals["train_km"],
        passenger_h=totals["passenger_h"],
        relative_gap=max(tables.relative_gap for tables in by_period.values()),
        **{name: _stacked(by_period, name) for name in _FRAMES},
    )


def cost_components(
    settings: Settings, train_km: float, trains: float, passenger_h: float
) -> dict[str, float]:
    """The paper's fitness (Table 6) takes a sixtieth of the hourly rate for trains, and a sixtieth
    of the rate a minute for passenger hours."""
    divisor = 60 if settings.objective == "paper" else 1
    return {
        "train_km": settings.cost_per_train_km * train_km,
        "trains": settings.cost_per_train_hour / divisor * trains,
        "passengers": settings.cost_per_passenger_hour / divisor**2 * passenger_h,
    }


def _stacked(by_period: dict[str | None, PeriodTables], name: str) -> pd.DataFrame:
    frames = [getattr(tables, name).copy() for tables in by_period.values()]
    for period, frame in zip(by_period, frames, strict=True):
        frame.insert(0, "period", pd.Series([period] * len(frame), dtype=object))
    return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)


def _violations(
    metro: Metro, times: MetroTimes, trains: Counter[str], tables: PeriodTables
) -> Iterator[Violation]:
    settings = metro.settings
    today = Counter({service.pattern: service.trains for service in metro.plan})
    changes = (trains - today).total() + (today - trains).total()
    yield from _above("fleet", "the network", trains.total(), settings.fleet)
    yield from _above("max_patterns", "the network", len(trains), settings.max_patterns)
    yield from _above("max_changes", "the network", changes, settings.max_changes)
    yield from _headways(settings, tables.segments)
    yield from _turnbacks(metro, times, trains)
    yield from _overloads(metro, tables)
    yield from _unserved(tables.journeys)


def _above(rule: str, where: str, value: float, limit: float | None) -> Iterator[Violation]:
    if limit is not None and value > limit * (1 + _TOLERANCE):
        yield Violation(rule, where, float(value), float(limit))


def _headways(settings: Settings, segments: pd.DataFrame) -> Iterator[Violation]:
    """A segment is named once, unless a loop makes its two directions differ."""
    seen: dict[tuple[str, str], float] = {}
    for tail, head, headway in segments[["from", "to", "headway_min"]].to_numpy():
        seen[tail, head] = headway
        if math.isclose(headway, seen.get((head, tail), 0)):
            continue
        where = f"{tail} > {head}"
        if headway * (1 + _TOLERANCE) < settings.min_headway_min:
            yield Violation("min_headway", where, headway, settings.min_headway_min)
        yield from _above("max_headway", where, headway, settings.max_headway_min)


def _turnbacks(metro: Metro, times: MetroTimes, trains: Counter[str]) -> Iterator[Violation]:
    turned = dict.fromkeys(metro.station_named, 0.0)
    for name, count in trains.items():
        pattern = metro.pattern_named[name]
        if not pattern.is_loop:
            for end in (pattern.stations[0], pattern.stations[-1]):
                turned[end] += 60 * count / times.cycle_min[name]
    for name, station in metro.station_named.items():
        yield from _above("turnbacks", name, turned[name], station.turnbacks_per_hour)


def _overloads(metro: Metro, tables: PeriodTables) -> Iterator[Violation]:
    columns = ["from", "to", "passengers_per_hour", "capacity_per_hour"]
    fullest_first = tables.segments.sort_values("load_factor", ascending=False, kind="stable")
    for tail, head, passengers, capacity in fullest_first[columns].to_numpy():
        yield from _above("overload", f"{tail} > {head}", passengers, capacity)
    for name, station in metro.station_named.items():
        yield from _above("overload", name, tables.waiting[name], station.platform_capacity)


def _unserved(journeys: pd.DataFrame) -> Iterator[Violation]:
    stranded = journeys[journeys["journey_min"].isna()]
    by_origin = stranded.groupby("origin")["passengers_per_hour"].sum()
    for origin, people in by_origin.sort_values(ascending=False, kind="stable").items():
        yield Violation("unserved", f"from {origin}", float(people), 0.0)
