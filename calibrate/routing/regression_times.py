"""Link functions from a per-train regression, with conflicts counted on a time-distance diagram."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from calibrate.routing.link_function import Floats, LinkFunction
from calibrate.routing.model import UNTYPED, Regression
from calibrate.routing.records.link_intercepts import link_intercept
from calibrate.routing.records.names import matched
from scenarios.faults import Fault, InputError
from scenarios.railway.conflicts import PRIOR_WINDOWS_H
from scenarios.railway.model import Railway
from scenarios.railway.rows import Link, TrainType
from scenarios.words import listing


def time_distance_function(
    free_h: Floats, meet: Floats, overtaken: Floats, passes: Floats, prior: Floats
) -> LinkFunction:
    """The linear link function that follows from the expected numbers of conflicts.

    Each argument is by stream: the free running time, then the hours added by a meet, by being
    overtaken, by a pass and by each other daily train. On a time-distance diagram two opposing
    trains cross if they start within the sum of their running times, and two in the same direction
    if they start within the difference.
    """
    direction = np.arange(len(free_h)) % 2
    slower_by = free_h[:, None] - free_h
    same_direction = overtaken[:, None] * np.maximum(slower_by, 0) + passes[:, None] * np.maximum(
        -slower_by, 0
    )
    meets = meet[:, None] * (free_h[:, None] + free_h)
    conflicts = np.where(direction[:, None] != direction, meets, same_direction) / 24
    none = np.zeros_like(free_h)
    return LinkFunction(free_h, none, conflicts + prior[:, None], none, none)


def regression_times(railway: Railway, fits: Sequence[Regression]) -> dict[str, LinkFunction]:
    """Like Gorman's times, but with coefficients fitted to the user's own records."""
    typed = [(each, _regression_for(railway, each, fits)) for each in railway.train_types]
    functions = {}
    for link in railway.links:
        streams = [_stream_terms(railway, link, way, *pair) for pair in typed for way in (0, 1)]
        functions[link.name] = time_distance_function(*np.array(streams).T)
    return functions


def _stream_terms(
    railway: Railway, link: Link, direction: int, train_type: TrainType, fit: Regression
) -> tuple[float, ...]:
    """The arguments of `time_distance_function` for one stream."""
    terms = defaultdict(float, {term.term: term.value for term in fit.coefficients})
    if fit.sections:
        intercept_h, size = link_intercept(fit, link, direction)
    else:
        size = link.length_mi / (fit.length_mi or _single_link_length_mi(railway))
        intercept_h = size * (terms["intercept"] + direction * terms["reverse"])
    free_h = intercept_h + size * terms["hpt"] * train_type.power_hp / train_type.weight_tons
    if free_h <= 0:
        problem = f"it gives type '{train_type.name}' a running time below zero"
        raise InputError(Fault("the model", problem, "fit it to records of trains like this one"))
    prior_h = sum(terms[name] * (far - near) for name, (near, far) in PRIOR_WINDOWS_H.items()) / 24
    return free_h, terms["meets"], terms["overtaken"], terms["passes"], size * prior_h


def _regression_for(
    railway: Railway, train_type: TrainType, fits: Sequence[Regression]
) -> Regression:
    named = [fit for fit in fits if matched([train_type.name], fit.types)]
    ranked = [fit for fit in fits if fit.name == f"priority {train_type.priority}"]
    # Records that name no types can stand for a railway's only one.
    untyped = [fit for fit in fits if fit.name == UNTYPED and len(railway.train_types) == 1]
    for fit in named + ranked + untyped:
        return fit
    known = listing([fit.name for fit in fits])
    problem = f"it has no running times for train type '{train_type.name}', only for {known}"
    fix = "fit it to records that have this type or priority, or calibrate the scenario itself"
    raise InputError(Fault("the model", problem, fix))


def _single_link_length_mi(railway: Railway) -> float:
    if len(railway.links) > 1:
        problem = "its records gave no lengths, so it cannot be scaled to several links"
        raise InputError(Fault("the model", problem, "add a length_mi column to the records"))
    return railway.links[0].length_mi
