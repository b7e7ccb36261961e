"""Running times that need no simulation: Gorman's regression for BNSF's KO subdivision.

The coefficients are those of Gorman (2009) as given by Hsu (2010, Table 3-1), in hours for the
subdivision's 233 miles. A link of another length takes its share, s = length / 233:

    free[t,d] = s · (intercept + c_hpt · hpt + c_reverse · [d is reverse])
    hours     = free + c_meet · meets + c_overtaken · overtaken + c_pass · passes
                + s · (N - 1) · (12 · c_12_24 + 6 · c_6_12 + 6 · c_0_6) / 24
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calibrate.routing.link_function import Floats, RunningTimes
from calibrate.routing.regression_times import time_distance_function
from scenarios.faults import Fault, InputError
from scenarios.railway.model import Railway
from scenarios.railway.rows import TrainType

_SUBDIVISION_MI = 233


class _GormanCoefficients(NamedTuple):
    intercept: float
    hpt: float
    reverse: float
    meet: float
    overtaken: float
    passes: float
    prior_12_24h: float
    prior_6_12h: float
    prior_0_6h: float

    @property
    def prior(self) -> float:
        """Hours for each other daily train, spread evenly over the three windows."""
        return (12 * self.prior_12_24h + 6 * self.prior_6_12h + 6 * self.prior_0_6h) / 24


_CLASSES = {
    "high": _GormanCoefficients(
        4.89, -0.0992, -0.0652, 0.0632, 0.5679, 0.0127, 0.0043, 0.0131, 0.0385
    ),
    "medium": _GormanCoefficients(
        5.34, -0.2051, 0.0439, 0.1173, 0.3355, -0.0062, 0.0017, 0.0248, 0.0726
    ),
    "low": _GormanCoefficients(
        5.97, 0.0034, 0.3533, 0.1783, 0.6050, -0.0403, -0.0187, 0.0303, 0.1220
    ),
}


@dataclass(frozen=True, eq=False)
class ThesisFunction:
    """Gorman's hours with conflicts counted as Hsu (2010) does, in eqs 3-3 to 3-5:

        hours[i] = free[i] + prior[i] · (N - 1) + n[i] / N · Σ_j conflict[i, j] · n[j]

    It never saturates.
    """

    free_h: Floats
    prior_h: Floats
    conflict_h: Floats

    def hours(self, mix: ArrayLike) -> Floats:
        """Running time by stream. For an empty stream, the time that one train would take."""
        trains = np.asarray(mix, dtype=float)
        own = np.maximum(trains, 1)
        everyone = trains.sum(axis=-1, keepdims=True) + own - trains
        conflicts = own / everyone * (trains @ self.conflict_h.T)
        return self.free_h + self.prior_h * (everyone - 1) + conflicts

    def saturated(self, mix: ArrayLike) -> NDArray[np.bool_]:
        return np.zeros(np.shape(mix)[:-1], dtype=bool)


def gorman_times(railway: Railway) -> dict[str, RunningTimes]:
    """Each link's running times, with conflicts counted as `conflict_counts` says."""
    types = railway.train_types
    free = np.array([_free_h(train_type, way) for train_type in types for way in (0, 1)])
    meet, overtaken, passes, prior = np.repeat(
        [(c.meet, c.overtaken, c.passes, c.prior) for c in map(_coefficients, types)], 2, axis=0
    ).T[:, :, None]
    shares = {link.name: link.length_mi / _SUBDIVISION_MI for link in railway.links}

    if railway.settings.conflict_counts == "thesis":
        direction = np.arange(len(free)) % 2
        opposing = direction[:, None] != direction
        priority = np.repeat([train_type.priority for train_type in types], 2)
        yields, leads = priority[:, None] > priority, priority[:, None] < priority
        each = np.where(opposing, meet * (yields | leads), overtaken * yields + passes * leads)
        conflict = each * free[:, None] / 24
        return {
            name: ThesisFunction(s * free, s * prior[:, 0], s * conflict)
            for name, s in shares.items()
        }

    whole = time_distance_function(free, meet[:, 0], overtaken[:, 0], passes[:, 0], prior[:, 0])
    return {
        name: replace(whole, free_h=s * free, interference_h=s * whole.interference_h)
        for name, s in shares.items()
    }


def _coefficients(train_type: TrainType) -> _GormanCoefficients:
    if train_type.gorman_class is None:
        problem = f"Gorman's running times need a class for type '{train_type.name}'"
        fix = "give high, medium or low"
        raise InputError(Fault("train_types.csv", problem, fix, column="gorman_class"))
    return _CLASSES[train_type.gorman_class]


def _free_h(train_type: TrainType, direction: int) -> float:
    """The free running time over the whole subdivision."""
    fitted = _coefficients(train_type)
    hpt = train_type.power_hp / train_type.weight_tons
    hours = fitted.intercept + fitted.hpt * hpt + fitted.reverse * direction
    if hours <= 0:
        problem = (
            f"at {hpt:.0f} horsepower per ton, Gorman's regression gives type "
            f"'{train_type.name}' a running time below zero"
        )
        fix = 'check its power and weight, or set running_time = "simulated"'
        raise InputError(Fault("train_types.csv", problem, fix, column="power_hp"))
    return hours
