"""Hand the Pyomo model to a solver, and take back a plan and a bound."""

import math

import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from calibrate.link_function import Floats
from opt.routing.highs import run_highs
from opt.routing.mip import routing_of, state_model
from opt.routing.search import Search
from scenarios.faults import Fault, InputError, suggest

_SECONDS_PER_VARIABLE = 2.5e-5
"""To state the model, which cannot be cut short. Nor can loading it, which takes no longer."""


def require_solver(name: str) -> None:
    if name == "highs":
        return
    known = sorted(pyo.SolverFactory)
    if name not in known:
        raise InputError(Fault("solver", f"Pyomo has no solver '{name}'", suggest(name, known)))
    if not pyo.SolverFactory(name).available(exception_flag=False):
        fault = Fault("solver", f"the solver '{name}' is not installed", "install it, or use highs")
        raise InputError(fault)


def solve_mip(
    search: Search, mixes: list[Floats], solver: str, seed: int, most_nodes: int = 2**31 - 1
) -> None:
    """`most_nodes` limits the branching of HiGHS. Other solvers have only the time limit."""
    problem = search.problem
    if not all(map(len, mixes)):
        search.prove(math.inf)
        return
    variables = sum(map(len, mixes)) + problem.network.usable.sum()
    if search.seconds_left < variables * _SECONDS_PER_VARIABLE:
        return
    began = search.seconds
    model = state_model(problem, mixes)
    if search.seconds_left <= search.seconds - began:
        return
    if solver == "highs":
        run_highs(search, model, seed, most_nodes)
    else:
        _run_other(search, model, solver)
    search.report()


def _run_other(search: Search, model: pyo.ConcreteModel, solver: str) -> None:
    seconds = max(1, math.floor(search.seconds_left))
    results = pyo.SolverFactory(solver).solve(model, load_solutions=False, timelimit=seconds)
    if len(results.solution):
        model.solutions.load_from(results)
        search.offer(routing_of(model, search.problem))
    bound = results.problem.lower_bound
    if results.solver.termination_condition == TerminationCondition.infeasible:
        search.prove(math.inf)
    elif bound is not None and math.isfinite(bound):
        search.prove(bound)
