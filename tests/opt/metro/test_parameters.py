"""The parameters given to `solve` reach the search."""

import math

import pytest

from calibrate.metro.times import own_times
from opt.metro.parameters import DEFAULT_PARAMETERS, MetroParameters
from opt.metro.problem import Problem
from opt.metro.solve import solve
from scenarios.faults import InputError
from tests.metros import metro
from tests.opt.metro.cases import tuned, two_lines

QUICK = {
    "auto": {"max_stalls": 2},
    "ga": {"generations": 1, "parents": 5, "children": 10},
    "sensitivity": {"time_share": 0},
}


def solved(scenario, parameters, method="auto"):
    times = own_times(scenario)
    return solve(scenario, times, method=method, time_limit_s=math.inf, parameters=parameters)


@pytest.mark.parametrize(
    ("method", "group", "change"),
    [
        ("auto", "auto", {"max_stalls": 6}),
        ("auto", "local_search", {"neighbours": 1}),
        ("auto", "evaluation", {"cost_error": 0.1}),
        ("ga", "ga", {"mutation_rate": 1.0}),
    ],
)
def test_a_changed_parameter_changes_the_plans_assigned(method, group, change, monkeypatch):
    assign, assigned = Problem.assign, []

    def recorded(problem, trains, *gap):
        if problem.metro.settings.name == "Two lines":
            assigned.append(trains.tolist())
        return assign(problem, trains, *gap)

    def plans_assigned(groups):
        assigned.clear()
        solved(two_lines(), tuned(**groups), method)
        return assigned.copy()

    monkeypatch.setattr(Problem, "assign", recorded)
    usual = plans_assigned(QUICK)
    assert plans_assigned(QUICK) == usual
    assert plans_assigned(QUICK | {group: QUICK.get(group, {}) | change}) != usual


def test_fewer_rounds_of_cuts_give_a_weaker_bound():
    weak = solved(two_lines(), tuned(**QUICK, bound={"max_cut_rounds": 0}))
    assert weak.bound < solved(two_lines(), tuned(**QUICK)).bound


def test_the_range_of_fleets_in_the_sensitivity_table():
    scenario = metro(["AB"], {"AB": 9000}, fleet=3)
    table = solved(scenario, tuned(sensitivity={"trains_either_side": 1})).sensitivity
    assert table.query("limit == 'trains'")["value"].tolist() == [2, 3, 4]


def test_a_diagnosis_with_no_time_for_its_trials_proves_nothing():
    scenario = metro(["AB"], {"AB": 1700}, train_capacity=90, min_headway_min=4)
    hurried = tuned(diagnosis={"trial_time_share": 0})
    assert "No fleet would do" in " ".join(solved(scenario, DEFAULT_PARAMETERS).diagnosis)
    assert "No fleet would do" not in " ".join(solved(scenario, hurried).diagnosis)


def test_the_limit_of_exhaustive_search():
    parameters = MetroParameters(max_exhaustive_plans=1)
    with pytest.raises(InputError, match="stops at 1"):
        solved(metro(["AB"], {"AB": 100}, fleet=3), parameters, "exhaustive")
