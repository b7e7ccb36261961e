"""Estimate from one plan's equilibrium what the plans near it would cost.

The slope of waiting is exact, from the dual of the assignment: with `gain = (u - L)⁺`, one more
train an hour on a ride saves Σ gain · passengers waiting / joint frequency. Its curvature is that
of a wait inversely proportional to Σ gain · frequency. Crowding comes from each arc's joint load.
"""

import numpy as np

from opt.arrays import Floats, Ints
from opt.metro.equilibrium import prices_of
from opt.metro.loading import load
from opt.metro.moves import Estimate
from opt.metro.network import Assignment
from opt.metro.problem import TOLERANCE, Problem
from opt.metro.rules import Rules
from opt.metro.strategies import NO_WAY, choose

_SLOPE_DOUBT, _NOISE = 0.1, 0.03
"""The likely errors of the slope, as a share of its passengers' part, and of a near estimate."""


def estimate_about(rules: Rules, trains: Ints, trust: float = 1.0) -> Estimate:
    """`trust` is the share of a load that is taken to stay, where passengers have another way."""
    problem = rules.problem
    assignment = problem.rough_assignment(trains)
    fullness = problem.fullness(trains, assignment)
    gradient, hessian = _waiting(problem, trains, assignment, fullness)
    crowding_gradient, crowding_hessian = _crowding(problem, trains, assignment, fullness)
    scale = problem.figures(trains, rough=True).cost or 1.0
    room, needed = _room(problem, trains, assignment, fullness, trust)
    least = np.full(len(problem.frequency), rules.least_frequency)
    return Estimate(
        about=trains,
        gradient=(problem.train_cost + problem.minute_cost * (gradient + crowding_gradient))
        / scale,
        hessian=problem.minute_cost * (hessian + crowding_hessian) / scale,
        rows=np.vstack((rules.usage, problem.frequency, room)).T.copy(),
        limit=np.concatenate((rules.allowed, least, needed / (1 + TOLERANCE))),
        first_frequency=len(rules.allowed),
        first_room=len(rules.allowed) + len(least),
        today=problem.today,
        max_patterns=float(rules.limits.max_patterns),
        max_changes=float(rules.limits.max_changes),
        seldom_weight=1.0,
    )


def _waiting(
    problem: Problem, trains: Ints, assignment: Assignment, fullness: Floats
) -> tuple[Floats, Floats]:
    network, steps = problem.network, assignment.steps
    rides = network.rides(60 * trains / problem.cycle_min, np.arange(len(network.tail)))
    # A pattern with no trains yet would be as full as the others on its track.
    ratio = np.zeros(len(network.steps.base))
    ratio[: len(network.arc)] = fullness[network.arc]
    used = np.concatenate((assignment.running, np.arange(len(network.arc), len(ratio))))
    ratio[used] = np.maximum(assignment.equilibrium.load, 0) / steps.capacity
    prices = prices_of(steps, network.steps.base + network.steps.crowded * ratio**steps.beta)
    strategy = choose(rides, prices)
    flows = load(rides, strategy, network.trips)
    if rides.single_paths:
        half_hours = 30 * prices.wait[rides.tail] * flows.boarding
        alone = np.bincount(network.pattern, half_hours) * problem.cycle_min / 60
        count = np.maximum(trains, 1)
        return -alone / count**2, np.diag(2 * alone / count**3)
    per_train = flows.waiting / np.maximum(strategy.joint_frequency, 1 / NO_WAY)
    gain = np.maximum(strategy.from_platform[rides.tail] - strategy.from_boarding[:-1], 0)
    gain *= 60 / problem.cycle_min[network.pattern, None]
    saving = np.einsum("rd,rd->r", per_train[rides.tail], gain)
    gain *= np.sqrt(2 * per_train / (30 * prices.wait[:, None]))[rides.tail]
    curves = np.concatenate([(gain[out] @ gain[out].T).ravel() for out in network.leaving])
    hessian = np.bincount(network.pattern_pairs, curves, problem.size**2)
    gradient = -np.bincount(network.pattern, saving)
    return np.asarray(gradient, float), np.asarray(hessian, float).reshape(problem.size, -1)


def _crowding(
    problem: Problem, trains: Ints, assignment: Assignment, fullness: Floats
) -> tuple[Floats, Floats]:
    settings = problem.metro.settings
    beta, weight = settings.crowding_beta, settings.crowding_alpha * problem.crowding_share
    ratio = fullness[: len(problem.section)]
    minutes = weight * problem.ride_min * problem.arc_loads(assignment) * ratio**beta
    room = np.maximum(problem.capacity @ trains, TOLERANCE)
    slope = beta * np.bincount(problem.section, minutes) / room
    hessian = problem.capacity.T * ((beta + 1) * slope / room) @ problem.capacity
    return -slope @ problem.capacity, hessian


def corrected(problem: Problem, estimate: Estimate) -> Estimate:
    """Mend the slope by ridge regression on the plans lately assigned.

    It misses how crowding shifts between patterns. The further a plan is, the less it counts.
    """
    cost = problem.figures(estimate.about, rough=True).cost or 1.0
    steps = problem.recent_plans - estimate.about
    curve = np.einsum("ip,ip->i", steps @ estimate.hessian, steps) / 2
    missed = problem.recent_costs / cost - 1 - steps @ estimate.gradient - curve
    known = np.isfinite(missed)
    doubt = _SLOPE_DOUBT * np.abs(estimate.gradient - problem.train_cost / cost).mean() or 1.0
    noise = curve + _NOISE * doubt * (1 + np.square(steps).sum(axis=1))
    scaled = (steps * (doubt / noise)[:, None])[known]
    ridge = scaled.T @ scaled + np.eye(problem.size)
    change = doubt * np.linalg.solve(ridge, scaled.T @ (missed / noise)[known])
    return estimate._replace(gradient=estimate.gradient + change)


def _room(
    problem: Problem, trains: Ints, assignment: Assignment, fullness: Floats, trust: float
) -> tuple[Floats, Floats]:
    """What a train gives to each section and platform, and what each needs.

    A platform's crowd is taken to fall as the trains that leave it rise.
    """
    forced, needed = problem.topology.forced_load, np.zeros(len(problem.capacity))
    loads = np.where(np.isnan(forced), trust * problem.arc_loads(assignment), forced)
    np.maximum.at(needed, problem.section, loads)
    crowd = trust * fullness[len(problem.section) :]
    leaving = (problem.topology.tail == np.flatnonzero(crowd)[:, None]).astype(float)
    departures = leaving @ problem.frequency[problem.section]
    room = np.vstack((problem.capacity, departures))
    return room, np.concatenate((needed, crowd[crowd > 0] * (departures @ trains)))
