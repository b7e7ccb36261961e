"""Feeds as they are published, and feeds that cannot be used."""

import zipfile

import pytest

from meetpass import import_gtfs
from tests.scenarios.metro.small import noted
from tests.scenarios.planner import faults_of


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_untidy_files_in_a_folder_inside_the_zip(feed, encoding):
    clean = feed.line("ABC").metro()
    for name, text in feed.files.items():
        header, *rows = text.replace(",", " , ").splitlines()
        feed.files[name] = "\r\n".join([header.upper(), *reversed(rows), "", ""])
    assert import_gtfs(feed.write("gtfs/", encoding)) == clean


def test_an_unzipped_feed(feed, tmp_path):
    zipped = feed.line("ABC").metro()
    with zipfile.ZipFile(feed.path) as archive:
        archive.extractall(tmp_path / "feed")
    assert import_gtfs(tmp_path / "feed").tables()["plan"].equals(zipped.tables()["plan"])


@pytest.mark.parametrize(
    ("name", "old", "new", "row", "column"),
    [
        ("stop_times", "07:02:00", "7h02", 3, "arrival_time"),
        ("stop_times", "07:04:30", "06:04:30", 4, "arrival_time"),
        ("stop_times", "07:00:00,07:00:00", ",", 2, "arrival_time"),
        ("stop_times", "B,5", "Z,5", 3, "stop_id"),
        ("stop_times", "B,5", "B,0", 3, "stop_sequence"),
        ("stop_times", "stop_sequence", "order", 1, "stop_sequence"),
        ("stops", "A,A,0.0", "A,A,west", 2, "stop_lon"),
        ("stops", "A,A,0.0,0.0", "A,A,0.0,121.5", 2, "stop_lat"),
        ("stops", "B,B", "A,B", 3, "stop_id"),
        ("calendar", "20250331", "31/03/2025", 2, "end_date"),
        ("calendar", "week,1", "week,yes", 2, "monday"),
        ("routes", "Red,1", "Red,metro", 2, "route_type"),
        ("trips", "t1,r\n", "t1,r\nr,WEEK,t2,r\n", 3, "service_id"),
    ],
)
def test_a_fault_names_its_file_row_and_column(feed, name, old, new, row, column):
    (fault,) = faults_of(feed.one_way("ABC", [420]).edit(name, old, new).metro)
    assert (fault.file, fault.row, fault.column) == (f"feed.zip, {name}.txt", row, column)


@pytest.mark.parametrize("name", ["stops", "stop_times", "calendar"])
def test_a_missing_file_is_named(feed, name):
    del feed.line("AB").files[name]
    assert f"has no {name}.txt" in faults_of(feed.metro)[0].problem


@pytest.mark.parametrize("name", ["stops", "routes", "trips", "stop_times", "calendar"])
def test_an_empty_file_is_refused(feed, name):
    feed.line("AB").files[name] = ""
    assert faults_of(feed.metro)


def test_trips_that_cannot_run_are_pointed_out(feed):
    metro = feed.line("AB", [420]).one_way("BC", [420], service="old").one_way("A", [420]).metro()
    assert noted(metro, "in no calendar: 1 trip (t3)")
    assert noted(metro, "fewer than two stop times: 1 trip (t4)")


@pytest.mark.parametrize("seconds", ['"1,200"', "1.200"])
def test_a_headway_with_a_thousands_mark_is_not_misread(feed, seconds):
    feed.files["frequencies"] = f"trip_id,start_time,end_time,headway_secs\nt1,7:00,8:00,{seconds}"
    assert faults_of(feed.line("AB", [0]).metro)[0].column == "headway_secs"


def test_a_service_on_the_last_day_there_is(feed):
    feed.line("AB").edit("calendar", "20250301,20250331", "99991231,99991231")
    assert feed.metro().plan


def test_a_feed_in_a_code_page(feed):
    metro = import_gtfs(feed.line("AB").edit("stops", "B,B", "B,Bräu").write(encoding="cp1252"))
    assert "Bräu" in metro.station_named
    assert noted(metro, "stops.txt is not in UTF-8, and is read as cp1252")


def test_files_that_are_no_feed(feed, tmp_path):
    whole = feed.line("AB").write().read_bytes()
    feed.path.write_bytes(whole.replace(b"Red", b"Rod"))
    assert "cannot be read" in faults_of(import_gtfs, feed.path)[0].problem
    feed.path.write_bytes(whole[:200])
    assert "not a whole zip" in faults_of(import_gtfs, feed.path)[0].problem
    assert "cannot be read" in faults_of(import_gtfs, tmp_path / "none.zip")[0].problem


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"day": "2025-04-01"}, "lasts from 2025-03-03 to 2025-03-31"),
        ({"day": "sunday"}, "no train runs on sunday"),
        ({"day": "03/04/2025"}, "is not a day"),
        ({"hours": "2-3"}, "such as 07:00-08:00"),
        ({"hours": "morning"}, "such as 7-9"),
        ({"modes": "ferry"}, "its modes: metro, bus"),
        ({"modes": "zeppelin"}, "use tram, metro"),
        ({"modes": "bus"}, "no day on which these routes run"),
        ({"routes": "Gren"}, "nearest name, 'Green'"),
        ({"walk_m": -1}, "out of range"),
        ({"hour_share": 0.1}, "no demand"),
        ({"flet": 3}, "nearest name, fleet"),
    ],
    ids=str,
)
def test_a_choice_that_cannot_be_met_says_what_can(feed, choice, words):
    (fault,) = faults_of(feed.line("AB").metro, **choice)
    assert words in str(fault)


@pytest.mark.parametrize("above", ["sep=,\n", "Stops of the Red line\n\nExported,in May\n"])
def test_lines_above_a_header(feed, above):
    expected = feed.line("ABC").metro()
    assert feed.edit("stops", "stop_id,", above + "stop_id,").metro() == expected
