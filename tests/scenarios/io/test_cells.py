import pytest

import meetpass as mp
from tests.railways import link, timetable
from tests.scenarios.planner import build, faults_of, folder, places


@pytest.mark.parametrize(
    ("delimiter", "typed", "miles"),
    [
        (",", '"1,250.5"', 1250.5),
        (",", '"1,250"', 1250),
        (",", "1.250", 1.25),
        (",", "８４．５", 84.5),
        (";", "84,5", 84.5),
        (";", "0,125", 0.125),
        (";", "1.250,5", 1250.5),
        (";", "1\xa0250,5", 1250.5),
        ("\t", "8.45e1", 84.5),
    ],
)
def test_numbers_as_people_write_them(tmp_path, delimiter, typed, miles):
    text = "link,from,to,length_mi\nmain,W,E,".replace(",", delimiter) + typed
    assert mp.load(folder(tmp_path, links=text)).links[0].length_mi == miles


@pytest.mark.parametrize(
    "typed",
    ["NaN", "inf", "-3", "0", "1e400", "1e9", "30 km", "#DIV/0!", "", "1.250", "1,250", "1:30"],
)
def test_what_is_no_length_or_could_be_two_is_refused(tmp_path, typed):
    folder(tmp_path, links=f"link;from;to;length_mi\nmain;W;E;{typed}\n")
    assert places(faults_of(mp.load, tmp_path)) == [("links.csv", 2, "length_mi")]


@pytest.mark.parametrize("typed", ["−0.5%", "(0.5)"])
def test_a_grade_may_have_another_minus_and_a_per_cent_sign(typed):
    profile = [{"link": "main", "start_mi": 1, "end_mi": 2, "grade_pct": typed}]
    assert build(profile=profile).profile[0].grade_pct == -0.5


@pytest.mark.parametrize(
    ("typed", "minutes"),
    [
        ("25:10", 1510),
        ("06:30:30", 390.5),
        ("6:30 PM", 1110),
        ("12:15 am", 15),
        ("1.5", 90),
        ("1 day, 1:10:00", 1510),
        ("1900-01-01 01:10:00", 1510),
    ],
)
def test_times(typed, minutes):
    railway = build(timetable=timetable(("A", "freight", "WE", typed)))
    assert railway.timetable[0].departure_h * 60 == pytest.approx(minutes)


def test_a_dwell_of_2_30_could_be_hours_or_minutes():
    (fault,) = faults_of(build, nodes=[{"node": "W", "dwell_min": "2:30"}])
    assert "minutes and seconds" in fault.problem
    assert build(nodes=[{"node": "W", "dwell_min": "0:02:30"}]).nodes[0].dwell_min == 2.5


def test_a_limit_is_told_in_the_unit_that_was_typed():
    (fault,) = faults_of(build, links=[link(speed_limit_kmh=900)])
    assert (fault.column, fault.fix) == ("speed_limit_kmh", "give a value of at most 643.738")
