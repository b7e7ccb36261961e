"""Fit a metro's dwell and waiting times to simulation."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calibrate.metro.fits import fit_dwell, fit_wait
from calibrate.metro.model import FittedModel
from meetpass.report.metro import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Model
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.metro.runs import PlanRuns, simulate_plan
from meetpass.workflow.metro.times import reference_plan
from scenarios.metro.model import Metro, Plan, plan_in
from scenarios.metro.rows import Service

_SHARES_MOVED = (0, 0.15, 0.3, 0.45)
"""Of the trains of today's plan, in each trial. Today's alone may never mix patterns."""


def calibrate(metro: Metro, job: Job) -> Model:
    reference, random = reference_plan(metro), np.random.default_rng(job.seeds(Stream.DESIGN))
    each = {"replications": max(metro.settings.replications // len(_SHARES_MOVED), 2)}
    shorter = replace(metro, settings=metro.settings.model_copy(update=each))
    trials = [
        simulate_plan(
            shorter,
            _stirred(metro, reference, share, random),
            job.seeds(Stream.TRIAL, number),
            job.workers,
            f"Calibrating, {number + 1} of {len(_SHARES_MOVED)}",
        )
        for number, share in enumerate(_SHARES_MOVED)
    ]
    return fit_to(trials, reference, job)


def _stirred(metro: Metro, plan: Plan, share: float, random: np.random.Generator) -> Plan:
    """With some trains moved to patterns drawn at random, as far as the track has room."""
    services = []
    for part in metro.parts:
        trains = Counter({each.pattern: each.trains for each in plan_in(plan, part.period)})
        moved = Counter({name: int(share * number) for name, number in trains.items()})
        trains -= moved
        for name in random.choice(list(metro.pattern_named), moved.total()).tolist():
            if _shortest_headway_min(metro, trains + Counter([name]), name) >= (
                metro.settings.min_headway_min
            ):
                trains[name] += 1
        services += [Service(pattern=p, trains=n, period=part.period) for p, n in trains.items()]
    return tuple(services)


def _shortest_headway_min(metro: Metro, trains: Counter[str], along: str) -> float:
    per_min = dict.fromkeys(metro.arcs_of[along], 0.0)
    for name, number in trains.items():
        rate = number / metro.cycle_min(metro.pattern_named[name])
        for arc in per_min.keys() & metro.arcs_of[name]:
            per_min[arc] += rate
    return 1 / max(per_min.values())


def fit_to(trials: Sequence[PlanRuns], around: Plan, job: Job) -> Model:
    numbered = (runs.records.stops.assign(trial=number) for number, runs in enumerate(trials))
    stops = pd.concat(numbered, ignore_index=True)
    fitted = FittedModel(dwell=fit_dwell(stops), wait=fit_wait(stops), around=around)
    return model_of(fitted, trials[0].metro, job, stops)


def model_of(
    fitted: FittedModel, metro: Metro | None, job: Job, stops: pd.DataFrame | None = None
) -> Model:
    figures = {
        "stops": fitted.dwell.observations,
        "held_out_dwell_error_s": fitted.dwell.held_out_error,
        "held_out_wait_error": fitted.wait.held_out_error,
    }
    return Model(
        summary=job.summary(fitted.kind) | given(figures),
        answer=wording.of_model(fitted),
        notes=metro.notes if metro else (),
        _fitted=fitted,
        _page=lambda model: pages.of_model(model, fitted, metro, stops),
    )
