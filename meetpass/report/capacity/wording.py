"""A capacity study in plain sentences."""

from collections.abc import Iterator

from meetpass.report.words import duration, money
from meetpass.studies.capacity.ranking import Ranking, yearly_hours_per_million
from meetpass.studies.capacity.study import CapacityStudy
from meetpass.workflow.outcomes import Figures
from scenarios.io.units import KM_PER_MILE
from scenarios.railway.model import Railway
from scenarios.words import count, listing

_VERDICTS = {
    "saves": "The saving holds.",
    "within the noise": "That is within the noise; more days or replications would narrow it.",
    "adds delay": "So it adds delay.",
    "no change": "It changes nothing.",
}


def hours(value: float) -> str:
    """Train-hours, of which a siding on a quiet line saves hundredths."""
    return f"{value:,.{3 if 0 < abs(value) < 0.1 else 2}f}".replace("-", "−")


def of_study(study: CapacityStudy) -> Iterator[str]:
    figures, ranking = study.figures, study.ranking
    if links := figures.get("saturated_links"):
        yield (
            f"Today's traffic saturates the line: trains queue for link {listing(links)}. So its "
            "delay grows with the days simulated, and no saving is stated."
        )
    yield from _capacity(study.railway, figures) if "practical_capacity" in figures else ()
    if ranking:
        yield from (*_top_project(figures, ranking), *_budget(figures, ranking))
    elif study.question.ranking:
        yield "No train runs on single track, so there are no projects to rank."


def _capacity(railway: Railway, figures: Figures) -> Iterator[str]:
    capacity, today = figures["practical_capacity"], figures["trains_per_day"]
    network = len(railway.links) > 1 and "link" not in figures
    what = f"link '{figures['link']}'" if "link" in figures else "the line"
    what = "the network" if network else what
    if not capacity:
        yield f"Even one train a day is delayed too much, so {what} has no practical capacity."
        return
    low, high = figures["practical_capacity_ci95"]
    yield (
        f"With today's mix, the practical capacity of {what} is about {capacity:,.0f} trains a day "
        f"(95% interval {low:,.1f} to {high:,.1f})."
    )
    yield (
        f"Today it runs {today:,}, which is {today / capacity:.0%} of that, and the average train "
        f"is delayed by {duration(figures['mean_delay_h'])}."
        + f" Link '{figures['bottleneck']}' is the first to fill."
        * network
    )


def _measured(saving: Figures, ranking: Ranking) -> str:
    amount = f"{hours(saving['saving_h'])} train-hours of delay a day"
    worth = f"worth {money(saving['saving_per_year'])} a year"
    if not ranking.experiment.railway.is_random:
        return f"It saves {amount}, {worth}. That is exact for these trains, and untried on others."
    low, high = map(hours, saving["saving_ci95"])
    return (
        f"On fresh seeds it saves {amount} (95% interval {low} to {high}), {worth}. "
        f"{_VERDICTS[saving['verdict']]}"
    )


def _top_project(figures: Figures, ranking: Ranking) -> Iterator[str]:
    top, projects = figures["top_project"], count(figures["projects"], "project")
    if top["raced_saving_h"] <= 0:
        yield f"Of {projects}, none saved any delay."
        return
    best = f"Of {projects}, the best for its cost is '{top['project']}', at {money(top['cost'])}"
    if figures["saturated"]:
        yield f"{best}."
        return
    rate = yearly_hours_per_million(top["saving_h"], top["cost"])
    yield f"{best}: {rate:,.1f} train-hours a year for each million."
    yield _measured(top, ranking)
    if rivals := [f"'{name}'" for name in top["rivals"]]:
        yield f"Its lead over {listing(rivals, 3)} is within the noise."
    verdicts = [saving.verdict for saving in ranking.savings.values()]
    if unclear := verdicts.count("within the noise"):
        yield f"The saving of {count(unclear, 'project')} cannot be told from zero."


def _budget(figures: Figures, ranking: Ranking) -> Iterator[str]:
    budget = figures.get("budget")
    if budget is None:
        return
    if not budget["projects"]:
        cheapest = min(ranking.costs.values())
        why = "none that it can pay for saved any delay"
        why = f"the cheapest costs {money(cheapest)}" if cheapest > budget["limit"] else why
        yield f"A budget of {money(budget['limit'])} buys no project: {why}."
        return
    names = listing([f"'{name}'" for name in budget["projects"]])
    yield (
        f"Within {money(budget['limit'])}, the best set found is {names}, at "
        f"{money(budget['cost'])}."
    )
    if not figures["saturated"]:
        yield _measured(budget, ranking)


def caveats(study: CapacityStudy) -> Iterator[str]:
    railway, studied, ranking = study.railway, study.studied, study.ranking
    rates = study.question.rates(railway.metric)
    if railway.timetable and not studied.timetable:
        yield "The study runs drawn traffic in place of the timetable."
    elif study.question.curve and studied.timetable:
        yield "The curve draws an average day of the timetable's trains at random times."
    if railway.closures:
        yield "The study leaves out the closures."
    if ranking and (assumed := sum(works.project.cost is None for works in ranking.costs)):
        unit, per_mi = ("km", KM_PER_MILE) if railway.metric else ("mile", 1)
        yield (
            f"The cost of {count(assumed, 'project')} is assumed: "
            f"{money(rates.track_per_mi / per_mi)} a {unit} of track, and {money(rates.turnout)} "
            "a turnout. Put your own in projects.csv, and give it as --projects."
        )
