import sys

import h5py
import numpy as np
import pandas as pd
import pytest

import meetpass as mp
from tests.commands import meetpass
from tests.scenarios.importers.data_sets import omx
from tests.scenarios.metro.small import metro_in, noted, trips_of
from tests.scenarios.planner import faults_of

TRIPS = np.array([[0, 1.125, 0], [0, 0, 0], [70, 0, 0]])
ZONES = ["Cedar", "Ash", "Birch"]
READ = {("Cedar", "Ash"): 1.125, ("Birch", "Cedar"): 70}


@pytest.fixture
def line(tmp_path):
    """A metro with no demand yet."""
    metro_in(tmp_path, 'decimal_mark = "comma"')
    (tmp_path / "demand.csv").unlink()
    return tmp_path


def test_the_lookup_that_names_the_stations_is_taken(line):
    file = omx(line / "od.omx", {"am": TRIPS.astype("f4")}, taz=[7, 8, 9], names=ZONES)
    metro = mp.import_omx(file, line)
    assert trips_of(metro) == READ
    assert noted(metro, "the lookup 'names'")
    across = mp.import_omx(file, metro, origins="across", hour_share=0.5)
    assert trips_of(across) == {(to, start): people / 2 for (start, to), people in READ.items()}


def test_zones_with_no_lookup_count_from_one_and_codes_pair_them(line):
    codes = pd.DataFrame({"zone": [1, 2, 3], "station": ZONES})
    assert trips_of(mp.import_omx(omx(line / "od.omx", {"am": TRIPS}), line, codes)) == READ


def test_a_scenario_may_keep_its_demand_as_omx(line):
    omx(line / "Demand.omx", {"am": TRIPS}, names=ZONES)
    assert trips_of(mp.load(line)) == READ


def test_the_command_with_a_scenario_and_without(line):
    file = omx(line / "od.omx", {"am": TRIPS, "pm": TRIPS.T}, names=ZONES)
    refused = meetpass("import", "omx", file, line, "--out", line / "a")
    assert (refused.exit_code, "am, pm" in refused.output) == (2, True)
    meetpass("import", "omx", file, line, "--out", line / "a", "--matrix", "AM")
    assert trips_of(mp.load(line / "a")) == READ
    meetpass("import", "omx", file, "--out", line / "b", "--matrix", "am")
    assert (line / "b" / "demand.csv").read_text() == (line / "a" / "demand.csv").read_text()


def test_the_demand_of_a_feed(feed, tmp_path):
    file = omx(tmp_path / "od.omx", {"am": TRIPS, "pm": TRIPS.T}, stops=list("CAB"))
    metro = feed.line("ABC").metro(file, sheet="pm")
    assert trips_of(metro) == {("A", "C"): 1.125, ("C", "B"): 70}


def test_the_declared_missing_value_means_no_trips(line):
    file = omx(line / "od.omx", {"am": np.where(TRIPS, TRIPS, -1)}, names=ZONES)
    assert "out of range" in faults_of(mp.import_omx, file, line)[0].problem
    with h5py.File(file, "a") as opened:
        opened["data/am"].attrs["NA"] = -1
    assert trips_of(mp.import_omx(file, line)) == READ


@pytest.mark.parametrize(
    ("trips", "zones", "words"),
    [
        (np.where(TRIPS, np.nan, 0), ZONES, "not a finite number"),
        (TRIPS[:2], ZONES, "no lookup is for its rows"),
        (TRIPS, ["Cedar", "Ahs", "Birch"], "nearest name, 'Ash'"),
        (TRIPS, ["Cedar", "Cedar", "Birch"], "two zones one name"),
        (TRIPS, ZONES[:2], "does not fit"),
    ],
)
def test_a_matrix_that_cannot_be_used(line, trips, zones, words):
    file = omx(line / "od.omx", {"am": trips}, names=zones)
    assert words in str(faults_of(mp.import_omx, file, line)[0])


def test_a_matrix_that_lies_in_another_file_is_not_fetched(line):
    with h5py.File(line / "link.omx", "w") as file:
        file["data/am"] = h5py.ExternalLink(omx(line / "od.omx", {"am": TRIPS}), "data/am")
    assert "no OMX matrix" in faults_of(mp.import_omx, line / "link.omx", line)[0].problem


def test_a_file_that_is_no_omx_and_a_missing_package(line, monkeypatch):
    assert "not an OMX file" in faults_of(mp.import_omx, line / "segments.csv", line)[0].problem
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "meetpass[omx]" in faults_of(mp.import_omx, line / "segments.csv", line)[0].fix


def with_axes(file, **axes):
    with h5py.File(file, "a") as opened:
        for name, axis in axes.items():
            opened[f"lookup/{name}"].attrs["DIM"] = axis
    return file


@pytest.mark.parametrize("lookup", [None, "side", "top", "side,top"])
def test_each_axis_has_its_own_lookup(line, lookup):
    file = omx(line / "od.omx", {"am": TRIPS[:, ::-1]}, side=ZONES, top=ZONES[::-1])
    assert trips_of(mp.import_omx(with_axes(file, side=0, top=1), line, lookup=lookup)) == READ


def test_axes_are_also_told_by_name_and_by_length(line):
    file = omx(line / "od.omx", {"am": TRIPS[:, ::-1]}, origins=ZONES, destinations=ZONES[::-1])
    assert trips_of(mp.import_omx(file, line, lookup="origins")) == READ
    file = omx(line / "od.omx", {"am": TRIPS[:, :2]}, side=ZONES, top=ZONES[:2])
    assert trips_of(mp.import_omx(file, line)) == READ


def test_a_lookup_for_the_rows_does_not_name_the_columns(line):
    file = with_axes(omx(line / "od.omx", {"am": TRIPS}, side=ZONES), side=0)
    assert "no lookup is for its columns" in faults_of(mp.import_omx, file, line)[0].problem


def test_lookups_that_are_not_in_utf8(line):
    file = omx(line / "od.omx", {"am": TRIPS}, names=ZONES)
    with h5py.File(file, "a") as opened:
        opened["lookup/town"] = np.array(
            [x.encode("latin-1") for x in ("Zürich", "Genève", "Bern")]
        )
        opened["lookup/damaged"] = np.array([b"\x81\xff", b"\x8d\xff", b"\x90\xff"])
    for lookup in (None, "names"):
        assert trips_of(mp.import_omx(file, line, lookup=lookup)) == READ
    meetpass("import", "omx", file, "--lookup", "town", "--out", line / "out")
    assert "Zürich,Genève,1.125" in (line / "out" / "demand.csv").read_text(encoding="utf-8")


def test_a_share_is_taken_before_any_limit(line, feed):
    file = omx(line / "od.omx", {"year": TRIPS * 1e7}, names=ZONES, stops=list("CAB"))
    assert trips_of(mp.import_omx(file, line, hour_share=1e-7)) == READ
    meetpass(
        "import", "omx", file, "--lookup", "names", "--hour-share", 1e-7, "--out", line / "out"
    )
    assert "Birch,Cedar,70.0" in (line / "out" / "demand.csv").read_text()
    long = pd.DataFrame({"from": ["C", "B"], "to": ["A", "C"], "trips": [1.125e7, 7e8]})
    matrix = pd.DataFrame(TRIPS * 1e7, list("CAB"), list("CAB"))
    feed.line("ABC")
    for demand in (file, long, matrix):
        metro = feed.metro(demand, hour_share=1e-7)
        assert trips_of(metro) == {("C", "A"): 1.125, ("B", "C"): 70}
        assert noted(metro, "711,250,000 trips")
