import openpyxl
import pandas as pd
import pytest

from tests.scenarios.metro.small import noted, trips_of
from tests.scenarios.planner import faults_of, places


def saved(path, text):
    path.write_text(text)
    return path


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    for name, trips in (("Sunday OD", 5), ("Weekday OD", 500)):
        sheet = book.create_sheet(name)
        for row in (["Exit", "Entry"], [None, "A", "C"], ["A", 1, None], ["C", trips, 1]):
            sheet.append(row)
    book.save(tmp_path / "od.xlsx")
    return tmp_path / "od.xlsx"


def test_the_sheet_of_the_day_unscaled(feed, workbook):
    metro = feed.line("ABC").metro(workbook)
    assert trips_of(metro) == {("A", "C"): 500}
    assert "not scaled" in metro.settings.note
    assert noted(metro, "and not 'Sunday OD'")


def test_sheet_direction_and_share_as_asked(feed, workbook):
    metro = feed.line("ABC").metro(workbook, sheet="sunday", origins="down", hour_share=0.1)
    assert trips_of(metro) == {("C", "A"): 0.5}
    assert "'Sunday OD'" in faults_of(feed.metro, workbook, sheet="Sundy")[0].fix
    assert "0.1 for a tenth" in faults_of(feed.metro, workbook, hour_share=10)[0].fix


def test_a_long_table_in_an_operators_words(feed, tmp_path):
    text = "Date;Exit Station;Entry Station;Ridership\n2025-03-04;A;C;7\n2025-03-04;B;A;2\n"
    metro = feed.line("ABC").metro(saved(tmp_path / "od.csv", text))
    assert trips_of(metro) == {("C", "A"): 7, ("A", "B"): 2}


def test_a_matrix_in_a_frame(feed):
    matrix = pd.DataFrame([[0, 4], [6, 0]], index=["A", "C"], columns=["A", "C"])
    assert trips_of(feed.line("ABC").metro(matrix)) == {("A", "C"): 4, ("C", "A"): 6}


@pytest.mark.parametrize(
    "codes", ["code,stop_id,line\n1,A,r\n2,C,r\n9,Z,g\n", "a;1\nCedar;2\nZ;9\n"]
)
def test_codes_by_id_or_name_in_either_column(feed, tmp_path, codes):
    feed.line("ABC").edit("stops", "C,C", "C,Cedar")
    files = saved(tmp_path / "od.csv", ",1,2\n1,0,8\n"), saved(tmp_path / "codes.csv", codes)
    metro = feed.metro(*files)
    assert trips_of(metro) == {("A", "Cedar"): 8}
    assert noted(metro, "no imported station is called Z")


def test_a_code_outranks_a_stop_id_that_reads_the_same(feed, tmp_path):
    feed.stop("1", 5, called="Far").stop("2", 6, called="End").line("AB12")
    codes = pd.DataFrame({"code": [1, 2, 3], "name": ["A", "B", "Far"]})
    metro = feed.metro(saved(tmp_path / "od.csv", ",2,3\n1,8,9\n"), codes)
    assert trips_of(metro) == {("A", "B"): 8, ("A", "Far"): 9}


def test_faults_point_into_the_users_own_files(feed, tmp_path):
    od = saved(tmp_path / "od.csv", "Trips\n,A,Q\nA,0,8\n")
    (fault,) = faults_of(feed.line("ABC").metro, od)
    assert places([fault]) == [("od.csv", 2, "Q")]
    assert "table of codes" in fault.fix
    twice = saved(tmp_path / "codes.csv", "code,stop\nQ,B\nQ,C\n")
    assert places(faults_of(feed.metro, od, twice)) == [("codes.csv", 3, "1")]
    assert "no table of codes" in faults_of(feed.metro, od, saved(twice, "Q,R\n"))[0].problem


def test_a_matrix_in_other_codes_asks_for_their_table(feed):
    matrix = pd.DataFrame(1, index=list("PQRSTU"), columns=list("PQRSTU"))
    assert "6 of its names" in faults_of(feed.line("AB").metro, matrix)[-1].problem


def test_a_days_demand_taken_for_an_hours_is_pointed_out(feed):
    rows = pd.DataFrame({"from": ["A", "B", "D"], "to": ["D", "C", "A"], "trips": [900, 300, 50]})
    assert not noted(feed.line("ABCD").metro(rows), "would fill")
    assert noted(feed.metro(rows, train_capacity=100), "about 200% on B > C")


def test_generated_demand_is_marked_and_half_fills_the_trains(feed):
    metro = feed.line("ABC").line("DE", route="g").metro(train_capacity=100, note="Mine.")
    trips = metro.trips
    # On a line, a segment carries all who start before it and end after it.
    loads = [trips[: cut + 1, cut + 1 :].sum() for cut in range(4)]
    assert max(loads) == pytest.approx(6 * 100 / 2, rel=0.01)
    assert trips[metro.station_number["A"], metro.station_number["E"]] == 0
    assert metro.settings.note.startswith("Mine. ")
    assert "demand is generated" in metro.settings.note
    assert "train_capacity" not in metro.settings.note
