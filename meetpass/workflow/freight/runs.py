"""A freight plan simulated over several replications, and the figures drawn from its records."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from meetpass.workflow.closures import closure_notes, costing_pair
from meetpass.workflow.freight.checking import CheckedTrips
from meetpass.workflow.intervals import interval95
from meetpass.workflow.jobs import Sampling
from meetpass.workflow.outcomes import Figures, Runs, Tables, given
from meetpass.workflow.verdict import Evidence
from opt.results import Violation
from scenarios.freight.model import Freight
from scenarios.io.units import in_units
from scenarios.railway.network import baseline_plan, link_mixes
from sim.line.records import Records
from sim.yard.records import ON_TIME, STATUSES, UNDELIVERED, UNPLANNED, YardRecords
from sim.yard.replication import horizon_of, replicate
from sim.yard.statistics import dwell_table, mean_by_car, use_table
from sim.yard.timetable import timetable_of

_REPLICATIONS = 8
_AS_PLANNED = ("trains", "blocks", "transfers")
"""Every train runs and every block is built, whatever they carry."""


@dataclass(frozen=True, eq=False)
class FreightRuns(Runs):
    checked: CheckedTrips
    replications: int
    cycles: int
    """Counted in each replication."""
    records: YardRecords
    line: Records
    without_closures: "FreightRuns | None" = None
    closure_costs: pd.DataFrame | float = 0

    @property
    def freight(self) -> Freight:
        return self.checked.scenario

    @property
    def ordinary(self) -> "FreightRuns":
        """The same cars in cycles with no closure."""
        return self.without_closures or self

    @cached_property
    def costs(self) -> pd.DataFrame:
        """By replication, under the checker's headings: of a cycle that has all the closures."""
        return self.ordinary.mean_costs + self.closure_costs

    @cached_property
    def mean_costs(self) -> pd.DataFrame:
        """By replication: the mean over its cycles."""
        freight, cars, visits = self.freight, self.records.cars, self.records.visits
        settings = freight.settings
        rates = {
            s.name: settings.cost_per_car_hour
            if s.cost_per_car_hour is None
            else s.cost_per_car_hour
            for s in freight.shipments
        }
        sorts = visits[visits["sorted_h"].notna()]
        per_sort = sorts["yard"].map({yard.name: yard.cost_per_car for yard in freight.yards})
        left = cars["status"].isin([UNDELIVERED, UNPLANNED])
        by_car = {
            "classification": (sorts, per_sort),
            "car_hours": (cars, cars["hours"] * cars["shipment"].map(rates)),
            "car_miles": (cars, cars["length_mi"] * settings.cost_per_car_mi),
            "unserved": (cars, left * settings.cost_per_unserved_car),
        }
        totals = {
            name: (rows["cars"] * each).astype(float).groupby(rows["replication"]).sum()
            for name, (rows, each) in by_car.items()
        }
        fixed = {name: self.checked.costing.costs[name] for name in _AS_PLANNED}
        return (pd.DataFrame(totals).fillna(0) / self.cycles).assign(**fixed)

    @cached_property
    def on_time(self) -> pd.Series:
        """By replication, the share of all cars, those that the plan leaves behind among them."""
        cars = self.records.cars
        punctual = cars["cars"] * (cars["status"] == ON_TIME)
        return (
            punctual.groupby(cars["replication"]).sum() / cars.groupby("replication")["cars"].sum()
        )

    @cached_property
    def dwell(self) -> pd.DataFrame:
        table, order = dwell_table(self.records.visits), list(self.freight.yard_named)
        return table.sort_values("yard", key=lambda names: names.map(order.index), kind="stable")

    @cached_property
    def yard_use(self) -> pd.DataFrame:
        return use_table(self.records)

    @cached_property
    def saturated_yards(self) -> dict[str, str]:
        """Each with its bottleneck."""
        return self.yard_use.set_index("yard")["bottleneck"].dropna().to_dict()

    @cached_property
    def saturated_links(self) -> list[str]:
        return self.line.saturated_links()

    @cached_property
    def evidence(self) -> Evidence:
        checked, settings, cars = self.checked, self.freight.settings, self.records.cars
        use, stuck = self.yard_use.set_index("yard"), cars[cars["status"] == UNDELIVERED]
        queues = [
            Violation("saturated", f"yard {yard}", float(use.loc[yard, part]), 1)
            for yard, part in self.saturated_yards.items()
        ] + [Violation("saturated", f"link {link}", 1, 1) for link in self.saturated_links]
        undelivered = [
            Violation("undelivered", str(name), int(count), 0)
            for name, count in stuck.groupby("shipment")["cars"].sum().items()
        ]
        # The plan rounds each arrival up to a period, so the simulator may rightly find up to a
        # period less of each car's hours.
        trip_h = (cars["planned_h"] - cars["ready_h"]).dropna()
        rounding = settings.period_h / max(trip_h.mean(), settings.period_h) if len(trip_h) else 0
        cost, usual = (each.costs.sum(axis=1).to_numpy(float) for each in (self, self.ordinary))
        return Evidence(
            violations=checked.costing.violations,
            left_behind=checked.left_behind,
            saturation=(*checked.overloads, *queues) or tuple(undelivered),
            cost=cost,
            tested="cost",
            predicted=checked.costing.cost,
            simulated=usual,
            tolerance_pct=settings.tolerance_pct,
            allowance=(0, rounding * checked.costing.costs["car_hours"]),
            on_time=self.on_time.to_numpy(float),
            on_time_target_pct=settings.on_time_target_pct,
            uncosted=_uncosted(checked, self.ordinary.records.cars),
            closure_cost=float((cost - usual).mean()) if self.freight.closures else None,
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return closure_notes(self.freight.closures, self.cycles * self.freight.settings.cycle_h)

    def by_shipment(self) -> pd.DataFrame:
        """Mean hours from ready to delivered, planned and simulated, and the share on time."""
        cars = self.records.cars
        per_car = pd.DataFrame(
            {
                "planned_h": cars["planned_h"] - cars["ready_h"],
                "simulated_h": cars["delivered_h"] - cars["ready_h"],
                "on_time_share": cars["status"] == ON_TIME,
                "missed_share": cars["missed"] > 0,
            }
        ).astype(float)
        sums, known = (
            table.mul(cars["cars"], axis="index").groupby(cars["shipment"]).sum()
            for table in (per_car, per_car.notna())
        )
        names = [shipment.name for shipment in self.freight.shipments if shipment.cars]
        return (sums / known).round(6).reindex(names).reset_index()

    def figures(self) -> Figures:
        """For the summary of a simulation or of a verification."""
        cars, visits, sections = self.records.cars, self.records.visits, self.records.sections
        by_status, runs = cars.groupby("status")["cars"].sum(), self.replications * self.cycles
        figures = {
            "replications": self.replications,
            "cycles": self.cycles,
            "cars": {name.replace(" ", "_"): int(by_status.get(name, 0)) for name in STATUSES},
            "on_time_share": float(self.on_time.mean()),
            "on_time_ci95": interval95(self.on_time, 0, 1),
            "missed_connections": float(cars["cars"] @ cars["missed"] / runs),
            "missed_share": mean_by_car(visits, "missed"),
            "held_trains": int((sections["received_h"] != sections["arrive_h"]).sum()) / runs,
            "mean_dwell_h": mean_by_car(self.dwell, "dwell_h"),
            "dwell_h": {
                yard: mean_by_car(rows, "dwell_h")
                for yard, rows in self.dwell.groupby("yard", sort=False)
            },
            "simulated_cost": float(self.evidence.cost.mean()),
            "simulated_costs": self.costs.mean()[list(self.checked.costing.costs)].to_dict(),
            "saturated": bool(self.evidence.saturation),
            "saturated_yards": self.saturated_yards,
            "saturated_links": self.saturated_links,
        }
        return given(figures)

    def tables(self) -> Tables:
        records = vars(self.records) | vars(self.line)
        drawn = {"yard_use": self.yard_use, "dwell": self.dwell, "on_time": self.by_shipment()}
        left_out = {"yards", "occupancy"} if self.line.occupancy.empty else {"yards"}
        return {
            name: in_units(table, self.freight.metric)
            for name, table in (records | drawn).items()
            if name not in left_out
        }


def _uncosted(checked: CheckedTrips, cars: pd.DataFrame) -> dict[str, float]:
    freight, trains = checked.scenario, checked.plan.trains
    starts, ends = (Counter((train.stops[end], train.type) for train in trains) for end in (0, -1))
    background = link_mixes(freight.railway, baseline_plan(freight.railway))
    shared = (link for train in trains for link in train.links if background[link].any())
    found = {"locomotives": (starts - ends).total(), "other_trains": len(list(shared))}
    means = {"car_miles": mean_by_car(cars, "length_mi"), "car_hours": mean_by_car(cars, "hours")}
    free = {name: mean or 0 for name, mean in means.items() if not checked.costing.costs[name]}
    return {**found, **free}


def replications_of(freight: Freight) -> int:
    return freight.settings.replications or _REPLICATIONS


def simulate_plan(checked: CheckedTrips, sampling: Sampling) -> FreightRuns:
    """The plan gives only the timetable. Yards, lines and due times are the scenario's own, so
    that slack in a plan never changes the railway on which it is tested."""
    freight, timetable = checked.scenario, timetable_of(checked.planned_on, checked.plan)

    def on(railway: Freight) -> FreightRuns:
        own = replace(sampling, trace=sampling.trace and railway is freight)
        yards, lines = zip(*own.run(replicate, railway, timetable), strict=True)
        records = YardRecords.joined(yards), Records.joined(lines)
        cycles = horizon_of(railway, timetable).counted
        return FreightRuns(replace(checked, scenario=railway), len(yards), cycles, *records)

    if not freight.closures:
        return on(freight)
    lead_h = horizon_of(freight, timetable).warmup * freight.settings.cycle_h
    closed, usual = map(on, costing_pair(freight, lead_h))
    once = closed.cycles * (closed.mean_costs - usual.mean_costs)
    return replace(
        on(freight), without_closures=on(replace(freight, closures=())), closure_costs=once
    )
