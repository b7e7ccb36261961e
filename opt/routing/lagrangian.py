"""The method of Hsu (2010, chapter 4), with the parameters of its Table 5-1.

Eqs 3-13 and 3-14 are relaxed, with one multiplier u for each link, type and direction:

    γ  = trains routed - trains in the chosen mix                                (4-15)
    θ  = λ · (best cost - L(u)) / ‖γ‖²                                           (4-13)
    u' = max(0, u + θ · γ),  from u = 0                                          (4-16)
    λ' = λ / 2 after a round in which L(u) gains nothing,  from λ = 2            (4-17)

Each round's flows are a plan. It stops at a gap of 1%, or when u moves by less than 1% (4-18).
"""

import itertools

import numpy as np

from opt.routing.problem import by_arc
from opt.routing.relaxation import Relaxation
from opt.routing.search import Search

_GAP = 0.01
_LEAST_MOVE = 0.01
_PATIENCE = 2000


def solve_lagrangian(search: Search) -> None:
    problem = search.problem
    relaxation = Relaxation(problem, lambda: search.seconds_left)
    multipliers = np.zeros_like(problem.costs.alone)
    # At u = 0 every route is free. A trace of cost makes the shortest win such ties.
    trace = 1e-9 * problem.costs.alone
    cooling = 2.0
    for number in itertools.count(1):
        if search.over:
            return
        premium = by_arc(multipliers + trace)[problem.network.train_type] - relaxation.alone
        answer = relaxation.solve(premium, problem.box, 1e-7 * search.score.cost, _PATIENCE)
        routing = relaxation.routing()
        if answer.bound <= search.bound:
            cooling /= 2
        search.offer(routing)
        search.prove(answer.bound)
        search.report(round=number)
        violation = problem.mixes(routing) - relaxation.mixes
        if search.cost <= (1 + _GAP) * search.bound or not violation.any():
            return
        gap = search.target(search.bound) - answer.value
        step = cooling * gap / np.vdot(violation, violation)
        moved = np.maximum(multipliers + step * violation, 0)
        if np.linalg.norm(moved - multipliers) <= _LEAST_MOVE * np.linalg.norm(multipliers):
            return
        multipliers = moved
