"""What each metro report holds, in order. Plotting is imported only when a report is made."""

from meetpass.report import verdict
from meetpass.report.metro import wording
from meetpass.report.page import Fact, Page, saturation
from meetpass.report.reporter import Reporter
from meetpass.workflow.metro.checking import MetroModel
from meetpass.workflow.metro.planning import PlannedServices, headways
from meetpass.workflow.metro.runs import MetroRuns
from meetpass.workflow.outcomes import Simulated
from scenarios.words import count

_FITS = {
    "dwell": "Seconds at a stop, for each unit of a term.",
    "wait": "The wait over half the joint headway. Mixing is the chance that two trains are of "
    "different patterns, and fullness is ρ⁴ / (1 − ρ) for a load factor of ρ.",
}


def of_simulation(simulated: Simulated[MetroRuns]) -> Page:
    from meetpass.report.metro import sections

    summary, runs, people = simulated.figures, simulated.runs, simulated.figures["passengers"]
    waiting = f"{summary['mean_wait_min']:.1f} min waiting"
    left_behind = people["left_behind"] / max(people["entered"], 1)
    facts = [
        Fact("Mean journey", f"{summary['mean_journey_min']:.1f} min", waiting),
        Fact("Passengers", f"{people['entered']:,}", count(runs.replications, "replication")),
        Fact("Left behind", f"{left_behind:.1%}", "at least once"),
        saturation(summary),
    ]
    parts = []
    for part in runs.metro.parts:
        parts.append(sections.patterns(part, {"": runs.checked.plan}, None))
        parts += [sections.loads(part, runs.platforms), *sections.trains(part, runs)]
    return Page(runs.metro, facts, [*parts, sections.platforms(runs.platforms)])


def of_model(model: MetroModel) -> Page:
    from meetpass.report.metro import sections
    from meetpass.report.sections import coefficients

    fitted, metro, stops = model.fitted, model.scenario, model.observations
    facts = [
        Fact(
            f"{name.capitalize()} explained", f"{fit.r_squared:.0%}", count(fit.observations, what)
        )
        for name, fit, what in (("dwell", fitted.dwell, "stop"), ("wait", fitted.wait, "platform"))
    ]
    parts = [] if stops is None else [sections.dwells(stops, fitted.dwell.predict)]
    return Page(metro, facts, parts + coefficients(model.tables["coefficients"], _FITS))


def of_plan(planned: PlannedServices) -> Page:
    from meetpass.report.metro import comparisons, sections
    from meetpass.report.sections import convergence

    metro, summary, chosen, tested = (
        planned.scenario,
        planned.figures,
        planned.chosen,
        planned.verified,
    )
    said, other = wording.formatter(metro), None if planned.unchanged else planned.baseline
    plans = {"Today": metro.plan} | ({} if planned.unchanged else {"Plan": chosen.plan})
    segments = headways(chosen, other)
    parts = [comparisons.totals(planned, other.costing, said)] if other else []
    for part in metro.parts:
        parts.append(sections.patterns(part, plans, chosen.costing.services))
        parts += [sections.loads(part, segments), sections.headways(part, segments)]
        if "worth" in planned.tables:
            parts += comparisons.sensitivity(part, planned.tables["worth"], chosen.plan, said)
        parts += sections.trains(part, tested.runs, metro.plan) if tested else []
    parts += comparisons.gains(planned) if other and planned.comparable else []
    if tested:
        parts.append(sections.agreement(tested.runs, tested.tables["verification"]))
        parts.append(sections.platforms(tested.runs.platforms))
    parts += convergence(planned.tables, said.span)
    today = (
        f"today {summary['baseline_journey_min']:.1f} min" if other and planned.comparable else ""
    )
    journey = Fact("Mean journey", f"{summary['mean_journey_min']:.1f} min", today)
    return Page(metro, [*verdict.facts(said, planned), journey], parts)


REPORTER = Reporter(
    formatter=wording.formatter,
    tell_simulation=wording.of_simulation,
    tell_model=wording.of_model,
    tell_prediction=wording.of_prediction,
    tell_test=wording.of_test,
    simulation_page=of_simulation,
    model_page=of_model,
    plan_page=of_plan,
)
