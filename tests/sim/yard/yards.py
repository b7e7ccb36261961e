"""Small freight railways and plans for the tests of the yard simulator and its loop."""

import random
from itertools import pairwise

import pandas as pd

from scenarios.freight.model import Plan
from scenarios.freight.reading import read_freight
from scenarios.freight.rows import BlockLeg, Train, TripLeg
from scenarios.freight.schedule import calls
from scenarios.io.sources import source_from_frames
from sim.yard.replication import replicate
from sim.yard.timetable import timetable_of
from tests.railways import link, train_type

YARD = {
    "classify_cars_per_period": 150,
    "block_tracks": 3,
    "classify_h": 4,
    "transfer_h": 4,
    "cost_per_car": 5,
    "cost_per_block": 100,
    "cost_per_transfer": 50,
}
MANIFEST = train_type("manifest", max_cars=100, cost_per_train=400, cost_per_mi=10)


def yards(names="ABC", **changes):
    """A change is for every yard, or for one under its name."""
    common = {key: value for key, value in changes.items() if key not in set(names)}
    return [{"yard": name} | YARD | common | changes.get(name, {}) for name in names]


def links(names="ABC", **changes):
    usual = {"length_mi": 20, "siding_spacing_mi": 10, "run_h": 1} | changes
    return [link(a + b, (a, b), **usual) for a, b in pairwise(names)]


def shipments(*rows):
    """Each is (origin and destination, cars, ready, due)."""
    columns = ("shipment", "origin", "destination", "cars", "ready_h", "due_h")
    return [
        dict(zip(columns, (f"S{number}", *ends, *rest), strict=True))
        for number, (ends, *rest) in enumerate(rows, start=1)
    ]


def freight(**given):
    """Lists are tables, and anything else a setting. By default, A, B and C in a row."""
    usual = {
        "kind": "freight",
        "periods": 6,
        "period_h": 4,
        "days": 3,
        "warmup_days": 1,
        "links": links(),
        "train_types": [MANIFEST],
        "yards": yards(),
        "shipments": shipments(("AC", 30, 0, 24)),
    }
    given = usual | given
    frames = {name: pd.DataFrame(rows) for name, rows in given.items() if isinstance(rows, list)}
    settings = {name: value for name, value in given.items() if name not in frames}
    return read_freight(source_from_frames({n: f for n, f in frames.items() if len(f)}, settings))


def plan(scenario, trains, blocks, trips):
    """Trains are {name: (stops, hour)} on a row of yards, blocks {name: [(train, ends)]}, and
    trips (shipment, cars, blocks). Each trip takes the first run of a block that it can."""
    settings, row = scenario.settings, [yard.name for yard in scenario.yards]
    made = {}
    for name, (stops, hour) in trains.items():
        first, last = sorted(map(row.index, (stops[0], stops[-1])))
        way = [a + b for a, b in pairwise(row[first : last + 1])]
        way = way if row[first] == stops[0] else way[::-1]
        made[name] = Train(name=name, type="manifest", links=way, stops=[*stops], depart_h=hour)
    times = {name: {c.yard: c for c in calls(scenario, train)} for name, train in made.items()}
    block_legs = {
        name: [
            BlockLeg(
                block=name,
                leg=number,
                train=train,
                from_yard=a,
                to_yard=b,
                depart_h=times[train][a].depart_h,
                arrive_h=times[train][b].arrive_h,
            )
            for number, (train, (a, b)) in enumerate(legs, start=1)
        ]
        for name, legs in blocks.items()
    }

    def ride(leg, earliest_h):
        depart_h = earliest_h + (leg.depart_h - earliest_h) % settings.cycle_h
        return depart_h, depart_h + leg.arrive_h - leg.depart_h

    trip_legs = []
    for part, (shipment, cars, names) in enumerate(trips, start=1):
        hour = scenario.shipment_named[shipment].ready_h
        for number, name in enumerate(names, start=1):
            first, *swaps = block_legs[name]
            start_h = hour
            depart_h, hour = ride(first, hour + scenario.yard_named[first.from_yard].classify_h)
            for leg in swaps:
                hour = ride(leg, hour + scenario.yard_named[leg.from_yard].transfer_h)[1]
            hours = {"classify_start_h": start_h, "depart_h": depart_h, "arrive_h": hour}
            trip_legs.append(
                TripLeg(shipment=shipment, part=part, cars=cars, leg=number, block=name, **hours)
            )
    legs = tuple(leg for chain in block_legs.values() for leg in chain)
    return Plan(tuple(made.values()), legs, tuple(trip_legs))


def simulate(scenario, planned, seed=1, **more):
    return replicate(scenario, timetable_of(scenario, planned), (seed,), **more)


def random_case(seed):
    """Four cramped yards, through trains both ways, swaps, second sorts and overbooked trains."""
    draw, names = random.Random(seed), "ABCD"
    cramped = {
        name: {
            "block_tracks": draw.randint(0, 3),
            "track_cars": draw.randint(15, 60),
            "receiving_tracks": draw.randint(1, 2),
            "departure_tracks": draw.randint(1, 2),
            "assembly_engines": 1,
            "hump_cars_per_min": draw.choice([0.2, 1, 4]),
            "assembly_min_per_car": draw.choice([0, 1, 4]),
        }
        for name in names
    }
    flows = [("".join(draw.sample(names, 2)), draw.randint(5, 45), 4 * draw.randrange(6), 90)]
    flows += [("".join(draw.sample(names, 2)), draw.randint(5, 45), 0, 90) for _ in range(5)]
    scenario = freight(
        links=links(names, length_mi=8, run_h=0.3),
        yards=yards(names, **cramped),
        shipments=shipments(*flows),
        nodes=[{"node": "B", "tracks": draw.randint(0, 1)}],
        days=2,
        stop_h=draw.choice([0, 4]),
        yard_time_variation_pct=60,
        incidents_per_1000_mi=20,
        incident_min=120,
    )
    trains = {
        f"{way}{number}": (stops, 4 * draw.randrange(6))
        for way, stops in (("east", names), ("west", names[::-1]))
        for number in range(2)
    }
    blocks, trips = {}, []
    for shipment in scenario.shipments:
        a, b = names.index(shipment.origin), names.index(shipment.destination)
        way, stops = ("east", names[a : b + 1]) if a < b else ("west", names[b : a + 1][::-1])
        used = []
        for ends in pairwise(stops):
            if not used or draw.random() < 0.5:
                used.append(f"block {len(blocks)}")
            blocks.setdefault(used[-1], []).append((f"{way}{draw.randrange(2)}", ends))
        trips.append((shipment.name, shipment.cars, used))
    return scenario, plan(scenario, trains, blocks, trips)
