"""Names stay text, in everything that a run writes."""

import csv
import os
import shutil

import highspy
import openpyxl
import pytest

import meetpass as mp
from meetpass.report.drawing import as_svg
from tests.odd_names import CHINESE, FORMULA, HIDDEN, KINDS, MARKUP, MATHS, TITLE

pytestmark = pytest.mark.xdist_group("names")

QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
)


@pytest.fixture(scope="module", params=KINDS)
def run(request):
    scenario = KINDS[request.param]()
    return scenario, mp.run(scenario, time_limit_s=1, workers=1)


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        sandbox = os.geteuid() != 0
        yield playwright.chromium.launch(
            executable_path=program, args=QUIET, chromium_sandbox=sandbox
        )


def test_a_browser_shows_them_as_text_with_no_network_and_no_error(run, browser, tmp_path):
    run[1].report(tmp_path / "report.html")
    page, trouble, fetched = browser.new_page(offline=True), [], []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    for box in page.locator("input").all():
        box.fill(MARKUP)
        box.fill("")

    assert (trouble, fetched) == ([], [page.url])
    assert page.locator("h1").inner_text() == TITLE
    assert page.locator("img").count() == 0
    in_tables = " ".join(page.locator("td").all_text_contents())
    in_plots = " ".join(page.locator("svg text").all_text_contents())
    assert all(name in in_tables for name in (MARKUP, FORMULA, HIDDEN))
    assert all(name[:12] in in_plots for name in (MARKUP, FORMULA, CHINESE))
    assert MATHS in in_tables + in_plots


def test_plots_show_dollar_signs_and_a_name_that_begins_with_an_underscore():
    def draw(figure):
        left, right = figure.subplots(1, 2)
        left.plot([0, 1])
        left.plot([1, 0], label="_spur")
        left.legend()
        right.bar([0], [1], label="_from $1 to $2")
        figure.legend()

    svg = as_svg(draw, 2, "")
    assert (svg.count("_spur<"), svg.count("_from $1 to $2<"), svg.count("_child")) == (2, 1, 0)


@pytest.mark.parametrize("name", ["results", "results.xlsx"])
def test_a_saved_plan_reads_back_and_nothing_lands_elsewhere(run, name, tmp_path):
    scenario, result = run
    result.save(tmp_path / "a" / "b" / name, report=False)
    assert {file.parent for file in tmp_path.rglob("*.*")} <= {
        tmp_path / "a/b",
        tmp_path / "a/b/results",
    }
    again = mp.evaluate(scenario, tmp_path / "a/b" / name, result.model)
    assert again.cost == pytest.approx(result.cost)


def test_no_cell_of_a_csv_file_is_a_formula(run, tmp_path):
    run[1].save(tmp_path, report=False)
    cells = {
        cell
        for file in tmp_path.glob("*.csv")
        for row in csv.reader(file.read_text(encoding="utf-8").splitlines())
        for cell in row
    }
    assert f"'{FORMULA}" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_a_workbook_holds_them_as_text_and_numbers_as_numbers(run, tmp_path):
    result = run[1]
    result.save(tmp_path / "results.xlsx", report=False)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert book.sheetnames == ["summary", *result.tables]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {FORMULA, MARKUP, CHINESE} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert dict(book["summary"].values)["cost"] == result.cost


def test_a_scenario_comes_back_from_a_workbook(run, tmp_path):
    run[0].save(tmp_path / "scenario.xlsx")
    assert mp.load(tmp_path / "scenario.xlsx") == run[0]


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_solver_reads_the_exported_model(run, suffix, tmp_path):
    run[1].export(tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(tmp_path / f"model.{suffix}")) != highspy.HighsStatus.kError
    assert highs.getNumCol() > 0
