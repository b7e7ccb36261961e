"""Check a metro plan on the times at hand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibrate.metro.model import FittedModel
from calibrate.metro.times import Times
from meetpass.workflow.metro.times import times_for
from meetpass.workflow.outcomes import Calibrated, Checked
from opt.metro.checker import Costing, check_plan
from opt.results import Violation
from scenarios.faults import Fault, InputError
from scenarios.metro.model import Metro, Plan, plan_in

MetroModel = Calibrated[Metro, FittedModel]


@dataclass(frozen=True, eq=False)
class CheckedServices(Checked):
    scenario: Metro
    plan: Plan
    costing: Costing
    times: Times

    @property
    def can_run(self) -> bool:
        return all(plan_in(self.plan, part.period) for part in self.scenario.parts)

    @property
    def left_behind(self) -> tuple[Violation, ...]:
        return self.broken("unserved")

    @property
    def overloads(self) -> tuple[Violation, ...]:
        """Of trains, the worst first. A crowded platform still empties."""
        rows = self.costing.segments[["period", "from", "to"]].to_numpy()
        segments = {place(*row) for row in rows}
        full = (each for each in self.broken("overload") if each.where in segments)
        return tuple(sorted(full, key=lambda each: each.limit - each.value))

    def trips(self, journeys: pd.DataFrame) -> pd.Series:
        """For each row, the passengers of its whole period."""
        hours = journeys["period"].map({p.name: p.hours for p in self.scenario.periods})
        return journeys["passengers_per_hour"] * hours.astype(float).fillna(1)

    def mean(self, column: str) -> float:
        """Over the passengers who have a journey."""
        known = self.costing.journeys[np.isfinite(self.costing.journeys[column])]
        return float(np.average(known[column], weights=self.trips(known))) if len(known) else 0.0


def place(period: str | None, *names: str) -> str:
    """As the checker names a segment."""
    return " > ".join(names) + f" in {period}" * bool(period)


def check(metro: Metro, plan: Plan | None, fitted: FittedModel | None) -> CheckedServices:
    return checked_on(metro, times_for(metro, fitted)[0], plan)


def checked_on(metro: Metro, times: Times, plan: Plan | None) -> CheckedServices:
    if plan is None and not metro.plan:
        fix = "add it with the columns pattern and trains, give one with --plan, or optimize first"
        raise InputError(Fault("plan.csv", "the scenario has no plan of today", fix))
    plan = metro.plan if plan is None else plan
    return CheckedServices(metro, plan, check_plan(metro, times, plan), times)
