"""Build a scenario from DataFrames, route it on Gorman's running times, and simulate the plan."""

import pandas as pd

import meetpass as mp

links = pd.DataFrame(
    {
        "link": ["valley", "ridge"],
        "from": ["Port", "Port"],
        "to": ["Mine", "Mine"],
        "length_km": [120, 126],
        "siding_spacing_km": [15, 18],
    }
)
demand = pd.DataFrame(
    {
        "origin": ["Port", "Mine"],
        "destination": ["Mine", "Port"],
        "type": "unit",
        "trains_per_day": 16,
    }
)
types = mp.load("two-routes").tables()["train_types"]
railway = mp.build(links=links, train_types=types, demand=demand, running_time="gorman")

result = mp.optimize(railway)
print(result.plan)
print(mp.verify(railway, result, replications=4))
