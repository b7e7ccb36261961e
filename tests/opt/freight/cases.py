"""Freight problems that can be solved on paper or by `mip`, and ways to run the methods on them.

In a row of yards each link is 20 miles and takes a period of 4 hours, as does a sort or a swap. A
train costs 400 and 10 a mile, a block 100, a swap 50, a sorted car 5 and a car's hour 1.
"""

import random
from pathlib import Path

import pytest

from opt.freight.annealing import anneal
from opt.freight.checker import check_plan
from opt.freight.problem import Problem
from opt.freight.search import Search
from opt.freight.slope_scaling import solve_slope_scaling
from opt.freight.solve import solve
from opt.freight.tables import plan_of
from opt.freight.working_plan import WorkingPlan
from scenarios.freight.reading import read_freight
from scenarios.io.sources import open_source
from tests.railways import link
from tests.sim.yard.yards import MANIFEST, freight, shipments, yards

AMPLE_TIME_S = 600
_SHARED = Path(__file__).parents[4] / "shared" / "cases" / "freight"


def example(name, **settings):
    return read_freight(open_source(name).overridden(settings))


def reference_case(name):
    if not (_SHARED / name).is_dir():
        pytest.skip(f"the case {name} is not beside this repository")
    return example(_SHARED / name)


def train(name, stops, hour, links=None):
    ways = ("".join(sorted(stops[at : at + 2])) for at in range(len(stops) - 1))
    row = {"train": name, "type": "manifest", "links": links or ">".join(ways)}
    return row | {"stops": ">".join(stops), "depart_h": hour}


def block(name, *legs):
    """Each leg is (train, its two ends, the hour at which it leaves), and takes one period."""
    return [
        {"block": name, "leg": number, "train": by, "from": ends[0], "to": ends[1]}
        | {"depart_h": hour, "arrive_h": hour + 4}
        for number, (by, ends, hour) in enumerate(legs, start=1)
    ]


def costing_of(scenario, plan):
    costing = check_plan(scenario, plan)
    assert costing.violations == ()
    return costing


def solved(scenario, method="auto", **options):
    """The solution, and what the checker makes of it."""
    solution = solve(scenario, method=method, **{"time_limit_s": AMPLE_TIME_S} | options)
    return solution, costing_of(scenario, solution.plan)


def standalone(scenario, method, enough):
    """A method's plan with no help from the baseline or `mip`. It stops at a cost of `enough`."""

    def stop(cost, _):
        if cost <= enough + 1e-6:
            raise KeyboardInterrupt

    problem = Problem(scenario)
    search = Search(problem, AMPLE_TIME_S, stop)
    with search.interruptible():
        if method == "annealing":
            for seed in range(8):
                plan = WorkingPlan(problem, search.parameters, seed, problem.catalogue)
                plan.complete(search.out_of_time)
                anneal(search, plan, 4000)
        else:
            solve_slope_scaling(search, method == "dss", "highs", 1)
    plan = plan_of(problem, search.design)
    assert costing_of(scenario, plan).cost == pytest.approx(search.cost)
    return plan


def tightly_constrained(seed):
    """Four yards and a junction, with tight limits, two types, a bar, a pin and little time."""
    draw = random.Random(seed)
    lines = [
        link(
            ends,
            ends,
            length_mi=draw.randint(20, 60),
            siding_spacing_mi=10,
            run_h=draw.choice([1.5, 3, 4, 5]),
            trains_per_period=draw.choice([1, 1, 2, None]),
        )
        for ends in ("AB", "BJ", "CJ", "DJ", draw.choice(["AC", "CD", "AD"]))
    ]
    limits = {
        name: {
            "classify_cars_per_period": draw.choice([25, 60, 200]),
            "block_tracks": draw.choice([1, 1, 3]),
            "classify_h": draw.choice([0, 3, 4]),
            "transfer_h": draw.choice([0, 4]),
            "cost_per_car": draw.randint(1, 12),
            "cost_per_transfer": draw.choice([0, 20]),
        }
        for name in "ABCD"
    }
    ready = [draw.choice([0, 2, 4, 8, 14]) for _ in range(6)]
    offered = [
        (draw.sample("ABCD", 2), draw.randint(3, 50), hour, hour + draw.choice([12, 20, 28, 60]))
        for hour in ready
    ]
    short = MANIFEST | {"type": "short", "max_cars": 25, "cost_per_train": 150, "cost_per_mi": 6}
    return freight(
        links=lines,
        yards=yards("ABCD", **limits),
        shipments=shipments(*offered),
        train_types=[MANIFEST | {"max_cars": 60}, short][: draw.randint(1, 2)],
        barred=[{"link": lines[-1]["link"], "type": "manifest"}] * (draw.random() < 0.3),
        pinned=[train("kept", "BA", 4)] * (draw.random() < 0.3),
        periods=draw.choice([1, 2, 3, 3]),
        stop_h=draw.choice([0, 2]),
        max_stops=draw.choice([0, 1, 1]),
        max_transfers=draw.choice([0, 1, 1]),
        max_block_cars=draw.choice([30, 100]),
        cost_per_car_mi=draw.choice([0, 0.2]),
        cost_per_unserved_car=draw.choice([70, 5000, 5000]),
    )
