"""Solve the Pyomo model, with a warm start, and read back designs and a bound."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from opt.freight.car_layer import decompose_flows, links_of_trip
from opt.freight.mip import Candidates, build_model
from opt.freight.problem import Design
from opt.freight.search import Search
from opt.solvers import solve_model

_SECONDS_PER_VARIABLE = 3e-5
"""An underestimate of the time to build the model. With less time left, it is not begun."""


def solve_mip(search: Search, given: Candidates, solver: str, seed: int, **limits: Any) -> None:
    """Solve the full MIP. `given` must hold every candidate, or the bound would not be valid."""

    def callback(bound: float, design: Design | None) -> None:
        if design is not None:
            search.offer(design)
        search.prove(bound)
        search.report()

    solve_restricted_mip(search, given, search.design, solver, callback, seed=seed, **limits)


def solve_restricted_mip(
    search: Search,
    given: Candidates,
    start: Design,
    solver: str,
    callback: Callable[[float, Design | None], None],
    restrict: Callable[[pyo.ConcreteModel], None] = lambda _: None,
    **options: Any,
) -> None:
    """Solve the MIP over the `given` candidates, with any constraints that `restrict` adds.
    `callback` gets each better design, and each better bound for this restricted problem."""
    if search.seconds_left < given.variables * _SECONDS_PER_VARIABLE:
        search.short_of_time = True
        return
    began = search.seconds

    def check() -> None:
        """Leave time to load the model. That cannot be interrupted, but is faster than building."""
        if search.seconds_left <= search.seconds - began:
            raise TimeoutError

    try:
        model = build_model(given, check)
    except TimeoutError:
        search.short_of_time = True
        return
    restrict(model)

    def pass_on(bound: float, found: bool) -> None:
        callback(bound, _design_in(model, given) if found else None)

    solve_model(
        model, search, solver, pass_on, warm=_set_warm_start(model, given, start), **options
    )


def _set_warm_start(model: pyo.ConcreteModel, given: Candidates, design: Design) -> bool:
    """Set the variables to a design. False if it uses something that is not a candidate."""
    problem = given.problem
    services, blocks = set(problem.services_of(design)), set(problem.blocks_of(design))
    model.z.set_values({at: int(each in services) for at, each in enumerate(given.services)})
    model.y.set_values({at: int(each in blocks) for at, each in enumerate(given.blocks)})
    model.left.set_values(dict(enumerate(problem.network.shipments["cars"].tolist())))
    for trip in design:
        places = {
            (link.tail, link.head, given.blocks[link.block] if link.block >= 0 else None): a
            for a, link in enumerate(given.links.get(trip.shipment, ()))
        }
        model.left[trip.shipment].value -= trip.cars
        for step in links_of_trip(problem, trip):
            if step not in places:
                return False
            model.x[trip.shipment, places[step]].value += trip.cars
    return True


def _design_in(model: pyo.ConcreteModel, given: Candidates) -> Design:
    flows: dict[int, dict[Any, int]] = {p: {} for p in given.links}
    for (p, a), x in model.x.items():
        if cars := round(x.value or 0):
            flows[p][given.links[p][a]] = cars
    trips = (decompose_flows(given.problem, p, own, given.blocks) for p, own in flows.items())
    return tuple(trip for own in trips for trip in own)
