"""Hand a Pyomo model to a solver, so that it keeps to the clock and to Ctrl-C."""

import logging
import math
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import ProblemFormat, TerminationCondition
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from opt.highs_process import Program, SolverUpdate, solve_program
from opt.search import OPTIMAL_GAP, Search
from scenarios.faults import Fault, InputError
from scenarios.io.saving import staging

_LARGEST_COST = 1e4
"""Costs are scaled to this: in dollars they can be too large for the solver's tolerances."""
_TOLERANCE = 1e-4
"""For another solver's solution: looser than its own tolerances, and than the digits it writes."""
_OUT_OF_TIME = (TerminationCondition.maxTimeLimit, TerminationCondition.intermediateNonInteger)

_log = logging.getLogger(__name__)


class StandardForm:
    """A linear model in sparse form. `variables` are its columns, and `unit` is the size in the
    model of one unit of the program's objective."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        mixed = StandardFormFormat.MIXED_STANDARD_FORM
        form = LinearStandardFormCompiler().write(model, format=mixed)
        self.variables: list[Any] = form.columns
        cost, entries = form.c.toarray()[0], form.A.tocsc()
        self.unit = max(float(np.abs(cost).max(initial=0)) / _LARGEST_COST, 1e-9)
        sense, rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
        lower, upper = np.array([v.bounds for v in form.columns], float).reshape(-1, 2).T
        self.program = Program(
            cost=cost / self.unit,
            offset=form.c_offset[0] / self.unit,
            lower=np.nan_to_num(lower, nan=-np.inf),
            upper=np.nan_to_num(upper, nan=np.inf),
            is_integer=np.array([not v.is_continuous() for v in form.columns]),
            row_lower=np.where(sense > 0, -np.inf, rhs),
            row_upper=np.where(sense < 0, np.inf, rhs),
            start=entries.indptr,
            row=entries.indices,
            entry=entries.data,
            gap=OPTIMAL_GAP / 10,
        )
        self._entries = entries

    def is_satisfied(self) -> bool:
        """Whether the values that the variables hold are a solution."""
        program, x = self.program, np.array([v.value or 0 for v in self.variables], float)
        rows, slack = self._entries @ x, _TOLERANCE * (1 + abs(self._entries) @ np.abs(x))
        return bool(
            (np.abs(x - np.rint(x))[program.is_integer] <= _TOLERANCE).all()
            and ((program.lower - _TOLERANCE <= x) & (x <= program.upper + _TOLERANCE)).all()
            and ((program.row_lower - slack <= rows) & (rows <= program.row_upper + slack)).all()
        )


def solve_model(
    model: pyo.ConcreteModel,
    search: Search,
    solver: str,
    callback: Callable[[float, bool], None],
    **options: Any,
) -> None:
    """Minimise a model within the search's time, or within `seconds` of it.

    `callback` is given each better bound (infinity if there is no solution), and whether the
    model's variables now hold a new solution. `options` replace fields of the `Program` given to
    HiGHS, which with `warm=True` starts from the values that the variables hold.
    """
    warm = options.pop("warm", False)
    seconds = min(options.pop("seconds", math.inf), search.seconds_left)
    if solver != "highs":
        if seconds > 0:
            _solve_by_other(model, search, solver, seconds, callback)
        return
    ends_s = search.seconds + seconds
    form = StandardForm(model)
    if warm:
        options["mip_start"] = np.array([variable.value for variable in form.variables], float)

    def pass_on(update: SolverUpdate) -> None:
        for variable, value in zip(form.variables, update.values or (), strict=False):
            variable.set_value(value, skip_validation=True)
        callback(update.bound * form.unit, update.values is not None)

    program = form.program._replace(seconds=max(ends_s - search.seconds, 0), **options)
    run_program(program, search, lambda: search.interrupted or search.seconds >= ends_s, pass_on)


def run_program(
    program: Program,
    search: Search,
    stop: Callable[[], bool],
    callback: Callable[[SolverUpdate], None],
) -> None:
    """Run HiGHS. If its process dies, as it may for lack of memory, the search goes on."""
    try:
        solve_program(program, stop, callback)
    except ChildProcessError as error:
        search.solver_failed(f"highs failed ({error})")


def _solve_by_other(
    model: pyo.ConcreteModel,
    search: Search,
    solver: str,
    seconds: float,
    callback: Callable[[float, bool], None],
) -> None:
    """Whatever goes wrong is noted in the search, which keeps the plan that it has."""
    began = search.seconds
    allowed_s = max(1, math.floor(seconds)) if math.isfinite(seconds) else None
    try:
        # Pyomo would print the solver's whole log, and leave its files behind.
        with LoggingIntercept(module="pyomo", level=logging.ERROR) as log, TempfileManager:
            limit = {"timelimit": allowed_s} if allowed_s else {}
            results = pyo.SolverFactory(solver).solve(model, load_solutions=False, **limit)
            if answered := bool(len(results.solution)):
                model.solutions.load_from(results)
    except subprocess.TimeoutExpired:
        search.solver_failed(f"{solver} overran its time limit and was stopped")
        return
    except Exception as error:  # Each of Pyomo's interfaces fails in its own way.
        _log.debug("%s failed\n%s", solver, log.getvalue(), exc_info=True)
        reason = (log.getvalue() or str(error) or type(error).__name__).splitlines()[0]
        search.solver_failed(f"{solver} failed ({reason.rstrip('.')})")
        return
    ending, bound = results.solver.termination_condition, results.problem.lower_bound
    # A solver that is out of time may offer a relaxation's solution, or call the model infeasible.
    timed_out = ending in _OUT_OF_TIME or search.seconds - began >= (allowed_s or math.inf)
    found = answered and StandardForm(model).is_satisfied()
    search.short_of_time |= timed_out
    if ending == TerminationCondition.infeasible:
        callback(-math.inf if timed_out else math.inf, False)
    elif found or timed_out or ending == TerminationCondition.infeasibleOrUnbounded:
        callback(bound if bound is not None and math.isfinite(bound) else -math.inf, found)
    else:
        search.solver_failed(f"{solver} gave no solution that keeps the model's constraints")


def model_format(path: str | Path) -> ProblemFormat:
    if (suffix := Path(path).suffix.lower()) not in (".mps", ".lp"):
        raise InputError(Fault(str(path), "this is not a model file", "end it in .mps or .lp"))
    return ProblemFormat.mps if suffix == ".mps" else ProblemFormat.cpxlp


def write_model(build: Callable[[], pyo.ConcreteModel], path: str | Path) -> None:
    """Write a model as `.mps` or `.lp`. It is built only once the name is known to be good.

    Models number their parts, so no name of the user's can break the file.
    """
    form, model, path = model_format(path), build(), Path(path)
    with staging(path.parent) as stage:
        model.write(str(stage / path.name), form, io_options={"symbolic_solver_labels": True})
