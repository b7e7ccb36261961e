"""Say in plain sentences why there is no plan, and what would help."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opt.routing.annealing import anneal
from opt.routing.problem import Problem, Routing
from opt.routing.search import Search
from scenarios.words import count, listing


def diagnose(search: Search, method: str, seed: int) -> tuple[str, ...]:
    """The sentences for a search whose incumbent is infeasible."""
    problem = search.problem
    if search.bound == math.inf:
        verdict = "No plan keeps every rule: this is proven."
    elif method == "shortest":
        verdict = "The shortest paths break a rule. Another plan may not: try the method auto."
    else:
        verdict = (
            "No plan that keeps every rule was found, but it is not proven that none exists. "
            + ("A longer time limit" if method == "auto" else "The method auto")
            + " may settle it."
        )
    relaxations = _rules_to_relax(search, seed) if method == "auto" else ()
    return (
        verdict,
        *_too_many_moves(problem, search.incumbent),
        *_overloads(problem, search.incumbent, search.bottleneck),
        *relaxations,
    )


def _too_many_moves(problem: Problem, routing: Routing) -> Iterator[str]:
    over = problem.min_unmoved - (routing & problem.baseline_trains).total()
    if over > 0:
        needed = (problem.railway.settings.max_moved_trains or 0) + over
        yield (
            f"The nearest plan takes {_trains(needed)} off today's routes. "
            f"Raise max_moved_trains to {needed}."
        )


def _overloads(problem: Problem, routing: Routing, bottleneck: list[int]) -> Iterator[str]:
    mixes = problem.mixes(routing)
    overload = problem.evaluate_mixes(mixes)[1]
    if not overload.any():
        return
    links, trains = problem.railway.links, mixes.sum(axis=1)
    worst_first = [k for k in np.argsort(-overload, kind="stable") if overload[k]]
    dropped = _trains_to_drop(problem, routing)
    if dropped:
        flows = (f"{problem.flows[flow].label} ({count})" for flow, count in dropped.most_common())
        yield f"The nearest plan cannot carry {_trains(dropped.total())}: {listing([*flows])}."
    for link in np.flatnonzero(problem.evaluate_mixes(problem.pinned_mixes)[1]):
        yield f"Pinned trains alone overload link '{links[link].name}'. Pin fewer to it."

    def limit(link: int) -> str:
        room = int(trains[link] - overload[link])
        kind = "capacity" if room == problem.costs.capacity[link] else "practical capacity"
        return f"'{links[link].name}' ({trains[link]:.0f} trains a day, {kind} {room})"

    yield f"These links stop them: {listing([*map(limit, worst_first)])}."
    if full := [f"'{links[link].name}'" for link in bottleneck if not overload[link]]:
        yield f"The other ways are full at {listing(full)}."
    raises = (f"{overload[link]:.0f} on '{links[link].name}'" for link in worst_first)
    instead = f", or to run {_trains(dropped.total())} fewer" if dropped else ""
    yield f"The smallest change found is to add daily capacity of {listing([*raises])}{instead}."


def _trains_to_drop(problem: Problem, routing: Routing) -> Counter[int]:
    """By flow, found greedily: always a train that crosses the most overloaded links."""
    routes = sorted(routing)
    left, dropped = routing.copy(), Counter[int]()
    crosses = np.zeros((len(routes), len(problem.railway.links)))
    for row, (_, arcs) in zip(crosses, routes, strict=True):
        row[np.array(arcs) // 2] = 1
    mixes = problem.mixes(routing)
    while routes:
        relief = crosses @ (problem.evaluate_mixes(mixes)[1] > 0)
        if not relief.any():
            break
        flow, arcs = route = routes[np.argmax(relief)]
        steps = np.array(arcs)
        mixes[steps // 2, 2 * problem.graph.train_type[flow] + steps % 2] -= 1
        dropped[flow] += 1
        left[route] -= 1
        crosses[np.argmax(relief)] *= left[route] > 0
    return dropped


def _rules_to_relax(search: Search, seed: int) -> Iterator[str]:
    """Relax each of the planner's rules in turn, and name those without which a plan is found."""
    problem, railway = search.problem, search.problem.railway
    if not (
        search.seconds_left and problem.evaluate_mixes(problem.mixes(search.incumbent))[1].any()
    ):
        return

    parameters, effort = search.parameters, search.parameters.diagnosis

    def finds_plan(changed: Problem) -> bool:
        if not search.seconds_left:
            return False
        start = changed.routing(problem.plan(search.incumbent))
        rng = np.random.default_rng(seed)
        # If no train had a choice until now, the search has yet to be compiled.
        with search.paused():
            warm_up = Search(changed, start, math.inf, parameters=parameters)
            anneal(warm_up, start, rng, 1, 1, math.inf)
        seconds = search.seconds_left * effort.trial_time_share
        trial = Search(changed, start, seconds, parameters=parameters)
        anneal(trial, start, rng, effort.trial_work, effort.temperature, seconds)
        return not trial.score.violation

    def with_move_limit(limit: int) -> Problem:
        settings = railway.settings.model_copy(update={"max_moved_trains": limit})
        return replace(problem, railway=replace(railway, settings=settings))

    low, high = railway.settings.max_moved_trains, sum(f.trains_per_day for f in railway.flows)
    if low is not None and low < high and finds_plan(with_move_limit(high)):
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if finds_plan(with_move_limit(middle)) else (middle, high)
        yield f"A plan exists if max_moved_trains is raised to {high}."
    if railway.pinned and finds_plan(Problem.of(replace(railway, pinned=()), problem.costs)):
        yield "A plan exists without the pinned routes."
    if railway.barred and finds_plan(Problem.of(replace(railway, barred=()), problem.costs)):
        yield "A plan exists if the bars are lifted."


def _trains(number: int) -> str:
    return count(number, "daily train")
