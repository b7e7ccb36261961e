"""Scenarios, plans and models read back as they were saved, whatever their names and figures."""

import json
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import meetpass as mp
from meetpass.api.arguments import plan_given
from scenarios.faults import loosely
from scenarios.io.grids import tidy
from scenarios.io.units import named_in
from tests.scenarios.io.test_forms import todays
from tests.scenarios.planner import faults_of
from tests.scenarios.samples import KINDS, NAMES, SETTINGS, model, tables

AWKWARD = [
    *("=1+1", "'=1+1", "'tis", "@home", "-5", "+1"),
    *("臺北車站", '"quoted", he said', "a;b\tc", "1,250", "1.0", "#REF!"),
    *("Total", "nan", "7:30", "_x0041_", "two\nlines", "Source: x"),
]
NAME = st.sampled_from(AWKWARD) | (
    st.text(st.characters(exclude_categories=["C"], exclude_characters=">"), min_size=1, max_size=8)
    .map(tidy)
    .filter(lambda name: name not in ("", "local", "late", "007", "NA"))
)
NAMING = st.lists(NAME, min_size=len(NAMES), max_size=len(NAMES), unique_by=loosely)
SCALED = {"length_mi", "length_km", "weight_tons", "cost_per_hour", "passengers_per_hour"}
seeded = settings(
    max_examples=4,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def scenario_of(kind, names, factor, metric):
    frames = {}
    for name, (header, *rows) in tables(kind, **dict(zip(NAMES, names, strict=True))).items():
        frame = pd.DataFrame(rows, columns=header)
        scaled = {column: frame[column].astype(float) * factor for column in SCALED & {*header}}
        renamed = {column: named_in(column, metric) for column in scaled if "length" in column}
        frames[name] = frame.assign(**scaled).rename(columns=renamed)
    return mp.build(**frames, **SETTINGS[kind], name=names[0], note=names[1])


@pytest.mark.parametrize("kind", KINDS)
@seeded
@given(NAMING, st.floats(1.2, 1.5), st.booleans())
@example(AWKWARD[:6], 1.25, True)
@example(AWKWARD[6:12], 1.25, False)
@example(AWKWARD[12:], 4 / 3, True)
def test_a_scenario_and_its_plan(kind, names, factor, metric):
    scenario = scenario_of(kind, names, factor, metric)
    assert scenario.name == names[0]
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "study"), Path(folder, "study.xlsx")):
            scenario.save(path)
            assert mp.load(path) == scenario
            assert plan_given(scenario, path) == todays(scenario)


@pytest.mark.parametrize("kind", KINDS)
@seeded
@given(NAME, st.floats(0, 1))
def test_a_model(kind, name, figure):
    with tempfile.TemporaryDirectory() as folder:
        given = Path(folder, "given.json")
        given.write_text(json.dumps(model(kind, name, figure)), encoding="utf-8")
        first = mp.load_model(given)
        first.save(Path(folder, "saved"), report=False)
        saved = json.loads(Path(folder, "saved", "model.json").read_text(encoding="utf-8"))
        assert mp.load_model(Path(folder, "saved")).coefficients.equals(first.coefficients)
    assert holds(saved, model(kind, name, figure))


def holds(saved, given):
    """Saving fills in the defaults, and changes nothing else."""
    if isinstance(given, dict):
        return all(holds(saved[key], part) for key, part in given.items())
    if isinstance(given, list):
        return all(holds(*pair) for pair in zip(saved, given, strict=True))
    return saved == given


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 2', "upgrade meetpass"),
        ('"format": 1', '"format": "1.1"', "upgrade meetpass"),
        ('"kind": "', '"kind": "x', "not a fitted model"),
        ("0.5", "NaN", "damaged"),
        ("0.5", "1e300", "damaged"),
        ("0.5", "9" * 5000, "damaged"),
        ("0.5", "[" * 100_000, "damaged"),
        ("0.5", '"half"', "valid number"),
        ('"std_error"', '"std_eror"', "std_eror"),
        ("}", "", "not JSON"),
    ],
    ids=lambda text: text[:16],
)
def test_a_damaged_or_later_model_is_refused(tmp_path, kind, old, new, words):
    (tmp_path / "MODEL.JSON").write_text(json.dumps(model(kind)).replace(old, new, 1))
    assert words in "".join(map(str, faults_of(mp.load_model, tmp_path)))
