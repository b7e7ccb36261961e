"""Simulate a link or a yard alone, at several loads."""

import math

import numpy as np
import pandas as pd

from calibrate.freight.times import UNLIMITED_TRAINS
from scenarios.freight.model import Freight
from scenarios.freight.rows import FreightLink
from scenarios.railway.model import Railway
from scenarios.railway.rows import Departure
from sim.line.replication import replicate
from sim.yard.equipment import Equipment
from sim.yard.single_yard import Arrival, YardExperiment, replicate_yard

Seed = tuple[int, ...]

_BATCHES = 5
"""Of trains, for each size of batch."""
_MOST_TRAINS = 8
_SLOW_MPH = 25
"""Batches are far enough apart for a train at this speed to clear the link."""
_YARD_LOADS = (0.2, 0.4, 0.6, 0.8, 1.0)
_YARD_PERIODS = 15
_FLOOD = 1.3
_FLOOD_DAYS = 4
_SPARE = 0.9


def usable_streams(freight: Freight, link: FreightLink) -> list[tuple[str, int]]:
    """The types that carry cars, in each direction in which they can climb the link."""
    kinds = [kind.name for kind in freight.train_types if kind.max_cars]
    streams = [(name, direction) for name in kinds for direction in (0, 1)]
    return [stream for stream in streams if (link.name, *stream) not in freight.too_steep]


def link_trial(
    freight: Freight, link: FreightLink, background: list[int], seed: Seed
) -> pd.DataFrame:
    """The runs of trains that set out together, as they do at the start of a period, among the
    link's daily `background` trains of each stream."""
    random, streams = np.random.default_rng(seed), usable_streams(freight, link)
    most = min(max(link.trains_per_period or UNLIMITED_TRAINS, 2), _MOST_TRAINS)
    sizes = sorted({1, math.ceil((1 + most) / 2), most}) * _BATCHES
    apart_h = max(freight.settings.period_h, link.length_mi / _SLOW_MPH)
    trains = [
        (batch, *streams[random.integers(len(streams))], batch * apart_h)
        for batch, size in enumerate(sizes)
        for _ in range(size)
    ]
    span_h = len(sizes) * apart_h
    for stream, daily in enumerate(background):
        hours = random.uniform(0, span_h, round(daily * span_h / 24)).tolist()
        trains += [(-1, freight.train_types[stream // 2].name, stream % 2, h) for h in hours]
    timetable = tuple(
        Departure(
            train=str(number),
            type=kind,
            origin=link.ends(direction)[0],
            destination=link.ends(direction)[1],
            departure_h=hour,
        )
        for number, (_, kind, direction, hour) in enumerate(trains)
    )
    alone = Railway(
        settings=freight.railway.settings,
        links=(link,),
        train_types=freight.train_types,
        sidings=tuple(siding for siding in freight.sidings if siding.link == link.name),
        profile=tuple(stretch for stretch in freight.profile if stretch.link == link.name),
        timetable=timetable,
    )
    runs = replicate(alone, (), seed).runs
    runs["batch"] = [trains[int(name)][0] for name in runs["train"]]
    return runs[runs["batch"] >= 0]


def yard_trial(
    study: YardExperiment, period_h: float, seed: Seed
) -> tuple[pd.DataFrame, int | None]:
    """Cars that come together at the start of each period, up to the study's load: the hours
    after which each group could leave; and the load that the yard can keep up, if that is less."""
    equipment, top = study.equipment, round(study.cars_per_day * period_h / 24)
    kept_up = math.floor(_SPARE * flood(study, seed)["cars_per_day"] * period_h / 24)
    needs = []
    loads = sorted({max(round(share * min(top, kept_up)), 1) for share in _YARD_LOADS})
    for number, cars in enumerate(loads):
        arrivals = [
            Arrival(period * period_h, train)
            for period in range(_YARD_PERIODS)
            for train in _trains(cars, equipment)
        ]
        steady = study._replace(
            cars_per_day=cars * 24 / period_h, window=(0, _YARD_PERIODS * period_h)
        )
        visits = replicate_yard(steady, arrivals, (*seed, number)).visits
        batch = number * _YARD_PERIODS + (visits["arrive_h"] / period_h).round()
        hours = visits["sorted_h"] - visits["arrive_h"] + equipment.cutoff_h
        needs.append(visits[["cars"]].assign(batch=batch, hours=hours).dropna())
    return pd.concat(needs), kept_up if kept_up < top else None


def _trains(cars: int, equipment: Equipment) -> list[int]:
    full, rest = divmod(cars, equipment.train_cars)
    return [equipment.train_cars] * full + [rest] * bool(rest)


def flood(study: YardExperiment, seed: Seed, days: int = _FLOOD_DAYS) -> pd.Series:
    """The yard's row of usage, with the `cars_per_day` that it sends out, when it has long been
    offered well over the study's load, or well over all that it could do."""
    offered = _FLOOD * min(study.cars_per_day, study.equipment.most_cars_per_day)
    cars = min(study.equipment.train_cars, math.ceil(offered / 4))
    hours = np.arange(-24 * _FLOOD_DAYS, 24 * days, 24 * cars / offered).tolist()
    flooded = study._replace(cars_per_day=offered, window=(0, 24 * days))
    usage = replicate_yard(flooded, [Arrival(hour, cars) for hour in hours], seed).yards
    return usage.assign(cars_per_day=usage["cars_sent"] / days).iloc[0]
