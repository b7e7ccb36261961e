"""When no plan exists: what cannot be carried, where, and what would help."""

from dataclasses import replace

import pytest

from opt.results import Violation
from opt.routing.checker import check_plan
from opt.routing.solve import solve
from scenarios.railway.rows import Bar
from tests.opt.routing.railways import example, flow, link, route, small

NARROW = [link("AB", 100, capacity=3), link("AC", 80, capacity=4), link("CB", 70, capacity=9)]


def diagnosis_of(railway, times, method="auto"):
    solution = solve(railway, times, method=method)
    assert (solution.status, solution.bound) == ("infeasible", None)
    return " ".join(solution.diagnosis)


def test_the_demand_the_links_and_the_smallest_change_are_named():
    railway, times = small(NARROW, [flow("AB", 9), flow("CB", 1, "unit")])
    assert solve(railway, times).diagnosis == (
        "No plan keeps every rule: this is proven.",
        "The nearest plan cannot carry 2 daily trains: intermodal from A to B (2).",
        "These links stop them: 'AB' (5 trains a day, capacity 3).",
        "The other ways are full at 'AC'.",
        "The smallest change found is to add daily capacity of 2 on 'AB', or to run 2 daily "
        "trains fewer.",
    )
    nearest = check_plan(railway, times, solve(railway, times).plan)
    assert nearest.violations == (Violation("capacity", "AB", 5, 3),)


@pytest.mark.parametrize("method", ["mip", "lagrangian"])
def test_the_other_methods_find_the_same_cause(method):
    railway, times = small(NARROW, [flow("AB", 9)])
    assert diagnosis_of(railway, times, method) == diagnosis_of(railway, times)


def test_a_network_too_large_for_mip_is_still_proven_infeasible():
    # Each corner starts or ends 28 trains a day, and has two links.
    railway, times = example("grid-25")
    links = tuple(each.model_copy(update={"capacity_trains_per_day": 13}) for each in railway.links)
    text = diagnosis_of(replace(railway, links=links), times)
    assert "this is proven" in text
    assert "run 4 daily trains fewer" in text


def test_a_baseline_over_capacity_is_not_taken_for_proof():
    railway, times = small(NARROW, [flow("AB", 7)])
    assert "Another plan may not" in diagnosis_of(railway, times, "shortest")
    assert solve(railway, times).plan == (route("AB", 4, "AC>CB"), route("AB", 3, "AB"))


@pytest.mark.parametrize(
    ("rule", "advice"),
    [
        ({"max_moved_trains": 1}, "max_moved_trains is raised to 3"),
        ({"pinned": [route("AB", 4, "AB")]}, "Pinned trains alone overload link 'AB'"),
        ({"pinned": [route("AB", 4, "AB")]}, "exists without the pinned routes"),
        ({"barred": [Bar(link="AC", type="intermodal")]}, "if the bars are lifted"),
        (
            {
                "plan": [route("AB", 3, "AB"), route("AB", 3, "AC>CB")],
                "pinned": [route("AB", 4, "AC>CB")],
                "max_moved_trains": 0,
            },
            "Raise max_moved_trains to 1",
        ),
    ],
)
def test_a_planners_rule_that_stands_in_the_way_is_named(rule, advice):
    text = diagnosis_of(*small(NARROW, [flow("AB", 6)], **rule))
    assert "this is proven" in text
    assert advice in text
