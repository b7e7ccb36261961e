"""The interface of a kind of scenario: the steps that it supplies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeAlias

import pandas as pd

from meetpass.workflow.jobs import Job, Sampling, SearchOptions
from meetpass.workflow.outcomes import C, Calibrated, M, Outcome, P, Planned, R, S
from scenarios.io.sources import Source

PlanTables: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame] | str | Path
"""A plan's tables, or the file or folder that holds them."""
Measures = dict[str, float]
"""Of one replication. A name's suffix is its unit, and `name:part` is that of one part."""


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[S, P, M, C, R]):
    """Generic in its Scenario, Plan, fitted Model, Checked plan and simulated Runs.

    Wherever a plan may be None, that stands for today's.
    """

    read: Callable[[Source], S]
    read_plan: Callable[[S, PlanTables], P]
    plan_tables: tuple[str, ...] = ("plan",)

    saved_model: type[M]
    calibrate: Callable[[S, Job], Calibrated[S, M]]
    lacks_times: Callable[[S], bool] = lambda _: False
    fit_lacking: Callable[[S, Job], Calibrated[S, M]] | None = None
    """A fit of only those times, if it differs from `calibrate`."""
    describe_model: Callable[[M, S | None], Calibrated[S, M]]
    keeps_own_times: Callable[[S], bool] = lambda _: False
    """Whether even the loop fits none."""
    simulates_without_times: bool = True
    suits: Callable[[S, M], bool] = lambda *_: True
    """Whether a model that was fitted to a base serves its variant."""

    check: Callable[[S, P | None, M | None], C]
    """Cost a plan and check its rules, to be simulated."""
    evaluate: Callable[[S, P | None, Calibrated[S, M] | None], Planned[S, M, C, R]]
    methods: tuple[str, ...]
    optimize: Callable[
        [S, Calibrated[S, M] | None, SearchOptions, Job, Sequence[Planned[S, M, C, R]] | None],
        Planned[S, M, C, R],
    ]
    """Its last argument is the loop's earlier rounds, or None outside the loop."""
    export: Callable[[C, Path], None]
    carry: Callable[[S, P], P]
    """A plan that was made for a base, as it would be run on its variant."""
    follow: Callable[[S], S] = lambda scenario: scenario
    """A variant with its own plan of today carried over."""

    replications: Callable[[S], int]
    is_random: Callable[[S], bool] = lambda _: True
    replicate: Callable[[C, Sampling], R]
    refine: Callable[[R, Sampling], R] = lambda runs, _: runs
    """More replications, where noise would otherwise decide the verdict."""
    describe_runs: Callable[[R], Outcome]
    """The figures and tables of `simulate`."""
    describe_test: Callable[[Planned[S, M, C, R], R, R | None, R | None], Outcome]
    """Those of `verify`, from the runs of the plan, the baseline and the plan without slack."""
    measure: Callable[[R], Measures]
    """Those of a what-if study, the one that matters most first."""
    refit: Callable[[Planned[S, M, C, R], R, R | None], Calibrated[S, M] | None]
    """A better model from the runs of the plan and the baseline, or None if none could help."""

    def fit_missing_times(self, scenario: S, job: Job) -> Calibrated[S, M] | None:
        """None where the scenario gives all its times."""
        fit = self.fit_lacking or self.calibrate
        return fit(scenario, job) if self.lacks_times(scenario) else None

    def plan_in(self, scenario: S, tables: Mapping[str, pd.DataFrame]) -> P:
        """The plan among a result's tables, read as they are now."""
        own = {name: tables[name] for name in self.plan_tables}
        return self.read_plan(scenario, own if len(own) > 1 else own["plan"])
