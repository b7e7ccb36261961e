"""Read a railway, and simulate a plan on it."""

from dataclasses import asdict

import numpy as np

from calibrate.routing.link_function import LinkFunction
from meetpass.report.routing import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Simulation
from meetpass.workflow.intervals import interval95
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.routing.punctuality import punctuality_figures
from meetpass.workflow.routing.runs import replications_of, simulate_plan
from opt.routing.checker import Costing, check_plan
from scenarios.io.sources import Source
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import baseline_plan
from scenarios.railway.reading import read_railway
from sim.line.policy import Policy
from sim.line.survey import survey_grades


def read(source: Source) -> Railway:
    return read_railway(source, survey_grades)


def simulate(
    railway: Railway, plan: Plan | None, job: Job, policy: Policy | None, trace: bool
) -> Simulation:
    routes = baseline_plan(railway) if plan is None else plan
    runs = simulate_plan(
        railway,
        routes,
        job.seeds(Stream.SIMULATION),
        replications_of(railway),
        job.workers,
        "Simulating",
        policy=policy,
        trace=trace,
    )
    broken = check_untimed(railway, routes).violations
    trains, causes = runs.records.trains, runs.delay_by_cause()
    shares = trains["type"].value_counts(normalize=True)[causes.index]
    figures = {
        "days": None if railway.timetable else railway.settings.days,
        "replications": runs.replications,
        "trains": len(trains),
        "mean_delay_h": float(trains["delay_h"].mean()),
        "mean_delay_ci95": interval95(trains.groupby("replication")["delay_h"].mean()),
        "mean_delay_by_cause_h": causes.mul(shares, axis="index").sum().to_dict(),
        **punctuality_figures(runs.arrivals),
        "saturated": bool(runs.saturated_links),
        "saturated_links": runs.saturated_links,
        "baseline_violations" if plan is None else "violations": list(map(asdict, broken)),
    }
    return Simulation(
        summary=job.summary(railway.kind) | given(figures),
        answer=wording.of_simulation(runs, figures),
        tables=runs.tables(),
        notes=railway.notes,
        _page=lambda simulation: pages.of_simulation(simulation, runs),
    )


def check_untimed(railway: Railway, plan: Plan) -> Costing:
    """The costs and rules that do not depend on running times."""
    none = np.zeros(2 * len(railway.train_types))
    instant = LinkFunction(none, none, np.outer(none, none), none, none)
    return check_plan(railway, dict.fromkeys(railway.link_named, instant), plan)
