"""Lower bounds that hold for the whole problem, from whichever relaxations fit its size."""

import numpy as np

from opt.freight.annealing import typical_train_cost
from opt.freight.candidates import all_services
from opt.freight.lagrangian import FreightRelaxation, SubgradientAscent, decrease_multipliers
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.static_relaxation import static_relaxation
from opt.freight.time_space_relaxation import block_classes, layers_of, time_space_relaxation
from opt.freight.time_space_subproblem import cheapest_trips

_MOST_TRAINS = 40_000
_MOST_PRICES = 2e7
_TRAINS_A_SECOND = 8000
"""That can be listed and made into a relaxation, which cannot be cut short."""
_STATIC_STEPS, _TIMED_STEPS, _HASTY_STEPS = 300, 1500, 25


def improve_bound(search: Search, seconds: float, quick: bool = False) -> None:
    """A `hasty` bound is one to have in hand until a better one is sought."""
    problem, ends_s = search.problem, search.seconds + seconds
    network, deliverable = problem.network, problem.deliverable
    cars = network.shipments["cars"]
    search.prove(float(np.minimum(network.shipments["least_cost"], network.unserved_cost) @ cars))
    if not len(deliverable):
        search.prove(search.cost)
    if search.over:
        return
    scale = typical_train_cost(problem) / network.train_types["max_cars"].max()

    def maximise(relaxation: FreightRelaxation, steps: int, share: float) -> None:
        small = len(deliverable) * relaxation.provides.shape[1] <= _MOST_PRICES
        if small and search.seconds < ends_s:
            ascent = SubgradientAscent(problem, relaxation, scale)
            steps = _HASTY_STEPS if quick else steps
            ascent.maximise(search, steps, max(share * (ends_s - search.seconds), 1e-9))

    services = None
    if not quick and len(deliverable) * block_classes(problem) <= _MOST_PRICES / 2:
        services = all_services(problem, int(min(_MOST_TRAINS, _TRAINS_A_SECOND * seconds)))
    maximise(static_relaxation(problem), _STATIC_STEPS, 1 if services is None else 0.05)
    if services is not None and not search.over:
        maximise(time_space_relaxation(problem, services), _TIMED_STEPS, 1)


def warm_up_bounds(problem: Problem) -> None:
    """Compile the inner loops, or load them from the cache, by running them on no shipments."""
    own, nothing = np.zeros((0, 0), np.float32), np.zeros(0)
    decrease_multipliers(own, np.zeros(0, np.float32), nothing, own, 0.0)
    cheapest_trips(problem.network, layers_of(problem, {}, {}, {}), own, nothing, nothing)
