import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import meetpass as mp
from meetpass.cli import app
from tests.railways import CASES
from tests.scenarios.importers.feeds import Feed

DATA = CASES.parents[1] / "data"


def published(name):
    if not (DATA / name).is_dir():
        pytest.skip(f"the published files of {name} are not beside this checkout")
    return DATA / name


def command(*words):
    return CliRunner().invoke(app, ["import", "gtfs", *map(str, words)])


@pytest.fixture
def files(tmp_path):
    (tmp_path / "od.csv").write_text(",1,2\n1,0,800\n2,300,0\n")
    (tmp_path / "codes.csv").write_text("code,stop_id\n1,A\n2,C\n")
    return Feed(tmp_path).line("ABC").write(), tmp_path / "od.csv", tmp_path / "codes.csv"


@pytest.mark.parametrize("as_flags", [False, True])
def test_the_command_writes_what_the_function_returns(files, tmp_path, as_flags):
    feed, matrix, codes = files
    given = ["--demand", matrix, "--codes", codes] if as_flags else [matrix, codes]
    choices = ["--hour-share", 0.5, "--origins", "across", "--set", "fleet=9", "--day", "friday"]
    done = command(feed, *given, *choices, "--out", tmp_path / "metro")
    assert done.exit_code == 0
    assert "Assumed: train_capacity" in done.output
    metro = mp.import_gtfs(*files, hour_share=0.5, origins="across", fleet=9, day="friday")
    assert mp.load(tmp_path / "metro") == metro
    assert (metro.settings.fleet, metro.trips[0, 2]) == (9, 150)


def test_a_folder_with_files_in_it_is_left_alone(files, tmp_path):
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert command(*files, "--out", tmp_path).exit_code == 2
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("more", "words"),
    [(["x.csv"], "one file too many"), (["--set", "day=1"], "--day"), (["--day", "sun"], "sun")],
)
def test_bad_input_writes_nothing(files, tmp_path, more, words):
    done = command(*files, *more, "--out", tmp_path / "metro")
    assert (done.exit_code, words in done.output) == (2, True)
    assert not (tmp_path / "metro").exists()


def test_bart_as_published():
    folder = published("bart")
    names = "bart.zip", "Ridership_201810.xlsx", "station_codes.csv"
    metro = mp.import_gtfs(*(folder / name for name in names))
    assert (len(metro.stations), round(metro.trips.sum())) == (48, 425_043)
    # The workbook's first column is entries at Richmond, and its second row exits at del Norte.
    cell = openpyxl.load_workbook(folder / names[1], read_only=True).worksheets[0]["B4"]
    richmond, del_norte = (metro.station_number[n] for n in ("Richmond", "El Cerrito del Norte"))
    assert metro.trips[richmond, del_norte] == cell.value
    assert {v["rule"] for v in mp.evaluate(metro, workers=1).summary["violations"]} == {"overload"}


def test_sao_paulo_as_published():
    metro = mp.import_gtfs(published("sao-paulo") / "spo_gtfs.zip")
    headways = {
        service.pattern.partition(":")[0]: metro.cycle_min(pattern) / service.trains
        for service, pattern in zip(metro.plan, metro.patterns, strict=True)
    }
    assert len(headways) == 13
    assert (headways["METRÔ L3"], headways["METRÔ L5"], headways["CPTM L13"]) == (2, 7, 20)
    assert metro.trips.all(where=~np.eye(len(metro.trips), dtype=bool)), "the lines are joined"
