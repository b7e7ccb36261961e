"""Freight results in plain sentences, for the terminal and the top of the report."""

from collections.abc import Iterator

import pandas as pd

from calibrate.freight.times import slack_table, timed
from meetpass.report.summary import SummaryFormatter
from meetpass.report.words import duration, share, spread
from meetpass.workflow.freight.checking import CheckedTrips, FreightModel
from meetpass.workflow.freight.planning import PlannedTrips
from meetpass.workflow.freight.runs import FreightRuns
from meetpass.workflow.outcomes import Figures, Simulated
from scenarios.freight.model import Freight
from scenarios.words import count, listing

_SHORTFALLS = {
    "unserved": "shipment {where} has {value:,.0f} of its cars left behind",
    "undelivered": "shipment {where} still had {value:,.0f} of its cars on the way at the end",
    "max_cars": "{where} has {value:,.0f} cars, and room for {limit:,.0f}",
    "saturated": "the queue at {where} grows without end",
}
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
    "undelivered": _SHORTFALLS["undelivered"],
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


def formatter(freight: Freight) -> SummaryFormatter:
    return SummaryFormatter(
        span=f"every {freight.settings.cycle_h:g} hours",
        rules=_RULES,
        shortfalls=_SHORTFALLS,
        cost_label="cost of a cycle",
        currency=freight.settings.currency,
        baseline="today's plan" if freight.today else "the sequential plan",
    )


def part_of_yard(name: str) -> str:
    return name.replace("_", " ")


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
    for yard, part in figures["saturated_yards"].items():
        yield f"The bottleneck of yard {yard} is its {part_of_yard(part)}."
    if stuck := figures["cars"]["undelivered"]:
        yield f"{count(stuck, 'car')} had still not arrived when the simulations ended."


def _left_behind(chosen: CheckedTrips) -> Iterator[str]:
    unserved = chosen.costing.unserved
    if len(unserved):
        charge = formatter(chosen.scenario).money(chosen.costing.costs["unserved"])
        yield (
            f"The plan leaves {count(chosen.costing.unserved_cars, 'car')} of "
            f"{count(len(unserved), 'shipment')} behind, all listed in unserved.csv. "
            f"Its cost includes {charge} charged for them."
        )
    for name, cars, reason in unserved.head(_MOST_REASONS).itertuples(index=False):
        yield f"Shipment {name}, {count(cars, 'car')}: {reason}."


def of_simulation(simulated: Simulated[FreightRuns]) -> Iterator[str]:
    figures, runs, said = simulated.figures, simulated.runs, formatter(simulated.runs.freight)
    yield (
        f"Under {'this plan' if 'violations' in figures else said.baseline}, "
        f"{share(figures['on_time_share'])} of cars are on time"
        f"{spread(figures.get('on_time_ci95'), share)}, at a cost of "
        f"{said.money(figures['simulated_cost'])} {said.span}."
    )
    yield from _left_behind(runs.checked) if figures["cars"]["unplanned"] else ()
    yield from _connections(figures)
    yield (
        f"{count(sum(figures['cars'].values()), 'car')} were followed, in "
        f"{count(runs.replications, 'replication')} of {count(runs.cycles, 'cycle')}."
    )


def _changes(slack: pd.DataFrame) -> str:
    """Such as "classify_h at A, B; run_h on A-B"."""
    return "; ".join(
        f"{column} {'on' if table == 'links' else 'at'} {listing(rows['name'].tolist(), 5)}"
        for (table, column), rows in slack.groupby(["table", "column"], sort=False)
    )


def of_model(model: FreightModel) -> list[str]:
    figures, fitted, freight = model.figures, model.fitted, model.scenario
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
    return sentences


def of_prediction(planned: PlannedTrips) -> Iterator[str]:
    figures, said, whose = planned.figures, formatter(planned.scenario), "The plan"
    yield from _left_behind(planned.chosen)
    size = f"runs {count(figures['trains'], 'train')}, builds {count(figures['blocks'], 'block')}"
    if planned.unchanged and not planned.verified:
        whose = said.baseline.capitalize()
        if "method" in figures:
            whose = f"The search found nothing better than {said.baseline}, which"
    yield f"{whose} {size} and {said.against_baseline(planned)}."
    yield from said.standing(figures)
    if figures.get("holds_on_own_times") is False:
        yield (
            "Its timetable rests on the longer running times in slack.csv, so it does not fit the "
            "scenario's own: check it with --model, or copy those times into links.csv."
        )
    elif figures.get("holds_on_own_times"):
        yield "It also keeps every rule on the scenario's own times, at the same cost."
    if not planned.scenario.today:
        yield "The sequential plan stands in for today's: blocks first, and then trains for them."


def of_slack(planned: PlannedTrips, check: Figures) -> Iterator[str]:
    if planned.bare is planned.chosen:
        yield "This plan has no slack beyond the scenario's own times, so slack cost nothing."
    if planned.bare is None or "on_time_share_without_slack" not in check:
        return
    said, bare = formatter(planned.scenario), planned.bare.costing
    cost = "nothing: the search found no cheaper plan without it"
    if check["slack_cost"]:
        part = f" ({check['slack_cost'] / bare.cost:.1%})" if bare.cost else ""
        cost = f"{said.money(check['slack_cost'])} {said.span}{part}"
    extra = planned.chosen.costing.unserved_cars - bare.unserved_cars
    left = f" That includes {count(extra, 'more car')} left behind." if extra > 0 else ""
    yield (
        f"Slack was added to {_changes(planned.tables['slack'].dropna())}. It costs {cost}.{left} "
        f"Without it, {share(check['on_time_share_without_slack'])} of cars are on time."
    )


def of_test(planned: PlannedTrips, check: Figures) -> Iterator[str]:
    said = formatter(planned.scenario)
    beside = f" ({share(check['baseline_on_time_share'])} under {said.baseline})"
    yield (
        f"{share(check['on_time_share'])} of cars are on time{beside * (not planned.unchanged)}, "
        f"and the simulated cost is {said.money(check['simulated_cost'])}"
    )
    yield from (*_connections(check), *of_slack(planned, check))
