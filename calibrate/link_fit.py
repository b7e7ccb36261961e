"""Fit one family's link function to its experiment."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import statsmodels.api as sm
from numpy.typing import NDArray
from scipy.optimize import nnls

from calibrate.design import Trial
from calibrate.exposure import Geometry
from calibrate.link_function import Floats, LinkFunction
from calibrate.model import Coefficient, Family

MOST_CONGESTION = 0.9
"""The limit on `steepness · max_load`: delay at capacity is at most ten times its linear part."""

_MOST_CLASSES = 4
_SAFETY = 0.9
_SPACINGS = (1.0, 1.2, 0.85, 1.45, 0.7, 1.75, 0.55, 2.1)
_LEAST_LONG_DELAY_H = 2.0
_NOISE_FLOOR_H = 0.005


class Outcome(NamedTuple):
    """What a trial gave, by stream."""

    trial: Trial
    trains: Floats
    delay_h: Floats
    """The mean."""
    queued: bool


def type_classes(priorities: Sequence[int], in_use: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The class of each train type. Types in use get one each, or with too many for the
    experiment to tell apart, share them in order of priority. The rest join the nearest."""
    order = [int(t) for t in np.argsort(priorities, kind="stable") if in_use[t]]
    groups = np.array_split(order, min(len(order), _MOST_CLASSES))
    known = {int(t): number for number, group in enumerate(groups) for t in group}
    nearest = [
        min(known, key=lambda t: (t != own, abs(priorities[t] - p)))
        for own, p in enumerate(priorities)
    ]
    return np.array([known[t] for t in nearest])


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """A factor on each of a link's exposure terms, and how delay bends towards capacity."""

    terms: NDArray[np.int64]
    """For each pair of streams, which factor applies. The last factor is for a lone train."""
    factors: Floats
    errors: Floats
    spacing: float
    steepness: float
    max_load: float

    def function(self, link: Geometry) -> LinkFunction:
        return replace(
            link.unfitted(self.spacing),
            lone_delay_h=self.factors[-1] * link.lone_delay_h,
            interference_h=self.factors[self.terms] * link.interference_h,
            steepness=self.steepness,
            max_load=self.max_load,
        )


def is_practical(link: Geometry, outcome: Outcome) -> bool:
    """Within practical capacity: no queue, and mean delay below the free run or two hours."""
    delay_h, free_h = (
        np.average(h, weights=outcome.trains) for h in (outcome.delay_h, link.free_h)
    )
    return not outcome.queued and bool(delay_h <= max(free_h, _LEAST_LONG_DELAY_H))


def fit_family(
    links: Mapping[str, Geometry], outcomes: Sequence[Outcome], classes: NDArray[np.int64]
) -> FamilyFit:
    """Weighted least squares with factors kept at zero or above, for each of a range of
    steepnesses. A mean delay's variance is taken as its square over the number of trains."""
    practical = np.array([is_practical(links[o.trial.link], o) for o in outcomes])
    spacing, loads, max_load = _practical_limit(links, outcomes, practical)
    of_stream, count = np.repeat(classes, 2), classes.max() + 1
    opposing = np.add.outer(np.arange(len(of_stream)), np.arange(len(of_stream))) % 2
    terms = (opposing * count + of_stream[:, None]) * count + of_stream

    kept = np.flatnonzero(practical & (loads <= max_load))
    kept = kept if len(kept) else np.array([loads.argmin()])
    parts = [
        _rows(links[outcomes[k].trial.link], outcomes[k], terms, loads[k]) for k in kept.tolist()
    ]
    linear, row_loads, delay_h, trains = map(np.concatenate, zip(*parts, strict=True))

    def attempt(steepness: float) -> tuple[float, float, Floats, Floats, Floats]:
        design = linear.copy()
        design[:, :-1] /= (1 - steepness * row_loads)[:, None]
        fitted = design.sum(axis=1)
        for _ in range(6):
            root_weights = np.sqrt(trains) / (fitted + _NOISE_FLOOR_H)
            factors = nnls(design * root_weights[:, None], delay_h * root_weights)[0]
            fitted = design @ factors
        ratio = (np.maximum(delay_h, 0) + _NOISE_FLOOR_H) / (fitted + _NOISE_FLOOR_H)
        return float(trains @ (ratio - np.log(ratio))), steepness, factors, design, root_weights

    tried = map(attempt, np.linspace(0.1, MOST_CONGESTION, 17) / max_load)
    _, steepness, factors, design, root_weights = min(tried, key=lambda fit: fit[0])
    # A term that no trial exposed keeps its theoretical size.
    factors[~design.any(axis=0)] = 1.0
    errors = np.full(len(factors), np.nan)
    active = (factors > 0) & design.any(axis=0)
    if active.any() and len(delay_h) > active.sum():
        with warnings.catch_warnings(action="ignore"):
            trial = np.repeat(kept, [len(part[1]) for part in parts])
            model = sm.WLS(delay_h, design[:, active], weights=root_weights**2)
            # The streams of one trial share its luck.
            result = (
                model.fit(cov_type="cluster", cov_kwds={"groups": trial})
                if len(kept) > 1
                else model.fit()
            )
            factors[active], errors[active] = np.maximum(result.params, 0), result.bse
    return FamilyFit(terms, factors, errors, spacing, float(steepness), max_load)


def _practical_limit(
    links: Mapping[str, Geometry], outcomes: Sequence[Outcome], practical: NDArray[np.bool_]
) -> tuple[float, Floats, float]:
    """The spacing that weighs one-way against two-way traffic so that the most practical trials
    lie within one limit on load; their loads; and that limit. It is a little below the lightest
    load that was too much, and never beyond the loads tried."""

    def attempt(spacing: float) -> tuple[float, Floats, float]:
        loads = np.array(
            [links[o.trial.link].unfitted(spacing).load(o.trial.mix) for o in outcomes]
        )
        too_much = _SAFETY * loads[~practical].min(initial=np.inf)
        return spacing, loads, float(min(too_much, loads.max()))

    return max(map(attempt, _SPACINGS), key=lambda tried: (tried[1] <= tried[2]).sum())


def _rows(
    link: Geometry, outcome: Outcome, terms: NDArray[np.int64], load: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """One row for each stream that ran: its exposure by term, the load, its delay and trains."""
    mix, ran = outcome.trial.mix, np.flatnonzero(outcome.trains)
    exposure = link.interference_h * (mix - np.eye(len(mix)))
    design = np.array([np.bincount(terms[i], exposure[i], terms.max() + 2) for i in ran], float)
    design[:, -1] = link.lone_delay_h[ran]
    return design, np.full(len(ran), load), outcome.delay_h[ran], outcome.trains[ran]


def describe(
    links: Mapping[str, Geometry],
    outcomes: Sequence[Outcome],
    classes: NDArray[np.int64],
    class_names: Sequence[str],
    fit: FamilyFit,
) -> Family:
    """A fit with its diagnostics. The error is that of a second fit, made without the held-out
    trials, on the mean running time of each stream in them."""
    blind = fit_family(links, [o for o in outcomes if not o.trial.held_out], classes)
    errors = []
    for outcome in outcomes:
        link, mix, ran = links[outcome.trial.link], outcome.trial.mix, outcome.trains > 0
        if outcome.trial.held_out and not fit.function(link).saturated(mix):
            simulated = link.free_h + outcome.delay_h
            errors += list(100 * abs(blind.function(link).hours(mix) / simulated - 1)[ran])
    names = [
        f"{ours} {verb} {theirs}"
        for verb in ("in line with", "meeting")
        for ours in class_names
        for theirs in class_names
    ]
    traffic = [int(outcome.trial.mix.sum()) for outcome in outcomes]
    return Family(
        links=tuple(links),
        coefficients=tuple(map(Coefficient.of, [*names, "alone"], fit.factors, fit.errors)),
        steepness=fit.steepness,
        max_load=fit.max_load,
        trains_per_day=(min(traffic), max(traffic)),
        held_out_error_pct=float(np.mean(errors)) if errors else None,
        worst_held_out_error_pct=float(max(errors)) if errors else None,
    )
