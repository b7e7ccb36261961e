"""The assignment against published figures, and against a linear program."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_array

from opt.metro.checker import check_plan
from opt.metro.loading import load_network
from opt.metro.network import TransitNetwork, link_rides
from opt.metro.strategies import GeneralisedCosts, Rides, optimal_strategies
from scenarios.metro.rows import Service
from tests.opt.metro.cases import random_metro, shared


def test_spiess_and_florian_example():
    rows = pd.read_csv(shared("data/spiess-florian/segments.csv"))
    labels = pd.read_csv(shared("data/spiess-florian/labels.csv"))
    stop = {name: number for number, name in enumerate(labels["stop"])}
    courses = [[*line["from"], line["to"].iloc[-1]] for _, line in rows.groupby("line")]
    links = link_rides([[stop[name] for name in course] for course in courses])
    rides = Rides(*links, 60 / rows["headway_minutes"].to_numpy(), False)
    strategy = optimal_strategies(
        rides, GeneralisedCosts(np.array(rows["minutes"], float), np.ones(4), np.zeros(4))
    )
    assert strategy.from_platform[stop["A"], stop["B"]] == pytest.approx(27.75)
    assert strategy.from_platform[:, stop["B"]] == pytest.approx(labels["expected_minutes_to_B"])
    trips = np.zeros((4, 4))
    trips[stop["A"], stop["B"]] = 1
    assert load_network(rides, strategy, trips).riding == pytest.approx(rows["expected_share"])


@pytest.mark.parametrize(("city", "sets"), [("mandl1", "mandl6"), ("mumford3", "mumford3")])
def test_published_mean_trip_times(city, sets):
    """Shortest paths with five minutes a change and no waiting."""

    def matrix(name):
        rows = pd.read_csv(shared(f"data/mandl/{city}_{name}.txt")).to_numpy()
        values = np.zeros((nodes, nodes))
        values[rows[:, 0] - 1, rows[:, 1] - 1] = rows[:, 2]
        return values

    nodes = len(pd.read_csv(shared(f"data/mandl/{city}_nodes.txt")))
    minutes, trips = matrix("links"), matrix("demand")
    published = pd.read_csv(shared(f"data/mandl/{sets}_routesets.csv"))
    for mean, text in zip(published["f_1_ATT"], published["Routes"], strict=True):
        routes = [[int(node) for node in route.split("-")] for route in text.split("*") if route]
        tail, head, onward = link_rides(routes + [route[::-1] for route in routes])
        costs = GeneralisedCosts(
            minutes[tail, head], np.zeros(len(trips)), np.full(len(trips), 5.0)
        )
        strategy = optimal_strategies(Rides(tail, head, onward, np.ones(len(tail)), True), costs)
        assert np.average(strategy.from_platform, weights=trips) == pytest.approx(mean, abs=1e-6)


def flows_by_linear_program(rides, costs, trips):
    """Spiess and Florian's program for each destination, with a vertex at each end of each ride."""
    stations, count = len(trips), len(rides.tail)
    leaves, arrives = stations + np.arange(count), stations + count + np.arange(count)
    riding = np.zeros(count)
    for to in range(stations):
        edges = [(leaves[r], arrives[r], costs.ride[r]) for r in range(count)]
        edges += [(rides.tail[r], leaves[r], 0) for r in range(count)]
        edges += [(arrives[r], s, costs.change[s] * (s != to)) for r, s in enumerate(rides.head)]
        edges += [(arrives[r], leaves[n], 0) for r, n in enumerate(rides.onward) if n < count]
        balance = np.zeros((stations + 2 * count, len(edges) + stations))
        for k, (tail, head, _) in enumerate(edges):
            balance[tail, k], balance[head, k] = 1, -1
        boarding = np.zeros((count, len(edges) + stations))
        for r in range(count):
            boarding[r, count + r], boarding[r, len(edges) + rides.tail[r]] = 1, -rides.frequency[r]
        supply = np.append(trips[:, to], np.zeros(2 * count))
        supply[to] = -trips[:, to].sum()
        objective = [cost for *_, cost in edges] + list(30 * costs.wait)
        riding += linprog(objective, boarding, np.zeros(count), balance, supply).x[:count]
    return riding


@pytest.mark.parametrize("seed", range(10))
def test_flows_equal_those_of_a_linear_program(seed):
    """Times are drawn at random, so that no routes tie and the flows are unique."""
    rng, stations = np.random.default_rng(seed), 7
    lines = [rng.permutation(stations)[:stops].tolist() for stops in (stations, 5, 4, 3)]
    loop = rng.permutation(stations)[:4].tolist()
    courses = [*lines, *(line[::-1] for line in lines), [*loop, loop[0]]]
    frequency = np.repeat(rng.uniform(2, 15, len(courses)), [len(c) - 1 for c in courses])
    rides = Rides(*link_rides(courses), frequency, False)
    costs = GeneralisedCosts(rng.uniform(1, 6, len(frequency)), *rng.uniform(0.5, 3, (2, stations)))
    trips = rng.uniform(0, 100, (stations, stations)) * (1 - np.eye(stations))
    assert load_network(rides, optimal_strategies(rides, costs), trips).riding == pytest.approx(
        flows_by_linear_program(rides, costs, trips), abs=1e-6
    )


def graph_at(metro, times, frequency, loads):
    """A general graph, with the costs that these loads of rides, platforms and changes give."""
    settings, graph, loads = metro.settings, nx.DiGraph(), iter(loads)

    def crowding(capacity):
        ratio = max(next(loads), 0) / (capacity or np.inf)
        return 1 + settings.crowding_alpha * ratio**settings.crowding_beta

    for pattern in metro.patterns:
        trains = frequency[pattern.name]
        for way, course in enumerate(pattern.courses):
            stops = len(course) - pattern.is_loop
            for k in range(len(course) - 1):
                here, there = (pattern.name, way, k), (pattern.name, way, (k + 1) % stops)
                ride = times.ride_min[course[k], course[k + 1]]
                ride *= crowding(trains * metro.train_capacity(pattern))
                graph.add_edge(("platform", course[k]), here, weight=0, frequency=trains)
                graph.add_edge(here, ("arrived", *there), weight=ride)
                graph.add_edge(("arrived", *there), there, weight=0)
                graph.add_edge(("arrived", *there), ("door", course[k + 1]), weight=0)
    wait = {}
    for name, station in metro.station_named.items():
        factor = crowding(60 * (station.platform_capacity or 0)) * times.wait_factor[name]
        wait["platform", name] = 30 * settings.wait_weight * factor
    for name, station in metro.station_named.items():
        change = station.transfer_min * crowding(station.walkway_capacity) + settings.alight_s / 60
        graph.add_edge(("door", name), ("platform", name), weight=settings.wait_weight * change)
    return graph, wait


def least_minutes(graph, wait, origins, destination, single_paths):
    """Dijkstra, or Spiess and Florian's program: each boarding flow ≤ frequency · waiting."""
    edges, end = list(graph.edges(data=True)), ("door", destination)
    if single_paths:

        def weight(tail, _, edge):
            return wait[tail] / edge["frequency"] if "frequency" in edge else edge["weight"]

        return sum(
            people * nx.dijkstra_path_length(graph, node, end, weight)
            for node, people in origins.items()
        )
    row = {node: k for k, node in enumerate(graph)}
    column = {node: len(edges) + k for k, node in enumerate(wait)}
    balance = dok_array((len(row), len(edges) + len(wait)))
    boarding = dok_array((len(edges), len(edges) + len(wait)))
    for k, (tail, head, edge) in enumerate(edges):
        balance[row[tail], k], balance[row[head], k] = 1, -1
        if "frequency" in edge:
            boarding[k, k], boarding[k, column[tail]] = 1, -edge["frequency"]
    supply = [origins.get(node, 0) - (node == end) * sum(origins.values()) for node in graph]
    objective = [edge["weight"] for *_, edge in edges] + list(wait.values())
    return linprog(objective, boarding, np.zeros(len(edges)), balance, supply).fun


@pytest.mark.parametrize("seed", range(20))
def test_nobody_can_do_better_at_the_equilibrium(seed):
    metro, times = random_metro(seed)
    settings = metro.settings.model_copy(update={"objective": "cost"})
    part = metro.parts[0]
    metro, times = replace(part.metro, settings=settings), times[part.period]
    trains = {pattern.name: 1 + k % 3 for k, pattern in enumerate(metro.patterns)}
    frequency = {name: 60 * count / times.cycle_min[name] for name, count in trains.items()}
    equilibrium = (
        TransitNetwork.of(metro, times).assign(np.array(list(frequency.values()))).equilibrium
    )
    graph, wait = graph_at(metro, times, frequency, equilibrium.load)
    least = 0
    for name, station in metro.station_named.items():
        number = metro.station_number[name]
        arriving, leaving = metro.trips[:, number], metro.trips[number]
        origins = {
            ("platform", o): n for o, n in zip(metro.station_named, arriving, strict=True) if n
        }
        least += least_minutes(graph, wait, origins, name, settings.assignment == "paths")
        least += settings.wait_weight * settings.alight_s / 60 * arriving.sum()
        for people in (arriving.sum(), leaving.sum()):
            ratio = people / (station.walkway_capacity or np.inf)
            crowding = 1 + settings.crowding_alpha * ratio**settings.crowding_beta
            least += settings.wait_weight * station.walk_min * crowding * people
    plan = tuple(Service(pattern=name, trains=count) for name, count in trains.items())
    costing = check_plan(metro, {None: times}, plan)
    assert costing.relative_gap <= 1e-6
    assert 60 * costing.passenger_h == pytest.approx(least, rel=2e-6)
    assert costing.stops["alightings_per_hour"].sum() == pytest.approx(
        costing.journeys["passengers_per_hour"] @ (1 + costing.journeys["changes"])
    )
