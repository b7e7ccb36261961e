import json
import runpy
from pathlib import Path

import pandas as pd
import pytest

import meetpass as mp
from tests.calibrate.routing.made_records import with_known_slopes
from tests.calibrate.routing.reading import daily, on_clocks, trips
from tests.commands import meetpass, summary
from tests.railways import CASES
from tests.scenarios.planner import build, faults_of

VIA_RAIL = CASES.parents[1] / "data" / "via-rail"
EXAMPLE = Path(__file__).parents[3] / "examples" / "calibration_run.py"


@pytest.fixture(scope="module")
def records():
    return with_known_slopes(2, days=12, per_day=8)


@pytest.mark.skipif(
    not VIA_RAIL.is_dir(), reason="the VIA Rail records are not beside this checkout"
)
def test_via_rail_calibrates_as_published(tmp_path):
    assert meetpass("calibrate", VIA_RAIL, "--out", tmp_path).exit_code == 0
    figures = summary(tmp_path)
    assert (figures["journeys"], figures["dropped"]["repeated"]) == (1895, 1409)
    times = pd.read_csv(tmp_path / "journey_times.csv").set_index(["from", "to"])
    assert times.loc[("SAINTE-FOY", "DRUMMONDVILLE"), ["runs", "median_min"]].tolist() == [1664, 97]
    test = figures["held_out"]
    assert test["from"] == "2023-01-01"
    assert test["worst_section_error_pct"] < min(5, test["worst_with_outliers_error_pct"])
    assert test["error_per_run_min"] < test["timetable_error_per_run_min"]
    assert "Freight trains are missing" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_freight_is_not_called_missing_where_the_records_have_some(records):
    model = mp.calibrate(records.assign(type="Coal"))
    assert not model.summary["freight_missing"]
    assert "Freight" not in repr(model)


def test_a_draft_scenario_runs_like_the_records_and_takes_their_model(records, tmp_path):
    file, line, out = tmp_path / "os.csv", tmp_path / "line", tmp_path / "fit"
    records.rename(columns={"station": "Where"}).to_csv(file, index=False)
    flags = ["--column", "station=Where", "--draft", line, "--workers", 1, "--out", out]
    assert meetpass("calibrate", file, *flags).exit_code == 0
    tuned, draft = summary(out)["tuning"], mp.load(line)
    assert tuned["mean_min"]["simulated"] == pytest.approx(tuned["mean_min"]["observed"], rel=0.1)
    assert draft.settings.model_dump(include=set(tuned["settings"])) == tuned["settings"]
    assert json.loads((out / "model.json").read_text())["tuned_settings"] == tuned["settings"]
    assert "Simulated beside observed" in (out / "report.html").read_text(encoding="utf-8")
    assert draft.tables()["links"].length_mi.tolist() == [30, 20, 40]
    result = mp.evaluate(draft, model=out)
    assert result.cost > 0
    result.model.report(tmp_path / "model.html")
    assert "Coefficients: per section" in (tmp_path / "model.html").read_text(encoding="utf-8")
    assert "already exists" in meetpass("calibrate", file, *flags).output


def test_the_example_finds_the_settings_that_made_its_records():
    example = runpy.run_path(str(EXAMPLE))
    tuning, truth = example["model"].summary["tuning"], example["TRUTH"]
    assert tuning["settings"] == pytest.approx(truth, rel=0.3)
    spread = tuning["spread_min"]
    assert spread["simulated"] == pytest.approx(spread["observed"], rel=0.1)
    assert spread["untuned"] < 0.7 * spread["observed"]


def test_runs_without_luck_tune_a_scenario_back_to_little():
    runs = mp.simulate(build(), days=60, replications=1, seed=5, workers=1).runs
    lucky = build(running_time_variation_pct=20, days=60)
    found = mp.calibrate(runs, scenario=lucky, workers=1).summary["tuning"]["settings"]
    assert found["running_time_variation_pct"] < 0.5
    assert found["incidents_per_1000_mi"] * found["incident_min"] < 10


def test_a_scenario_of_another_line_is_refused(records):
    (fault,) = faults_of(mp.calibrate, records, scenario=build())
    assert "Ash" in fault.fix


def test_the_command_takes_the_encoding_of_records_and_says_what_it_cannot_use(records, tmp_path):
    file, out = tmp_path / "os.csv", tmp_path / "fit"
    records.replace("Ash", "Ås").to_csv(file, index=False, encoding="cp865")
    flags = "--no-report", "--out", out, "--days", 3
    done = meetpass("calibrate", file, "--set", "encoding=cp865", *flags)
    assert "no --scenario for days to change" in done.output
    assert "Ås" in set(pd.read_csv(out / "journey_times.csv")["from"])
    assert meetpass("calibrate", file, "--set", "encoding=runes", *flags).exit_code == 2


def test_a_milepost_that_could_hold_thousands_is_settled_by_the_setting(records, tmp_path):
    posts = records["milepost"].map("{}.000".format).replace("0.000", "0")
    records.assign(milepost=posts).drop(columns="hpt").to_csv(
        tmp_path / "a.csv", sep=";", index=False
    )
    (fault,) = faults_of(mp.calibrate, tmp_path / "a.csv")
    assert "decimal_mark" in fault.fix
    settled = mp.calibrate(tmp_path / "a.csv", decimal_mark="point")
    assert settled.summary["journeys"] == records["train"].nunique()


def test_the_command_takes_a_zone_for_the_file_and_for_stations(tmp_path):
    zones = {"A": "America/New_York", "B": "America/Chicago", "C": "America/Chicago"}
    file, out = tmp_path / "os.csv", tmp_path / "fit"
    on_clocks(trips("ABC", [40, 50], daily("2024-05-01 15:00", 12)), zones).to_csv(
        file, index=False
    )
    flags = "--no-report", "--out", out
    refused = meetpass("calibrate", file, *flags)
    assert (refused.exit_code, "--time-zone" in refused.output) == (2, True)
    given = "--time-zone", "America/Chicago", "--time-zone", "A=America/New_York"
    assert meetpass("calibrate", file, *given, *flags).exit_code == 0
    assert pd.read_csv(out / "sections.csv")["median_min"].tolist() == [40, 50]


def test_a_fault_in_a_draft_is_told_of_the_records(records, tmp_path):
    in_metres = records.assign(MP=1609 * records["milepost"]).drop(columns="milepost")
    in_metres.to_csv(tmp_path / "os.csv", index=False)
    (fault,) = faults_of(mp.calibrate, tmp_path / "os.csv", draft=tmp_path / "line")
    assert (fault.file, fault.column) == ("os.csv", "MP")
