"""The entry point of the freight planner: find a plan, and a lower bound on the optimal cost."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from opt.freight.checker import check_plan
from opt.freight.parameters import DEFAULT_PARAMETERS, FreightParameters
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.sequential import sequential_design
from opt.freight.tables import design_of, plan_of
from opt.freight.working_plan import WorkingPlan, warm_up_kernels
from opt.options import check_options
from opt.results import Solution
from opt.search import Progress
from scenarios.freight.model import Freight, Plan

METHODS = ("auto", "mip", "bss", "dss", "sequential")


@dataclass(frozen=True, eq=False, kw_only=True)
class FreightSolution(Solution[Plan]):
    """A plan with its bound. Unserved cars are allowed at a penalty, so the problem is infeasible
    only if the pinned trains and blocks break a limit."""

    baseline: Plan
    """The scenario's own plan if it has one, or else the sequential one."""


def solve(
    freight: Freight,
    *,
    method: str = "auto",
    time_limit_s: float = 60.0,
    seed: int = 1,
    solver: str = "highs",
    start: Plan | None = None,
    progress: Progress | None = None,
    parameters: FreightParameters = DEFAULT_PARAMETERS,
) -> FreightSolution:
    """Plan the trains, the blocks and the trip of every car.

    `method` is one of `METHODS`, and `solver` names the Pyomo solver for its MIPs. Loading and
    compiling code do not count towards `time_limit_s`. `start` is a warm start: the parts of it
    that are still feasible are kept. `progress` is called with the best cost and the best bound so
    far (None while there is none). `parameters` tunes the methods, the sequential baseline
    included. Every link needs its `run_h`.

    Returns the best plan found, also after Ctrl-C. Raises `InputError` for an unknown method or
    solver, a negative time limit, or a model that is too large for `mip`.
    """
    check_options(method, time_limit_s, solver, METHODS)
    seed %= 2**62
    began = time.perf_counter()
    problem = Problem(freight)
    search = Search(problem, time_limit_s, progress, time.perf_counter() - began, parameters)
    baseline = search.design
    with search.interruptible():
        with search.paused():
            run = _prepare(problem, method, solver, seed)
        if method == "mip":
            from opt.freight.mip import all_candidates

            run = partial(run, given=all_candidates(problem))
        baseline = sequential_design(search)
        if method != "sequential" and freight.today:
            _repair_and_offer(search, freight.today)
        search.end_setup()
        if method != "sequential":
            if start:
                _repair_and_offer(search, start)
            run(search)
        search.end_method()
    search.report()
    return _solution(search, freight.today or plan_of(problem, baseline))


def _prepare(problem: Problem, method: str, solver: str, seed: int) -> Callable[..., None]:
    """Load and compile what a method needs, and return the method."""
    # Pyomo takes a second to import, and the baseline does not need it.
    run: Callable[[Search], None]
    if method == "mip":
        from opt.freight.mip_solving import solve_mip

        run = partial(solve_mip, solver=solver, seed=seed)
    elif method == "auto":
        from opt.freight.auto import solve_auto
        from opt.freight.bounds import warm_up_bounds

        warm_up_bounds(problem)
        run = partial(solve_auto, solver=solver, seed=seed)
    elif method != "sequential":
        from opt.freight.slope_scaling import solve_slope_scaling

        run = partial(solve_slope_scaling, dynamic=method == "dss", solver=solver, seed=seed)
    else:
        run = Search.report
    warm_up_kernels(problem, method)
    return run


def _repair_and_offer(search: Search, given: Plan) -> None:
    """Keep the feasible trips of a given plan, insert the other cars, and offer the result."""
    plan = WorkingPlan(search.problem, search.parameters, 0, search.problem.catalogue)
    plan.load(design_of(search.problem, given))
    plan.complete(search.out_of_time)
    search.offer(plan.design())


def _solution(search: Search, baseline: Plan) -> FreightSolution:
    problem = search.problem
    clashes = check_plan(problem.freight, plan_of(problem, ())).violations if problem.pinned else ()
    return FreightSolution(
        plan=plan_of(problem, search.design),
        baseline=baseline,
        status="infeasible" if clashes else search.status,
        bound=None if clashes else search.reported_bound,
        seconds=search.seconds,
        history=pd.DataFrame(search.history),
        diagnosis=tuple(
            f"What is pinned needs {clash.rule} of {clash.value:g} at {clash.where}, and it is "
            f"{clash.limit:g}. Raise it, or pin less."
            for clash in clashes
        ),
        interrupted=search.interrupted,
        setbacks=search.setbacks,
    )
