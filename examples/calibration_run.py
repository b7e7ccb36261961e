"""Calibrate on station-by-station times, and tune the simulator to them.

The records are generated, by simulating a line with settings that the tuning is not told.
"""

import pandas as pd

import meetpass as mp

TRUTH = {"running_time_variation_pct": 8, "incidents_per_1000_mi": 4, "incident_min": 35}

stations = {"from": ["Port", "Ford"], "to": ["Ford", "Mine"]}
links = pd.DataFrame({"link": ["coast", "hill"], **stations, "length_mi": [30, 40]})
demand = pd.DataFrame({"origin": ["Port", "Mine"], "destination": ["Mine", "Port"]})
railway = mp.build(
    links=links.assign(siding_spacing_mi=15),
    train_types=mp.load("two-routes").tables()["train_types"],
    demand=demand.assign(type="unit", trains_per_day=3),
    days=150,
    replications=1,
)

runs = mp.simulate(mp.build(railway, **TRUTH), seed=7).runs.merge(links[["link", "from", "to"]])
forward, new_year = runs["direction"] == "forward", pd.Timestamp("2024-01-01")
departures = runs.assign(place=runs["from"].where(forward, runs["to"]), event="dep", h=runs.enter_h)
arrivals = runs.assign(place=runs["to"].where(forward, runs["from"]), event="arr", h=runs.exit_h)
log = pd.concat([arrivals, departures])
log["logged"] = (new_year + pd.to_timedelta(log["h"], "h")).dt.round("min")
records = log[["train", "type", "place", "event", "logged"]]

model = mp.calibrate(records, columns={"time": "logged"}, scenario=railway)
print("made with", TRUTH)
print("found    ", model.summary["tuning"]["settings"])
print(model.simulated_times.filter(regex="from|to|(observed|simulated)_(median|p90)").to_string())
