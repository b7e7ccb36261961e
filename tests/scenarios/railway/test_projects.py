import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.railway.projects import UnitCosts, built, read_projects
from tests.railways import demand, link, railway, sidings

TRAINS = demand(("freight", "WE", 4))
LINE = railway(sidings=sidings(10, 20, length_ft=2640, speed_limit_mph=15), demand=TRAINS)


def read(*spans, line=LINE, on="main", **more):
    rows = [
        {"project": f"P{number}", "link": on, "start_mi": start, "end_mi": end} | more
        for number, (start, end) in enumerate(spans)
    ]
    return read_projects(line, pd.DataFrame(rows))


def track(line):
    here = line.sidings_on(line.links[0])
    return [(s.start_mi, round(s.end_mi, 3), s.speed_limit_mph) for s in here]


@pytest.mark.parametrize(
    ("span", "kind", "millions", "after"),
    [
        ((4, 6), "new siding", 8, [(4, 6, None), (10, 10.5, 15), (20, 20.5, 15)]),
        ((10, 12), "longer siding", 5.5, [(10, 12, 15), (20, 20.5, 15)]),
        ((10.3, 12), "longer siding", 5.5, [(10, 12, 15), (20, 20.5, 15)]),
        ((19, 21), "longer siding", 6.5, [(10, 10.5, 15), (19, 21, 15)]),
        ((10.5, 20), "second track", 30.5, [(10, 10.5, 15), (10.5, 20, None), (20, 20.5, 15)]),
        ((10, 20.5), "second track", 28.5, [(10, 20.5, None)]),
    ],
)
def test_a_project_takes_in_the_sidings_that_it_overlaps(span, kind, millions, after):
    (works,), _ = read(span)
    assert (works.kind, works.cost(UnitCosts())) == (kind, millions * 1e6)
    assert track(built(LINE, [works])) == after


def test_a_cost_of_its_own_replaces_the_unit_costs():
    (works,), _ = read((4, 6), cost=123_456)
    assert works.cost(UnitCosts(1, 1)) == 123_456


def test_second_track_from_end_to_end_doubles_the_link():
    doubled = built(LINE, read((0, 30))[0])
    assert (doubled.links[0].tracks, doubled.sidings) == (2, ())


def test_a_siding_can_be_made_faster_and_nothing_else():
    projects, _ = read((10, 10.5), cost=1e5, speed_limit_mph=40)
    assert track(built(LINE, projects)) == [(10, 10.5, 40), (20, 20.5, 15)]


def test_evenly_spaced_sidings_outlast_a_project():
    line = railway(links=[link(siding_spacing_mi=10, siding_length_ft=5280)], demand=TRAINS)
    projects, _ = read((19.5, 22), (3, 5), line=line)
    assert track(built(line, projects)) == [(3, 5, None), (9.5, 10.5, None), (19.5, 22, None)]


def test_projects_that_share_track_or_a_siding_exclude_each_other():
    (west, east, gap, next_gap), _ = read((9, 10.1), (10.4, 12), (10.5, 20), (20.5, 30))
    assert west.excludes(east)
    assert east.excludes(gap)
    assert not west.excludes(gap)
    assert not gap.excludes(next_gap)


def test_kilometres_build_the_same_track():
    row = {"project": "P0", "link": "main", "start_km": 6.437376, "end_km": 9.656064}
    assert read_projects(LINE, pd.DataFrame([row])) == read((4, 6))


def test_an_extension_that_misses_its_siding_gets_a_note():
    assert "let the project overlap it" in read((10.5, 11.2))[1][0]


def test_every_fault_is_named_at_once(tmp_path):
    line = railway(links=[link(), link("twin", tracks=2)], sidings=sidings(10), demand=TRAINS)
    (tmp_path / "mine.csv").write_text(
        "project,link,start_mi,end_mi,cost\n"
        "a,mian,1,3,\nb,main,5,4,\nc,main,29,31,\nd,twin,1,3,\n"
        "e,main,10,11,\nf,main,1,3,-5\ng,main,2,2.001,\nb,main,6,8,\n"
    )
    with pytest.raises(InputError) as error:
        read_projects(line, tmp_path / "mine.csv")
    faults = error.value.faults
    columns = ["link", "end_mi", "end_mi", "link", "cost", "cost", "end_mi", "project"]
    assert [(f.file, f.row, f.column) for f in faults] == [
        ("mine.csv", row, column) for row, column in enumerate(columns, start=2)
    ]
    assert "'main'" in faults[0].fix


def test_projects_go_by_the_decimal_mark_of_their_railway(tmp_path):
    (tmp_path / "mine.csv").write_text("project;link;start_mi;end_mi;cost\na;main;4;6;1.250\n")
    line = railway(demand=TRAINS, decimal_mark="comma")
    (works,), _ = read_projects(line, tmp_path / "mine.csv")
    assert works.project.cost == 1250
