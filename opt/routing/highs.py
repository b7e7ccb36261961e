"""Solve the Pyomo model with HiGHS, given its matrix.

HiGHS is slow on rows with tens of thousands of binaries. So the linear
relaxation is solved first, and the integer search sees only the mixes of least reduced cost. A plan
that uses any other costs at least the relaxation plus that mix's reduced cost, which keeps the
bound valid. More mixes are let in until none is left that could help.
"""

import math

import highspy
import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csc_array

from opt.arrays import Ints
from opt.highs_process import Program, SolverUpdate, load, solve_program
from opt.routing.mip import routing_of
from opt.routing.search import Search
from opt.solvers import StandardForm

_FIRST_MIXES = 1000
_STATUS = highspy.HighsModelStatus


def run_highs(search: Search, model: pyo.ConcreteModel, seed: int, node_limit: int) -> None:
    matrix = _Matrix(search, model, seed, node_limit)
    relaxed = load(matrix.program(np.arange(len(matrix.is_mix))), matrix.stop, as_mip=False)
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
        finished = matrix.branch(np.sort(order[:count]), beyond)
        finished &= beyond <= search.cost and count < len(order)
        count *= 4


class _Matrix:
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
        every = self._all
        shape = len(every.row_lower), len(every.cost)
        entries = csc_array((every.entry, every.row, every.start), shape=shape)[:, columns]
        return every._replace(
            cost=every.cost[columns],
            lower=every.lower[columns],
            upper=np.where(self.is_mix, 1, every.upper)[columns],
            is_integer=np.ones(len(columns), bool),
            start=entries.indptr,
            row=entries.indices,
            entry=entries.data,
            seconds=self._search.seconds_left,
        )

    def branch(self, columns: Ints, beyond: float) -> bool:
        """Search among `columns`; a plan with any other costs at least `beyond`. True if done."""
        search, complete = self._search, False

        def callback(update: SolverUpdate) -> None:
            nonlocal complete
            complete = update.complete
            if update.values is not None:
                for place in np.flatnonzero(~self.is_mix[columns]):
                    self._variables[columns[place]].set_value(round(update.values[place]))
                search.offer(routing_of(self._model, search.problem))
            search.prove(min(update.bound * self.unit, beyond))
            search.report()

        solve_program(self.program(columns), self.stop, callback)
        return complete
