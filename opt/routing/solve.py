"""Find a routing plan, and a bound on how much cheaper any plan could be."""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from calibrate.routing.link_function import RunningTimes
from opt.options import check_options
from opt.results import Solution
from opt.routing.annealing import anneal
from opt.routing.auto import solve_auto
from opt.routing.bottlenecks import find_bottleneck, plainly_infeasible
from opt.routing.branching import Tree
from opt.routing.diagnosis import diagnose
from opt.routing.lagrangian import solve_lagrangian
from opt.routing.link_costs import link_costs
from opt.routing.problem import Problem
from opt.routing.search import Search
from opt.search import Progress
from scenarios.railway.model import Plan, Railway

METHODS = ("auto", "mip", "lagrangian", "shortest")

_NEAREST_WORK_PER_CHOICE, _MOST_NEAREST_WORK = 1000, 2_000_000


def solve(
    railway: Railway,
    times: Mapping[str, RunningTimes],
    *,
    method: str = "auto",
    time_limit_s: float = 60.0,
    seed: int = 1,
    solver: str = "highs",
    start: Plan | None = None,
    progress: Progress | None = None,
) -> Solution[Plan]:
    """Route every daily train. Loading and compiling code do not count towards the time limit.

    `progress` is called with the best cost and the best bound so far (None while there is none).
    """
    check_options(method, time_limit_s, solver, METHODS)
    seed %= 2**63
    began = time.perf_counter()
    problem = Problem.of(railway, link_costs(railway, times))
    first = problem.shortest if method == "shortest" else problem.baseline
    spent_s = time.perf_counter() - began
    run = _prepare(problem, method, solver, seed)
    search = Search(problem, first, time_limit_s, progress, spent_s)
    with search.interruptible():
        if method != "shortest":
            _take_what_is_plain(search, start)
        if method == "lagrangian":
            search.report(round=0)
        else:
            search.report()
        run(search)
        if method in ("mip", "lagrangian") and search.score.excess and search.seconds_left:
            _look_for_cause(search, seed)
    diagnosis: tuple[str, ...] = ()
    if search.score.excess:
        with search.interruptible():
            diagnosis = diagnose(search, method, seed)
    return _solution(search, diagnosis)


def _take_what_is_plain(search: Search, start: Plan | None) -> None:
    """The plans and the bounds that need no search."""
    problem = search.problem
    search.offer(problem.shortest)
    if start:
        search.offer(problem.routing(start))
    if plainly_infeasible(problem):
        search.prove(math.inf)
    elif not problem.optional.any():
        search.prove(search.cost)


def _prepare(problem: Problem, method: str, solver: str, seed: int) -> Callable[[Search], None]:
    """Load and compile what a method needs, before the clock starts, and return the method."""
    if method == "shortest":
        return lambda _: None
    if method == "mip":
        # Pyomo takes a second to import, and the other methods seldom need it.
        from opt.routing.mip import mixes_that_fit
        from opt.routing.mip_solving import solve_mip

        mixes = mixes_that_fit(problem)
        return lambda search: solve_mip(search, mixes, solver, seed)
    _rehearse(problem)
    if method == "lagrangian":
        return solve_lagrangian
    return lambda search: solve_auto(search, solver, seed)


def _rehearse(problem: Problem) -> None:
    """The least possible run, which compiles the inner loops or loads them from the cache."""
    if problem.optional.any():
        rehearsal = Search(problem, problem.baseline, math.inf)
        Tree(rehearsal).grow(1, math.inf)
        anneal(rehearsal, problem.baseline, np.random.default_rng(0), 1, 1, math.inf)


def _look_for_cause(search: Search, seed: int) -> None:
    """Where no plan exists, `mip` and `lagrangian` learn neither why nor which comes nearest."""
    with search.paused():
        _rehearse(search.problem)
    find_bottleneck(search, search.seconds_left / 2)
    if search.bound == math.inf:
        rng = np.random.default_rng(seed)
        work = _NEAREST_WORK_PER_CHOICE * search.problem.optional.sum()
        anneal(search, search.routing, rng, min(work, _MOST_NEAREST_WORK), 1, search.seconds_left)


def _solution(search: Search, diagnosis: tuple[str, ...]) -> Solution[Plan]:
    return Solution(
        plan=search.problem.plan(search.routing),
        status=search.status,
        bound=search.reported_bound,
        seconds=search.seconds,
        history=pd.DataFrame(search.history),
        diagnosis=diagnosis,
        interrupted=search.interrupted,
    )
