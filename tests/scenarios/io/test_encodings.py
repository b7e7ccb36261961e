import csv
import io
from pathlib import Path

import pytest

import meetpass as mp
from calibrate.routing.records.files import open_records
from scenarios.io.grids import read_csv
from scenarios.io.texts import read_text
from tests.scenarios.io.places import PLACES
from tests.scenarios.planner import faults_of, folder, places

DATA = Path(__file__).parents[4] / "shared" / "data"
LINKS = "link,from,to,length_mi\nmain,W,E,30\nspur,E,{},5\n"


def spur_end(path, **settings):
    return mp.load(path, **settings).links[1].to_node


@pytest.mark.parametrize("code_page", PLACES)
def test_a_code_page_is_told_from_a_few_names(tmp_path, code_page):
    text = "station\n" + "\n".join(PLACES[code_page])
    (tmp_path / "stations.csv").write_bytes(text.encode(code_page))
    assert read_text(tmp_path / "stations.csv") == text


def test_a_guess_shows_how_the_names_read_and_the_setting_overrules_it(tmp_path):
    folder(tmp_path, links=LINKS.format("Gdańsk").encode("cp1250"))
    (note,) = mp.load(tmp_path).notes
    assert f"'{spur_end(tmp_path)}'" in note
    assert "the setting encoding" in note
    assert spur_end(tmp_path, encoding="Windows-1250") == "Gdańsk"
    assert mp.load(tmp_path, encoding="cp1250").notes == ()


@pytest.mark.parametrize(("name", "code_page"), [("Gdańsk", "cp1250"), ("北投", "big5")])
def test_a_name_in_another_table_settles_the_code_page(tmp_path, name, code_page):
    folder(tmp_path, links=LINKS.format(name).encode(code_page), nodes=f"node\n{name}\n")
    assert spur_end(tmp_path) == name


def test_two_fair_readings_are_refused_with_both(tmp_path):
    (fault,) = faults_of(mp.load, folder(tmp_path, links=LINKS.format("Уфа").encode("cp1251")))
    assert "'Уфа' in cp1251" in fault.problem
    assert "encoding" in fault.fix
    assert spur_end(tmp_path, encoding="cp1251") == "Уфа"


def test_the_setting_holds_for_its_own_file_but_not_for_one_in_unicode(tmp_path):
    folder(tmp_path, links=LINKS.format("Malmö"))
    toml = 'kind = "routing"\nname = "Уфа"\nencoding = "cp1251"\n'
    (tmp_path / "scenario.toml").write_bytes(toml.encode("cp1251"))
    assert (mp.load(tmp_path).name, spur_end(tmp_path)) == ("Уфа", "Malmö")


def test_station_records_in_a_code_page_get_the_note(tmp_path):
    text = "date;train;station;arrival\n2024-03-25;1;Malmö;7:30\n"
    (tmp_path / "calls.csv").write_bytes(text.encode("cp1252"))
    (grid,), (note,) = open_records(tmp_path / "calls.csv", {})
    assert (grid.cells[1][2], "is read as cp1252" in note) == ("Malmö", True)


def test_a_file_in_two_encodings_is_refused(tmp_path):
    text = LINKS.format("Malmö").encode() + "far,E,Köln,9\n".encode("cp1252")
    assert "part of the file" in faults_of(mp.load, folder(tmp_path, links=text))[0].problem


def test_an_encoding_that_does_not_fit_names_the_row(tmp_path):
    folder(tmp_path, 'encoding = "big5"', links=LINKS.format("Malmö").encode("cp1252"))
    assert places(faults_of(mp.load, tmp_path)) == [("links.csv", 3, None)]


@pytest.mark.parametrize("name", ["klingon", "rot13", "zlib", "unicode_escape", "a\0"])
def test_what_is_no_encoding_of_files(tmp_path, name):
    assert "not an encoding" in str(faults_of(mp.load, folder(tmp_path), encoding=name)[0])


@pytest.mark.parametrize(
    ("file", "encoding", "delimiter"),
    [
        ("taipei/travelTimeAPI.csv", "cp950", ","),
        ("sweden/operational_point_se.csv", "utf-8-sig", ";"),
        ("sweden/section_of_line_se.csv", "utf-8-sig", ";"),
    ],
)
def test_published_tables(file, encoding, delimiter):
    if not (DATA / file).is_file():
        pytest.skip(f"{file} is not beside this checkout")
    text = io.StringIO((DATA / file).read_text(encoding))
    rows = [[cell.strip() for cell in row] for row in csv.reader(text, delimiter=delimiter)]
    assert read_csv(DATA / file, lambda _: False).cells == rows
