"""What a release saved opens whole, and means the same, in every later one."""

import json
from pathlib import Path

import pytest

import meetpass as mp

SAVED = sorted(file.parent for file in Path(__file__).parent.glob("*/*/expected.json"))


def test_this_version_has_saved_each_kind():
    assert {f.name for f in SAVED if f.parent.name == mp.__version__} == {
        "routing",
        "metro",
        "freight",
    }


@pytest.mark.parametrize("folder", SAVED, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_a_saved_plan_costs_the_same_on_its_saved_scenario_and_model(folder):
    expected = json.loads((folder / "expected.json").read_text())
    scenario = mp.load(folder / "scenario")
    assert not [note for note in scenario.notes if "ignored" in note]
    assert {name: len(table) for name, table in scenario.tables().items()} == expected["rows"]
    result = mp.evaluate(scenario, folder / "planned", folder / "planned/model.json")
    assert not result.violations
    assert result.costs == pytest.approx(expected["costs"], rel=1e-4)
