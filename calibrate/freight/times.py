"""Apply a fitted model to a freight scenario, to get the times and limits used in planning.

A fit never shortens a time or adds capacity. So as long as running times are unchanged, a plan made
with slack is also feasible on the scenario's own figures, and costs the same on them.
"""

import math
from bisect import bisect_right
from dataclasses import replace
from typing import Any

import pandas as pd

from calibrate.freight.model import FittedModel, LinkFit, YardFit
from scenarios.freight.model import Freight
from scenarios.freight.rows import ORDINARY_LOAD, FreightLink, Yard
from scenarios.freight.schedule import SLACK, rounded_up_h

UNLIMITED_TRAINS = 3
"""Assumed: the trains of a busy period on a link that has no `trains_per_period`."""
_LINK_COLUMNS = ("run_h", "trains_per_period")
_YARD_COLUMNS = ("classify_h", "transfer_h", "classify_cars_per_period")


def timed(freight: Freight, fitted: FittedModel) -> Freight:
    """A copy of the scenario with the fitted times and the slack applied."""
    links = tuple(_link_for_planning(freight, link, fitted) for link in freight.links)
    yards = tuple(_yard_for_planning(freight, yard, fitted) for yard in freight.yards)
    return replace(freight, links=links, yards=yards)


def fitted_run_h(link: FreightLink, fit: LinkFit) -> float:
    """The running time at ordinary traffic, rounded up to a hundredth of an hour."""
    trains = ORDINARY_LOAD * (link.trains_per_period or UNLIMITED_TRAINS)
    others = min(max(trains - 1, 0), max(load for load, _ in fit.delay.means))
    return math.ceil(100 * (fit.free_run_h + fit.delay.hours(others))) / 100


def _link_for_planning(freight: Freight, link: FreightLink, fitted: FittedModel) -> FreightLink:
    run_h, slack = link.run_h or 0.0, fitted.slack
    # Pinned trains keep their timetable, or the blocks that are pinned to them would not fit.
    if not (run_h and any(link.name in train.links for train in freight.pinned)):
        if fit := fitted.links.get(link.name):
            tolerated_h = run_h * (1 + freight.settings.tolerance_pct / 100)
            run_h = hours if (hours := fitted_run_h(link, fit)) > tolerated_h else run_h
        run_h = max(run_h, slack.run_h.get(link.name, 0))
    limits = link.trains_per_period, slack.trains_per_period.get(link.name)
    trains = min((limit for limit in limits if limit is not None), default=None)
    return link.model_copy(update={"run_h": run_h or None, "trains_per_period": trains})


def _yard_for_planning(freight: Freight, yard: Yard, fitted: FittedModel) -> Yard:
    name, slack = yard.name, fitted.slack
    cars = yard.classify_cars_per_period
    cars = min(cars, slack.classify_cars_per_period.get(name, cars))
    classify_h = max(yard.classify_h, slack.classify_h.get(name, 0))
    if fit := fitted.yards.get(name):
        classify_h, cars = _classification_time_and_limit(freight, fit, classify_h, cars)
    transfer_h = max(yard.transfer_h, slack.transfer_h.get(name, 0))
    return yard.model_copy(
        update={
            "classify_h": classify_h,
            "transfer_h": transfer_h,
            "classify_cars_per_period": cars,
        }
    )


def _classification_time_and_limit(
    freight: Freight, fit: YardFit, classify_h: float, cars: int
) -> tuple[float, int]:
    """The time that an ordinary load needs, and the most cars that can be sorted in that time."""
    cars = cars if fit.most_cars is None else min(cars, fit.most_cars)
    tried = min(cars, int(max(load for load, _ in fit.time.means)))
    needed_h = rounded_up_h(freight, fit.time.hours(ORDINARY_LOAD * tried))
    if needed_h > rounded_up_h(freight, classify_h):
        classify_h = needed_h
    allowed_h = rounded_up_h(freight, classify_h) + SLACK
    in_time = bisect_right(range(1, tried + 1), allowed_h, key=fit.time.hours)
    tolerated = tried * (1 - freight.settings.tolerance_pct / 100)
    return classify_h, in_time if in_time < tolerated else cars


def slack_table(freight: Freight, planned_on: Freight) -> pd.DataFrame:
    """Each planning figure that differs from the scenario's own. A figure not given is NaN."""
    tables: list[tuple[str, Any, Any, tuple[str, ...]]] = [
        ("links", freight.links, planned_on.links, _LINK_COLUMNS),
        ("yards", freight.yards, planned_on.yards, _YARD_COLUMNS),
    ]
    rows = [
        (table, own.name, column, getattr(own, column), getattr(used, column))
        for table, own_rows, used_rows, columns in tables
        for own, used in zip(own_rows, used_rows, strict=True)
        for column in columns
        if getattr(own, column) != getattr(used, column)
    ]
    frame = pd.DataFrame(rows, columns=["table", "name", "column", "scenario", "planned"])
    return frame.astype({"scenario": float, "planned": float})
