"""Choose the projects that save most together within a budget.

Savings do not add up: two sidings in one gap relieve the same meets. So a knapsack only proposes
sets, and each is simulated whole.

    maximise    Σ saving[i] · x[i] + Σ joint[i,j] · x[i] · x[j]
    subject to  Σ cost[i] · x[i] ≤ budget
                x[i] + x[j] ≤ 1     where i and j overlap

`joint` is what two neighbours save together, less what they save apart. It is simulated when a
proposal first holds both, and the knapsack is then solved again.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from meetpass.studies.capacity.candidates import passing_places
from meetpass.studies.capacity.experiment import PairedExperiment, ProjectSet
from meetpass.studies.capacity.racing import race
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


def knapsack(
    values: Mapping[ProjectSet, float],
    costs: Mapping[PlacedProject, float],
    budget: float,
    earlier: Sequence[ProjectSet] = (),
) -> ProjectSet:
    """The best set that is no part of an earlier one, or the empty set if there is none.

    `values` has the saving of each project alone, and the joint term of some pairs.
    """
    unit = dict(zip(values, np.eye(len(values)), strict=True))
    build = {project_set[0]: unit[project_set] for project_set in values if len(project_set) == 1}
    none = np.zeros(len(values))
    # Each row is at most its limit. Costs are shares of the budget, to suit the solver.
    rows = [(sum((costs[works] / budget * x for works, x in build.items()), none), 1)]
    rows += [(build[a] + build[b], 1) for a, b in combinations(build, 2) if a.excludes(b)]
    for pair in (project_set for project_set in values if len(project_set) == 2):
        both = build[pair[0]] + build[pair[1]]
        rows += [(both - unit[pair], 1), (2 * unit[pair] - both, 0)]
    for project_set in earlier:
        rows.append((-sum((x for works, x in build.items() if works not in project_set), none), -1))
    matrix, limits = zip(*rows, strict=True)
    worth = np.array(list(values.values()))
    result = milp(
        -worth / np.abs(worth).max(),
        constraints=LinearConstraint(np.array(matrix), ub=limits),
        integrality=1,
        bounds=Bounds(0, 1),
    )
    return tuple(w for w, x in build.items() if x @ result.x > 0.5) if result.success else ()
