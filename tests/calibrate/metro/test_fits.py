import numpy as np
import pandas as pd
import pytest

from calibrate.metro.fits import fit_dwell, fit_wait
from calibrate.metro.fitted_times import fitted_times
from calibrate.metro.model import FittedModel
from tests.metros import metro


def values(fit):
    return [each.value for each in fit.coefficients]


def synthetic_stops(dwell=(12, 0.9, 0.5), wait=(1, 0.6, 0.04), noise=1):
    random, rows = np.random.default_rng(1), []
    for replication in range(6):
        for platform in range(40):
            patterns, load = random.integers(1, 5), random.uniform(0.1, 0.9)
            factor = np.dot(wait, (1, 1 - 1 / patterns, load**4 / (1 - load)))
            for train in range(12):
                on, off = random.integers(1, 300, 2)
                rows.append(
                    {"trial": 0, "replication": replication, "day": 1, "period": None}
                    | {"from": platform, "to": "X", "pattern": train % patterns, "doors": 10}
                    | {"boarded": on, "alighted": off, "load": 800 * load, "capacity": 800}
                    | {"dwell_s": np.dot(dwell, (1, on / 10, off / 10)) + noise * random.normal()}
                    | {"even_wait_min": 2 * on}
                    | {"waited_min": 2 * on * (factor + noise * random.normal(0, 0.05))}
                )
    return pd.DataFrame(rows)


def test_known_coefficients_come_back():
    stops = synthetic_stops()
    assert values(fit_dwell(stops)) == pytest.approx((12, 0.9, 0.5), rel=0.02)
    assert values(fit_wait(stops)) == pytest.approx((1, 0.6, 0.04), rel=0.05)
    assert fit_dwell(stops).held_out_error == pytest.approx(np.sqrt(2 / np.pi), rel=0.1)


def test_a_term_that_never_varies_is_held_at_zero():
    mixing = fit_wait(synthetic_stops().assign(pattern=0)).coefficients[1]
    assert (mixing.term, mixing.value, mixing.std_error) == ("mixing", 0, None)


def test_overloaded_platforms_alone_leave_the_wait_as_theory_has_it():
    assert values(fit_wait(synthetic_stops().assign(load=800))) == [1, 0, 0]


def test_a_long_dwell_is_made_up_later_and_what_is_not_lengthens_the_cycle():
    line = metro(["ABCD"], {"AD": 1}, train_capacity=800, recovery_pct=0, min_turnback_s=150)
    stops = synthetic_stops(dwell=(15, 1, 0), wait=(1.2, 0, 0), noise=0)
    fitted = FittedModel(dwell=fit_dwell(stops), wait=fit_wait(stops), around=())
    flows = pd.DataFrame(line.arcs_of["ABCD"], columns=["from", "to"]).assign(
        pattern="ABCD", trains=10, capacity=8000, passengers=0, alightings=0
    )
    # 600 people through 10 doors take 75 s where 30 are planned. Two quiet stops win back 30 s.
    times = fitted_times(line, fitted, flows.assign(boardings=[6000, 0, 0, 0, 0, 0]))
    rides = [times.ride_min[arc] for arc in line.arcs_of["ABCD"]]
    assert rides == pytest.approx([3.25, 2.25, 2.25, 2.5, 2.5, 2.5])
    assert times.cycle_min["ABCD"] == pytest.approx(19 + 0.25)
    assert list(times.wait_factor.values()) == pytest.approx([1.2] * 4)
