import numpy as np
import pytest

from calibrate.routing import design, link_fit
from calibrate.routing.adjustment import Observation, adjusted
from calibrate.routing.link_fit import FamilyFit, TrialOutcome
from calibrate.routing.trial_line import stopping_nodes
from meetpass.workflow.routing.experiments import geometry_of
from tests.railways import FREIGHT, demand, link, railway, sidings, train_type

TYPES = [FREIGHT, train_type("slow", priority=2, max_speed_mph=30, length_ft=9000)]
CLASSES, DEMAND = np.array([0, 1]), np.full(4, 6)


def geometries(*links, **more):
    line = railway(
        links=list(links), train_types=TYPES, demand=demand(("freight", "WE", 6)), **more
    )
    return {each.name: geometry_of(line, each, stopping_nodes(line)) for each in line.links}


@pytest.fixture(scope="module")
def links():
    return geometries(
        link("a", "WM", 60, siding_spacing_mi=10), link("b", "ME", 85, siding_spacing_mi=11)
    )


def synthetic_outcomes(links, truth, noise):
    """Trials whose delays follow a known function, and that queue beyond its capacity."""
    random, today = np.random.default_rng(1), dict.fromkeys(links, DEMAND)
    for trial in design.trials(0, list(links.values()), today, DEMAND, 120, random):
        function = truth.function(links[trial.link])
        delay_h = (function.hours(trial.mix) - function.free_h) * random.normal(1, noise, 4)
        yield TrialOutcome(trial, 50.0 * trial.mix, delay_h, bool(function.saturated(trial.mix)))


def known_fit():
    terms = np.array([[0, 4, 1, 5], [4, 0, 5, 1], [2, 6, 3, 7], [6, 2, 7, 3]])
    factors = np.array([0.5, 0.3, 1.2, 0.7, 0.9, 0.4, 1.1, 0.6, 1.0])
    return FamilyFit(terms, factors, np.zeros(9), spacing=1.0, steepness=0.5, max_load=0.8)


def test_known_factors_are_found_again_within_their_errors(links):
    truth = known_fit()
    outcomes = list(synthetic_outcomes(links, truth, noise=0.05))
    fit = link_fit.fit_family(links, outcomes, CLASSES)
    assert (abs(fit.factors - truth.factors)[:8] < 4 * fit.errors[:8]).all()
    # Following trains cause little of the delay, so their factors are less precise than meets'.
    assert (fit.errors[:8] < np.repeat([0.2, 0.03], 4) * fit.factors[:8]).all()
    assert fit.steepness == pytest.approx(0.5, abs=0.08)
    assert 0.85 * 0.8 < fit.max_load < 0.8
    family, _ = link_fit.describe(links, outcomes, CLASSES, ["freight", "slow"], fit)
    assert 0.01 < family.held_out_error_pct < 1


def test_a_fit_to_pure_noise_still_never_falls_and_bends_upward(links):
    random = np.random.default_rng(2)
    noise = [
        o._replace(delay_h=random.uniform(-0.05, 1, 4))
        for o in synthetic_outcomes(links, known_fit(), 0)
    ]
    function = link_fit.fit_family(links, noise, CLASSES).function(links["a"])
    mixes = random.integers(0, 25, (300, 4))
    for more in np.eye(4):
        assert (function.hours(mixes + more) >= function.hours(mixes) - 1e-12).all()
    growing = np.arange(1, 40)[:, None] * np.ones(4)
    assert (np.diff(function.hours(growing), 2, axis=0) >= -1e-12).all()
    capacity = function.capacity(np.ones(4))
    assert function.saturated(np.full(4, capacity / 4 * 1.001))
    assert not function.saturated(np.full(4, capacity / 4 * 0.999))


def test_meets_on_a_line_without_sidings_cost_what_the_geometry_says():
    """Two trains that take T conflict with probability 2T/24, and one then waits about T/2."""
    (line,) = geometries(link(length_mi=200, speed_limit_mph=50)).values()
    assert line.interference_h[0, 1] == pytest.approx(2 * 4 / 24 * (4 / 2) / 2, rel=0.08)


def test_a_siding_that_neither_train_fits_does_not_shorten_a_gap():
    (bare,) = geometries(link(length_mi=60)).values()
    (short,) = geometries(link(length_mi=60), sidings=sidings(29, length_ft=6000)).values()
    assert short.interference_h[2, 3] == pytest.approx(bare.interference_h[2, 3], rel=0.02)
    assert short.interference_h[0, 3] < 0.6 * bare.interference_h[0, 3]


def test_alike_links_share_a_family_and_unlike_ones_do_not():
    found = geometries(
        link("a", "WA", 80, siding_spacing_mi=10),
        link("b", "AB", 95, siding_spacing_mi=10),
        link("double", "BC", 80, tracks=2),
        link("bare", "CE", 80),
    )
    groups = design.families(list(found.values()), DEMAND > 0)
    assert [[each.link for each in group] for group in groups] == [["a", "b"], ["double"], ["bare"]]


def test_types_share_classes_only_when_there_are_many():
    assert link_fit.type_classes([2, 1, 9], np.array([True, True, False])).tolist() == [1, 0, 1]
    assert link_fit.type_classes(range(8), np.ones(8, bool)).tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


def observed(functions, mixes, factors, saturated=()):
    delays = {
        n: factors[n] * (f.hours(mixes[n]) - f.free_h) for n, f in functions.items() if n in factors
    }
    return Observation(mixes, {name: 1000.0 * mixes[name] for name in factors}, delays, saturated)


def test_adjustment_follows_the_network_and_carries_over_to_unused_links(links):
    functions = {name: known_fit().function(each) for name, each in links.items()}
    mix = np.array([4, 4, 3, 3])
    seen = observed(functions, {"a": mix, "b": 0 * mix}, {"a": 1.4})
    for name, function in adjusted(functions, [seen]).items():
        before = functions[name].hours(mix) - function.free_h
        assert function.hours(mix) - function.free_h == pytest.approx(1.4 * before, rel=0.01)


def test_capacity_takes_in_a_mix_that_ran_and_leaves_out_one_that_queued(links):
    functions = {name: known_fit().function(each) for name, each in links.items()}
    light, heavy = np.full(4, 3), np.full(4, 30)
    assert functions["a"].saturated(heavy) and not functions["b"].saturated(light)
    mixes = {"a": heavy, "b": light}
    assert not adjusted(functions, [observed(functions, mixes, {"a": 1, "b": 1})])["a"].saturated(
        heavy
    )
    assert adjusted(functions, [observed(functions, mixes, {}, ["b"])])["b"].saturated(light)
