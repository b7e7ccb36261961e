"""Link functions from a per-train regression, with conflicts counted by geometry."""

from collections.abc import Sequence

import numpy as np

from calibrate.routing.link_function import Floats, LinkFunction
from calibrate.routing.model import Regression
from scenarios.faults import Fault, InputError
from scenarios.railway.conflicts import PRIOR_WINDOWS_H
from scenarios.railway.model import Railway
from scenarios.railway.rows import TrainType


def by_geometry(
    free_h: Floats, meet: Floats, overtaken: Floats, passes: Floats, prior: Floats
) -> LinkFunction:
    """Each argument is by stream: hours alone, for each conflict, and for each other daily train.

    On a time-distance diagram two opposing trains cross if they start within the sum of their
    running times, and two in one direction if they start within the difference.
    """
    direction = np.arange(len(free_h)) % 2
    slower_by = free_h[:, None] - free_h
    in_line = overtaken[:, None] * np.maximum(slower_by, 0) + passes[:, None] * np.maximum(
        -slower_by, 0
    )
    meets = meet[:, None] * (free_h[:, None] + free_h)
    conflicts = np.where(direction[:, None] != direction, meets, in_line) / 24
    none = np.zeros_like(free_h)
    return LinkFunction(free_h, none, conflicts + prior[:, None], none, none)


def regression_times(railway: Railway, fits: Sequence[Regression]) -> dict[str, LinkFunction]:
    """Like Gorman's times, but with coefficients fitted to the user's own records."""
    rows = []
    for train_type in railway.train_types:
        fit = _fit_for(train_type, fits)
        terms = {term.term: term.value for term in fit.coefficients}
        alone = (
            terms["intercept"] + terms.get("hpt", 0) * train_type.power_hp / train_type.weight_tons
        )
        prior = (
            sum(terms.get(name, 0) * (far - near) for name, (near, far) in PRIOR_WINDOWS_H.items())
            / 24
        )
        conflicts = [terms.get(name, 0) for name in ("meets", "overtaken", "passes")]
        length_mi = fit.length_mi or _only_length(railway)
        rows += [
            (alone + way * terms.get("reverse", 0), *conflicts, prior, length_mi) for way in (0, 1)
        ]
    free_h, meet, overtaken, passes, prior_h, lengths = np.array(rows).T
    if free_h.min() <= 0:
        name = railway.train_types[free_h.argmin() // 2].name
        problem = f"it gives type '{name}' a running time below zero"
        raise InputError(Fault("model.json", problem, "fit it to records of trains like this one"))
    shares = {link.name: link.length_mi / lengths for link in railway.links}
    return {
        n: by_geometry(s * free_h, meet, overtaken, passes, s * prior_h) for n, s in shares.items()
    }


def _fit_for(train_type: TrainType, fits: Sequence[Regression]) -> Regression:
    named = [fit for fit in fits if train_type.name in fit.types]
    for fit in named + [fit for fit in fits if fit.name == f"priority {train_type.priority}"]:
        return fit
    problem = f"it has no running times for train type '{train_type.name}'"
    raise InputError(
        Fault("model.json", problem, "fit it to records that have this type or priority")
    )


def _only_length(railway: Railway) -> float:
    if len(railway.links) > 1:
        problem = "its records gave no lengths, so it cannot be scaled to several links"
        raise InputError(Fault("model.json", problem, "add a length_mi column to the records"))
    return railway.links[0].length_mi
