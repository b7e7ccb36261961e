import pandas as pd
import pytest

import meetpass as mp
from scenarios.shares import apportion
from tests.metros import metro
from tests.railways import demand, link, railway


@pytest.fixture
def line():
    links = [link("west", "WM", 24, siding_spacing_mi=8), link("St. east", "ME", 20)]
    flows = demand(("freight", "WE", 5), ("freight", "EW", 5))
    plan = [flows[0] | {"links": "west>St. east"}, flows[1] | {"links": "St. east>west"}]
    return railway(links=links, demand=flows, plan=plan, name="Line")


def change(scenario, key, value):
    return mp.build(scenario, **{key: value})


@pytest.mark.parametrize("value", [1.2, "1.2", "x1.2", "+20%"])
def test_demand_grows_by_a_factor_and_todays_plan_follows(line, value):
    more = mp.build(line, demand=value)
    assert [flow.trains_per_day for flow in more.demand] == [6, 6]
    assert [route.trains_per_day for route in more.plan] == [6, 6]


def test_whole_trains_are_rounded_so_that_their_total_is_right(line):
    assert sorted(flow.trains_per_day for flow in mp.build(line, demand=1.1).demand) == [5, 6]
    assert apportion(10, [1, 1, 1]) == [4, 3, 3]
    assert apportion(7, [0, 2, 5]) == [0, 2, 5]


@pytest.mark.parametrize(
    ("key", "value", "tracks"),
    [
        ("links.tracks", 2, [2, 2]),
        ("links.*.tracks", 2, [2, 2]),
        ("links.St. east.tracks", 2, [1, 2]),
        ("links.#1.tracks", "x2", [2, 1]),
        ("Links.*>M.Tracks", 2, [1, 2]),
    ],
)
def test_cells_are_told_by_names_or_number(line, key, value, tracks):
    assert [each.tracks for each in change(line, key, value).links] == tracks


def test_a_cell_can_be_given_in_another_unit_and_nothing_else_moves(line):
    longer = change(line, "links.west.length_km", 80.4672)
    assert [each.length_mi for each in longer.links] == [50, 20]
    assert not longer.metric
    assert change(longer, "links.west.length_mi", 24) == line


def test_one_of_the_evenly_spaced_sidings_can_be_changed_or_removed(line):
    def lengths(scenario):
        return [round(siding.length_ft) for siding in scenario.sidings_on(scenario.links[0])]

    assert lengths(change(line, "sidings.west>S2.length_ft", 9000)) == [5808, 9000]
    assert lengths(change(line, "sidings.west>S1", "remove")) == [5808]


def test_a_setting_can_be_scaled_and_an_unlisted_station_changed():
    line = metro(["ABC"], {"AC": 100}, fleet=10)
    other = mp.build(line, fleet="+20%", demand=0.5, **{"stations.B.walk_min": 2})
    assert (other.settings.fleet, other.trips.sum()) == (12, 50)
    assert other.station_named["B"].walk_min == 2


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("lnks.tracks", 2, "no table 'lnks'.*'links'"),
        ("links.trcks", 2, "no column 'trcks'.*'tracks'"),
        ("links.wst.tracks", 2, "no row 'wst'.*'west'"),
        ("links.west.tracks", 3, "out of range"),
        ("links.speed_limit_mph", "x2", "nothing to scale"),
        ("demand", "more", "not a factor"),
    ],
)
def test_a_bad_change_says_what_was_meant(line, key, value, complaint):
    with pytest.raises(mp.InputError, match=complaint):
        change(line, key, value)


def test_a_variant_holds_only_its_changes_and_follows_its_base(line, tmp_path):
    line.save(tmp_path / "base")
    (tmp_path / "more").mkdir()
    (tmp_path / "more/scenario.toml").write_text(
        'base = "../base"\nname = "More"\ndemand = 2\nlinks.west.tie = "concrete"\n'
    )
    siding = {"link": "west", "siding": "new", "start_mi": 2, "length_ft": 7000}
    pd.DataFrame([siding]).to_csv(tmp_path / "more/sidings.csv", index=False)
    (tmp_path / "most.toml").write_text('base = "more"\n"links.St. east.tracks" = 2\n')

    most = mp.load(tmp_path / "most.toml")
    assert [s.name for s in most.sidings_on(most.links[0])] == ["new", "S1", "S2"]
    assert (most.name, most.links[0].tie, most.links[1].tracks) == ("More", "concrete", 2)
    assert most.flows[0].trains_per_day == 10
    file = tmp_path / "base/demand.csv"
    file.write_text(file.read_text().replace(",5", ",4"))
    assert mp.load(tmp_path / "most.toml").flows[0].trains_per_day == 8


def test_a_variant_of_itself_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text('base = "a.toml"\n')
    with pytest.raises(mp.InputError, match="leads back to itself"):
        mp.load(tmp_path / "a.toml")
