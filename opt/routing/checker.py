"""Cost a routing plan and check its rules, straight from the scenario.

Nothing here is used by the search, so a fault in the search cannot hide itself.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calibrate.routing.link_function import Floats, LinkFunction, RunningTimes
from opt.results import Violation
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import baseline_plan, link_mixes, trains_by_flow
from scenarios.railway.rows import DIRECTIONS, Link
from scenarios.railway.standards import upkeep_rates

Mix = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Costing:
    """What a plan costs a year, and the rules that it breaks.

    `delay_h` is train-hours a day above free running. In `links`, a capacity that does not
    apply and the hours of a barred type are NaN.
    """

    cost: float
    costs: dict[str, float]
    violations: tuple[Violation, ...]
    heterogeneity: float
    delay_h: float
    links: pd.DataFrame


def check_plan(railway: Railway, times: Mapping[str, RunningTimes], plan: Plan) -> Costing:
    """The network's heterogeneity is the mean over all links, weighted by length."""
    mixes = link_mixes(railway, plan)
    links = pd.DataFrame(
        [_link_row(railway, link, times[link.name], mixes[link.name]) for link in railway.links]
    )
    costs = {part: float(links[f"{part}_cost"].sum()) for part in ("running", "maintenance")}
    violations = (
        *(
            violation
            for link in railway.links
            for violation in link_violations(railway, link, times[link.name], mixes[link.name])
        ),
        *_demand_violations(railway, plan),
        *_pin_violations(railway, plan),
        *_move_limit_violations(railway, plan),
    )
    return Costing(
        cost=sum(costs.values()),
        costs=costs,
        violations=violations,
        heterogeneity=float(np.average(links["heterogeneity"], weights=links["length_mi"])),
        delay_h=float(links["delay_h"].sum()),
        links=links,
    )


def yearly_costs(railway: Railway, link: Link, times: RunningTimes, mix: Mix) -> Floats:
    """A link's running and maintenance cost, as two rows if several mixes are stacked:

    running     = 365 · Σ n[t,d] · hours(t,d | n) · cost_per_hour[t]
    maintenance = L · (α · MGT + β),   MGT = 365 · Σ n[t,d] · weight_tons[t] / 10⁶
    """
    types = [each for each in railway.train_types for _ in DIRECTIONS]
    running = 365 * (mix * times.hours(mix)) @ [each.cost_per_hour for each in types]
    mgt = 365 * mix @ [each.weight_tons for each in types] / 1e6
    per_mgt, fixed = upkeep_rates(link)
    is_open = mix.any(axis=-1) if railway.settings.close_unused_links else True
    return np.array([running, link.length_mi * (per_mgt * mgt + fixed * is_open)])


def streams(railway: Railway, link: Link) -> Iterator[tuple[str, bool]]:
    """The name of each stream in column headings, and whether it is barred from the link."""
    for name in railway.type_named:
        for direction, word in enumerate(DIRECTIONS):
            yield f"{name}_{word}", (link.name, name, direction) in railway.bars


def link_violations(
    railway: Railway, link: Link, times: RunningTimes, mix: Mix
) -> Iterator[Violation]:
    trains = int(mix.sum())
    if link.capacity_trains_per_day is not None and trains > link.capacity_trains_per_day:
        yield Violation("capacity", link.name, trains, link.capacity_trains_per_day)
    if times.saturated(mix):
        yield Violation("saturated", link.name, trains, _practical_capacity(times, mix))
    for stream in np.flatnonzero(mix):
        name, direction = railway.train_types[stream // 2].name, stream % 2
        if (link.name, name, direction) in railway.bars:
            where = f"{name} {DIRECTIONS[direction]} on {link.name}"
            yield Violation("barred", where, int(mix[stream]), 0)


def moved_trains(railway: Railway, plan: Plan) -> int:
    """Daily trains that leave their route in today's plan. Added or dropped trains do not count."""
    today = baseline_plan(railway)
    in_both = trains_by_flow(today) & trains_by_flow(plan)
    return in_both.total() - (_trains_by_route(today) & _trains_by_route(plan)).total()


def _link_row(railway: Railway, link: Link, times: RunningTimes, mix: Mix) -> dict[str, object]:
    hours = times.hours(mix)
    trains = int(mix.sum())
    running, maintenance = yearly_costs(railway, link, times, mix)
    commonest = mix.reshape(-1, 2).sum(axis=1).max()
    capacity = link.capacity_trains_per_day
    row: dict[str, object] = {
        "link": link.name,
        "from": link.from_node,
        "to": link.to_node,
        "length_mi": link.length_mi,
        "trains_per_day": trains,
        "capacity_trains_per_day": math.nan if capacity is None else capacity,
        "practical_capacity_trains_per_day": _practical_capacity(times, mix),
        "delay_h": float(mix @ (hours - times.free_h)),
        "running_cost": running,
        "maintenance_cost": maintenance,
        "cost": running + maintenance,
        # With two types this is the index of Hsu (2010), eq. 5-2.
        "heterogeneity": 1 - commonest / trains if trains else 0.0,
    }
    for stream, (name, barred) in enumerate(streams(railway, link)):
        row[f"{name}_trains"] = int(mix[stream])
        row[f"{name}_h"] = math.nan if barred else hours[stream]
    return row


def _practical_capacity(times: RunningTimes, mix: Mix) -> float:
    capacity = times.capacity(mix) if isinstance(times, LinkFunction) else math.inf
    return capacity if math.isfinite(capacity) else math.nan


def _trains_by_route(plan: Plan) -> Counter[tuple[tuple[str, str, str], tuple[str, ...]]]:
    return Counter((route.key, route.links) for route in plan for _ in range(route.trains_per_day))


def _demand_violations(railway: Railway, plan: Plan) -> Iterator[Violation]:
    wanted, run = trains_by_flow(railway.flows), trains_by_flow(plan)
    for key, label in {flow.key: flow.label for flow in (*railway.flows, *plan)}.items():
        if run[key] != wanted[key]:
            yield Violation("demand", label, run[key], wanted[key])


def _pin_violations(railway: Railway, plan: Plan) -> Iterator[Violation]:
    wanted, run = _trains_by_route(railway.pinned), _trains_by_route(plan)
    for key, pin in {(pin.key, pin.links): pin for pin in railway.pinned}.items():
        if run[key] < wanted[key]:
            where = f"{pin.label} over {'>'.join(pin.links)}"
            yield Violation("pinned", where, run[key], wanted[key])


def _move_limit_violations(railway: Railway, plan: Plan) -> Iterator[Violation]:
    limit = railway.settings.max_moved_trains
    if limit is not None and (moved := moved_trains(railway, plan)) > limit:
        yield Violation("max_moved_trains", "the whole plan", moved, limit)
