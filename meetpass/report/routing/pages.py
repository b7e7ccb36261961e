"""What each routing report holds, in order. Plotting is imported only when a report is made."""

from itertools import zip_longest

from calibrate.routing.times import functions_of
from meetpass.report import verdict
from meetpass.report.page import Fact, Page, saturation
from meetpass.report.reporter import Reporter
from meetpass.report.routing import wording
from meetpass.report.words import duration, ends
from meetpass.workflow.outcomes import Simulated
from meetpass.workflow.routing.checking import RailwayModel
from meetpass.workflow.routing.planning import PlannedRoutes
from meetpass.workflow.routing.runs import RailwayRuns
from scenarios.railway.network import baseline_plan, link_mixes
from scenarios.words import count


def of_simulation(simulated: Simulated[RailwayRuns]) -> Page:
    from meetpass.report.routing import sections

    summary, runs, railway = simulated.figures, simulated.runs, simulated.runs.railway
    interval = ends(summary.get("mean_delay_ci95"), duration)
    facts = [
        Fact("Mean delay", duration(summary["mean_delay_h"]), interval),
        Fact("Trains", f"{summary['trains']:,}", count(summary["replications"], "replication")),
        Fact("Meets for each train", f"{runs.records.trains['meets'].mean():.1f}"),
        saturation(summary),
    ]
    parts = [sections.route_map(railway, {"": runs.checked.plan})] if len(railway.links) > 1 else []
    parts += [sections.time_distance({"": runs}), sections.delay_by_cause({"": runs})]
    parts += sections.daily_trains(runs)
    return Page(railway, facts, parts)


def of_model(model: RailwayModel) -> Page:
    from meetpass.report.routing import sections
    from meetpass.report.sections import coefficients

    summary, fitted, railway = model.figures, model.fitted, model.scenario
    facts = [Fact("Runs in the per-train fit", f"{summary['runs']:,}")]
    if "held_out_error_pct" in summary:
        facts.append(Fact("Traffic mixes simulated", f"{summary['trials']:,}"))
        facts.append(
            Fact("Held-out error", f"{summary['held_out_error_pct']:.1f}%", "of mean running time")
        )
    parts = []
    if railway:
        plan, times = baseline_plan(railway), functions_of(railway, fitted)
        mixes = {name: mix for name, mix in link_mixes(railway, plan).items() if mix.any()}
        delays = {
            name: mix @ (times[name].hours(mix) - times[name].free_h) for name, mix in mixes.items()
        }
        link = max(delays, key=lambda name: delays[name])
        marks = {"today, predicted": (mixes[link].sum(), delays[link] / mixes[link].sum())}
        parts.append(
            sections.delay_against_traffic(railway, link, times[link], plan, marks, fitted.trials)
        )
    if any(trial.held_out_h for trial in fitted.trials):
        parts.append(sections.agreement(fitted.trials, None))
    parts += sections.families(fitted) + coefficients(model.tables["coefficients"], sections.FITS)
    return Page(railway, facts, parts)


def of_plan(planned: PlannedRoutes) -> Page:
    from meetpass.report.routing import sections
    from meetpass.report.sections import convergence

    railway, chosen, tested = planned.scenario, planned.chosen, planned.verified
    today, trials = planned.baseline or chosen, planned.model.fitted.trials if planned.model else ()
    plans = {"today": today} | ({} if planned.unchanged else {"plan": chosen})
    parts = [sections.route_map(railway, {n.capitalize(): own.plan for n, own in plans.items()})]
    simulated = {}
    if tested:
        simulated = {} if planned.unchanged else {"today": tested.baseline_runs or tested.runs}
        simulated["plan"] = tested.runs
        parts += [sections.time_distance(simulated), sections.delay_by_cause(simulated)]
        parts += sections.daily_trains(tested.runs)
    link = str(
        today.costing.links.query("trains_per_day > 0").set_index("link")["delay_h"].idxmax()
    )
    marks = {}
    for (name, own), runs in zip_longest(plans.items(), simulated.values()):
        trains, delay_h = own.costing.links.set_index("link").loc[
            link, ["trains_per_day", "delay_h"]
        ]
        if trains and runs and not runs.saturated_links:
            seen = runs.ordinary.records.runs
            marks[f"{name}, simulated"] = trains, seen.loc[seen["link"] == link, "delay_h"].mean()
        elif trains:
            marks[f"{name}, predicted"] = trains, delay_h / trains
    parts.append(
        sections.delay_against_traffic(railway, link, chosen.times[link], today.plan, marks, trials)
    )
    if tested or any(trial.held_out_h for trial in trials):
        parts.append(sections.agreement(trials, tested.tables["verification"] if tested else None))
    parts += convergence(planned.tables, wording.FORMATTER.span)
    parts += [
        sections.plan_table(planned.tables["plan"]),
        sections.link_table(planned.tables["links"]),
    ]
    beside = f"today {today.costing.heterogeneity:.1%}"
    mixed = Fact("Heterogeneity", f"{chosen.costing.heterogeneity:.1%}", beside)
    return Page(railway, [*verdict.facts(wording.FORMATTER, planned), mixed], parts)


REPORTER = Reporter(
    formatter=lambda _: wording.FORMATTER,
    tell_simulation=wording.of_simulation,
    tell_model=wording.of_model,
    tell_prediction=wording.of_prediction,
    tell_test=wording.of_test,
    simulation_page=of_simulation,
    model_page=of_model,
    plan_page=of_plan,
)
