"""A plan simulated over several replications, and the figures drawn from its records."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import numpy as np
import pandas as pd

from meetpass.workflow.jobs import Sampling
from meetpass.workflow.metro.checking import CheckedServices, place
from meetpass.workflow.outcomes import Figures, Runs, Tables
from meetpass.workflow.verdict import Evidence
from opt.results import Violation
from scenarios.faults import Fault, InputError
from scenarios.io.units import in_units
from scenarios.metro.model import Metro, plan_in
from sim.metro.records import PLACES, Records, timetable_table
from sim.metro.replication import prepare, replicate

MINUTES = ["journey_min", "wait_min", "ride_min", "walk_min"]

_GROWING_CROWD = 0.5
"""Trainloads by which the crowd left on a platform must grow, for it to be saturated."""
_GROWING_LATENESS_MIN = 3


@dataclass(frozen=True, eq=False)
class MetroRuns(Runs):
    checked: CheckedServices
    metro: Metro
    """With the cycles of the timetable."""
    records: Records
    timetable: pd.DataFrame

    @property
    def replications(self) -> int:
        return int(self.records.accounts["replication"].nunique())

    def _weighted(self, table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
        """By replication: sums over the counted hours, scaled to the hours of each period."""
        settings = self.metro.settings
        hours = table["period"].map({p.name: p.hours for p in self.metro.periods}).fillna(1)
        weight = hours.astype(float) / (settings.simulated_h * settings.days)
        return table[columns].mul(weight, axis="index").groupby(table["replication"]).sum()

    @cached_property
    def means(self) -> pd.DataFrame:
        """By replication: the minutes and changes of the average passenger with a service.

        Those still on their way count with their time so far, or an overload would hide its worst.
        """
        parts = [*MINUTES[1:], "changes"]
        sums = self._weighted(self.records.accounts, ["entered", "unserved", *parts])
        means = sums[parts].div((sums["entered"] - sums["unserved"]).clip(lower=1e-9), axis="index")
        return means.assign(journey_min=means[MINUTES[1:]].sum(axis="columns"))[
            [*MINUTES, "changes"]
        ]

    @cached_property
    def cost(self) -> pd.Series:
        """By replication: the trains as timetabled, and the passengers' time as they felt it."""
        metro, settings = self.metro, self.metro.settings
        felt = self._weighted(self.records.accounts, ["felt_ride_h", "felt_other_h"])
        felt_h = felt["felt_ride_h"] + settings.wait_weight * felt["felt_other_h"]
        hours, operating = {part.period: part.hours for part in metro.parts}, 0.0
        for service in self.checked.plan:
            pattern = metro.pattern_named[service.pattern]
            speed_kmh = 60 * metro.round_trip_km(pattern) / metro.cycle_min(pattern)
            hourly = settings.cost_per_train_hour + settings.cost_per_train_km * speed_kmh
            operating += hours[service.period] * service.trains * hourly
        return operating + settings.cost_per_passenger_hour * felt_h

    @cached_property
    def platforms(self) -> pd.DataFrame:
        """For each arc: its trains, loads and waits, as means over the runs."""
        settings = self.metro.settings
        stops = self.records.stops.groupby(["period", "from", "to"], dropna=False, sort=False)
        sums = stops[["load", "capacity", "boarded", "waited_min", "left_behind"]].sum()
        hours = self.replications * settings.days * settings.simulated_h
        figures = {
            "trains_per_hour": stops.size() / hours,
            "passengers_per_hour": sums["load"] / hours,
            "capacity_per_hour": sums["capacity"] / hours,
            "load_factor": sums["load"] / sums["capacity"],
            "boardings_per_hour": sums["boarded"] / hours,
            "wait_min": sums["waited_min"] / sums["boarded"],
            "left_behind_per_train": sums["left_behind"] / stops.size(),
            "dwell_s": stops["dwell_s"].mean(),
        }
        return pd.DataFrame(figures).reset_index()

    @cached_property
    def journeys(self) -> pd.DataFrame:
        """For each pair of stations: the means of its passengers who arrived."""
        pair, table = ["period", "origin", "destination"], self.records.journeys
        sums = table.groupby(pair, dropna=False, observed=True)[
            ["passengers", *MINUTES, "changes", "left_behind"]
        ].sum()
        passengers = sums.pop("passengers")
        means = sums.div(passengers, axis="index").assign(passengers=passengers).reset_index()
        return means.astype({"origin": str, "destination": str})

    def _growth(self, values: pd.Series, by: list[str], least: float) -> list[str]:
        """The places where a value rose from the first third of the counted time to the last."""
        stops = self.records.stops
        third = stops["arrive_min"] // (20 * self.metro.settings.simulated_h)
        keys = [stops["period"].fillna(""), *(stops[column] for column in by)]
        first, last = (values.where(third == number).groupby(keys).mean() for number in (0, 2))
        grown = (last - first)[last - first > least].sort_values(ascending=False)
        return [place(*key) for key in grown.index]

    @cached_property
    def saturated_segments(self) -> list[str]:
        """Where full trains leave ever more people behind."""
        stops = self.records.stops
        return self._growth(
            stops["left_behind"] / stops["capacity"], ["from", "to"], _GROWING_CROWD
        )

    @cached_property
    def late_patterns(self) -> list[str]:
        """Those whose trains fall ever further behind their timetable."""
        late_min = self.records.stops["arrive_min"] - self.records.stops["due_min"]
        return self._growth(late_min, ["pattern"], _GROWING_LATENESS_MIN)

    @cached_property
    def evidence(self) -> Evidence:
        checked, settings = self.checked, self.metro.settings
        foreseen = {each.where for each in checked.overloads}
        crowds = [
            Violation("saturated", where, 1, 0)
            for where in self.saturated_segments
            if where not in foreseen
        ]
        late = [Violation("late", pattern, 1, 0) for pattern in self.late_patterns]
        amounts = {
            "train_km": (checked.costing.train_km, settings.cost_per_train_km),
            "trains": (checked.costing.trains, settings.cost_per_train_hour),
            "passenger_h": (checked.costing.passenger_h, settings.cost_per_passenger_hour),
        }
        return Evidence(
            violations=checked.costing.violations,
            left_behind=checked.left_behind,
            saturation=(*checked.overloads, *crowds, *late),
            cost=self.cost.to_numpy(float),
            tested="journey_min",
            predicted=checked.mean("journey_min"),
            simulated=self.means["journey_min"].to_numpy(float),
            tolerance_pct=settings.tolerance_pct,
            on_time=np.empty(0),
            uncosted={name: amount for name, (amount, rate) in amounts.items() if not rate},
        )

    def figures(self) -> Figures:
        """For the summary of a simulation or of a verification."""
        totals = self.records.accounts[["entered", *PLACES, "left_behind"]].sum()
        return {
            "replications": self.replications,
            "passengers": {name: int(total) for name, total in totals.items()},
            "saturated": bool(self.evidence.saturation),
            "saturated_segments": [e.where for e in self.evidence.saturation if e.rule != "late"],
            "late_patterns": self.late_patterns,
        }

    def tables(self) -> Tables:
        traced = {} if self.records.passengers.empty else {"passengers": self.records.passengers}
        tables = {
            "timetable": self.timetable,
            "stops": self.records.stops,
            "platforms": self.platforms,
            "simulated_journeys": self.journeys,
            "accounts": self.records.accounts,
        }
        return {name: as_result(self.metro, t.round(4)) for name, t in (tables | traced).items()}


def as_result(metro: Metro, table: pd.DataFrame) -> pd.DataFrame:
    """In the units of the input, and with no column for periods where there are none."""
    kept = table if metro.periods else table.drop(columns="period", errors="ignore")
    return in_units(kept.reset_index(drop=True), metro.metric)


def simulate_plan(checked: CheckedServices, sampling: Sampling) -> MetroRuns:
    """The timetable has each pattern's longest cycle of any period. A trace keeps every passenger
    of the first replication."""
    if sampling.policy is not None:
        raise InputError(Fault("dispatcher", "a metro runs to its timetable", "leave it out"))
    patterns = (
        p.model_copy(update={"cycle_min": max(t.cycle_min[p.name] for t in checked.times.values())})
        for p in checked.scenario.patterns
    )
    metro = replace(checked.scenario, patterns=tuple(patterns))
    tasks, labels, timetables = [], [], []
    for number, part in enumerate(metro.parts):
        if not (services := plan_in(checked.plan, part.period)):
            problem = f"it runs no trains in period '{part.period}'"
            raise InputError(Fault("the plan", problem, "give that period some, or remove it"))
        operation = prepare(part.metro, services)
        timetables.append(timetable_table(operation.services, operation.timetable))
        timetables[-1].insert(0, "period", part.period)
        for replication, day in product(sampling.numbers, range(metro.settings.days)):
            seed = (*sampling.seed, replication - 1, day, number)
            tasks.append(partial(replicate, operation, seed, sampling.trace and replication == 1))
            labels.append({"replication": replication, "day": day + 1, "period": part.period})
    runs = zip(sampling.workers.run(sampling.label, tasks), labels, strict=True)
    records = Records.joined([run.labelled(**own) for run, own in runs])
    return MetroRuns(checked, metro, records, pd.concat(timetables))
