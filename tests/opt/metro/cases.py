"""Random metros, and the reference cases."""

from dataclasses import replace
from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from calibrate.metro.times import MetroTimes, own_times
from opt.metro.parameters import DEFAULT_PARAMETERS
from scenarios.io.sources import example_path, open_source
from scenarios.metro.reading import read_metro
from scenarios.metro.rows import Service
from tests.metros import metro

SHARED = Path(__file__).parents[4] / "shared"


def shared(path):
    if not (SHARED / path).exists():
        pytest.skip(f"{path} is not beside this checkout")
    return SHARED / path


def case(name, **settings):
    return read_metro(open_source(shared(f"cases/metro/{name}")).overridden(settings))


def two_lines():
    return read_metro(open_source(example_path("two-lines")))


def tuned(**groups):
    """The default parameters, with some fields of some groups changed."""
    changed = {
        name: replace(getattr(DEFAULT_PARAMETERS, name), **own) for name, own in groups.items()
    }
    return replace(DEFAULT_PARAMETERS, **changed)


def trips(pair, people, **more):
    return {"origin": pair[0], "destination": pair[1], "passengers_per_hour": people} | more


def plan(period=None, **trains):
    return tuple(Service(pattern=name, trains=n, period=period) for name, n in trains.items())


def random_metro(seed, patterns=4, fleet=(7, 12)):
    """A tree with a chord or two, and by chance every column and setting. Returns its times too."""
    rng = np.random.default_rng(seed)

    def maybe(value, chance=0.3):
        return value if rng.random() < chance else None

    names = "ABCDEFG"[: rng.integers(4, 8)]
    track = nx.Graph(
        (name, names[rng.integers(max(k - 2, 0), k)]) for k, name in enumerate(names) if k
    )
    track.add_edges_from(
        rng.choice(list(names), 2, replace=False).tolist() for _ in range(seed % 3)
    )
    courses = []
    if loops := nx.cycle_basis(track, "A"):
        loop = min(map(sorted, loops))
        loop = [a for a, _ in nx.find_cycle(track.subgraph(loop), loop[0])]
        courses.append(loop + loop[:1])
    while len(courses) < patterns:
        walk = [str(rng.choice(list(courses[-1] if courses else names)))]
        for _ in range(rng.integers(2, 6)):
            if onward := sorted(set(track[walk[-1]]) - set(walk[-2:])):
                walk.append(str(rng.choice(onward)))
        courses.append(walk)
    served = sorted({name for course in courses for name in course})
    periods = ["peak", "evening"] if rng.random() < 0.2 else [None]
    settings = {
        "fleet": int(rng.integers(*fleet)),
        "train_capacity": int(rng.integers(150, 600)),
        "min_headway_min": float(rng.choice([2, 4])),
        "max_headway_min": float(rng.choice([15, 25, 40])),
        "turnback_s": 120,
        "dwell_s": 25,
        "cost_per_train_km": float(rng.choice([20, 100, 378.8])),
        "alight_s": maybe(20),
        "crowding_alpha": float(rng.choice([0, 0.15, 0.15, 1])),
        "crowding_beta": float(rng.choice([1, 2.5, 4, 4])),
        "assignment": maybe("paths"),
        "objective": maybe("paper", 0.15),
        "max_patterns": maybe(patterns - 1),
        "max_changes": maybe(int(rng.integers(3, 8)), 0.2),
    }
    tables = {
        "patterns": [
            {"pattern": f"p{k}", "stations": ">".join(c), "train_capacity": maybe(400)}
            for k, c in enumerate(courses)
        ],
        "demand": [
            trips(pair, float(rng.integers(1, 300)), period=period)
            for period in periods
            for pair in permutations(served, 2)
            if rng.random() < 0.7 or pair == tuple(served[:2])
        ],
        "segments": [
            {"from": a, "to": b, "length_km": rng.uniform(1, 3), "run_min": int(rng.integers(1, 5))}
            | {"reverse_run_min": maybe(rng.uniform(1, 5))}
            for a, b in track.edges
        ],
        "stations": [
            {
                "station": name,
                "platform_capacity": maybe(int(rng.integers(60, 300))),
                "walkway_capacity": maybe(700),
                "walk_min": maybe(2),
                "transfer_min": maybe(rng.uniform(0, 3), 0.5),
                "turnbacks_per_hour": maybe(int(rng.integers(4, 12)), 0.15),
            }
            for name in served
        ],
        "periods": [{"period": name, "hours": 2 + k} for k, name in enumerate(periods) if name],
        "plan": [{"pattern": f"p{k}", "trains": int(rng.integers(1, 3))} for k in range(patterns)],
    }
    given = {name: value for name, value in settings.items() if value is not None}
    made = metro([], {}, tables=tables, **given)
    if rng.random() < 0.5:
        return made, own_times(made)
    own = own_times(made)[periods[0]]
    factors = {name: rng.uniform(0.8, 2.5) for name in own.wait_factor}
    return made, dict.fromkeys(periods, MetroTimes(own.ride_min, factors, own.cycle_min))
