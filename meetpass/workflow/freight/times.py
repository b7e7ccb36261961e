"""The figures that a freight scenario is planned with: its own, or a fitted model's."""

import hashlib
from dataclasses import astuple, replace

from calibrate.freight.model import FittedModel
from calibrate.freight.times import timed
from calibrate.routing.times import link_digest
from meetpass.workflow.freight.experiments import usable_streams
from scenarios.faults import Fault, InputError
from scenarios.freight.model import Freight
from scenarios.freight.rows import Yard
from scenarios.words import listing
from sim.yard.equipment import equipment_of


def lacks_times(freight: Freight) -> bool:
    return any(link.run_h is None for link in freight.links)


def times_for(freight: Freight, fitted: FittedModel | None) -> tuple[Freight, tuple[str, ...]]:
    """The scenario to plan on, and a note if the model was fitted to other lines or yards."""
    if fitted is None:
        return freight, ()
    planned_on = timed(freight, fitted)
    untimed = [link for link in planned_on.links if link.run_h is None]
    if missing := [link.name for link in untimed if usable_streams(freight, link)]:
        problem = f"it has no running time for link {listing(missing)}"
        raise InputError(Fault("the model", problem, "calibrate this scenario, or give run_h"))
    # No train that carries cars can use the rest, so any time will do.
    any_time = {"run_h": freight.settings.period_h}
    links = (
        link.model_copy(update=any_time) if link in untimed else link for link in planned_on.links
    )
    return replace(planned_on, links=tuple(links)), _notes(freight, fitted)


def _notes(freight: Freight, fitted: FittedModel) -> tuple[str, ...]:
    links, yards = freight.link_named, freight.yard_named
    changed = [
        f"link {name}"
        for name, link in fitted.links.items()
        if name not in links or link.fitted_to != link_digest(freight.railway, links[name])
    ]
    changed += [
        f"yard {name}"
        for name, yard in fitted.yards.items()
        if name not in yards or yard.fitted_to != yard_digest(freight, yards[name])
    ]
    note = f"The model was fitted before a change to {listing(changed, 4)}. Calibrate again."
    return (note,) if changed else ()


def yard_digest(freight: Freight, yard: Yard) -> str:
    """Of what shapes a yard's times."""
    settings = freight.settings
    figures = (
        *astuple(equipment_of(freight, yard)),
        settings.period_h,
        settings.yard_time_variation_pct,
    )
    return hashlib.sha256(" ".join(f"{each:.6g}" for each in figures).encode()).hexdigest()[:16]
