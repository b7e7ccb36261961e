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
from opt.routing.bottlenecks import find_bottleneck, is_trivially_infeasible
from opt.routing.branch_and_bound import MixBranchAndBound
from opt.routing.diagnosis import diagnose
from opt.routing.lagrangian import solve_lagrangian
from opt.routing.link_costs import link_costs
from opt.routing.parameters import DEFAULT_PARAMETERS, RoutingParameters
from opt.routing.problem import Problem
from opt.routing.search import Search
from opt.search import Progress
from scenarios.railway.model import Plan, Railway

METHODS = ("auto", "mip", "lagrangian", "shortest")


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
    parameters: RoutingParameters = DEFAULT_PARAMETERS,
) -> Solution[Plan]:
    """Route every daily train. Loading and compiling code do not count towards the time limit.

    `progress` is called with the best cost and the best bound so far (None while there is none).
    `parameters` tunes the methods; see `opt.routing.parameters`.
    """
    check_options(method, time_limit_s, solver, METHODS)
    seed %= 2**63
    began = time.perf_counter()
    problem = Problem.of(railway, link_costs(railway, times))
    first = problem.shortest if method == "shortest" else problem.repaired_baseline
    spent_s = time.perf_counter() - began
    run = _prepare(problem, method, solver, seed, parameters)
    search = Search(problem, first, time_limit_s, progress, spent_s, parameters)
    with search.interruptible():
        if method != "shortest":
            _presolve(search, start)
        if method == "lagrangian":
            search.report(round=0)
        else:
            search.report()
        run(search)
        search.end_method()
        if method in ("mip", "lagrangian") and search.score.violation and search.seconds_left:
            _analyse_infeasibility(search, seed)
    diagnosis: tuple[str, ...] = ()
    if search.score.violation:
        with search.interruptible():
            diagnosis = diagnose(search, method, seed)
    return _solution(search, diagnosis)


def _presolve(search: Search, start: Plan | None) -> None:
    """Try the plans and bounds that need no search."""
    problem = search.problem
    search.offer(problem.shortest)
    search.end_setup()
    if start:
        search.offer(problem.routing(start))
    if is_trivially_infeasible(problem):
        search.prove(math.inf)
    elif not problem.optional_arcs.any():
        search.prove(search.cost)


def _prepare(
    problem: Problem, method: str, solver: str, seed: int, parameters: RoutingParameters
) -> Callable[[Search], None]:
    """Load and compile what a method needs, before the clock starts, and return the method."""
    if method == "shortest":
        return lambda _: None
    if method == "mip":
        # Pyomo takes a second to import, and the other methods seldom need it.
        from opt.routing.mip import mixes_within_size_limit
        from opt.routing.mip_solving import solve_mip

        problem.evaluate_mixes(problem.pinned_mixes)
        most = parameters.mip.max_variables
        return lambda search: solve_mip(
            search, mixes_within_size_limit(problem, most), solver, seed
        )
    _warm_up_jit(problem.one_flow(), parameters)
    if method == "lagrangian":
        return solve_lagrangian
    return lambda search: solve_auto(search, solver, seed)


def _warm_up_jit(problem: Problem, parameters: RoutingParameters) -> None:
    """A minimal run, which compiles the inner loops or loads them from numba's cache."""
    if problem.optional_arcs.any():
        warm_up = Search(problem, problem.repaired_baseline, math.inf, parameters=parameters)
        MixBranchAndBound(warm_up).explore(1, math.inf)
        anneal(warm_up, problem.repaired_baseline, np.random.default_rng(0), 1, 1, math.inf)


def _analyse_infeasibility(search: Search, seed: int) -> None:
    """Find the bottleneck and the least infeasible plan, which `mip` and `lagrangian` do not."""
    with search.paused():
        _warm_up_jit(search.problem.one_flow(), search.parameters)
    find_bottleneck(search)
    if search.bound == math.inf:
        effort, rng = search.parameters.diagnosis, np.random.default_rng(seed)
        work = min(effort.work_per_choice * search.problem.optional_arcs.sum(), effort.max_work)
        anneal(search, search.incumbent, rng, work, effort.temperature, search.seconds_left)


def _solution(search: Search, diagnosis: tuple[str, ...]) -> Solution[Plan]:
    return Solution(
        plan=search.problem.plan(search.incumbent),
        status=search.status,
        bound=search.reported_bound,
        seconds=search.seconds,
        history=pd.DataFrame(search.history),
        diagnosis=diagnosis,
        interrupted=search.interrupted,
        setbacks=search.setbacks,
    )
