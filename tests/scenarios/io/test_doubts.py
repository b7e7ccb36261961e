"""What could be read in two ways is settled by evidence or a setting, and else refused."""

import datetime

import openpyxl
import pytest

import meetpass as mp
from tests.scenarios.metro.small import metro_in, noted, trips_of
from tests.scenarios.planner import FILES, faults_of, folder, places

DEMAND = "origin,destination,passengers_per_hour\n"
SEGMENTS = "from;to;length_km;run_min\nAsh;Birch;{};2\nBirch;Cedar;2;3\n"


@pytest.mark.parametrize("table", [DEMAND + "Ash,Cedar,1_250", ",Ash,Cedar\nAsh,,1_250\nCedar,,"])
def test_the_setting_settles_a_decimal_mark(tmp_path, table):
    demand = table.replace(",", ";").replace("_", ",")
    (fault,) = faults_of(metro_in, tmp_path, demand=demand)
    assert (fault.row, "decimal_mark" in fault.fix) == (2, True)
    for mark, people in (("point", 1250), ("comma", 1.25)):
        metro = metro_in(tmp_path, f'decimal_mark = "{mark}"', demand=demand)
        assert trips_of(metro) == {("Ash", "Cedar"): people}


def test_another_table_settles_a_decimal_mark_with_a_note(tmp_path):
    demand = DEMAND.replace(",", ";") + "Ash;Cedar;1.250"
    metro = metro_in(tmp_path, segments=SEGMENTS.format("1,5"), demand=demand)
    assert trips_of(metro) == {("Ash", "Cedar"): 1250}
    assert noted(metro, "'1.250' is taken to hold thousands, going by the other tables")


def test_a_quoted_comma_marks_thousands_unless_another_table_has_decimal_commas(tmp_path):
    demand = DEMAND + 'Ash,Cedar,"1,250"'
    assert trips_of(metro_in(tmp_path, demand=demand)) == {("Ash", "Cedar"): 1250}
    segments = SEGMENTS.replace(";", ",").format('"1,5"')
    assert trips_of(metro_in(tmp_path, segments=segments, demand=demand)) == {
        ("Ash", "Cedar"): 1.25
    }


def test_a_scenario_with_decimal_commas_is_saved_so_that_it_reads_back(tmp_path):
    metro = metro_in(tmp_path, 'decimal_mark = "comma"', segments=SEGMENTS.format("1,125"))
    for name in ("saved", "saved.xlsx"):
        metro.save(tmp_path / name)
        assert mp.load(tmp_path / name).segments[0].length_km == 1.125


def test_the_setting_settles_a_short_time(tmp_path):
    segments = SEGMENTS.format(1).replace(";3\n", ";2:30\n")
    assert "durations" in faults_of(metro_in, tmp_path, segments=segments)[0].fix
    for form, minutes in (("m:ss", 2.5), ("h:mm", 150)):
        metro = metro_in(tmp_path, f'durations = "{form}"', segments=segments)
        assert metro.segments[1].run_min == minutes


def test_a_spreadsheet_takes_2_30_for_hours_so_its_cell_is_in_doubt_too(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["node", "dwell_min"])
    book.active.append(["W", datetime.time(2, 30)])
    book.active["B2"].number_format = "h:mm"
    book.save(folder(tmp_path) / "nodes.xlsx")
    assert places(faults_of(mp.load, tmp_path)) == [("nodes.xlsx, sheet Sheet", 2, "dwell_min")]
    assert mp.load(tmp_path, durations="m:ss").nodes[0].dwell_min == 2.5


@pytest.mark.parametrize(
    "totals",
    [
        "Ash,Total,130\nCedar,Total,40\nTotal,Total,170",
        "Ash Total,,130\nGrand Total,,170",
        "Total,Birch,70\nTotal,All,170",
        ",,170",
    ],
)
def test_totals_in_a_long_demand_table(tmp_path, totals):
    rows = "Ash,Cedar,100\nAsh,Birch,30\nCedar,Birch,40\n"
    metro = metro_in(tmp_path, demand=DEMAND + rows + totals)
    assert sum(trips_of(metro).values()) == 170
    assert noted(metro, "the totals in row")


def test_a_total_that_does_not_add_up_may_be_a_misspelt_station(tmp_path):
    faults = faults_of(metro_in, tmp_path, demand=DEMAND + "Ash,Cedar,100\nAsh,Total,7\n")
    assert places(faults) == [("demand.csv", 3, "destination")]


def test_a_station_called_total_keeps_its_segments_and_trips(tmp_path):
    metro = metro_in(
        tmp_path,
        segments="from,to,length_km,run_min\nAsh,Birch,1,2\nTotal,Birch,1,2\n",
        patterns="pattern,stations\nfull,Ash>Birch>Total\n",
        demand=DEMAND + "Ash,Birch,30\nAsh,Total,30\n",
    )
    assert trips_of(metro) == {("Ash", "Birch"): 30, ("Ash", "Total"): 30}


@pytest.mark.parametrize(
    ("last", "kept"),
    [
        ("Total,3,5,70,", False),
        (",3,5,70,Total", False),
        ("Total,3,4,70,", True),
        ("Total,3,5,9,", True),
    ],
)
def test_a_total_may_add_up_numbered_nodes_too(tmp_path, last, kept):
    links = "link,from,to,length_mi,remark\na,1,2,30,\nb,2,3,40,\n" + last
    demand = FILES["demand.csv"].replace("W", "1").replace("E", "3")
    railway = mp.load(folder(tmp_path, links=links, demand=demand))
    assert [link.name for link in railway.links] == ["a", "b", "Total"][: 2 + kept]


def test_a_total_of_numbered_stations_is_no_segment(tmp_path):
    metro = metro_in(
        tmp_path,
        segments="from,to,length_km,run_min\n1,2,1,2\n2,3,2,3\nTotal,5,3,5\n",
        patterns="pattern,stations\nfull,1>2>3\n",
        demand=DEMAND + "1,2,30\n1,3,40\nTotal,5,70\n",
    )
    assert list(metro.station_named) == ["1", "2", "3"]
    assert trips_of(metro) == {("1", "2"): 30, ("1", "3"): 40}


def test_a_remark_that_says_total_leaves_its_row_alone(tmp_path):
    links = "link,from,to,length_mi,remark\nmain,W,E,30,\nspur,E,S,30,total\nSource: our timetable"
    railway = mp.load(folder(tmp_path, links=links))
    assert len(railway.links) == 2
    assert "links.csv: the remarks in row 4 are left out." in railway.notes


@pytest.mark.parametrize(
    ("rows", "row"),
    [(",,,km\nmain,W,E,30", 2), ("main,W,E,30 km", 2), ("main,W,E,30\nNorth spur E S 5", 3)],
)
def test_what_is_at_odds_with_the_header_is_refused(tmp_path, rows, row):
    faults = faults_of(mp.load, folder(tmp_path, links="link,from,to,length_mi\n" + rows))
    assert [(fault.file, fault.row) for fault in faults] == [("links.csv", row)]


def test_a_plural_is_no_unit(tmp_path):
    railway = mp.load(folder(tmp_path, nodes="node,Dwells\nW,90"))
    assert railway.nodes[0].dwell_min == 0


def test_a_dash_is_an_empty_cell_only_where_that_is_allowed(tmp_path):
    links = "link,from,to,length_mi,speed_limit_mph\nmain,W,E,{},NA\n"
    assert mp.load(folder(tmp_path, links=links.format(30))).links[0].speed_limit_mph is None
    faults = faults_of(mp.load, folder(tmp_path, links=links.format("-")))
    assert places(faults) == [("links.csv", 2, "length_mi")]


def test_a_table_in_two_formats_is_pointed_out(tmp_path):
    (folder(tmp_path) / "links.txt").write_text(FILES["links.csv"].replace("30", "99"))
    railway = mp.load(tmp_path)
    assert railway.links[0].length_mi == 30
    assert railway.notes == ("links.txt is ignored, and links.csv is read.",)
