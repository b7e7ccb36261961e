"""A verdict in plain sentences, and on the cards at the head of a report."""

from collections.abc import Iterator

from meetpass.kinds import SomePlan
from meetpass.report.page import Fact
from meetpass.report.summary import SummaryFormatter
from meetpass.report.words import at_most, share
from meetpass.workflow.intervals import interval95
from meetpass.workflow.verdict import Doubt, Evidence, Verdict
from opt.results import Violation
from scenarios.words import count

_TESTED = {"delay_h": ("delay", " train-hours a day"), "journey_min": ("mean journey", " minutes")}
_UNCOSTED = {
    "fuel": "fuel (the plan changes weight times distance by {change:+.1%})",
    "locomotives": "bringing locomotives back (trains with no return go from {0:.0f} to {1:.0f})",
    "other_trains": "delay to other trains (runs over their links go from {0:.0f} to {1:.0f})",
    "car_miles": "moving cars (the plan changes their distance by {change:+.1%})",
    "car_hours": "cars' time (the plan changes it by {change:+.1%})",
    "train_km": "running trains (the plan changes their distance by {change:+.1%})",
    "trains": "the fleet (trains in service go from {0:.0f} to {1:.0f})",
    "passenger_h": "passengers' time (the plan changes it by {change:+.1%})",
}


def doubts(said: SummaryFormatter, verdict: Verdict) -> tuple[str, ...]:
    plan = verdict.plan
    words = {
        Doubt.BROKEN_RULE: "the plan breaks a rule",
        Doubt.LEFT_BEHIND: said.not_carried(plan.left_behind),
        Doubt.SATURATED: said.not_carried(plan.saturation),
        Doubt.LATE: f"{share(plan.on_time_share)} of cars are on time, short of the "
        f"{plan.on_time_target_pct:g}% wanted",
        Doubt.MISPREDICTED: _miss(said, plan),
        Doubt.DEARER: "the plan costs more than the baseline in simulation",
    }
    return tuple(words[doubt] for doubt in verdict.doubts)


def _miss(said: SummaryFormatter, found: Evidence) -> str:
    what, unit = _TESTED.get(found.tested, ("cost", ""))
    write = "{:,.2f}".format if unit else said.money
    noise = interval95(found.simulated)
    may_be_noise = bool(noise and noise[0] <= found.predicted <= noise[1])
    return (
        f"the predicted {what} of {write(found.predicted)}{unit} is not within "
        f"{found.tolerance_pct:g}% of the simulated {write(found.simulated.mean())}"
        + ", though that may be noise, which more days would reduce"
        * may_be_noise
    )


def todays_shortfalls(planned: SomePlan) -> tuple[Violation, ...]:
    if planned.verified and planned.verified.verdict.baseline:
        return planned.verified.verdict.baseline.shortfalls
    return (*planned.baseline.left_behind, *planned.baseline.overloads) if planned.baseline else ()


def cannot_carry(said: SummaryFormatter, planned: SomePlan) -> Iterator[str]:
    if shortfalls := todays_shortfalls(planned):
        whose = said.baseline.capitalize()
        yield f"{whose} cannot carry all the traffic: {said.not_carried(shortfalls)}."
        yield "So it has no cost to compare with, and no saving is stated."


def saving(said: SummaryFormatter, planned: SomePlan, verdict: Verdict) -> Iterator[str]:
    """What the plan saves, or else what it costs, or else why neither can be said."""
    cost = f"{said.money(verdict.costs.mean())} {said.span}"
    if verdict.plan.shortfalls:
        if not planned.unchanged:
            also = " either." if todays_shortfalls(planned) else ", so no saving is stated."
            yield f"The plan does not carry all the traffic{also}"
    elif planned.unchanged:
        yield f"The plan is {said.baseline}, so it saves nothing. In simulation it costs {cost}."
    elif verdict.baseline_comparable and verdict.plan.violations:
        yield f"The plan breaks a rule, so no saving is stated. In simulation it costs {cost}."
    elif not (verdict.baseline and verdict.states_saving):
        alone = " There is no plan of today to compare it with." * (planned.baseline is None)
        yield f"In simulation the plan carries all the traffic, and costs {cost}.{alone}"
    else:
        amount, today = verdict.savings.mean(), verdict.baseline.cost.mean()
        low, high = verdict.saving_ci95
        interval = f" (95% interval of the saving: {_interval(said, verdict)})"
        yield (
            f"In simulation the plan {'saves' if amount >= 0 else 'loses'} "
            f"{said.money(abs(amount))} {said.span}"
            + (f" ({abs(amount) / today:.1%})" if today else "")
            + f" on {said.baseline}{interval * (low < high)}."
            + " That is within the noise." * (low < 0 < high)
        )


def _interval(said: SummaryFormatter, verdict: Verdict) -> str:
    low, high = verdict.saving_ci95
    return f"{said.money(low)} to {said.money(high)}" if low < high else ""


def judgement(said: SummaryFormatter, verdict: Verdict, agreement: str) -> str:
    words = f"{verdict.word.capitalize()}: {'; '.join(doubts(said, verdict)) or agreement}."
    rerun = " This scenario leaves nothing to chance, so running it again is not fresh evidence."
    return words + rerun * (not verdict.is_random)


def caveats(said: SummaryFormatter, planned: SomePlan, verdict: Verdict) -> Iterator[str]:
    if verdict.plan.closure_cost is not None:
        yield closures(said, verdict.plan.closure_cost)
    if planned.unchanged or not (verdict.baseline and verdict.states_saving):
        return
    if left_out := [
        _UNCOSTED[name].format(before, now, change=now / (before or now) - 1)
        for name, (before, now) in verdict.left_out.items()
    ]:
        yield f"The saving leaves out the cost of {', and of '.join(left_out)}."
    if verdict.baseline.mispredicted:
        yield f"For {said.baseline}, {_miss(said, verdict.baseline)}."
    if verdict.may_cost_more and verdict.saving_ci95[1] < 0:
        yield f"The loss is not held against the plan, because {said.baseline} breaks a rule."


def closures(said: SummaryFormatter, cost: float, whose: str = "The closures") -> str:
    return (
        f"{whose} cost {said.money(cost)}, once, however many days are simulated. Delay and "
        "punctuality are means over those days, so closures weigh less in a longer run."
    )


def facts(said: SummaryFormatter, planned: SomePlan) -> Iterator[Fact]:
    """The head of a plan's report."""
    figures, verified = planned.figures, planned.verified
    baseline = figures.get("baseline_cost") if planned.comparable else None
    if baseline is None and planned.baseline:
        why = "the plan cannot be run as it is"
        if todays_shortfalls(planned):
            why = f"{said.baseline} cannot carry all the traffic"
        yield Fact("Saving", "not stated", why)
    elif baseline is not None and verified:
        amount = said.money(verified.verdict.savings.mean())
        yield Fact("Simulated saving", amount, _interval(said, verified.verdict))
    elif baseline is not None:
        yield Fact("Predicted saving", said.money(baseline - figures["cost"]), "not yet simulated")
    if verified:
        rounds = count(verified.figures["verification"]["rounds"], "round")
        tone = "bad" if verified.verdict.doubts else "good"
        yield Fact("Verdict", verified.verdict.word, f"after {rounds}", tone)
    beside = "" if baseline is None else f"; {said.baseline} {said.money(baseline)}"
    yield Fact("Predicted cost", said.money(figures["cost"]), said.span + beside)
    if figures["violations"]:
        yield Fact("Rules broken", str(len(figures["violations"])), "", "bad")
    elif "gap" in figures:
        yield Fact("Gap to the best plan", at_most(figures["gap"]), "at most")
