"""Fit running times to simulations, route the trains on them, and simulate the plan."""

import meetpass as mp

# Shorter lines, and fewer trials and days than a real study would take, so that this ends quickly.
quick = {"links.length_mi": "x0.3", "calibration_mixes": 24, "calibration_trains": 40, "days": 3}
railway = mp.load("two-routes", **quick)

today = mp.simulate(railway, replications=2)
print(today.delays)

model = mp.calibrate(railway)
result = mp.optimize(railway, model, time_limit_s=5)
print(result.plan)
# Where the two disagree, mp.run would go on to fit and plan again.
print(mp.verify(railway, result, replications=2))
