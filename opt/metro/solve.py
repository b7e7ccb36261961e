"""Find a metro plan, and a bound on how much cheaper any plan could be."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calibrate.metro.times import Times
from opt.metro.auto import solve_auto
from opt.metro.diagnosis import Diagnosis, diagnose
from opt.metro.exhaustive import enumerate_or_refuse, solve_exhaustive
from opt.metro.ga import solve_ga
from opt.metro.local_search import initial_plan
from opt.metro.parameters import DEFAULT_PARAMETERS, MetroParameters
from opt.metro.problem import Problem
from opt.metro.search import Search
from opt.metro.sensitivity import COLUMNS, SensitivityAnalysis
from opt.metro.warm_up import warm_up_jit
from opt.options import check_options
from opt.results import Solution
from opt.search import Progress
from scenarios.metro.model import Metro, Plan

METHODS = ("auto", "ga", "exhaustive")


@dataclass(frozen=True, eq=False)
class MetroSolution(Solution[Plan]):
    trains_needed: int | None = None
    """Where the fleet is too small: the smallest that was found to keep every rule."""
    sensitivity: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=COLUMNS))
    """The best hourly cost found under other limits on patterns and on trains.

    `cost` is NaN where no feasible plan was found, and where `searched` is false because the time
    ran out first.
    """


def solve(
    metro: Metro,
    times: Times,
    *,
    method: str = "auto",
    time_limit_s: float = 60.0,
    seed: int = 1,
    solver: str = "highs",
    start: Plan | None = None,
    progress: Progress | None = None,
    parameters: MetroParameters = DEFAULT_PARAMETERS,
) -> MetroSolution:
    """Give each pattern its trains. Loading and compiling code do not count towards the limit.

    `progress` is called with the best cost and the best bound so far (None while there is none).
    `start` is a plan to search from, and `parameters` tunes the methods.
    """
    check_options(method, time_limit_s, solver, METHODS)
    rng = np.random.default_rng(seed % 2**63)
    began = time.perf_counter()
    problems = [Problem(part, times[part.period], parameters) for part in metro.parts]
    search = Search(problems, time_limit_s, progress, time.perf_counter() - began)
    run = _prepare(search, method, solver, rng, start or ())
    with search.paused():
        warm_up_jit()
    diagnosis, analysis = Diagnosis(), SensitivityAnalysis(search)
    search.end_setup()
    with search.interruptible():
        run()
    for incumbent in search.periods:
        if incumbent.score.cost == math.inf:
            incumbent.first_plans.append(initial_plan(incumbent.rules))
            incumbent.update(incumbent.first_plans[-1])
    with search.interruptible():
        if method == "auto":
            analysis.run(rng)
        search.update()
        search.end_method()
        if search.cost == math.inf:
            diagnosis = diagnose(search, method, solver, rng)
    sensitivity = analysis.table() if method == "auto" else pd.DataFrame(columns=COLUMNS)
    return _solution(search, diagnosis, sensitivity)


def _prepare(
    search: Search, method: str, solver: str, rng: np.random.Generator, start: Plan
) -> Callable[[], None]:
    if method == "exhaustive":
        plans = [enumerate_or_refuse(incumbent.rules) for incumbent in search.periods]
        return lambda: solve_exhaustive(search, plans)
    if method == "ga":
        return lambda: solve_ga(search, rng, start)
    return lambda: solve_auto(search, solver, rng, start)


def _solution(search: Search, diagnosis: Diagnosis, sensitivity: pd.DataFrame) -> MetroSolution:
    search.update()
    feasible = search.cost < math.inf
    return MetroSolution(
        plan=tuple(
            each
            for incumbent in search.periods
            for each in incumbent.problem.plan(incumbent.trains)
        ),
        status=search.status,
        bound=search.reported_bound,
        seconds=search.seconds,
        history=pd.DataFrame(search.history),
        diagnosis=() if feasible else diagnosis.sentences,
        interrupted=search.interrupted,
        setbacks=search.setbacks,
        trains_needed=None if feasible else diagnosis.trains_needed,
        sensitivity=sensitivity,
    )
