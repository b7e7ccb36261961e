"""Simulate every case on the same random numbers, until its difference is known well enough."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from meetpass.studies.what_if.cases import Case, measure_case
from meetpass.workflow.intervals import interval95
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.measures import SATURATED, Measures
from scenarios.faults import Fault, InputError, suggest

_MOST_GROWTH = 4
"""Of a case's replications in one step: the first estimate of its spread is rough."""

Samples = list[list[Measures]]
"""By case and replication. The first case is the one that the others are compared with."""


def sample(
    cases: Sequence[Case],
    first: int,
    most: int,
    measure: str,
    precision_pct: float | None,
    job: Job,
) -> Samples:
    samples: Samples = [[] for _ in cases]
    wanted, seed = [first] * len(cases), job.seeds(Stream.SIMULATION)
    while due := [(k, n) for k, own in enumerate(samples) for n in range(len(own), wanted[k])]:
        pieces = [partial(measure_case, cases[k], seed, number + 1) for k, number in due]
        for (k, _), measures in zip(due, job.workers.run("Simulating", pieces), strict=True):
            samples[k].append(measures)
        if measure not in samples[0][0]:
            fix = suggest(measure, samples[0][0].keys() - {SATURATED})
            raise InputError(Fault("measure", f"the first case has no '{measure}'", fix))
        for k, own in enumerate(samples if precision_pct else ()):
            if (too_wide := width_pct(own, samples[0], measure) / (precision_pct or 1)) > 1:
                needed = math.ceil(len(own) * min(1.1 * too_wide**2, _MOST_GROWTH))
                wanted[k] = max(min(needed, most), len(own))
        wanted[0] = max(wanted)
    return samples


def _values(measures: list[Measures], name: str) -> np.ndarray:
    return np.array([each.get(name, np.nan) for each in measures])


def _interval(values: np.ndarray) -> tuple[float, float]:
    """A single replication is taken only where nothing is left to chance."""
    known = values[~np.isnan(values)]
    return interval95(known) or ((float(values[0]),) * 2 if len(values) == 1 else (np.nan,) * 2)


def width_pct(own: list[Measures], first: list[Measures], name: str) -> float:
    """How far the interval of the difference reaches each way, over the first case's mean."""
    reference = _values(first, name)
    low, high = _interval(_values(own, name) - reference[: len(own)])
    return 0.0 if not high > low else 50 * (high - low) / max(abs(np.nanmean(reference)), 1e-12)


def _verdict(low: float, high: float) -> str | None:
    if low == high == 0:
        return "the same"
    return (
        "higher" if low > 0 else "lower" if high < 0 else "within the noise" if low < high else None
    )


def differences(labels: Sequence[str], samples: Samples) -> pd.DataFrame:
    """A row for each case and measure. Differences are from the first, paired by replication."""
    rows = []
    for label, own in zip(labels, samples, strict=True):
        saturated = bool(_values(own, SATURATED).mean() >= 0.5)
        for name in dict.fromkeys(name for each in own for name in each if name != SATURATED):
            values = _values(own, name)
            change = values - _values(samples[0], name)[: len(own)]
            low, high = _interval(change)
            means = pd.Series(values).mean(), *_interval(values), pd.Series(change).mean()
            rows.append((label, name, *means, low, high, _verdict(low, high), len(own), saturated))
    columns = "case measure mean low high difference difference_low difference_high verdict"
    return pd.DataFrame(rows, columns=[*columns.split(), "replications", SATURATED])
