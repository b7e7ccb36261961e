"""Calibrate, optimise and verify, until the simulator agrees with the plan's prediction."""

from dataclasses import replace

from meetpass.kinds import kind_named
from meetpass.results.steps import Model, Result, Verification
from meetpass.workflow.jobs import Job, SearchOptions
from scenarios.scenario import Scenario


def run_loop(
    scenario: Scenario, model: Model | None, search: SearchOptions, job: Job, trace: bool
) -> Result:
    """Each round is verified on seeds of its own, and what it sees refits the model for the next.

    If no round is confirmed, the plan that simulated best is returned. So it is after Ctrl-C, or
    in the first round the plan found so far, unverified.
    """
    kind = kind_named(scenario.kind)
    if model is None and not kind.keeps_own_times(scenario):
        model = kind.calibrate(scenario, job)
    rounds: list[tuple[Result, Verification]] = []
    result = None
    try:
        for number in range(1, scenario.settings.max_rounds + 1):
            result = kind.search(scenario, model, search, job, result)
            if result.summary.get("interrupted"):
                raise KeyboardInterrupt
            rounds.append(
                (result, verification := kind.verify(scenario, result, job, number, trace))
            )
            if verification.confirmed or number == scenario.settings.max_rounds:
                break
            if (model := kind.refit(result, verification, job)) is None:
                break
    except KeyboardInterrupt:
        if result is None:
            raise
        words = "before the loop had ended" if rounds else "before this plan was verified"
        best = _conclude(*min(rounds, key=_rank), len(rounds), job) if rounds else result
        summary = best.summary | {"interrupted": True}
        return replace(best, summary=summary, answer=(*best.answer, f"Interrupted {words}."))
    return _conclude(*min(rounds, key=_rank), len(rounds), job)


def _rank(tried: tuple[Result, Verification]) -> tuple[bool, bool, float, float]:
    result, verification = tried
    # Rounds have different random numbers, but each plan shares its own with its baseline.
    baseline_cost = getattr(verification, "simulated_baseline_cost", 0)
    return (
        not verification.confirmed,
        bool(result.violations or verification.saturated),
        # A late car costs little more than a punctual one, so cost alone would never keep slack.
        -round(getattr(verification, "on_time_share", 0), 2),
        verification.simulated_cost - baseline_cost,
    )


def _conclude(result: Result, verification: Verification, rounds: int, job: Job) -> Result:
    """A result with its verification, whose summary may add to the result's."""
    kind, details = kind_named(result.summary["kind"]), (result._detail, verification._detail)
    figures = {"verification": verification.summary["verification"] | {"rounds": rounds}}
    summary = result.summary | verification.summary | job.summary(result.summary["kind"]) | figures
    return replace(
        result,
        summary=summary,
        answer=kind.answer(summary, *details),
        tables=result.tables | verification.tables,
        verification=verification,
        _page=lambda output: kind.page(output, *details),
    )
