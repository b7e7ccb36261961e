"""What would a fifth more traffic cost, and would more track make up for it?"""

import meetpass as mp

line = mp.load("single-line", days=6, warmup_days=1, replications=3)
busier = {"demand": 1.2}

study = mp.compare(
    line,
    busier,
    busier | {"sidings.main>Birch.length_ft": 9000},
    busier | {"links.main.tracks": 2, "sidings.main": "remove"},
)
print(*study.answer, sep="\n")

curve = mp.sweep(line, {"demand": [0.4, 0.7]}).differences
print(curve.query("measure == 'delay_min'")[["case", "mean", "low", "high"]])
