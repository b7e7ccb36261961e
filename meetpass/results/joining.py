"""Join the data of each step to its answer and its page."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from meetpass.kinds import SomeModel, SomePlan
from meetpass.report import reporter, verdict
from meetpass.report.page import Page
from meetpass.results.steps import Model, Result, Verification, calibrated_of
from meetpass.version import __version__
from meetpass.workflow.jobs import Job
from meetpass.workflow.outcomes import Outcome

SUMMARY_FORMAT = 1
T = TypeVar("T", bound=Outcome)


def joined(
    job: Job,
    kind: str,
    outcome: T,
    tell: Callable[[T], Iterable[str]],
    page: Callable[[T], Page],
    saved: Outcome | None = None,
) -> dict[str, Any]:
    """The fields that every result has. `saved` has its figures, tables and notes, where they are
    not the outcome's own."""
    saved = saved or outcome
    head = {
        "format": SUMMARY_FORMAT,
        "version": __version__,
        "command": job.command,
        "kind": kind,
        "seed": job.seed,
        "seconds": round(time.perf_counter() - job.started, 2),
    } | ({"resumed_pieces": job.workers.resumed} if job.workers.resumed else {})
    return {
        "summary": head | saved.figures,
        "answer": tuple(tell(outcome)),
        "tables": dict(saved.tables),
        "notes": saved.notes,
        "_page": partial(page, outcome),
    }


def model_of(job: Job, model: SomeModel) -> Model:
    own = reporter.reporter_named(kind := model.fitted.kind)
    return Model(**joined(job, kind, model, own.tell_model, own.model_page), _calibrated=model)


def verification_of(job: Job, planned: SomePlan) -> Verification:
    found = planned.verified
    assert found
    kind, tell = planned.scenario.kind, partial(reporter.of_plan, with_prediction=False)
    doubts = verdict.doubts(reporter.formatter_of(planned.scenario), found.verdict)
    figures = found.figures | {"verification": found.figures["verification"] | {"doubts": doubts}}
    saved = Outcome(figures, found.tables, found.notes)
    return Verification(
        **joined(job, kind, planned, tell, reporter.reporter_named(kind).plan_page, saved)
    )


def result_of(job: Job, planned: SomePlan, model: Model | None) -> Result:
    """`model` is the caller's, which the result holds unless a fit took its place."""
    kind = planned.scenario.kind
    parts = joined(job, kind, planned, reporter.of_plan, reporter.reporter_named(kind).plan_page)
    if planned.model is not (model and calibrated_of(model)):
        model = model_of(job, planned.model) if planned.model else None
    if verification := verification_of(job, planned) if planned.verified else None:
        parts["summary"] |= verification.summary
        parts["tables"] |= verification.tables
        parts["notes"] = verification.notes
    return Result(**parts, model=model, verification=verification, _planned=planned)
