"""A plan simulated over several replications, and the figures drawn from its records."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calibrate.routing.adjustment import Observation
from calibrate.routing.link_function import Floats
from meetpass.workflow.closures import closure_notes, costing_pair
from meetpass.workflow.intervals import Interval, interval95
from meetpass.workflow.jobs import Sampling
from meetpass.workflow.outcomes import Figures, Runs, Tables
from meetpass.workflow.routing.checking import CheckedRoutes
from meetpass.workflow.routing.punctuality import daily_arrivals, punctuality, punctuality_figures
from meetpass.workflow.verdict import Evidence
from opt.results import Violation
from scenarios.io.units import in_units
from scenarios.railway.model import Railway
from scenarios.railway.network import link_mixes, trains_by_flow
from sim.line.policy import Policy
from sim.line.records import Records
from sim.line.replication import replicate

REGAINING_SPEED = "regaining speed"
_REPLICATIONS = 8
_NEGLIGIBLE_DELAY_H = 2 / 3600
"""A difference of this much for each train is agreement, however small the delay itself."""
_EXACT_EVIDENCE = 1000
"""A timetable with nothing left to chance is not a sample: each train counts this many times."""


@dataclass(frozen=True, eq=False)
class RailwayRuns(Runs):
    checked: CheckedRoutes
    seed: tuple[int, ...]
    policy: Policy | None
    records: Records
    without_closures: "RailwayRuns | None"
    closure_delay_h: pd.Series | None
    """By replication and type: the train-hours that closures add."""

    @property
    def railway(self) -> Railway:
        return self.checked.scenario

    @property
    def ordinary(self) -> "RailwayRuns":
        """The same trains on days with no closure."""
        return self.without_closures or self

    @property
    def replications(self) -> int:
        return int(self.records.trains["replication"].nunique())

    @cached_property
    def saturated_links(self) -> list[str]:
        return self.records.saturated_links()

    @cached_property
    def daily(self) -> pd.DataFrame:
        """By replication and type: train-hours a day, in all and of delay."""
        trains = self.records.trains
        means = (
            trains.assign(hours=trains["arrive_h"] - trains["ready_h"])
            .groupby(["replication", "origin", "destination", "type"])[["hours", "delay_h"]]
            .mean()
        )
        per_day = trains_by_flow(self.checked.plan)
        totals = means.mul([per_day[key[1:]] for key in means.index], axis="index")
        return totals.groupby(["replication", "type"]).sum()

    def priced(self, hours: pd.Series) -> pd.Series:
        rates = {each.name: each.cost_per_hour for each in self.railway.train_types}
        return hours * hours.index.get_level_values("type").map(rates).to_numpy(float)

    def yearly_cost(self, column: str) -> pd.Series:
        """By replication and type: of a year in which each closure happens once."""
        hours, once = 365 * self.ordinary.daily[column], self.closure_delay_h
        return self.priced(hours if once is None else hours.add(once, fill_value=0))

    @cached_property
    def evidence(self) -> Evidence:
        checked, railway = self.checked, self.railway
        links, cost = checked.costing.links.set_index("link"), self.yearly_cost("hours")
        foreseen, carried = {each.where for each in checked.overloads}, self.carried_per_day()
        queues = (
            Violation("saturated", link, int(links["trains_per_day"][link]), carried[link])
            for link in self.saturated_links
            if link not in foreseen
        )
        ton_miles = sum(
            route.trains_per_day
            * railway.type_named[route.type].weight_tons
            * links["length_mi"][list(route.links)].sum()
            for route in checked.plan
        )
        slight_h = _NEGLIGIBLE_DELAY_H * sum(route.trains_per_day for route in checked.plan)
        delay_h = _totals(self.ordinary.daily["delay_h"])
        allowance_h = max(slight_h - railway.settings.tolerance_pct / 100 * delay_h.mean(), 0)
        once = self.closure_delay_h
        return Evidence(
            violations=checked.costing.violations,
            left_behind=checked.left_behind,
            saturation=(*checked.overloads, *queues),
            cost=_totals(cost) + checked.costing.costs["maintenance"],
            tested="delay_h",
            predicted=checked.costing.delay_h,
            simulated=delay_h,
            tolerance_pct=railway.settings.tolerance_pct,
            allowance=(allowance_h, allowance_h),
            on_time=self.arrivals.groupby("replication")["on_time"].mean().to_numpy(float),
            uncosted={"fuel": float(ton_miles)},
            closure_cost=None if once is None else float(_totals(self.priced(once)).mean()),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        days = math.inf if self.railway.timetable else self.railway.settings.days
        return closure_notes(self.railway.closures, 24 * days)

    @cached_property
    def arrivals(self) -> pd.DataFrame:
        return daily_arrivals(self.railway, self.records.trains)

    def delays(self) -> pd.DataFrame:
        """Means by train type, and over all trains in the last row."""
        trains = self.records.trains
        present = [name for name in self.railway.type_named if (trains["type"] == name).any()]
        groups = [(name, trains[trains["type"] == name]) for name in present] + [("all", trains)]
        rows = []
        for name, group in groups:
            low, high = delay_interval(group) or (np.nan,) * 2
            means = group[["free_run_h", "delay_h", "meets", "passes", "overtaken"]].mean()
            interval = {"delay_low_h": low, "delay_high_h": high}
            rows.append({"type": name, "trains": len(group), **means[:2], **interval, **means[2:]})
        return pd.DataFrame(rows)

    def delay_by_cause(self) -> pd.DataFrame:
        """Mean hours for each train type (rows) and cause. What no wait explains is lost in
        regaining speed, through switches, or to running-time variation."""
        trains = self.records.trains.groupby("type")["delay_h"].agg(["size", "mean"])
        waits = self.records.waits.groupby(["type", "cause"])["wait_h"].sum().unstack()
        causes = waits.reindex(trains.index).fillna(0).div(trains["size"], axis="index")
        causes[REGAINING_SPEED] = (trains["mean"] - causes.sum(axis="columns")).clip(lower=0)
        return causes.loc[[name for name in self.railway.type_named if name in causes.index]]

    def carried_per_day(self) -> dict[str, float]:
        """The trains a day that each link let in, from its first counted train to its last."""
        entries = self.records.runs.groupby(["link", "replication"])["enter_h"].agg(
            ["size", "min", "max"]
        )
        rates = 24 * entries["size"] / (entries["max"] - entries["min"]).clip(lower=1)
        return rates.groupby("link").mean().to_dict()

    def observation(self) -> Observation:
        trains, delay_h = by_stream(self.railway, self.records.runs)
        weight = 1 if self.railway.is_random else _EXACT_EVIDENCE
        evidence = {link: weight * count for link, count in trains.items()}
        return Observation(
            link_mixes(self.railway, self.checked.plan), evidence, delay_h, self.saturated_links
        )

    def figures(self) -> Figures:
        """For the summary of a simulation or of a verification."""
        return {
            "replications": self.replications,
            **punctuality_figures(self.arrivals),
            "saturated": bool(self.evidence.saturation),
            "saturated_links": self.saturated_links,
        }

    def tables(self) -> Tables:
        records = dict(vars(self.records))
        if records["occupancy"].empty:
            del records["occupancy"]
        named = records | {"delays": self.delays()}
        named |= {"punctuality": punctuality(self.arrivals)} if len(self.arrivals) else {}
        return {name: in_units(table, self.railway.metric) for name, table in named.items()}

    def __getstate__(self) -> dict[str, object]:
        """A user's dispatcher may not pickle, and is needed only for the first days."""
        return vars(self) | ({"first_days": self.first_days, "policy": None} if self.policy else {})

    @cached_property
    def first_days(self) -> Records:
        """The start of the first replication again, traced, for the time-distance diagram."""
        settings = self.railway.settings
        short = settings.model_copy(update={"days": min(settings.days, 2)})
        railway = replace(self.railway, settings=short)
        return replicate(railway, self.checked.plan, self.seed, policy=self.policy, trace=True)


def by_stream(railway: Railway, runs: pd.DataFrame) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """By link and stream: the trains seen, and their mean delay."""
    numbers = {n: k for k, n in enumerate(railway.type_named)}
    stream = (2 * runs["type"].map(numbers) + (runs["direction"] == "reverse")).to_numpy(int)
    delay_h, trains, means = runs["delay_h"].to_numpy(), {}, {}
    for link, rows in runs.groupby("link").indices.items():
        trains[link] = np.bincount(stream[rows], minlength=2 * len(numbers)).astype(float)
        total_h = np.bincount(stream[rows], delay_h[rows], 2 * len(numbers))
        means[link] = total_h / np.maximum(trains[link], 1)
    return trains, means


def _totals(by_type: pd.Series) -> Floats:
    return by_type.groupby("replication").sum().to_numpy(float)


def delay_interval(trains: pd.DataFrame) -> Interval | None:
    return interval95(trains.groupby("replication")["delay_h"].mean(), least=0)


def replications_of(railway: Railway) -> int:
    return railway.settings.replications or (_REPLICATIONS if railway.is_random else 1)


def with_planned_traffic(railway: Railway) -> Railway:
    """Plans are made for the demand, so they are fitted and verified on it, not on a timetable
    that stands beside it."""
    return replace(railway, timetable=()) if railway.demand or railway.daily else railway


def simulate_plan(
    checked: CheckedRoutes, sampling: Sampling, earlier: RailwayRuns | None = None
) -> RailwayRuns:
    """The replications are added to those of `earlier`."""
    railway, ordinary, once = checked.scenario, None, None
    parts = [earlier.records] if earlier else []
    records = Records.joined(parts + sampling.run(replicate, railway, checked.plan))
    if railway.closures:
        reopened, untraced = replace(railway, closures=()), replace(sampling, trace=False)
        before = earlier.ordinary if earlier else None
        ordinary = simulate_plan(replace(checked, scenario=reopened), untraced, before)
        lead_h = 0 if railway.timetable else 24 * math.ceil(railway.settings.warmup_days)
        closed, usual = (
            Records.joined(untraced.run(replicate, each, checked.plan))
            .trains.groupby(["replication", "type"])["delay_h"]
            .sum()
            for each in costing_pair(railway, lead_h)
        )
        once = pd.concat([earlier.closure_delay_h if earlier else None, closed - usual])
    return RailwayRuns(checked, sampling.seed, sampling.policy, records, ordinary, once)
