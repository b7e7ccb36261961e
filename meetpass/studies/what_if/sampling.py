"""Simulate every case on the same random numbers, until its difference is known well enough."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from meetpass.studies.what_if.cases import Case, Replication, measure_case
from meetpass.workflow.intervals import interval_or_value
from meetpass.workflow.jobs import Job, Stream
from scenarios.faults import Fault, InputError, suggest

_MOST_GROWTH = 4
"""Of a case's replications in one step: the first estimate of its spread is rough."""

Samples = list[list[Replication]]
"""By case and replication. The first case is the one that the others are compared with."""


def sample(
    cases: Sequence[Case],
    first: int,
    most: int,
    measure: str | None,
    precision_pct: float | None,
    job: Job,
) -> tuple[Samples, str]:
    """Also returns the leading measure, which is by default the kind's first."""
    samples: Samples = [[] for _ in cases]
    wanted, seed = [first] * len(cases), job.seeds(Stream.SIMULATION)
    while due := [(k, n) for k, own in enumerate(samples) for n in range(len(own), wanted[k])]:
        tasks = [partial(measure_case, cases[k], seed, number + 1) for k, number in due]
        for (k, _), measures in zip(due, job.workers.run("Simulating", tasks), strict=True):
            samples[k].append(measures)
        known = samples[0][0].measures
        if (measure := measure or next(iter(known))) not in known:
            fix = suggest(measure, known)
            raise InputError(Fault("measure", f"the first case has no '{measure}'", fix))
        for k, own in enumerate(samples if precision_pct else ()):
            if (too_wide := width_pct(own, samples[0], measure) / (precision_pct or 1)) > 1:
                needed = math.ceil(len(own) * min(1.1 * too_wide**2, _MOST_GROWTH))
                wanted[k] = max(min(needed, most), len(own))
        wanted[0] = max(wanted)
    return samples, measure or ""


def _values(own: list[Replication], name: str) -> np.ndarray:
    return np.array([each.measures.get(name, np.nan) for each in own])


def _interval(
    values: np.ndarray, least: float = -math.inf, most: float = math.inf
) -> tuple[float, float]:
    """Over the replications that have the measure. One among several gives no interval."""
    known = values[~np.isnan(values)]
    enough = len(known) >= min(len(values), 2)
    return interval_or_value(known, least, most) if enough else (np.nan, np.nan)


def width_pct(own: list[Replication], first: list[Replication], name: str) -> float:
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
        for name in dict.fromkeys(name for each in own for name in each.measures):
            values, most = _values(own, name), 100 if name.endswith("_pct") else math.inf
            change = values - _values(samples[0], name)[: len(own)]
            low, high = _interval(change, -most, most)
            means = pd.Series(values).mean(), *_interval(values, 0, most), pd.Series(change).mean()
            rows.append((label, name, *means, low, high, _verdict(low, high), len(own)))
    columns = "case measure mean low high difference difference_low difference_high verdict"
    return pd.DataFrame(rows, columns=[*columns.split(), "replications"])
