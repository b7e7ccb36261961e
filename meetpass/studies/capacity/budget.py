"""Choose the projects that save most together within a budget.

Savings do not add up: two sidings in one gap relieve the same meets. So a knapsack only proposes
sets, and each is simulated whole.

The joint term of two neighbours is simulated when a proposal first holds both, and the knapsack is
then solved again.
"""

from collections.abc import Mapping
from itertools import pairwise

from meetpass.studies.capacity.experiment import PairedExperiment, ProjectSet
from meetpass.studies.capacity.racing import race
from opt.capacity.candidates import passing_places
from opt.capacity.knapsack import knapsack
from scenarios.railway.model import Railway
from scenarios.railway.projects import PlacedProject

_PAIR_ROUNDS = 5
_SETS = 6
_RACE_ROUNDS = 2


def best_sets(
    experiment: PairedExperiment, costs: Mapping[PlacedProject, float], budget: float
) -> list[ProjectSet]:
    """The sets that were simulated, best first. Each project must have been simulated alone."""
    useful = [w for w in costs if costs[w] <= budget and experiment.saving((w,)).mean_h > 0]
    if not useful:
        return []
    useful.sort(key=lambda works: (works.siding.link, works.siding.start_mi))
    values: dict[ProjectSet, float] = {
        (works,): experiment.saving((works,)).mean_h for works in useful
    }
    for _ in range(_PAIR_ROUNDS):
        pairs = _neighbours(experiment.railway, knapsack(values, costs, budget))
        if not (new := [pair for pair in pairs if pair not in values]):
            break
        experiment.run("Neighbours in pairs", new, experiment.first)
        values |= {pair: _joint_h(experiment, pair) for pair in new}
    sets: list[ProjectSet] = []
    while len(sets) < _SETS and (project_set := knapsack(values, costs, budget, sets)):
        sets.append(project_set)
    return race(experiment, dict.fromkeys(sets, 1.0), _RACE_ROUNDS, "Sets")


def _neighbours(railway: Railway, project_set: ProjectSet) -> list[ProjectSet]:
    """Projects that follow each other with no siding between them that every train fits."""
    return [
        (one, other)
        for one, other in pairwise(project_set)
        if one.siding.link == other.siding.link
        and not any(
            one.siding.start_mi < siding.start_mi < other.siding.start_mi
            for siding in passing_places(railway, railway.link_named[one.siding.link])
            if siding not in one.replaces + other.replaces
        )
    ]


def _joint_h(experiment: PairedExperiment, pair: ProjectSet) -> float:
    together, one, other = (
        experiment.saving(project_set).hours[: experiment.first].mean()
        for project_set in (pair, pair[:1], pair[1:])
    )
    return float(together - one - other)
