"""Fit a family's link function to its trials, and cross-validate the fit."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calibrate.least_squares import least_squares
from calibrate.model import Coefficient
from calibrate.routing.delay_model import Geometry
from calibrate.routing.design import Trial
from calibrate.routing.link_function import Floats, LinkFunction
from calibrate.routing.model import Family, TrialResult

MAX_CONGESTION = 0.9
"""The limit on `steepness · max_load`: delay at capacity is at most ten times its linear part."""
PRACTICAL_SHARE = 0.9
"""Practical capacity, as a share of the lightest load that fails `is_practical`."""

_MAX_CLASSES = 4
_FOLDS = 5
_SPACINGS = (1.0, 1.1, 0.9, 1.2, 0.8, 1.35, 0.7, 1.5, 0.6, 1.75, 2.1)
_MIN_TOLERABLE_DELAY_H = 2.0
_NOISE_FLOOR_H = 0.005


class TrialOutcome(NamedTuple):
    """The result of simulating one trial. Arrays are by stream."""

    trial: Trial
    trains: Floats
    delay_h: Floats
    """The mean delay of a train."""
    queued: bool


def type_classes(priorities: Sequence[int], in_use: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Assign each train type to a class, whose types share their regression factors.

    Each type in use has its own class. If there are more than the experiment can tell apart, they
    are grouped by priority. An unused type joins the class that is nearest in priority.
    """
    order = [int(t) for t in np.argsort(priorities, kind="stable") if in_use[t]]
    groups = np.array_split(order, min(len(order), _MAX_CLASSES))
    known = {int(t): number for number, group in enumerate(groups) for t in group}
    nearest = [
        min(known, key=lambda t: (t != own, abs(priorities[t] - p)))
        for own, p in enumerate(priorities)
    ]
    return np.array([known[t] for t in nearest])


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """The regression factors on the terms of `Geometry`, and the shape of the congestion curve."""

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


def tolerable_delay_h(free_run_h: float) -> float:
    """The greatest mean delay within practical capacity: the free run, but at least two hours."""
    return max(free_run_h, _MIN_TOLERABLE_DELAY_H)


def is_practical(link: Geometry, outcome: TrialOutcome) -> bool:
    """Whether a trial was within practical capacity: no queue, and a tolerable mean delay."""
    delay_h, free_h = (
        np.average(h, weights=outcome.trains) for h in (outcome.delay_h, link.free_h)
    )
    return not outcome.queued and bool(delay_h <= tolerable_delay_h(free_h))


class _GridPointFit(NamedTuple):
    """The regression at one spacing and steepness."""

    deviance: float
    spacing: float
    steepness: float
    factors: Floats
    design: Floats
    weights: Floats


def fit_family(
    links: Mapping[str, Geometry], outcomes: Sequence[TrialOutcome], classes: NDArray[np.int64]
) -> FamilyFit:
    """Iteratively reweighted non-negative least squares, in a grid search on spacing and steepness.

    The variance of a mean delay is modelled as delay ** 1.5 / trains. The true exponent is about 2,
    but with it the many light mixes would outweigh the few heavy ones.
    """
    from scipy.optimize import nnls

    of_stream, count = np.repeat(classes, 2), classes.max() + 1
    opposing = np.add.outer(np.arange(len(of_stream)), np.arange(len(of_stream))) % 2
    terms = (opposing * count + of_stream[:, None]) * count + of_stream
    kept, limits = _capacity_limits(links, outcomes)
    parts = [_design_rows(links[o.trial.link], o, terms) for o in kept]
    linear, delay_h, trains = map(np.concatenate, zip(*parts, strict=True))
    trial = np.repeat(np.arange(len(kept)), [len(part[1]) for part in parts])

    def grid_fits(spacing: float) -> Iterator[_GridPointFit]:
        loads = _loads(links, kept, spacing)[trial]
        for steepness in np.linspace(0.1, MAX_CONGESTION, 17) / max(limits[spacing], loads.max()):
            design = linear.copy()
            design[:, :-1] /= (1 - steepness * loads)[:, None]
            fitted = design.sum(axis=1) + _NOISE_FLOOR_H
            for _ in range(5):
                root = np.sqrt(trains / fitted**1.5)
                factors = nnls(design * root[:, None], delay_h * root)[0]
                fitted = design @ factors + _NOISE_FLOOR_H
            observed = np.maximum(delay_h, 0) + _NOISE_FLOOR_H
            deviance = trains @ ((observed + fitted) / np.sqrt(fitted))
            yield _GridPointFit(deviance, spacing, float(steepness), factors, design, root**2)

    best = min(
        (each for spacing in limits for each in grid_fits(spacing)), key=lambda a: a.deviance
    )
    factors, exposed = best.factors, best.design.any(axis=0)
    # A term on which there are no data keeps its analytical value.
    factors[~exposed] = 1.0
    errors, active = np.full(len(factors), np.nan), exposed & (factors > 0)
    if active.any() and len(delay_h) > active.sum() and len(kept) > 1:
        with warnings.catch_warnings(action="ignore"):
            # The streams of a trial share its random numbers, so errors are clustered by trial.
            model = least_squares(delay_h, best.design[:, active], weights=best.weights)
            result = model.fit(cov_type="cluster", cov_kwds={"groups": trial})
            factors[active], errors[active] = np.maximum(result.params, 0), result.bse
    return FamilyFit(terms, factors, errors, best.spacing, best.steepness, limits[best.spacing])


def _loads(
    links: Mapping[str, Geometry], outcomes: Sequence[TrialOutcome], spacing: float
) -> Floats:
    return np.array([links[o.trial.link].unfitted(spacing).load(o.trial.mix) for o in outcomes])


def _capacity_limits(
    links: Mapping[str, Geometry], outcomes: Sequence[TrialOutcome]
) -> tuple[list[TrialOutcome], dict[float, float]]:
    """The trials within practical capacity, and `max_load` for each candidate spacing.

    The limit lies a little below the lightest impractical load, and never above the loads tried.
    The spacing weighs one-way against two-way traffic. It is a candidate if its limit admits at
    most one trial fewer than the best spacing's does.
    """
    practical = np.array([is_practical(links[o.trial.link], o) for o in outcomes])
    loads = {spacing: _loads(links, outcomes, spacing) for spacing in _SPACINGS}
    limits = {
        spacing: float(min(PRACTICAL_SHARE * each[~practical].min(initial=np.inf), each.max()))
        for spacing, each in loads.items()
    }
    within = {spacing: loads[spacing] <= limit for spacing, limit in limits.items()}
    widest = max(within.values(), key=np.sum)
    candidates = {
        spacing: limits[spacing]
        for spacing in _SPACINGS
        if within[spacing].sum() >= widest.sum() - 1
    }
    kept = [o for o, inside in zip(outcomes, widest, strict=True) if inside]
    return kept or [outcomes[int(loads[1.0].argmin())]], candidates


def _design_rows(
    link: Geometry, outcome: TrialOutcome, terms: NDArray[np.int64]
) -> tuple[Floats, Floats, Floats]:
    """One observation for each stream that ran: its regressors, mean delay and number of trains."""
    mix, ran = outcome.trial.mix, np.flatnonzero(outcome.trains)
    exposure = link.interference_h * (mix - np.eye(len(mix)))
    design = np.array([np.bincount(terms[i], exposure[i], terms.max() + 2) for i in ran], float)
    design[:, -1] = link.lone_delay_h[ran]
    return design, outcome.delay_h[ran], outcome.trains[ran]


def held_out_hours(
    links: Mapping[str, Geometry], outcomes: Sequence[TrialOutcome], classes: NDArray[np.int64]
) -> list[float | None]:
    """Five-fold cross-validation: each trial's mean running time, predicted from the other folds.

    It is None where the fit to the other folds calls the mix saturated.
    """
    predicted: list[float | None] = [None] * len(outcomes)
    for fold in range(_FOLDS):
        training_fit = fit_family(
            links, [o for k, o in enumerate(outcomes) if k % _FOLDS != fold], classes
        )
        for k in range(fold, len(outcomes), _FOLDS):
            trial = outcomes[k].trial
            function = training_fit.function(links[trial.link])
            if not function.saturated(trial.mix):
                predicted[k] = float(
                    np.average(function.hours(trial.mix), weights=outcomes[k].trains)
                )
    return predicted


def describe(
    links: Mapping[str, Geometry],
    outcomes: Sequence[TrialOutcome],
    classes: NDArray[np.int64],
    class_names: Sequence[str],
    fit: FamilyFit,
) -> tuple[Family, list[TrialResult]]:
    """The saved form of a fit and its trials, with the held-out error on unsaturated mixes."""
    results = []
    for outcome, held_out_h in zip(outcomes, held_out_hours(links, outcomes, classes), strict=True):
        family, name, mix = outcome.trial
        free_h, delay_h = (
            np.average(h, weights=outcome.trains) for h in (links[name].free_h, outcome.delay_h)
        )
        saturated = bool(fit.function(links[name]).saturated(mix))
        results.append(
            TrialResult(
                family=family,
                link=name,
                mix=tuple(mix.tolist()),
                trains=int(outcome.trains.sum()),
                free_run_h=free_h,
                simulated_h=free_h + delay_h,
                held_out_h=None if saturated else held_out_h,
                saturated=saturated,
            )
        )
    errors = [100 * abs(r.held_out_h / r.simulated_h - 1) for r in results if r.held_out_h]
    names = [
        f"{ours} {verb} {theirs}"
        for verb in ("in line with", "meeting")
        for ours in class_names
        for theirs in class_names
    ]
    traffic = [int(outcome.trial.mix.sum()) for outcome in outcomes]
    summary = Family(
        links=tuple(links),
        coefficients=tuple(map(Coefficient.of, [*names, "alone"], fit.factors, fit.errors)),
        steepness=fit.steepness,
        max_load=fit.max_load,
        trains_per_day=(min(traffic), max(traffic)),
        held_out_error_pct=float(np.mean(errors)) if errors else None,
        worst_held_out_error_pct=float(max(errors)) if errors else None,
    )
    return summary, results
