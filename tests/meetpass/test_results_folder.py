"""Results replace only what meetpass wrote, and never lose a searched plan or an edit."""

import os
import re
import shutil
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import meetpass as mp
from scenarios.io.manifest import MANIFEST
from tests.commands import meetpass, summary

pytestmark = pytest.mark.xdist_group("routing")
ROUTES = ["two-routes", "--set", "running_time=gorman", "--no-report", "--time-limit", 1]


@cache
def result(command):
    scenario = mp.load("two-routes", running_time="gorman", days=1, replications=1)
    if command == "optimize":
        return mp.optimize(scenario, time_limit_s=1)
    return getattr(mp, command)(scenario, workers=1)


def files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def as_first_release_wrote(folder):
    (folder / MANIFEST).unlink()
    for file in folder.iterdir():
        os.utime(file, (1e9, 1e9))


def test_the_users_own_files_are_refused_and_the_results_are_kept_elsewhere(tmp_path):
    for name in ("links.csv", "plan.csv", "notes.txt"):
        (tmp_path / name).write_text("mine\n")
    before, done = files(tmp_path), meetpass("optimize", *ROUTES, "--out", tmp_path)
    assert done.exit_code == 2 and files(tmp_path) == before
    assert all(
        f"{name}: meetpass did not write" in done.output for name in ("links.csv", "plan.csv")
    )
    spare = re.search(r"the results are in (.+)", done.output)[1]
    assert summary(Path(spare))["cost"] == pytest.approx(result("optimize").cost)
    shutil.rmtree(spare)


@pytest.mark.parametrize("first_release", [False, True])
@pytest.mark.parametrize("name", ["links.csv", "report.html"])
def test_a_file_of_the_users_is_safe_in_a_folder_of_results_too(name, first_release, tmp_path):
    result("simulate").save(tmp_path, report=False)
    if first_release:
        as_first_release_wrote(tmp_path)
    (tmp_path / name).write_text("link,from,to,speed_limit_mph\n")
    with pytest.raises(mp.InputError, match=f"{name}: meetpass did not write"):
        result("evaluate").save(tmp_path, report=name == "report.html")
    result("simulate").save(tmp_path, report=False)
    assert (tmp_path / name).read_text() == "link,from,to,speed_limit_mph\n"


@pytest.mark.parametrize("first_release", [False, True])
def test_a_script_may_write_any_results_into_its_folder_again(first_release, tmp_path):
    result("simulate").save(tmp_path, report=False)
    mp.evaluate("two-lines").save(tmp_path, report=False)
    if first_release:
        as_first_release_wrote(tmp_path)
        os.utime(tmp_path / "trains.csv", (1e8, 1e8))
        (tmp_path / "trains.csv").write_text("replication,train\n1,T1\n")
    for command in ("evaluate", "optimize", "simulate", "optimize"):
        result(command).save(tmp_path, report=False)
        assert summary(tmp_path)["command"] == command
    assert not list(tmp_path.glob("earlier*"))


@pytest.mark.parametrize("out", ["folder", "old folder", "book.xlsx"])
def test_evaluate_says_that_it_replaces_a_searched_plan_and_keeps_a_copy(out, tmp_path):
    result("optimize").save(place := tmp_path / out, report=False)
    if out == "old folder":
        as_first_release_wrote(place)
    if out != "book.xlsx":
        result("simulate").save(place, report=False)
    done = meetpass("evaluate", *ROUTES, "--out", place)
    assert done.exit_code == 0 and "replace a plan that a search found" in done.output
    copy = re.search(r"A copy is kept in (.+)\.", done.output)[1] + "/book.xlsx" * (
        out == "book.xlsx"
    )
    scenario = mp.load("two-routes", running_time="gorman")
    assert mp.evaluate(scenario, copy).cost == pytest.approx(result("optimize").cost)
    assert "A copy" not in meetpass("evaluate", *ROUTES, "--out", place).output


def test_an_edited_result_is_copied_aside_with_a_warning(tmp_path, caplog):
    result("optimize").save(tmp_path, report=False)
    (tmp_path / "plan.csv").write_text(edited := (tmp_path / "plan.csv").read_text() + "mine\n")
    result("optimize").save(tmp_path, report=False)
    assert (tmp_path / "earlier-1" / "plan.csv").read_text() == edited
    assert "your edits to plan.csv" in caplog.text


@pytest.mark.parametrize(("out", "report"), [(".", "report.html"), ("a.xlsx", "a.report.html")])
def test_no_earlier_report_stays_beside_a_newer_summary(out, report, tmp_path):
    result("evaluate").save(tmp_path / out)
    assert (tmp_path / report).exists()
    result("optimize").save(tmp_path / out, report=False)
    assert not (tmp_path / report).exists()


def test_the_files_beside_a_workbook_are_not_replaced_if_they_are_the_users(tmp_path):
    (tmp_path / "a.report.html").write_text("mine")
    with pytest.raises(mp.InputError, match="did not write"):
        result("evaluate").save(tmp_path / "a.xlsx")
    assert files(tmp_path) == {"a.report.html": b"mine"}


def test_records_can_be_calibrated_again_in_the_folder_that_has_their_results(tmp_path):
    rows = [
        (f"T{train}", f"2026-01-0{day}", station, f"{train + 6}:{20 * stop + train % 3:02}")
        for day in (1, 2, 3)
        for train in range(8)
        for stop, station in enumerate("ABC")
    ]
    times = pd.DataFrame(rows, columns=["train", "date", "station", "departure"])
    times.to_csv(tmp_path / "times.csv", index=False)
    for _ in range(2):
        done = meetpass("calibrate", tmp_path, "--out", tmp_path, "--no-report")
        assert done.exit_code == 0 and summary(tmp_path)["rows"] == 72, done.output


@pytest.mark.parametrize("example", ["two-lines", "three-yards", "two-routes"])
def test_a_column_of_a_given_plan_that_is_ignored_gets_a_note(example, caplog, tmp_path):
    scenario = mp.load(example, **{"running_time": "gorman"} if example == "two-routes" else {})
    (today := mp.evaluate(scenario)).save(tmp_path, report=False)
    mp.evaluate(scenario, tmp_path)
    assert not caplog.text
    today.plan.assign(remark="mine").to_csv(tmp_path / "plan.csv", index=False)
    mp.evaluate(scenario, tmp_path)
    assert "plan.csv" in caplog.text and "remark" in caplog.text
