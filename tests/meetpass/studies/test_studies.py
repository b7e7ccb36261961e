import numpy as np
import pandas as pd
import pytest

import meetpass as mp
from meetpass.api.arguments import start_job
from meetpass.studies.what_if import sampling
from meetpass.studies.what_if.cases import Replication
from tests.commands import meetpass, summary
from tests.metros import metro
from tests.railways import FREIGHT, demand, link, railway, timetable, train_type

ALONE = {"workers": 1}


def line(**more):
    given = {
        "links": [link(siding_spacing_mi=10)],
        "demand": demand(("freight", "WE", 8), ("freight", "EW", 8)),
        "days": 3,
        "warmup_days": 1,
        "replications": 3,
    }
    return railway(**given | more)


def small_metro():
    patterns, trips = ["ABCD", "BC"], {"AD": 300, "BC": 2000}
    costs = {"cost_per_train_km": 5, "cost_per_train_hour": 50}
    return metro(patterns, trips, {"ABCD": 2}, fleet=2, replications=2, simulated_h=1, **costs)


def row(study, case, measure):
    return study.differences.set_index(["case", "measure"]).loc[case, measure]


@pytest.mark.parametrize(
    "make",
    [
        lambda: line(running_time_variation_pct=5, incidents_per_1000_mi=2),
        small_metro,
        lambda: mp.load("three-yards", replications=2),
    ],
    ids=["routing", "metro", "freight"],
)
def test_a_scenario_differs_from_itself_by_exactly_zero_and_more_traffic_costs_more(make):
    study = mp.compare(make(), make(), {"demand": 1}, {"demand": 1.5}, **ALONE)
    same = study.differences[study.differences["case"] != "demand=1.5"]
    assert (same[["difference", "difference_low", "difference_high"]] == 0).all(axis=None)
    assert "exactly the same" in study.answer[0]
    assert row(study, "demand=1.5", "cost")["verdict"] == "higher"


@pytest.mark.parametrize(
    ("make", "measure", "key", "scale"),
    [
        (line, "delay_min", "mean_delay_h", 60),
        (small_metro, "journey_min", "mean_journey_min", 1),
        (lambda: mp.load("three-yards", replications=2), "dwell_h", "mean_dwell_h", 1),
    ],
    ids=["routing", "metro", "freight"],
)
def test_the_first_case_has_the_figure_that_simulate_gives(make, measure, key, scale):
    study = mp.compare(make(), {"demand": 1}, measure=measure, **ALONE)
    simulated = scale * mp.simulate(make(), **ALONE).summary[key]
    assert study.summary["cases"][0]["mean"] == pytest.approx(simulated, rel=1e-6)


def test_a_known_difference_lies_in_its_interval():
    """A train alone loses its running-time variation, and nothing else."""
    trains = timetable(*((f"X{n}", "freight", "WE", 5 * n) for n in range(40)))
    alone = line(demand=[], timetable=trains, running_time_variation_pct=10, replications=6)
    free_min = 60 * mp.simulate(alone, replications=1).trains["free_run_h"].mean()
    found = mp.compare(alone, {"running_time_variation_pct": 30}, **ALONE).summary["cases"][1]
    low, high = found["difference_ci95"]
    assert low < 0.2 * free_min < high < 0.3 * free_min


def made_up(case, seed, number):
    """Much noise that the cases share, and a little of their own. Case 1 is 3 higher."""
    shared, own = (
        np.random.default_rng([*seed, number]),
        np.random.default_rng([*seed, number, case + 1]),
    )
    return {"x": 100 + 3 * case + shared.normal(0, 20) + own.normal(0, 2)}


@pytest.mark.parametrize("precision_pct", [None, 1])
def test_intervals_cover_a_known_answer_19_times_in_20(monkeypatch, precision_pct):
    monkeypatch.setattr(sampling, "measure_case", lambda *of: Replication(made_up(*of), None))
    covered = 0
    for seed in range(200):
        with start_job("compare", seed=seed, workers=1) as job:
            samples, _ = sampling.sample([0, 1], 8, 200, "x", precision_pct, job)
        found = sampling.differences("ab", samples).iloc[1]
        covered += found["difference_low"] <= 3 <= found["difference_high"]
        assert sampling.width_pct(*samples[::-1], "x") <= (precision_pct or 6)
    assert 182 <= covered <= 197


def test_a_precision_that_is_not_reached_is_owned_up_to():
    study = mp.compare(line(), {"demand": 1.5}, precision_pct=0.1, max_replications=5, **ALONE)
    assert study.summary["precision_met"] is False
    assert set(study.differences["replications"]) == {5}
    assert "not reached" in study.answer[-1]


def test_a_difference_within_the_noise_is_called_so():
    study = mp.compare(line(), {"departure_scatter_h": 23}, **ALONE)
    assert "within the noise" in study.answer[0]


def test_what_passenger_trains_cost_the_freight():
    fast = train_type("fast", length_ft=600, weight_tons=400, max_speed_mph=79, cost_per_hour=9000)
    base = line(train_types=[FREIGHT | {"priority": 2}, fast], replications=4, days=6)
    trains = timetable(*((f"P{h}", "fast", ends, h) for h, ends in enumerate(["WE", "EW"] * 4)))
    study = mp.compare(base, mp.build(base, daily=pd.DataFrame(trains), name="With"), **ALONE)
    assert row(study, "With", "delay_cost:freight")["verdict"] == "higher"
    assert 0 < row(study, "With", "on_time_pct")["mean"] <= 100


def test_a_larger_fleet_changes_nothing_until_the_plan_is_made_again():
    held = mp.sweep(small_metro(), {"fleet": [4]}, **ALONE)
    assert "--optimize" in held.answer[-1]
    again = mp.sweep(small_metro(), {"fleet": [2, 4]}, optimize=True, method="exhaustive", **ALONE)
    assert again.plans.groupby("case")["trains"].sum()[["fleet=2", "fleet=4"]].tolist() == [2, 4]
    assert row(again, "fleet=2", "cost")["difference"] == 0
    assert row(again, "fleet=4", "journey_min")["verdict"] == "lower"


def test_the_commands_write_tables_a_summary_and_a_report(tmp_path):
    line().save(tmp_path / "a")
    (tmp_path / "b.toml").write_text('base = "a"\nlinks.tracks = 2\n')
    flags = ("--workers", 1, "--replications", 2, "--out", tmp_path / "out")
    done = meetpass("compare", tmp_path / "a", tmp_path / "b.toml", "demand=2;days=2", *flags)
    assert done.exit_code == 0, done.output
    cases = summary(tmp_path / "out")["cases"]
    assert [case["case"] for case in cases] == ["a", "b", "demand=2; days=2"]
    assert cases[1]["difference"] < 0 < cases[2]["difference"]

    vary = ("--vary", "demand=0.5..1.5:0.5", "--vary", "dispatcher=fcfs,lookahead")
    assert meetpass("sweep", tmp_path / "a", *vary, *flags).exit_code == 0
    table = pd.read_csv(tmp_path / "out/differences.csv").query("measure == 'delay_min'")
    assert len(table) == 1 + 3 * 2
    assert table.query("dispatcher == 'fcfs'").sort_values("demand")["mean"].is_monotonic_increasing
    assert "<svg" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_bad_value_anywhere_in_a_sweep_is_refused_before_any_work(tmp_path):
    done = meetpass("sweep", "single-line", "--vary", "links.tracks=1,2,3", "--out", tmp_path / "o")
    assert done.exit_code == 2
    assert "with links.tracks=3" in done.output
    assert not (tmp_path / "o").exists()
