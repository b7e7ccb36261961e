"""The checker and the marginal costs, against reference costs and sums done by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from calibrate.routing.gorman import gorman_times
from calibrate.routing.link_function import LinkFunction
from opt.results import Violation
from opt.routing.checker import check_plan
from opt.routing.marginal_costs import marginal_costs
from scenarios.railway.network import baseline_plan
from scenarios.railway.rows import Bar
from tests.opt.routing.railways import example, flow, link, reference_case, route, small

TRIANGLE = [link("AB", 100, capacity=6), link("AC", 80), link("CB", 70)]
# An hour free, a tenth more for each other train, and saturated above five trains.
TENTH = LinkFunction(np.ones(4), np.zeros(4), np.full((4, 4), 0.1), np.ones(4), np.zeros(4), 0, 5)
TENTHS = dict.fromkeys(("AB", "AC", "CB"), TENTH)
MIXED = (route("AB", 3, "AB"), route("BA", 1, "AB", "unit"))
DEMAND = [flow("AB", 3), flow("BA", 1, "unit")]


@pytest.mark.parametrize(("name", "cost"), [("two-routes", 62_223_428), ("grid-25", 357_645_851)])
def test_shortest_paths_cost_the_reference_to_the_dollar(name, cost):
    railway = reference_case(name)
    costing = check_plan(railway, gorman_times(railway), baseline_plan(railway))
    assert round(costing.cost) == cost
    assert costing.violations == ()


def test_heterogeneity_of_the_first_case_is_the_thesis_figure():
    railway, times = example("two-routes")
    costing = check_plan(railway, times, baseline_plan(railway))
    assert costing.heterogeneity == pytest.approx(0.2214, abs=5e-5)


@pytest.mark.parametrize(("close", "open_mi"), [(False, 250), (True, 100)])
def test_costs_by_hand(close, open_mi):
    railway, _ = small(TRIANGLE, DEMAND, close_unused_links=close)
    costing = check_plan(railway, TENTHS, MIXED)
    mgt = 365 * (3 * 8100 + 16445) / 1e6
    assert costing.costs == pytest.approx(
        {"running": 365 * 1.3 * (3 * 900 + 400), "maintenance": 77_330 * mgt + 20_777 * open_mi}
    )
    assert costing.delay_h == pytest.approx(4 * 0.3)
    assert costing.heterogeneity == pytest.approx(0.25 * 100 / 250)
    row = costing.links.set_index("link").loc["AB"]
    assert (row["intermodal_forward_trains"], row["unit_reverse_trains"]) == (3, 1)
    assert row["unit_reverse_h"] == pytest.approx(1.3)
    assert row["practical_capacity_trains_per_day"] == 5


def test_every_broken_rule_is_listed():
    railway, _ = small(
        TRIANGLE,
        [flow("AB", 7), flow("BA", 2, "unit")],
        plan=[route("AB", 7, "AC>CB"), route("BA", 2, "CB>AC", "unit")],
        pinned=[route("AB", 1, "AC>CB")],
        barred=[Bar(link="AB", type="unit", direction="reverse")],
        max_moved_trains=2,
    )
    plan = (route("AB", 7, "AB"), route("BA", 1, "AB", "unit"))
    assert check_plan(railway, TENTHS, plan).violations == (
        Violation("capacity", "AB", 8, 6),
        Violation("saturated", "AB", 8, 5),
        Violation("barred", "unit reverse on AB", 1, 0),
        Violation("demand", "unit from B to A", 1, 2),
        Violation("pinned", "intermodal from A to B over AC>CB", 0, 1),
        Violation("max_moved_trains", "the whole plan", 8, 2),
    )


def test_the_next_train_pays_for_the_delay_that_it_causes():
    railway, _ = small(TRIANGLE, DEMAND, barred=[Bar(link="AC", type="unit")])
    marginal = marginal_costs(railway, TENTHS, MIXED).set_index("link")
    to_others = 365 * 0.1 * (3 * 900 + 400)
    fast = to_others + 365 * 1.4 * 900 + 77_330 * 365 * 8100 / 1e6
    slow = to_others + 365 * 1.4 * 400 + 77_330 * 365 * 16445 / 1e6
    assert marginal.loc["AB", "intermodal_forward_next_train_cost"] == pytest.approx(fast)
    assert marginal.loc["AB", "next_train_cost"] == pytest.approx((3 * fast + slow) / 4)
    assert math.isnan(marginal.loc["AC", "unit_forward_next_train_cost"])
    assert not marginal["binding"].any()


def test_a_link_binds_at_its_capacity_or_on_the_edge_of_saturation():
    railway, _ = small(TRIANGLE, [flow("AB", 6), flow("AC", 5), flow("CB", 4)])
    times = TENTHS | {"AB": replace(TENTH, max_load=math.inf)}
    marginal = marginal_costs(railway, times, baseline_plan(railway))
    assert marginal["binding"].tolist() == [True, True, False]
