"""Follow the README, the tutorial and the examples, as a reader would."""

import re
import runpy
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.commands import meetpass, summary

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def follow(text, shorten=()):
    """Run each block in turn. `shorten` is added to the commands that simulate."""
    names = {}
    for language, block in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            exec(block, names)
            continue
        for program, *words in (shlex.split(line, comments=True) for line in block.splitlines()):
            assert program == "meetpass"
            simulates = words[0] in ("run", "simulate", "compare")
            done = meetpass(*words, *(("--workers", 1, *shorten) if simulates else ()))
            assert done.exit_code == 0, done.output
    return names


def type_in(text, path):
    book = openpyxl.Workbook(write_only=True)
    for name, table in re.findall(r"Sheet `(\w+)`:\n\n((?:\|.*\n)+)", text):
        sheet, (header, _, *rows) = book.create_sheet(name), table.splitlines()
        for row in (header, *rows):
            cells = [cell.strip() for cell in row.strip("|").split("|")]
            sheet.append([int(cell) if cell.isdigit() else cell for cell in cells])
    book.save(path)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tutorial_ends_as_it_says():
    text = page("docs/tutorial.md")
    type_in(text, "ore.xlsx")
    names = follow(text)
    assert summary(Path("best"))["verification"]["verdict"] == "confirmed"
    assert sorted(pd.read_csv("best/plan.csv")["links"]) == ["ridge", "valley"]
    assert 0 < names["result"].summary["moved_trains"] <= 10

    type_in(text.replace("| Port | Mine | empty", "| Prot | Mine | empty"), "slip.xlsx")
    assert "'Port'" in meetpass("check", "slip.xlsx").output


def test_the_readme_reaches_its_reports():
    follow(page("README.md"), shorten=("--time-limit", 1, "--replications", 2))
    assert {file.name for file in Path().rglob("*.html")} == {"report.html", "study.html"}


def test_the_file_reference_matches_the_field_definitions():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"]()


def test_every_link_between_pages_leads_somewhere():
    for file in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page(file)):
            linked = file.parent / target if target else file
            assert linked.exists(), (file.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", page(linked).lower(), re.M)
                slugs = {re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings}
                assert anchor in slugs, (file.name, target, anchor)


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_the_first_example_finds_a_cheaper_plan():
    result = example("simulate_then_optimize")["result"]
    assert result.bound <= result.cost < result.baseline_cost


def test_the_what_if_example_finds_that_traffic_adds_delay_and_a_second_track_takes_it_away():
    _, busier, _, doubled = example("what_if_study")["study"].summary["cases"]
    assert busier["difference"] > 0 > doubled["difference_ci95"][1]


def test_the_dispatcher_example_favours_passengers_as_it_says(capsys):
    example("custom_dispatcher")
    lines = capsys.readouterr().out.splitlines()
    ahead, fcfs, mine = (float(line.split("'passenger': ")[1].split(",")[0]) for line in lines)
    assert max(ahead, mine) < fcfs


def test_the_tables_example_finds_one_way_working():
    assert sorted(example("own_tables")["result"].plan.links) == ["ridge", "valley"]
