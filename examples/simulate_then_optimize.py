"""Fit running times to simulations, route the trains on them, and simulate the plan."""

import meetpass as mp

# Fewer trials and days than a real study would take, so that this ends in seconds.
railway = mp.load("two-routes", calibration_mixes=24, calibration_trains=40, days=5)

today = mp.simulate(railway, replications=2)
print(today.delays)

model = mp.calibrate(railway)
result = mp.optimize(railway, model, time_limit_s=5)
print(result.plan)
print(mp.verify(railway, result, replications=4))
