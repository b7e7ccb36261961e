"""Find the variation and incidents under which simulated running times scatter as recorded ones do.

Scatter is measured by the gaps between quantiles. These do not move with the level, which is a
matter of speeds and stops. The logarithm of a gap that holds k runs has a variance near 1 / k, and
the gaps are nearly independent, so weighted least squares on them is close to maximum likelihood.

A simulation is slow, so the search is made on a formula: the times of an undisturbed simulation,
plus variation and incidents as independent terms. What the formula misses, such as the delay
that a stopped train passes on, is measured at the last simulated settings and added to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from calibrate.routing.link_function import Floats

_SHARES = np.array([0.02, 0.1, 0.25, 0.5, 0.7, 0.82, 0.9, 0.95, 0.975, 0.99, 0.997])
_LEAST_IN_GAP = 4
LEAST_TIMED = 30
_BINS = 4096
_ANGLES = 2 * np.pi * np.fft.rfftfreq(_BINS)
_BLUR_BINS = 4
"""Records are often to the minute, so all times are blurred by about as much."""
_BOUNDS = (0, 0, 2), (100, 200, 240)
_STARTS = ((5, 1, 30), (2, 10, 8), (15, 0.3, 90))
_USUAL_INCIDENT_MIN = 30
"""With no incidents their length could be anything, so it is drawn weakly towards this."""


class Disturbances(NamedTuple):
    """Named as the settings are."""

    running_time_variation_pct: float
    incidents_per_1000_mi: float
    incident_min: float


NO_DISTURBANCES = Disturbances(0, 0, _USUAL_INCIDENT_MIN)


@dataclass(frozen=True, eq=False)
class Sample:
    """The hours of one type between two nodes, as recorded and as simulated undisturbed."""

    observed_h: Floats
    calm_h: Floats
    length_mi: float
    free_run_h: float
    links: float
    """How many links of equal length would average out variation as much as its own do."""

    @cached_property
    def _bin_h(self) -> float:
        return max(1 / 240, 4 * float(np.median(self.observed_h)) / _BINS)

    @cached_property
    def _shares(self) -> Floats:
        runs, kept = min(len(self.observed_h), len(self.calm_h)), list[float]()
        for share in _SHARES:
            below = share - (kept[-1] if kept else 0)
            if runs * below >= _LEAST_IN_GAP and runs * (1 - share) >= _LEAST_IN_GAP / 2:
                kept.append(share)
        return np.array(kept)

    @cached_property
    def weights(self) -> Floats:
        runs = 1 / (1 / len(self.observed_h) + 1 / len(self.calm_h))
        return np.sqrt(runs * np.diff(self._shares))

    @cached_property
    def _calm(self) -> np.ndarray:
        return self._spectrum(self.calm_h)

    def _spectrum(self, hours: Floats) -> np.ndarray:
        bins = np.round((hours - np.median(hours)) / self._bin_h) + _BINS // 8
        counts = np.bincount(bins.clip(8 * _BLUR_BINS, _BINS // 2).astype(int), minlength=_BINS)
        return np.fft.rfft(counts / len(hours)) * np.exp(-((_BLUR_BINS * _ANGLES) ** 2) / 2)

    def _log_gaps(self, spectrum: np.ndarray) -> Floats:
        below = np.cumsum(np.fft.irfft(spectrum).clip(min=0))
        return np.log(np.diff(np.interp(self._shares, below, np.arange(_BINS))))

    def scatter(self, hours: Floats) -> Floats:
        return self._log_gaps(self._spectrum(hours))

    def scatter_by_formula(self, disturbances: Disturbances) -> Floats:
        """The spectrum of a sum of independent times is the product of theirs."""

        def exponential(mean_h: float) -> np.ndarray:
            return 1 / (1 + mean_h / self._bin_h * (1 - np.exp(-1j * _ANGLES)))

        slower_h = disturbances.running_time_variation_pct / 100 * self.free_run_h
        incidents = disturbances.incidents_per_1000_mi * self.length_mi / 1000
        variation = exponential(slower_h / self.links) ** self.links
        stops = np.exp(incidents * (exponential(disturbances.incident_min / 60) - 1))
        return self._log_gaps(self._calm * variation * stops)


class Proposal(NamedTuple):
    disturbances: Disturbances
    std_errors: Disturbances
    """Widened by as much as the simulator fails to match the records."""


def misfits(samples: Sequence[Sample], simulated_h: Sequence[Floats]) -> Floats:
    """For each gap, how far the simulation is from the records, in standard deviations."""
    pairs = zip(samples, simulated_h, strict=True)
    return np.concatenate([s.weights * (s.scatter(h) - s.scatter(s.observed_h)) for s, h in pairs])


def propose(samples: Sequence[Sample], last: Disturbances, last_misfits: Floats) -> Proposal:
    """The settings to simulate next, given how the last ones fared."""

    def by_formula(disturbances: Disturbances) -> Floats:
        return np.concatenate([s.weights * s.scatter_by_formula(disturbances) for s in samples])

    def expected_misfits(values: Floats) -> Floats:
        disturbances = Disturbances(*values)
        return np.append(
            by_formula(disturbances) + missed,
            np.log(disturbances.incident_min / _USUAL_INCIDENT_MIN),
        )

    missed = last_misfits - by_formula(last)
    fits = (
        least_squares(expected_misfits, start, bounds=_BOUNDS, x_scale=_STARTS[0], ftol=1e-4)
        for start in (_STARTS if last == NO_DISTURBANCES else [last])
    )
    best = min(fits, key=lambda fit: fit.cost)
    widening = max(2 * best.cost / max(len(best.fun) - len(last), 1), 1)
    errors = np.sqrt(np.diag(np.linalg.pinv(best.jac.T @ best.jac)) * widening)
    return Proposal(
        Disturbances(*(float(f"{round(value, 2):.3g}") for value in best.x)), Disturbances(*errors)
    )
