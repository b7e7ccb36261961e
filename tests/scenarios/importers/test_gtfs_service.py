"""Days, hours, routes, patterns and times."""

import pytest

from tests.scenarios.importers.feeds import KM_PER_DEGREE, headways
from tests.scenarios.metro.small import noted
from tests.scenarios.planner import faults_of

DATES = "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def test_a_plain_line(feed):
    metro = feed.line("ABC").metro()
    assert [(s.from_station, s.to_station, s.length_km, s.run_min) for s in metro.segments] == [
        ("A", "B", 1, 2),
        ("B", "C", 1, 2),
    ]
    assert headways(metro) == {"A>B>C": 10}
    settings = metro.settings
    assert (settings.fleet, settings.dwell_s, settings.max_headway_min) == (2, 30, 10)
    assert metro.stations[2].x == pytest.approx(2 / KM_PER_DEGREE, abs=1e-6)


def test_a_headway_that_does_not_divide_the_hour(feed):
    assert headways(feed.line("ABC", range(400, 500, 7)).metro(hours="7-8")) == {"A>B>C": 7}


def test_with_no_dwells_a_ride_still_takes_the_timetables_time(feed):
    metro = feed.line("ABC", dwell_s=0).metro()
    assert metro.segments[0].run_min + metro.settings.dwell_s / 60 == pytest.approx(2, abs=1e-3)
    assert "dwell_s = 25" in metro.settings.note


def test_only_calendar_dates(feed):
    del feed.files["calendar"]
    feed.files["calendar_dates"] = DATES + "week,20250304,1\nweek,20250305,1\nfair,20250303,1\n"
    feed.line("ABC").line("ABC", range(425, 480, 10), service="fair").line("AB", service="fair")
    assert headways(feed.metro()) == {"A>B>C": 10}
    assert headways(feed.metro(day="2025-03-03")) == {"A>B>C": 10, "A>B": 10}


def test_holidays_and_weekends_are_not_typical(feed):
    feed.files["calendar"] += "end,0,0,0,0,0,1,1,20250301,20250331\n"
    feed.files["calendar_dates"] = DATES + "week,20250317,2\nend,20250317,1\n"
    feed.line("ABC").line("ABC", range(420, 480, 20), service="end")
    assert headways(feed.metro()) == {"A>B>C": 10}
    for day in ("Saturday", "20250317"):
        assert headways(feed.metro(day=day)) == {"A>B>C": 20}


def test_frequencies_replace_their_template(feed):
    feed.line("ABC", [0])
    bands = ["06:00:00,07:00:00,900", "07:00:00,09:00:00,300", "07:00:00,09:00:00,300"]
    feed.files["frequencies"] = FREQUENCIES + "".join(f"t{n},{b}\n" for n in (1, 2) for b in bands)
    assert headways(feed.metro()) == {"A>B>C": 5}
    assert headways(feed.metro(hours=(6, 7))) == {"A>B>C": 15}
    assert "no train sets out" in faults_of(feed.metro, hours="0-1")[0].problem


def test_the_default_is_the_busiest_hour_of_the_morning(feed):
    metro = (
        feed.line("ABC").line("ABC", range(480, 540, 6)).line("ABC", range(1020, 1080, 4)).metro()
    )
    assert headways(metro) == {"A>B>C": 6}
    assert "08:00-09:00" in metro.name


@pytest.mark.parametrize(
    "when", [("friday", "23:30-00:30"), ("friday", "24-25"), ("saturday", "0-1")], ids=str
)
def test_times_past_midnight(feed, when):
    feed.files["calendar"] += "end,0,0,0,0,0,1,0,20250301,20250331\n"
    metro = feed.line("ABC", range(1409, 1500, 10)).line("AB", service="end").metro
    assert headways(metro(day=when[0], hours=when[1])) == {"A>B>C": 10}


def test_a_clock_that_starts_again_at_midnight(feed):
    metro = feed.line("ABC", [1439]).edit("stop_times", ",24:", ",00:").metro()
    assert [segment.run_min for segment in metro.segments] == [2, 2]


def test_repeated_rows_and_repeated_trips_count_once(feed):
    clean = feed.line("ABC").metro()
    feed.line("ABC")
    feed.files = {name: text + text.partition("\n")[2] for name, text in feed.files.items()}
    assert feed.metro() == clean


def test_a_loop_line(feed):
    feed.stop("N", 1, 1).one_way("ABCNA", range(420, 480, 10)).one_way("CNABC", range(425, 480, 10))
    metro = feed.one_way("ANCBA").metro()
    assert headways(metro) == {"A>B>C>N>A": 5, "A>N>C>B>A": 10}
    assert [service.trains for service in metro.plan] == [2, 1]


def test_one_trip_out_and_back_is_a_line(feed):
    assert headways(feed.one_way("ABCBA").metro()) == {"A>B>C": 10}


def test_stops_with_no_times_share_their_stretch_by_distance(feed):
    feed.line("ABE", [420], dwell_s=0).edit("stop_times", "07:02:00,07:02:00", ",")
    metro = feed.metro()
    rides = [segment.run_min + metro.settings.dwell_s / 60 for segment in metro.segments]
    assert rides == pytest.approx([1, 3], abs=1e-3)


def test_an_express_runs_on_the_track_of_the_stopping_trains(feed):
    metro = feed.line("ABCD").line("AD", range(425, 480, 10)).metro()
    assert headways(metro) == {"A>B>C>D": 5}
    assert [segment.run_min for segment in metro.segments] == [2, 2, 2]
    assert noted(metro, "skip stations on 1 stretch (A > D)")


def test_an_express_beside_a_train_that_skips_stations_too(feed):
    metro = feed.line("AE").line("ACE").line("ABC").metro()
    assert len(metro.segments) == 3
    assert headways(metro) == {"A>B>C>E": 10 / 2, "A>B>C": 10}


def test_a_direct_line_with_its_own_platforms_keeps_its_own_track(feed):
    feed.stop("A2", 0, called="A").stop("C2", 2, called="C")
    metro = feed.line("ABC").line(["A2", "C2"], route="g").metro()
    assert headways(metro) == {"A>B>C": 10, "A>C": 10}


def test_a_short_cut_is_not_an_express(feed):
    assert headways(feed.stop("N", 1, 2).line("ANC").line("AC").metro()) == {"A>N>C": 10, "A>C": 10}


def test_directions_that_differ_keep_their_train_km(feed):
    feed.stop("N", 1, 0.5).one_way("ABCD", range(420, 480, 5)).one_way("DCNA", range(420, 480, 5))
    metro = feed.metro()
    assert headways(metro) == {"A>B>C>D": 10, "D>C>N>A": 10}
    assert noted(metro, "mean of their two directions")


def test_each_direction_has_its_own_running_time(feed):
    feed.one_way("AB", [420]).one_way("BA", [430]).edit("stop_times", "07:12:", "07:13:")
    (segment,) = feed.metro().segments
    assert segment.reverse_run_min - segment.run_min == pytest.approx(1)


def test_what_runs_at_other_hours_is_a_pattern_with_no_trains(feed):
    metro = feed.line("ABC").line("BC", [900]).line("CD", [900]).metro()
    assert [pattern.stations for pattern in metro.patterns] == [("A", "B", "C"), ("B", "C")]
    assert headways(metro) == {"A>B>C": 10}
    assert noted(metro, "calls there: D")


def test_a_rare_branch_still_gets_a_train(feed):
    metro = feed.line("ABC").one_way("CD", [430]).metro()
    assert [service.trains for service in metro.plan] == [2, 1]
    assert noted(metro, "too seldom")


def test_modes_and_routes(feed):
    feed.line("AB").line("BC", route="g").line("CD", route="b").edit("routes", "n,1", "n,900")
    assert headways(feed.metro()) == {"A>B": 10, "B>C": 10}
    assert headways(feed.metro(routes="red, b")) == {"A>B": 10, "C>D": 10}
    metro = feed.metro(modes=["Tram", 3])
    assert [metro.train_capacity(pattern) for pattern in metro.patterns] == [80, 250]


def test_lengths_follow_the_shape(feed):
    corners = [(-1, 0), (0, 0), (0, 0.5), (1, 0.5), (1, 0), (3, 0)]
    rows = [f"r,{x / KM_PER_DEGREE},{y / KM_PER_DEGREE},{n}\n" for n, (x, y) in enumerate(corners)]
    header = "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\n"
    feed.files["shapes"] = header + "".join(reversed(rows))
    assert [segment.length_km for segment in feed.line("ABC").metro().segments] == [2, 1]


@pytest.mark.parametrize("per_km", [1, 1000, 1 / 1.609344, 3280.84])
def test_distances_travelled_in_any_unit(feed, per_km):
    feed.one_way("AB", [420]).edit("stop_times", "sequence", "sequence,shape_dist_traveled")
    feed.edit("stop_times", "A,0", "A,0,0").edit("stop_times", "B,5", f"B,5,{1.1 * per_km}")
    assert feed.metro().segments[0].length_km == 1.1


def test_a_stop_that_trains_only_pass_is_no_station(feed):
    feed.line("ABC").edit("stop_times", "sequence", "sequence,pickup_type,drop_off_type")
    assert headways(feed.edit("stop_times", "B,5", "B,5,1,1").metro()) == {"A>C": 10}
