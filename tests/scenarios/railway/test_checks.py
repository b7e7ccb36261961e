import pytest

from tests.railways import demand, link, sidings, timetable
from tests.scenarios.planner import build, faults_of, places


def test_all_faults_come_at_once():
    faults = faults_of(
        build,
        demand=demand(("frieght", "WE", -1), ("freight", "WW", 1)),
        sidings=sidings(5, 6, 29),
        closures=[
            {"link": "main", "start_mi": 2, "end_mi": 1, "start_h": "22:00", "end_h": "2:00"}
        ],
    )
    assert places(faults) == [
        ("table closures", 2, "end_mi"),
        ("table closures", 2, "end_h"),
        ("table demand", 2, "trains_per_day"),
        ("table demand", 2, "type"),
        ("table demand", 3, "destination"),
        ("table sidings", 3, "start_mi"),
        ("table sidings", 4, "start_mi"),
    ]


def test_an_unknown_name_is_reported_once_with_the_nearest():
    trains = timetable(*((f"T{n}", "fraight", "WE", n) for n in range(3)))
    (fault,) = faults_of(build, timetable=trains)
    assert fault.problem == "there is no train type 'fraight' (also in rows 3, 4)"
    assert fault.fix == "use the nearest name, 'freight'"


def test_a_faulty_link_does_not_make_the_network_look_cut():
    links = [link("a", "WM"), link("b", "ME", -1)]
    assert places(faults_of(build, links=links)) == [("table links", 3, "length_mi")]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"links": [link(length_mi=9000, siding_spacing_mi=0.1)]}, "90,000 sidings"),
        ({"links": [link(length_mi=900)], "signal_spacing_mi": 0.1}, "9,000 signal blocks"),
        ({"links": [link(length_mi=900, tracks=2)], "crossover_spacing_mi": 0.1}, "9,000 cross"),
        (
            {"links": [link(str(n), length_mi=400) for n in range(250)], "signal_spacing_mi": 0.1},
            "1,000,000 signal blocks in all",
        ),
    ],
)
def test_absurd_spacings_are_refused(given, words):
    (fault,) = faults_of(build, **given)
    assert words in fault.problem


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"links": [link(), link("spur", "wS")]}, "'W', 'w' are different nodes"),
        ({"links": [link(siding_length_ft=9000)]}, "no spacing, so no sidings"),
        ({"links": [link(tracks=2)], "sidings": sidings(5)}, "its sidings are ignored"),
        ({"profile": [{"link": "main", "start_mi": 0, "end_mi": 5, "grade_pct": 0.01}]}, "Write 1"),
    ],
)
def test_likely_slips_get_a_note(given, words):
    (note,) = build(**given).notes
    assert words in note
