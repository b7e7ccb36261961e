"""Several rows for a train at a station: events, second calls, corrections and repeats."""

import pandas as pd
import pytest

from calibrate.routing.records.fitting import fit_records
from tests.calibrate.routing.reading import daily, minutes, on_clocks, read, trips
from tests.scenarios.planner import faults_of

DAYS = daily("2024-05-01 23:30", 4)
LINE = on_clocks(trips("ABC", [20, 30], DAYS))
thorough = pytest.mark.thorough


def as_events(calls, header, words):
    rows = calls.melt(["train", "date", "station"], None, header, "time", ignore_index=False)
    marks = dict(zip(["arrival", "departure"], words, strict=True))
    return rows.sort_index(kind="stable").replace({header: marks})


@pytest.mark.parametrize(
    ("header", "words", "time"),
    [
        ("type", ["ARRIVAL", "DEPARTURE"], "time"),
        ("Art", ["an", "ab"], "time"),
        ("event", ["A", "D"], "departure_time"),
        pytest.param("activity", ["Ankomst", "Avgang"], "time", marks=thorough),
    ],
)
def test_a_column_of_events_is_known_by_its_cells(header, words, time):
    rows = as_events(LINE, header, words).rename(columns={"time": time})
    found = read(rows.assign(train_type="IC"))
    assert (minutes(found), found.dropped.counts()) == ([("ABC", [20, 30])] * 4, {})
    assert (found.headers["event"], found.headers["type"]) == (header, "train_type")


@pytest.mark.parametrize("ascending", [True, False])
def test_arrivals_and_departures_in_two_lists(ascending):
    rows = as_events(on_clocks(trips("CAB", [20, 30], daily("2024-05-01 08:00", 4))), "event", "AD")
    rows = rows[~(rows.station + rows.event).isin(["CA", "BD"])]
    found = read(rows.sort_values("event", ascending=ascending, kind="stable"))
    assert (minutes(found), found.dropped.counts()) == ([("CAB", [20, 30])] * 4, {})


def test_classes_and_tracks_are_not_taken_for_events():
    both = pd.concat([LINE.assign(type="A"), LINE.assign(train="8", type="D")])
    found = read(both.drop(columns="departure").assign(track=list("ADA" * 8)))
    assert "event" not in found.headers


@pytest.mark.parametrize("column", ["code", None])
def test_events_that_are_not_marked_in_known_words_are_refused(column):
    rows = as_events(LINE, "code", ["1", "2"])
    (fault,) = faults_of(read, rows if column else rows.drop(columns="code"))
    assert (fault.row, fault.column, "departure" in str(fault)) == (2, column, True)


def test_planned_times_in_rows_of_their_own_are_refused():
    (fault,) = faults_of(read, pd.concat([LINE.assign(kind="Actual"), LINE.assign(kind="Planned")]))
    assert (fault.row, fault.column) == (14, "kind")


FORMS = {
    "in order": lambda rows: rows,
    "by station": lambda rows: rows.sort_values("station"),
    "events": lambda rows: as_events(rows, "event", "AD"),
    "timetabled": lambda rows: rows.assign(sta=rows.arrival, std=rows.departure),
    "numbered": lambda rows: rows.assign(sequence=range(len(rows))).sample(frac=1, random_state=1),
}
ROUTES = {
    "CDEDF": [20, 10, 10, 25],
    "ABCBA": [20, 30, 30, 20],
    "ABCDA": [20, 30, 10, 15],
    "ABCDBA": [20, 5, 10, 15, 20],
    "ABCABCA": [20, 30, 10] * 2,
    "ABABAB": [20] * 5,
}


@pytest.mark.parametrize(
    ("route", "form"),
    [
        pytest.param(route, form, marks=() if route == "CDEDF" or form == "in order" else thorough)
        for route in ROUTES
        for form in FORMS
    ],
)
def test_a_train_may_call_twice(route, form):
    found = read(FORMS[form](on_clocks(trips(route, ROUTES[route], DAYS))))
    assert (minutes(found), found.dropped.counts()) == ([(route, ROUTES[route])] * 4, {})


def test_a_correction_replaces_the_call_that_it_is_nearest_to():
    rows = on_clocks(trips("CDEDF", ROUTES["CDEDF"], daily("2024-05-01 08:00", 4)))
    found = read(pd.concat([rows, rows.iloc[[1]].assign(arrival="08:21")]))
    assert minutes(found) == [("CDEDF", [19, 10, 10, 25])] + [("CDEDF", ROUTES["CDEDF"])] * 3
    assert found.dropped.table()[["row", "reason"]].to_numpy().tolist() == [[3, "superseded"]]


def test_trips_under_one_name_are_not_joined_by_a_run_that_was_not_made():
    out = trips("ABC", [20, 30], ["2024-05-01 08:00", "2024-05-01 09:20"])
    back = trips("CBA", [30, 20], ["2024-05-01 14:00"])
    found = read(on_clocks(pd.concat([out, back], ignore_index=True)))
    assert minutes(found) == [("ABC", [20, 30])] * 2 + [("CBA", [30, 20])]
    assert not found.dropped.counts()


def test_a_reversing_train_meets_others_and_never_itself():
    reversing = trips("CDEDF", ROUTES["CDEDF"], daily("2024-05-01 08:00", 10))
    following = trips("DE", [10], daily("2024-05-01 08:35", 10), train="8")
    fitted = fit_records(
        read(on_clocks(pd.concat([reversing, following], ignore_index=True))), None
    )
    meets = fitted.passages.groupby(["train", "from", "to"])["meets"].sum()
    assert meets[meets > 0].to_dict() == {("7", "E", "D"): 10, ("8", "D", "E"): 10}
    times = fitted.tables()["journey_times"]
    between = {"".join(sorted(row[:2])): row[2:] for row in times.iloc[:, :4].itertuples(False)}
    assert between == {
        "CD": (10, 20),
        "CE": (10, 32),
        "CF": (10, 71),
        "DE": (30, 10),
        "DF": (10, 25),
        "EF": (10, 37),
    }


def test_rows_that_differ_only_in_an_ignored_column_are_one_call_with_a_note():
    found = read(
        pd.concat([LINE.assign(unit="front", line=1), LINE[:2].assign(unit="rear", line=1)])
    )
    assert minutes(found) == [("ABC", [20, 30])] * 4
    assert "2 rows with the train and station of another, but not its 'unit'," in found.notes[0]
    assert "row 14 is with row 2" in found.notes[0]


def test_a_rare_name_that_is_nearly_a_common_one_gets_a_note():
    names = ["Ashby", "Birch", "Siding 11", "Dale"]
    rows = on_clocks(trips(names, [20, 30, 10], daily("2024-05-01 08:00", 8)))
    rows.loc[[5, 10, 15], "station"] = "Brich", "Siding 12", "Elm"
    (note,) = read(rows).notes
    assert "row 7: the station 'Brich' is named 1 time, and 'Birch' 7 times" in note
