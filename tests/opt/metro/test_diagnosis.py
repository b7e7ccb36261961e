"""Where no plan keeps the rules: the nearest plan, the place, and the smallest change."""

import math

import pytest

from calibrate.metro.times import own_times
from opt.metro.checker import check_plan
from opt.metro.solve import METHODS, solve
from tests.metros import metro
from tests.opt.metro.cases import plan, trips, tuned


def explain(scenario, method="auto"):
    parameters = tuned(ga={"generations": 2})
    solution = solve(
        scenario, own_times(scenario), method=method, time_limit_s=math.inf, parameters=parameters
    )
    assert (solution.status, solution.bound) == ("infeasible", None)
    broken = {
        each.rule for each in check_plan(scenario, own_times(scenario), solution.plan).violations
    }
    return solution, broken, " ".join(solution.diagnosis)


@pytest.mark.parametrize("method", METHODS)
def test_a_small_fleet_gets_the_least_overloaded_plan_and_the_trains_needed(method):
    """A shuttle's train carries 60 / 9 · 90 = 600 an hour, so the two need 3 and 2."""
    scenario = metro(["AB", "BC"], {"AB": 1700, "CB": 700}, fleet=3, train_capacity=90)
    solution, broken, words = explain(scenario, method)
    assert (solution.plan, broken, solution.trains_needed) == (plan(AB=2, BC=1), {"overload"}, 5)
    assert "loads A > B to 141.7% of capacity" in words
    assert "It would take 5 trains to keep every rule, 2 more than the fleet of 3." in words


def test_the_busiest_period_sets_the_trains_needed():
    demand = [trips("AB", n, period=name) for name, n in (("am", 2000), ("pm", 1500), ("late", 9))]
    scenario = metro(["AB"], {}, tables={"demand": demand}, fleet=2, train_capacity=90)
    solution, _, words = explain(scenario)
    assert solution.trains_needed == 4
    assert "In pm: It would take 3 trains" in words
    assert "late" not in words


def test_a_fleet_too_small_for_the_headway():
    solution, broken, words = explain(metro(["AB"], {"AB": 9}, fleet=1, max_headway_min=4))
    assert (broken, solution.trains_needed) == ({"max_headway"}, 3)
    assert "a train every 9 minutes on A > B" in words
    assert "max_headway_min = 9 in place of 4." in words


def test_a_full_platform_needs_more_trains():
    """One train keeps 600 · 4.5 / 60 = 45 people waiting."""
    stations = [{"station": "A", "platform_capacity": 20}]
    solution, _, words = explain(metro(["AB"], {"AB": 600}, tables={"stations": stations}, fleet=1))
    assert solution.trains_needed == 3
    assert "the platform at A to 225.0%" in words


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"max_patterns": 1}, "max_patterns = 2 in place of 1."),
        ({"max_changes": 1}, "max_changes = 2 in place of 1."),
        ({"min_headway_min": 4}, "min_headway_min = 3 in place of 4."),
        ({"min_headway_min": 4, "fleet": 3}, "min_headway_min = 3 in place of 4, given 4 trains."),
        (
            {"tables": {"stations": [{"station": "A", "turnbacks_per_hour": 15}]}},
            "turnbacks_per_hour = 20 at A (now 15).",
        ),
    ],
)
def test_where_no_fleet_would_do_another_limit_is_named(settings, remedy):
    scenario = metro(["AB", "BC"], {"AB": 1700}, {"AB": 1, "BC": 1}, train_capacity=90, **settings)
    solution, _, words = explain(scenario)
    assert solution.trains_needed is None
    assert "No fleet would do: with any number of trains" in words
    assert remedy in words
