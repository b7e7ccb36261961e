"""The default method: annealing for the plan, and relaxations for the bound."""

import math

import numpy as np

from opt.freight.annealing import anneal
from opt.freight.search import Search
from opt.freight.workplan import Workplan

_FIRST_MOVES_A_SHIPMENT, _FEWEST_MOVES = 100, 3000
_GROWTH = 3
_IDLE_ROUNDS = 3


def solve_auto(search: Search, solver: str, seed: int) -> None:
    problem, rng = search.problem, np.random.default_rng(seed)
    network = problem.network
    shipments = network.shipments
    least = np.minimum(shipments["least_cost"], network.unserved_cost) @ shipments["cars"]
    search.prove(float(least))
    moves = max(_FIRST_MOVES_A_SHIPMENT * len(problem.wanted), _FEWEST_MOVES)
    idle, last_s = 0, 0.0
    while not search.over and idle < _IDLE_ROUNDS:
        before, began = search.cost, search.seconds
        plan = Workplan(problem, int(rng.integers(2**62)), problem.catalogue)
        plan.load(search.design)
        plan.complete(search.out_of_time)
        last = search.seconds_left < 3 * _GROWTH * last_s
        anneal(search, plan, math.inf if last else moves, max(search.seconds_left, 1e-3))
        idle = idle + 1 if search.cost > before * (1 - 1e-4) else 0
        moves, last_s = moves * _GROWTH, search.seconds - began
