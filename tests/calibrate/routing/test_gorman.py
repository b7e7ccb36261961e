"""Gorman's running times, against the equations worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from calibrate.routing.gorman import gorman_times
from scenarios.faults import InputError
from tests.opt.routing.railways import link, small

# Intermodal (high class) and unit (low class) on half of Gorman's 233 miles, forward and reverse.
FAST = 0.5 * (4.89 - 0.0992 * 17200 / 8100 + np.array([0, -0.0652]))
SLOW = 0.5 * (5.97 + 0.0034 * 12900 / 16445 + np.array([0, 0.3533]))
PRIOR_FAST = 0.5 * (12 * 0.0043 + 6 * 0.0131 + 6 * 0.0385) / 24
PRIOR_SLOW = 0.5 * (12 * -0.0187 + 6 * 0.0303 + 6 * 0.1220) / 24
MIX = [5, 3, 4, 2]


def half_subdivision(counts):
    return small([link("AB", 116.5)], [], conflict_counts=counts)[1]["AB"]


@pytest.mark.parametrize("counts", ["geometry", "thesis"])
def test_a_lone_train_runs_free(counts):
    times = half_subdivision(counts)
    free = [*FAST, *SLOW]
    assert times.free_h == pytest.approx(free)
    assert np.diagonal(times.hours(np.eye(4))) == pytest.approx(free)
    assert times.hours([0, 0, 0, 0]) == pytest.approx(free)


def test_counts_from_the_time_distance_diagram():
    hours = half_subdivision("geometry").hours(MIX)
    meets = (3 * (FAST[0] + FAST[1]) + 2 * (FAST[0] + SLOW[1])) / 24
    passes = 4 * (SLOW[0] - FAST[0]) / 24
    assert hours[0] == pytest.approx(FAST[0] + 0.0632 * meets + 0.0127 * passes + 13 * PRIOR_FAST)
    meets = (5 * (SLOW[1] + FAST[0]) + 4 * (SLOW[1] + SLOW[0])) / 24
    overtaken = 3 * (SLOW[1] - FAST[1]) / 24
    assert hours[3] == pytest.approx(SLOW[1] + 0.1783 * meets + 0.605 * overtaken + 13 * PRIOR_SLOW)


def test_the_thesis_counts_only_conflicts_between_priorities():
    hours = half_subdivision("thesis").hours(MIX)
    p = FAST[0] * 5 / (24 * 14)
    assert hours[0] == pytest.approx(FAST[0] + 0.0632 * p * 2 + 0.0127 * p * 4 + 13 * PRIOR_FAST)
    p = SLOW[1] * 2 / (24 * 14)
    assert hours[3] == pytest.approx(SLOW[1] + 0.1783 * p * 5 + 0.605 * p * 3 + 13 * PRIOR_SLOW)


@pytest.mark.parametrize("counts", ["geometry", "thesis"])
def test_an_absent_stream_is_given_the_time_of_its_first_train(counts):
    times = half_subdivision(counts)
    absent, present = times.hours([[5, 3, 0, 2], [5, 3, 1, 2]])
    assert absent[2] == pytest.approx(present[2])
    assert times.saturated([[500] * 4, MIX]).tolist() == [False, False]


@pytest.mark.parametrize(
    ("change", "column"),
    [({"gorman_class": None}, "gorman_class"), ({"power_hp": 9e5}, "power_hp")],
)
def test_a_type_that_the_regression_cannot_describe_is_named(change, column):
    railway, _ = small([link("AB")], [])
    odd = railway.train_types[0].model_copy(update=change)
    with pytest.raises(InputError, match=f"{column}.*intermodal"):
        gorman_times(replace(railway, train_types=(odd,)))
