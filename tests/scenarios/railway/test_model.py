import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meetpass as mp
from tests.railways import case, demand, link, timetable, train_type
from tests.scenarios.planner import build, faults_of

NAMES = st.sampled_from(["007", "NA", "nan", "臺北車站", "1.0", "link", "Total"]) | st.text(
    "ab1,;'\"#é=.", min_size=1, max_size=6
)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    names=st.lists(NAMES, min_size=3, max_size=3, unique=True),
    length=st.sampled_from(["length_mi", "length_km"]),
    speed=st.sampled_from(["speed_limit_mph", "speed_limit_kmh"]),
    spacing=st.sampled_from(["signal_spacing_mi", "signal_spacing_km"]),
    sizes=st.lists(st.floats(2, 300), min_size=5, max_size=5),
)
def test_a_saved_or_rebuilt_scenario_is_the_same(names, length, speed, spacing, sizes):
    a, b, c = names
    railway = build(
        links=[
            {"link": a, "from": a, "to": b, length: sizes[0], speed: sizes[1]},
            {"link": b, "from": b, "to": c, length: sizes[2], "upkeep_per_km": sizes[3]},
        ],
        train_types=[train_type(c)],
        demand=demand((c, (a, c), 2)),
        timetable=timetable((b, c, (c, a), sizes[3])),
        plan=[demand((c, (a, c), 2))[0] | {"links": f"{a}>{b}"}],
        name=a,
        **{spacing: sizes[4]},
    )
    assert list(railway.node_named) == names
    assert mp.build(railway) == railway
    with tempfile.TemporaryDirectory() as folder:
        railway.save(folder)
        assert mp.load(folder) == railway


def test_metric_input_is_the_same_railway_and_is_saved_as_typed(tmp_path):
    us = build(links=[link(length_mi=100, speed_limit_mph=50, siding_length_ft=10_000)])
    typed = {"length_km": 160.9344, "speed_limit_kmh": 80.4672, "siding_length_m": 3048}
    metric = build(links=[{"link": "main", "from": "W", "to": "E"} | typed])
    metric.save(tmp_path)
    assert metric.links == us.links
    assert pd.read_csv(tmp_path / "links.csv").loc[0, list(typed)].to_dict() == typed


@pytest.mark.parametrize("name", ["argentina", "sweden", "ras-2012", "minneapolis-superior"])
def test_real_railways_survive_saving_and_pandas(tmp_path, name):
    railway = mp.load(case(name))
    railway.save(tmp_path)
    frames = {file.stem: pd.read_csv(file) for file in Path(case(name)).glob("*.csv")}
    assert mp.load(tmp_path) == railway
    assert mp.build(**frames, **railway.settings.model_dump()) == railway


def test_saving_overwrites_nothing(tmp_path):
    (tmp_path / "links.csv").write_text("mine")
    assert "already exists" in faults_of(build().save, tmp_path)[0].problem
    assert (tmp_path / "links.csv").read_text() == "mine"


def test_evenly_spaced_sidings():
    railway = build(links=[link(siding_spacing_mi=12, siding_length_ft=10_560)])
    assert [(s.start_mi, s.end_mi) for s in railway.sidings_on(railway.links[0])] == [
        (9, 11),
        (19, 21),
    ]


def test_a_timetable_with_no_demand_gives_an_average_day():
    trains = timetable(*((f"T{n}", "freight", "WE", 8 * n) for n in range(6)))
    railway = build(demand=demand(("freight", "WE", 0)), timetable=trains)
    assert [flow.trains_per_day for flow in railway.flows] == [3]
