"""The commands on freight scenarios, as a planner would type them."""

import re

import pandas as pd
import pytest

from tests.commands import meetpass, summary
from tests.sim.yard.yards import freight, shipments

QUICK = ("--workers", 1, "--replications", 2, "--days", 2)


def test_run_confirms_the_example_and_its_plan_can_be_given_back(tmp_path):
    out = tmp_path / "run"
    done = meetpass("run", "three-yards", "--time-limit", 0.3, "--out", out, *QUICK)
    assert done.exit_code == 0, done.output
    figures = summary(out)
    assert (figures["cost"], figures["unserved_cars"]) == (8600, 0)
    check = figures["verification"]
    assert (check["verdict"], check["simulated_cost"], check["slack_cost"]) == (
        "confirmed",
        8600,
        0,
    )
    page = (out / "report.html").read_text(encoding="utf-8")
    assert set(re.findall("<h2>(.*?)</h2>", page)) >= {
        *("Train schedule", "Blocking plan", "Trips", "Yard load by period"),
        *("Dwell by stage", "Cars on time", "Cost"),
    }
    assert all(f"<td>{name}</td>" in page for name in pd.read_csv(out / "trips.csv")["shipment"])
    assert not re.search(r'(src|href)="(?!#|data:)', page)

    for words in (("evaluate", "--model", out), ("evaluate",), ("simulate",)):
        again = tmp_path / "again"
        done = meetpass(*words, "three-yards", "--plan", out, "--out", again, "--no-report", *QUICK)
        assert done.exit_code == 0, done.output
        assert 8600 in (summary(again).get("cost"), summary(again).get("simulated_cost"))


def test_a_shipment_that_cannot_be_on_time_is_listed_and_the_rest_are_planned(tmp_path):
    freight(shipments=shipments(("AC", 95, 0, 48), ("AC", 5, 0, 4))).save(tmp_path / "in")
    out = tmp_path / "out"
    done = meetpass(
        "run", tmp_path / "in", "--time-limit", 0.2, "--out", out, "--no-report", *QUICK
    )
    assert done.exit_code == 1
    assert "Shipment S2, 5 cars: its earliest possible arrival is hour 8" in done.output
    assert pd.read_csv(out / "unserved.csv")["shipment"].tolist() == ["S2"]
    assert summary(out)["verification"]["on_time_share"] == pytest.approx(0.95)
    assert summary(out)["verification"]["simulated_costs"]["unserved"] == 25_000


def test_simulate_takes_one_yard_and_its_load(tmp_path):
    words = "simulate", "three-yards", "--yard", "B", "--cars-per-day", 400
    done = meetpass(*words, "--out", tmp_path, *QUICK)
    assert done.exit_code == 0, done.output
    assert "At 400 cars a day" in done.output
    assert "Dwell by stage" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("three-yards", "--yard", "b"), "use the nearest name, 'B'"),
        (("three-yards", "--yard", "B", "--cars-per-day", "0"), "give from 1 to 50,000"),
        (("three-yards", "--cars-per-day", "100"), "add --yard"),
        (("three-yards", "--yard", "B", "--plan", "plan.csv"), "leave out --plan"),
        (("two-routes", "--yard", "B"), "give a freight scenario"),
    ],
)
def test_a_bad_yard_study_names_its_fix(tmp_path, words, message):
    done = meetpass("simulate", *words, "--out", tmp_path)
    assert (done.exit_code, message in done.output) == (2, True), done.output


def test_a_sweep_goes_on_where_no_car_can_be_moved(tmp_path):
    freight(shipments=shipments(("AC", 5, 0, 4))).save(tmp_path / "in")
    words = "sweep", tmp_path / "in", "--vary", "cost_per_unserved_car=1000,2000"
    done = meetpass(*words, "--out", tmp_path / "out", *QUICK)
    assert done.exit_code == 0, done.output
