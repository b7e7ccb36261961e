"""The cases of a study, and the pieces of work on each.

A case holds its base and its changes, never a copy, so that a thousand take little memory.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from calibrate.model import SavedModel
from meetpass.kinds import kind_named
from meetpass.parallel.workers import Workers
from meetpass.results.steps import Model
from meetpass.studies.loading import changed, has_same_plan
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.measures import Measures
from scenarios.faults import Fault, InputError
from scenarios.io.settings import Entry
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Case:
    label: str = field(compare=False)
    base: Scenario
    changes: tuple[tuple[str, str], ...] = ()
    plan: Any = None
    """The base's, which is carried over, or else the case's own."""
    own_plan: bool = False
    fitted: SavedModel | None = field(default=None, hash=False)

    @property
    def scenario(self) -> Any:
        return _scenario(self.base, self.changes)

    @property
    def model(self) -> Model | None:
        if self.fitted is None:
            return None
        return kind_named(self.base.kind).model_of(self.fitted, None, Job("study", 1, Workers(1)))


@lru_cache(maxsize=2)
def _scenario(base: Scenario, changes: tuple[tuple[str, str], ...]) -> Any:
    try:
        return changed(base, [Entry("the change", None, key, text) for key, text in changes])
    except InputError as error:
        # A fault in a table that was made here would otherwise point at nothing of the user's.
        words = ", ".join(f"{key}={text}" for key, text in changes)
        faults = (Fault(f"with {words}", f.problem, f.fix, None, f.column) for f in error.faults)
        raise InputError(*faults) from error


def measure_case(case: Case, seed: tuple[int, ...], number: int) -> Measures:
    steps, scenario, model = kind_named(case.base.kind).what_if, case.scenario, case.model
    plan = case.plan
    if case.changes and not case.own_plan:
        held = has_same_plan(case.base, scenario)
        plan = steps.carry(scenario, plan) if held else steps.today(scenario, model)
    return steps.measure(scenario, plan, model, seed, number)


class Found(NamedTuple):
    plan: Any
    table: pd.DataFrame
    figures: dict[str, Any]


def plan_case(case: Case, search: SearchOptions, seed: int, may_refit: bool) -> Found:
    kind, scenario, model = kind_named(case.base.kind), case.scenario, case.model
    job = Job("optimize", seed, Workers(1))
    unsuited = model is None or (may_refit and not kind.what_if.suits(scenario, model))
    if kind.needs_model(scenario) and unsuited:
        model = kind.calibrate(scenario, job)
    result = kind.search(scenario, model, search, job, None)
    if result.summary.get("interrupted"):
        raise KeyboardInterrupt
    figures = {"status": result.status, "predicted_cost": result.cost, "gap": result.gap}
    return Found(kind.plan_of(scenario, result), result.plan, figures)
