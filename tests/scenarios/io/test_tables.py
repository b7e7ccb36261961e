import pytest

import meetpass as mp
from tests.railways import link
from tests.scenarios.planner import FILES, build, faults_of, folder

HEADER = "link,from,to,length_mi,speed_limit_mph\n"
LINKS = HEADER + "main,W,E,30,\nspur,E,S,5,\n"


@pytest.mark.parametrize(
    "text",
    [
        LINKS.encode("utf-8-sig"),
        LINKS.replace(",", "\t").encode("utf-16"),
        LINKS.replace("\n", "\r"),
        LINKS.replace(",", " , "),
        "Links, north, south, east, west, all\n\n" + LINKS.replace(",", ";"),
        "To,Length (mi),LINK,From\nE,30,main,W\n,,,\nS,5,spur,E",
        LINKS + LINKS,
    ],
)
def test_files_as_spreadsheets_save_them(tmp_path, text):
    links = mp.load(folder(tmp_path, links=text)).links
    assert [(k.name, *k.ends(0), k.length_mi) for k in links] == [
        ("main", "W", "E", 30),
        ("spur", "E", "S", 5),
    ]


@pytest.mark.parametrize("name", ["007", "NA", "nan", "臺北車站", "1.50", "Total", "a;b;c;d;e;f;g"])
def test_names_stay_as_typed(tmp_path, name):
    railway = mp.load(folder(tmp_path, links=LINKS + f"{name},{name},W,8,\n"))
    assert (railway.links[2].name, railway.links[2].from_node) == (name, name)


def test_names_that_look_the_same_are_the_same():
    railway = build(links=[link("a", ("W", "Malmo\u0308\xa0C")), link("b", ("Malmö C", "E"))])
    assert list(railway.node_named) == ["W", "Malmö C", "E"]


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        (HEADER + 'main,W,"E,30\nspur,E,S,5\n', 2, "never closed"),
        (HEADER + '"main,W,E,30\n"spur",E,S,5\n', 2, "stray quote"),
        (HEADER + "main,W,E,30,5,\nspur,E,S,5,\n", 2, "more cells than columns"),
        (LINKS + "To be continued\n", 4, "no figures"),
        (LINKS + "main,W,S,31,\n", 4, "row 2 has the same link"),
        ("main,W,E,30\n", 1, "no header"),
        (HEADER + "main,,E,30,\n", 2, "empty"),
        (LINKS + "a\0b,E,S,5,\n", 4, "NUL"),
    ],
)
def test_one_slip_is_one_fault(tmp_path, text, row, words):
    (fault,) = faults_of(mp.load, folder(tmp_path, links=text))
    assert (fault.file, fault.row) == ("links.csv", row)
    assert words in fault.problem


def test_totals_do_not_become_a_train_type(tmp_path):
    types = FILES["train_types.csv"] + "local,2,720,300,2100,60,100\n"
    folder(tmp_path, train_types=types + "Total,3,6000,8000,15000,110,600\n")
    railway = mp.load(tmp_path)
    assert list(railway.type_named) == ["freight", "local"]
    assert railway.notes == ("train_types.csv: the totals in row 4 are left out.",)


def test_a_missing_column_hides_no_other_fault():
    missing, tracks = faults_of(
        build, links=[{"link": "a", "from": "W", "to": "E", "length": 3, "tracks": 5}]
    )
    assert missing.fix == "rename 'length' to length_mi or length_km"
    assert (tracks.row, tracks.column) == (2, "tracks")


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("speed_limit", " Rename it if you meant speed_limit_mph or speed_limit_kmh."),
        ("siding_spacing", " Rename it if you meant siding_spacing_mi or siding_spacing_km."),
        ("sped_limit_kmh", " Rename it if you meant speed_limit_kmh."),
        ("owner", ""),
    ],
)
def test_an_extra_column_gets_a_note(typed, hint):
    notes = build(links=[link(**{typed: 10})]).notes
    assert notes == (f"table links: the column '{typed}' is ignored.{hint}",)


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("demand", {"origin": "W", "destination": "E", "type": "freight", "trains_per_day": 4}),
        ("sidings", {"link": "main", "siding": "A", "start_mi": 5, "length_ft": 8000}),
        ("profile", {"link": "main", "start_mi": 1, "end_mi": 2, "grade_pct": 0.5}),
        ("closures", {"link": "main", "start_mi": 1, "end_mi": 2, "start_h": 1, "end_h": 2}),
    ],
)
def test_repeated_rows_count_once(table, row):
    railway = build(**{table: [row] * 3})
    assert len(getattr(railway, table)) == 1
    assert railway.notes == (f"table {table}: 2 repeated row(s) counted once.",)
