import pytest

from scenarios.io.misspellings import misspellings
from tests.railways import link
from tests.scenarios.metro.small import FILES, metro_in, noted
from tests.scenarios.planner import build


@pytest.mark.parametrize("slip", ["Juncton", "Junctoin", "Junktion", "Junctionn", "junction"])
def test_a_node_that_is_nearly_another(slip):
    ends = [("W", "Junction"), ("Junction", "E"), (slip, "Quarry")]
    (note,) = build(links=[link(f"l{k}", pair) for k, pair in enumerate(ends)]).notes
    assert f"'{slip}'" in note and "'Junction'" in note


@pytest.mark.parametrize(
    "names",
    [["Yard A", "Yard B"], ["Stop 12", "Stop 13"], ["Ash", "Asp"], ["Linden", "Minden"] * 2],
)
def test_names_that_differ_on_purpose(names):
    assert not list(misspellings([*names, names[0]], "nodes"))


def test_a_station_and_a_period_of_a_metro(tmp_path):
    demand = "origin,destination,passengers_per_hour,period\n"
    demand += "Ash,Cedar,1,peak\nCedar,Ash,1,peak\nAsh,Birch,1,paek\n"
    metro = metro_in(tmp_path, segments=FILES["segments"] + "Brich,Dale,1,2\n", demand=demand)
    assert noted(metro, "segments.csv: 'Brich' is named 1 time, and is nearly 'Birch'")
    assert noted(metro, "demand.csv: 'paek' is named 1 time, and is nearly 'peak'")
