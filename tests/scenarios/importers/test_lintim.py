import pytest

import meetpass as mp
from tests.commands import meetpass
from tests.scenarios.importers.data_sets import LINTIM, lintim
from tests.scenarios.importers.feeds import headways
from tests.scenarios.metro.small import noted, trips_of
from tests.scenarios.planner import faults_of, places

CONFIG, EDGES = LINTIM["basis/Config.cnf"], LINTIM["basis/Edge.giv"]
CONCEPT = LINTIM["line-planning/Line-Concept.lin"]


def test_a_data_set_in_its_own_units(tmp_path):
    metro = mp.import_lintim(lintim(tmp_path))
    assert (metro.name, metro.settings.train_capacity, metro.settings.dwell_s) == (
        "Toy #1",
        700,
        30,
    )
    assert (metro.length_km["Birch", "Cedar"], metro.run_min["Birch", "Ash"]) == (1.0005, 2.5)
    assert metro.patterns[2].stations == ("Dale", "Birch", "Ash")
    assert headways(metro) == {"Cedar>Birch>Ash": 10, "Birch>Dale": 15}
    assert trips_of(metro) == {("Ash", "Cedar"): 100, ("Cedar", "Ash"): 25.25, ("Dale", "Ash"): 40}
    birch = metro.station_named["Birch"]
    assert (birch.aliases, birch.transfer_min, birch.x) == (("2", "B"), 3, 150)
    assert metro.settings.fleet == sum(service.trains for service in metro.plan)


def test_the_command_writes_the_same_scenario(tmp_path):
    given, out = lintim(tmp_path / "toy"), tmp_path / "out"
    done = meetpass("import", "lintim", given / "basis", "--out", out, "--set", "fleet=9")
    assert done.exit_code == 0
    assert mp.load(out) == mp.import_lintim(given, fleet=9)
    assert "fleet" not in mp.load(out).settings.note


def test_a_directed_network_has_two_edges_and_two_lines_for_each(tmp_path):
    config = CONFIG + "ptn_is_undirected; false\n"
    edges = "1; 1; 2; 1500; 25; 30\n2; 2; 1; 1500; 35; 40\n"
    concept, od = "1; 1; 1; 12\n2; 1; 2; 12\n", "1; 2; 10\n"
    lintim(tmp_path, config=config, edge=edges, line_concept=concept, pool=None, od=od)
    metro = mp.import_lintim(tmp_path)
    assert metro.run_min == {("Ash", "Birch"): 2.5, ("Birch", "Ash"): 3.5}
    assert headways(metro) == {"Ash>Birch": 10}


def test_an_undirected_ring_runs_both_ways_round(tmp_path):
    concept = "1; 1; 1; 12\n1; 2; 2; 12\n1; 3; 4; 12\n"
    lintim(tmp_path, edge=EDGES + "4; 1; 3; 900; 30; 40\n", line_concept=concept)
    rings = {"Ash>Birch>Cedar>Ash": 10, "Ash>Cedar>Birch>Ash": 10}
    assert headways(mp.import_lintim(tmp_path)) == rings


def test_a_pool_alone_gives_patterns_and_no_plan(tmp_path):
    metro = mp.import_lintim(lintim(tmp_path, line_concept=None))
    assert (len(metro.patterns), metro.plan, metro.settings.max_headway_min) == (3, (), 120)
    assert noted(metro, "no plan for today")


def test_stops_of_one_name_stay_apart(tmp_path):
    stops = LINTIM["basis/Stop.giv"].replace("Dale", "Ash")
    names = mp.import_lintim(lintim(tmp_path, stop=stops)).station_named
    assert list(names) == ["Ash (1)", "Birch", "Cedar", "Ash (4)"]


def test_an_included_file_counts_where_it_is_included(tmp_path):
    private = lintim(tmp_path) / "basis" / "Private-Config.cnf"
    private.write_text("gen_passengers_per_vehicle; 50\n")
    assert mp.import_lintim(tmp_path).settings.train_capacity == 50
    private.write_text('include; "Config.cnf"\n')
    assert "includes itself" in faults_of(mp.import_lintim, tmp_path)[0].fix


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"edge": EDGES.replace("1500", "far")}, ("Edge.giv", 2, "length")),
        ({"edge": EDGES + "4; 4; 9; 1; 1; 1\n"}, ("Edge.giv", 5, "right_stop_id")),
        ({"edge": EDGES + "3; 1; 4; 1; 1; 1\n"}, ("Edge.giv", 5, "edge_id")),
        ({"od": "1; 3; NaN\n"}, ("OD.giv", 1, "customers")),
        ({"od": "1 3 5\n"}, ("OD.giv", 1, None)),
        ({"pool": "1; 1; 1\n1; 2; 2\n1; 3; 3\n"}, ("Pool.giv", 3, "edge_id")),
        ({"line_concept": CONCEPT.replace("1; 12", "1; 6")}, ("Line-Concept.lin", 2, "frequency")),
        ({"config": "time_units_per_minute; 0\n"}, ("Config.cnf", 1, None)),
        ({"od": None}, ("toy", None, None)),
        ({"pool": None, "line_concept": "1; 1; 1; 4\n"}, ("toy, OD.giv", None, "right_stop_id")),
    ],
)
def test_a_fault_names_its_place(tmp_path, change, place):
    assert places(faults_of(mp.import_lintim, lintim(tmp_path / "toy", **change)))[0] == place


def test_a_setting_given_in_another_unit_is_not_called_assumed(tmp_path):
    note = mp.import_lintim(lintim(tmp_path), max_headway_s=1200).settings.note
    assert "min_headway_min" in note
    assert "max_headway_min" not in note


@pytest.mark.parametrize(
    "saved",
    [
        lambda cells: "\t".join(cells),
        lambda cells: ",".join(cells),
        lambda cells: ";".join(f'" {cell}"' for cell in cells),
        lambda cells: ";".join([*cells[1:], cells[0]]),
    ],
)
def test_a_file_that_a_spreadsheet_saved(tmp_path, saved):
    edge = "\n".join(saved(line.split("; ")) for line in LINTIM["basis/Edge.giv"].splitlines())
    expected = mp.import_lintim(lintim(tmp_path))
    assert mp.import_lintim(lintim(tmp_path, edge=edge)) == expected
