"""The default method: simulated annealing for the plan and Lagrangian relaxation for the bound.

They alternate in rounds of growing length, so there is a plan and a bound early, and a long time
limit goes mostly to long runs. Rounds are measured in work done, so that a seed fixes the result.
"""

import itertools
import math

import numpy as np

from opt.routing.annealing import anneal
from opt.routing.bottlenecks import find_bottleneck
from opt.routing.branch_and_bound import MixBranchAndBound
from opt.routing.mixes import list_mixes
from opt.routing.problem import Routing, RoutingScore
from opt.routing.relaxation import RoutingRelaxation
from opt.routing.search import Search


def solve_auto(search: Search, solver: str, seed: int) -> None:
    parameters, rng = search.parameters.auto, np.random.default_rng(seed)
    tree = MixBranchAndBound(search)
    choices = int(search.problem.optional_arcs.sum())
    min_work, max_work = parameters.first_work_range
    work: float = min(max(parameters.first_work_per_choice * choices, min_work), max_work)
    stalled = 0
    for number in itertools.count():
        minimising_violation = search.bound == math.inf and number < parameters.infeasible_rounds
        if search.over and not (minimising_violation and search.seconds_left):
            return
        score, bound = search.score, search.bound
        _improve_plan(search, tree.relaxation, rng, work, number)
        if search.score.violation and number == 0:
            find_bottleneck(search)
        bound_work = work * (1 if number else parameters.first_bound_work_factor)
        seconds = search.seconds_left * parameters.bound_time_share
        tree.explore(max(bound_work, parameters.min_bound_work), seconds)
        if number == 1 and not search.over:
            _solve_mip_if_small(search, solver, seed)
        stalled = 0 if _improved(search, score, bound) else stalled + 1
        allowed = sum(search.cost > (1 + gap) * search.bound for gap in parameters.wide_gaps)
        if stalled > allowed and number > 1:
            return
        work *= parameters.work_growth


def _improve_plan(
    search: Search,
    relaxation: RoutingRelaxation,
    rng: np.random.Generator,
    work: float,
    number: int,
) -> None:
    """The two annealing runs of round `number`.

    A hot run diversifies: it may find another pattern of working. A cool run intensifies around
    the incumbent, or around the relaxation's routes, which are often nearly optimal.
    """
    parameters = search.parameters.auto

    def run(start: Routing, work_share: float, temperature: float) -> None:
        seconds = search.seconds_left * parameters.annealing_time_share
        anneal(search, start, rng, work_share * work, temperature, seconds)

    hot = parameters.hot_temperatures[number % len(parameters.hot_temperatures)]
    run(search.incumbent, parameters.hot_work_share, hot)
    start = relaxation.routing() if number % 2 else search.incumbent
    run(start, 1 - parameters.hot_work_share, parameters.cool_temperature)
    search.report()


def _improved(search: Search, score: RoutingScore, bound: float) -> bool:
    """Whether the incumbent or the bound is significantly better than `score` and `bound`."""
    if score.violation:
        return search.score.violation < score.violation
    parameters, gap = search.parameters.auto, search.cost - search.bound
    if score.cost - search.cost > parameters.min_cost_gain * score.cost:
        return True
    enough = max(parameters.min_bound_gain * score.cost, parameters.min_bound_gain_of_gap * gap)
    # However small the gap, a round that halves it is on the way to a proof.
    return search.bound - bound > min(enough, gap)


def _solve_mip_if_small(search: Search, solver: str, seed: int) -> None:
    parameters = search.parameters.auto
    if mixes := list_mixes(search.problem, parameters.max_mixes_for_mip):
        # Pyomo takes a second to import, and most runs never need it.
        from opt.routing.mip_solving import solve_mip

        solve_mip(search, mixes, solver, seed, parameters.mip_node_limit)
