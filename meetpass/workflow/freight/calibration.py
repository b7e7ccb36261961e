"""Fit a freight railway's running times and yard times to simulation."""

from functools import partial

import numpy as np

from calibrate.freight.fits import fit_link, fit_yard
from calibrate.freight.model import FittedModel, LinkFit, YardFit
from calibrate.routing.times import link_digest
from meetpass.workflow.freight.checking import FreightModel
from meetpass.workflow.freight.experiments import link_trial, usable_streams, yard_trial
from meetpass.workflow.freight.times import yard_digest
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.outcomes import Calibrated, given
from scenarios.freight.model import Freight
from scenarios.freight.rows import FreightLink
from scenarios.railway.network import baseline_plan, link_mixes
from sim.yard.equipment import equipment_of
from sim.yard.single_yard import YardExperiment


def calibrate(freight: Freight, job: Job) -> FreightModel:
    links = _fit_links(freight, list(freight.links), job)
    return describe_model(FittedModel(links=links, yards=_fit_yards(freight, job)), freight)


def fit_lacking(freight: Freight, job: Job) -> FreightModel:
    links = _fit_links(freight, [link for link in freight.links if link.run_h is None], job)
    return describe_model(FittedModel(links=links, yards={}), freight)


def _fit_links(freight: Freight, links: list[FreightLink], job: Job) -> dict[str, LinkFit]:
    railway = freight.railway
    background = link_mixes(railway, baseline_plan(railway))
    links = [link for link in links if usable_streams(freight, link)]
    tasks = [
        partial(
            link_trial,
            freight,
            link,
            background[link.name].tolist(),
            job.seeds(Stream.TRIAL, freight.links.index(link)),
        )
        for link in links
    ]
    return {
        link.name: fit_link(runs, link_digest(railway, link))
        for link, runs in zip(links, job.workers.run("Calibrating links", tasks), strict=True)
    }


def _fit_yards(freight: Freight, job: Job) -> dict[str, YardFit]:
    """Alike yards share one experiment. None is tried with more cars than a whole cycle has."""
    settings, all_cars = freight.settings, sum(shipment.cars for shipment in freight.shipments)
    studies = {
        yard.name: YardExperiment(
            "yard",
            equipment_of(freight, yard),
            settings.yard_time_variation_pct,
            min(yard.classify_cars_per_period, all_cars) * 24 / settings.period_h,
        )
        for yard in freight.yards
        if yard.classify_cars_per_period and yard.block_tracks
    }
    distinct = list(dict.fromkeys(studies.values()))
    tasks = [partial(yard_trial, s, settings.period_h, job.seeds(Stream.DESIGN)) for s in distinct]
    trials = job.workers.run("Calibrating yards", tasks)
    fits = {study: fit_yard(*trial, "") for study, trial in zip(distinct, trials, strict=True)}
    return {
        name: fits[study].model_copy(
            update={"fitted_to": yard_digest(freight, freight.yard_named[name])}
        )
        for name, study in studies.items()
    }


def describe_model(fitted: FittedModel, freight: Freight | None) -> FreightModel:
    errors = {
        "held_out_run_error_h": [link.delay.held_out_error_h for link in fitted.links.values()],
        "held_out_yard_error_h": [yard.time.held_out_error_h for yard in fitted.yards.values()],
    }
    figures = {"links": len(fitted.links), "yards": len(fitted.yards)}
    means = {name: float(np.mean(each)) if each else None for name, each in errors.items()}
    return Calibrated(figures | given(means), {}, freight.notes if freight else (), fitted, freight)
