import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_file_reference_matches_the_field_definitions():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"]()


@pytest.mark.parametrize("page", ["files.md", "import.md"])
def test_links_into_the_reference_find_their_headings(page):
    headings = re.findall(r"^#+ (.*)", (ROOT / "docs" / page).read_text("utf-8"), re.MULTILINE)
    anchors = {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}
    for other in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        target = r"\]\(" if other.name == page else rf"\b{page}"
        assert {*re.findall(target + r"#([\w-]+)", other.read_text("utf-8"))} <= anchors, other.name


def test_the_dispatcher_example_favours_passengers_as_it_says(capsys):
    runpy.run_path(str(ROOT / "examples" / "custom_dispatcher.py"))
    lines = capsys.readouterr().out.splitlines()
    ahead, fcfs, mine = (float(line.split("'passenger': ")[1].split(",")[0]) for line in lines)
    assert max(ahead, mine) < fcfs


def test_the_tables_example_finds_one_way_working():
    result = runpy.run_path(str(ROOT / "examples" / "own_tables.py"))["result"]
    assert sorted(result.plan.links) == ["ridge", "valley"]
