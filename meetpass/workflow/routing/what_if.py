"""What a study measures on a railway."""

from dataclasses import replace

from meetpass.results.steps import Model
from meetpass.workflow.measures import SATURATED, Measures, WhatIf
from meetpass.workflow.routing.runs import PlanRuns, replications_of
from meetpass.workflow.routing.simulation import check_untimed
from meetpass.workflow.routing.times import times_for
from scenarios.faults import InputError
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import baseline_plan, carried_over, trains_by_flow
from sim.line.replication import replicate


def measure(
    railway: Railway, plan: Plan, _: Model | None, seed: tuple[int, ...], number: int
) -> Measures:
    runs = PlanRuns(railway, plan, seed, None, replicate(railway, plan, seed, number))
    trains, per_day = runs.records.trains, trains_by_flow(plan)
    figures = {
        "delay_min": 60 * trains["delay_h"].mean(),
        "cost": runs.daily["running"].sum() + check_untimed(railway, plan).costs["maintenance"],
        SATURATED: bool(runs.saturated_links),
    }
    if len(runs.arrivals):
        figures["on_time_pct"] = 100 * runs.arrivals["on_time"].mean()
    for name, delay_h in trains.groupby("type")["delay_h"].mean().items():
        daily = sum(count for key, count in per_day.items() if key[2] == name)
        figures[f"delay_min:{name}"] = 60 * delay_h
        figures[f"delay_cost:{name}"] = (
            365 * daily * delay_h * railway.type_named[name].cost_per_hour
        )
    return {name: float(value) for name, value in figures.items()}


def _follow(railway: Railway) -> Railway:
    return replace(railway, plan=carried_over(railway, railway.plan)) if railway.plan else railway


def _suits(railway: Railway, model: Model) -> bool:
    try:
        return not times_for(railway, model)[1]
    except InputError:
        return False


WHAT_IF = WhatIf(
    labels={
        "delay_min": "mean delay",
        "cost": "cost a year",
        "on_time_pct": "daily trains on time",
        "delay_cost": "yearly cost of delay",
    },
    measure=measure,
    replications=replications_of,
    today=lambda railway, _: baseline_plan(railway),
    carry=carried_over,
    follow=_follow,
    suits=_suits,
)
