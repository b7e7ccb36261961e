import datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

import meetpass as mp
from tests.railways import timetable
from tests.scenarios.planner import build, faults_of, folder, places
from tests.scenarios.samples import save


def trains(path, times, header="departure_h"):
    rows = "".join(f"t{k},freight,W,E,{time}\n" for k, time in enumerate(times.split()))
    return mp.load(folder(path, timetable=f"train,type,origin,destination,{header}\n{rows}"))


def minutes(railway):
    return pytest.approx([60 * train.departure_h for train in railway.timetable])


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("departure_h", "0730 1745 2510 0000 8:15", [450, 1065, 1510, 0, 495]),
        ("departure_h", "07.30 17.45 8.05", [450, 1065, 485]),
        ("departure_h", "073030 174500", [450.5, 1065]),
        ("departure_hhmm", "730 1745 5", [450, 1065, 5]),
        ("Departure (hh:mm)", "17.30", [1050]),
    ],
)
def test_clock_times_as_timetables_print_them(tmp_path, header, times, expected):
    railway = trains(tmp_path, times, header)
    assert minutes(railway) == expected
    assert "is taken for the time" in railway.notes[0]


@pytest.mark.parametrize(
    ("times", "is_noted"),
    [
        ("730 745", True),
        ("7.45 17.15", True),
        ("07.50 07.75", True),
        ("7.3", False),
        ("730.0 1745.0", False),
        ("7.25 8.50", False),
        ("5 120 1730", False),
    ],
)
def test_plain_hours_stay_hours(tmp_path, times, is_noted):
    railway = trains(tmp_path, times)
    assert minutes(railway) == [60 * float(time) for time in times.split()]
    assert bool(railway.notes) == is_noted


@pytest.mark.parametrize("name", ["saved", "saved.xlsx"])
@pytest.mark.parametrize("hours", [(730, 745), (1730, 1745), (7.3, 17.45), (17.15,)])
def test_saved_hours_keep_their_meaning(tmp_path, name, hours):
    rows = timetable(*((f"t{k}", "freight", "WE", hour) for k, hour in enumerate(hours)))
    build(timetable=rows).save(tmp_path / name)
    assert minutes(mp.load(tmp_path / name, days=3)) == [60 * hour for hour in hours]


@pytest.mark.parametrize(
    ("times", "row"),
    [("1730 1745", 2), ("17.30 17.45", 2), ("0730 745", 3), ("0730 0775", 3), ("07.30 7.5", 3)],
)
def test_a_time_in_doubt_is_refused(tmp_path, times, row):
    (fault,) = faults_of(trains, tmp_path, times)
    assert places([fault]) == [("timetable.csv", row, "departure_h")]
    assert "clock time" in fault.problem


def test_one_column_tells_the_form_of_the_others_in_every_kind(tmp_path):
    save(tmp_path, "freight")
    (tmp_path / "closures.csv").write_text("link,start_mi,end_mi,start_h,end_h\nmain,1,2,0930,1415")
    shipments = "shipment,origin,destination,cars,ready_h,due_h\n007,West End,East,30,00.00,72\n"
    (tmp_path / "shipments.csv").write_text(shipments + "NA,Mill,East,20,07.30,48")
    freight = mp.load(tmp_path)
    assert (freight.closures[0].start_h, freight.closures[0].end_h) == (9.5, 14.25)
    assert [(each.ready_h, each.due_h) for each in freight.shipments] == [(0, 72), (7.5, 48)]


def test_a_change_may_be_a_clock_time(tmp_path):
    changes = {"timetable.t0.departure_h": "0730", "max_wait_h": "0130"}
    railway = mp.build(trains(tmp_path, "1.5 745.0"), **changes)
    assert (minutes(railway), railway.settings.max_wait_h) == ([450, 745 * 60], 1.5)


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize(
    ("value", "form", "hours"),
    [
        *((hours / 24, "h:mm", hours) for hours in (7.5, 24, 25.5, 1430, 1450, 1500, 9000)),
        (25.5 / 24, "[h]:mm", 25.5),
        (25.5 / 24, "m/d/yy h:mm", 25.5),
        (datetime.time(7, 30), "hhmm", 7.5),
        (730, "0000", 7.5),
        (7.3, "00.00", 7.5),
        (7.3, "General", 7.3),
    ],
)
def test_a_time_cell(tmp_path, epoch, value, form, hours):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["train", "type", "origin", "destination", "departure_h"])
    book.active.append(["t", "freight", "W", "E", value])
    book.active["E2"].number_format = form
    book.create_sheet("Remarks", 0).append(["Drawn up in May"])
    book.save(folder(tmp_path) / "timetable.xlsx")
    assert minutes(mp.load(tmp_path)) == [60 * hours]


def test_a_time_that_a_1904_workbook_wrote_as_text(tmp_path):
    text = "train,type,origin,destination,departure_h\nt,freight,W,E,1904-01-02 01:30:00"
    assert minutes(mp.load(folder(tmp_path, timetable=text))) == [1530]
