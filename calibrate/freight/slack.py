"""Add slack (buffer time and spare capacity) where a plan failed in simulation.

Each late car is attributed to its first cause: a train that ran late, or else the yard in which it
missed its connection. A missed connection that made no car late adds no slack.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from calibrate.freight.model import Slack
from scenarios.freight.model import Freight, Plan
from scenarios.freight.schedule import calls, rounded_up_h, running_h

_BLAME_THRESHOLD = 0.25
"""A train or yard gets slack once its share of late cars exceeds this part of the allowed share."""
_SATURATED_SHARE = 0.85
"""A saturated yard or link is planned for this share of what it carried."""
_MIN_OVERRUN_H = 0.05


class PlanRecords(NamedTuple):
    """The simulation records of a plan."""

    cars: pd.DataFrame
    visits: pd.DataFrame
    sections: pd.DataFrame
    saturated_yards: Mapping[str, float]
    """Each with the cars that it sent out in a period."""
    saturated_links: Mapping[str, float]
    """Each with the most trains that the plan gives it in a period."""


def more_slack(planned_on: Freight, plan: Plan, slack: Slack, seen: PlanRecords) -> Slack:
    """`slack`, increased wherever the records show a cause of lateness or saturation.

    `planned_on` is the scenario that the plan was made on, with `slack` already applied.
    """
    period_h = planned_on.settings.period_h
    threshold = _BLAME_THRESHOLD * (1 - planned_on.settings.on_time_target_pct / 100)
    failed = seen.cars["status"].isin(["late", "undelivered"])
    visits = seen.visits.merge(seen.cars.assign(late=failed)[["replication", "group", "late"]])
    by_group = visits.groupby(["replication", "group"])
    visits["first_miss"] = visits["missed"] & (by_group["missed"].cumsum() == 1)
    visits["inbound"] = by_group["train"].shift()
    # Cars that have missed a train are late through no fault of the trains that they then take.
    on_plan = visits[by_group["missed"].cumsum() == 0]
    carries_late_cars = _share_of_cars(on_plan, ["train"], on_plan["late"]) > threshold

    updated = slack.model_dump()
    late_trains = set()
    for train, links, needed_h in _late_sections(planned_on, plan, seen):
        if carries_late_cars.get(train, False):
            late_trains.add(train)
            stretch = needed_h / running_h(planned_on, links)
            for link in links:
                run_h = math.ceil(100 * stretch * running_h(planned_on, [link])) / 100
                updated["run_h"][link] = max(updated["run_h"].get(link, 0), run_h)

    blamed = visits["late"] & visits["first_miss"] & ~visits["inbound"].isin(late_trains)
    for (name, work), share in _share_of_cars(visits, ["yard", "work"], blamed).items():
        if share > threshold and name not in seen.saturated_yards:
            column = "classify_h" if work == "sort" else "transfer_h"
            hours = getattr(planned_on.yard_named[name], column)
            updated[column][name] = rounded_up_h(planned_on, hours) + period_h

    for name, cars in seen.saturated_yards.items():
        limit = min(cars, planned_on.yard_named[name].classify_cars_per_period)
        updated["classify_cars_per_period"][name] = math.floor(_SATURATED_SHARE * limit)
    for name, trains in seen.saturated_links.items():
        updated["trains_per_period"][name] = max(math.floor(_SATURATED_SHARE * trains), 1)
    return Slack(**updated)


def _share_of_cars(visits: pd.DataFrame, by: list[str], chosen: pd.Series) -> pd.Series:
    cars = visits.assign(chosen=visits["cars"] * chosen).groupby(by)[["chosen", "cars"]].sum()
    return cars["chosen"] / cars["cars"]


def _late_sections(
    planned_on: Freight, plan: Plan, seen: PlanRecords
) -> Iterator[tuple[str, tuple[str, ...], float]]:
    """The sections between stops whose 90th percentile of running time exceeds the schedule.

    Yields the train, the links and that percentile. Lateness inherited from the section before is
    not counted.
    """
    sections = seen.sections[~seen.sections["origin"].isin(list(seen.saturated_yards))]
    behind_h = seen.sections["received_h"] - seen.sections["planned_arrive_h"]
    by_run = behind_h.groupby([seen.sections[key] for key in ("replication", "train", "cycle")])
    inherited_h = by_run.shift().clip(lower=0).fillna(0)
    taken_h = sections["arrive_h"] - sections["planned_depart_h"] - inherited_h[sections.index]
    needed = taken_h.groupby([sections["train"], sections["destination"]]).quantile(0.9)
    for train in plan.trains:
        stops = calls(planned_on, train)
        for before, stop in pairwise(stops):
            needed_h = needed.get((train.name, stop.yard), 0.0)
            queued = any(link in seen.saturated_links for link in stop.links)
            if needed_h > stop.arrive_h - before.depart_h + _MIN_OVERRUN_H and not queued:
                yield train.name, stop.links, needed_h
