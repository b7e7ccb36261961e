"""Calibrate, optimise and verify, until the simulator agrees with the plan's prediction."""

from dataclasses import replace
from typing import Any

from meetpass.jobs import Job, Search
from meetpass.kinds import KINDS
from meetpass.model import Model
from meetpass.results import Result, Verification


def model_for(scenario: Any, model: Model | None, job: Job) -> Model | None:
    """The model given, else none where the scenario has its own times, else a new one."""
    kind = KINDS[scenario.kind]
    return kind.calibrate(scenario, job) if model is None and kind.needs_model(scenario) else model


def run_loop(scenario: Any, model: Model | None, search: Search, job: Job, trace: bool) -> Result:
    """Each round is verified on seeds of its own, and what it sees refits the model for the next.

    If no round is confirmed, the plan that simulated best is returned. Ctrl-C returns the latest
    plan, unverified.
    """
    kind = KINDS[scenario.kind]
    model = model_for(scenario, model, job)
    rounds: list[tuple[Result, Verification]] = []
    result = None
    for number in range(1, scenario.settings.max_rounds + 1):
        result = kind.optimize(scenario, model, search, job, result)
        if result.summary.get("interrupted"):
            return result
        try:
            verification = kind.verify(scenario, result, job, number, trace)
        except KeyboardInterrupt:
            words = "Interrupted: this plan has not been verified."
            summary = result.summary | {"interrupted": True}
            return replace(result, summary=summary, answer=(*result.answer, words))
        rounds.append((result, verification))
        model = None if verification.confirmed else kind.refit(result, verification, job)
        if model is None:
            break
    return kind.conclude(*min(rounds, key=_rank), len(rounds), job)


def _rank(tried: tuple[Result, Verification]) -> tuple[bool, bool, float]:
    result, verification = tried
    unfit = bool(result.violations or verification.summary["verification"]["saturated_links"])
    # Rounds have different trains, but each saving is measured on the same ones as its baseline.
    return (
        not verification.confirmed,
        unfit,
        verification.simulated_cost - verification.simulated_baseline_cost,
    )
