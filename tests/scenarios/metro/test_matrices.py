import random

import openpyxl
import pandas as pd
import pytest

from scenarios.io.sources import open_source, source_from_frames
from scenarios.metro.reading import read_metro
from tests.scenarios.metro.small import metro_in, noted, trips_of
from tests.scenarios.planner import faults_of, places

TRIPS = {("Ash", "Birch"): 10, ("Ash", "Cedar"): 20, ("Birch", "Ash"): 35, ("Cedar", "Birch"): 7}
DOWN = "Ash,Birch,Cedar\nAsh,0,10,20\nBirch,35,0,0\nCedar,0,7,0\n"
ACROSS = "Ash,Birch,Cedar\nAsh,0,35,0\nBirch,10,0,7\nCedar,20,0,0\n"
CODES = "station,aliases\nAsh,07>AS\nBirch,12\nCedar,3\n"

FORMS = {
    "bare": "," + DOWN,
    "a corner that says nothing": "station," + DOWN,
    "origin in the corner": "origin," + DOWN,
    "from and to": "From \\ To," + DOWN,
    "to and from": "To/From," + ACROSS,
    "destination in the corner": "Destination," + ACROSS,
    "an arrow": "Origin →," + ACROSS,
    "labels above": "Exit stations,Entry stations->,,WEEKDAY\n," + ACROSS,
    "a label over the columns": ",,From\n," + ACROSS,
    "a title that gives the direction": '"Rows are exits, columns are entries"\n,' + ACROSS,
    "a title that does not": "Trips to work in 2024\n\n," + DOWN,
    "the corner beats the title": "Origin-Destination\nExit," + ACROSS,
    "a pivot table": "Sum of trips,origin\ndestination," + ACROSS,
    "two names from pandas": "origin," + ACROSS.replace("\n", "\ndestination,,,\n", 1),
    "no corner, from R": DOWN,
    "a margin": "\n,Title\n,,Ash,Birch,Cedar\n,Ash,,10,20\n,Birch,35,,\n,Cedar,,7,\n",
    "a label beside": ",,Ash,Birch,Cedar\nTo,Ash,,35,\n,Birch,10,,7\n,Cedar,20,,\n",
    "names on the right": "Cedar,Birch,Ash,From\n20,10,0,Ash\n0,0,35,Birch\n0,7,0,Cedar\n",
    "another order": ",Cedar,Ash,Birch\nBirch,0,35,0\nCedar,0,0,7\nAsh,20,0,10\n",
    "empty cells and dashes": ",Ash,Birch,Cedar\nAsh,x,10,20\nBirch,35,-\nCedar,,7,X\n",
    "totals": ",Ash,Birch,Cedar,Total\nAsh,,10,20,30\nBirch,35,,,35\nCedar,,7,,7\n"
    "Grand Total,35,17,20,72\n",
    "totals first, in other words": ",Gesamt,Ash,Birch,Cedar\nGesamt,72,35,17,20\nAsh,30,,10,20\n"
    "Birch,35,35,,\nCedar,7,,7,\n",
    "totals with no label": ",Ash,Birch,Cedar,\nAsh,,10,20,30\nBirch,35,,,35\nCedar,,7,,7\n"
    ",35,17,20,72\n",
    "totals that give the direction": ",Ash,Birch,Cedar,Exits\nAsh,,35,,35\nBirch,10,,7,17\n"
    "Cedar,20,,,20\n",
    "a remark below": "," + DOWN + "\nSource: gates\n",
    "a column of remarks": ",Ash,Birch,Cedar,Remarks\nAsh,,10,20,new\nBirch,35\nCedar,,7,,shut\n",
    "capitals": "," + DOWN.upper(),
    "a repeated row": "," + DOWN + "Cedar,0,7,0\n",
    "semicolons and decimal commas": ";Ash;Birch;Cedar\nAsh;0,0;10,0;20,0\nBirch;35,0;0,0;0,0\n"
    "Cedar;0,0;7,0;0,0\n",
    "tabs": ("," + DOWN).replace(",", "\t"),
    "names down and codes across": ",AS,12,3\nAsh,0,10,20\nBirch,35,0,0\nCedar,0,7,0\n",
    "codes as a spreadsheet leaves them": ",7,12.0,3\n7,0,10,20\n12,35,0,0\n3,0,7,0\n",
    "a code and a name": "code,name,Ash,Birch,Cedar\n07,Ash St,,10,20\n12,Birch St,35,,\n"
    "3,Cedar St,,7,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_matrix_gives_the_same_trips(tmp_path, form):
    assert trips_of(metro_in(tmp_path, demand=FORMS[form], stations=CODES)) == TRIPS


def test_a_loose_name_that_fits_two_stations_is_refused(tmp_path):
    aliases = "station,aliases\nAsh,01\nBirch,001\n"
    (fault,) = faults_of(metro_in, tmp_path, demand=",Cedar\n1,5\n01,6\n", stations=aliases)
    assert fault.problem == "there is no station '1'"


def test_a_matrix_need_not_be_square(tmp_path):
    metro = metro_in(tmp_path, demand=",Cedar\nAsh,5\nBirch,6\n")
    assert trips_of(metro) == {("Ash", "Cedar"): 5, ("Birch", "Cedar"): 6}


def test_the_setting_gives_the_direction_and_beats_the_labels(tmp_path):
    across = 'demand_origins = "across"'
    assert trips_of(metro_in(tmp_path, across, demand="," + ACROSS)) == TRIPS
    metro = metro_in(tmp_path, across, demand="origin," + ACROSS)
    assert trips_of(metro) == TRIPS
    assert noted(metro, "despite 'origin'")


def test_labels_that_disagree_are_refused(tmp_path):
    (fault,) = faults_of(metro_in, tmp_path, demand=",Origins\norigin," + DOWN)
    assert "demand_origins" in fault.fix


def test_a_column_of_periods(tmp_path):
    matrix = "period,origin,Ash,Cedar\npeak,Ash,,90\npeak,Cedar,30,\nlate,Ash,,9\n"
    metro = metro_in(tmp_path, demand=matrix, periods="period,hours\npeak,2\nlate,5\n")
    assert trips_of(metro, "peak") == {("Ash", "Cedar"): 90, ("Cedar", "Ash"): 30}
    assert trips_of(metro, "late") == {("Ash", "Cedar"): 9}


@pytest.mark.parametrize(
    ("matrix", "row", "column", "words"),
    [
        (",Ash,Birch\nAsh,0,many\nBirch,1,0\n", 2, "Birch", "'many' is not a finite number"),
        (",Ash,Birch\nAsh,0,1\nBirch,-4,0\n", 3, "Ash", "-4 is out of range"),
        ("Title\n,Ash,Brich\nAsh,0,1\nBirch,1,0\n", 2, "Brich", "nearest name, 'Birch'"),
        (",Ahs,Birch,Cedar\nAsh,0,1,1\nBirch,5,0,1\n", 1, "Ahs", "nearest name, 'Ash'"),
        ("from,Ash,Birch\nAsh,0,1\nBrich,1,0\n", 3, "from", "nearest name, 'Birch'"),
        (",Ash,Birch\nAsh,0,1\nBirch,1,0\nAsh,0,2\n", 4, "1", "a column called period"),
        (",Ash,Birch,Ash\nAsh,0,1,0\nBirch,1,0,2\n", 1, "Ash", "repeats column 2"),
        (",Ash,Birch\nAsh,0,1,250\nBirch,1,0\n", 2, "4", "no station above"),
        (",Ash,Birch\nAsh,0,1\nBirch,1,0\n,3,4\n", 4, "1", "names no station"),
        (";Ash;Birch\nAsh;0;1.250\nBirch;1;0\n", 2, "Birch", "thousands or decimals"),
        ("period,,Ash,Birch\npeek,Ash,0,1\npeak,Birch,1,0\n", 2, "period", "'peak'"),
    ],
)
def test_a_fault_names_its_cell_and_its_fix(tmp_path, matrix, row, column, words):
    (fault,) = faults_of(metro_in, tmp_path, demand=matrix, periods="period,hours\npeak,1\n")
    assert places([fault]) == [("demand.csv", row, column)]
    assert words in str(fault)


def test_a_station_that_no_pattern_reaches_is_an_error(tmp_path):
    patterns = "pattern,stations\nshort,Ash>Birch\n"
    (fault,) = faults_of(metro_in, tmp_path, demand="," + DOWN, patterns=patterns)
    assert (fault.row, fault.column) == (1, "Cedar")
    assert fault.problem == "no pattern reaches 'Cedar' (also in row 4)"


def test_an_unknown_station_with_no_trips_is_only_noted(tmp_path):
    metro = metro_in(tmp_path, demand=",Ash,Birch,Elm\nAsh,0,1,0\nBirch,2,0,\nElm,0,0,0\n")
    assert noted(metro, "no station or trips: 'Elm'")


def test_a_matrix_of_unknown_codes_is_still_seen_to_be_a_matrix(tmp_path):
    faults = faults_of(metro_in, tmp_path, demand=",P,Q\nP,0,1\nQ,2,0\n")
    assert [fault.problem[:23] for fault in faults] == [
        "there is no station 'P'",
        "there is no station 'Q'",
    ]


@pytest.mark.parametrize("header", ["from,to,trips", "origin,destination,trips", "a,b,c"])
def test_a_long_table_with_other_headers_is_not_taken_for_a_matrix(tmp_path, header):
    faults = faults_of(metro_in, tmp_path, demand=f"{header}\nAsh,Birch,5\nBirch,Ash,6\n")
    assert {fault.problem for fault in faults} <= {"this column is missing", "there is no header"}


def test_a_sheet_with_numbers_as_codes(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "scenario": [["kind", "metro"]],
        "segments": [["from", "to", "length_km", "run_min"], ["01", "02", 1, 2]],
        "patterns": [["pattern", "stations"], ["p", "01>02"]],
        "demand": [["Weekday"], [None, 2, 1, "Total"], [1, 5.5, None, 5.5], [2, None, 3, 3]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "metro.xlsx")
    metro = read_metro(open_source(tmp_path / "metro.xlsx"))
    assert trips_of(metro) == {("01", "02"): 5.5, ("02", "01"): 3}


@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_frames_and_files_pivoted_by_pandas(tmp_path, seed, numbered):
    """Small figures look like the numbers of the stations, and must not be taken for them."""
    draw = random.Random(seed)
    names = [n if numbered else f"S{n}" for n in range(draw.randint(2, 9))]
    rows = [(o, d, draw.randint(1, 9)) for o in names for d in names if o != d]
    long = pd.DataFrame(rows, columns=["origin", "destination", "trips"])
    down = long.pivot_table("trips", "origin", "destination").sample(frac=1, random_state=seed)
    tables = {
        "segments": pd.DataFrame({"from": names[:-1], "to": names[1:], "length_m": 9, "run_s": 9}),
        "patterns": pd.DataFrame({"pattern": ["all"], "stations": [names]}),
    }
    with_totals = long.pivot_table("trips", "destination", "origin", "sum", margins=True)
    bare = down.rename_axis(index=None, columns=None)
    forms = [down, down.T, bare, down.reset_index(), down.T.rename_axis(index=None), with_totals]
    metros = [read_metro(source_from_frames(tables | {"demand": form}, {})) for form in forms]
    texts = {name: frame.to_csv(index=False) for name, frame in metros[0].tables().items()}
    metros += [metro_in(tmp_path, **texts | {"demand": f.to_csv()}) for f in (bare, with_totals)]
    for metro in metros:
        assert trips_of(metro) == {(str(o), str(d)): trips for o, d, trips in rows}
