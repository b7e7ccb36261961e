"""Tune running-time variation and incidents to the records, by matching quantile spacings.

A spacing is the gap between two neighbouring quantiles of running time. Spacings measure spread and
ignore the mean, which depends on speeds and stops. The logarithm of a spacing that holds k runs has
a variance near 1 / k, and spacings are nearly independent, so weighted least squares on the
logarithms is close to maximum likelihood.

Simulation is slow, so the search runs on a surrogate model: undisturbed simulated times, convolved
with independent variation and incidents. The surrogate misses effects such as knock-on delay, so
its error at the last simulated settings is added to it as a correction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from calibrate.routing.link_function import Floats

_QUANTILES = np.array([0.02, 0.1, 0.25, 0.5, 0.7, 0.82, 0.9, 0.95, 0.975, 0.99, 0.997])
_MIN_RUNS_PER_SPACING = 4
LEAST_TIMED = 30
_BINS = 4096
_ANGLES = 2 * np.pi * np.fft.rfftfreq(_BINS)
_SMOOTHING_BINS = 4
"""Records are often rounded to the minute, so all times are smoothed by about as much."""
_BOUNDS = (0, 0, 2), (100, 200, 240)
_STARTING_POINTS = ((5, 1, 30), (2, 10, 8), (15, 0.3, 90))
_PRIOR_INCIDENT_MIN = 30
"""A weak prior on the length of an incident, which cannot be estimated if there are none."""


class Disturbances(NamedTuple):
    """The three scenario settings that are tuned."""

    running_time_variation_pct: float
    incidents_per_1000_mi: float
    incident_min: float


NO_DISTURBANCES = Disturbances(0, 0, _PRIOR_INCIDENT_MIN)


@dataclass(frozen=True, eq=False)
class RunningTimeSample:
    """Running times of one type between two nodes: observed, and simulated with no disturbance."""

    observed_h: Floats
    undisturbed_h: Floats
    length_mi: float
    free_run_h: float
    links: float
    """The effective number of equally long links, over which variation averages out."""

    @cached_property
    def _bin_h(self) -> float:
        return max(1 / 240, 4 * float(np.median(self.observed_h)) / _BINS)

    @cached_property
    def _quantiles(self) -> Floats:
        runs, kept = min(len(self.observed_h), len(self.undisturbed_h)), list[float]()
        for share in _QUANTILES:
            below = share - (kept[-1] if kept else 0)
            if (
                runs * below >= _MIN_RUNS_PER_SPACING
                and runs * (1 - share) >= _MIN_RUNS_PER_SPACING / 2
            ):
                kept.append(share)
        return np.array(kept)

    @cached_property
    def weights(self) -> Floats:
        runs = 1 / (1 / len(self.observed_h) + 1 / len(self.undisturbed_h))
        return np.sqrt(runs * np.diff(self._quantiles))

    @cached_property
    def _undisturbed_spectrum(self) -> np.ndarray:
        return self._spectrum(self.undisturbed_h)

    def _spectrum(self, hours: Floats) -> np.ndarray:
        """The discrete Fourier transform of the smoothed histogram of `hours`."""
        bins = np.round((hours - np.median(hours)) / self._bin_h) + _BINS // 8
        counts = np.bincount(
            bins.clip(8 * _SMOOTHING_BINS, _BINS // 2).astype(int), minlength=_BINS
        )
        return np.fft.rfft(counts / len(hours)) * np.exp(-((_SMOOTHING_BINS * _ANGLES) ** 2) / 2)

    def _log_spacings_of_spectrum(self, spectrum: np.ndarray) -> Floats:
        below = np.cumsum(np.fft.irfft(spectrum).clip(min=0))
        return np.log(np.diff(np.interp(self._quantiles, below, np.arange(_BINS))))

    def log_spacings(self, hours: Floats) -> Floats:
        """The logarithms of the quantile spacings of `hours`."""
        return self._log_spacings_of_spectrum(self._spectrum(hours))

    def surrogate_log_spacings(self, disturbances: Disturbances) -> Floats:
        """The surrogate's prediction of them. Convolution is a product of Fourier transforms."""

        def exponential(mean_h: float) -> np.ndarray:
            return 1 / (1 + mean_h / self._bin_h * (1 - np.exp(-1j * _ANGLES)))

        slower_h = disturbances.running_time_variation_pct / 100 * self.free_run_h
        incidents = disturbances.incidents_per_1000_mi * self.length_mi / 1000
        variation = exponential(slower_h / self.links) ** self.links
        stops = np.exp(incidents * (exponential(disturbances.incident_min / 60) - 1))
        return self._log_spacings_of_spectrum(self._undisturbed_spectrum * variation * stops)


class Proposal(NamedTuple):
    """Estimated settings, with their standard errors."""

    disturbances: Disturbances
    std_errors: Disturbances
    """Inflated by the overdispersion of the residuals, where the simulator fits poorly."""


def residuals(samples: Sequence[RunningTimeSample], simulated_h: Sequence[Floats]) -> Floats:
    """Standardised residuals: simulated less observed log spacings, in standard deviations."""
    pairs = zip(samples, simulated_h, strict=True)
    return np.concatenate(
        [s.weights * (s.log_spacings(h) - s.log_spacings(s.observed_h)) for s, h in pairs]
    )


def propose(
    samples: Sequence[RunningTimeSample], last: Disturbances, last_misfits: Floats
) -> Proposal:
    """The settings to simulate next, by nonlinear least squares on the corrected surrogate."""

    def surrogate(disturbances: Disturbances) -> Floats:
        return np.concatenate([s.weights * s.surrogate_log_spacings(disturbances) for s in samples])

    def predicted_residuals(values: Floats) -> Floats:
        disturbances = Disturbances(*values)
        return np.append(
            surrogate(disturbances) + correction,
            np.log(disturbances.incident_min / _PRIOR_INCIDENT_MIN),
        )

    correction = last_misfits - surrogate(last)
    fits = (
        least_squares(
            predicted_residuals, start, bounds=_BOUNDS, x_scale=_STARTING_POINTS[0], ftol=1e-4
        )
        for start in (_STARTING_POINTS if last == NO_DISTURBANCES else [last])
    )
    best = min(fits, key=lambda fit: fit.cost)
    overdispersion = max(2 * best.cost / max(len(best.fun) - len(last), 1), 1)
    errors = np.sqrt(np.diag(np.linalg.pinv(best.jac.T @ best.jac)) * overdispersion)
    return Proposal(
        Disturbances(*(float(f"{round(value, 2):.3g}") for value in best.x)), Disturbances(*errors)
    )
