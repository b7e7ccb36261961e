"""Tune the simulator's variation and incidents to recorded running times."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from calibrate.routing.link_function import Floats
from calibrate.routing.records.pairing import Observed, SimulatedRuns, TimedStretch, stand_ins
from calibrate.routing.records.quantile_matching import (
    LEAST_TIMED,
    NO_DISTURBANCES,
    Disturbances,
    Proposal,
    RunningTimeSample,
    propose,
    residuals,
)
from calibrate.routing.records.section_fit import in_minutes
from meetpass.workflow.jobs import Job, Sampling, Stream
from meetpass.workflow.routing.checking import check
from meetpass.workflow.routing.runs import RailwayRuns, simulate_plan
from scenarios.faults import Fault, InputError
from scenarios.railway.model import Railway
from scenarios.words import listing

_ROUNDS = 4
_SETTLED = 0.5
"""Tuning ends when no setting would move by more than this many standard errors."""
_TRAINS = (500, 4000)
_MOST_REPLICATIONS = 200
_SEARCH, _CHECK = 1000, 1001
"""Numbers within the stream of studies. The result is shown on seeds that did not choose it."""


@dataclass(frozen=True, eq=False)
class Tuning:
    railway: Railway
    found: Proposal
    hours: dict[TimedStretch, dict[str, Floats]]
    """As `observed`, as `simulated` with the tuned settings, and `untuned`."""
    notes: tuple[str, ...]
    t95: float
    """Student's t for the quantiles that were matched, less the settings that were fitted."""

    def table(self) -> pd.DataFrame:
        rows = []
        for stretch, kinds in self.hours.items():
            row = {"type": stretch.type, "from": stretch.start, "to": stretch.end}
            means = {f"{kind}_mean_h": hours.mean() for kind, hours in kinds.items()}
            quantiles = {
                f"{kind}_{name}_h": np.quantile(hours, share)
                for name, share in (("p10", 0.1), ("median", 0.5), ("p90", 0.9))
                for kind, hours in kinds.items()
            }
            rows.append(row | {"runs": len(kinds["observed"])} | means | quantiles)
        return in_minutes(pd.DataFrame(rows))

    def figures(self) -> dict[str, Any]:
        table = self.table()

        def mean(minutes: pd.Series) -> float:
            return round(float(np.average(minutes, weights=table["runs"])), 3)

        kinds, (disturbances, errors) = ("observed", "simulated", "untuned"), self.found
        return {
            "settings": disturbances._asdict(),
            "ci95": {
                name: [
                    round(max(value - self.t95 * error, 0), 2),
                    round(value + self.t95 * error, 2),
                ]
                for name, value, error in zip(
                    Disturbances._fields, disturbances, errors, strict=True
                )
            },
            "runs": int(table["runs"].sum()),
            "mean_min": {k: mean(table[f"{k}_mean_min"]) for k in kinds},
            "spread_min": {k: mean(table[f"{k}_p90_min"] - table[f"{k}_p10_min"]) for k in kinds},
        }


def with_disturbances(railway: Railway, disturbances: Disturbances) -> Railway:
    return replace(railway, settings=railway.settings.model_copy(update=disturbances._asdict()))


def tune(railway: Railway, observed: Observed, journeys: int, source: str, job: Job) -> Tuning:
    """Today's plan is simulated with the same random numbers in every round."""
    numbers = range(1, _replications(railway, journeys) + 1)

    def run(disturbances: Disturbances, seeds: int, label: str) -> RailwayRuns:
        disturbed, seed = with_disturbances(railway, disturbances), job.seeds(Stream.STUDY, seeds)
        return simulate_plan(
            check(disturbed, None, None), Sampling(seed, numbers, job.workers, label)
        )

    def timed(runs: RailwayRuns) -> list[Floats]:
        simulated = SimulatedRuns(runs.records.runs, railway)
        return [simulated.on(each, types[each.type])["hours"].to_numpy() for each in samples]

    calm = SimulatedRuns(
        run(NO_DISTURBANCES, _SEARCH, "Simulating undisturbed").records.runs, railway
    )
    types, notes = stand_ins(observed, calm, railway)
    samples = _samples(observed, calm, types, source)
    kept = list(samples.values())
    tried = {NO_DISTURBANCES: residuals(kept, [sample.undisturbed_h for sample in kept])}
    found = propose(kept, NO_DISTURBANCES, tried[NO_DISTURBANCES])
    for number in range(1, _ROUNDS + 1):
        last = found.disturbances
        tried[last] = residuals(kept, timed(run(last, _SEARCH, f"Tuning, round {number}")))
        found = propose(kept, last, tried[last])
        if (
            np.abs(np.subtract(found.disturbances, last)) <= _SETTLED * np.array(found.std_errors)
        ).all():
            break
    else:
        found = found._replace(
            disturbances=min(
                tried, key=lambda disturbances: tried[disturbances] @ tried[disturbances]
            )
        )

    before = Disturbances(**railway.settings.model_dump(include=set(Disturbances._fields)))
    tuned, untuned = (
        run(found.disturbances, _CHECK, "Checking"),
        run(before, _CHECK, "Simulating as given"),
    )
    if tuned.saturated_links:
        notes.append(
            f"With these settings link {listing(tuned.saturated_links)} is saturated, so the "
            "scenario has more traffic or less track than the railway that kept the records."
        )
    hours = {
        stretch: {"observed": observed[stretch], "simulated": after_h, "untuned": before_h}
        for stretch, after_h, before_h in zip(samples, timed(tuned), timed(untuned), strict=True)
    }
    freedom = max(len(tried[NO_DISTURBANCES]) - len(before), 1)
    return Tuning(railway, found, hours, tuple(notes), float(stdtrit(freedom, 0.975)))


def _replications(railway: Railway, journeys: int) -> int:
    """Unless they are set, enough for twice the recorded trains, within limits."""
    daily = sum(flow.trains_per_day for flow in railway.flows)
    each = len(railway.timetable) or daily * railway.settings.days
    enough = math.ceil(np.clip(2 * journeys, *_TRAINS) / each)
    return railway.settings.replications or min(enough, _MOST_REPLICATIONS)


def _samples(
    observed: Observed, calm: SimulatedRuns, types: dict[str, list[str]], source: str
) -> dict[TimedStretch, RunningTimeSample]:
    samples = {}
    for stretch, observed_h in observed.items():
        trains = calm.on(stretch, types[stretch.type])
        if min(len(observed_h), len(trains)) >= LEAST_TIMED:
            means = trains.mean()
            links = means["free_run_h"] ** 2 / means["free_squared"]
            samples[stretch] = RunningTimeSample(
                observed_h,
                trains["hours"].to_numpy(),
                means["length_mi"],
                means["free_run_h"],
                links,
            )
    if not samples:
        problem = (
            f"no two nodes have {LEAST_TIMED} recorded and {LEAST_TIMED} simulated trains of one "
            "type between them"
        )
        fix = "give more records, more replications, or a scenario that runs these trains"
        raise InputError(Fault(source, problem, fix))
    return samples
