"""Lower bounds on the optimal cost, from whichever Lagrangian relaxations suit the problem's
size."""

import numpy as np

from opt.freight.annealing import typical_train_cost
from opt.freight.candidates import all_services
from opt.freight.lagrangian import FreightRelaxation, SubgradientAscent, decrease_multipliers
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.static_relaxation import static_relaxation
from opt.freight.time_space_relaxation import block_classes, layers_of, time_space_relaxation
from opt.freight.time_space_subproblem import cheapest_trips


def improve_bound(search: Search, seconds: float, quick: bool = False) -> None:
    """Spend up to `seconds` on the search's bound. `quick` asks only for a provisional one, from a
    few steps on the static relaxation."""
    problem, ends_s = search.problem, search.seconds + seconds
    network, deliverable, tuning = problem.network, problem.deliverable, search.parameters.bound
    cars = network.shipments["cars"]
    search.prove(float(np.minimum(network.shipments["least_cost"], network.unserved_cost) @ cars))
    if not len(deliverable):
        search.prove(search.cost)
    if search.over:
        return
    scale = typical_train_cost(problem) / network.train_types["max_cars"].max()

    def maximise(relaxation: FreightRelaxation, steps: int, share: float) -> None:
        small = len(deliverable) * relaxation.provides.shape[1] <= tuning.max_multipliers
        if small and search.seconds < ends_s:
            ascent = SubgradientAscent(problem, relaxation, scale, tuning)
            steps = tuning.quick_steps if quick else steps
            ascent.maximise(search, steps, max(share * (ends_s - search.seconds), 1e-9))

    services = None
    if not quick and len(deliverable) * block_classes(problem) <= tuning.max_multipliers / 2:
        limit = min(tuning.max_trains, tuning.trains_per_second * seconds)
        services = all_services(problem, int(limit))
    static_share = 1 if services is None else tuning.static_time_share
    maximise(static_relaxation(problem), tuning.static_steps, static_share)
    if services is not None and not search.over:
        maximise(time_space_relaxation(problem, services), tuning.time_space_steps, 1)


def warm_up_bounds(problem: Problem) -> None:
    """JIT warm-up: compile the inner loops, or load them, by running them on no shipments."""
    linking, nothing = np.zeros((0, 0), np.float32), np.zeros(0)
    decrease_multipliers(linking, np.zeros(0, np.float32), nothing, linking, 0.0)
    cheapest_trips(problem.network, layers_of(problem, {}, {}, {}), linking, nothing, nothing)
