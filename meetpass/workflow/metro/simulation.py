"""Simulate a plan on a metro."""

from dataclasses import asdict

from calibrate.metro.times import own_times
from meetpass.report.metro import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Simulation
from meetpass.workflow.intervals import interval95
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.metro.runs import simulate_plan
from opt.metro.checker import check_plan
from scenarios.faults import Fault, InputError
from scenarios.metro.model import Metro, Plan


def plan_or_todays(metro: Metro, plan: Plan | None) -> Plan:
    if plan is None and not metro.plan:
        fix = "add it with the columns pattern and trains, give one with --plan, or optimize first"
        raise InputError(Fault("plan.csv", "the scenario has no plan of today", fix))
    return metro.plan if plan is None else plan


def simulate(metro: Metro, plan: Plan | None, job: Job, policy: object, trace: bool) -> Simulation:
    if policy is not None:
        raise InputError(Fault("dispatcher", "a metro runs to its timetable", "leave it out"))
    services = plan_or_todays(metro, plan)
    seed = job.seeds(Stream.SIMULATION)
    runs = simulate_plan(metro, services, seed, job.workers, "Simulating", trace=trace)
    broken = check_plan(metro, own_times(metro), services).violations
    figures = runs.figures() | {
        **{f"mean_{name}": float(mean) for name, mean in runs.means.mean().items()},
        "mean_journey_ci95": interval95(runs.means["journey_min"]),
        "simulated_cost": float(runs.cost.mean()),
        "baseline_violations" if plan is None else "violations": list(map(asdict, broken)),
    }
    return Simulation(
        summary=job.summary(metro.kind) | given(figures),
        answer=wording.of_simulation(metro, figures),
        tables=runs.tables(),
        notes=metro.notes,
        _page=lambda simulation: pages.of_simulation(simulation, runs),
    )
