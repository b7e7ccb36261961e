"""The surrogate: a quadratic model, from one plan's equilibrium, of the cost of nearby plans.

The gradient of waiting time is exact, from the dual of the assignment: with `gain = (u - L)⁺`, one
more train an hour on a ride saves Σ gain · passengers waiting / joint frequency. The Hessian is
that of a wait inversely proportional to Σ gain · frequency. Crowding comes from each arc's joint
load.
"""

import numpy as np

from opt.arrays import Floats, Ints
from opt.metro.equilibrium import split_costs
from opt.metro.loading import load_network
from opt.metro.moves import Surrogate
from opt.metro.network import Assignment
from opt.metro.problem import TOLERANCE, Problem
from opt.metro.rules import Rules
from opt.metro.strategies import UNREACHABLE, optimal_strategies


def build_surrogate(rules: Rules, trains: Ints, captive_share: float = 1.0) -> Surrogate:
    """The surrogate around `trains`.

    `captive_share` is the share of a load that is assumed to stay where it is when capacity falls,
    in places where passengers have another route.
    """
    problem = rules.problem
    assignment = problem.approximate_assignment(trains)
    load_factors = problem.load_factors(trains, assignment)
    gradient, hessian = _waiting_derivatives(problem, trains, assignment, load_factors)
    crowding_gradient, crowding_hessian = _crowding_derivatives(
        problem, trains, assignment, load_factors
    )
    scale = problem.evaluate(trains, approximate=True).cost or 1.0
    capacity, needed = _capacity_constraints(
        problem, trains, assignment, load_factors, captive_share
    )
    least = np.full(len(problem.frequency), rules.min_frequency)
    return Surrogate(
        centre=trains,
        gradient=(problem.train_cost + problem.minute_cost * (gradient + crowding_gradient))
        / scale,
        hessian=problem.minute_cost * (hessian + crowding_hessian) / scale,
        rows=np.vstack((rules.usage, problem.frequency, capacity)).T.copy(),
        limit=np.concatenate((rules.allowed, least, needed / (1 + TOLERANCE))),
        first_frequency_row=len(rules.allowed),
        first_capacity_row=len(rules.allowed) + len(least),
        today=problem.today,
        max_patterns=float(rules.limits.max_patterns),
        max_changes=float(rules.limits.max_changes),
        max_headway_weight=1.0,
    )


def _waiting_derivatives(
    problem: Problem, trains: Ints, assignment: Assignment, load_factors: Floats
) -> tuple[Floats, Floats]:
    network, links = problem.network, assignment.links
    rides = network.rides(60 * trains / problem.cycle_min, np.arange(len(network.tail)))
    # A pattern with no trains yet would be as full as the others on its track.
    ratio = np.zeros(len(network.links.base))
    ratio[: len(network.arc)] = load_factors[network.arc]
    used = np.concatenate((assignment.running, np.arange(len(network.arc), len(ratio))))
    ratio[used] = np.maximum(assignment.equilibrium.load, 0) / links.capacity
    costs = split_costs(links, network.links.base + network.links.crowded * ratio**links.beta)
    strategy = optimal_strategies(rides, costs)
    flows = load_network(rides, strategy, network.trips)
    if rides.single_paths:
        half_hours = 30 * costs.wait[rides.tail] * flows.boarding
        alone = np.bincount(network.pattern, half_hours) * problem.cycle_min / 60
        count = np.maximum(trains, 1)
        return -alone / count**2, np.diag(2 * alone / count**3)
    per_train = flows.waiting / np.maximum(strategy.joint_frequency, 1 / UNREACHABLE)
    gain = np.maximum(strategy.from_platform[rides.tail] - strategy.from_boarding[:-1], 0)
    gain *= 60 / problem.cycle_min[network.pattern, None]
    saving = np.einsum("rd,rd->r", per_train[rides.tail], gain)
    gain *= np.sqrt(2 * per_train / (30 * costs.wait[:, None]))[rides.tail]
    curves = np.concatenate([(gain[out] @ gain[out].T).ravel() for out in network.leaving])
    hessian = np.bincount(network.pattern_pairs, curves, problem.size**2)
    gradient = -np.bincount(network.pattern, saving)
    return np.asarray(gradient, float), np.asarray(hessian, float).reshape(problem.size, -1)


def _crowding_derivatives(
    problem: Problem, trains: Ints, assignment: Assignment, load_factors: Floats
) -> tuple[Floats, Floats]:
    settings = problem.metro.settings
    beta, weight = settings.crowding_beta, settings.crowding_alpha * problem.crowding_share
    ratio = load_factors[: len(problem.section)]
    minutes = weight * problem.ride_min * problem.arc_loads(assignment) * ratio**beta
    capacity = np.maximum(problem.capacity @ trains, TOLERANCE)
    slope = beta * np.bincount(problem.section, minutes) / capacity
    hessian = problem.capacity.T * ((beta + 1) * slope / capacity) @ problem.capacity
    return -slope @ problem.capacity, hessian


def correct_gradient(problem: Problem, surrogate: Surrogate) -> Surrogate:
    """Correct the gradient by ridge regression on the plans recently assigned.

    The analytic gradient misses how crowding shifts between patterns. Distant plans get less
    weight.
    """
    cost = problem.evaluate(surrogate.centre, approximate=True).cost or 1.0
    offsets = problem.recent_plans - surrogate.centre
    curvature = np.einsum("ip,ip->i", offsets @ surrogate.hessian, offsets) / 2
    residuals = problem.recent_costs / cost - 1 - offsets @ surrogate.gradient - curvature
    known = np.isfinite(residuals)
    parameters = problem.parameters.evaluation
    passenger_gradient = np.abs(surrogate.gradient - problem.train_cost / cost).mean()
    prior_sd = parameters.gradient_error * passenger_gradient or 1.0
    distance = 1 + np.square(offsets).sum(axis=1)
    noise = curvature + parameters.regression_noise * prior_sd * distance
    scaled = (offsets * (prior_sd / noise)[:, None])[known]
    ridge = scaled.T @ scaled + np.eye(problem.size)
    change = prior_sd * np.linalg.solve(ridge, scaled.T @ (residuals / noise)[known])
    return surrogate._replace(gradient=surrogate.gradient + change)


def _capacity_constraints(
    problem: Problem,
    trains: Ints,
    assignment: Assignment,
    load_factors: Floats,
    captive_share: float,
) -> tuple[Floats, Floats]:
    """The capacity that a train adds to each section and platform, and the capacity each needs.

    A platform's crowd is assumed to be inversely proportional to the trains that leave it.
    """
    forced, needed = problem.topology.bridge_load, np.zeros(len(problem.capacity))
    loads = np.where(np.isnan(forced), captive_share * problem.arc_loads(assignment), forced)
    np.maximum.at(needed, problem.section, loads)
    crowd = captive_share * load_factors[len(problem.section) :]
    leaving = (problem.topology.tail == np.flatnonzero(crowd)[:, None]).astype(float)
    departures = leaving @ problem.frequency[problem.section]
    capacity = np.vstack((problem.capacity, departures))
    return capacity, np.concatenate((needed, crowd[crowd > 0] * (departures @ trains)))
