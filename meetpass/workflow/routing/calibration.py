"""Fit a railway's running times to simulation."""

from dataclasses import replace
from functools import partial

import numpy as np

from calibrate.routing import design, link_fit
from calibrate.routing.adjustment import adjusted
from calibrate.routing.link_function import LinkFunction
from calibrate.routing.model import Family, FittedModel, TrialResult
from calibrate.routing.times import with_functions
from calibrate.routing.train_fit import fit_trains
from calibrate.routing.trial_line import link_alone, stopping_nodes
from meetpass.workflow.closures import NOT_PLANNED_FOR
from meetpass.workflow.jobs import Job, Sampling, Stream
from meetpass.workflow.outcomes import Calibrated, given
from meetpass.workflow.routing.checking import RailwayModel, check
from meetpass.workflow.routing.experiments import geometry_of, run_trial
from meetpass.workflow.routing.runs import replications_of, simulate_plan, with_planned_traffic
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan, link_mixes


def calibrate(railway: Railway, job: Job) -> RailwayModel:
    """Fit each family of links to its experiment, then adjust the links to a simulation of
    today's plan, whose runs also give the per-train regression."""
    closed, railway = railway.closures, replace(with_planned_traffic(railway), closures=())
    numbers = range(1, max(replications_of(railway) // 2, 1) + 1)
    sampling = Sampling(job.seeds(Stream.TODAY), numbers, job.workers, "Simulating today")
    today = simulate_plan(check(railway, None, None), sampling)
    priorities = {name: train_type.priority for name, train_type in railway.type_named.items()}
    runs = today.records.runs
    per_train = fit_trains(runs.assign(priority=runs["type"].map(priorities)))
    functions, families, trials = _fit_links(railway, job)
    fitted = FittedModel(per_train=per_train, families=families, trials=trials)
    seen = today.observation()
    if len(railway.links) == 1 and not railway.timetable:
        # The trials were this very line, so one more mix would add little but its own noise.
        seen = seen._replace(trains={})
    functions = adjusted(functions, [seen])
    model = describe_model(with_functions(railway, fitted, functions), railway)
    return replace(model, notes=model.notes + (NOT_PLANNED_FOR,) * bool(closed))


def _fit_links(
    railway: Railway, job: Job
) -> tuple[dict[str, LinkFunction], tuple[Family, ...], tuple[TrialResult, ...]]:
    stopping = stopping_nodes(railway)
    links = {link.name: geometry_of(railway, link, stopping) for link in railway.links}
    by_type = [
        sum(flow.trains_per_day for flow in railway.flows if flow.type == name)
        for name in railway.type_named
    ]
    demand, today = np.repeat(by_type, 2), link_mixes(railway, baseline_plan(railway))
    groups = design.families(list(links.values()), demand > 0)
    random = np.random.default_rng(job.seeds(Stream.DESIGN))
    count = railway.settings.calibration_mixes
    trials = [
        trial
        for number, group in enumerate(groups)
        for trial in design.trials(number, group, today, demand, count, random)
    ]
    tasks = [
        partial(
            run_trial, link_alone(railway, trial, stopping), trial, job.seeds(Stream.TRIAL, number)
        )
        for number, trial in enumerate(trials)
    ]
    outcomes = job.workers.run("Calibrating", tasks)

    priorities = [train_type.priority for train_type in railway.train_types]
    classes = link_fit.type_classes(priorities, np.array(by_type) > 0)
    names = [
        "/".join(
            name
            for name, own, used in zip(railway.type_named, classes, by_type, strict=True)
            if used and own == k
        )
        for k in range(classes.max() + 1)
    ]
    # A link that no train can use keeps its theoretical function.
    functions = {name: link.unfitted() for name, link in links.items()}
    families, results = [], list[TrialResult]()
    for number, group in enumerate(groups):
        members = {link.link: link for link in group}
        own = [outcome for outcome in outcomes if outcome.trial.family == number]
        fit = link_fit.fit_family(members, own, classes)
        functions |= {name: fit.function(link) for name, link in members.items()}
        family, tried = link_fit.describe(members, own, classes, names, fit)
        families.append(family)
        results += tried
    return functions, tuple(families), tuple(results)


def describe_model(fitted: FittedModel, railway: Railway | None) -> RailwayModel:
    errors = [f.held_out_error_pct for f in fitted.families if f.held_out_error_pct is not None]
    figures = {
        "runs": sum(regression.runs for regression in fitted.per_train),
        "families": len(fitted.families) or None,
        "trials": len(fitted.trials) or None,
        "held_out_error_pct": float(np.mean(errors)) if errors else None,
    }
    return Calibrated(given(figures), {}, railway.notes if railway else (), fitted, railway)
