import json

import pandas as pd
import pytest

import meetpass as mp
from scenarios.io.units import KM_PER_MILE
from tests.railways import case

MIX = {
    ("freight", "forward"): 5,
    ("freight", "reverse"): 3,
    ("slow", "forward"): 2,
    ("slow", "reverse"): 8,
}


def test_every_public_name_can_be_imported():
    assert all(getattr(mp, name) for name in mp.__all__)
    with pytest.raises(AttributeError):
        mp.no_such_name  # noqa: B018


def test_a_seed_gives_the_same_records_on_one_worker_and_on_two(pair):
    one, two = (mp.simulate(pair, days=3, trace=True, workers=n).tables for n in (1, 2))
    for name in one:
        pd.testing.assert_frame_equal(one[name], two[name], check_exact=True)
    assert not one["trains"].equals(mp.simulate(pair, days=3, seed=2, workers=1).trains)


def test_a_lambda_dispatches_even_with_several_workers(pair):
    held = mp.simulate(
        pair,
        days=1,
        dispatcher=lambda request: mp.Hold() if request.at_mi == 0 else None,
        workers=2,
    )
    assert held.trains.query("origin == 'W'").delay_h.min() >= 3


def test_metric_input_gives_the_same_results_in_its_own_units(pair):
    links = pair.tables()["links"]
    in_km = links.assign(
        length_km=links.pop("length_mi") * KM_PER_MILE,
        siding_spacing_km=links.pop("siding_spacing_mi") * KM_PER_MILE,
    )
    in_km = in_km.drop(columns=["length_mi", "siding_spacing_mi"], errors="ignore")
    us, metric = (
        mp.simulate(s, days=2, trace=True, workers=1) for s in (pair, mp.build(pair, links=in_km))
    )
    pd.testing.assert_frame_equal(us.trains, metric.trains)
    assert metric.runs.length_km.unique() == pytest.approx([36 * KM_PER_MILE])
    assert metric.occupancy.end_km.to_numpy() == pytest.approx(us.occupancy.end_mi * KM_PER_MILE)


def test_the_fit_predicts_a_mix_that_it_has_not_seen(pair, model):
    ends = {"forward": "WE", "reverse": "EW"}
    rows = [(*ends[way], kind, trains) for (kind, way), trains in MIX.items()]
    flows = pd.DataFrame(rows, columns=["origin", "destination", "type", "trains_per_day"])
    runs = mp.simulate(mp.build(pair, demand=flows), days=30, workers=1).runs
    simulated = (runs.free_run_h + runs.delay_h).groupby([runs.type, runs.direction]).mean()
    assert model.running_times("old", MIX) == pytest.approx(simulated.to_dict(), rel=0.03)


def test_a_model_and_a_plan_give_the_same_cost_after_saving(pair, model, tmp_path):
    result = mp.optimize(pair, model)
    result.save(tmp_path, report=False)
    again = mp.evaluate(pair, tmp_path / "plan.csv", tmp_path / "model.json")
    assert again.cost == result.cost
    assert again.notes == ()
    assert json.loads((tmp_path / "model.json").read_text())["format"] == 1


def test_a_model_follows_types_by_name_and_notices_changed_track(pair, model):
    tables = pair.tables()
    swapped = mp.evaluate(mp.build(pair, train_types=tables["train_types"][::-1]), model=model)
    assert swapped.cost == pytest.approx(mp.evaluate(pair, model=model).cost)
    assert swapped.notes == ()
    closer = mp.build(pair, links=tables["links"].assign(siding_spacing_mi=[6, 12]))
    assert "'old'" in mp.evaluate(closer, model=model).notes[0]
    with pytest.raises(mp.InputError, match="no running times for link 'other'"):
        mp.evaluate(
            mp.build(pair, links=tables["links"].assign(link=["old", "other"])), model=model
        )


def test_records_calibrate_a_model_that_the_optimiser_takes(pair):
    simulation = mp.simulate(pair, days=20, workers=1)
    model = mp.calibrate(simulation.runs)
    assert (model.coefficients.query("term == 'meets'").value > 0).all()
    trains = simulation.trains
    running = 365 * 500 * 28 * (trains.arrive_h - trains.ready_h).mean()
    assert mp.evaluate(pair, model=model).costs["running"] == pytest.approx(running, rel=0.04)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("{", "not JSON"),
        ("[]", "not a fitted model"),
        ('{"format": 99, "per_train": []}', "upgrade meetpass"),
        ('{"format": 1, "kind": "routing", "per_link": {"a": {"free_h": [-1]}}}', "per_link.a"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, text, complaint):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(mp.InputError, match=complaint):
        mp.load_model(tmp_path)


@pytest.mark.parametrize(
    ("name", "dollars"), [("two-routes", 62_223_428), ("grid-25", 357_645_851)]
)
def test_shortest_paths_cost_the_reference_values_to_the_dollar(name, dollars):
    assert round(mp.evaluate(mp.load(case(name))).cost) == dollars
