"""Generate freight scenarios of any size, for examples, tests and benchmarks."""

import math
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from scenarios.freight.model import Freight
from scenarios.freight.reading import read_freight
from scenarios.io.sources import source_from_frames

_MILES_APART, _AVERAGE_MPH, _LINKS_A_YARD = 130, 36, 1.3
_MANIFEST = {
    "type": "manifest",
    "priority": 1,
    "length_ft": 6000,
    "weight_tons": 9000,
    "power_hp": 12900,
    "max_speed_mph": 60,
    "cost_per_hour": 600,
    "max_cars": 90,
    "cost_per_train": 500,
    "cost_per_mi": 9,
}


def generate(yards: int, shipments: int, seed: int, **settings: Any) -> Freight:
    """Yards scattered on a plain and joined to their neighbours, with shipments of 4 to 35 cars.

    `settings` replace those of the scenario. A seed always gives the same one.
    """
    rng = np.random.default_rng(seed)
    usual: dict[str, Any] = {
        "kind": "freight",
        "name": f"{yards} generated yards",
        "note": f"Generated from seed {seed}. Nothing in it is real.",
        "periods": 6,
        "period_h": 8,
        "cost_per_car_mi": 0.12,
        "max_block_cars": 70,
    }
    settings = usual | settings
    lines, period_h = _lines(yards, rng), settings["period_h"]
    links = [
        {"link": f"{a}-{b}", "from": a, "to": b, "length_mi": miles, "speed_limit_mph": 60}
        | {"siding_spacing_mi": 12, "trains_per_period": 3, "run_h": round(miles / _AVERAGE_MPH, 2)}
        for a, b, miles in lines.edges(data="weight")
    ]
    offered = []
    for number in range(1, shipments + 1):
        origin, destination = rng.choice(list(lines), 2, replace=False)
        run_h = nx.dijkstra_path_length(lines, origin, destination) / _AVERAGE_MPH
        ready = rng.integers(settings["periods"])
        due = ready + math.ceil(run_h / period_h) + rng.integers(3, 7)
        offered.append(
            {"shipment": f"S{number}", "origin": origin, "destination": destination}
            | {"cars": rng.integers(4, 36), "ready_h": ready * period_h, "due_h": due * period_h}
        )
    tables = {
        "links": links,
        "train_types": [_MANIFEST],
        "yards": [_yard(name, period_h, rng) for name in lines],
        "shipments": offered,
    }
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return read_freight(source_from_frames(frames, settings))


def _lines(yards: int, rng: np.random.Generator) -> nx.Graph:
    """A minimum spanning tree of the yards, plus the shortest other links."""
    places = rng.uniform(0, _MILES_APART * math.sqrt(yards), (yards, 2))
    every = nx.Graph()
    for a, b in combinations(range(yards), 2):
        every.add_edge(f"Y{a + 1}", f"Y{b + 1}", weight=40 + round(math.dist(places[a], places[b])))
    lines = nx.minimum_spanning_tree(every)
    for a, b, miles in sorted(every.edges(data="weight"), key=lambda edge: edge[2]):
        if len(lines.edges) < int(_LINKS_A_YARD * yards):
            lines.add_edge(a, b, weight=miles)
    return lines


def _yard(name: str, period_h: float, rng: np.random.Generator) -> dict[str, Any]:
    return {
        "yard": name,
        "classify_cars_per_period": 40 * rng.integers(3, 8),
        "block_tracks": rng.integers(3, 7),
        "classify_h": period_h,
        "transfer_h": period_h / 2,
        "cost_per_car": rng.integers(8, 21),
        "cost_per_block": 10 * rng.integers(12, 29),
        "cost_per_transfer": 5 * rng.integers(8, 17),
    }
