"""A plan simulated over several replications, and the figures drawn from its records."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from calibrate.routing.adjustment import Observation
from calibrate.routing.link_function import Floats
from meetpass.parallel.workers import Workers
from meetpass.workflow.intervals import interval95
from meetpass.workflow.routing.punctuality import daily_arrivals, punctuality
from scenarios.io.units import in_units
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import link_mixes, trains_by_flow
from sim.line.policy import Policy
from sim.line.records import Records
from sim.line.replication import replicate

REGAINING_SPEED = "regaining speed"
_REPLICATIONS = 8
_EXACT_EVIDENCE = 1000
"""A timetable with nothing left to chance is not a sample: each train counts this many times."""


@dataclass(frozen=True, eq=False)
class PlanRuns:
    railway: Railway
    plan: Plan
    seed: tuple[int, ...]
    policy: Policy | None
    records: Records

    @property
    def replications(self) -> int:
        return int(self.records.trains["replication"].nunique())

    @cached_property
    def saturated_links(self) -> list[str]:
        return self.records.saturated_links()

    @cached_property
    def daily(self) -> pd.DataFrame:
        """By replication: train-hours of delay a day, and the running cost of a year."""
        trains = self.records.trains
        means = (
            trains.assign(hours=trains["arrive_h"] - trains["ready_h"])
            .groupby(["replication", "origin", "destination", "type"])[["hours", "delay_h"]]
            .mean()
        )
        per_day, types = trains_by_flow(self.plan), self.railway.type_named
        count = np.array([per_day[key[1:]] for key in means.index])
        rate = np.array([types[key[-1]].cost_per_hour for key in means.index])
        totals = {
            "delay_h": count * means["delay_h"],
            "running": 365 * count * rate * means["hours"],
        }
        return pd.DataFrame(totals).groupby("replication").sum()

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
            low, high = interval95(group.groupby("replication")["delay_h"].mean()) or (np.nan,) * 2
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

    def by_stream(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """By link and stream: the trains seen, and their mean delay."""
        runs, numbers = self.records.runs, {n: k for k, n in enumerate(self.railway.type_named)}
        stream = (2 * runs["type"].map(numbers) + (runs["direction"] == "reverse")).to_numpy(int)
        delay_h, trains, means = runs["delay_h"].to_numpy(), {}, {}
        for link, rows in runs.groupby("link").indices.items():
            trains[link] = np.bincount(stream[rows], minlength=2 * len(numbers)).astype(float)
            total_h = np.bincount(stream[rows], delay_h[rows], 2 * len(numbers))
            means[link] = total_h / np.maximum(trains[link], 1)
        return trains, means

    def observation(self) -> Observation:
        trains, delay_h = self.by_stream()
        weight = 1 if self.railway.is_random else _EXACT_EVIDENCE
        evidence = {link: weight * count for link, count in trains.items()}
        return Observation(
            link_mixes(self.railway, self.plan), evidence, delay_h, self.saturated_links
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        records = dict(vars(self.records))
        if records["occupancy"].empty:
            del records["occupancy"]
        named = records | {"delays": self.delays()}
        named |= {"punctuality": punctuality(self.arrivals)} if len(self.arrivals) else {}
        return {name: in_units(table, self.railway.metric) for name, table in named.items()}

    def first_days(self) -> Records:
        """The start of the first replication again, traced, for the time-distance diagram."""
        settings = self.railway.settings
        short = settings.model_copy(update={"days": min(settings.days, 2)})
        railway = replace(self.railway, settings=short)
        return replicate(railway, self.plan, self.seed, policy=self.policy, trace=True)


def replications_of(railway: Railway) -> int:
    return railway.settings.replications or (_REPLICATIONS if railway.is_random else 1)


def with_planned_traffic(railway: Railway) -> Railway:
    """Plans are made for the demand, so they are fitted and verified on it, not on a timetable
    that stands beside it."""
    return replace(railway, timetable=()) if railway.demand or railway.daily else railway


def simulate_plan(
    railway: Railway,
    plan: Plan,
    seed: tuple[int, ...],
    replications: int,
    workers: Workers,
    label: str,
    *,
    policy: Policy | None = None,
    trace: bool = False,
    earlier: PlanRuns | None = None,
) -> PlanRuns:
    """`earlier` has the first of the replications, which are not run again."""
    pieces = [
        partial(replicate, railway, plan, seed, number, policy=policy, trace=trace)
        for number in range(earlier.replications + 1 if earlier else 1, replications + 1)
    ]
    parts = [*([earlier.records] if earlier else []), *workers.run(label, pieces)]
    return PlanRuns(railway, plan, seed, policy, Records.joined(parts))
