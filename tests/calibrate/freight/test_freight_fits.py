"""The fits on made-up records with known coefficients, and the figures planned with them."""

import numpy as np
import pandas as pd
import pytest

from calibrate.freight.fits import fit_curve, fit_link, fit_yard
from calibrate.freight.model import FittedModel, LinkFit, LoadCurve, Slack, YardFit
from calibrate.freight.times import slack_table, timed
from calibrate.model import Coefficient
from tests.sim.yard.yards import freight, links

TERMS = ("intercept", "cars", "cars²")


def curve(*values, most=150):
    terms = (Coefficient(term="", value=value, std_error=None) for value in values)
    return LoadCurve(coefficients=tuple(terms), means=((most, 0),), held_out_error_h=0)


def with_yard(time, most_cars=None):
    fitted = FittedModel(yards={"B": YardFit(fitted_to="", time=time, most_cars=most_cars)})
    yard = timed(freight(), fitted).yard_named["B"]
    return yard.classify_h, yard.classify_cars_per_period


def test_a_curve_recovers_its_coefficients_and_its_noise():
    loads = pd.Series([20, 60, 100, 140] * 50)
    hours = 1 + 0.01 * loads + 1e-4 * loads**2 + np.random.default_rng(1).normal(0, 0.1, 200)
    found = fit_curve(loads, hours, pd.Series(range(200)), TERMS)
    for term, value in zip(found.coefficients, (1, 0.01, 1e-4), strict=True):
        assert abs(term.value - value) < 3 * term.std_error < value / 2
    assert found.held_out_error_h == pytest.approx(0.1 * np.sqrt(2 / np.pi), rel=0.3)


def test_hours_never_fall_as_the_load_grows():
    loads = pd.Series([20, 60, 100, 140] * 5)
    found = fit_curve(loads, 5 - loads / 100, pd.Series(range(20)), TERMS)
    assert found.hours(0) == found.hours(1000) == pytest.approx(4.2)
    assert [term.std_error is None for term in found.coefficients] == [False, True, True]


def test_a_link_is_fitted_to_the_other_trains_of_a_batch():
    runs = pd.DataFrame(
        {"batch": batch, "train": "T", "delay_h": 0.25 * (size - 1), "free_run_h": 2 + train / 10}
        for batch, size in enumerate([1, 2, 4] * 5)
        for train in range(size)
    )
    fit = fit_link(runs, "")
    assert (fit.free_run_h, fit.delay.hours(2)) == pytest.approx((2.3, 0.5))


def test_a_yard_is_fitted_to_nine_cars_in_ten():
    needs = pd.DataFrame(
        {"batch": batch, "cars": cars * share, "hours": hours}
        for batch, cars in enumerate([20, 40, 100] * 5)
        for share, hours in ((0.8, 0.5), (0.15, 1 + cars / 50), (0.05, 99))
    )
    assert fit_yard(needs, None, "").time.hours(60) == pytest.approx(2.2)


def test_a_yard_gets_time_for_an_ordinary_load_and_then_the_cars_that_fit_in_it():
    """Its own figures are 150 cars in 4 hours, and an ordinary load is 100."""
    assert with_yard(curve(1, 0.01)) == (4, 150)
    assert with_yard(curve(1, 0.021)) == (4, 150)
    assert with_yard(curve(1, 0.025)) == (4, 120)
    assert with_yard(curve(1, 0.04)) == (8, 150)
    assert with_yard(curve(1, 0.04), most_cars=60) == (4, 60)


@pytest.mark.parametrize(("free_run_h", "planned_h"), [(0.2, 1), (0.8, 1), (1.2, 1.45)])
def test_a_running_time_stands_unless_the_fit_is_well_over_it(free_run_h, planned_h):
    scenario = freight(links=links(trains_per_period=3))
    fit = LinkFit(fitted_to="", free_run_h=free_run_h, delay=curve(0, 0.25, most=2))
    planned_on = timed(scenario, FittedModel(links={"AB": fit}))
    assert [link.run_h for link in planned_on.links] == [planned_h, 1]


def test_slack_only_ever_tightens_and_leaves_pinned_trains_their_times():
    pinned = [{"train": "P", "type": "manifest", "links": "BC", "stops": "B>C", "depart_h": 0}]
    scenario = freight(pinned=pinned)
    slack = Slack(
        run_h={"AB": 5, "BC": 5},
        trains_per_period={"AB": 2},
        classify_h={"A": 2, "B": 8},
        transfer_h={"C": 8},
        classify_cars_per_period={"A": 900, "C": 70},
    )
    table = slack_table(scenario, timed(scenario, FittedModel(slack=slack)))
    assert table[["name", "column", "planned"]].to_numpy().tolist() == [
        ["AB", "run_h", 5],
        ["AB", "trains_per_period", 2],
        ["B", "classify_h", 8],
        ["C", "transfer_h", 8],
        ["C", "classify_cars_per_period", 70],
    ]
