"""Freight results in plain sentences, for the terminal and the top of the report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from calibrate.freight.model import FittedModel
from calibrate.freight.times import slack_table, timed
from meetpass.report.summary import Figures, Sentences, Voice
from meetpass.report.words import duration, spread
from meetpass.workflow.freight.yard_figures import STAGES
from scenarios.freight.model import Freight
from scenarios.words import count, listing

if TYPE_CHECKING:
    from meetpass.workflow.freight.planning import Planned
    from meetpass.workflow.freight.runs import Costed, PlanRuns
    from meetpass.workflow.freight.verification import Tested

_TOO_SOON = "{where} is at hour {value:g}, and %s allows hour {limit:g} at the soonest"
_TOO_MANY = "{where} has {value:,.0f} %s, and %s is {limit:,.0f}"
_RULES = {
    "route": "{where}",
    "section": "{where}",
    "trip": "{where}",
    "timing": "{where} is given as hour {value:g}, but falls at hour {limit:g}",
    "period_h": "{where} is at hour {value:g}, which does not start a period",
    "barred": "{where} is barred or too steep",
    "due_h": "{where} arrives at hour {value:g}, and is due at hour {limit:g}",
    "cars": "it moves {value:,.0f} cars of {where}, which has {limit:,.0f}",
    "max_detour": "{where} goes further round than max_detour allows",
    "repeated": "{where} is chosen {value:.0f} times",
    "pinned": "{where} is pinned, but left out",
    "services": "{where} is not among the services",
    "new_trains": "{where} is new, and only pinned trains may run",
    "new_blocks": "{where} is new, and only pinned blocks may be built",
    "saturated": "{where} is saturated in simulation",
    "on_time_target_pct": "{value:.1f}% of its cars are on time, where {limit:g}% are wanted",
    **{rule: _TOO_SOON % rule for rule in ("ready_h", "classify_h", "transfer_h", "run_h")},
    **{
        rule: _TOO_MANY % (things, rule)
        for rule, things in {
            "max_stops": "stops on the way",
            "max_transfers": "swaps",
            "max_block_cars": "cars",
            "max_cars": "cars",
            "classify_cars_per_period": "cars to sort",
            "block_tracks": "blocks to build",
            "trains_per_period": "trains",
        }.items()
    },
}
_MOST_REASONS = 3


def voice(freight: Freight) -> Voice:
    baseline = "today's plan" if freight.today else "the sequential plan"
    settings = freight.settings
    return Voice(f"every {settings.cycle_h:g} hours", _RULES, settings.currency, baseline)


def share(part: float) -> str:
    """Rounded down, so that a target that is just missed never reads as met."""
    return f"{math.floor(1000 * part + 1e-9) / 10:.1f}%"


def part_of_yard(name: str) -> str:
    return name.replace("_", " ")


def of_saturation(runs: PlanRuns) -> Iterator[str]:
    if yards := [f"{yard} ({part_of_yard(part)})" for yard, part in runs.saturated_yards.items()]:
        yield f"cars queue without end at yard {listing(yards)}"
    if runs.saturated_links:
        yield f"trains queue for link {listing(runs.saturated_links)}"


def _connections(figures: Figures) -> Iterator[str]:
    if "mean_dwell_h" in figures:
        worst = max(figures["dwell_h"], key=figures["dwell_h"].get)
        missed, held = "No car misses a connection", "no train is held out of a yard"
        if figures["missed_connections"]:
            missed = (
                f"Cars miss {figures['missed_connections']:,.1f} connections a cycle "
                f"({figures['missed_share']:.1%} of all)"
            )
        if figures["held_trains"]:
            held = f"yards hold out {figures['held_trains']:,.2f} trains a cycle"
        yield (
            f"{missed}, and {held}. A car stays {duration(figures['mean_dwell_h'])} in a yard, "
            f"and longest at {worst}: {duration(figures['dwell_h'][worst])}."
        )
    if stuck := figures["cars"]["undelivered"]:
        yield f"{count(stuck, 'car')} had still not arrived when the simulations ended."


def _left_behind(chosen: Costed) -> Iterator[str]:
    unserved = chosen.costing.unserved
    if len(unserved):
        charge = voice(chosen.planned_on).money(chosen.costing.costs["unserved"])
        yield (
            f"The plan leaves {count(chosen.costing.unserved_cars, 'car')} of "
            f"{count(len(unserved), 'shipment')} behind, all listed in unserved.csv. "
            f"Its cost includes {charge} charged for them."
        )
    for name, cars, reason in unserved.head(_MOST_REASONS).itertuples(index=False):
        yield f"Shipment {name}, {count(cars, 'car')}: {reason}."


def of_simulation(figures: Figures, runs: PlanRuns, is_baseline: bool) -> Sentences:
    said, left = voice(runs.freight), figures["cars"]["unplanned"]
    low, high = figures.get("on_time_ci95", (0, 0))
    interval = spread((max(low, 0), min(high, 1)), share) if high - low > 1e-9 else ""
    return (
        f"Under {said.baseline if is_baseline else 'this plan'}, {share(figures['on_time_share'])} "
        f"of cars are on time{interval}, at a cost of {said.money(figures['simulated_cost'])} "
        f"{said.span}.",
        *(_left_behind(runs.costed) if left else ()),
        *_connections(figures),
        *(f"The railway is saturated: {words}." for words in of_saturation(runs)),
        f"{count(sum(figures['cars'].values()), 'car')} were followed, in "
        f"{count(runs.replications, 'replication')} of {count(runs.cycles, 'cycle')}.",
        *said.breaks(figures),
        *said.breaks(figures, baseline=True),
    )


def of_yard(figures: Figures) -> Sentences:
    offered = f"At {figures['cars_per_day']:,.0f} cars a day"
    if figures["saturated"] or "mean_dwell_h" not in figures:
        sentences = [
            f"{offered}, yard {figures['yard']} is saturated: it sends out "
            f"{figures['sent_cars_per_day']:,.0f} a day, so dwell grows with every day simulated."
        ]
    else:
        stages = figures["dwell_by_stage_h"]
        interval = spread(figures.get("mean_dwell_ci95"), lambda end: duration(max(end, 0)))
        longest = max(stages, key=stages.get)
        sentences = [
            f"{offered}, a car stays {duration(figures['mean_dwell_h'])} in yard "
            f"{figures['yard']}{interval}, of which {duration(stages[longest])} is "
            f"{STAGES[longest]}."
        ]
    if "bottleneck" in figures:
        sentences.append(
            f"The most that it can send out is about "
            f"{count(round(figures['capacity_cars_per_day']), 'car')} a day, "
            f"and the limit is its {part_of_yard(figures['bottleneck'])}."
        )
    held = (
        f", for {duration(figures['mean_held_h'])} on average" if "mean_held_h" in figures else ""
    )
    used = (f"{part_of_yard(name)} {part:.0%}" for name, part in figures["utilisation"].items())
    return (
        *sentences,
        f"In use: {', '.join(used)}.",
        f"Of {count(figures['trains'], 'train')} in "
        f"{count(figures['replications'], 'replication')} of {count(figures['days'], 'day')}, it "
        f"held out {figures['held_trains']:,}{held}.",
    )


def _changes(slack: pd.DataFrame) -> str:
    """Such as "classify_h at A, B; run_h on A-B"."""
    return "; ".join(
        f"{column} {'on' if table == 'links' else 'at'} {listing(rows['name'].tolist(), 5)}"
        for (table, column), rows in slack.groupby(["table", "column"], sort=False)
    )


def of_model(figures: Figures, fitted: FittedModel, freight: Freight | None) -> Sentences:
    sentences = [
        f"{what} are fitted for {count(figures[things + 's'], things)}, and are off by "
        f"{duration(figures[error])} on held-out batches."
        for what, things, error in (
            ("Running times", "link", "held_out_run_error_h"),
            ("Yard times", "yard", "held_out_yard_error_h"),
        )
        if error in figures
    ]
    if freight:
        slack = slack_table(freight, timed(freight, fitted))
        sentences.append(
            f"With this model, plans are made with other figures for {_changes(slack)}."
            if len(slack)
            else "The scenario's own times and limits all hold, so this model changes none."
        )
    return tuple(sentences)


def _predicted(figures: Figures, planned: Planned) -> Iterator[str]:
    said = voice(planned.freight)
    size = f"runs {count(figures['trains'], 'train')}, builds {count(figures['blocks'], 'block')}"
    if planned.unchanged:
        whose = "The plan" if "verification" in figures else said.baseline.capitalize()
        if planned.solution and "verification" not in figures:
            whose = f"The search found nothing better than {said.baseline}, which"
        yield f"{whose} {size} and is predicted to cost {said.money(figures['cost'])} {said.span}."
    else:
        yield f"The plan {size} and {said.against_baseline(figures)}."
    yield from said.standing(figures)
    if not planned.unchanged:
        if left := figures["baseline_unserved_cars"]:
            yield f"The cost of {said.baseline} includes {count(left, 'car')} left behind."
        yield from said.breaks(figures, baseline=True)
    if planned.holds_on_own_times is False:
        yield (
            "Its timetable rests on the longer running times in slack.csv, so it does not fit the "
            "scenario's own: check it with --model, or copy those times into links.csv."
        )
    elif planned.holds_on_own_times:
        yield "It also keeps every rule on the scenario's own times, at the same cost."


def _baseline(planned: Planned) -> Iterator[str]:
    if not planned.freight.today:
        yield "The sequential plan stands in for today's: blocks first, and then trains for them."


def of_plan(figures: Figures, planned: Planned) -> Sentences:
    predicted = _predicted(figures, planned)
    return *Voice.no_plan(figures), *_left_behind(planned.chosen), *predicted, *_baseline(planned)


def of_slack(check: Figures, planned: Planned) -> Iterator[str]:
    if "slack_cost" not in check:
        return
    if planned.bare is None:
        yield "This plan has no slack beyond the scenario's own times, so slack cost nothing."
        return
    said, bare = voice(planned.freight), planned.bare.costing
    cost = "nothing: the search found no cheaper plan without it"
    if check["slack_cost"]:
        part = f" ({check['slack_cost'] / bare.cost:.1%})" if bare.cost else ""
        cost = f"{said.money(check['slack_cost'])} {said.span}{part}"
    extra = planned.chosen.costing.unserved_cars - bare.unserved_cars
    left = f" That includes {count(extra, 'more car')} left behind." if extra > 0 else ""
    yield (
        f"Slack was added to {_changes(planned.slack.dropna())}. It costs {cost}.{left} Without "
        f"it, {share(check['on_time_share_without_slack'])} of cars are on time."
    )


def of_verification(summary: Figures, planned: Planned, tested: Tested) -> Sentences:
    check, said = summary["verification"], voice(planned.freight)
    beside = f" ({share(check['baseline_on_time_share'])} under {said.baseline})"
    agreement = (
        f"{share(check['on_time_share'])} of cars are on time{beside * (not planned.unchanged)}, "
        f"and the simulated cost is {said.money(check['simulated_cost'])}"
    )
    verdict = said.saving(check, planned.unchanged), said.verdict(check, agreement)
    return *verdict, *_connections(check), *of_slack(check, planned)


def of_loop(summary: Figures, planned: Planned, tested: Tested) -> Sentences:
    verified = of_verification(summary, planned, tested)
    left, predicted = _left_behind(planned.chosen), _predicted(summary, planned)
    return *Voice.no_plan(summary), *left, *verified, *predicted, *_baseline(planned)
