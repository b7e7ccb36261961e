"""The MIP relaxation of the planning problem, in Pyomo. Its optimum is a lower bound.

Every feasible plan, with its equilibrium flows, is a solution that costs no more here than it
really does. The model routes passengers as the planner likes (a system optimum), and bounds their
time and crowding from below by cuts. `n[p]` is the trains of pattern p, and `x[a]` the passengers
on arc a.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from calibrate.metro.times import Times
from opt.arrays import Floats, Ints
from opt.metro.local_search import initial_plan
from opt.metro.problem import TOLERANCE, Problem
from opt.metro.rules import Limits, Rules
from opt.metro.waiting_cuts import WaitingTimeCuts
from opt.solvers import write_model
from scenarios.metro.model import Metro

_MAX_FLOW_VARIABLES = 6000
"""For one biconnected component. A larger one gets only a cut-set inequality for each station."""
_EXPORTED_SHARES = (0.25, 0.5, 1.0, 2.0, 4.0)


def build_model(rules: Rules, block: Any = None) -> Any:
    """The rules, with the operator's cost as `cost`. Indices are numbers, so any name is safe."""
    problem, model = rules.problem, pyo.ConcreteModel() if block is None else block
    most = [None if math.isinf(each) else each for each in rules.max_trains.tolist()]
    model.n = pyo.Var(
        range(problem.size), domain=pyo.NonNegativeIntegers, bounds=lambda _, p: (0, most[p])
    )
    model.x = pyo.Var(range(len(problem.section)), domain=pyo.NonNegativeReals)
    for family in (
        hard_limits,
        max_headway,
        max_patterns,
        max_changes,
        arc_capacity,
        flow_conservation,
    ):
        constraints = pyo.ConstraintList()
        model.add_component(family.__name__, constraints)
        for constraint in family(model, rules):
            constraints.add(constraint)
    model.cost = pyo.Expression(expr=dot(problem.train_cost, model.n))
    if block is None:
        model.objective = pyo.Objective(expr=model.cost)
    return model


def dot(weights: Floats, variables: Any) -> Any:
    return pyo.quicksum(w * variables[k] for k, w in enumerate(weights.tolist()) if w)


def trains_of(model: Any) -> Floats:
    return np.array([variable.value or 0 for variable in model.n.values()], float)


def hard_limits(model: Any, rules: Rules) -> Iterator[object]:
    """Eqs 7 and 9, and turn-backs:  Σ n ≤ fleet;  Σ F ≤ 60 / min_headway on each section;
    Σ F ≤ turnbacks_per_hour over the patterns that end at a station."""
    for usage, allowed in zip(rules.usage, rules.allowed, strict=True):
        yield dot(usage, model.n) <= allowed


def max_headway(model: Any, rules: Rules) -> Iterator[object]:
    """Eqs 8 and 10:  Σ F ≥ 60 / max_headway on each section."""
    for frequency in rules.problem.frequency:
        yield dot(frequency, model.n) >= rules.min_frequency


def max_patterns(model: Any, rules: Rules) -> Iterator[object]:
    """n[p] ≤ most[p] · runs[p];  Σ runs ≤ max_patterns."""
    if rules.limits.max_patterns < rules.problem.size:
        model.runs = pyo.Var(model.n.index_set(), domain=pyo.Binary)
        for pattern, most in enumerate(rules.max_trains.tolist()):
            yield model.n[pattern] <= most * model.runs[pattern]
        yield sum(model.runs.values()) <= rules.limits.max_patterns


def max_changes(model: Any, rules: Rules) -> Iterator[object]:
    """Σ |n[p] - today[p]| ≤ max_changes."""
    if rules.limits.max_changes < math.inf:
        model.changed = pyo.Var(model.n.index_set(), domain=pyo.NonNegativeReals)
        for pattern, today in enumerate(rules.problem.today.tolist()):
            yield model.changed[pattern] >= model.n[pattern] - today
            yield model.changed[pattern] >= today - model.n[pattern]
        yield sum(model.changed.values()) <= rules.limits.max_changes


def arc_capacity(model: Any, rules: Rules) -> Iterator[object]:
    """x[a] ≤ Σ F · train_capacity."""
    problem = rules.problem
    for arc, section in enumerate(problem.section):
        yield model.x[arc] <= dot(problem.capacity[section] * (1 + TOLERANCE), model.n)


def flow_conservation(model: Any, rules: Rules) -> Iterator[object]:
    """Eqs 13 to 18, as a multicommodity flow in each biconnected component of the track.

    x[a] = Σ_d y[a, d], and at each station the passengers y for d who leave, less those who arrive,
    are those who enter the component there.
    """
    topology = rules.problem.topology
    model.y = pyo.VarList(domain=pyo.NonNegativeReals)
    for stations, arcs, crossing in topology.biconnected_components():
        tail, head = (
            np.searchsorted(stations, end[arcs]) for end in (topology.tail, topology.head)
        )
        ends = np.flatnonzero(crossing.any(axis=0))
        if len(stations) == 2 or len(arcs) * len(ends) > _MAX_FLOW_VARIABLES:
            yield from _station_cut_sets(model, arcs, tail, head, crossing)
            continue
        on_arc = defaultdict(list)
        for end in ends:
            net_out = defaultdict(list)
            for arc, leaves, reaches in zip(arcs, tail, head, strict=True):
                if leaves != end:
                    on_arc[arc].append(flow := model.y.add())
                    net_out[leaves].append(flow)
                    net_out[reaches].append(-flow)
            yield from (sum(net_out[s]) == crossing[s, end] for s in net_out if s != end)
        yield from (model.x[arc] == sum(flows) for arc, flows in on_arc.items())


def _station_cut_sets(
    model: Any, arcs: Ints, tail: Ints, head: Ints, crossing: Floats
) -> Iterator[object]:
    for station in range(len(crossing)):
        for end, people in ((tail, crossing[station]), (head, crossing[:, station])):
            yield sum(model.x[arc] for arc in arcs[end == station]) >= people.sum()


class PassengerCostCuts:
    """Adds the passengers' cost to a model:

        Σ_origins time[o] + Σ_sections crowding[s] + a constant

    Each arc has a Lagrange multiplier: a price per passenger that `time` includes and the objective
    subtracts again. Any multipliers are valid. Using the marginal crowding of a good plan makes the
    routes in `time` allow for full trains.
    """

    def __init__(
        self, model: Any, rules: Rules, load_factors: Floats, max_frequency: Floats
    ) -> None:
        problem = self._problem = rules.problem
        settings, self._model = problem.metro.settings, model
        self._beta = settings.crowding_beta
        self._crowded = settings.crowding_alpha * problem.crowding_share * problem.ride_min
        self._multipliers = np.where(
            np.isnan(problem.topology.bridge_load), self._marginal_crowding(load_factors), 0
        )
        self._waiting = WaitingTimeCuts(
            problem, problem.ride_min + self._multipliers, max_frequency[problem.section]
        )
        model.time = pyo.Var(range(len(self._waiting.origins)), domain=pyo.NonNegativeReals)
        model.crowding = pyo.Var(range(len(problem.capacity)), domain=pyo.NonNegativeReals)
        model.cuts = pyo.ConstraintList()
        minutes = (
            sum(model.time.values())
            + sum(model.crowding.values())
            - dot(self._multipliers, model.x)
        )
        fixed = problem.all_access_egress_min + self._waiting.transfer_min
        model.cost.set_value(
            dot(problem.train_cost, model.n) + problem.minute_cost * (minutes + fixed)
        )
        self.add_crowding_cuts(load_factors)

    def _marginal_crowding(self, load_factors: Floats) -> Floats:
        return self._crowded * (self._beta + 1) * np.clip(load_factors, 0, 1) ** self._beta

    def add_time_cuts(self, trains: Floats) -> None:
        """time[o] ≥ constant - Σ saving[p] · n[p], as `WaitingTimeCuts` derives it."""
        model = self._model
        for origin, (constant, saving) in enumerate(zip(*self._waiting.cuts(trains), strict=True)):
            if (model.time[origin].value or 0) < (constant - saving @ trains) * (1 - TOLERANCE):
                model.cuts.add(model.time[origin] + dot(saving, model.n) >= constant)

    def add_crowding_cuts(self, load_factors: Floats) -> None:
        """α · t · x · (x / C)^β is convex in x and C together, and least where the patterns of an
        arc are equally full. Its tangent at x / C = ρ is α · t · ρ^β · ((β + 1) · x - β · ρ · C).
        """
        problem, model = self._problem, self._model
        per_passenger = self._marginal_crowding(load_factors)
        per_place = per_passenger * np.clip(load_factors, 0, 1) * self._beta / (self._beta + 1)
        for section, capacity in enumerate(problem.capacity):
            inside = problem.section == section
            if per_passenger[inside].any():
                relief = dot(per_place[inside].sum() * capacity, model.n)
                model.cuts.add(
                    model.crowding[section] + relief >= dot(per_passenger * inside, model.x)
                )


def max_frequency(rules: Rules) -> Floats:
    """The most trains an hour on each section that the minimum headway and the fleet allow."""
    by_fleet = rules.limits.fleet * rules.problem.frequency.max(axis=1)
    return np.minimum(by_fleet, 60 / rules.limits.min_headway_min * (1 + TOLERANCE))


def export_model(metro: Metro, times: Times, path: str | Path) -> None:
    write_model(lambda: _all_periods(metro, times), path)


def _all_periods(metro: Metro, times: Times) -> Any:
    """The model with a block for each period.

    Its cuts are tangent at several multiples of a first plan. `auto` adds others as it needs them.
    """
    model = pyo.ConcreteModel(name="metro")
    model.period = pyo.Block(range(len(metro.parts)))
    for block, part in zip(model.period.values(), metro.parts, strict=True):
        problem = Problem(part, times[part.period])
        rules = Rules(problem, Limits.of(part.metro.settings))
        trains = initial_plan(rules)
        load_factors = problem.load_factors(trains, problem.assign(trains))[: len(problem.section)]
        passengers = PassengerCostCuts(
            build_model(rules, block), rules, load_factors, max_frequency(rules)
        )
        for share in _EXPORTED_SHARES:
            passengers.add_time_cuts(share * trains.astype(float))
            passengers.add_crowding_cuts(load_factors / share)
    total = sum(part.hours * model.period[k].cost for k, part in enumerate(metro.parts))
    model.objective = pyo.Objective(expr=total)
    return model
