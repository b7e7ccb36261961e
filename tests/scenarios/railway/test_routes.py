import random
from itertools import pairwise, permutations

import networkx as nx
import pandas as pd
import pytest

import meetpass as mp
from scenarios.railway.network import baseline_plan, link_mixes, open_graph
from scenarios.railway.reading import read_plan
from tests.railways import demand, link, train_type
from tests.scenarios.planner import build, faults_of, places

# Ten miles of 3% ask 60 lb a ton, 960,000 lb in all; its 630 tons of locomotives grip 315,000.
HEAVY = {"train_types": [train_type("freight", weight_tons=16_000)]}
WITH_DETOUR = [link(), link("a", "WM", 20), link("b", "EM", 20)]


def climb(on):
    return {"link": on, "start_mi": 10, "end_mi": 20, "grade_pct": 3}


def route(trains, links):
    return demand(("freight", "WE", trains))[0] | {"links": links}


def test_a_cut_network_is_reported_once_with_both_sides():
    flows = demand(("freight", "WE", 1), ("freight", "EW", 1))
    (fault,) = faults_of(build, links=[link("a", "WM"), link("b", "mE")], demand=flows)
    assert fault.problem == (
        "the network is cut: from 'W' the links reach M, but not 'E', which is joined to m "
        "(also in row 3)"
    )
    assert fault.fix == "if 'M' and 'm' are one node, spell them alike"


def test_only_the_bar_in_the_way_is_named():
    bars = [{"link": name, "type": "freight"} for name in ("main", "spur")]
    (fault,) = faults_of(build, links=[link(), link("spur", "WS")], barred=bars)
    assert fault.problem == "the way from 'W' to 'E' is barred at link main"


def test_used_up_capacity_is_told_from_a_cut():
    railway = build(
        links=[link(capacity_trains_per_day=3)],
        train_types=[train_type("freight", gorman_class="low")],
        running_time="gorman",
    )
    violations = mp.evaluate(railway, workers=1).summary["violations"]
    assert [(v["value"], v["limit"]) for v in violations] == [(4, 3)]
    assert "main" in violations[0]["where"]


def test_a_train_too_heavy_is_told_the_link_and_milepost():
    links = [link(), link("spur", "WS")]
    (fault,) = faults_of(build, links=links, profile=[climb("main"), climb("spur")], **HEAVY)
    assert places([fault]) == [("table train_types", 2, "weight_tons")]
    assert all(word in fault.problem for word in ("freight", "'main'", "milepost 1"))


def test_a_stall_is_reported_beside_other_faults():
    faults = faults_of(build, profile=[climb("main")], nodes=[{"node": "X"}], **HEAVY)
    assert [fault.column for fault in faults] == ["node", "weight_tons"]


def test_a_train_too_heavy_goes_round_uphill_only():
    flows = demand(("freight", "WE", 4), ("freight", "EW", 4))
    railway = build(links=WITH_DETOUR, profile=[climb("main")], demand=flows, **HEAVY)
    assert [each.links for each in baseline_plan(railway)] == [("a", "b"), ("main",)]


def test_a_pin_over_such_a_grade_is_refused():
    parts = {"links": WITH_DETOUR, "profile": [climb("main")], "pinned": [route(1, "main")]}
    (fault,) = faults_of(build, **parts, **HEAVY)
    assert (fault.file, "milepost" in fault.problem) == ("table pinned", True)


def test_pinned_trains_count_once_and_the_rest_go_the_shortest_way():
    railway = build(links=WITH_DETOUR, pinned=[route(1, "a > b")] * 2)
    mixes = link_mixes(railway, baseline_plan(railway))
    assert {k: mix.tolist() for k, mix in mixes.items()} == {
        "main": [3, 0],
        "a": [1, 0],
        "b": [0, 1],
    }


@pytest.mark.parametrize("rows", [[route(4, "main")] * 2, [route(1, "main")] * 4])
def test_like_rows_of_a_plan_add_up_only_within_the_demand(rows):
    for plan in (build(plan=rows).plan, read_plan(build(), pd.DataFrame(rows))):
        assert sum(each.trains_per_day for each in plan) == 4


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (route(4, "mian"), "nearest name, 'main'"),
        (route(4, "b"), "does not touch node 'W'"),
        (route(4, "a"), "ends at node 'M'"),
        (route(4, "main>b>a"), "leads back to node 'W'"),
        (route(0, "main"), "runs no trains"),
    ],
)
def test_a_plan_that_cannot_be_followed(row, words):
    (fault,) = faults_of(read_plan, build(links=WITH_DETOUR), pd.DataFrame([row]))
    assert fault.row == 2
    assert words in str(fault)


@pytest.mark.parametrize("lengths_mi", [[10], [10, 20, 30], [10.1, 10.2, 20.3]])
def test_ties_between_shortest_routes_fall_as_in_networkx(lengths_mi):
    rng, grid = random.Random(1), nx.grid_2d_graph(4, 5)
    name = dict(zip(grid, "ABCDEFGHIJKLMNOPQRST", strict=True))
    pairs = rng.sample([name[a] + name[b] for a, b in grid.edges] * 2, 2 * len(grid.edges))
    railway = build(
        links=[link(f"L{k}", ends, rng.choice(lengths_mi)) for k, ends in enumerate(pairs)],
        barred=[{"link": f"L{k}", "type": "freight", "direction": "forward"} for k in range(12)],
        demand=demand(*(("freight", ends, 1) for ends in permutations(name.values(), 2))),
    )
    graph = open_graph(railway, "freight")
    for each in baseline_plan(railway):
        nodes = nx.dijkstra_path(graph, each.origin, each.destination)
        assert each.links == tuple(graph.edges[pair]["link"] for pair in pairwise(nodes))
