"""A whole capacity study: check the question, trace the curve, rank the projects."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from meetpass.studies.capacity.curve import trace_curve
from meetpass.studies.capacity.experiment import PairedExperiment
from meetpass.studies.capacity.ranking import Ranking, rank
from meetpass.studies.capacity.traffic import alone
from meetpass.workflow.jobs import Job, Stream
from meetpass.workflow.outcomes import Outcome, given
from meetpass.workflow.routing.runs import with_planned_traffic
from opt.capacity.candidates import candidates
from scenarios.faults import Fault, InputError, raise_any
from scenarios.io.units import KM_PER_MILE, in_units, named_in
from scenarios.io.writing import as_frame
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan
from scenarios.railway.projects import PlacedProject, Project, UnitCosts, built, read_projects
from scenarios.railway.rows import Link, Siding
from scenarios.scenario import Scenario
from scenarios.words import count


@dataclass(frozen=True)
class Question:
    """The keywords of `meetpass.capacity`."""

    projects: pd.DataFrame | str | Path | None
    budget: float | None
    link: str | None
    candidates: int
    track_cost: float | None
    turnout_cost: float | None
    curve: bool
    ranking: bool

    def faults(self) -> Iterator[Fault]:
        for name in ("budget", "candidates", "track_cost", "turnout_cost"):
            value = getattr(self, name)
            if value is not None and not 1 <= value < math.inf:
                yield Fault(name, f"{value:g} is out of range", "give 1 or more")
        if not (self.curve or self.ranking):
            yield Fault("ranking", "there is no curve either", "ask for one of the two at least")
        for name in ("projects", "budget"):
            if getattr(self, name) is not None and not self.ranking:
                yield Fault(name, "this needs the ranking", "leave it out, or ask for the ranking")

    def rates(self, metric: bool) -> UnitCosts:
        per_mi = self.track_cost and self.track_cost * (KM_PER_MILE if metric else 1)
        return UnitCosts(**given({"track_per_mi": per_mi, "turnout": self.turnout_cost}))


@dataclass(frozen=True, eq=False)
class CapacityStudy(Outcome):
    railway: Railway
    studied: Railway
    """With the traffic and the links that were simulated."""
    question: Question
    ranking: Ranking | None


def study(scenario: Scenario, question: Question, job: Job) -> CapacityStudy:
    railway = _railway(scenario)
    raise_any(question.faults())
    # A closure happens once, so what a project saves in it is no yearly saving.
    studied = replace(with_planned_traffic(railway), closures=())
    studied = studied if question.link is None else alone(studied, question.link)
    listed, notes = _listed_projects(railway, question)
    curve = trace_curve(studied, job) if question.curve else None
    ranking = _ranking(studied, listed, question, job) if question.ranking else None

    figures = given({"link": question.link}) | (curve.figures() if curve else {})
    tables = {"curve": curve.table()} if curve else {}
    if curve and question.link:
        # The track that leads up to a link cut out of its network is no part of the railway.
        figures["bottleneck"] = tables["curve"]["worst_link"] = question.link
    if ranking:
        figures |= ranking.figures()
        tables |= _project_tables(railway, ranking)
    return CapacityStudy(
        figures, tables, (*railway.notes, *notes), railway, studied, question, ranking
    )


def _railway(scenario: Scenario) -> Railway:
    if isinstance(scenario, Railway) and scenario.kind == "routing":
        return scenario
    problem = f"a capacity study is of a routing scenario, and this is a {scenario.kind} one"
    fix = "vary its demand with `meetpass sweep`"
    if scenario.kind == "freight":
        fix += ", or load one yard with `meetpass simulate --yard NAME --cars-per-day N`"
    raise InputError(Fault(scenario.name, problem, fix))


def _listed_projects(railway: Railway, question: Question) -> tuple[list[PlacedProject], list[str]]:
    if question.projects is None:
        return [], []
    listed, notes = read_projects(railway, question.projects)
    here = [works for works in listed if question.link in (None, works.project.link)]
    if not here:
        problem = f"none of the projects lies on '{question.link}'"
        raise InputError(Fault("link", problem, "name another link, or leave it out"))
    if elsewhere := len(listed) - len(here):
        notes.append(f"Left out: {count(elsewhere, 'project')} on other links.")
    return here, notes


def _ranking(
    railway: Railway, listed: list[PlacedProject], question: Question, job: Job
) -> Ranking | None:
    """None if no train runs on single track."""
    experiment = PairedExperiment(railway, job.seeds(Stream.STUDY, 1), job.workers)
    rates, projects = question.rates(railway.metric), listed
    used = {name for route in baseline_plan(railway) for name in route.links}
    single = [link for link in railway.links if link.tracks == 1 and link.name in used]
    if single and not listed:
        experiment.run("Today's track", [], experiment.first)
        projects = candidates(railway, single, experiment.todays_waits, rates, question.candidates)
    return rank(experiment, projects, rates, question.budget, job) if projects else None


def _project_tables(railway: Railway, ranking: Ranking) -> dict[str, pd.DataFrame]:
    metric, changed = railway.metric, built(railway, ranking.chosen)
    projects = as_frame(Project, [works.project for works in ranking.costs], metric)
    lengths = {named_in(name, metric): 3 for name in ("start_mi", "end_mi", "new_track_mi")}
    tables = {
        "ranking": in_units(ranking.table(), metric).round(lengths),
        # An empty column shows where a planner's own costs go.
        "projects": projects if "cost" in projects else projects.assign(cost=None),
        "links": as_frame(Link, changed.links, metric),
        "sidings": as_frame(Siding, changed.sidings, metric),
    }
    if ranking.choice and ranking.choice.sets:
        tables["sets"] = ranking.sets_table(ranking.choice.sets)
    return tables
