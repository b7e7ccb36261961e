"""Cost a freight plan and check its rules, straight from the scenario and the three tables.

Nothing here is used by the search, so a fault in the search cannot hide itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from opt.freight.audit import Audit
from opt.freight.diagnosis import why_unserved
from opt.results import Violation
from scenarios.freight.model import Freight, Plan


@dataclass(frozen=True, eq=False)
class Costing:
    """What one cycle of a plan costs, the rules that it breaks and the cars that it leaves.

    Periods count from 0. A link with no limit has NaN for `trains_per_period`.
    """

    cost: float
    costs: dict[str, float]
    violations: tuple[Violation, ...]
    unserved_cars: int
    unserved: pd.DataFrame
    yard_loads: pd.DataFrame
    train_loads: pd.DataFrame
    link_loads: pd.DataFrame


def check_plan(freight: Freight, plan: Plan, *, own_timetable: bool = False) -> Costing:
    """Cars that are left behind are charged and listed, and are no violation.

    With `own_timetable`, trains may take the longer running times that the plan's blocks state.
    """
    audit = Audit(freight, plan, own_timetable)
    left = [(s, s.cars - audit.delivered[s.name]) for s in freight.shipments]
    unserved = pd.DataFrame(
        [(s.name, cars, why_unserved(audit, s, cars)) for s, cars in left if cars > 0],
        columns=["shipment", "cars", "reason"],
    )
    unserved_cars = int(unserved["cars"].sum())
    costs = audit.costs | {"unserved": unserved_cars * freight.settings.cost_per_unserved_car}
    yards, trains, links = _yard_loads(audit), _train_loads(audit), _link_loads(audit)
    return Costing(
        cost=sum(costs.values()),
        costs=costs,
        violations=(*audit.violations, *_overloads(audit, yards, trains, links)),
        unserved_cars=unserved_cars,
        unserved=unserved,
        yard_loads=yards,
        train_loads=trains,
        link_loads=links,
    )


def _yard_loads(audit: Audit) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "yard": yard.name,
            "period": period,
            "cars_classified": audit.cars_classified[yard.name, period],
            "classify_cars_per_period": yard.classify_cars_per_period,
            "blocks_built": audit.blocks_built[yard.name, period],
            "block_tracks": yard.block_tracks,
        }
        for yard in audit.freight.yards
        for period in range(audit.freight.settings.periods)
    )


def _train_loads(audit: Audit) -> pd.DataFrame:
    rows = [
        (
            *(name, start.yard, end.yard, start.depart_h, end.arrive_h),
            *(audit.blocks_aboard[name, leg], audit.cars_aboard[name, leg], audit.max_cars[name]),
        )
        for name, stops in audit.calls.items()
        for leg, (start, end) in enumerate(pairwise(stops))
    ]
    columns = ["train", "from", "to", "depart_h", "arrive_h", "blocks", "cars", "max_cars"]
    return pd.DataFrame(rows, columns=columns)


def _link_loads(audit: Audit) -> pd.DataFrame:
    rows = [
        (link.name, period, audit.trains_entering[link.name, period], link.trains_per_period)
        for link in audit.freight.links
        for period in range(audit.freight.settings.periods)
    ]
    frame = pd.DataFrame(rows, columns=["link", "period", "trains", "trains_per_period"])
    return frame.astype({"trains_per_period": float})


def _overloads(
    audit: Audit, yards: pd.DataFrame, trains: pd.DataFrame, links: pd.DataFrame
) -> Iterator[Violation]:
    """Eqs 3, 4, 6, 7 and 8. Each rule is named after the column or setting that it breaks."""
    most = audit.freight.settings.max_block_cars
    for block, cars in audit.cars_in_block.items():
        if cars > most:
            yield Violation("max_block_cars", f"block {block}", cars, most)
    for frame, load, limit, where in (
        (trains, "cars", "max_cars", "train {train}, {from} > {to}"),
        (yards, "cars_classified", "classify_cars_per_period", "{yard}, period {period}"),
        (yards, "blocks_built", "block_tracks", "{yard}, period {period}"),
        (links, "trains", "trains_per_period", "{link}, period {period}"),
    ):
        for row in frame[frame[load] > frame[limit]].to_dict("records"):
            yield Violation(limit, where.format_map(row), row[load], row[limit])
