"""Delay against traffic, from light traffic to too much, and the practical capacity on the way."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calibrate.routing.link_fit import PRACTICAL_SHARE, tolerable_delay_h
from calibrate.routing.link_function import Floats
from meetpass.studies.capacity.traffic import first_replications, scaled, with_drawn_traffic
from meetpass.workflow.intervals import interval_or_value
from meetpass.workflow.jobs import Job, Stream
from scenarios.railway.model import Plan, Railway
from sim.line.replication import replicate

BY_TYPE = "_mean_delay_h"
"""What follows the name of a train type in the name of its column."""
_FEWEST_DAYS = 4
_LEAST_STRAIN, _LIGHT_STRAIN = 0.01, 0.25
_STEPS = 1.12, 1.5
"""The least and the most by which one level of traffic exceeds the last."""
_CLOSE_ENOUGH = 0.06
"""Levels this near each other are not split again: chance moves the limit by about as much."""
_FAR_BACK = 0.85


class LoadSample(NamedTuple):
    """What one replication says. *Strain* is mean delay over the most that is tolerable."""

    delay_h: float
    free_run_h: float
    delay_by_type_h: dict[str, float]
    strain_by_link: dict[str, float]


def sample(railway: Railway, plan: Plan, seed: tuple[int, ...], replication: int) -> LoadSample:
    records = replicate(railway, plan, seed, replication)
    trains, queued = records.trains, records.saturated_links()
    links = records.runs.groupby("link")[["delay_h", "free_run_h"]].mean()
    return LoadSample(
        float(trains["delay_h"].mean()),
        float(trains["free_run_h"].mean()),
        trains.groupby("type")["delay_h"].mean().to_dict(),
        {
            link: max(delay_h / tolerable_delay_h(free_h), float(link in queued))
            for link, delay_h, free_h in links.itertuples()
        },
    )


@dataclass(frozen=True)
class Level:
    """The replications at one level of traffic."""

    trains_per_day: int
    days: int
    samples: list[LoadSample]

    @cached_property
    def _links(self) -> pd.DataFrame:
        return pd.DataFrame([each.strain_by_link for each in self.samples])

    @property
    def worst_link(self) -> str:
        return str(self._links.mean().idxmax())

    @cached_property
    def strains(self) -> Floats:
        """By replication: of the worst link, or of whole journeys if they fare worse. So a line
        has the same capacity whether it is given as one link or as several."""
        journeys = [each.delay_h / tolerable_delay_h(each.free_run_h) for each in self.samples]
        return max(self._links[self.worst_link].to_numpy(), np.array(journeys), key=np.mean)

    @property
    def strain(self) -> float:
        return float(self.strains.mean())

    @property
    def relative_error(self) -> float:
        """Half the width of the 95% interval of the strain, as a share of it."""
        return (interval_or_value(self.strains)[1] - self.strain) / max(self.strain, _LIGHT_STRAIN)

    @property
    def too_much(self) -> bool:
        return self.strain >= 1

    def row(self) -> dict[str, Any]:
        delays_h = np.array([each.delay_h for each in self.samples])
        low_h, high_h = interval_or_value(delays_h, least=0)
        by_type = pd.DataFrame([each.delay_by_type_h for each in self.samples]).mean()
        return {
            "trains_per_day": self.trains_per_day,
            "days": self.days,
            "replications": len(self.samples),
            "free_run_h": np.mean([each.free_run_h for each in self.samples]),
            "delay_h": np.mean(delays_h),
            "delay_low_h": max(low_h, 0.0),
            "delay_high_h": high_h,
            "too_much": self.too_much,
            "worst_link": self.worst_link,
        } | {name + BY_TYPE: delay_h for name, delay_h in by_type.items()}


@dataclass(frozen=True)
class DelayCurve:
    levels: list[Level]
    """From the lightest."""
    today: Level

    @property
    def bracket(self) -> list[Level]:
        """The first level that is too much, after the one before it if there is one."""
        over = [number for number, level in enumerate(self.levels) if level.too_much]
        return self.levels[max(over[0] - 1, 0) : over[0] + 1] if over else []

    @property
    def bottleneck(self) -> str:
        return self.bracket[-1].worst_link

    def limit(self) -> tuple[float, float]:
        """The traffic at which strain reaches 1, and half the width of its 95% interval.

        It is interpolated between the levels on either side. Its error is that of the strain,
        over the slope of the curve (the delta method).
        """
        below, above = self.bracket[0], self.bracket[-1]
        if below.too_much:
            return 0.0, 0.0
        part = (1 - below.strain) / (above.strain - below.strain)
        limit = below.trains_per_day + part * (above.trains_per_day - below.trains_per_day)
        # Queues are rare and long, so one level's replications may all miss them. Both count alike.
        error = (below.relative_error + above.relative_error) / 2
        # Noise would swamp the slope between two close levels, so it is taken from further back.
        # Strain grows about exponentially, and at 1 its slope is that of its logarithm.
        far = [each for each in self.levels if each.trains_per_day <= _FAR_BACK * limit]
        back = far[-1] if far else self.levels[0]
        rise = math.log(above.strain / max(back.strain, _LEAST_STRAIN))
        return limit, error * (above.trains_per_day - back.trains_per_day) / rise

    def figures(self) -> dict[str, Any]:
        (limit, half), today = self.limit(), self.today.row()
        low, high = (PRACTICAL_SHARE * (limit + side * half) for side in (-1, 1))
        return {
            "trains_per_day": self.today.trains_per_day,
            "mean_delay_h": float(today["delay_h"]),
            "mean_delay_ci95": (today["delay_low_h"], today["delay_high_h"]),
            "limit_trains_per_day": limit,
            "practical_capacity": PRACTICAL_SHARE * limit,
            "practical_capacity_ci95": (max(low, 0.0), high),
            "bottleneck": self.bottleneck,
        }

    def table(self) -> pd.DataFrame:
        return pd.DataFrame([level.row() for level in self.levels]).round(6)


def trace_curve(railway: Railway, job: Job) -> DelayCurve:
    """Each level is chosen from those before it, as traffic far too heavy is slow to simulate."""
    railway = with_drawn_traffic(railway)
    plan, settings = railway.plan, railway.settings
    today = sum(route.trains_per_day for route in plan)

    first, levels = first_replications(railway), dict[int, Level]()

    def simulate(trains_per_day: int, replications: int) -> None:
        # Heavier traffic runs as many trains as today's in fewer days.
        enough = max(math.ceil(settings.days * today / trains_per_day), _FEWEST_DAYS)
        days = min(settings.days, enough)
        shorter = replace(railway, settings=settings.model_copy(update={"days": days}))
        run = partial(sample, shorter, scaled(plan, trains_per_day), job.seeds(Stream.STUDY))
        done = levels[trains_per_day].samples if trains_per_day in levels else []
        tasks = [partial(run, number + 1) for number in range(len(done), replications)]
        samples = job.workers.run(f"{trains_per_day} trains a day", tasks)
        levels[trains_per_day] = Level(trains_per_day, days, done + samples)

    simulate(today, first)
    while True:
        curve = DelayCurve([levels[trains] for trains in sorted(levels)], levels[today])
        if trains_per_day := _next_level(curve):
            simulate(trains_per_day, first)
        elif short := [level for level in curve.bracket if len(level.samples) == first]:
            # These decide the capacity, and are the noisiest.
            simulate(short[0].trains_per_day, 2 * first)
        else:
            return curve


def _next_level(curve: DelayCurve) -> int | None:
    lightest, heaviest, bracket = curve.levels[0], curve.levels[-1], curve.bracket
    shows_light_traffic = lightest is not curve.today and lightest.strain < _LIGHT_STRAIN
    if lightest.trains_per_day > 1 and not shows_light_traffic:
        return lightest.trains_per_day // 2
    if not bracket:
        # Near capacity, delay grows about as the fourth power of traffic.
        step = np.clip(max(heaviest.strain, _LEAST_STRAIN) ** -0.25, *_STEPS)
        return math.ceil(step * heaviest.trains_per_day)
    below, above = bracket[0], bracket[-1]
    apart = above.trains_per_day - below.trains_per_day
    if above.strain > 2 * below.strain and apart > max(_CLOSE_ENOUGH * above.trains_per_day, 1):
        return below.trains_per_day + apart // 2
    return None
