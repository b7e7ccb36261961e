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
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from opt.routing.highs_process import News, Program, branch_apart, branch_here, load
from opt.routing.mip import routing_of
from opt.routing.problem import Ints
from opt.routing.search import OPTIMAL_GAP, Search

_FIRST_MIXES = 1000
_MOST_HERE = 2500
"""Columns. HiGHS keeps to the clock on so few, and a process would cost more than it saves."""
_STATUS = highspy.HighsModelStatus


def run_highs(search: Search, model: pyo.ConcreteModel, seed: int, most_nodes: int) -> None:
    matrix = _Matrix(search, model, seed, most_nodes)
    relaxed = load(matrix.program(np.arange(len(matrix.is_mix))), matrix.stop, whole=False)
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

    def __init__(self, search: Search, model: pyo.ConcreteModel, seed: int, most_nodes: int):
        self._search, self._model = search, model
        self._seed, self._most_nodes = seed % 2**31, most_nodes
        mixed = StandardFormFormat.MIXED_STANDARD_FORM
        self._form = form = LinearStandardFormCompiler().write(model, format=mixed)
        self.is_mix = np.array([column.parent_component() is model.H for column in form.columns])
        self._upper = np.ones(len(form.columns))
        self._upper[~self.is_mix] = [form.columns[j].ub for j in np.flatnonzero(~self.is_mix)]
        self._cost = form.c.toarray()[0]
        self.unit = max(float(np.abs(self._cost).max()) / 1e4, 1e-9)
        """Dollars to one unit of the objective. Raw costs are too large for the tolerances."""

    def stop(self) -> bool:
        return not self._search.seconds_left

    def program(self, columns: Ints) -> Program:
        form = self._form
        entries = form.A.tocsc()[:, columns]
        sense, rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
        return Program(
            cost=self._cost[columns] / self.unit,
            offset=form.c_offset[0] / self.unit,
            upper=self._upper[columns],
            row_lower=np.where(sense > 0, -np.inf, rhs),
            row_upper=np.where(sense < 0, np.inf, rhs),
            start=entries.indptr,
            row=entries.indices,
            entry=entries.data,
            seconds=self._search.seconds_left,
            gap=OPTIMAL_GAP / 10,
            seed=self._seed,
            most_nodes=self._most_nodes,
        )

    def branch(self, columns: Ints, beyond: float) -> bool:
        """Search among `columns`; a plan with any other costs at least `beyond`. True if done."""
        search, complete = self._search, False

        def hear(news: News) -> None:
            nonlocal complete
            complete = news.complete
            if news.values is not None:
                for place in np.flatnonzero(~self.is_mix[columns]):
                    self._form.columns[columns[place]].set_value(news.values[place])
                search.offer(routing_of(self._model, search.problem))
            search.prove(min(news.bound * self.unit, beyond))
            search.report()

        branch = branch_apart if len(columns) > _MOST_HERE else branch_here
        branch(self.program(columns), self.stop, hear)
        return complete
