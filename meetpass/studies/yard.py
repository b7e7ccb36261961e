"""Simulate one yard alone, for a study of its capacity."""

import math
from dataclasses import asdict, dataclass
from functools import partial

import pandas as pd

from meetpass.workflow.freight.experiments import flood
from meetpass.workflow.freight.runs import replications_of
from meetpass.workflow.intervals import interval95
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.outcomes import Outcome, given
from scenarios.faults import Fault, InputError, raise_any, suggest
from scenarios.freight.model import Freight
from scenarios.freight.rows import ORDINARY_LOAD
from scenarios.limits import CARS_AT_ONCE
from scenarios.scenario import Scenario, require_within
from sim.yard.equipment import equipment_of
from sim.yard.records import RESOURCES, YardRecords
from sim.yard.single_yard import YardExperiment, random_arrivals, replicate_yard
from sim.yard.statistics import (
    STAGES,
    bottleneck,
    dwell_table,
    mean_by_car,
    use_table,
)

_MOST_CARS_PER_DAY = 50_000
"""Several times what the largest yards sort."""
_FLOOD_CARS = 50_000
"""Enough to measure capacity to about one part in a hundred."""


@dataclass(frozen=True, eq=False)
class YardStudy(Outcome):
    freight: Freight
    experiment: YardExperiment
    records: YardRecords


def study_yard(
    freight: Scenario, name: str, cars_per_day: float | None, train_cars: int | None, job: Job
) -> YardStudy:
    if not isinstance(freight, Freight):
        problem = f"a {freight.kind} scenario has no yards"
        raise InputError(Fault("yard", problem, "give a freight scenario"))
    study = _study(freight, name, cars_per_day, train_cars)
    train_cars = train_cars or study.equipment.train_cars
    warmup_h, seed = 24 * freight.settings.warmup_days, job.seeds(Stream.SIMULATION)
    tasks = [
        partial(
            replicate_yard,
            study,
            random_arrivals(study, train_cars, (*seed, number), warmup_h),
            (*seed, number),
            number,
        )
        for number in range(1, replications_of(freight) + 1)
    ]
    records = YardRecords.joined(job.workers.run("Simulating", tasks))
    if records.sections.empty:
        problem = f"at {study.cars_per_day:g} cars a day, no train came in the days simulated"
        raise InputError(Fault("cars_per_day", problem, "give more cars, or more days"))
    dwell, use = dwell_table(records.visits), use_table(records)
    figures = {"train_cars": train_cars} | _figures(freight, study, records, dwell, use)
    if study.equipment.most_cars_per_day < _MOST_CARS_PER_DAY:
        days = min(math.ceil(_FLOOD_CARS / study.equipment.most_cars_per_day), 365)
        flooded = flood(study._replace(cars_per_day=math.inf), job.seeds(Stream.TRIAL), days)
        figures["capacity_cars_per_day"] = float(flooded["cars_per_day"])
        figures["bottleneck"] = bottleneck(flooded)
    inbound = records.sections[["replication", "train", "cars", "arrive_h", "received_h"]]
    visits = records.visits.drop(columns=["cycle", "missed"]).rename(
        columns={"shipment": "inbound"}
    )
    tables = {"visits": visits, "inbound": inbound, "dwell": dwell, "yard_use": use}
    return YardStudy(
        figures, tables | {"balance": records.balance}, freight.notes, freight, study, records
    )


def _study(
    freight: Freight, name: str, cars_per_day: float | None, train_cars: int | None
) -> YardExperiment:
    if name not in freight.yard_named:
        fix = suggest(name, freight.yard_named)
        raise InputError(Fault("yard", f"yards.csv has no yard '{name}'", fix))
    yard, settings = freight.yard_named[name], freight.settings
    if cars_per_day is None:
        cars_per_day = ORDINARY_LOAD * yard.classify_cars_per_period * 24 / settings.period_h
    ranges = {"cars_per_day": (cars_per_day, _MOST_CARS_PER_DAY), "train_cars": (train_cars, 2000)}
    raise_any(
        Fault(what, f"{value:g} is out of range", f"give from 1 to {most:,}")
        for what, (value, most) in ranges.items()
        if value is not None and not 1 <= value <= most
    )
    require_within(freight, CARS_AT_ONCE, cars_per_day * settings.days, "yards", "days")
    equipment, window = equipment_of(freight, yard), (0, 24 * settings.days)
    return YardExperiment(name, equipment, settings.yard_time_variation_pct, cars_per_day, window)


def _figures(
    freight: Freight,
    study: YardExperiment,
    records: YardRecords,
    dwell: pd.DataFrame,
    use: pd.DataFrame,
) -> dict[str, object]:
    trains, usage, days = records.sections, use.iloc[0], freight.settings.days
    held_h = trains["received_h"] - trains["arrive_h"]
    by_replication = [
        mean_by_car(dwell_table(rows), "dwell_h")
        for _, rows in records.visits.groupby("replication")
    ]
    figures = {
        "yard": study.yard,
        "equipment": asdict(study.equipment),
        "days": days,
        "replications": len(records.balance),
        "cars_per_day": study.cars_per_day,
        "sent_cars_per_day": float(usage["cars_sent"] / days),
        "mean_cars": float(usage["mean_cars"]),
        "mean_dwell_h": mean_by_car(dwell, "dwell_h"),
        "mean_dwell_ci95": interval95([hours for hours in by_replication if hours is not None], 0),
        "dwell_by_stage_h": {stage: mean_by_car(dwell, stage) for stage in list(STAGES)[:-1]},
        "utilisation": {name: float(usage[name]) for name in RESOURCES},
        "trains": len(trains),
        "held_trains": int((held_h != 0).sum()),
        "mean_held_h": float(held_h[held_h > 0].mean()) if (held_h > 0).any() else None,
        "saturated": bool(use["bottleneck"].notna().any()),
    }
    return given(figures)
