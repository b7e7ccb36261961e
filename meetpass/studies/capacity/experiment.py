"""Simulate sets of projects beside today's track, all with the same trains."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from calibrate.routing.link_function import Floats
from meetpass.parallel.workers import Workers
from meetpass.studies.capacity.traffic import counted_days, first_replications
from meetpass.workflow.intervals import interval_or_value
from opt.capacity.candidates import Waits
from opt.capacity.knapsack import ProjectSet
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import baseline_plan
from scenarios.railway.projects import built
from sim.line.replication import replicate

TODAY: ProjectSet = ()

_REPLICATIONS_A_TASK = 4
"""New track needs its running times worked out, which takes as long as a replication."""
_DECIMALS = 4
"""Moving a signal shifts a free run by less than this many hours, which is no saving."""


class ProjectOutcome(NamedTuple):
    """What one replication says."""

    delay_h: float
    """Train-hours a day."""
    delay_cost: float
    """A year, at each type's cost per hour."""
    saturated_links: list[str]
    waits: Waits


def outcomes(
    railway: Railway, plan: Plan, seed: tuple[int, ...], replications: range, with_waits: bool
) -> list[ProjectOutcome]:
    rates = {train_type.name: train_type.cost_per_hour for train_type in railway.train_types}
    found = []
    for replication in replications:
        records = replicate(railway, plan, seed, replication + 1)
        daily_h = records.trains["delay_h"] / counted_days(railway)
        cost = 365 * daily_h @ records.trains["type"].map(rates)
        waits = records.waits.groupby(["link", "at_mi"])["wait_h"].sum() if with_waits else {}
        found.append(
            ProjectOutcome(
                float(daily_h.sum()), float(cost), records.saturated_links(), dict(waits)
            )
        )
    return found


@dataclass(frozen=True, eq=False)
class Saving:
    """Today's delay less a project set's, by replication."""

    hours: Floats
    """Train-hours a day."""
    dollars: Floats
    """A year."""

    @property
    def mean_h(self) -> float:
        return float(self.hours.mean())

    @property
    def error_h(self) -> float:
        """The standard error of the mean."""
        count = len(self.hours)
        return float(self.hours.std(ddof=1) / np.sqrt(count)) if count > 1 else 0.0

    @property
    def interval_h(self) -> tuple[float, float]:
        return interval_or_value(self.hours)

    @property
    def verdict(self) -> Literal["saves", "adds delay", "no change", "within the noise"]:
        low_h, high_h = self.interval_h
        if low_h > 0 or high_h < 0:
            return "saves" if low_h > 0 else "adds delay"
        return "within the noise" if self.hours.any() else "no change"

    def figures(self) -> dict[str, Any]:
        return {
            "replications": len(self.hours),
            "saving_h": self.mean_h,
            "saving_ci95": self.interval_h,
            "saving_per_year": float(self.dollars.mean()),
            "verdict": self.verdict,
        }


class PairedExperiment:
    """Keeps every outcome on one stream of seeds, so that none is simulated twice."""

    def __init__(self, railway: Railway, seed: tuple[int, ...], workers: Workers) -> None:
        self.railway, self.first = railway, first_replications(railway)
        self._plan, self._seed, self._workers = baseline_plan(railway), seed, workers
        self._outcomes: dict[ProjectSet, list[ProjectOutcome]] = defaultdict(list)

    def run(self, label: str, project_sets: Iterable[ProjectSet], replications: int) -> None:
        """Bring these project sets, and today's track, up to so many replications."""
        owners, tasks = [], []
        for project_set in dict.fromkeys([TODAY, *project_sets]):
            simulate = partial(outcomes, built(self.railway, project_set), self._plan, self._seed)
            for start in range(
                len(self._outcomes[project_set]), replications, _REPLICATIONS_A_TASK
            ):
                numbers = range(start, min(start + _REPLICATIONS_A_TASK, replications))
                owners.append(project_set)
                tasks.append(
                    partial(simulate, numbers, project_set == TODAY and start < self.first)
                )
        if tasks:
            for project_set, found in zip(owners, self._workers.run(label, tasks), strict=True):
                self._outcomes[project_set] += found

    def saving(self, project_set: ProjectSet) -> Saving:
        pairs = list(zip(self._outcomes[TODAY], self._outcomes[project_set], strict=False))
        hours = np.array([today.delay_h - new.delay_h for today, new in pairs]).round(_DECIMALS)
        dollars = np.array([today.delay_cost - new.delay_cost for today, new in pairs])
        return Saving(hours + 0.0, dollars.round() + 0.0)

    @property
    def todays_delay_h(self) -> float:
        return float(np.mean([outcome.delay_h for outcome in self._outcomes[TODAY]]))

    @property
    def saturated_today(self) -> list[str]:
        """The links with queues, if half of the replications have any."""
        queues = [outcome.saturated_links for outcome in self._outcomes[TODAY]]
        often = 2 * sum(map(bool, queues)) >= len(queues)
        return sorted(set().union(*queues)) if often else []

    @property
    def todays_waits(self) -> Waits:
        total: Counter[tuple[str, float]] = Counter()
        for outcome in self._outcomes[TODAY]:
            total.update(outcome.waits)
        return dict(total)
