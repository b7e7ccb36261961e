"""The bound never lies above a plan's cost. The search clips it, so these tests look underneath."""

import math

import highspy
import numpy as np
import pytest

from calibrate.metro.times import MetroTimes, own_times
from opt.metro.checker import check_plan
from opt.metro.exhaustive import enumerate_or_refuse
from opt.metro.mip import export_model, max_frequency
from opt.metro.mip_solving import cutting_plane_bound
from opt.metro.problem import Problem
from opt.metro.search import Search, StageDeadline
from opt.metro.solve import solve
from opt.metro.waiting_cuts import WaitingTimeCuts
from scenarios.faults import InputError
from tests.metros import metro
from tests.opt.metro.cases import random_metro


def bounded(scenario, times, centre):
    """The first period, and its bound with the first cuts made at some plan."""
    part = scenario.parts[0]
    search = Search([Problem(part, times[part.period])], math.inf)
    (incumbent,) = search.periods
    incumbent.update(centre(incumbent.rules))
    next(cutting_plane_bound(incumbent, "highs", StageDeadline(search, math.inf)), None)
    return incumbent


@pytest.mark.parametrize("seed", range(20))
def test_neither_bound_nor_cut_lies_above_any_plan(seed):
    rng = np.random.default_rng(seed)
    incumbent = bounded(*random_metro(seed), lambda rules: rng.integers(1, 4, rules.problem.size))
    problem, rules = incumbent.problem, incumbent.rules
    plans = [plan for plan in enumerate_or_refuse(rules) if rules.satisfied(plan)]
    scores = [rules.score(plan) for plan in plans]
    least = min((score.cost for score in scores if score.feasible), default=math.inf)
    assert incumbent.bound <= least * (1 + 1e-9)
    waiting = WaitingTimeCuts(problem, problem.ride_min, max_frequency(rules)[problem.section])
    constant, saving = waiting.cuts(rng.uniform(0, 4, problem.size))
    for plan in plans:
        _, _, _, links, equilibrium = problem.assign(plan)
        lower_bound = (constant - saving @ plan).sum() + waiting.transfer_min
        assert lower_bound <= equilibrium.load @ links.base * (1 + 1e-9)


def test_the_bound_is_tight_where_nobody_has_a_choice():
    scenario = metro(["ABC", "BD"], {"AD": 3000, "CA": 5000}, fleet=9, train_capacity=400)
    times = own_times(scenario)
    incumbent = bounded(scenario, times, lambda _: np.array([1, 1]))
    cost = check_plan(scenario, times, solve(scenario, times, method="exhaustive").plan).cost
    assert 0.995 * cost <= incumbent.bound <= cost


@pytest.mark.parametrize("factor", [1.2, 12])
def test_a_cut_allows_for_going_back_to_wait_where_it_costs_less(factor):
    """From B to C, a frequent shuttle leads back to A, where the rare train starts. That detour
    pays only if waiting at B costs far more."""
    scenario = metro(["ABC", "AB"], {"BC": 100}, crowding_alpha=0, min_headway_min=0.5)
    own = own_times(scenario)[None]
    times = MetroTimes(own.ride_min, {"A": 1, "B": factor, "C": 1}, own.cycle_min)
    problem, trains = Problem(scenario.parts[0], times), np.array([1, 12])
    _, _, _, links, equilibrium = problem.assign(trains)
    assert (equilibrium.load[0] > 0) == (factor == 12)
    waiting = WaitingTimeCuts(problem, problem.ride_min, np.full(len(problem.section), 120.0))
    constant, saving = waiting.cuts(trains.astype(float))
    lower_bound, minutes = (constant - saving @ trains).sum(), equilibrium.load @ links.base
    assert lower_bound <= minutes * (1 + 1e-9)
    assert factor == 12 or lower_bound == pytest.approx(minutes)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_gives_a_bound(tmp_path, suffix):
    periods = [{"period": "尖峰 1", "hours": 3}, {"period": "e-1", "hours": 2}]
    scenario = metro(
        ["臺北:", "臺北"], {"臺:": 3000, "北臺": 900}, tables={"periods": periods}, fleet=8
    )
    times, path = own_times(scenario), tmp_path / f"model{suffix}"
    export_model(scenario, times, path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    cost = check_plan(scenario, times, solve(scenario, times, method="exhaustive").plan).cost
    assert 0.85 * cost <= highs.getObjectiveValue() <= cost


def test_export_refuses_another_format(tmp_path):
    scenario = metro(["AB"], {"AB": 1})
    with pytest.raises(InputError, match=r"\.mps or \.lp"):
        export_model(scenario, own_times(scenario), tmp_path / "model.txt")
