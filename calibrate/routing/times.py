"""The running times that a railway is planned with: Gorman's, or a fitted model's."""

import hashlib
import json
from collections.abc import Mapping

from calibrate.routing.gorman import gorman_times
from calibrate.routing.link_function import LinkFunction, RunningTimes
from calibrate.routing.model import FittedModel, SavedFunction
from calibrate.routing.regression_times import regression_times
from scenarios.faults import Fault, InputError
from scenarios.railway.model import Railway
from scenarios.railway.rows import Link, TrainType
from scenarios.words import listing

_OPERATING_SETTINGS = {
    "adhesion",
    "crossover_spacing_mi",
    "departure_scatter_h",
    "dispatcher",
    "incident_min",
    "incidents_per_1000_mi",
    "route_setup_s",
    "running_time_variation_pct",
    "signal_spacing_mi",
    "turnout_speed_mph",
}
_NOT_PHYSICAL = {"cost_per_hour", "gorman_class"}


def times_for(
    railway: Railway, fitted: FittedModel | None
) -> tuple[Mapping[str, RunningTimes], tuple[str, ...]]:
    """Each link's times, and a note if they were fitted to other track, trains or settings."""
    if fitted is None:
        return gorman_times(railway), ()
    if not fitted.per_link:
        return regression_times(railway, fitted.per_train), ()
    functions = functions_of(railway, fitted)
    changed = [
        link.name
        for link in railway.links
        if fitted.per_link[link.name].fitted_to != link_digest(railway, link)
    ]
    names = listing([f"'{name}'" for name in changed], 4)
    note = f"The model was fitted before a change that bears on link {names}. Calibrate again."
    return functions, (note,) if changed else ()


def suits(railway: Railway, fitted: FittedModel) -> bool:
    try:
        return not times_for(railway, fitted)[1]
    except InputError:
        return False


def functions_of(railway: Railway, fitted: FittedModel) -> dict[str, LinkFunction]:
    missing = [f"link '{name}'" for name in railway.link_named if name not in fitted.per_link]
    missing += [f"train type '{name}'" for name in railway.type_named if name not in fitted.types]
    if missing:
        problem = f"it has no running times for {', '.join(missing[:5])}"
        raise InputError(Fault("the model", problem, "calibrate this scenario"))
    streams = [2 * fitted.types.index(name) + way for name in railway.type_named for way in (0, 1)]
    return {name: fitted.per_link[name].function(streams) for name in railway.link_named}


def with_functions(
    railway: Railway, fitted: FittedModel, functions: Mapping[str, LinkFunction]
) -> FittedModel:
    per_link = {
        link.name: SavedFunction.of(functions[link.name], link_digest(railway, link))
        for link in railway.links
    }
    return fitted.model_copy(update={"types": tuple(railway.type_named), "per_link": per_link})


def link_digest(railway: Railway, link: Link) -> str:
    """Of what shapes a link's running times, to six digits so that units do not matter."""
    parts = [
        link.model_dump(include={"length_mi", "speed_limit_mph", "tracks", "track_class"}),
        railway.settings.model_dump(include=_OPERATING_SETTINGS),
        *(siding.model_dump(exclude={"name"}) for siding in railway.sidings_on(link)),
        *(stop.model_dump() for stop in railway.stops if stop.link == link.name),
        *(stretch.model_dump() for stretch in railway.profile if stretch.link == link.name),
        *(
            train_type.model_dump(include=TrainType.model_fields.keys() - _NOT_PHYSICAL)
            for _, train_type in sorted(railway.type_named.items())
        ),
    ]
    rounded = [
        {
            key: f"{value:.6g}" if type(value) in (int, float) else value
            for key, value in part.items()
        }
        for part in parts
    ]
    return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:16]
