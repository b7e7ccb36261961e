"""Ellipsoidal search: a small MIP over the designs that lie near several elite designs at once.

It is local branching with more than one centre. With Δ(z, g) the Hamming distance between the
trains of z and those of elite design g, it adds the constraint

    Σ_g Δ(z, g) ≤ (the most that this sum is at any elite design) + radius · (elite designs)

A solution may thus mix the elite designs, and also depart from them all on `radius` trains.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from opt.freight.candidates import BlockLayer, sections_of
from opt.freight.car_layer import departures, rides_of
from opt.freight.mip import Candidates
from opt.freight.mip_solving import solve_restricted_mip
from opt.freight.parameters import EllipsoidalParameters
from opt.freight.problem import Design, Problem, TrainService
from opt.freight.search import Search


def ellipsoidal_search(
    search: Search,
    elite: Sequence[Design],
    pool: Sequence[TrainService],
    width: int,
    solver: str,
    rng: np.random.Generator,
) -> Design:
    """The best design found, warm-started from `elite[0]`. The MIP chooses among the trains of the
    elite designs and some similar ones from `pool`. A greater `width` makes it larger."""
    problem, tuning, best = search.problem, search.parameters.ellipsoidal, elite[0]
    uses = Counter(service for design in elite for service in problem.services_of(design))
    others = _rank_by_similarity(problem, best, [s for s in pool if s not in uses], rng)
    others = others[: width * tuning.extra_trains]
    services = list(dict.fromkeys((*uses, *others)))
    given = _neighbourhood(problem, elite, services, width, rng, tuning)
    allowance = width * tuning.radius * len(elite)

    def restrict(model: pyo.ConcreteModel) -> None:
        # Running a train adds 1 for each elite design without it, and -1 for each with it.
        weight = {service: len(elite) - 2 * uses[service] for service in given.services}
        widest = max(sum(weight[each] for each in problem.services_of(design)) for design in elite)
        distance = sum(weight[each] * model.z[at] for at, each in enumerate(given.services))
        if any(weight.values()):
            model.ellipsoid = pyo.Constraint(expr=distance <= widest + allowance)

    def callback(_: float, design: Design | None) -> None:
        nonlocal best
        if design is not None and problem.cost(design) < problem.cost(best):
            best = design

    seconds = max(tuning.time_share * search.time_limit_s, tuning.min_seconds)
    seed = int(rng.integers(2**31))
    limits = {"seconds": seconds, "seed": seed, "node_limit": tuning.node_limit}
    solve_restricted_mip(search, given, best, solver, callback, restrict, **limits)
    return best


def _rank_by_similarity(
    problem: Problem, design: Design, pool: list[TrainService], rng: np.random.Generator
) -> list[TrainService]:
    """The pool in a random order. A train is likely to come early if its legs join yards that the
    design's trains or blocks join, and more so if they leave in the same periods."""
    rides = [problem.ride(block) for block in problem.blocks_of(design)]
    rides += [problem.ride((each,)) for each in sections_of(problem.services_of(design))]
    timed = {(ride.origin, ride.destination, ride.depart) for ride in rides}
    joined = {each[:2] for each in timed}

    def similarity(service: TrainService) -> float:
        periods = (each % problem.network.periods for each in problem.timetable(service).depart)
        legs = list(zip(service.stops, service.stops[1:], periods, strict=False))
        return sum(2 * (leg[:2] in joined) + (leg in timed) for leg in legs) / len(legs)

    draws = rng.gumbel(list(map(similarity, pool)))
    return [pool[at] for at in np.argsort(-draws)]


def _neighbourhood(
    problem: Problem,
    elite: Sequence[Design],
    services: list[TrainService],
    width: int,
    rng: np.random.Generator,
    tuning: EllipsoidalParameters,
) -> Candidates:
    """The candidates of the restricted MIP. Shipments nearest a random yard may take any block on
    their way, until the model is large enough. The rest keep to their blocks in the elite
    designs."""
    network = problem.network
    blocks = [block for design in elite for block in problem.blocks_of(design)]
    if network.new_blocks:
        layer = BlockLayer(problem, services)
        few = layer.count(tuning.max_new_blocks) <= tuning.max_new_blocks
        blocks += layer.blocks(network.max_transfers if few else 0)
    number = {block: at for at, block in enumerate(dict.fromkeys(blocks))}
    usable: dict[int, set[int]] = {p: set() for p in problem.deliverable.tolist()}
    for trip in (trip for design in elite for trip in design):
        usable.setdefault(trip.shipment, set()).update(number[block] for block in trip.blocks)
    rides, miles, flows = rides_of(problem, list(number)), network.shortest, 0
    from_centre = miles[rng.integers(len(network.yards))]
    origins, goals = network.shipments["origin"], network.shipments["destination"]
    for p in sorted(usable, key=lambda p: from_centre[origins[p]] + from_centre[goals[p]]):
        via = (
            miles[origins[p], rides["origin"]]
            + rides["miles"]
            + miles[rides["destination"], goals[p]]
        )
        cycles = departures(problem, p, rides)[1] * (
            via <= (1 + width) * miles[origins[p], goals[p]]
        )
        usable[p].update(np.flatnonzero(cycles).tolist())
        if (flows := flows + cycles.sum()) > tuning.max_flow_variables * math.sqrt(width):
            break
    # Blocks that no shipment may take would only swell the model.
    kept = sorted({*range(len(problem.pinned_blocks))}.union(*usable.values()))
    listed = list(number)
    places = {p: np.searchsorted(kept, sorted(own)) for p, own in usable.items()}
    return Candidates(problem, services, [listed[at] for at in kept], places)
