"""The routing model of Hsu (2010), eqs 3-11 to 3-17, stated in Pyomo.

    H[l, v]  1 if link l carries traffic mix v, which has n[v, i] trains of stream i
    x[k, a]  daily trains of flow k on arc a
    y[r]     daily trains that keep route r of the baseline, under `max_moved_trains`

Capacity (3-16) involves one H at a time, so it is kept by listing only the mixes that are within
capacity and unsaturated. Pinned trains are constants, and a barred arc has no x.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from calibrate.routing.link_function import RunningTimes
from opt.arrays import Floats
from opt.routing.link_costs import link_costs
from opt.routing.mixes import count_mixes, list_mixes
from opt.routing.parameters import DEFAULT_PARAMETERS
from opt.routing.problem import Problem, Routing
from opt.solvers import write_model
from scenarios.faults import Fault, InputError
from scenarios.railway.model import Railway


def export_model(railway: Railway, times: Mapping[str, RunningTimes], path: str | Path) -> None:
    """Write the model as `.mps` or `.lp`. Links, flows and streams are numbered in table order."""
    problem = Problem.of(railway, link_costs(railway, times))
    mixes = mixes_within_size_limit(problem, DEFAULT_PARAMETERS.mip.max_variables)
    for link, listed in zip(railway.links, mixes, strict=True):
        if not len(listed):
            why = f"there is no model, as trains with no other way overload link '{link.name}'"
            raise InputError(Fault(str(path), why, "add capacity there, or run fewer trains"))
    write_model(lambda: build_model(problem, mixes), path)


def mixes_within_size_limit(problem: Problem, max_variables: int) -> list[Floats]:
    """Raises `InputError`, with the size, if the model would be too large."""
    flow_variables = int(problem.graph.usable.sum())
    mixes = list_mixes(problem, max_variables - flow_variables)
    if mixes is None:
        size = (
            f"the mip model would need up to {count_mixes(problem):,} binary variables, one for "
            f"each link and traffic mix, and {flow_variables:,} for the flows; "
            f"{max_variables:,} is the most that it takes"
        )
        raise InputError(Fault("method", size, "use the method auto"))
    return mixes


def build_model(problem: Problem, mixes: list[Floats]) -> pyo.ConcreteModel:
    """`mixes` holds, for each link, one row for each mix that it may carry."""
    baseline = problem.baseline_routes
    model = pyo.ConcreteModel("routing")
    # 3-17
    model.H = pyo.Var(
        [(link, v) for link, listed in enumerate(mixes) for v in range(len(listed))],
        domain=pyo.Binary,
    )
    model.x = pyo.Var(
        [(k, a) for k, a in np.argwhere(problem.graph.usable).tolist()],
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, k, a: (0, problem.flows[k].trains_per_day),
    )
    model.y = pyo.Var(
        range(len(baseline.trains)),
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, r: (0, int(baseline.trains[r])),
    )
    model.cost = pyo.Objective(expr=_yearly_cost(model, problem, mixes))
    for family in (one_mix_per_link, mixes_match_flows, flows_are_conserved, few_trains_move):
        constraints = pyo.ConstraintList()
        model.add_component(family.__name__, constraints)
        for constraint in family(model, problem, mixes):
            constraints.add(constraint)
    return model


def _over_mixes(model: pyo.ConcreteModel, link: int, weights: Floats) -> LinearExpression:
    """Σ_v weights[v] · H[link, v]"""
    used = np.flatnonzero(weights)
    variables = [model.H[link, v] for v in used.tolist()]
    return LinearExpression(linear_coefs=weights[used].tolist(), linear_vars=variables)


def _yearly_cost(
    model: pyo.ConcreteModel, problem: Problem, mixes: list[Floats]
) -> LinearExpression:
    """3-11:  Σ_l Σ_v (running cost + maintenance cost of mix v on link l) · H[l, v]"""
    return problem.costs.fixed_cost + sum(
        _over_mixes(model, link, problem.evaluate_mixes(listed, link)[0])
        for link, listed in enumerate(mixes)
    )


def one_mix_per_link(model: pyo.ConcreteModel, _: Problem, mixes: list[Floats]) -> Iterator[object]:
    """3-12:  Σ_v H[l, v] = 1"""
    for link, listed in enumerate(mixes):
        yield _over_mixes(model, link, np.ones(len(listed))) == 1


def mixes_match_flows(
    model: pyo.ConcreteModel, problem: Problem, mixes: list[Floats]
) -> Iterator[object]:
    """3-13 and 3-14:  pinned + Σ_{k of type t} x[k, a] + Σ_{r over a} y[r] = Σ_v n[v, i] · H[l, v]

    for each arc a = (l, d) and stream i = (t, d).
    """
    train_type = problem.graph.train_type.tolist()
    routed = defaultdict(list)
    for (k, a), trains in model.x.items():
        routed[a // 2, 2 * train_type[k] + a % 2].append(trains)
    for r, (k, arcs) in enumerate(sorted(problem.baseline_trains)):
        for a in arcs:
            routed[a // 2, 2 * train_type[k] + a % 2].append(model.y[r])
    for (link, i), terms in routed.items():
        pinned = int(problem.pinned_mixes[link, i])
        yield pinned + sum(terms) == _over_mixes(model, link, mixes[link][:, i])


def flows_are_conserved(
    model: pyo.ConcreteModel, problem: Problem, _: list[Floats]
) -> Iterator[object]:
    """3-15:  Σ_{a out of v} x[k, a] - Σ_{a into v} x[k, a] = s[k] at the origin, -s[k] at the
    destination and 0 elsewhere, where s[k] is the flow's trains less its Σ y[r]."""
    graph, baseline = problem.graph, problem.baseline_routes
    head = graph.head.tolist()
    net_out = defaultdict(list)
    for (k, a), trains in model.x.items():
        net_out[k, head[a ^ 1]].append(trains)
        net_out[k, head[a]].append(-trains)
    for (k, node), terms in net_out.items():
        unmoved = sum(model.y[r] for r in range(baseline.first[k], baseline.first[k + 1]))
        sign = int(node == graph.origin[k]) - int(node == graph.destination[k])
        yield sum(terms) == sign * (problem.flows[k].trains_per_day - unmoved)


def few_trains_move(
    model: pyo.ConcreteModel, problem: Problem, _: list[Floats]
) -> Iterator[object]:
    """Σ_r y[r] ≥ the baseline's trains - max_moved_trains"""
    if problem.min_unmoved > 0 and len(model.y):
        yield sum(model.y.values()) >= problem.min_unmoved


def decompose_flows(model: pyo.ConcreteModel, problem: Problem) -> Routing:
    """Decompose the solved arc flows into routes. Flow on cycles is dropped."""
    graph = problem.graph
    head = graph.head.tolist()
    routing: Routing = Counter()
    left = graph.trains.tolist()
    for route, unmoved in zip(sorted(problem.baseline_trains), model.y.values(), strict=True):
        routing[route] = round(unmoved.value or 0)
        left[route[0]] -= routing[route]
    supports = [nx.MultiDiGraph() for _ in left]
    for (k, a), trains in model.x.items():
        if count := round(trains.value or 0):
            supports[k].add_edge(head[a ^ 1], head[a], key=a, trains=count)
    for k, support in enumerate(supports):
        while left[k]:
            nodes = nx.shortest_path(support, int(graph.origin[k]), int(graph.destination[k]))
            edges = [(u, v, min(support[u][v])) for u, v in pairwise(nodes)]
            count = min(left[k], *(support.edges[edge]["trains"] for edge in edges))
            routing[k, tuple(a for _, _, a in edges)] += count
            left[k] -= count
            for edge in edges:
                support.edges[edge]["trains"] -= count
                if not support.edges[edge]["trains"]:
                    support.remove_edge(*edge)
    return +routing
