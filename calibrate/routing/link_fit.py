"""Fit one family's link function to its experiment."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calibrate.least_squares import least_squares
from calibrate.model import Coefficient
from calibrate.routing.design import Trial
from calibrate.routing.exposure import Geometry
from calibrate.routing.link_function import Floats, LinkFunction
from calibrate.routing.model import Family, TrialResult

MOST_CONGESTION = 0.9
"""The limit on `steepness · max_load`: delay at capacity is at most ten times its linear part."""
PRACTICAL_SHARE = 0.9
"""Practical capacity, as a share of the lightest traffic that is too much."""

_MOST_CLASSES = 4
_FOLDS = 5
_SPACINGS = (1.0, 1.1, 0.9, 1.2, 0.8, 1.35, 0.7, 1.5, 0.6, 1.75, 2.1)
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


def tolerable_delay_h(free_run_h: float) -> float:
    return max(free_run_h, _LEAST_LONG_DELAY_H)


def is_practical(link: Geometry, outcome: Outcome) -> bool:
    """Within practical capacity: no queue, and mean delay below the free run or two hours."""
    delay_h, free_h = (
        np.average(h, weights=outcome.trains) for h in (outcome.delay_h, link.free_h)
    )
    return not outcome.queued and bool(delay_h <= tolerable_delay_h(free_h))


class _Attempt(NamedTuple):
    deviance: float
    spacing: float
    steepness: float
    factors: Floats
    design: Floats
    weights: Floats


def fit_family(
    links: Mapping[str, Geometry], outcomes: Sequence[Outcome], classes: NDArray[np.int64]
) -> FamilyFit:
    """Weighted least squares with no factor below zero, for a range of spacings and steepnesses.

    A mean delay's variance is taken as its size to the power 1.5, over its trains. Its noise grows
    as the square, but that would let the many light mixes outvote the few heavy ones.
    """
    from scipy.optimize import nnls

    of_stream, count = np.repeat(classes, 2), classes.max() + 1
    opposing = np.add.outer(np.arange(len(of_stream)), np.arange(len(of_stream))) % 2
    terms = (opposing * count + of_stream[:, None]) * count + of_stream
    kept, limits = _practical_limits(links, outcomes)
    parts = [_rows(links[o.trial.link], o, terms) for o in kept]
    linear, delay_h, trains = map(np.concatenate, zip(*parts, strict=True))
    trial = np.repeat(np.arange(len(kept)), [len(part[1]) for part in parts])

    def attempts(spacing: float) -> Iterator[_Attempt]:
        loads = _loads(links, kept, spacing)[trial]
        for steepness in np.linspace(0.1, MOST_CONGESTION, 17) / max(limits[spacing], loads.max()):
            design = linear.copy()
            design[:, :-1] /= (1 - steepness * loads)[:, None]
            fitted = design.sum(axis=1) + _NOISE_FLOOR_H
            for _ in range(5):
                root = np.sqrt(trains / fitted**1.5)
                factors = nnls(design * root[:, None], delay_h * root)[0]
                fitted = design @ factors + _NOISE_FLOOR_H
            seen = np.maximum(delay_h, 0) + _NOISE_FLOOR_H
            deviance = trains @ ((seen + fitted) / np.sqrt(fitted))
            yield _Attempt(deviance, spacing, float(steepness), factors, design, root**2)

    best = min((each for spacing in limits for each in attempts(spacing)), key=lambda a: a.deviance)
    factors, exposed = best.factors, best.design.any(axis=0)
    # A term that no trial exposed keeps its theoretical size.
    factors[~exposed] = 1.0
    errors, active = np.full(len(factors), np.nan), exposed & (factors > 0)
    if active.any() and len(delay_h) > active.sum() and len(kept) > 1:
        with warnings.catch_warnings(action="ignore"):
            # The streams of one trial share its luck.
            model = least_squares(delay_h, best.design[:, active], weights=best.weights)
            result = model.fit(cov_type="cluster", cov_kwds={"groups": trial})
            factors[active], errors[active] = np.maximum(result.params, 0), result.bse
    return FamilyFit(terms, factors, errors, best.spacing, best.steepness, limits[best.spacing])


def _loads(links: Mapping[str, Geometry], outcomes: Sequence[Outcome], spacing: float) -> Floats:
    return np.array([links[o.trial.link].unfitted(spacing).load(o.trial.mix) for o in outcomes])


def _practical_limits(
    links: Mapping[str, Geometry], outcomes: Sequence[Outcome]
) -> tuple[list[Outcome], dict[float, float]]:
    """The trials to fit to, and the limit on load for each spacing worth trying.

    A limit lies a little below the lightest load that was too much, and never beyond the loads
    tried. A spacing is worth trying if it weighs one-way against two-way traffic so that its
    limit takes in about as many trials as any does.
    """
    practical = np.array([is_practical(links[o.trial.link], o) for o in outcomes])
    loads = {spacing: _loads(links, outcomes, spacing) for spacing in _SPACINGS}
    limits = {
        spacing: float(min(PRACTICAL_SHARE * each[~practical].min(initial=np.inf), each.max()))
        for spacing, each in loads.items()
    }
    within = {spacing: loads[spacing] <= limit for spacing, limit in limits.items()}
    most = max(within.values(), key=np.sum)
    good = {
        spacing: limits[spacing] for spacing in _SPACINGS if within[spacing].sum() >= most.sum() - 1
    }
    kept = [o for o, inside in zip(outcomes, most, strict=True) if inside]
    return kept or [outcomes[int(loads[1.0].argmin())]], good


def _rows(
    link: Geometry, outcome: Outcome, terms: NDArray[np.int64]
) -> tuple[Floats, Floats, Floats]:
    """One row for each stream that ran: its exposure by term, its delay, and its trains."""
    mix, ran = outcome.trial.mix, np.flatnonzero(outcome.trains)
    exposure = link.interference_h * (mix - np.eye(len(mix)))
    design = np.array([np.bincount(terms[i], exposure[i], terms.max() + 2) for i in ran], float)
    design[:, -1] = link.lone_delay_h[ran]
    return design, outcome.delay_h[ran], outcome.trains[ran]


def held_out_hours(
    links: Mapping[str, Geometry], outcomes: Sequence[Outcome], classes: NDArray[np.int64]
) -> list[float | None]:
    """Each trial's mean running time, as predicted by a fit that left out a fifth of the trials,
    this one among them. None where that fit calls the mix saturated."""
    predicted: list[float | None] = [None] * len(outcomes)
    for fold in range(_FOLDS):
        blind = fit_family(
            links, [o for k, o in enumerate(outcomes) if k % _FOLDS != fold], classes
        )
        for k in range(fold, len(outcomes), _FOLDS):
            trial = outcomes[k].trial
            function = blind.function(links[trial.link])
            if not function.saturated(trial.mix):
                predicted[k] = float(
                    np.average(function.hours(trial.mix), weights=outcomes[k].trains)
                )
    return predicted


def describe(
    links: Mapping[str, Geometry],
    outcomes: Sequence[Outcome],
    classes: NDArray[np.int64],
    class_names: Sequence[str],
    fit: FamilyFit,
) -> tuple[Family, list[TrialResult]]:
    """A fit and its trials as they are saved, with its error on the mixes within its capacity."""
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
