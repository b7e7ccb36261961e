"""A newcomer's slips, each with a fix that leads out of it."""

import pytest

import meetpass as mp
from meetpass.report.words import money
from tests.scenarios.planner import faults_of


def fixes(example, **changed):
    tables = mp.load(example).tables()
    frames = {name: change(tables[name]) for name, change in changed.items()}
    return [fault.fix for fault in faults_of(mp.build, mp.load(example), **frames)]


@pytest.mark.parametrize("sign", [" - ", ", ", " → "])
def test_stations_joined_by_another_sign(sign):
    found = fixes(
        "two-lines", patterns=lambda t: t.assign(stations=t.stations.str.replace(">", sign))
    )
    assert set(found) == {"join the stations with >"}


def test_a_missing_column_is_looked_for_among_the_ignored_ones():
    (fix,) = fixes("two-lines", segments=lambda t: t.rename(columns={"length_km": "Distance"}))
    assert "'Distance'" in fix
    (fix,) = fixes("three-yards", train_types=lambda t: t.rename(columns={"max_cars": "Wagons"}))
    assert "'Wagons'" in fix


def test_a_table_of_demand_for_each_period(tmp_path):
    mp.load("two-lines").save(tmp_path)
    (tmp_path / "Demand peak.csv").write_bytes((tmp_path / "demand.csv").read_bytes())
    (tmp_path / "demand.csv").rename(tmp_path / "Demand night.csv")
    (fault,) = faults_of(mp.load, tmp_path)
    assert "into one table named demand, with a column for the period" in fault.fix


def test_a_row_of_units_may_hold_a_currency(tmp_path):
    clean = mp.load("three-yards")
    clean.save(tmp_path)
    header, *rows = (tmp_path / "yards.csv").read_text(encoding="utf-8").splitlines()
    units = ",".join("$" if "cost" in name else "-" for name in header.split(","))
    (tmp_path / "yards.csv").write_text("\n".join([header, units, *rows]), encoding="utf-8")
    assert mp.load(tmp_path).tables()["yards"].equals(clean.tables()["yards"])


def test_a_siding_named_without_its_link():
    (fault,) = faults_of(mp.load, "single-line", **{"sidings.Birch.length_ft": 9000})
    assert "'main>Birch'" in fault.fix


def test_freight_is_costed_in_its_own_currency():
    assert "PLN\N{NO-BREAK SPACE}8,600" in repr(mp.evaluate(mp.load("three-yards", currency="PLN")))
    assert money(8600, "€") == "€8,600"
