"""Fit a metro's dwell and waiting times to simulation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calibrate.metro.design import perturbed, reference_plan
from calibrate.metro.fits import fit_dwell, fit_wait
from calibrate.metro.model import FittedModel
from meetpass.workflow.jobs import Job, Sampling, Stream
from meetpass.workflow.metro.checking import MetroModel, check
from meetpass.workflow.metro.runs import MetroRuns, simulate_plan
from meetpass.workflow.outcomes import Calibrated, given
from scenarios.metro.model import Metro, Plan

_SHARES_MOVED = (0, 0.15, 0.3, 0.45)
"""Of the trains of today's plan, in each trial. Today's alone may never mix patterns."""


def calibrate(metro: Metro, job: Job) -> MetroModel:
    reference, random = reference_plan(metro), np.random.default_rng(job.seeds(Stream.DESIGN))
    numbers = range(1, max(metro.settings.replications // len(_SHARES_MOVED), 2) + 1)
    trials = []
    for number, share in enumerate(_SHARES_MOVED):
        label = f"Calibrating, {number + 1} of {len(_SHARES_MOVED)}"
        sampling = Sampling(job.seeds(Stream.TRIAL, number), numbers, job.workers, label)
        plan = perturbed(metro, reference, share, random)
        trials.append(simulate_plan(check(metro, plan, None), sampling))
    return fit_to(trials, reference)


def fit_to(trials: Sequence[MetroRuns], around: Plan) -> MetroModel:
    numbered = (runs.records.stops.assign(trial=number) for number, runs in enumerate(trials))
    stops = pd.concat(numbered, ignore_index=True)
    fitted = FittedModel(dwell=fit_dwell(stops), wait=fit_wait(stops), around=around)
    return replace(describe_model(fitted, trials[0].metro), observations=stops)


def describe_model(fitted: FittedModel, metro: Metro | None) -> MetroModel:
    figures = {
        "stops": fitted.dwell.observations,
        "held_out_dwell_error_s": fitted.dwell.held_out_error,
        "held_out_wait_error": fitted.wait.held_out_error,
    }
    return Calibrated(given(figures), {}, metro.notes if metro else (), fitted, metro)
