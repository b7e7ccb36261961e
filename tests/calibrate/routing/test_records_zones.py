"""Local times. pandas makes them from known runs in UTC, and the reader must find those again."""

import pandas as pd
import pytest

from tests.calibrate.routing.reading import daily, minutes, on_clocks, read, trips
from tests.scenarios.planner import faults_of

EAST, WEST, BERLIN = "America/New_York", "America/Chicago", "Europe/Berlin"
ZONES = {"A": EAST, "B": EAST, "C": WEST, "D": WEST}
RUNS = [45, 40, 50]
thorough = pytest.mark.thorough


def both_ways(start, runs=RUNS, days=3):
    there = trips("ABCD", runs, daily(start, days))
    return pd.concat([there, trips("DCBA", runs[::-1], daily(start, days), "8")], ignore_index=True)


def truth(runs=RUNS, days=3):
    return [("ABCD", runs)] * days + [("DCBA", runs[::-1])] * days


BORDER = on_clocks(both_ways("2024-05-01 03:20"), ZONES)


@pytest.mark.parametrize(
    ("columns", "given"),
    [
        ({}, ZONES),
        ({}, {"a": "UTC-4", "b": "-04:00", "*": "CDT"}),
        ({"Zone": BORDER.station.map(ZONES)}, None),
        ({"tz": BORDER.station.map({"A": EAST, "B": EAST})}, WEST),
    ],
)
def test_zones_are_given_by_a_mapping_or_a_column(columns, given):
    assert minutes(read(BORDER.assign(**columns), given)) == truth()


@pytest.mark.parametrize("given", [None, EAST])
def test_a_clock_that_goes_back_at_a_border_is_refused(given):
    (fault,) = faults_of(read, BORDER.rename(columns={"arrival": "ATA"}), given)
    assert "go back between B and C on every journey" in fault.problem
    assert (fault.row, fault.column, "STATION=ZONE" in fault.fix) == (4, "ATA", True)


@pytest.mark.parametrize("step", [1, -1])
def test_a_border_is_found_at_midnight_and_with_the_latest_row_first(step):
    rows = on_clocks(trips("ABCD", RUNS, daily("2024-05-01 03:20", 3)), ZONES, row_dates=True)
    (fault,) = faults_of(read, rows[::step])
    assert "between B and C" in fault.problem


@pytest.mark.parametrize("form", ["%H:%M", "%Y-%m-%d %H:%M"])
def test_the_next_night_s_train_is_not_taken_for_a_border(form):
    rows = on_clocks(trips("ABCD", [10] * 3, daily("2024-05-01 23:45", 5)), "UTC", form, True)
    assert minutes(read(rows)) == [("ABCD", [10] * 3)] * 5


def test_rows_in_another_order_are_not_taken_for_a_border():
    rows = on_clocks(trips("ACBD", RUNS, daily("2024-05-01 08:00", 3)))
    assert minutes(read(rows.sort_values("station"))) == [("ACBD", RUNS)] * 3


def test_stations_listed_by_name_are_not_taken_for_a_border():
    rows = on_clocks(trips("DBCA", RUNS, daily("2024-05-01 08:00", 3)))
    assert minutes(read(rows.sort_values(["date", "station"]))) == [("DBCA", RUNS)] * 3


def test_a_border_that_the_order_of_rows_does_not_show_gets_a_note():
    slow = on_clocks(both_ways("2024-05-01 15:00", [45, 90, 50]), ZONES)
    assert "C to B takes 150 min, and the way back 30" in read(slow).notes[0]
    by_time = on_clocks(both_ways("2024-05-01 15:00"), ZONES).sort_values(["date", "arrival"])
    assert "A > C > B > D" in read(by_time).notes[0]


FORMS = {
    "service dates": {},
    "row dates": {"row_dates": True},
    "stamps": {"form": "%Y-%m-%d %H:%M"},
}
# The middle night of each is that of a change.
STARTS = [
    (BERLIN, "2024-10-26 00:00"),
    (BERLIN, "2024-03-30 00:00"),
    (dict(ZONES, D=EAST), "2024-11-02 05:30"),
    (BERLIN, "2024-10-25 23:20"),
    (BERLIN, "2024-10-26 01:10"),
    (ZONES, "2024-03-09 06:30"),
    ("Australia/Lord_Howe", "2024-04-05 14:00"),
]


@pytest.mark.parametrize(
    ("zones", "start", "form"),
    [
        pytest.param(*night, form, marks=() if place == k else thorough)
        for place, night in enumerate(STARTS)
        for k, form in enumerate(FORMS)
    ],
)
def test_a_change_of_the_clocks_takes_no_time(zones, start, form):
    found = read(on_clocks(both_ways(start), zones, **FORMS[form]), zones)
    assert (minutes(found), found.dropped.counts()) == (truth(), {})


def test_a_journey_that_began_the_day_before_the_change():
    runs = [200, 90, 50]
    rows = on_clocks(both_ways("2024-10-25 20:50", runs), BERLIN)
    assert minutes(read(rows.assign(sta=rows.arrival), BERLIN)) == truth(runs)


def test_a_time_that_could_be_either_is_left_out_and_no_run_is_made_up():
    rows = on_clocks(both_ways("2024-10-25 23:50"), BERLIN).sort_values(["station", "date"])
    found = read(rows.sample(frac=1, random_state=3), BERLIN)
    assert found.dropped.counts() == {"clock_change": 4}
    assert minutes(found) == sorted([*truth(days=2), ("AD", [139]), ("DA", [139])])


def test_with_no_zone_a_change_of_the_clocks_is_refused_or_noted():
    (fault,) = faults_of(read, on_clocks(both_ways("2024-10-26 00:00"), BERLIN))
    assert ("early on 2024-10-27" in fault.problem, "--time-zone" in fault.fix) == (True, True)
    (note,) = read(on_clocks(both_ways("2024-03-30 00:00"), BERLIN)).notes
    assert "2 runs early on 2024-03-31 took an hour more" in note


def test_a_time_with_its_own_offset_keeps_it():
    calls = both_ways("2024-10-26 00:00")
    local, unix = on_clocks(calls, BERLIN), calls.departure.map(pd.Timestamp.timestamp)
    assert minutes(read(local.assign(departure=unix), BERLIN)) == truth()


@pytest.mark.parametrize(
    ("columns", "given", "words"),
    [
        ({}, "America/Chicgo", "'America/Chicago'"),
        ({}, {"A": EAST, "B": EAST}, "no time zone is given for C, D"),
        ({}, {"Z": EAST, "*": WEST}, "no station 'Z'"),
        ({"TZ": BORDER.station}, None, "row 2, column TZ: 'A' is not a time zone"),
        ({"date": 1}, WEST, "no dates"),
    ],
)
def test_a_zone_that_cannot_be_used_is_refused(columns, given, words):
    (fault,) = faults_of(read, BORDER.assign(**columns), given)
    assert words in str(fault)
