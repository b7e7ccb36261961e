"""Solve the Pyomo model with HiGHS, given its matrix.

HiGHS is slow, and blind to the clock, on rows with tens of thousands of binaries. So the linear
relaxation is solved first, and the integer search sees only the mixes of least reduced cost. A plan
that uses any other costs at least the relaxation plus that mix's reduced cost, which keeps the
bound valid. More mixes are let in until none is left that could help.
"""

import math
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from calibrate.link_function import Floats
from opt.routing.mip import routing_of
from opt.routing.problem import Ints
from opt.routing.search import OPTIMAL_GAP, Search

_FIRST_MIXES = 1000
_MOST_TO_PRESOLVE = 5000
_STATUS = highspy.HighsModelStatus


def run_highs(search: Search, model: pyo.ConcreteModel, seed: int, most_nodes: int) -> None:
    if not search.seconds_left:
        return
    matrix = _Matrix(search, model, seed)
    relaxed = matrix.load(np.arange(len(matrix.is_mix)), whole=False)
    relaxed.run()
    if relaxed.getModelStatus() == _STATUS.kInfeasible:
        search.prove(math.inf)
    if relaxed.getModelStatus() != _STATUS.kOptimal:
        return
    floor = relaxed.getInfo().objective_function_value * matrix.unit
    search.prove(floor)
    search.report()
    reduced = np.maximum(relaxed.getSolution().col_dual, 0) * matrix.unit
    cost_if_used = np.where(matrix.is_mix, floor + reduced, -np.inf)
    order = np.argsort(cost_if_used, kind="stable")
    count, finished = int((~matrix.is_mix).sum()) + _FIRST_MIXES, True
    while finished and not search.over:
        count = min(count, int((cost_if_used <= search.cost).sum()))
        beyond = cost_if_used[order[count]] if count < len(order) else math.inf
        finished = matrix.branch(np.sort(order[:count]), beyond, most_nodes)
        finished &= beyond <= search.cost and count < len(order)
        count *= 4


class _Matrix:
    """The model in sparse form, from which any set of columns can be loaded."""

    def __init__(self, search: Search, model: pyo.ConcreteModel, seed: int) -> None:
        self._search, self._model, self._seed = search, model, seed
        mixed = StandardFormFormat.MIXED_STANDARD_FORM
        self._form = form = LinearStandardFormCompiler().write(model, format=mixed)
        self.is_mix = np.array([column.parent_component() is model.H for column in form.columns])
        self._upper = np.ones(len(form.columns))
        self._upper[~self.is_mix] = [form.columns[j].ub for j in np.flatnonzero(~self.is_mix)]
        self._cost = form.c.toarray()[0]
        self.unit = max(float(np.abs(self._cost).max()) / 1e4, 1e-9)
        """Dollars to one unit of the objective. Raw costs are too large for the tolerances."""

    def load(self, columns: Ints, whole: bool) -> highspy.Highs:
        form, lp = self._form, highspy.HighsLp()
        entries = form.A.tocsc()[:, columns]
        sense, rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
        lp.num_row_, lp.num_col_ = entries.shape
        lp.col_cost_, lp.offset_ = self._cost[columns] / self.unit, form.c_offset[0] / self.unit
        lp.col_lower_, lp.col_upper_ = np.zeros(len(columns)), self._upper[columns]
        lp.row_lower_ = np.where(sense > 0, -np.inf, rhs)
        lp.row_upper_ = np.where(sense < 0, np.inf, rhs)
        lp.a_matrix_.start_, lp.a_matrix_.index_ = entries.indptr, entries.indices
        lp.a_matrix_.value_ = entries.data
        if whole:
            lp.integrality_ = [highspy.HighsVarType.kInteger] * len(columns)
        highs = highspy.Highs()
        options: dict[str, Any] = {
            "output_flag": False,
            "mip_rel_gap": OPTIMAL_GAP / 10,
            "random_seed": self._seed % 2**31,
            "presolve": "on" if len(columns) <= _MOST_TO_PRESOLVE else "off",
            "time_limit": self._search.seconds_left,
        }
        for option, value in options.items():
            highs.setOptionValue(option, value)
        highs.passModel(lp)
        highs.cbSimplexInterrupt.subscribe(self._check_clock)
        highs.cbMipInterrupt.subscribe(self._check_clock)
        return highs

    def branch(self, columns: Ints, beyond: float, most_nodes: int) -> bool:
        """Search among `columns`; a plan with any other costs at least `beyond`. True if done."""
        search = self._search

        def improved(event: Any) -> None:
            self._offer(columns, event.data_out.mip_solution)
            search.report()

        highs = self.load(columns, whole=True)
        highs.setOptionValue("mip_max_nodes", most_nodes)
        highs.cbMipImprovingSolution.subscribe(improved)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._offer(columns, np.array(highs.getSolution().col_value))
        if status == _STATUS.kInfeasible:
            search.prove(beyond)
        elif math.isfinite(info.mip_dual_bound):
            search.prove(min(info.mip_dual_bound * self.unit, beyond))
        search.report()
        return status in (_STATUS.kOptimal, _STATUS.kInfeasible)

    def _offer(self, columns: Ints, values: Floats) -> None:
        flows = ~self.is_mix[columns]
        for column, value in zip(columns[flows], values[flows], strict=True):
            self._form.columns[column].set_value(round(value))
        self._search.offer(routing_of(self._model, self._search.problem))

    def _check_clock(self, event: Any) -> None:
        event.data_in.user_interrupt = not self._search.seconds_left
