import pytest
from typer.testing import CliRunner

from meetpass.cli import app
from scenarios.faults import Fault, nearest
from tests.scenarios.planner import folder


def test_a_fault_is_one_line_with_its_place_and_fix():
    fault = Fault("links.csv", "there is no node 'A\nB'", "rename it", 3, "to")
    assert str(fault) == "links.csv, row 3, column to: there is no node 'A\\nB'. Fix: rename it."


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("7", "007"), ("1.0", "1"), ("WEST", "West"), ("Wset", "West"), ("Oz", None)],
)
def test_the_nearest_name(typed, meant):
    assert nearest(typed, ["1", "007", "17", "West"]) == meant


def test_the_command_lists_every_fault_and_exits_with_2(tmp_path):
    folder(tmp_path, "dayz = 3", links="link,from,to,length_mi\nmain,W,E,-30\n")
    result = CliRunner().invoke(app, ["check", str(tmp_path)])
    first, second = result.output.splitlines()
    assert result.exit_code == 2
    assert first.startswith("error: links.csv, row 2, column length_mi: -30 is out of range")
    assert second.startswith("error: scenario.toml, row 2: setting dayz")
