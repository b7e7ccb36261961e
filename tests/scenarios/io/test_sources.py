import datetime

import openpyxl
import pandas as pd
import pytest

import meetpass as mp
from tests.railways import demand, link
from tests.scenarios.planner import FILES, build, faults_of, folder, places


def workbook(path, railway, **sheets):
    """A railway's tables, and other sheets given as lists of rows."""
    tables = {
        name: [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
        for name, frame in railway.tables().items()
    }
    settings = [("Setting", "Value"), *railway.settings.model_dump().items()]
    book = openpyxl.Workbook()
    for name, rows in ({"scenario": settings} | tables | sheets).items():
        sheet = book.create_sheet(name.replace("_", " ").title())
        for row in rows:
            sheet.append(row)
    book.save(path / "study.xlsx")
    return path / "study.xlsx"


@pytest.mark.parametrize("name", ["single-line", "grid-25"])
def test_a_workbook_is_the_same_scenario(tmp_path, name):
    assert mp.load(workbook(tmp_path, mp.load(name))) == mp.load(name)


def test_settings_may_run_across_their_sheet(tmp_path):
    across = [["kind", "days", "name"], ["routing", 3, "West"]]
    railway = mp.load(workbook(tmp_path, build(), scenario=across))
    assert (railway.name, railway.settings.days) == ("West", 3)


def test_times_in_a_workbook(tmp_path):
    times = [
        datetime.time(6, 30),
        datetime.timedelta(hours=25.25),
        datetime.datetime(1900, 1, 1, 2),
    ]
    rows = [["train", "type", "origin", "destination", "departure_h"]]
    rows += [[number, "freight", "W", "E", time] for number, time in enumerate(times)]
    railway = mp.load(workbook(tmp_path, build(), timetable=rows))
    assert [train.departure_h for train in railway.timetable] == [6.5, 25.25, 26]


@pytest.mark.parametrize("cell", ["#REF!", "=30+30"])
def test_a_formula_with_no_value_does_not_pass_for_the_default(tmp_path, cell):
    rows = [["link", "from", "to", "length_mi", "speed_limit_mph"], ["main", "W", "E", 30, cell]]
    faults = faults_of(mp.load, workbook(tmp_path, build(), links=rows))
    assert places(faults) == [("study.xlsx, sheet Links", 2, "speed_limit_mph")]


def test_a_file_that_is_no_workbook(tmp_path):
    (tmp_path / "study.xlsx").write_text("link,from,to")
    assert places(faults_of(mp.load, tmp_path / "study.xlsx")) == [("study.xlsx", None, None)]


@pytest.mark.parametrize("dtype", ["float64", "float32", "Int64"])
def test_numbered_nodes_and_empty_cells_in_frames(dtype):
    links = pd.DataFrame([link("a", (1, 2), tracks=2), link("b", (2, 3))]).astype({"to": dtype})
    railway = build(links=links.set_index("link"), demand=demand(("freight", (1, 3), 2.0)))
    assert [(*k.ends(0), k.tracks) for k in railway.links] == [("1", "2", 2), ("2", "3", 1)]


@pytest.mark.parametrize(("table", "slip"), [("links", "link"), ("demand", "demands")])
def test_a_misnamed_table_is_pointed_out(tmp_path, table, slip):
    (fault,) = faults_of(mp.load, folder(tmp_path, **{table: None, slip: FILES[f"{table}.csv"]}))
    assert fault.fix == f"rename the table '{slip}' to {table}"


def test_a_table_in_another_format_is_not_passed_over(tmp_path):
    (folder(tmp_path) / "sidings.ods").touch()
    assert places(faults_of(mp.load, tmp_path)) == [("sidings.ods", None, None)]


def test_a_mistyped_example_gets_the_nearest():
    assert "'two-routes'" in faults_of(mp.load, "two-rutes")[0].fix
