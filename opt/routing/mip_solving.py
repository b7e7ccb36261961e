"""Hand the Pyomo model to a solver, and take back a plan and a bound."""

import math

from opt.arrays import Floats
from opt.routing.highs import run_highs
from opt.routing.mip import build_model, decompose_flows
from opt.routing.search import Search
from opt.solvers import solve_model

_SECONDS_PER_VARIABLE = 2.5e-5
"""To build the model, which cannot be interrupted. Nor can loading it, which takes no longer."""


def solve_mip(
    search: Search, mixes: list[Floats], solver: str, seed: int, node_limit: int = 2**31 - 1
) -> None:
    """`node_limit` limits the branching of HiGHS. Other solvers have only the time limit."""
    problem = search.problem
    if not all(map(len, mixes)):
        search.prove(math.inf)
        return
    variables = sum(map(len, mixes)) + problem.graph.usable.sum()
    if search.seconds_left < variables * _SECONDS_PER_VARIABLE:
        search.short_of_time = True
        return
    began = search.seconds
    model = build_model(problem, mixes)
    if search.seconds_left <= search.seconds - began:
        search.short_of_time = True
        return

    def callback(bound: float, found: bool) -> None:
        if found:
            search.offer(decompose_flows(model, problem))
        search.prove(bound)

    if solver == "highs":
        run_highs(search, model, seed, node_limit)
    else:
        solve_model(model, search, solver, callback)
    search.report()
