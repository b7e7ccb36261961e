import zipfile

import openpyxl
import pandas as pd
import pytest

import meetpass as mp
from scenarios import limits
from scenarios.io.cells import numeric_columns, parse
from scenarios.io.numbers import Cell
from tests.scenarios.io.test_forms import clean
from tests.scenarios.oversized import AT_ONCE, CASES
from tests.scenarios.planner import faults_of, folder
from tests.scenarios.samples import KINDS, save

SIGNED = {"x", "y", "grade_pct"}


@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit_is_refused_with_the_limit(tmp_path, name):
    limit = getattr(limits, name.split()[0])
    read, *arguments = CASES[name](tmp_path)
    assert any(f"{limit.most:,}" in str(fault) for fault in faults_of(read, *arguments))


@pytest.mark.parametrize("name", AT_ONCE)
def test_a_replication_too_large_for_memory_loads_but_is_not_simulated(name):
    example, changes, blamed = AT_ONCE[name]
    scenario = mp.load(example, replications=1, **changes)
    # With no plan of today's, a freight scenario would first be planned.
    plan = example.with_name("planned") if scenario.kind == "freight" else None
    (fault,) = faults_of(mp.simulate, scenario, plan, workers=1)
    assert f"{getattr(limits, name).most:,}" in fault.problem
    assert str(fault).startswith(blamed)


@pytest.mark.parametrize("kind", KINDS)
def test_a_limit_holds_for_the_demand_as_scaled(tmp_path, kind):
    replications = {"routing": 700, "metro": 5, "freight": 1_500}[kind]
    save(tmp_path, kind, settings={"days": 3_650, "replications": replications})
    (tmp_path / "timetable.csv").unlink(missing_ok=True)
    for changes in ({}, {"demand": 2}):
        (fault,) = faults_of(mp.load, tmp_path, **changes)
        assert (fault.file, "all the replications" in fault.problem) == ("scenario.toml", True)
    assert mp.load(tmp_path, demand=0.5).settings.days == 3_650


def test_every_limit_has_a_case():
    stated = {name for name, limit in vars(limits).items() if isinstance(limit, limits.Limit)}
    assert stated == {name.split()[0] for name in (*CASES, *AT_ONCE)}


@pytest.mark.parametrize("kind", KINDS)
def test_no_number_may_be_nan_infinite_negative_or_absurd(kind):
    scenario = clean(kind)
    for record in (type(scenario.settings), *(table.row for table in scenario.TABLES)):
        for column in numeric_columns(record):
            for text in ("nan", "inf", "-inf", "1e11", "-1e11", *["-1"] * (column not in SIGNED)):
                _, complaints = parse(record, {column: Cell(text)})
                assert column in {c.column for c in complaints}, (record.__name__, column, text)


def test_an_infinite_cell_of_a_frame_is_refused():
    nodes = pd.DataFrame({"node": ["Mill"], "x": [float("inf")]})
    assert faults_of(mp.build, clean("routing"), nodes=nodes)[0].column == "x"


def test_formatted_cells_far_from_a_table_do_not_count(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["node", "tracks"])
    book.active.append(["W", 2])
    book.active["XFD1048576"].number_format = "0%"
    book.save(folder(tmp_path) / "nodes.xlsx")
    assert mp.load(tmp_path).nodes[0].tracks == 2


def test_a_workbook_that_understates_its_size_is_refused(tmp_path):
    openpyxl.Workbook().save(tmp_path / "blank.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "blank.xlsx") as blank,
        zipfile.ZipFile(tmp_path / "study.xlsx", "w") as archive,
    ):
        for part in blank.namelist():
            archive.writestr(part, blank.read(part))
        archive.getinfo("xl/worksheets/sheet1.xml").file_size -= 1
    assert "not a workbook" in faults_of(mp.load, tmp_path / "study.xlsx")[0].problem
