"""Lower bounds that hold for the whole problem, from whichever relaxations fit its size."""

import numpy as np

from opt.freight.annealing import typical_cost
from opt.freight.ascent import Ascent, Relaxation, lower_prices
from opt.freight.candidates import all_services
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.static_bound import static_relaxation
from opt.freight.timed_bound import block_classes, layers_of, timed_relaxation
from opt.freight.timed_trips import cheapest_trips

_MOST_TRAINS = 40_000
_MOST_PRICES = 2e7
_TRAINS_A_SECOND = 8000
"""That can be listed and made into a relaxation, which cannot be cut short."""
_STATIC_STEPS, _TIMED_STEPS, _HASTY_STEPS = 300, 1500, 25


def raise_bound(search: Search, seconds: float, hasty: bool = False) -> None:
    """A `hasty` bound is one to have in hand until a better one is sought."""
    problem, ends_s = search.problem, search.seconds + seconds
    network, wanted = problem.network, problem.wanted
    cars = network.shipments["cars"]
    search.prove(float(np.minimum(network.shipments["least_cost"], network.unserved_cost) @ cars))
    if not len(wanted):
        search.prove(search.cost)
    if search.over:
        return
    scale = typical_cost(problem) / network.kinds["max_cars"].max()

    def climb(relaxation: Relaxation, steps: int, share: float) -> None:
        small = len(wanted) * relaxation.provides.shape[1] <= _MOST_PRICES
        if small and search.seconds < ends_s:
            ascent = Ascent(problem, relaxation, scale)
            steps = _HASTY_STEPS if hasty else steps
            ascent.climb(search, steps, max(share * (ends_s - search.seconds), 1e-9))

    services = None
    if not hasty and len(wanted) * block_classes(problem) <= _MOST_PRICES / 2:
        services = all_services(problem, int(min(_MOST_TRAINS, _TRAINS_A_SECOND * seconds)))
    climb(static_relaxation(problem), _STATIC_STEPS, 1 if services is None else 0.05)
    if services is not None and not search.over:
        climb(timed_relaxation(problem, services), _TIMED_STEPS, 1)


def rehearse_bounds(problem: Problem) -> None:
    """Compile the inner loops, or load them from the cache, by running them on no shipments."""
    own, nothing = np.zeros((0, 0), np.float32), np.zeros(0)
    lower_prices(own, np.zeros(0, np.float32), nothing, own, 0.0)
    cheapest_trips(problem.network, layers_of(problem, {}, {}, {}), own, nothing, nothing)
