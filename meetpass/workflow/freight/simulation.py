"""Read a freight scenario, and simulate a plan on it."""

from dataclasses import asdict

from meetpass.report.freight import pages, wording
from meetpass.results.steps import Simulation
from meetpass.workflow.freight.calibration import calibrate
from meetpass.workflow.freight.planning import baseline_of, costed
from meetpass.workflow.freight.runs import replications_of, simulate_plan
from meetpass.workflow.freight.times import needs_model, times_for
from meetpass.workflow.jobs import Job, Stream
from scenarios.freight.model import Freight, Plan
from scenarios.freight.reading import read_freight
from scenarios.io.sources import Source
from sim.line.policy import Policy
from sim.line.survey import survey_grades
from sim.yard.timetable import is_slower

_SLOWER = (
    "The plan allows longer running times than the scenario gives, and is simulated to its own "
    "timetable. To check its rules, use evaluate with the model that it was made with."
)


def read(source: Source) -> Freight:
    return read_freight(source, survey_grades)


def simulate(
    freight: Freight, plan: Plan | None, job: Job, policy: Policy | None, trace: bool
) -> Simulation:
    planned_on, _ = times_for(freight, calibrate(freight, job) if needs_model(freight) else None)
    chosen = baseline_of(freight, planned_on, None) if plan is None else costed(planned_on, plan)
    runs = simulate_plan(
        freight,
        chosen,
        job.seeds(Stream.SIMULATION),
        replications_of(freight),
        job.workers,
        "Simulating",
        policy=policy,
        trace=trace,
    )
    slower, whose = is_slower(planned_on, chosen.plan), "baseline_" * (plan is None)
    figures = runs.figures()
    figures |= {
        f"{whose}violations": [] if slower else list(map(asdict, chosen.costing.violations)),
        f"{whose}unserved_cars": figures["cars"]["unplanned"] // (runs.replications * runs.cycles),
    }
    unserved = {} if slower else {"unserved": chosen.costing.unserved}
    return Simulation(
        summary=job.summary(freight.kind) | figures,
        answer=wording.of_simulation(figures, runs, plan is None),
        tables=runs.tables() | unserved,
        notes=(*freight.notes, *[_SLOWER] * slower),
        _page=lambda simulation: pages.of_simulation(simulation, runs),
    )
