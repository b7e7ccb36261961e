import runpy
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_file_reference_matches_the_field_definitions():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"]()


def test_the_dispatcher_example_favours_passengers_as_it_says(capsys):
    runpy.run_path(str(ROOT / "examples" / "custom_dispatcher.py"))
    lines = capsys.readouterr().out.splitlines()
    ahead, fcfs, mine = (float(line.split("'passenger': ")[1].split(",")[0]) for line in lines)
    assert max(ahead, mine) < fcfs


def test_the_tables_example_finds_one_way_working():
    result = runpy.run_path(str(ROOT / "examples" / "own_tables.py"))["result"]
    assert sorted(result.plan.links) == ["ridge", "valley"]
