"""Simulated annealing over ruin-and-recreate moves, which change trains, blocks and trips
together."""

import math

from opt.freight.parameters import FreightAnnealingParameters
from opt.freight.problem import Design, Problem
from opt.freight.search import Search
from opt.freight.working_plan import WorkingPlan


def typical_train_cost(problem: Problem) -> float:
    """The cost of a train and one block over the average car's distance. It sets the scale of
    temperatures and of subgradient steps."""
    network, shipments = problem.network, problem.network.shipments[problem.deliverable]
    miles = network.shortest[shipments["origin"], shipments["destination"]] @ shipments["cars"]
    miles /= max(shipments["cars"].sum(), 1)
    train = (network.train_types["train_cost"] + network.train_types["mile_cost"] * miles).min()
    return max(float(train + network.yards["block_cost"].mean()), 1.0)


def _temperature(tuning: FreightAnnealingParameters, done: float) -> float:
    """Geometric cooling and then a quench. `done` is the share of the run that has passed."""
    if done >= tuning.cooling_share:
        return tuning.quench_temperature
    first, last = tuning.initial_temperature, tuning.final_temperature
    return first * (last / first) ** (done / tuning.cooling_share)


def anneal(search: Search, plan: WorkingPlan, moves: float, seconds: float = math.inf) -> Design:
    """Run one cooling schedule, over `moves` or `seconds`, whichever ends first.

    Returns the best design visited, and offers it to the search.
    """
    tuning = search.parameters.annealing
    scale, began = typical_train_cost(plan.problem), search.seconds
    longest_step = tuning.max_work_per_step / len(plan.network.shipments)
    step = math.ceil(min(moves / tuning.temperature_steps, longest_step))
    best, best_cost, made, offered_s = plan.snapshot(), plan.cost, 0, began
    while not search.over:
        done = max(made / moves, (search.seconds - began) / seconds)
        if done >= 1:
            break
        made += plan.run_moves(step, scale * _temperature(tuning, done), best_cost * (1 - 1e-9))
        if plan.cost < best_cost:
            best, best_cost = plan.snapshot(), plan.cost
        waited = search.seconds - offered_s > tuning.report_interval_s
        if best_cost < search.cost and (waited or best_cost <= search.bound * (1 + 1e-7)):
            search.offer(plan.design(best))
            offered_s = search.seconds
    design = plan.design(best)
    search.offer(design)
    return design
