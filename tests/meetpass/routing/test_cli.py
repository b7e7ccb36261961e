import re
import subprocess
import sys

import pandas as pd
import pytest

import meetpass as mp
from tests.commands import meetpass, summary

GORMAN = ("--set", "running_time=gorman")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_help_needs_no_heavy_library():
    heavy = "{'pandas', 'numba', 'pyomo', 'matplotlib'}"
    code = f"import sys, meetpass.cli.commands; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", mp.examples())
def test_each_example_is_listed_says_what_is_assumed_and_can_be_copied(name, tmp_path):
    assert name in meetpass("examples").output
    assert "assumed" in mp.load(name).settings.note
    assert meetpass("new", name, tmp_path / "mine").exit_code == 0
    assert "no faults" in meetpass("check", tmp_path / "mine").output
    assert meetpass("new", name, tmp_path / "mine").exit_code == 2


def test_simulate_writes_the_record_tables(folder, tmp_path):
    out = tmp_path / "out"
    assert (
        meetpass(
            "simulate", folder, "--trace", "--days", 2, "--replications", 2, "--out", out
        ).exit_code
        == 0
    )
    headers = {
        "trains": "replication,train,type,origin,destination,ready_h,depart_h,arrive_h,free_run_h,"
        "delay_h,meets,passes,overtaken",
        "runs": "replication,train,type,link,direction,length_mi,enter_h,exit_h,run_h,free_run_h,"
        "delay_h,hpt,meets,passes,overtaken,prior_0_6h,prior_6_12h,prior_12_24h,wait_h",
        "occupancy": "replication,train,link,track,start_mi,end_mi,enter_h,clear_h",
    }
    assert {name: ",".join(pd.read_csv(out / f"{name}.csv")) for name in headers} == headers
    figures = summary(out)
    assert (figures["trains"], figures["saturated"]) == (2 * 2 * 28, False)
    assert figures["mean_delay_ci95"][0] < figures["mean_delay_h"] < figures["mean_delay_ci95"][1]
    assert sum(figures["mean_delay_by_cause_h"].values()) == pytest.approx(figures["mean_delay_h"])

    assert meetpass("calibrate", out / "runs.csv", "--out", tmp_path / "fit").exit_code == 0
    assert summary(tmp_path / "fit")["runs"] == 112


def test_run_writes_the_summary_and_a_report_that_opens_with_the_answer(folder, tmp_path):
    out = tmp_path / "out"
    ran = meetpass("run", folder, "--out", out, "--set", "tolerance_pct=60")
    assert ran.exit_code == 0
    figures = summary(out)
    assert {
        "format": 1,
        "command": "run",
        "kind": "routing",
        "seed": 1,
        "violations": [],
    }.items() <= figures.items()
    assert figures["gap"] == pytest.approx((figures["cost"] - figures["bound"]) / figures["bound"])
    assert figures["cost"] == pytest.approx(
        figures["costs"]["running"] + figures["costs"]["maintenance"]
    )
    assert figures["verification"]["verdict"] == "confirmed"
    report = (out / "report.html").read_text(encoding="utf-8")
    assert re.search(r'class="lead">In simulation the plan saves \$[\d,.]+.*95% interval', report)
    assert re.findall("<h2>(.*)</h2>", report)[:5] == [
        "Routes",
        "Time-distance diagram",
        "Delay by cause",
        "Delay against traffic",
        "Fitted against simulated times",
    ]
    assert not re.search(r'(src|href)="(?!#|data:)', report)

    again = tmp_path / "again"
    meetpass(
        "evaluate",
        folder,
        "--plan",
        out / "plan.csv",
        "--model",
        out / "model.json",
        "--out",
        again,
    )
    assert summary(again)["cost"] == figures["cost"]


def test_names_stay_text_in_the_report(pair, tmp_path):
    tables, names = pair.tables(), {"W": "<script>$x$", "E": "臺北車站"}
    renamed = mp.build(
        pair, links=tables["links"].replace(names), demand=tables["demand"].replace(names)
    )
    mp.simulate(renamed, days=1, replications=1).report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in report
    assert "&lt;script&gt;$x$" in report and "臺北車站" in report


@pytest.mark.parametrize("method", ["auto", "mip", "lagrangian", "shortest"])
def test_each_method_writes_a_plan_and_a_report(folder, tmp_path, method):
    ran = meetpass(
        "optimize",
        folder,
        *GORMAN,
        "--method",
        method,
        "--out",
        tmp_path,
        "--export",
        tmp_path / "m.lp",
    )
    assert ran.exit_code == 0
    assert pd.read_csv(tmp_path / "plan.csv").trains_per_day.sum() == 28
    assert (
        summary(tmp_path).get("bound", 0)
        <= summary(tmp_path)["cost"]
        <= summary(tmp_path)["baseline_cost"]
    )
    assert (tmp_path / "m.lp").stat().st_size and (tmp_path / "report.html").stat().st_size


@pytest.mark.parametrize("command", ["evaluate", "simulate"])
def test_a_given_plan_that_breaks_a_rule_exits_with_1_and_is_not_written_over(
    folder, tmp_path, command
):
    plan = tmp_path / "plan.csv"
    plan.write_text(text := "origin,destination,type,trains_per_day,links\nW, E, slow, 7, new\n")
    ran = meetpass(command, folder, *GORMAN, "--plan", plan, "--out", tmp_path, "--no-report")
    assert ran.exit_code == 1
    assert [v["rule"] for v in summary(tmp_path)["violations"]] == ["demand"] * 3
    assert plan.read_text() == text


def test_where_capacity_is_used_up_it_says_where_and_exits_with_1(pair, tmp_path):
    mp.build(pair, links=pair.tables()["links"].assign(capacity_trains_per_day=10)).save(
        tmp_path / "in"
    )
    ran = meetpass("optimize", tmp_path / "in", *GORMAN, "--out", tmp_path / "out")
    assert ran.exit_code == 1
    assert summary(tmp_path / "out")["status"] == "infeasible"
    diagnosis = " ".join(summary(tmp_path / "out")["diagnosis"])
    assert "old" in diagnosis and "capacity" in diagnosis and diagnosis.split(".")[0] in ran.output


@pytest.mark.parametrize(
    "command", ["check", "simulate", "calibrate", "optimize", "evaluate", "run"]
)
def test_bad_input_exits_with_2_names_its_place_and_overwrites_nothing(folder, tmp_path, command):
    links = folder / "links.csv"
    links.write_text(links.read_text().replace("new,W,E,37", "new,W,E,-37"))
    out = tmp_path / "out"
    out.mkdir()
    (out / "summary.json").write_text("earlier")
    ran = meetpass(command, folder, *([] if command == "check" else ["--out", out]))
    assert ran.exit_code == 2
    assert re.fullmatch(r"error: links.csv, row 3, column length_mi: -37.* Fix: .*\n", ran.output)
    assert contents(out) == {"summary.json": b"earlier"}


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--set", "signal_spacng_mi=2"], "signal_spacing_mi"),
        (["--set", "days"], "KEY=VALUE"),
        (["--days", 0], "at least 1"),
        (["--seed", -1], "0 or more"),
        (["--workers", 0], "1 or more"),
        (["--method", "autto"], "'auto'"),
        (["--model", "nowhere.json"], "nowhere.json"),
    ],
)
def test_a_bad_flag_exits_with_2_and_says_what_to_do(folder, tmp_path, flags, complaint):
    ran = meetpass("run", folder, *flags, "--out", tmp_path / "out")
    assert (ran.exit_code, complaint in ran.output, "Traceback" in ran.output) == (2, True, False)
    assert not (tmp_path / "out").exists()


def test_results_never_go_into_a_scenario(folder):
    before = contents(folder)
    assert meetpass("optimize", folder, *GORMAN, "--out", folder).exit_code == 2
    assert contents(folder) == before


def test_debug_lets_the_error_through():
    assert isinstance(meetpass("check", "nowhere", "--debug").exception, mp.InputError)
