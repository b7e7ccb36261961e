"""Sequential planning, the baseline: a blocking plan first, and then trains for its blocks."""

import math

from opt.freight.annealing import anneal
from opt.freight.blocking import blocking_plan
from opt.freight.problem import Design, Problem
from opt.freight.search import Search
from opt.freight.tables import plan_of
from opt.freight.working_plan import WorkingPlan
from scenarios.freight.model import Freight, Plan


def baseline_plan(freight: Freight) -> Plan:
    """The scenario's own plan, or else the sequential one."""
    if freight.today:
        return freight.today
    problem = Problem(freight)
    return plan_of(problem, sequential_design(Search(problem, math.inf)))


def sequential_design(search: Search) -> Design:
    """Plan the blocks, and then the trains by a fixed amount of annealing. Cars follow the blocking
    plan unless it would leave them unserved. The result does not depend on the seed."""
    problem, tuning = search.problem, search.parameters.sequential
    plan = WorkingPlan(problem, search.parameters, 0, problem.catalogue)
    # With little time, a plan that delivers the cars matters more than good blocks.
    until_s = search.seconds + search.seconds_left * tuning.blocking_time_share
    plan.state.next_sort[:] = blocking_plan(
        problem, tuning.blocking_passes, lambda: search.seconds >= until_s
    )
    plan.complete(search.out_of_time)
    plan.state.next_sort[plan.state.waiting > 0] = -1
    plan.complete(search.out_of_time)
    shipments = len(problem.network.shipments)
    moves = min(tuning.moves_per_shipment * shipments, tuning.max_work / shipments)
    return anneal(search, plan, max(moves, tuning.min_moves))
