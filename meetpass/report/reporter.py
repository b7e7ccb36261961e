"""What the report of a kind supplies, and the order in which every answer is told."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Generic

from calibrate.model import SavedModel
from meetpass.kinds import SomePlan
from meetpass.report import verdict
from meetpass.report.page import Page
from meetpass.report.summary import Sentences, SummaryFormatter
from meetpass.workflow.outcomes import (
    C,
    Calibrated,
    Checked,
    Figures,
    M,
    Planned,
    R,
    Runs,
    S,
    Simulated,
)
from opt.results import Violation
from scenarios.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class Reporter(Generic[S, M, C, R]):
    """The functions that make pages are kept in results, so they are named ones, which pickle."""

    formatter: Callable[[S], SummaryFormatter]
    tell_simulation: Callable[[Simulated[R]], Sentences]
    tell_model: Callable[[Calibrated[S, M]], Sentences]
    tell_prediction: Callable[[Planned[S, M, C, R]], Sentences]
    tell_test: Callable[[Planned[S, M, C, R], Figures], Sentences]
    """From the figures of a verification: what agreed, to follow "Confirmed", and then the rest."""
    simulation_page: Callable[[Simulated[R]], Page]
    model_page: Callable[[Calibrated[S, M]], Page]
    plan_page: Callable[[Planned[S, M, C, R]], Page]


def reporter_named(kind: str) -> Reporter[Scenario, SavedModel, Checked, Runs]:
    return import_module(f"meetpass.report.{kind}.pages").REPORTER


def formatter_of(scenario: Scenario) -> SummaryFormatter:
    return reporter_named(scenario.kind).formatter(scenario)


def of_simulation(simulated: Simulated[Runs]) -> Iterator[str]:
    scenario, figures = simulated.runs.checked.scenario, simulated.figures
    said = formatter_of(scenario)
    yield from reporter_named(scenario.kind).tell_simulation(simulated)
    if saturation := simulated.runs.evidence.saturation:
        yield (
            f"The railway is saturated: {said.not_carried(saturation)}. So these figures worsen "
            "with the time simulated."
        )
    if "closure_cost" in figures:
        yield verdict.closures(said, figures["closure_cost"])
    yield from (*said.breaks(figures), *said.breaks(figures, baseline=True))


def of_plan(planned: SomePlan, *, with_prediction: bool = True) -> Iterator[str]:
    """The answer of `optimize`, `evaluate` and `run`; without the prediction, that of `verify`."""
    reporter, figures, verified = (
        reporter_named(planned.scenario.kind),
        planned.figures,
        planned.verified,
    )
    said, details = formatter_of(planned.scenario), list[str]()
    if verified:
        yield from verdict.cannot_carry(said, planned)
    if with_prediction and "method" in figures and figures["violations"]:
        yield "This method found no plan that keeps every rule."
    if verified:
        agreement, *details = reporter.tell_test(planned, verified.figures["verification"])
        yield from verdict.saving(said, planned, verified.verdict)
        yield verdict.judgement(said, verified.verdict, agreement)
        yield from verdict.caveats(said, planned, verified.verdict)
    yield from reporter.tell_prediction(planned) if with_prediction else said.breaks(figures)
    yield from details
    if not planned.unchanged:
        yield from () if verified else verdict.cannot_carry(said, planned)
        told = verdict.todays_shortfalls(planned)
        listed = (verified or planned).figures["baseline_violations"]
        rest = [each for each in (Violation(**own) for own in listed) if each not in told]
        yield from said.broken(said.baseline.capitalize() + " also" * bool(told), rest)
    if with_prediction and figures.get("interrupted"):
        yield "The search was interrupted, and this is its best plan so far."
