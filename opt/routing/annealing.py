"""Simulated annealing over the moves of `opt.routing.moves`."""

import math
from collections import Counter

import numpy as np

from opt.arrays import Ints
from opt.routing.moves import Draws, State, Trains, make_moves
from opt.routing.paths import finder_for
from opt.routing.problem import Problem, Routing, unpadded
from opt.routing.search import Search
from opt.routing.traffic import OVERLOAD, traffic_of

_BATCH_WORK = 100_000
_LEAST_BATCHES = 20
_LAST_HEAT = 0.004
_TOLL_ROWS = 32


def anneal(
    search: Search,
    start: Routing,
    rng: np.random.Generator,
    work: float,
    heat: float,
    seconds: float,
) -> None:
    """Cool from `heat` times the cost of a typical train on a typical link.

    The run is measured in `work` (nodes visited), so that a seed fixes the result. It cools by
    the clock only if it would otherwise take longer than `seconds`. The clock is given a start of
    a fifth of them, so that a slow first batch does not count as that.
    """
    problem = search.problem
    if not problem.optional.any():
        return
    if (start & problem.today_routing).total() < problem.today.must_stay:
        start = problem.baseline
    network, costs, today = problem.network, problem.costs, problem.today
    trains = _trains(problem, start)
    mixes = problem.mixes(start)
    link_cost, overload = problem.assess(mixes)
    per_leg = max(link_cost.sum() / mixes.sum(), 1e-9)
    penalty = per_leg
    traffic = traffic_of(costs, mixes, penalty)
    finder = finder_for(network)
    best, best_routes = (float(overload.sum()), float(link_cost.sum())), trains.routes.copy()
    batches = max(_LEAST_BATCHES, math.ceil(work / _BATCH_WORK))
    batch_work = math.ceil(work / batches)
    began, done = search.seconds, 0.0
    while done < 1 and search.seconds_left:
        best = make_moves(
            State(network, costs, today, traffic._replace(penalty=penalty), trains),
            finder,
            _draws(problem, rng, batch_work),
            per_leg * heat ** (1 - done) * _LAST_HEAT**done,
            batch_work,
            best_routes,
            best,
        )
        # The penalty settles where the search crosses in and out of overload.
        penalty *= 2.0 if traffic.sums[:, OVERLOAD].any() else 0.8
        penalty = min(max(penalty, per_leg / 10), per_leg * 1e5)
        done = max(done + 1 / batches, (search.seconds - began) / (seconds + 1e-9) * 1.25 - 0.25)
    search.offer(Counter(zip(trains.flow.tolist(), map(unpadded, best_routes), strict=True)))


def _trains(problem: Problem, routing: Routing) -> Trains:
    each = sorted(routing.elements())
    flow: Ints = np.array([flow for flow, _ in each], dtype=np.int64)
    return Trains(
        flow=flow,
        first=np.searchsorted(flow, np.arange(len(problem.flows) + 1)),
        routes=problem.padded([arcs for _, arcs in each]),
        on_today=np.array([routing[old] for old in sorted(problem.today_routing)], dtype=np.int64),
    )


def _draws(problem: Problem, rng: np.random.Generator, work: int) -> Draws:
    typical = np.repeat(np.abs(np.median(problem.costs.alone, axis=1)), 2)
    blur = np.geomspace(0.005, 0.5, _TOLL_ROWS)[:, None]
    tolls = blur * typical * rng.random((_TOLL_ROWS, len(typical)))
    return Draws(rng.random(work + 100), np.zeros(1, dtype=np.int64), tolls)
