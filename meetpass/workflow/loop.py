"""Calibrate, optimise and verify, until the simulator agrees with the plan's prediction."""

from dataclasses import replace

from meetpass.workflow.jobs import Job, SearchOptions
from meetpass.workflow.kind import Kind
from meetpass.workflow.outcomes import C, Calibrated, M, P, Planned, R, S
from meetpass.workflow.steps import interrupted, search, verify
from meetpass.workflow.verdict import Doubt


def run_loop(
    kind: Kind[S, P, M, C, R],
    scenario: S,
    model: Calibrated[S, M] | None,
    options: SearchOptions,
    job: Job,
    trace: bool,
) -> Planned[S, M, C, R]:
    """Each round is verified on seeds of its own, and what it sees refits the model for the next.

    If no round is confirmed, the plan that simulated best is returned. So it is after Ctrl-C, or
    in the first round the plan found so far, unverified.
    """
    if model is None and not kind.keeps_own_times(scenario):
        model = kind.calibrate(scenario, job)
    rounds: list[Planned[S, M, C, R]] = []
    planned = None
    try:
        for number in range(1, scenario.settings.max_rounds + 1):
            planned = search(kind, scenario, model, options, job, rounds)
            if planned.figures.get("interrupted"):
                raise KeyboardInterrupt
            verified = verify(kind, planned, job, number, trace)
            rounds.append(replace(planned, verified=verified))
            # A better fit cannot find room for traffic that the search had to leave.
            settled = set(verified.verdict.doubts) <= {Doubt.LEFT_BEHIND}
            if settled or number == scenario.settings.max_rounds:
                break
            if (model := kind.refit(planned, verified.runs, verified.baseline_runs)) is None:
                break
    except KeyboardInterrupt:
        if planned is None:
            raise
        return interrupted(_best(rounds) if rounds else planned)
    return _best(rounds)


def _best(rounds: list[Planned[S, M, C, R]]) -> Planned[S, M, C, R]:
    best = min(rounds, key=_rank)
    assert best.verified
    best.verified.figures["verification"]["rounds"] = len(rounds)
    return best


def _rank(planned: Planned[S, M, C, R]) -> tuple[bool, bool, float, float]:
    assert planned.verified
    verdict = planned.verified.verdict
    return (
        bool(verdict.doubts),
        bool(verdict.plan.violations or verdict.plan.saturation),
        # A late car costs little more than a punctual one, so cost alone would never keep slack.
        -round(verdict.plan.on_time_share, 2),
        # Rounds have different random numbers, but each plan shares its own with the baseline.
        float(-verdict.savings.mean() if verdict.baseline_comparable else verdict.costs.mean()),
    )
