"""Rank projects by the delay that they save for their cost, singly and within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from meetpass.studies.capacity.budget import best_sets
from meetpass.studies.capacity.experiment import PairedExperiment, ProjectSet, Saving
from meetpass.studies.capacity.racing import measure_afresh, race, rivals
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.outcomes import given
from scenarios.railway.projects import PlacedProject, UnitCosts

_ROUNDS = 3


class Choice(NamedTuple):
    """What a budget buys."""

    budget: float
    sets: list[ProjectSet]
    """All that were simulated, best first. Empty if nothing that it can pay for saves delay."""
    fresh: Saving | None


@dataclass(frozen=True)
class Ranking:
    experiment: PairedExperiment
    costs: dict[PlacedProject, float]
    savings: dict[PlacedProject, Saving]
    """Best for its cost first."""
    rivals: list[PlacedProject]
    """Those that the first does not clearly beat."""
    fresh: Saving
    """Of the first."""
    choice: Choice | None

    @property
    def top(self) -> PlacedProject:
        return next(iter(self.savings))

    @property
    def chosen(self) -> ProjectSet:
        """The budget's set; without a budget, the top project unless it saved nothing."""
        if self.choice:
            return self.choice.sets[0] if self.choice.sets else ()
        return (self.top,) if self.savings[self.top].mean_h > 0 else ()

    def cost_of(self, project_set: ProjectSet) -> float:
        return sum(self.costs[works] for works in project_set)

    def table(self) -> pd.DataFrame:
        rows = []
        for rank, (works, saving) in enumerate(self.savings.items(), start=1):
            siding, cost = works.siding, self.costs[works]
            rows.append(
                {"rank": rank, "project": works.project.name, "kind": works.kind}
                | {"link": siding.link, "start_mi": siding.start_mi, "end_mi": siding.end_mi}
                | {"new_track_mi": works.new_track_mi, "cost": cost}
                | {"cost_assumed": works.project.cost is None}
                | _columns(saving, cost)
                | {"may_be_best": rank == 1 or works in self.rivals}
                | {"chosen": works in self.chosen}
            )
        return pd.DataFrame(rows).round(6)

    def sets_table(self, sets: Sequence[ProjectSet]) -> pd.DataFrame:
        rows = (
            {
                "rank": rank,
                "projects": " + ".join(_names(project_set)),
                "cost": self.cost_of(project_set),
            }
            | _columns(self.experiment.saving(project_set), self.cost_of(project_set))
            | {"saving_apart_h": self._apart_h(project_set)}
            for rank, project_set in enumerate(sets, start=1)
        )
        return pd.DataFrame(rows).round(6)

    def _apart_h(self, project_set: ProjectSet) -> float:
        return sum(self.savings[works].mean_h for works in project_set)

    def figures(self) -> dict[str, Any]:
        top = {"project": self.top.project.name, "cost": self.costs[self.top]}
        top |= self.fresh.figures() | {"raced_saving_h": self.savings[self.top].mean_h}
        return given(
            {
                "projects": len(self.savings),
                "delay_h": self.experiment.todays_delay_h,
                "saturated": bool(self.experiment.saturated_today),
                "saturated_links": self.experiment.saturated_today,
                "top_project": top | {"rivals": _names(self.rivals)},
                "budget": self.choice and self._budget_figures(self.choice),
            }
        )

    def _budget_figures(self, choice: Choice) -> dict[str, Any]:
        chosen = self.chosen
        figures = {"limit": choice.budget, "projects": _names(chosen), "cost": self.cost_of(chosen)}
        if choice.fresh is None:
            return figures
        raced_h, apart_h = self.experiment.saving(chosen).mean_h, self._apart_h(chosen)
        earlier = {"raced_saving_h": raced_h, "saving_apart_h": apart_h}
        return figures | choice.fresh.figures() | earlier


def _names(projects: Sequence[PlacedProject]) -> list[str]:
    return [works.project.name for works in projects]


def yearly_hours_per_million(daily_h: float, cost: float) -> float:
    return 365 * daily_h / (cost / 1e6)


def _columns(saving: Saving, cost: float) -> dict[str, Any]:
    low_h, high_h = saving.interval_h
    return {
        "replications": len(saving.hours),
        "saving_h": saving.mean_h,
        "saving_low_h": low_h,
        "saving_high_h": high_h,
        "hours_per_million": yearly_hours_per_million(saving.mean_h, cost),
        "hours_per_million_low": yearly_hours_per_million(low_h, cost),
        "hours_per_million_high": yearly_hours_per_million(high_h, cost),
        "saving_per_year": round(saving.dollars.mean()),
        "verdict": saving.verdict,
    }


def rank(
    experiment: PairedExperiment,
    projects: Sequence[PlacedProject],
    rates: UnitCosts,
    budget: float | None,
    job: Job,
) -> Ranking:
    costs = {works: works.cost(rates) for works in projects}
    weights: dict[ProjectSet, float] = {(works,): 1 / cost for works, cost in costs.items()}
    order = race(experiment, weights, _ROUNDS, "Projects")
    # Taken now: the budget's search may run some of them again, which would unsettle the order.
    savings = {project_set[0]: experiment.saving(project_set) for project_set in order}
    # One that dropped out early shares few replications with the first, whose others count too.
    least = weights[order[0]] * experiment.saving(order[0]).interval_h[0]
    paired = rivals(experiment, weights, order[0])
    close = {s for s in paired if weights[s] * experiment.saving(s).interval_h[1] >= least}
    afresh = PairedExperiment(experiment.railway, job.seeds(Stream.STUDY, 2), job.workers)
    fresh = measure_afresh(afresh, order[0], experiment.saving(order[0]))
    choice = None
    if budget is not None:
        sets = best_sets(experiment, costs, budget)
        together = measure_afresh(afresh, sets[0], experiment.saving(sets[0])) if sets else None
        choice = Choice(budget, sets, together)
    return Ranking(experiment, costs, savings, [s[0] for s in order if s in close], fresh, choice)
