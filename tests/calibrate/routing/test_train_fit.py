import numpy as np
import pandas as pd
import pytest

from calibrate.routing.regression_times import regression_times
from calibrate.routing.train_fit import fit_trains
from scenarios.railway.conflicts import COUNTS
from tests.railways import demand, link, railway

TRUTH = {"intercept": 5.0, "hpt": -0.2, "reverse": 0.3, "meets": 0.12, "passes": -0.02}
TRUTH |= {"overtaken": 0.5, "prior_0_6h": 0.07, "prior_6_12h": 0.03, "prior_12_24h": 0.01}


def synthetic_runs(seed, days=60, per_day=20, day_effect_h=0.0):
    random, count = np.random.default_rng(seed), days * per_day
    runs = pd.DataFrame({name: random.poisson(3, count) for name in COUNTS})
    runs = runs.assign(
        hpt=random.uniform(1, 3, count), reverse=random.integers(0, 2, count), intercept=1
    )
    day = np.arange(count) // per_day
    noise = random.normal(0, 0.1, count) + random.normal(0, day_effect_h, days)[day]
    return runs.assign(
        **{"replication": 1, "type": "freight", "priority": 1, "length_mi": 200.0, "wait_h": 0.0},
        direction=np.where(runs["reverse"], "reverse", "forward"),
        enter_h=24 * day + random.uniform(0, 24, count),
        run_h=runs[list(TRUTH)] @ list(TRUTH.values()) + noise,
    )


def test_known_coefficients_are_found_again():
    (fit,) = fit_trains(synthetic_runs(1))
    for term in fit.coefficients:
        assert term.value == pytest.approx(TRUTH[term.term], abs=4 * term.std_error)
        assert term.std_error < 0.03
    assert len(fit.coefficients) == len(TRUTH)
    assert fit.held_out_error_h == pytest.approx(0.1 * np.sqrt(2 / np.pi), rel=0.15)


def test_errors_allow_for_trains_of_one_day_being_alike():
    """With a random effect of 1 h on each of 60 days, the intercept has an error of 1 / √60."""
    (fit,) = fit_trains(synthetic_runs(2, per_day=200, day_effect_h=1.0))
    assert fit.coefficients[0].std_error == pytest.approx(1 / np.sqrt(60), rel=0.3)


@pytest.mark.parametrize("days", [2, 3, 7])
def test_the_interval_holds_the_true_coefficient_19_times_in_20_with_few_days(days):
    """With the normal 1.96 in place of Student's t, it would be about 70%, 81% and 90%."""
    covered = []
    for seed in range(200):
        (fit,) = fit_trains(synthetic_runs(seed, days, per_day=60, day_effect_h=0.05))
        for term in fit.coefficients:
            low, high = fit.interval95(term)
            covered.append(low <= TRUTH[term.term] <= high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_one_day_gives_no_interval():
    (fit,) = fit_trains(synthetic_runs(5, days=1, per_day=60))
    assert {fit.interval95(term) for term in fit.coefficients} == {None}


def test_a_term_that_never_varies_is_left_out():
    (fit,) = fit_trains(synthetic_runs(3).assign(hpt=2.0, passes=0))
    assert {term.term for term in fit.coefficients} == set(TRUTH) - {"hpt", "passes"}


def test_a_regression_gives_link_times_by_the_geometry_of_meets():
    fits = fit_trains(synthetic_runs(4, days=200))
    line = railway(links=[link(length_mi=100)], demand=demand(("freight", "WE", 1)))
    forward = (5 - 0.2 * 12900 / 7700) / 2
    meets = 6 * (2 * forward + 0.3 / 2) / 24
    prior = (4 + 6 - 1) * (6 * 0.07 + 6 * 0.03 + 12 * 0.01) / 24 / 2
    hours = regression_times(line, fits)["main"].hours([4, 6])
    assert hours[0] == pytest.approx(forward + 0.12 * meets + prior, rel=0.005)
