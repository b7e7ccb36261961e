"""Simulated annealing over ruin-and-recreate moves, with an adaptive penalty on overload."""

import math
from collections import Counter

import numpy as np

from opt.arrays import Ints
from opt.routing.incremental_cost import OVERLOAD, link_traffic
from opt.routing.parameters import RoutingAnnealingParameters
from opt.routing.problem import Problem, Routing, unpadded
from opt.routing.ruin_and_recreate import (
    AnnealingState,
    RandomBatch,
    TrainRoutes,
    ruin_and_recreate,
)
from opt.routing.search import Search
from opt.routing.shortest_paths import path_workspace


def anneal(
    search: Search,
    start: Routing,
    rng: np.random.Generator,
    work: float,
    initial_temperature: float,
    seconds: float,
) -> None:
    """Cool geometrically from `start`, and offer the best plan found to the search.

    Temperatures are multiples of the mean cost of one train on one link. The length of the run is
    `work` (nodes visited), so that a seed fixes the result. The clock drives the cooling only if
    the run would otherwise take longer than `seconds`.
    """
    problem, parameters = search.problem, search.parameters.annealing
    if not problem.optional_arcs.any():
        return
    if (start & problem.baseline_trains).total() < problem.baseline_routes.min_unmoved:
        start = problem.repaired_baseline
    graph, costs, baseline = problem.graph, problem.costs, problem.baseline_routes
    trains = _train_routes(problem, start)
    mixes = problem.mixes(start)
    link_cost, overload = problem.evaluate_mixes(mixes)
    cost_scale = max(link_cost.sum() / mixes.sum(), 1e-9)
    penalty = cost_scale
    traffic = link_traffic(costs, mixes, penalty)
    workspace = path_workspace(graph)
    best, best_routes = (float(overload.sum()), float(link_cost.sum())), trains.routes.copy()
    batches = max(parameters.min_batches, math.ceil(work / parameters.batch_work))
    batch_work = math.ceil(work / batches)
    final_temperature = parameters.final_temperature
    min_penalty, max_penalty = (cost_scale * limit for limit in parameters.penalty_range)
    began, progress = search.seconds, 0.0
    while progress < 1 and search.seconds_left:
        best = ruin_and_recreate(
            AnnealingState(graph, costs, baseline, traffic._replace(penalty=penalty), trains),
            workspace,
            search.parameters.moves,
            _random_batch(problem, parameters, rng, batch_work),
            cost_scale * initial_temperature ** (1 - progress) * final_temperature**progress,
            batch_work,
            best_routes,
            best,
        )
        # Strategic oscillation: the penalty keeps the search near the boundary of feasibility.
        overloaded = traffic.sums[:, OVERLOAD].any()
        penalty *= parameters.penalty_increase if overloaded else parameters.penalty_decrease
        penalty = min(max(penalty, min_penalty), max_penalty)
        # The first fifth of the time is ignored, so that one slow batch cannot hasten the cooling.
        by_clock = (search.seconds - began) / (seconds + 1e-9) * 1.25 - 0.25
        progress = max(progress + 1 / batches, by_clock)
    search.offer(Counter(zip(trains.flow.tolist(), map(unpadded, best_routes), strict=True)))


def _train_routes(problem: Problem, routing: Routing) -> TrainRoutes:
    each = sorted(routing.elements())
    flow: Ints = np.array([flow for flow, _ in each], dtype=np.int64)
    return TrainRoutes(
        flow=flow,
        first=np.searchsorted(flow, np.arange(len(problem.flows) + 1)),
        routes=problem.padded([arcs for _, arcs in each]),
        on_baseline=np.array(
            [routing[route] for route in sorted(problem.baseline_trains)], dtype=np.int64
        ),
    )


def _random_batch(
    problem: Problem, parameters: RoutingAnnealingParameters, rng: np.random.Generator, work: int
) -> RandomBatch:
    typical = np.repeat(np.abs(np.median(problem.costs.per_train, axis=1)), 2)
    amplitude = np.geomspace(*parameters.noise_range, parameters.noise_levels)[:, None]
    noise = amplitude * typical * rng.random((parameters.noise_levels, len(typical)))
    return RandomBatch(rng.random(work + 100), np.zeros(1, dtype=np.int64), noise)
