"""Link functions from a per-train regression, with conflicts counted by geometry."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from calibrate.routing.link_function import Floats, LinkFunction
from calibrate.routing.model import UNTYPED, Regression
from calibrate.routing.records.link_levels import link_level
from calibrate.routing.records.names import matched
from scenarios.faults import Fault, InputError
from scenarios.railway.conflicts import PRIOR_WINDOWS_H
from scenarios.railway.model import Railway
from scenarios.railway.rows import Link, TrainType
from scenarios.words import listing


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
    typed = [(each, _fit_for(railway, each, fits)) for each in railway.train_types]
    functions = {}
    for link in railway.links:
        streams = [_stream(railway, link, way, *pair) for pair in typed for way in (0, 1)]
        functions[link.name] = by_geometry(*np.array(streams).T)
    return functions


def _stream(
    railway: Railway, link: Link, direction: int, train_type: TrainType, fit: Regression
) -> tuple[float, ...]:
    """The arguments of `by_geometry` for one stream."""
    terms = defaultdict(float, {term.term: term.value for term in fit.coefficients})
    if fit.sections:
        level_h, size = link_level(fit, link, direction)
    else:
        size = link.length_mi / (fit.length_mi or _only_length(railway))
        level_h = size * (terms["intercept"] + direction * terms["reverse"])
    free_h = level_h + size * terms["hpt"] * train_type.power_hp / train_type.weight_tons
    if free_h <= 0:
        problem = f"it gives type '{train_type.name}' a running time below zero"
        raise InputError(Fault("model.json", problem, "fit it to records of trains like this one"))
    prior_h = sum(terms[name] * (far - near) for name, (near, far) in PRIOR_WINDOWS_H.items()) / 24
    return free_h, terms["meets"], terms["overtaken"], terms["passes"], size * prior_h


def _fit_for(railway: Railway, train_type: TrainType, fits: Sequence[Regression]) -> Regression:
    named = [fit for fit in fits if matched([train_type.name], fit.types)]
    ranked = [fit for fit in fits if fit.name == f"priority {train_type.priority}"]
    # Records that name no types can stand for a railway's only one.
    untyped = [fit for fit in fits if fit.name == UNTYPED and len(railway.train_types) == 1]
    for fit in named + ranked + untyped:
        return fit
    known = listing([fit.name for fit in fits])
    problem = f"it has no running times for train type '{train_type.name}', only for {known}"
    fix = "fit it to records that have this type or priority, or calibrate the scenario itself"
    raise InputError(Fault("model.json", problem, fix))


def _only_length(railway: Railway) -> float:
    if len(railway.links) > 1:
        problem = "its records gave no lengths, so it cannot be scaled to several links"
        raise InputError(Fault("model.json", problem, "add a length_mi column to the records"))
    return railway.links[0].length_mi
