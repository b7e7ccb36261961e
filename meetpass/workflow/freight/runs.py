"""A freight plan simulated over several replications, and the figures drawn from its records."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd

from meetpass.parallel.workers import Workers
from meetpass.results.output import given
from meetpass.workflow.freight.yard_figures import dwell_table, mean_by_car, use_table
from meetpass.workflow.intervals import interval95
from opt.freight.checker import Costing
from scenarios.freight.model import Freight, Plan
from scenarios.io.units import in_units
from sim.line.policy import Policy
from sim.line.records import Records
from sim.yard.records import ON_TIME, STATUSES, UNDELIVERED, UNPLANNED, YardRecords
from sim.yard.replication import horizon_of, replicate
from sim.yard.timetable import timetable_of

_REPLICATIONS = 8
_AS_PLANNED = ("trains", "blocks", "transfers")
"""Every train runs and every block is built, whatever they carry."""


@dataclass(frozen=True, eq=False)
class Costed:
    """A plan, the figures that it is made for, and what the checker finds on them."""

    planned_on: Freight
    plan: Plan
    costing: Costing


@dataclass(frozen=True, eq=False)
class PlanRuns:
    freight: Freight
    costed: Costed
    replications: int
    cycles: int
    """Counted in each replication."""
    records: YardRecords
    line: Records

    @cached_property
    def costs(self) -> pd.DataFrame:
        """Of one cycle, by replication, under the checker's headings."""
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
        fixed = {name: self.costed.costing.costs[name] for name in _AS_PLANNED}
        return (pd.DataFrame(totals).fillna(0) / self.cycles).assign(**fixed)

    @property
    def cost(self) -> pd.Series:
        return self.costs.sum(axis="columns")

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

    @property
    def saturated(self) -> bool:
        return bool(self.saturated_yards or self.saturated_links)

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

    def figures(self) -> dict[str, Any]:
        """For the summary of a simulation or of a verification."""
        cars, visits, sections = self.records.cars, self.records.visits, self.records.sections
        by_status, runs = cars.groupby("status")["cars"].sum(), self.replications * self.cycles
        figures = {
            "replications": self.replications,
            "cycles": self.cycles,
            "cars": {name.replace(" ", "_"): int(by_status.get(name, 0)) for name in STATUSES},
            "on_time_share": float(self.on_time.mean()),
            "on_time_ci95": interval95(self.on_time),
            "missed_connections": float(cars["cars"] @ cars["missed"] / runs),
            "missed_share": mean_by_car(visits, "missed"),
            "held_trains": int((sections["received_h"] != sections["arrive_h"]).sum()) / runs,
            "mean_dwell_h": mean_by_car(self.dwell, "dwell_h"),
            "dwell_h": {
                yard: mean_by_car(rows, "dwell_h")
                for yard, rows in self.dwell.groupby("yard", sort=False)
            },
            "simulated_cost": float(self.cost.mean()),
            "simulated_costs": self.costs.mean()[list(self.costed.costing.costs)].to_dict(),
            "saturated": self.saturated,
            "saturated_yards": self.saturated_yards,
            "saturated_links": self.saturated_links,
        }
        return given(figures)

    def tables(self) -> dict[str, pd.DataFrame]:
        records = vars(self.records) | vars(self.line)
        drawn = {"yard_use": self.yard_use, "dwell": self.dwell, "on_time": self.by_shipment()}
        left_out = {"yards", "occupancy"} if self.line.occupancy.empty else {"yards"}
        return {
            name: in_units(table, self.freight.metric)
            for name, table in (records | drawn).items()
            if name not in left_out
        }


def replications_of(freight: Freight) -> int:
    return freight.settings.replications or _REPLICATIONS


def simulate_plan(
    freight: Freight,
    costed: Costed,
    seed: tuple[int, ...],
    replications: int,
    workers: Workers,
    label: str,
    *,
    policy: Policy | None = None,
    trace: bool = False,
    skipped: int = 0,
) -> PlanRuns:
    """The plan gives only the timetable. Yards, lines and due times are the scenario's own, so
    that slack in a plan never changes the railway on which it is tested."""
    timetable = timetable_of(costed.planned_on, costed.plan)
    pieces = [
        partial(replicate, freight, timetable, seed, number, policy=policy, trace=trace)
        for number in range(skipped + 1, skipped + replications + 1)
    ]
    yards, lines = zip(*workers.run(label, pieces), strict=True)
    cycles = horizon_of(freight, timetable).counted
    return PlanRuns(
        freight, costed, replications, cycles, YardRecords.joined(yards), Records.joined(lines)
    )
