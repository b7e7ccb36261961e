"""Generated railways and running times for the routing tests. Nothing here is real data."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np

from calibrate.routing.gorman import gorman_times
from calibrate.routing.link_function import LinkFunction
from scenarios.io.sources import open_source
from scenarios.railway.model import Railway
from scenarios.railway.network import NoRoute, shortest_routes
from scenarios.railway.reading import read_railway
from scenarios.railway.rows import Bar, Flow, Link, Route, TrainType
from scenarios.railway.settings import Settings
from tests.railways import case

_MOST_PLANS = 100_000
_TYPES = (
    ("intermodal", 1, 8100, 17200, 70, "high"),
    ("unit", 3, 16445, 12900, 50, "low"),
    ("manifest", 2, 7700, 8600, 60, "medium"),
)


def example(name, **settings):
    """A bundled example with Gorman's times."""
    source = open_source(name).overridden({"running_time": "gorman"} | settings)
    railway = read_railway(source)
    return railway, gorman_times(railway)


def reference_case(name):
    """A case with reference costs. Only `two-routes` is bundled with the same link lengths."""
    if name == "two-routes":
        return example(name)[0]
    return read_railway(open_source(case(name)))


def train_types(costs_per_hour):
    return tuple(
        TrainType(
            name=name if number < len(_TYPES) else f"{name}{number}",
            priority=priority,
            length_ft=6000,
            weight_tons=tons,
            power_hp=hp,
            max_speed_mph=mph,
            cost_per_hour=cost,
            gorman_class=gorman,
        )
        for number, cost in enumerate(costs_per_hour)
        for name, priority, tons, hp, mph, gorman in [_TYPES[number % len(_TYPES)]]
    )


def link(name, length_mi=100, capacity=None):
    """`AB` joins A to B, and so does `AB2`."""
    return Link(
        name=name,
        from_node=name[0],
        to_node=name[1],
        length_mi=length_mi,
        capacity_trains_per_day=capacity,
    )


def flow(ends, trains, train_type="intermodal"):
    return Flow(origin=ends[0], destination=ends[1], type=train_type, trains_per_day=trains)


def route(ends, trains, links, train_type="intermodal"):
    return Route(**flow(ends, trains, train_type).model_dump(), links=tuple(links.split(">")))


def small(links, demand, *, plan=(), pinned=(), barred=(), **settings):
    railway = Railway(
        settings=Settings(running_time="gorman", **settings),
        links=tuple(links),
        train_types=train_types([900, 400]),
        demand=tuple(demand),
        plan=tuple(plan),
        pinned=tuple(pinned),
        barred=tuple(barred),
    )
    return railway, gorman_times(railway)


def simulated_style(railway, rng, trains=(12, 40), meet_h=(0.01, 0.06)):
    """Functions shaped like fitted ones, saturating at a number of `trains` in the given range."""
    streams = 2 * len(railway.train_types)
    direction = np.arange(streams) % 2
    opposing = direction[:, None] != direction
    mph = np.repeat([each.max_speed_mph for each in railway.train_types], 2)
    times = {}
    for each in railway.links:
        free = each.length_mi / (0.8 * mph) * rng.uniform(1, 1.15, streams)
        size = min(each.length_mi / 60, 3) / each.tracks**3
        meets = rng.uniform(*meet_h, (streams, streams))
        following = rng.uniform(0.3, 0.6, streams)
        crossing = rng.uniform(0.7, 1.4, streams) * (each.tracks == 1)
        max_load = rng.uniform(*trains) * each.tracks
        times[each.name] = LinkFunction(
            free_h=free,
            lone_delay_h=free * rng.uniform(0, 0.02, streams),
            interference_h=size * meets * np.where(opposing, 1, rng.uniform(0, 0.4, meets.shape)),
            following=following,
            crossing=crossing,
            steepness=(1 - 1 / rng.uniform(2, 5)) / max_load,
            max_load=max_load,
        )
    return times


def simple_routes(railway, trains):
    """Every route of a flow that visits no node twice, barred or not."""
    graph = nx.MultiGraph([(*each.ends(0), each.name) for each in railway.links])
    paths = nx.all_simple_edge_paths(graph, trains.origin, trains.destination)
    return [tuple(name for _, _, name in path) for path in paths]


def random_case(seed):
    """A network small enough for brute force, with a random choice of the planner's rules."""
    rng = np.random.default_rng(seed)
    nodes = "ABCDE"[: rng.integers(3, 6)]

    def two_nodes():
        return "".join(rng.choice(list(nodes), 2, replace=False))

    # A ring, so that most flows have a choice, perhaps with its last node on a branch line.
    ring = nodes[:-1] if len(nodes) > 3 and rng.random() < 0.4 else nodes
    pairs = [nodes[place - 1] + nodes[place] for place in range(1, len(nodes))] + ["A" + ring[-1]]
    pairs += [two_nodes() for _ in range(rng.integers(0, 3))]
    limited = rng.random() < 0.6
    links = tuple(
        link(f"{ends}{number}", rng.uniform(60, 100), int(rng.integers(2, 9)) if limited else None)
        for number, ends in enumerate(pairs)
    )
    types = train_types(rng.uniform(200, 9000, rng.integers(1, 4)))
    wanted = {
        (two_nodes(), types[rng.integers(len(types))].name) for _ in range(rng.integers(2, 5))
    }
    most = {1: 9, 2: 7, 3: 4, 4: 3}[len(wanted)]
    demand = tuple(flow(e, int(rng.integers(1, most + 1)), t) for e, t in sorted(wanted))
    settings = Settings(
        conflict_counts="thesis" if rng.random() < 0.4 else "geometry",
        close_unused_links=bool(rng.random() < 0.3),
        max_moved_trains=int(rng.integers(0, 4)) if rng.random() < 0.35 else None,
    )
    railway = Railway(settings=settings, links=links, train_types=types, demand=demand)
    while _count_plans(railway) > _MOST_PLANS:
        railway = replace(railway, demand=railway.demand[:-1])
    railway = _with_rules(railway, rng)
    if rng.random() < 0.5:
        return railway, simulated_style(railway, rng, trains=(2, 10), meet_h=(0.1, 1.5))
    return railway, gorman_times(railway)


def _count_plans(railway):
    return math.prod(
        math.comb(len(simple_routes(railway, each)) + each.trains_per_day - 1, each.trains_per_day)
        for each in railway.demand
    )


def _with_rules(railway, rng):
    def some_route(trains, count):
        options = simple_routes(railway, trains)
        fields = trains.model_dump() | {"trains_per_day": count}
        return Route(**fields, links=options[rng.integers(len(options))])

    if rng.random() < 0.3:
        # Today's plan may run a train more or fewer than the demand now asks for.
        plan = [
            some_route(trains, 1)
            for trains in railway.demand
            for _ in range(trains.trains_per_day + rng.choice([-1, 0, 0, 0, 1]))
        ]
        railway = replace(railway, plan=tuple(plan))
    if rng.random() < 0.3:
        trains = railway.demand[0]
        pin = some_route(trains, int(rng.integers(1, trains.trains_per_day + 1)))
        railway = replace(railway, pinned=(pin,))
    for _ in range(rng.choice([0, 0, 1, 3])):
        bar = Bar(
            link=railway.links[rng.integers(len(railway.links))].name,
            type=railway.demand[rng.integers(len(railway.demand))].type,
            direction=[None, "forward", "reverse"][rng.integers(3)],
        )
        barred = replace(railway, barred=(*railway.barred, bar))
        try:
            list(shortest_routes(barred, barred.flows))
        except NoRoute:
            continue
        if not any(bar.link in pin.links for pin in railway.pinned):
            railway = barred
    return railway
