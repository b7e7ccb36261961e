"""Fit a freight railway's running times and yard times to simulation."""

from functools import partial

import numpy as np

from calibrate.freight.fits import fit_link, fit_yard
from calibrate.freight.model import FittedModel, LinkFit, YardFit
from meetpass.report.freight import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Model
from meetpass.workflow.freight.experiments import link_trial, usable_streams, yard_trial
from meetpass.workflow.freight.times import yard_digest
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.routing.times import link_digest
from scenarios.freight.model import Freight
from scenarios.freight.rows import FreightLink
from scenarios.railway.network import baseline_plan, link_mixes
from sim.yard.equipment import equipment_of
from sim.yard.single_yard import YardExperiment

_FULL_FIT = ("calibrate", "run")
"""The other commands keep to the scenario's own times, and fit only those that it lacks."""


def calibrate(freight: Freight, job: Job) -> Model:
    everything = job.command in _FULL_FIT
    links = [link for link in freight.links if everything or link.run_h is None]
    fitted = FittedModel(
        links=_fit_links(freight, links, job), yards=_fit_yards(freight, job) if everything else {}
    )
    return model_of(fitted, freight, job)


def _fit_links(freight: Freight, links: list[FreightLink], job: Job) -> dict[str, LinkFit]:
    railway = freight.railway
    background = link_mixes(railway, baseline_plan(railway))
    links = [link for link in links if usable_streams(freight, link)]
    pieces = [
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
        for link, runs in zip(links, job.workers.run("Calibrating links", pieces), strict=True)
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
    pieces = [partial(yard_trial, s, settings.period_h, job.seeds(Stream.DESIGN)) for s in distinct]
    trials = job.workers.run("Calibrating yards", pieces)
    fits = {study: fit_yard(*trial, "") for study, trial in zip(distinct, trials, strict=True)}
    return {
        name: fits[study].model_copy(
            update={"fitted_to": yard_digest(freight, freight.yard_named[name])}
        )
        for name, study in studies.items()
    }


def model_of(fitted: FittedModel, freight: Freight | None, job: Job) -> Model:
    errors = {
        "held_out_run_error_h": [link.delay.held_out_error_h for link in fitted.links.values()],
        "held_out_yard_error_h": [yard.time.held_out_error_h for yard in fitted.yards.values()],
    }
    figures = {"links": len(fitted.links), "yards": len(fitted.yards)}
    means = {name: float(np.mean(each)) if each else None for name, each in errors.items()}
    summary = job.summary(fitted.kind) | figures | given(means)
    return Model(
        summary=summary,
        answer=wording.of_model(summary, fitted, freight),
        notes=freight.notes if freight else (),
        _fitted=fitted,
        _page=lambda model: pages.of_model(model, fitted, freight),
    )
