"""The quadratic knapsack problem: the projects that save most together within a budget.

    maximise    Σ saving[i] · x[i] + Σ joint[i,j] · x[i] · x[j]
    subject to  Σ cost[i] · x[i] ≤ budget
                x[i] + x[j] ≤ 1     where i and j overlap

`joint` is what two projects save together, less what they save apart.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from scenarios.railway.projects import PlacedProject

ProjectSet = tuple[PlacedProject, ...]
"""Projects that are built together."""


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
