"""Whole studies, on lines whose answer is known."""

from itertools import combinations

import pandas as pd
import pytest

import meetpass as mp
from tests.commands import meetpass, summary
from tests.railways import demand, link, railway, sidings, timetable, train_type

QUICK = {"days": 3, "warmup_days": 0, "signal_spacing_mi": 10, "dispatcher": "fcfs"}
BOTH_WAYS = demand(("freight", "WE", 6), ("freight", "EW", 6))


def table(**spans):
    return pd.DataFrame(
        [(name, "main", *span) for name, span in spans.items()],
        columns=["project", "link", "start_mi", "end_mi", "cost"],
    )


def ranked(line, projects=None, **options):
    return mp.capacity(line, projects, curve=False, **{"workers": 1} | options)


def clockwork(**more):
    """Trains that meet at every place along the line in turn, with nothing left to chance."""
    east = [(f"E{n}", "freight", "WE", 5 * n + 1) for n in range(9)]
    west = [(f"W{n}", "freight", "EW", 5.2 * n + 0.2) for n in range(9)]
    given = {"links": [link(length_mi=60)], "timetable": timetable(*east, *west)}
    return railway(**given | QUICK | more)


def test_one_block_takes_the_trains_that_its_occupation_allows():
    one_way = {"links": [link(length_mi=9)], "departure_scatter_h": 0, "replications": 2} | QUICK
    line = railway(
        **one_way, train_types=[train_type("freight", max_speed_mph=10)],
        demand=demand(("freight", "WE", 12)),
    )  # fmt: skip
    block = mp.simulate(line, trace=True, days=1, workers=1).occupancy.iloc[0]
    service_h = block.clear_h - block.enter_h
    study = mp.capacity(line, ranking=False, workers=1)

    # Evenly spaced trains never wait below 24 / service. Beyond it the queue grows evenly, so that
    # the mean wait is half the excess work of three days, and that may be two hours.
    curve = study.curve
    assert curve[curve.trains_per_day < 24 / service_h].delay_h.max() < 1e-6
    limit = 24 / service_h * (1 + 2 / 36)
    assert study.summary["limit_trains_per_day"] == pytest.approx(limit, abs=0.5)
    assert study.summary["practical_capacity"] == pytest.approx(0.9 * limit, abs=0.5)


def test_the_middle_of_the_one_long_gap_wins_and_holds():
    line = railway(links=[link(length_mi=60)], sidings=sidings(8, 50), demand=BOTH_WAYS, **QUICK)
    spans = {"edge": (11, 12.5, 5e6), "middle": (29, 30.5, 5e6), "same": (8, 9.5, 1)}
    study = ranked(line, table(**spans), replications=2)

    ranking, top = study.ranking.set_index("project"), study.summary["top_project"]
    assert (top["project"], top["verdict"]) == ("middle", "saves")
    assert top["saving_h"] != top["raced_saving_h"]
    same = ranking.loc["same"]
    assert (same.saving_low_h, same.saving_high_h, same.verdict) == (0, 0, "no change")
    assert ranking.hours_per_million.is_monotonic_decreasing


def test_a_budget_buys_what_brute_force_would():
    """The two best projects alone relieve the same meets, so a knapsack of singles would err."""
    line = clockwork()
    spans = {
        "a": (27, 28.5, 5e6),
        "b": (31, 32.5, 5e6),
        "c": (14, 15.5, 5e6),
        "d": (42, 43.5, 5e6),
        "long": (26, 33, 9e6),
    }
    study = ranked(line, table(**spans), budget=10e6)

    def delay_h(names):
        rows = [
            sidings(spans[name][0], length_ft=5280 * (spans[name][1] - spans[name][0]))[0]
            for name in names
        ]
        return mp.simulate(clockwork(sidings=rows), workers=1).trains.delay_h.sum() / 2

    sets = [*combinations(spans, 1), *combinations("abcd", 2)]
    today_h = delay_h(())
    savings = {names: today_h - delay_h(names) for names in sets}
    best, budget = max(savings, key=savings.get), study.summary["budget"]
    assert sorted(budget["projects"]) == list(best)
    assert best != tuple(sorted(sorted("abcd", key=lambda name: -savings[name,])[:2]))
    assert budget["saving_h"] == pytest.approx(savings[best], abs=1e-3)

    changed = mp.build(line, links=study.links, sidings=study.sidings)
    after_h = mp.simulate(changed, workers=1).trains.delay_h.sum() / 2
    assert today_h - after_h == pytest.approx(savings[best])


def test_proposed_projects_read_back_in_the_units_of_the_input():
    metric = [{"link": "main", "from": "W", "to": "E", "length_km": 96}]
    line = clockwork(links=metric, sidings=sidings(10, length_ft=3000) + sidings(20))
    study = ranked(line, candidates=4, track_cost=2e6, turnout_cost=1e6, budget=1e6)
    ranking = study.ranking
    assert set(ranking.kind) == {"new siding", "longer siding", "second track"}
    new = ranking[ranking.kind == "new siding"].iloc[0]
    assert 20 * 1.609 < new.start_km < 96
    assert new.cost == pytest.approx(2e6 * new.new_track_km + 2e6, rel=1e-3)
    assert "buys no project" in study.answer[-1]
    assert any("assumed" in note for note in study.notes)

    assert list(study.projects) == ["project", "link", "start_km", "end_km", "cost"]
    again = ranked(line, study.projects, track_cost=2e6, turnout_cost=1e6, budget=1e6)
    pd.testing.assert_frame_equal(again.ranking, ranking)


def test_a_network_names_its_bottleneck_and_a_link_can_be_studied_alone():
    links = [link("twin", "WM", 10, tracks=2), link("main", "ME", 40)]
    slow = [train_type("freight", max_speed_mph=20)]
    flows = demand(("freight", "WE", 3), ("freight", "EW", 3))
    line = railway(links=links, train_types=slow, demand=flows, replications=4, **QUICK)
    whole = mp.capacity(line, ranking=False, workers=1).summary
    one = mp.capacity(line, link="main", ranking=False, workers=1).summary
    assert whole["bottleneck"] == "main"
    assert one["practical_capacity"] == pytest.approx(whole["practical_capacity"], rel=0.15)
    assert "no projects to rank" in ranked(line, link="twin").answer[0]


def test_the_command_writes_the_same_tables_on_one_worker_and_on_two(tmp_path):
    slow = [train_type("freight", max_speed_mph=15)]
    flows = demand(("freight", "WE", 2), ("freight", "EW", 2))
    railway(train_types=slow, demand=flows, **QUICK | {"days": 2}).save(tmp_path / "line")
    one, two = tmp_path / "one", tmp_path / "two"
    study = "capacity", tmp_path / "line", "--replications", 2, "--candidates", 1, "--budget", 1e7
    assert meetpass(*study, "--workers", 1, "--out", one).exit_code == 0
    assert meetpass(*study, "--workers", 2, "--out", two, "--no-report").exit_code == 0

    files = {file.name: file.read_bytes() for file in one.glob("*.csv")}
    assert files == {file.name: file.read_bytes() for file in two.glob("*.csv")}
    assert {"curve.csv", "ranking.csv", "projects.csv", "sets.csv", "sidings.csv"} <= files.keys()
    assert summary(one)["budget"]["projects"] == ["New siding at milepost 15.0"]
    assert (one / "report.html").read_text(encoding="utf-8").count("<svg") == 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["two-lines"], "meetpass sweep"),
        (["three-yards"], "meetpass simulate --yard"),
        (["single-line", "--link", "mian"], "'main'"),
        (["single-line", "--budget", "-1"], "budget: -1 is out of range"),
        (["single-line", "--budget", "1e7", "--no-ranking"], "needs the ranking"),
        (["single-line", "--projects", "nowhere.csv"], "nowhere.csv"),
    ],
)
def test_a_bad_question_is_refused_before_anything_runs(words, message, tmp_path):
    result = meetpass("capacity", *words, "--out", tmp_path / "out")
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert message in result.output
