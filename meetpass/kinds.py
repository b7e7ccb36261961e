"""The steps behind each kind of scenario. A new kind adds one entry to `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from calibrate.model import SavedModel
from meetpass.report.page import Page
from meetpass.report.summary import Figures, Sentences
from meetpass.results.steps import Model, Result, Simulation, Verification
from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.measures import WhatIf
from opt.signals import defer_interrupt
from scenarios.io.sources import Source


@dataclass(frozen=True)
class Kind:
    """The first argument of each step is a scenario of this kind, or a result for one."""

    read: Callable[[Source], Any]
    read_plan: Callable[[Any, Any], Any]
    """From a file, a folder, a DataFrame, or a mapping of DataFrames if it has several tables."""
    simulate: Callable[..., Simulation]
    """Its plan is None for today's, here and in `evaluate`."""
    calibrate: Callable[[Any, Job], Model]
    saved_model: type[SavedModel]
    model_of: Callable[[Any, Any, Job], Model]
    """From a saved model, and its scenario or None."""
    methods: tuple[str, ...]
    optimize: Callable[[Any, Model | None, SearchOptions, Job, Result | None], Result]
    evaluate: Callable[[Any, Any, Model | None, Job], Result]
    export: Callable[[Result, Path], None]
    verify: Callable[[Any, Result, Job, int, bool], Verification]
    refit: Callable[[Result, Verification, Job], Model | None]
    """A better model from what verification saw, or None where that could not help."""
    answer: Callable[[Figures, Any, Any], Sentences]
    """Of the loop: from its summary, and the details of its result and its verification."""
    page: Callable[[Any, Any, Any], Page]
    """Likewise, from the result itself and those two details."""
    what_if: WhatIf
    needs_model: Callable[[Any], bool] = lambda _: False
    """Whether the scenario gives no times of its own."""
    keeps_own_times: Callable[[Any], bool] = lambda _: False
    """Whether even the loop fits none."""
    plan_tables: tuple[str, ...] = ("plan",)

    def search(
        self,
        scenario: Any,
        model: Model | None,
        search: SearchOptions,
        job: Job,
        earlier: Result | None,
    ) -> Result:
        """`optimize`, which Ctrl-C at any point cuts short and does not lose."""
        with defer_interrupt() as interrupt:
            result = self.optimize(scenario, model, search, job, earlier)
        return (
            replace(result, summary=result.summary | {"interrupted": True})
            if interrupt.received
            else result
        )

    def plan_of(self, scenario: Any, result: Result) -> Any:
        tables = {name: result.tables[name] for name in self.plan_tables}
        return self.read_plan(scenario, tables if len(tables) > 1 else result.plan)


# Each kind is imported when it is first used, so that a command loads only its own.
def _routing() -> Kind:
    from calibrate.routing.model import FittedModel
    from meetpass.report.routing import pages, wording
    from meetpass.workflow.routing import calibration, planning, simulation, verification
    from meetpass.workflow.routing.what_if import WHAT_IF
    from opt.routing.solve import METHODS
    from scenarios.railway.reading import read_plan

    return Kind(
        read=simulation.read,
        read_plan=read_plan,
        simulate=simulation.simulate,
        calibrate=calibration.calibrate,
        saved_model=FittedModel,
        model_of=calibration.model_of,
        methods=METHODS,
        optimize=planning.optimize,
        evaluate=planning.evaluate,
        export=planning.export,
        verify=verification.verify,
        refit=verification.refit,
        answer=wording.of_loop,
        page=pages.of_plan,
        what_if=WHAT_IF,
        needs_model=lambda railway: railway.settings.running_time == "simulated",
        keeps_own_times=lambda railway: railway.settings.running_time == "gorman",
    )


def _metro() -> Kind:
    from calibrate.metro.model import FittedModel
    from meetpass.report.metro import pages, wording
    from meetpass.workflow.metro import calibration, planning, simulation, verification
    from meetpass.workflow.metro.what_if import WHAT_IF
    from opt.metro.solve import METHODS
    from scenarios.metro.reading import read_metro, read_plan

    return Kind(
        read=read_metro,
        read_plan=read_plan,
        simulate=simulation.simulate,
        calibrate=calibration.calibrate,
        saved_model=FittedModel,
        model_of=calibration.model_of,
        methods=METHODS,
        optimize=planning.optimize,
        evaluate=planning.evaluate,
        export=planning.export,
        verify=verification.verify,
        refit=verification.refit,
        answer=wording.of_loop,
        page=pages.of_plan,
        what_if=WHAT_IF,
    )


def _freight() -> Kind:
    from calibrate.freight.model import FittedModel
    from meetpass.report.freight import pages, wording
    from meetpass.workflow.freight import calibration, planning, simulation, verification
    from meetpass.workflow.freight.times import needs_model
    from meetpass.workflow.freight.what_if import WHAT_IF
    from opt.freight.solve import METHODS
    from scenarios.freight.reading import read_plan

    return Kind(
        read=simulation.read,
        read_plan=read_plan,
        simulate=simulation.simulate,
        calibrate=calibration.calibrate,
        saved_model=FittedModel,
        model_of=calibration.model_of,
        methods=METHODS,
        optimize=planning.optimize,
        evaluate=planning.evaluate,
        export=planning.export,
        verify=verification.verify,
        refit=verification.refit,
        answer=wording.of_loop,
        page=pages.of_plan,
        what_if=WHAT_IF,
        needs_model=needs_model,
        plan_tables=("plan", "blocks", "trips"),
    )


KINDS = {"routing": _routing, "metro": _metro, "freight": _freight}


@cache
def kind_named(name: str) -> Kind:
    return KINDS[name]()
