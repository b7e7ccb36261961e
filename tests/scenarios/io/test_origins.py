"""A fault in a variant or an import names what the user typed, and no table of ours."""

import pandas as pd
import pytest

import meetpass as mp
from tests.scenarios.importers.data_sets import LINTIM, lintim
from tests.scenarios.importers.feeds import Feed
from tests.scenarios.planner import faults_of, folder, places

SIDINGS = "Sidings of the line\n\nLink,Siding,Start (km),Length (m)\nmain,A,5,900\nmain,B,40,900\n"


@pytest.fixture
def base(tmp_path):
    (tmp_path / "base").mkdir()
    return folder(tmp_path / "base", sidings=SIDINGS)


def variant(base, toml="", name="variant", **tables):
    (path := base.parent / name).mkdir()
    (path / "scenario.toml").write_text(f'base = "../{base.name}"\n{toml}')
    for table, text in tables.items():
        (path / f"{table}.tsv").write_text(text)
    return path


def test_a_bad_value_is_blamed_on_its_change(base):
    (fault,) = faults_of(mp.load, variant(base, "\nlinks.main.tracks = 5"))
    assert str(fault).startswith("scenario.toml, row 3: setting links.main.tracks: 5 is out of")


def test_a_row_that_a_change_breaks_is_named_as_in_its_file(base):
    shortened = {"sidings.main>A": "remove", "links.main.length_mi": 20}
    for scenario in (base, variant(base, "days = 3")):
        faults = faults_of(mp.load, scenario, **shortened)
        assert places(faults) == [("sidings.csv", 5, "Start (km)")]
    links = pd.DataFrame({"link": ["main"], "from": "W", "to": "E", "length_mi": 20})
    assert places(faults_of(mp.build, base, links=links)) == [("sidings.csv", 5, "Start (km)")]


def test_a_row_of_a_variant_is_named_as_in_its_own_file(base):
    sidings = "LINK\tsiding\tstart_mi\tlength_ft\nmain\tC\t12\t900\nmian\tD\t15\t900\n"
    assert places(faults_of(mp.load, variant(base, sidings=sidings))) == [
        ("sidings.tsv", 3, "LINK")
    ]


def test_an_imported_demand_keeps_its_headers(tmp_path):
    (tmp_path / "od.csv").write_text("Entry,Exit,Ridership\nA,B,5\nA,C,-1\nA,Z,2\nA,B,6\n")
    faults = faults_of(Feed(tmp_path).line("ABC").metro, tmp_path / "od.csv")
    expected = [(3, "Ridership"), (4, "Exit"), (5, "Exit")]
    assert places(faults) == [("od.csv", *place) for place in expected]
    assert "the same Entry, Exit" in faults[-1].problem


def test_a_feed_and_a_data_set_are_blamed_by_their_own_files(tmp_path):
    feed = Feed(tmp_path).stop("Far", 1500).line(["A", "Far"])
    assert faults_of(feed.metro)[0].file == "feed.zip, stop_times.txt"
    edges = LINTIM["basis/Edge.giv"].replace("1500", "5000000")
    faults = faults_of(mp.import_lintim, lintim(tmp_path / "toy", edge=edges))
    assert places(faults) == [("toy, Edge.giv", None, "length")]


def test_the_notes_on_a_variants_own_table_are_kept(base):
    links = "link\tfrom\tto\tlength_mi\towner\nspur\tE\tS\t5\tus\n"
    assert mp.load(variant(base, links=links)).notes == (
        "links.tsv: the column 'owner' is ignored.",
    )
