"""The cases of a study, and the tasks on each.

A case holds its base and its changes, never a copy, so that a thousand take little memory.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from calibrate.model import SavedModel
from meetpass.kinds import kind_named
from meetpass.loading import changed, has_same_plan
from meetpass.parallel.workers import Workers
from meetpass.workflow.jobs import Job, Sampling, SearchOptions
from meetpass.workflow.kind import Measures
from meetpass.workflow.outcomes import Checked, Figures
from meetpass.workflow.steps import search
from meetpass.workflow.verdict import Evidence
from scenarios.faults import Fault, InputError
from scenarios.io.settings import Entry
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Case:
    label: str = field(compare=False)
    base: Scenario
    changes: tuple[tuple[str, str], ...] = ()
    plan: object = None
    """The base's, which is carried over, or else the case's own."""
    own_plan: bool = False
    fitted: SavedModel | None = field(default=None, hash=False)

    @property
    def scenario(self) -> Scenario:
        return _scenario(self.base, self.changes)


@lru_cache(maxsize=2)
def _scenario(base: Scenario, changes: tuple[tuple[str, str], ...]) -> Scenario:
    try:
        return changed(base, [Entry("the change", None, key, text) for key, text in changes])
    except InputError as error:
        # A fault in a table that was made here would otherwise point at nothing of the user's.
        words = ", ".join(f"{key}={text}" for key, text in changes)
        faults = (Fault(f"with {words}", f.problem, f.fix, None, f.column) for f in error.faults)
        raise InputError(*faults) from error


@lru_cache(maxsize=2)
def _checked(case: Case) -> Checked:
    kind, scenario, plan, fitted = kind_named(case.base.kind), case.scenario, case.plan, case.fitted
    if not case.own_plan:
        fitted = fitted if fitted and kind.suits(scenario, fitted) else None
        if case.changes:
            plan = kind.carry(scenario, plan) if has_same_plan(case.base, scenario) else None
    return kind.check(scenario, plan, fitted)


class Replication(NamedTuple):
    measures: Measures
    evidence: Evidence


def measure_case(case: Case, seed: tuple[int, ...], number: int) -> Replication:
    kind = kind_named(case.base.kind)
    runs = kind.replicate(_checked(case), Sampling(seed, range(number, number + 1), Workers(1), ""))
    return Replication(
        {name: float(own) for name, own in kind.measure(runs).items()}, runs.evidence
    )


class CasePlan(NamedTuple):
    case: Case
    """With its own plan, and the model that it was made with."""
    table: pd.DataFrame
    figures: Figures


def plan_case(case: Case, options: SearchOptions, seed: int, may_refit: bool) -> CasePlan:
    kind, scenario, job = (
        kind_named(case.base.kind),
        case.scenario,
        Job("optimize", seed, Workers(1)),
    )
    model = kind.describe_model(case.fitted, None) if case.fitted else None
    if model is None or (may_refit and not kind.suits(scenario, model.fitted)):
        model = kind.fit_missing_times(scenario, job) or model
    planned = search(kind, scenario, model, options, job)
    if (found := planned.figures).get("interrupted"):
        raise KeyboardInterrupt
    own = replace(
        case, plan=planned.chosen.plan, own_plan=True, fitted=model.fitted if model else None
    )
    figures = {"status": found["status"], "predicted_cost": found["cost"], "gap": found.get("gap")}
    return CasePlan(own, planned.tables["plan"], figures)
