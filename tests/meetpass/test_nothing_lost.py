"""Signals, kills and full disks leave a valid plan, or the earlier results."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import meetpass as mp
from scenarios.io import workbook_writing
from scenarios.io.saving import save_files
from scenarios.io.writing import as_json
from tests.commands import meetpass, summary

ROOT = Path(__file__).parents[2]
SIMULATE = ["simulate", "single-line", "--days", 1, "--replications", 1, "--no-report"]

SIGNAL_AT_THE_FIRST_PLAN = """
import math, os, signal
from meetpass.cli import main
from opt.search import Search

report, sent = Search.report, []

def report_and_signal(search, **more):
    report(search, **more)
    if math.isfinite(search.cost) and search.time_limit_s == 3600 and not sent:
        sent.append(os.kill(os.getpid(), signal.SIGTERM))

Search.report = report_and_signal
main()
"""

KILL_IN_THE_SECOND_TABLE = """
import os, signal
from meetpass.cli import main

written = []

def sync(descriptor):
    if os.readlink(f"/proc/self/fd/{descriptor}").endswith(".csv"):
        written.append(descriptor)
    if len(written) == 2:
        os.kill(os.getpid(), signal.SIGKILL)

os.fsync = sync
main()
"""


def apart(script, *words):
    """Returns only when every process that shares its output has ended, workers too."""
    command = [sys.executable, "-c", script, *map(str, words)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=280)


def files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize(
    "load",
    [
        lambda: mp.load("grid-25", running_time="gorman"),
        lambda: mp.load("two-lines"),
        lambda: mp.load("three-yards"),
    ],
    ids=["routing", "metro", "freight"],
)
def test_sigterm_in_mid_search_writes_a_plan_that_keeps_every_rule(load, tmp_path):
    load().save(tmp_path / "scenario")
    flags = ("--time-limit", 3600, "--no-report", "--out", tmp_path)
    done = apart(SIGNAL_AT_THE_FIRST_PLAN, "optimize", tmp_path / "scenario", *flags)
    assert done.returncode == 0, done.stderr
    assert summary(tmp_path)["interrupted"]
    checked = mp.evaluate(load(), tmp_path)
    assert not checked.violations
    assert checked.cost == pytest.approx(summary(tmp_path)["cost"])


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_kill_in_mid_write_leaves_the_earlier_results_whole(tmp_path):
    assert meetpass(*SIMULATE, "--out", tmp_path).exit_code == 0
    earlier = files(tmp_path)
    done = apart(KILL_IN_THE_SECOND_TABLE, *SIMULATE, "--seed", 2, "--out", tmp_path)
    assert done.returncode == -signal.SIGKILL
    assert files(tmp_path) == earlier

    (abandoned,) = tmp_path.glob(".partial*")
    os.utime(abandoned, (0, 0))
    assert meetpass(*SIMULATE, "--seed", 2, "--out", tmp_path).exit_code == 0
    assert (summary(tmp_path)["seed"], summary(tmp_path)["resumed_pieces"]) == (2, 1)
    assert {file.name for file in tmp_path.iterdir()} == earlier.keys()


def test_a_full_disk_is_named_and_the_earlier_results_stay(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    assert meetpass(*SIMULATE, "--out", tmp_path).exit_code == 0
    earlier = files(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    done = meetpass(*SIMULATE, "--seed", 2, "--out", tmp_path)
    assert done.exit_code == 3
    assert str(tmp_path) in done.output and "The disk is full" in done.output
    assert files(tmp_path) == earlier


@pytest.mark.parametrize("locked", "abc")
def test_a_file_that_cannot_be_replaced_undoes_the_others(locked, tmp_path, monkeypatch):
    def replace(source, target):
        if target.name == locked:
            raise PermissionError(errno.EACCES, "In use", str(source), None, str(target))
        os.replace(source, target)  # noqa: PTH105

    save_files(tmp_path, {"a": "old", "c": "old"})
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(PermissionError) as refusal:
        save_files(tmp_path, dict.fromkeys("abc", "new"))
    assert refusal.value.filename == str(tmp_path / locked)
    assert files(tmp_path) == {"a": b"old", "c": b"old"}


def test_a_workbook_of_results_may_be_replaced_and_no_other(tmp_path):
    assert meetpass("new", "single-line", tmp_path / "mine.xlsx").exit_code == 0
    mine, command = files(tmp_path), ["simulate", tmp_path / "mine.xlsx", *SIMULATE[2:], "--out"]
    assert meetpass(*command, tmp_path / "mine.xlsx").exit_code == 2
    for _ in range(2):
        assert meetpass(*command, tmp_path / "out.xlsx").exit_code == 0
    assert files(tmp_path).keys() == {"mine.xlsx", "out.xlsx"}
    assert files(tmp_path)["mine.xlsx"] == mine["mine.xlsx"]


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_writing, "SHEET_ROWS", 2)
    table = pd.DataFrame({"x": ["<r>a</r>", "007", "{=1}", "b", "c"], "y": 0.1 + 0.2})
    (tmp_path / "a.xlsx").write_bytes(workbook_writing.as_workbook({"long": table}))
    sheets = pd.read_excel(
        tmp_path / "a.xlsx", sheet_name=None, engine="openpyxl", dtype={"x": str}
    )
    assert list(sheets) == ["long", "long 2", "long 3"]
    assert pd.concat(sheets, ignore_index=True).equals(table)


def test_a_summary_is_strict_json():
    text = as_json({"value": [float("inf"), float("nan"), 1.5], "where": "NaN"})
    assert json.loads(text) == {"value": [None, None, 1.5], "where": "NaN"}
