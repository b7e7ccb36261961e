import pandas as pd
import pytest

from calibrate.routing.runs import read_runs
from tests.scenarios.planner import faults_of, places


def runs(*rows, **columns):
    names = ["train", "direction", "enter_h", "exit_h"]
    return pd.DataFrame(rows, columns=names).assign(**columns)


@pytest.mark.parametrize(
    ("enter", "leave"), [("23:50", "01:20"), ("23:50", "25:20"), ("25:10", "02:40"), (100, 101.5)]
)
def test_a_run_across_midnight_has_a_positive_duration(enter, leave):
    read, _ = read_runs(runs(("A", "forward", enter, leave)))
    assert read["run_h"].tolist() == pytest.approx([1.5])


@pytest.mark.parametrize(("enter", "leave"), [("10:00", "09:00"), (5, 5), (100, 90), (5, "nan")])
def test_times_the_wrong_way_round_are_refused(enter, leave):
    faults = faults_of(read_runs, runs(("A", "forward", enter, leave)))
    assert places(faults) == [("table runs", 2, "exit_h")]


def test_counts_follow_the_time_distance_diagram_and_repeats_count_once():
    slow, fast = ("slow", "forward", "22:00", "02:00"), ("fast", "forward", "23:00", "00:30")
    read, notes = read_runs(runs(slow, fast, slow, ("up", "Reverse", "25:00", "27:00")))
    assert read[["meets", "passes", "overtaken", "prior_0_6h"]].to_numpy().tolist() == [
        [1, 0, 1, 0],
        [0, 1, 0, 1],
        [1, 0, 0, 2],
    ]
    assert notes == ["table runs: 1 repeated row(s) counted once."]


def test_days_are_never_merged_in_silence():
    two_days = runs(("A", "forward", 1, 3), ("B", "reverse", 2, 4), Date=["1 May", "2 May"])
    assert places(faults_of(read_runs, two_days)) == [("table runs", None, "Date")]
    read, _ = read_runs(two_days.rename(columns={"Date": "replication"}))
    assert read["meets"].tolist() == [0, 0]


def test_a_file_in_other_units(tmp_path):
    header = "train;direction;enter_min;exit_min;length_km;prior_0_6h"
    text = f"Runs, May\n{header}\n007;forward;30;120;16,09344;5"
    (tmp_path / "runs.csv").write_text(text)
    read, _ = read_runs(tmp_path / "runs.csv")
    assert read.loc[0, ["train", "run_h", "length_mi", "prior_0_6h"]].tolist() == [
        "007",
        1.5,
        10,
        5,
    ]


def test_a_half_filled_column_is_pointed_out():
    _, (note,) = read_runs(runs(("A", "forward", 1, 3), ("B", "reverse", 2, 4), hpt=[2, None]))
    assert "'hpt' has empty cells, first in row 3" in note


def test_a_negative_wait_is_refused():
    faults = faults_of(read_runs, runs(("A", "forward", 1, 3), wait_h=-1))
    assert places(faults) == [("table runs", 2, "wait_h")]


def test_a_rare_spelling_of_a_type_is_joined_or_pointed_out():
    types = ["Freight"] * 10 + ["FREIGHT.", "Frieght"]
    read, notes = read_runs(runs(*((n, "forward", n, n + 1) for n in range(12)), type=types))
    assert read["type"].value_counts().to_dict() == {"Freight": 11, "Frieght": 1}
    assert "row 12: the type 'FREIGHT.' is taken for 'Freight'" in notes[0]
    assert "row 13: the type 'Frieght'" in notes[1]
