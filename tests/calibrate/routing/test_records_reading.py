import pandas as pd
import pytest

from calibrate.routing.records.columns import header_role
from calibrate.routing.records.files import holds_records, open_records
from calibrate.routing.records.journeys import read_journeys
from scenarios.io.workbook_writing import as_workbook
from tests.calibrate.routing.reading import minutes
from tests.scenarios.planner import faults_of, places

HEADER = "train,date,station,time"


def journeys(tmp_path, text, **columns):
    (tmp_path / "r.csv").write_text(text, encoding="utf-8")
    return read_journeys(open_records(tmp_path / "r.csv", columns)[0], columns)


def one_train(times, header=HEADER, date="2024-03-25"):
    return "\n".join([header, *(f"7,{date},{s},{t}" for s, t in zip("ABC", times, strict=True))])


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("Train No.", "train"),
        ("Sched. Arr", "scheduled_arrival"),
        ("plannedDepartureTime", "scheduled_departure"),
        ("ATD", "departure"),
        ("minutes_late", "arrival_delay"),
        ("Departure date", "date"),
        ("arrival_platform", None),
        ("running time", None),
    ],
)
def test_usual_headers_are_known(header, role):
    assert getattr(header_role(header), "role", None) == role


@pytest.mark.parametrize(
    "times",
    [
        ("23:30", "00:10", "01:00"),
        ("23:30", "24:10", "25:00"),
        ("23:30:00", "24:10:00", "1:00:00"),
        ("11:30 PM", "12:10 AM", "1:00 a.m."),
        ("2330", "10", "0100"),
        ("23.30", "00.10", "1.00"),
        ("23:30", "0010", "01.00"),
        ("2330H", "00/10½", "0100½"),
        ("233000", "001000", "010000"),
        ("23.30.00", "00.10.00", "01.00.00"),
        ("25.03.2024 23.30", "2024-03-26 0010", "202403260100"),
        ("0.9791667", "0.0069444", "0.0416667"),
        ("2024-03-25 23:30", "2024-03-26T00:10:00", "26 Mar 2024 01:00"),
        ("2024-03-25T23:30+01:00", "2024-03-26T01:10+02:00", "2024-03-26T00:00Z"),
        ("1711409400", "1711411800", "1711414800"),
    ],
)
def test_a_journey_over_midnight_however_its_times_are_written(tmp_path, times):
    header, *rows = one_train(times).splitlines()
    assert minutes(journeys(tmp_path, "\n".join([header, *rows]))) == [("ABC", [40, 50])]
    assert minutes(journeys(tmp_path, "\n".join([header, *rows[::-1]]))) == [("ABC", [40, 50])]


@pytest.mark.parametrize("dated", ["start", "row", "stamp"])
@pytest.mark.parametrize("order", [["start", "at"], ["station", "at"]])
def test_a_nightly_train_is_not_joined_to_the_night_before(tmp_path, dated, order):
    starts = pd.Timestamp("2024-03-25 23:00") + pd.to_timedelta([0, 1475, 2890, 4385], "min")
    calls = pd.DataFrame(
        {"train": 7, "station": station, "start": start, "at": start + pd.Timedelta(minutes=after)}
        for start in starts
        for station, after in zip("ABCD", (0, 20, 90, 120), strict=True)
    ).sort_values(order)
    calls["time"] = calls["at"].dt.strftime("%F %R" if dated == "stamp" else "%R")
    calls["date"] = calls["start" if dated == "start" else "at"].dt.date
    # The last night's train sets out after midnight, so under its own date it is a day later.
    read = journeys(
        tmp_path, calls.query("start < '2024-03-29'")[HEADER.split(",")].to_csv(index=False)
    )
    assert minutes(read) == [("ABCD", [20, 70, 30])] * 3


def test_a_train_that_is_late_past_midnight_keeps_its_day(tmp_path):
    text = one_train(
        ["23:55,00:05", "00:30,00:50", "01:00,01:15"], "train,date,station,plan,actual"
    )
    calls = journeys(tmp_path, text).calls
    assert (60 * (calls.reach_h - calls.planned_reach_h)).round().tolist() == [10, 20, 15]


def test_actual_times_follow_from_delays(tmp_path):
    times = ["10:00,60", "10:30,300", "11:00,-60"]
    text = one_train(times, "train,date,station,scheduled departure,delay")
    assert places(faults_of(journeys, tmp_path, text)) == [("r.csv", 1, "delay")]
    assert minutes(journeys(tmp_path, text, delay_s="delay")) == [("ABC", [34, 24])]


def test_arrivals_and_departures_in_rows_of_their_own(tmp_path):
    events = ["A,DEPARTURE,10:00", "B,ARRIVAL,10:20", "B,DEPARTURE,10:25", "C,ARRIVAL,11:00"]
    text = "train,date,station,type,time\n" + "\n".join(f"7,25.3.24,{e}" for e in events)
    read = journeys(tmp_path, text)
    assert (minutes(read), read.dropped.counts()) == ([("ABC", [20, 35])], {})


def test_every_row_left_out_is_listed_with_its_reason(tmp_path):
    rows = {
        "7,2024-03-25,A,10:00": None,
        "7,2024-03-25,B,10:10": "superseded",
        "7,2024-03-25,C,10:40": None,
        "7,2024-03-25,D,16:00": "out_of_order",
        "7,2024-03-25,E,11:30": None,
        "7,2024-03-25,F,cancelled": "no_time",
        "7,2024-03-25,G,11:7x": "unreadable",
        "7,2024-03-25,H,12:00": None,
        "7,2024-03-25,A,10:00 ": "repeated",
        "8,2024-03-25,A,12:00": "alone",
        **{f"9,2024-03-25,{station},{13 + k}:00": None for k, station in enumerate("HGFEDCBA")},
        "7,2024-03-25,B,10:15": None,
        "Printed on Monday": "incomplete",
    }
    read = journeys(tmp_path, "\n".join(["Train times", HEADER, *rows]))
    listed = read.dropped.table().set_index("row")["reason"].to_dict()
    assert listed == {row: why for row, why in enumerate(rows.values(), start=3) if why}
    assert minutes(read) == [("ABCEH", [15, 25, 50, 30]), ("HGFEDCBA", [60] * 7)]
    assert read.rows == len(rows)


def test_a_train_with_a_name_of_its_own_may_take_days(tmp_path):
    times = ["2024-03-25 10:00", "2024-03-26 06:00", "2024-03-27 07:00"]
    rows = [f"7,{station},{time}" for station, time in zip("ABC", times, strict=True)]
    read = journeys(tmp_path, "\n".join(["train,station,time", *rows]))
    assert minutes(read) == [("ABC", [20 * 60, 25 * 60])]


def test_columns_are_mapped_in_files_of_a_folder(tmp_path):
    for day in (25, 26):
        text = one_train(["9:00", "9:30", "9:45"], "Zug,Tag,Halt,Ist", f"{day}.03.2024")
        (tmp_path / f"{day}.csv").write_text(text.replace(",", ";"), encoding="utf-16")
    (tmp_path / "stations.csv").write_text("Halt,Land\nA,CH\n")
    columns = {"train": "zug", "date": "Tag", "station": "Halt", "arrival": "Ist"}
    grids, (note,) = open_records(tmp_path, columns)
    assert minutes(read_journeys(grids, columns)) == [("ABC", [30, 15])] * 2
    assert "stations.csv" in note
    assert holds_records(str(tmp_path))
    assert not holds_records("two-routes")


CLOCK = ["9:00", "9:30", "9:45"]


@pytest.mark.parametrize(
    ("text", "columns", "place", "fix"),
    [
        (one_train(CLOCK, "zug,date,station,time"), {}, (1, None), "--column train="),
        (one_train(CLOCK, "train,tag,station,time"), {}, (None, "time"), "--column date="),
        (one_train(CLOCK, "train,date,station,planned"), {}, (1, None), "--column arrival="),
        (one_train(CLOCK), {"arrival": "tim"}, (1, "tim"), "'time'"),
        (one_train(CLOCK, date="01/02/2024"), {}, (2, "date"), "2024-03-25"),
        (one_train(CLOCK, date="1 May"), {}, (2, "date"), "2024-03-25"),
        (one_train(["545", "575", "590"]), {}, (2, "time"), "_min"),
        (one_train(["9.5", "9.75", "10.8"]), {}, (2, "time"), "_h"),
        (
            one_train(["9:00,1", "9:30,top", "9:45,1"], HEADER + ",priority"),
            {},
            (3, "priority"),
            "",
        ),
        (
            one_train(["9:00,9:01"] * 3, "train,date,station,arr,arrival"),
            {},
            (1, "arrival"),
            "which",
        ),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, text, columns, place, fix):
    (fault,) = faults_of(journeys, tmp_path, text, **columns)
    assert (fault.file, fault.row, fault.column) == ("r.csv", *place)
    assert fix in fault.fix


@pytest.mark.parametrize("name", ["book.xlsx", "book.xlsm"])
def test_a_workbook_holds_records_unless_it_has_settings(tmp_path, name):
    book, rows = tmp_path / name, pd.DataFrame([[7, 1, "A", "9:00"]], columns=HEADER.split(","))
    book.write_bytes(as_workbook({"March": rows}))
    assert holds_records(str(book))
    assert len(open_records(tmp_path, {})[0]) == 1
    for sheet in ("scenario", "Settings"):
        book.write_bytes(as_workbook({sheet: pd.DataFrame({"kind": ["routing"]})}))
        assert not holds_records(str(book))


@pytest.mark.parametrize(
    ("times", "runs_min"),
    [
        (["0730", "0810", "1000"], [40, 110]),
        (["07.30", "08.10", "10.00"], [40, 110]),
        (["7.30", "8.10", "10.00"], [48, 114]),
        (["07.50", "08.75", "10.00"], [75, 75]),
    ],
)
def test_under_a_header_in_hours_a_leading_zero_shows_a_clock_time(tmp_path, times, runs_min):
    text = one_train(times, "train,date,station,time_h")
    assert minutes(journeys(tmp_path, text)) == [("ABC", runs_min)]


def test_times_that_a_spreadsheet_took_for_decimals(tmp_path):
    times = [f"{n // 60}.{n % 60:02}".rstrip("0").rstrip(".") for n in range(420, 560, 7)]
    rows = [f"7,2024-03-25,{chr(65 + k)},{time}" for k, time in enumerate(times)]
    ((_, runs_min),) = minutes(journeys(tmp_path, "\n".join([HEADER, *rows])))
    assert runs_min == [7] * 19
