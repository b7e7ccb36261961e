"""Each group of parameters that is passed to `solve` reaches its method."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from opt.routing.branch_and_bound import MixBranchAndBound
from opt.routing.link_costs import link_costs
from opt.routing.parameters import (
    RoutingAnnealingParameters,
    RoutingAutoParameters,
    RoutingBranchingParameters,
    RoutingDiagnosisParameters,
    RoutingMipParameters,
    RoutingMoveParameters,
    RoutingParameters,
    RoutingSubgradientParameters,
    RoutingVolumeParameters,
)
from opt.routing.problem import Problem
from opt.routing.search import Search
from opt.routing.solve import solve
from scenarios.faults import InputError
from tests.opt.routing.railways import example, flow, link, simulated_style, small

SHORT = RoutingParameters(
    auto=RoutingAutoParameters(
        first_work_range=(2000, 2000),
        work_growth=1,
        min_bound_work=20_000,
        min_cost_gain=1,
        min_bound_gain=1,
        wide_gaps=(),
    )
)


@cache
def history_on_the_grid(parameters):
    solution = solve(*example("grid-25"), time_limit_s=600, parameters=parameters)
    return solution.history[["cost", "bound"]]


@pytest.mark.parametrize(
    "change",
    [
        {"auto": replace(SHORT.auto, first_work_range=(4000, 4000))},
        {"annealing": RoutingAnnealingParameters(noise_range=(1.0, 5.0))},
        {"moves": RoutingMoveParameters(single_flow=0.65)},
        {"volume": RoutingVolumeParameters(initial_step=0.01)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_parameter_changes_the_course_of_auto(change):
    assert not history_on_the_grid(replace(SHORT, **change)).equals(history_on_the_grid(SHORT))


def test_with_no_memory_for_branching_the_duality_gap_stays_open():
    railway, _ = small([link("AB"), link("AB2"), link("AB3")], [flow("AB", 5), flow("BA", 4)])
    times = simulated_style(railway, np.random.default_rng(4), (4, 7), meet_h=(0.3, 1))
    problem = Problem.of(railway, link_costs(railway, times))

    def bound(**branching):
        parameters = RoutingParameters(branching=RoutingBranchingParameters(**branching))
        search = Search(problem, problem.repaired_baseline, math.inf, parameters=parameters)
        MixBranchAndBound(search).explore(10**7, math.inf)
        return search.bound

    assert bound(max_stored_multipliers=0) < 0.99 * bound()


def test_the_lagrangian_method_stops_at_the_gap_given():
    parameters = RoutingParameters(lagrangian=RoutingSubgradientParameters(stop_gap=0.2))
    history = solve(*example("two-routes"), method="lagrangian", parameters=parameters).history
    gaps = history["cost"] / history["bound"] - 1
    assert gaps.iloc[-1] <= 0.2 < gaps.iloc[-2]


def test_mip_refuses_a_model_above_the_size_given():
    parameters = RoutingParameters(mip=RoutingMipParameters(max_variables=100))
    with pytest.raises(InputError, match="100 is the most"):
        solve(*example("two-routes"), method="mip", parameters=parameters)


def test_with_no_time_for_the_bottleneck_the_diagnosis_leaves_it_out():
    case = small([link("AB", capacity=3), link("AB2", 150, capacity=4)], [flow("AB", 9)])
    parameters = RoutingParameters(diagnosis=RoutingDiagnosisParameters(bottleneck_time_share=0))
    assert "other ways are full" in " ".join(solve(*case).diagnosis)
    assert "other ways are full" not in " ".join(solve(*case, parameters=parameters).diagnosis)
