"""One verdict for every kind: what is confirmed, and when a saving is stated."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import meetpass as mp
from meetpass.workflow.intervals import interval95
from meetpass.workflow.verdict import Doubt, Evidence, Verdict
from opt.results import Violation
from tests.effort import first_few
from tests.railways import FREIGHT, demand, link, railway

ALONE = {"workers": 1}
CLAIM = re.compile(
    r"saves \$?\d|loses \$?\d|(less|more) than (today|the seq)|interval of the saving"
)
BROKEN = (Violation("any", "anywhere", 2, 1),)


def each_kind(*kinds):
    marked = [pytest.param(kind, marks=pytest.mark.xdist_group(kind)) for kind in kinds]
    return pytest.mark.parametrize("kind", marked)


EACH_KIND = each_kind("routing", "metro", "freight")


def evidence(cost, **changes):
    sound = Evidence(
        violations=(),
        left_behind=(),
        saturation=(),
        cost=np.array(cost, float),
        tested="delay_h",
        predicted=10,
        simulated=np.array([10.0, 11.0]),
        tolerance_pct=10,
        on_time=np.array([0.95, 0.91]),
        on_time_target_pct=90,
        uncosted={},
    )
    return replace(sound, **changes)


@pytest.mark.parametrize(
    ("plan", "today", "doubts", "states_saving"),
    [
        ({}, {}, [], True),
        ({"violations": BROKEN}, {}, [Doubt.BROKEN_RULE], False),
        ({"left_behind": BROKEN}, {}, [Doubt.LEFT_BEHIND], False),
        ({"saturation": BROKEN, "predicted": 1}, {}, [Doubt.SATURATED], False),
        ({"on_time_target_pct": 94}, {}, [Doubt.LATE], True),
        ({"predicted": 9.4}, {}, [Doubt.MISPREDICTED], True),
        ({"predicted": 11.6}, {}, [Doubt.MISPREDICTED], True),
        ({"cost": [120, 121]}, {}, [Doubt.DEARER], True),
        ({"cost": [99, 104]}, {}, [], True),
        ({"cost": [120, 121]}, {"violations": BROKEN}, [], True),
        ({"cost": [120, 121]}, {"saturation": BROKEN}, [], False),
        ({"cost": [120, 121]}, {"left_behind": BROKEN}, [], False),
        ({}, {"predicted": 1}, [], True),
    ],
)
def test_each_test_of_the_verdict_alone(plan, today, doubts, states_saving):
    verdict = Verdict(evidence(**{"cost": [90, 91]} | plan), evidence([100, 101], **today))
    assert (verdict.doubts, verdict.states_saving) == (doubts, states_saving)


def test_an_interval_is_students_and_stays_within_what_is_possible():
    assert interval95([1, 3]) == pytest.approx((2 - 12.706, 2 + 12.706), abs=1e-3)
    assert interval95([0.9, 1], 0, 1) == (pytest.approx(0.95 - 0.6353, abs=1e-4), 1)


def pair_of_lines():
    """Two single lines. Gorman's times need no fit, but are far from the simulator's."""
    return railway(
        links=[link("north", siding_spacing_mi=10), link("south", "WE", 31, siding_spacing_mi=10)],
        train_types=[FREIGHT | {"gorman_class": "low", "cost_per_hour": 2000}],
        demand=demand(("freight", "WE", 10), ("freight", "EW", 10)),
        running_time="gorman",
        days=3,
        tolerance_pct=10_000,
    )


@cache
def planned(kind):
    """A scenario, and a plan for it that is confirmed."""
    scenario = {
        "routing": pair_of_lines(),
        "metro": mp.load("two-lines", simulated_h=0.25, max_patterns=5),
        "freight": mp.load("three-yards", days=2, cost_per_car_hour=1),
    }[kind]
    scenario = mp.build(scenario, replications=2)
    result = mp.optimize(scenario, time_limit_s=0.5, **ALONE)
    assert mp.verify(scenario, result, **ALONE).confirmed
    return scenario, result


def changes(kind, random):
    """Some that the plan survives, and some that it does not."""
    some, links = (
        random.integers,
        planned(kind)[0].tables().get("links", {"link": ["none"]})["link"],
    )
    on_link = f"links.{random.choice(list(links))}"
    return {
        "routing": [
            {"demand": random.choice([0.5, 1, 1.5])},
            {f"{on_link}.capacity_trains_per_day": some(0, 30)},
            {"max_moved_trains": some(0, 16)},
        ],
        "metro": [
            {"fleet": some(18, 30)},
            {"max_patterns": some(2, 7)},
            {"max_headway_min": some(4, 16)},
            {"demand": random.uniform(0.7, 1.7)},
        ],
        "freight": [
            {"yards.A.block_tracks": some(1, 4)},
            {"train_types.manifest.max_cars": some(40, 90)},
            {f"{on_link}.run_h": some(2, 7)},
            {"demand": random.choice([0.5, 1, 1.5])},
            {"shipments.grain.due_h": some(10, 60)},
        ],
    }[kind]


def edited(kind, result, random):
    table, column = {
        "routing": ("plan", "trains_per_day"),
        "metro": ("plan", "trains"),
        "freight": [("trips", "cars"), ("plan", "depart_h")][random.integers(2)],
    }[kind]
    frame = result.tables[table].copy()
    step = 4 if column == "depart_h" else random.choice([-1, 1])
    frame.loc[random.integers(len(frame)), column] += step
    return replace(result, tables=result.tables | {table: frame})


@EACH_KIND
@pytest.mark.parametrize("first", first_few(range(0, 45, 9), 1))
def test_verify_never_confirms_what_evaluate_rejects(kind, first):
    base, original = planned(kind)
    outcomes = set()
    for seed in range(first, first + 9):
        random, scenario, result = np.random.default_rng(seed), base, original
        if seed % 3:
            options = changes(kind, random)
            scenario = mp.build(base, **options[random.integers(len(options))])
        else:
            result = edited(kind, original, random)
        costed, check = (
            mp.evaluate(scenario, result, **ALONE),
            mp.verify(scenario, result, **ALONE),
        )
        rejected = bool(costed.violations or costed.summary.get("unserved_cars"))
        assert check.violations == costed.violations
        if rejected:
            assert not check.confirmed and not CLAIM.search(repr(check)), seed
            assert ("the plan breaks a rule" in check.doubts) == bool(costed.violations)
        outcomes.add((rejected, check.confirmed))
    assert (True, False) in outcomes and (first or (False, True) in outcomes)


@EACH_KIND
def test_verify_forgets_the_rules_that_a_plan_broke_on_another_scenario(kind):
    scenario, result = planned(kind)
    tight = {"routing": {"max_moved_trains": 0}, "metro": {"fleet": 10}}
    other = mp.build(scenario, **tight.get(kind, {"yards.A.block_tracks": 1}))
    rejected = mp.evaluate(other, result, **ALONE)
    assert rejected.violations and mp.verify(scenario, rejected, **ALONE).confirmed


def shuttle(**settings):
    """Three trains of 100 places, on a cycle of 20 minutes, have 900 places an hour."""
    tables = {
        "segments": [{"from": "A", "to": "B", "length_km": 2, "run_min": 5}],
        "patterns": [{"pattern": "shuttle", "stations": "A>B", "cycle_min": 20}],
        "demand": [{"origin": "A", "destination": "B", "passengers_per_hour": 1000}],
        "plan": [{"pattern": "shuttle", "trains": 3}],
    }
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    usual = {"fleet": 4, "train_capacity": 100, "max_headway_min": 15, "replications": 3}
    return mp.build(**frames, **usual | settings)


def with_todays(scenario, result):
    return mp.build(scenario, **{name: result.tables[name] for name in ("plan", "blocks", "trips")})


def overloaded(kind, length):
    """A scenario whose plan of today cannot carry its traffic, and the words that say where."""
    if kind == "metro":
        words = "100 passengers an hour find no room at A > B, which has 900 places for 1,000"
        return shuttle(simulated_h=length), words
    if kind == "freight":
        today = with_todays(*planned("freight"))
        small = {"train_types.manifest.max_cars": 55, "days": 2 * length}
        return mp.build(today, **small), "has 60 cars, and room for 55"
    slow, fast = (
        link("slow", "WE", 60, siding_spacing_mi=60, speed_limit_mph=20),
        link("fast", "WE", 65, tracks=2),
    )
    traffic = demand(("freight", "WE", 40), ("freight", "EW", 40))
    settings = {"days": 4 * length, "replications": 2, "running_time": "gorman"}
    return railway(
        links=[slow, fast],
        train_types=[FREIGHT | {"gorman_class": "low"}],
        demand=traffic,
        **settings,
    ), "trains queue for link slow"


@EACH_KIND
@pytest.mark.parametrize("length", [0.5, 2])
def test_no_saving_is_stated_on_a_plan_of_today_that_cannot_carry_the_traffic(
    kind, length, tmp_path
):
    scenario, words = overloaded(kind, length)
    result = mp.run(scenario, time_limit_s=0.5, **ALONE)
    check = result.summary["verification"]
    assert result.answer[0].startswith("Today's plan cannot carry") and words in result.answer[0]
    assert check["baseline_comparable"] is False and "saving_ci95" in check
    assert result.baseline_violations and not result.violations
    assert not CLAIM.search(repr(result)) and not CLAIM.search(repr(result.verification))
    assert mp.simulate(scenario, **ALONE).saturated
    if length == 2:
        result.report(tmp_path / "report.html")
        assert "Simulated saving" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@EACH_KIND
def test_a_study_states_no_difference_from_a_case_that_cannot_carry_the_traffic(kind):
    scenario, words = overloaded(kind, 0.5)
    study = mp.compare(scenario, {"demand": 0.5}, **ALONE)
    assert "cannot carry" in study.answer[0] and words in study.answer[0]
    assert not study.differences["comparable"].any() and "interval" not in repr(study)


@pytest.mark.xdist_group("routing")
def test_a_capacity_study_states_no_saving_on_a_saturated_line(tmp_path):
    scenario, words = overloaded("routing", 0.5)
    study = mp.capacity(scenario, curve=False, candidates=1, budget=1e9, **ALONE)
    assert words in study.answer[0] and "train-hours" not in repr(study)
    study.report(tmp_path / "report.html")
    assert "Top project saves" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@EACH_KIND
def test_a_study_names_the_rules_that_its_held_plan_breaks(kind):
    scenario, result = planned(kind)
    tight = {"routing": {"max_moved_trains": 0}, "metro": {"fleet": 10}}
    change = tight.get(kind, {"yards.A.block_tracks": 1})
    study = mp.compare(scenario, change, plan=result, **ALONE)
    assert [case["rules_broken"] > 0 for case in study.summary["cases"]] == [False, True]
    assert "breaks 1 rule" in repr(study)


@pytest.mark.xdist_group("metro")
def test_a_study_judges_each_plan_that_it_finds():
    study = mp.sweep(shuttle(), {"fleet": [3, 5]}, optimize=True, time_limit_s=0.3, **ALONE)
    verdicts = [case["plan_verdict"] for case in study.summary["cases"]]
    assert verdicts == ["confirmed", "unconfirmed", "confirmed"]


@pytest.mark.xdist_group("freight")
def test_no_saving_is_stated_on_a_plan_of_today_that_leaves_cars_behind():
    scenario, result = planned("freight")
    trips = result.trips[result.trips["shipment"] != "steel"]
    today = with_todays(scenario, replace(result, tables=result.tables | {"trips": trips}))
    found = mp.optimize(today, time_limit_s=0.5, **ALONE)
    check = mp.verify(today, found, **ALONE)
    assert "shipment steel has 20 of its cars left behind" in check.answer[0]
    assert check.confirmed and not CLAIM.search(f"{found} {check}")


@pytest.mark.xdist_group("routing")
def test_a_miss_in_todays_prediction_is_named():
    scenario, result = planned("routing")
    check = mp.verify(mp.build(scenario, tolerance_pct=1), result, **ALONE)
    predicted, simulated = check.predicted_baseline_delay_h, check.simulated_baseline_delay_h
    assert f"For today's plan, the predicted delay of {predicted:.2f}" in repr(check)
    assert f"of the simulated {simulated:.2f}" in repr(check)


@EACH_KIND
def test_a_saving_names_the_costs_that_it_leaves_out(kind):
    scenario, result = planned(kind)
    if kind == "metro":
        scenario, words = mp.build(scenario, cost_per_train_hour=0), "go from 22 to 24"
    elif kind == "routing":
        words = "fuel (the plan changes weight times distance by +"
    else:
        back = result.plan.assign(train="back", stops="C>A", links="B-C>A-B")
        today = result.tables | {"plan": pd.concat([result.plan, back])}
        scenario, words = with_todays(scenario, replace(result, tables=today)), "go from 0 to 1"
    (sentence,) = (s for s in mp.verify(scenario, result, **ALONE).answer if "leaves out" in s)
    assert words in sentence


@pytest.mark.xdist_group("freight")
def test_a_rerun_with_nothing_left_to_chance_says_so():
    scenario, result = planned("freight")
    fixed = mp.verify(mp.build(scenario, yard_time_variation_pct=0), result, **ALONE)
    assert not fixed.fresh_evidence and "not fresh evidence" in repr(fixed)
    assert "fresh" not in repr(mp.verify(scenario, result, **ALONE))


@pytest.mark.xdist_group("freight")
@pytest.mark.parametrize("run_h", [3, 5])
def test_a_plan_with_slower_trains_is_still_held_to_the_other_rules(run_h):
    scenario = planned("freight")[0]
    links = scenario.tables()["links"]
    slower = mp.build(scenario, links=links.assign(run_h=run_h))
    plan = mp.optimize(slower, method="sequential", **ALONE)
    shut = mp.build(scenario, links=links.assign(trains_per_period=0))
    assert [v.rule for v in mp.simulate(shut, plan, **ALONE).violations] == [
        "trains_per_period"
    ] * 2
    assert not mp.simulate(scenario, plan, **ALONE).violations


def window(on, start_h, end_h):
    row = {"link": on, "start_mi": 13, "end_mi": 17, "start_h": start_h, "end_h": end_h}
    return pd.DataFrame([row])


@each_kind("routing", "freight")
def test_a_closure_is_costed_once_however_long_the_simulation(kind):
    if kind == "routing":
        traffic = demand(("freight", "WE", 6), ("freight", "EW", 6))
        links, closed = [link(siding_spacing_mi=10)], window("main", 6, 12)
        base = railway(
            links=links, demand=traffic, departure_scatter_h=0, replications=2, warmup_days=0
        )
    else:
        base, closed = with_todays(*planned("freight")), window("B-C", 0, 30)
    found = []
    for days in (3, 14):
        usual = mp.build(base, days=days)
        study = mp.compare(usual, mp.build(usual, closures=closed), measure="cost", **ALONE)
        found.append(study.summary["cases"][1]["difference"])
        assert f"${found[-1]:,.0f}, once" in repr(study)
    assert found[0] == pytest.approx(found[1], rel=0.02) and found[0] > 0
    if kind == "routing":
        delays_h = [
            mp.simulate(each, **ALONE).trains["delay_h"].sum() / 2
            for each in (usual, mp.build(usual, closures=closed))
        ]
        rate = base.train_types[0].cost_per_hour
        assert found[1] == pytest.approx(rate * (delays_h[1] - delays_h[0]))


@pytest.mark.xdist_group("routing")
def test_a_closure_in_the_first_hour_is_charged_with_the_trains_already_on_their_way():
    daily = [
        {
            "train": "night",
            "origin": "W",
            "destination": "E",
            "type": "freight",
            "departure_h": 23.9,
        }
    ]
    base = railway(daily=daily, days=3)
    first, second = (
        mp.simulate(mp.build(base, closures=window("main", start_h, start_h + 5)), **ALONE)
        for start_h in (0, 24)
    )
    assert first.summary["closure_cost"] == pytest.approx(second.summary["closure_cost"])
    assert 4.5 < first.summary["closure_cost"] / base.train_types[0].cost_per_hour < 5.5


@each_kind("routing", "freight")
def test_a_closure_is_no_part_of_the_prediction_that_is_tested(kind):
    scenario, result = planned(kind)
    closed = mp.build(scenario, closures=window(scenario.links[0].name, 0, 80))
    usual, check = (mp.verify(each, result, **ALONE) for each in (scenario, closed))
    assert check.closure_cost > 0
    assert check.simulated_cost == pytest.approx(usual.simulated_cost + check.closure_cost)
    assert not any("predicted" in doubt for doubt in check.doubts)
    assert any("lasts past hour" in note for note in check.notes)


@EACH_KIND
def test_the_headline_and_its_card_give_the_same_interval(kind, tmp_path):
    scenario, result = planned(kind)
    if kind == "freight":
        scenario = mp.load("six-yards", days=2, replications=2)
        result = mp.optimize(scenario, time_limit_s=0.5, **ALONE)
    check = mp.verify(scenario, result, **ALONE)
    check.report(tmp_path / "report.html")
    interval = re.search(r"interval of the saving: (.+?)\)", check.answer[0])[1]
    assert f'"detail">{interval}<' in (tmp_path / "report.html").read_text(encoding="utf-8")
