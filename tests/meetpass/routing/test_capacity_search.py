"""The statistics and the knapsack of a capacity study, on made-up outcomes with known means."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from meetpass.studies.capacity.curve import DelayCurve, Level, LoadSample
from meetpass.studies.capacity.experiment import Saving
from meetpass.studies.capacity.racing import measure_afresh, race
from meetpass.studies.capacity.traffic import scaled
from opt.capacity.knapsack import knapsack
from scenarios.railway.network import baseline_plan
from scenarios.railway.projects import Project, works_of
from tests.railways import demand, railway, train_type


class NoisyBench:
    """Each project set is a number, and saves its true mean plus standard normal noise."""

    first, railway = 4, SimpleNamespace(is_random=True)

    def __init__(self, means, random):
        self.draws = means[:, None] + random.normal(size=(len(means), 48))
        self.runs = np.zeros(len(means), int)

    def run(self, _, project_sets, replications):
        self.runs[list(project_sets)] = self.runs[list(project_sets)].clip(min=replications)

    def saving(self, project_set):
        return Saving(*[self.draws[project_set, : self.runs[project_set]]] * 2)


def raced(means, trials):
    random = np.random.default_rng(1)
    for _ in range(trials):
        experiment = NoisyBench(means, random)
        winner = race(experiment, dict.fromkeys(range(len(means)), 1), 3, "")[0]
        fresh = measure_afresh(NoisyBench(means, random), winner, experiment.saving(winner))
        yield experiment, winner, fresh


def test_a_race_finds_the_best_more_often_than_an_even_split_of_its_replications():
    means = np.linspace(0, 2, 12) ** 2 / 2
    results = list(raced(means, 60))
    each = round(np.mean([experiment.runs.mean() for experiment, _, _ in results]))
    evenly = sum(
        experiment.draws[:, :each].mean(axis=1).argmax() == 11 for experiment, _, _ in results
    )
    assert sum(winner == 11 for _, winner, _ in results) > evenly
    assert all(
        experiment.runs[winner] == experiment.runs.max() for experiment, winner, _ in results
    )


def test_fresh_seeds_lift_the_winners_curse():
    results = list(raced(np.ones(12), 60))
    assert np.mean([experiment.saving(winner).mean_h for experiment, winner, _ in results]) > 1.15
    assert np.mean([fresh.mean_h for *_, fresh in results]) == pytest.approx(1, abs=0.08)
    assert sum(fresh.interval_h[0] < 1 < fresh.interval_h[1] for *_, fresh in results) >= 53


def test_the_interval_of_capacity_covers_a_known_one():
    random, covered = np.random.default_rng(1), 0

    def level(trains, luck):
        strains = np.exp(0.08 * (trains - 50)) * (1 + luck + random.normal(0, 0.1, 8))
        return Level(trains, 7, [LoadSample(2 * s, 1, {}, {"main": s}) for s in strains])

    for _ in range(60):
        luck = random.normal(0, 0.2, 8)
        levels = [level(trains, luck) for trains in (30, 40, 46, 52, 59, 67)]
        low, high = DelayCurve(levels, levels[0]).figures()["practical_capacity_ci95"]
        covered += low < 0.9 * 50 < high
        assert high - low < 12
    assert covered >= 53


@pytest.mark.parametrize("seed", range(4))
def test_the_knapsack_agrees_with_listing_every_set(seed):
    random, line = np.random.default_rng(seed), railway(demand=demand(("freight", "WE", 1)))
    projects = [
        works_of(line, Project(name=str(at), link="main", start_mi=at, end_mi=at + 3))
        for at in np.sort(random.uniform(0, 27, 8))
    ]
    costs = dict(zip(projects, random.uniform(1e6, 5e6, 8), strict=True))
    values = {(works,): random.uniform(0.1, 1) for works in projects}
    values |= {pair: random.normal(0, 0.3) for pair in list(combinations(projects, 2))[::3]}
    allowed = [
        project_set
        for size in range(1, 9)
        for project_set in combinations(projects, size)
        if sum(map(costs.get, project_set)) <= 9e6
        and all(
            abs(a.siding.start_mi - b.siding.start_mi) > 3 for a, b in combinations(project_set, 2)
        )
    ]

    def worth(project_set):
        return sum(value for part, value in values.items() if set(part) <= set(project_set))

    best = max(allowed, key=worth)
    assert knapsack(values, costs, 9e6) == best
    others = [project_set for project_set in allowed if not set(project_set) <= set(best)]
    assert knapsack(values, costs, 9e6, [best]) == max(others, key=worth)


def test_scaled_traffic_keeps_its_mix_and_never_drops_a_train():
    flows = demand(("a", "WE", 1), ("a", "EW", 1), ("b", "WE", 5), ("b", "EW", 3))
    plan = baseline_plan(railway(train_types=[train_type("a"), train_type("b")], demand=flows))
    assert scaled(plan, 10) == plan
    before = np.zeros(4)
    for total in range(1, 40):
        trains = {route.key: route.trains_per_day for route in scaled(plan, total)}
        now = np.array([trains.get(route.key, 0) for route in plan])
        assert now.sum() == total
        assert (now >= before).all()
        assert now == pytest.approx(total * np.array([0.1, 0.1, 0.5, 0.3]), abs=1.01)
        before = now
