"""Solve the MIP with HiGHS on a growing core of columns, chosen by reduced cost.

HiGHS is slow on rows with tens of thousands of binaries. So the linear relaxation is solved first,
and the integer search sees only the mixes of least reduced cost. A plan that uses any other mix
costs at least the relaxation plus that mix's reduced cost, which keeps the bound valid. The core
grows until reduced-cost fixing rules out every mix outside it.
"""

import math

import highspy
import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csc_array

from opt.arrays import Ints
from opt.highs_process import Program, SolverUpdate, load
from opt.routing.mip import decompose_flows
from opt.routing.search import Search
from opt.solvers import StandardForm, run_program

_STATUS = highspy.HighsModelStatus


def run_highs(search: Search, model: pyo.ConcreteModel, seed: int, node_limit: int) -> None:
    solver = _CoreSolver(search, model, seed, node_limit)
    relaxed = load(solver.program(np.arange(len(solver.is_mix))), solver.stop, as_mip=False)
    relaxed.run()
    if relaxed.getModelStatus() == _STATUS.kInfeasible:
        search.prove(math.inf)
    if relaxed.getModelStatus() != _STATUS.kOptimal:
        return
    lp_bound = relaxed.getInfo().objective_function_value * solver.unit
    search.prove(lp_bound)
    search.report()
    reduced = np.maximum(relaxed.getSolution().col_dual, 0) * solver.unit
    cost_if_used = np.where(solver.is_mix, lp_bound + reduced, -np.inf)
    order = np.argsort(cost_if_used, kind="stable")
    count, finished = int((~solver.is_mix).sum()) + search.parameters.mip.first_core_mixes, True
    while finished and not search.over:
        count = min(count, int((cost_if_used <= search.cost).sum()))
        outside_bound = cost_if_used[order[count]] if count < len(order) else math.inf
        finished = solver.solve_core(np.sort(order[:count]), outside_bound)
        finished &= outside_bound <= search.cost and count < len(order)
        count *= search.parameters.mip.core_growth


class _CoreSolver:
    """The model in sparse form, of which any set of columns can be solved."""

    def __init__(self, search: Search, model: pyo.ConcreteModel, seed: int, node_limit: int):
        self._search, self._model = search, model
        compiled = StandardForm(model)
        self._variables, self.unit = compiled.variables, compiled.unit
        self._all = compiled.program._replace(seed=seed, node_limit=node_limit)
        self.is_mix = np.array([each.parent_component() is model.H for each in self._variables])

    def stop(self) -> bool:
        return not self._search.seconds_left

    def program(self, columns: Ints) -> Program:
        full = self._all
        shape = len(full.row_lower), len(full.cost)
        entries = csc_array((full.entry, full.row, full.start), shape=shape)[:, columns]
        return full._replace(
            cost=full.cost[columns],
            lower=full.lower[columns],
            upper=np.where(self.is_mix, 1, full.upper)[columns],
            is_integer=np.ones(len(columns), bool),
            start=entries.indptr,
            row=entries.indices,
            entry=entries.data,
            seconds=self._search.seconds_left,
        )

    def solve_core(self, columns: Ints, outside_bound: float) -> bool:
        """Solve on `columns` only, and return whether that search finished.

        A plan that uses any other column costs at least `outside_bound`.
        """
        search, complete = self._search, False

        def callback(update: SolverUpdate) -> None:
            nonlocal complete
            complete = update.complete
            if update.values is not None:
                for place in np.flatnonzero(~self.is_mix[columns]):
                    self._variables[columns[place]].set_value(round(update.values[place]))
                search.offer(decompose_flows(self._model, search.problem))
            search.prove(min(update.bound * self.unit, outside_bound))
            search.report()

        run_program(self.program(columns), search, self.stop, callback)
        return complete
