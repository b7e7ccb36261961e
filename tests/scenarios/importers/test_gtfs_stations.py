"""Which stops make one station, and so where passengers can change."""

import pandas as pd
import pytest

from tests.scenarios.importers.feeds import headways
from tests.scenarios.metro.small import noted, trips_of
from tests.scenarios.planner import faults_of

TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
WITH_A_CHANGE = pd.DataFrame({"origin": ["A"], "destination": ["N"], "passengers_per_hour": [9]})


def crossing(feed, north_km, **stop):
    """A second line, from a stop X north of B."""
    return feed.stop("X", 1, north_km, **stop).stop("N", 1, 3).line("ABC").line("XN", route="g")


def test_platforms_under_a_parent_station(feed):
    feed.stop("hub", 1, called="Hub").stop("N", 1, 3)
    for platform, north_km in (("p1", 0), ("p2", 0), ("p3", 0.7)):
        feed.stop(platform, 1, north_km, called=f"Platform {platform}", parent="hub")
    feed.one_way(["A", "p1", "C"]).one_way(["C", "p2", "A"]).line(["p3", "N"], route="g")
    metro = feed.metro(WITH_A_CHANGE)
    assert headways(metro) == {"A>Hub>C": 10, "N>Hub": 10}
    assert {"hub", "p1", "p3"} <= set(metro.station_named["Hub"].aliases)


def test_two_stops_of_one_name_with_no_parent(feed):
    metro = crossing(feed, 0.36, called="B").metro(WITH_A_CHANGE)
    assert trips_of(metro) == {("A", "N"): 9}
    assert metro.station_named["B"].transfer_min == 5  # 360 m at 1.2 m/s


def test_two_stops_of_one_name_far_apart_stay_two(feed):
    metro = crossing(feed, 2, called="B").metro()
    assert headways(metro) == {"A>B (B)>C": 10, "N>B (X)": 10}


def test_two_calls_within_one_station_are_one(feed):
    metro = feed.stop("B2", 1.05, called="B").line(["A", "B", "B2", "C"]).metro()
    assert headways(metro) == {"A>B>C": 10}


def test_stops_near_each_other_make_one_station(feed):
    metro = crossing(feed, 0.15, called="B (tram)").metro(WITH_A_CHANGE)
    assert noted(metro, "B + B (tram)")
    (fault,) = faults_of(feed.metro, WITH_A_CHANGE, walk_m=100)
    assert "--walk-m" in fault.fix


def test_neighbours_on_one_line_stay_two_however_near(feed):
    assert headways(feed.stop("X", 1.1).line("ABXC").metro()) == {"A>B>X>C": 10}


def test_a_transfer_joins_two_stops_and_times_the_walk(feed):
    crossing(feed, 0.6).files["transfers"] = TRANSFERS + "B,X,2,240\nX,B,2,120\nA,gone,2,60\n"
    assert feed.metro(WITH_A_CHANGE).station_named["B"].transfer_min == 3


def test_a_forbidden_transfer_keeps_near_stops_apart(feed):
    crossing(feed, 0.1).files["transfers"] = TRANSFERS + "B,X,3,\n"
    assert "even with changes" in faults_of(feed.metro, WITH_A_CHANGE)[0].problem


def test_fare_zones_join_and_part_nothing(feed):
    plain = crossing(feed, 0, called="B", zone="2").metro()
    feed.files["fare_rules"] = "fare_id,origin_id,destination_id\nf,1,2\n"
    assert feed.edit("stops", ",,\n", ",,1\n").metro() == plain
    assert len(plain.stations) == 4


@pytest.mark.parametrize("name", ["007", "NA", "臺北車站", "Ash, Upper"])
def test_names_stay_text(feed, name):
    assert name in feed.line("AB").edit("stops", "B,B", f'B,"{name}"').metro().station_named


def test_a_name_cannot_hold_the_sign_that_joins_names(feed):
    assert headways(feed.line("AB").edit("stops", "B,B", "B,In > Out").metro()) == {
        "A>In - Out": 10
    }
