"""What each routing report holds, in order. Plotting is imported only when a report is made."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from calibrate.routing.model import FittedModel
from meetpass.report.page import Fact, Page
from meetpass.report.routing.wording import VOICE
from meetpass.report.summary import saturation
from meetpass.report.words import duration
from meetpass.results.output import Output, page_of
from meetpass.workflow.routing.times import functions_of
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan, link_mixes
from scenarios.words import count

if TYPE_CHECKING:
    from meetpass.workflow.routing.planning import Planned
    from meetpass.workflow.routing.runs import PlanRuns
    from meetpass.workflow.routing.verification import Tested


def of_simulation(output: Output, runs: PlanRuns) -> Page:
    from meetpass.report.routing import sections

    summary, railway = output.summary, runs.railway
    interval = summary.get("mean_delay_ci95")
    facts = [
        Fact(
            "Mean delay",
            duration(summary["mean_delay_h"]),
            " to ".join(map(duration, interval or ())),
        ),
        Fact("Trains", f"{summary['trains']:,}", count(summary["replications"], "replication")),
        Fact("Meets for each train", f"{runs.records.trains['meets'].mean():.1f}"),
        saturation(summary),
    ]
    parts = [sections.route_map(railway, {"": runs.plan})] if len(railway.links) > 1 else []
    parts += [sections.time_distance({"": runs}), sections.delay_by_cause({"": runs})]
    parts += sections.daily_trains(runs)
    return page_of(output, railway, facts, parts)


def of_model(output: Output, fitted: FittedModel, railway: Railway | None) -> Page:
    from meetpass.report.routing import sections
    from meetpass.report.sections import coefficients

    summary = output.summary
    facts = [Fact("Runs in the per-train fit", f"{summary['runs']:,}")]
    if "held_out_error_pct" in summary:
        facts.append(Fact("Traffic mixes simulated", f"{summary['trials']:,}"))
        facts.append(
            Fact("Held-out error", f"{summary['held_out_error_pct']:.1f}%", "of mean running time")
        )
    parts = []
    if railway:
        plan, times = baseline_plan(railway), functions_of(railway, fitted)
        mixes = {name: mix for name, mix in link_mixes(railway, plan).items() if mix.any()}
        delays = {
            name: mix @ (times[name].hours(mix) - times[name].free_h) for name, mix in mixes.items()
        }
        link = max(delays, key=lambda name: delays[name])
        marks = {"today, predicted": (mixes[link].sum(), delays[link] / mixes[link].sum())}
        parts.append(
            sections.delay_against_traffic(railway, link, times[link], plan, marks, fitted.trials)
        )
    if any(trial.held_out_h for trial in fitted.trials):
        parts.append(sections.agreement(fitted.trials, None))
    parts += sections.families(fitted) + coefficients(output.coefficients, sections.FITS)
    return page_of(output, railway, facts, parts)


def of_plan(output: Output, planned: Planned, tested: Tested | None) -> Page:
    from meetpass.report.routing import sections
    from meetpass.report.sections import convergence

    railway, trials = planned.railway, planned.fitted.trials if planned.fitted else ()
    same = link_mixes(railway, planned.plan), link_mixes(railway, planned.baseline)
    unchanged = all((same[0][name] == same[1][name]).all() for name in railway.link_named)
    plans = {"Today": planned.baseline} | ({} if unchanged else {"Plan": planned.plan})
    parts = [sections.route_map(railway, plans)]
    if tested:
        today = {} if tested.baseline_runs is tested.runs else {"today": tested.baseline_runs}
        simulated = today | {"plan": tested.runs}
        parts += [sections.time_distance(simulated), sections.delay_by_cause(simulated)]
        parts += sections.daily_trains(tested.runs)
    used = planned.baseline_costing.links.query("trains_per_day > 0").set_index("link")
    link = str(used["delay_h"].idxmax())
    marks = dict(_marks(link, planned, tested, unchanged))
    parts.append(
        sections.delay_against_traffic(
            railway, link, planned.times[link], planned.baseline, marks, trials
        )
    )
    if tested or any(trial.held_out_h for trial in trials):
        parts.append(sections.agreement(trials, tested.links if tested else None))
    if planned.solution:
        parts += convergence(planned.solution.history, VOICE.span)
    parts += [
        sections.plan_table(planned.tables["plan"]),
        sections.link_table(planned.tables["links"]),
    ]
    beside = f"today {planned.baseline_costing.heterogeneity:.1%}"
    mixed = Fact("Heterogeneity", f"{planned.costing.heterogeneity:.1%}", beside)
    return page_of(output, railway, [*VOICE.facts(output.summary), mixed], parts)


def _marks(
    link: str, planned: Planned, tested: Tested | None, unchanged: bool
) -> Iterator[tuple[str, tuple[float, float]]]:
    """Where today and the plan lie on a link's curve: as simulated if they were, else predicted."""
    pairs = [("today", planned.baseline_costing, tested and tested.baseline_runs)]
    pairs += [] if unchanged else [("plan", planned.costing, tested and tested.runs)]
    for name, costing, runs in pairs:
        trains, delay_h = costing.links.set_index("link").loc[link, ["trains_per_day", "delay_h"]]
        if trains and runs and not runs.saturated_links:
            seen = runs.records.runs
            yield f"{name}, simulated", (trains, seen.loc[seen["link"] == link, "delay_h"].mean())
        elif trains:
            yield f"{name}, predicted", (trains, delay_h / trains)
