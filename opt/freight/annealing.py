"""Simulated annealing over moves that change trains, blocks and trips together."""

import math

from opt.freight.problem import Design, Problem
from opt.freight.search import Search
from opt.freight.working_plan import WorkingPlan

_HOT, _COLD, _FROZEN = 0.35, 0.02, 0.001
"""Temperatures, as shares of the cost of a typical train."""
_QUENCH = 0.95
"""The share of the run after which it is frozen."""

_STEPS = 200
_MOST_WORK_A_STEP = 100_000
"""Moves times shipments, which takes some hundredths of a second."""
_OFFER_EVERY_S = 2.0


def typical_train_cost(problem: Problem) -> float:
    """Of a train and its block, over the distance that the average car goes."""
    network, shipments = problem.network, problem.network.shipments[problem.deliverable]
    miles = network.shortest[shipments["origin"], shipments["destination"]] @ shipments["cars"]
    miles /= max(shipments["cars"].sum(), 1)
    train = (network.train_types["train_cost"] + network.train_types["mile_cost"] * miles).min()
    return max(float(train + network.yards["block_cost"].mean()), 1.0)


def anneal(search: Search, plan: WorkingPlan, moves: float, seconds: float = math.inf) -> Design:
    """Cool over so many moves or seconds, whichever end first.

    Returns the best design met on the way, which the search is also offered.
    """
    scale, began = typical_train_cost(plan.problem), search.seconds
    step = math.ceil(min(moves / _STEPS, _MOST_WORK_A_STEP / len(plan.network.shipments)))
    best, best_cost, made, offered_s = plan.snapshot(), plan.cost, 0, began
    while not search.over:
        done = max(made / moves, (search.seconds - began) / seconds)
        if done >= 1:
            break
        temperature = _HOT * (_COLD / _HOT) ** (done / _QUENCH) if done < _QUENCH else _FROZEN
        made += plan.run_moves(step, scale * temperature, best_cost * (1 - 1e-9))
        if plan.cost < best_cost:
            best, best_cost = plan.snapshot(), plan.cost
        waited = search.seconds - offered_s > _OFFER_EVERY_S
        if best_cost < search.cost and (waited or best_cost <= search.bound * (1 + 1e-7)):
            search.offer(plan.design(best))
            offered_s = search.seconds
    design = plan.design(best)
    search.offer(design)
    return design
