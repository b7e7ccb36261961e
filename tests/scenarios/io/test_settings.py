import pytest

import meetpass as mp
from meetpass.cli.flags import changes
from scenarios.io.grids import Grid
from scenarios.io.settings import entries_from_grid
from tests.scenarios.planner import build, faults_of, folder, places


@pytest.mark.parametrize(
    ("text", "field", "value"),
    [
        ("signal_spacing_km=8.04672", "signal_spacing_mi", 5),
        ("turnout_speed_kmh=64.37376", "turnout_speed_mph", 40),
        ("route_setup_min=1.5", "route_setup_s", 90),
        ("lookahead_s=5400", "lookahead_h", 1.5),
        ("incidents_per_1000_km=1", "incidents_per_1000_mi", 1.609344),
    ],
)
def test_a_twin_is_converted_once_in_a_file_or_a_flag(tmp_path, text, field, value):
    from_file = mp.load(folder(tmp_path, text))
    from_flag = mp.load(folder(tmp_path, f"{field} = 2"), **changes([text]))
    for railway in (from_file, from_flag, mp.build(from_file, days=3)):
        assert getattr(railway.settings, field) == value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dayz = 3", "use the nearest name, days"),
        ("signal_spacing = 3", "signal_spacing_mi or signal_spacing_km"),
        ("days = nan", "not a finite number"),
        ("days = inf", "not a finite number"),
        ("days = 1.5", "not a whole number"),
        ("days = -1", "at least 1"),
        ('dispatcher = "fifo"', "'lookahead' or 'fcfs'"),
        ("name = West", "double quotes"),
        ("[simulation]\ndays = 3", "remove the heading"),
    ],
)
def test_a_bad_setting_names_its_line(tmp_path, text, words):
    (fault,) = faults_of(mp.load, folder(tmp_path, text + "\n"))
    assert (fault.file, fault.row) == ("scenario.toml", 2)
    assert words in str(fault)


@pytest.mark.parametrize("value", ["[" * 5000, "9" * 5000, "0x" + "f" * 5000], ids=lambda v: v[:3])
def test_a_value_too_deep_or_too_long_for_python(tmp_path, value):
    assert faults_of(mp.load, folder(tmp_path, f"days = {value}"))[0].file == "scenario.toml"


def test_a_setting_cannot_be_given_in_two_units():
    assert places(faults_of(build, lookahead_h=1, lookahead_min=90)) == [("settings", None, None)]


@pytest.mark.parametrize(
    ("key", "text", "field", "value"),
    [("lookahead_hours", "x2", "lookahead_h", 8), ("Tolerance %", "+2%", "tolerance_pct", 2)],
)
def test_a_setting_is_scaled_or_set_alike_in_any_spelling(key, text, field, value):
    assert getattr(mp.build(build(), **{key: text}).settings, field) == value


def test_a_sheet_of_settings_may_have_its_values_first():
    grid = Grid("scenario", [["Value", "Setting"], ["routing", "kind"], ["3", "days"]])
    assert [entry[2:] for entry in entries_from_grid(grid)] == [("kind", "routing"), ("days", "3")]
