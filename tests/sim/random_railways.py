"""Generated railways that are as awkward as the input allows."""

import contextlib
import itertools
import random

import networkx as nx

from scenarios.faults import InputError
from scenarios.railway.rows import Route
from sim.line.policy import Hold
from sim.line.replication import replicate
from tests.railways import link, railway, timetable, train_type
from tests.sim.occupancy_checker import faults


class RandomPolicy:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.hold_share = self.random.choice([0, 0.1, 0.4, 0.9])

    def __call__(self, request):
        if self.random.random() < self.hold_share:
            return Hold(self.random.uniform(5, 60))
        return self.random.choice(request.tracks)


def random_link(rng, name, ends, tables):
    length = round(rng.choice([rng.uniform(0.3, 3), rng.uniform(5, 40), rng.uniform(5, 40)]), 2)
    tracks = 2 if rng.random() < 0.15 else 1
    tables["links"].append(
        link(name, ends, length, tracks=tracks, speed_limit_mph=rng.choice([None, 25, 50, 70]))
    )
    at = rng.choice([0, rng.uniform(0.1, 8)])
    while tracks == 1:
        feet = rng.choice([1500, 3000, 5280, 7000, 9000, 9000, 30000])
        if at + feet / 5280 > length:
            break
        limit = rng.choice([None, 15, 40])
        tables["sidings"].append(
            {
                "link": name,
                "siding": at,
                "start_mi": at,
                "length_ft": feet,
                "speed_limit_mph": limit,
            }
        )
        at += feet / 5280 + rng.choice(
            [0, rng.uniform(0.05, 1), rng.uniform(3, 12), rng.uniform(3, 12)]
        )
    at = 0
    while rng.random() < 0.7 and (end := at + rng.uniform(0.2, 5)) < length:
        # The short, steep ones can be taken at a run but not from a stand.
        steepest = 1.4 if end - at < 1.5 else 0.6
        grade, limit = rng.uniform(-steepest, steepest), rng.choice([None, None, 30])
        tables["profile"].append(
            {
                "link": name,
                "start_mi": at,
                "end_mi": end,
                "grade_pct": grade,
                "speed_limit_mph": limit,
            }
        )
        at = end + rng.choice([0, rng.uniform(0, 8)])
    while rng.random() < 0.3:
        start, hour = rng.uniform(0, length * 0.9), rng.uniform(0, 8)
        tables["closures"].append(
            {"link": name, "start_mi": start, "end_mi": rng.uniform(start + 0.01, length)}
            | {"start_h": hour, "end_h": hour + rng.uniform(0.2, 5)}
            | {"track": rng.choice([None, "main", "second"])}
        )
    return length


def random_railway(seed):
    """A railway with a timetable, a plan for it, and a policy or None."""
    rng = random.Random(seed)
    nodes = "ABCDE"[: rng.choice([2, 2, 3, 4, 5])]
    pairs = [(rng.choice(nodes[:k]), nodes[k]) for k in range(1, len(nodes))]
    pairs += [rng.sample(nodes, 2) for _ in range(rng.choice([0, 0, 1, 2]))]
    tables = {"links": [], "sidings": [], "profile": [], "closures": []}
    graph = nx.MultiGraph()
    miles = {}
    for number, ends in enumerate(pairs):
        miles[f"L{number}"] = random_link(rng, f"L{number}", ends, tables)
        graph.add_edge(*ends, key=f"L{number}")
    types = [
        train_type(
            f"t{number}",
            priority=rng.randint(1, 3),
            length_ft=rng.choice([800, 3000, 5280, 7000, 12000]),
            weight_tons=(tons := rng.choice([600, 6000, 16000])),
            power_hp=tons * rng.choice([0.8, 1.2, 2.5]),
            max_speed_mph=rng.choice([30, 50, 79]),
            cost_per_hour=rng.choice([0, 200, 1000]),
        )
        for number in range(rng.randint(1, 3))
    ]
    # A single line carries from one to four trains an hour, so this goes to three times capacity.
    count, per_hour = rng.randint(4, 30), rng.choice([0.5, 1.5, 3, 6, 12])
    trains = [
        (f"X{n}", rng.choice(types)["type"], rng.sample(nodes, 2), rng.uniform(0, count / per_hour))
        for n in range(count)
    ]
    plan = []
    for kind, (origin, destination) in sorted({(kind, tuple(ends)) for _, kind, ends, _ in trains}):
        ways = list(nx.all_simple_edge_paths(graph, origin, destination))
        for way in rng.sample(ways, min(2, len(ways))):
            links = tuple(name for _, _, name in way)
            plan.append(
                Route(
                    origin=origin, destination=destination, type=kind, trains_per_day=1, links=links
                )
            )
    tables["stops"] = [
        {"type": rng.choice(types)["type"], "link": name, "at_mi": at, "dwell_min": dwell}
        for name, length in miles.items()
        for at in (0, length, rng.uniform(0, length), rng.uniform(0, length))
        for dwell in [rng.choice([0, 2, 20])]
        if rng.random() < 0.15
    ]
    built = railway(
        **tables,
        train_types=types,
        timetable=timetable(*trains),
        nodes=[
            {
                "node": node,
                "tracks": rng.choice([None, 0, 1, 1, 2]),
                "dwell_min": rng.choice([0, 0, 10]),
            }
            for node in nodes
        ],
        signal_spacing_mi=rng.choice([0.4, 1, 2.5, 50]),
        crossover_spacing_mi=rng.choice([1, 10]),
        route_setup_s=rng.choice([0, 30]),
        running_time_variation_pct=rng.choice([0, 10]),
        incidents_per_1000_mi=rng.choice([0, 0, 20]),
        dispatcher=rng.choice(["lookahead", "lookahead", "fcfs"]),
    )
    return built, tuple(plan), RandomPolicy(seed) if rng.random() < 0.5 else None


def audit(number):
    """The faults and the records of one random railway. It is drawn again until all can climb."""
    attempts = itertools.count()
    while True:
        built, plan, policy = random_railway(f"{number}.{next(attempts)}")
        with contextlib.suppress(InputError):
            records = replicate(built, plan, (number,), policy=policy, trace=True)
            return faults(built, records.occupancy), records
