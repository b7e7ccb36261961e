"""Small timetables, and the least delay cost that any dispatcher could reach on them.

The trains reach full speed and stop within seconds, and switches do not slow them. Dispatching is
then a job shop with blocking, which a MILP solves exactly.
"""

import math
import random
from itertools import combinations, pairwise

import highspy

from scenarios.railway.network import baseline_plan
from sim.line.replication import replicate
from tests.railways import link, railway, sidings, timetable, train_type

TRAIN_MI, SIDING_MI, SIGNALS_MI, LONGEST_H = 0.5, 1.0, 4.0, 30
TYPES = {"fast": (1, 60, 1200), "middle": (2, 45, 700), "slow": (3, 30, 400)}


def small_timetable(seed):
    """Siding mileposts, the line's length, and the trains."""
    rng = random.Random(seed)
    starts, at = [], 0
    for _ in range(rng.randint(2, 4)):
        starts.append(at := at + rng.randint(7, 15))
    trains = [
        (f"X{n}", rng.choice(list(TYPES)), ("WE", "EW")[n % 2], round(rng.uniform(0, 2.5), 2))
        for n in range(rng.randint(4, 7))
    ]
    return starts, at + rng.randint(7, 15), trains


def simulated_cost(starts, length_mi, trains, dispatcher):
    nimble = {"length_ft": TRAIN_MI * 5280, "weight_tons": 10, "power_hp": 1e6}
    nimble |= {"locomotive_tons": 1000, "braking_mph_per_s": 100}
    line = railway(
        links=[link(length_mi=length_mi, speed_limit_mph=60)],
        sidings=sidings(*starts, length_ft=SIDING_MI * 5280),
        train_types=[
            train_type(name, priority=rank, max_speed_mph=mph, cost_per_hour=cost, **nimble)
            for name, (rank, mph, cost) in TYPES.items()
        ],
        timetable=timetable(*trains),
        **{"adhesion": 1, "turnout_speed_mph": 60, "route_setup_s": 0},
        **{"signal_spacing_mi": SIGNALS_MI, "dispatcher": dispatcher},
    )
    ran = replicate(line, baseline_plan(line), (1,)).trains
    return sum(row.delay_h * TYPES[row.type][2] for row in ran.itertuples())


def optimal_cost(starts, length_mi, trains):
    edges = [0, *(at for start in starts for at in (start, start + SIDING_MI)), length_mi]
    blocks = []
    for section, (low, high) in enumerate(pairwise(edges)):
        count = math.ceil((high - low) / SIGNALS_MI)
        blocks += [(section, (high - low) / count)] * count
    milp = highspy.Highs()
    milp.silent()
    milp.setOptionValue("mip_rel_gap", 0)
    holds, on_second, cost, free_cost = {}, {}, 0, 0
    for name, kind, ends, ready_h in trains:
        _, mph, per_hour = TYPES[kind]
        order = list(enumerate(blocks))[:: 1 if ends == "WE" else -1]
        enter = [milp.addVariable(ready_h, LONGEST_H) for _ in range(len(blocks) + 1)]
        for step, (block, (section, miles)) in enumerate(order):
            milp.addConstr(enter[step + 1] >= enter[step] + miles / mph)
            holds[name, block] = enter[step], enter[step + 1] + TRAIN_MI / mph
            if section % 2:
                on_second[name, section] = milp.addBinary()
        cost += per_hour * enter[-1]
        free_cost += per_hour * (ready_h + length_mi / mph)
    for a, b in combinations([train[0] for train in trains], 2):
        for section in range(len(edges) - 1):
            a_first, b_first = milp.addBinary(), milp.addBinary()
            if section % 2:
                both = on_second[a, section] + on_second[b, section]
                milp.addConstr(a_first + b_first >= both - 1)
                milp.addConstr(a_first + b_first >= 1 - both)
            else:
                milp.addConstr(a_first + b_first == 1)
            for block in (k for k, (where, _) in enumerate(blocks) if where == section):
                for first, second, chosen in ((a, b, a_first), (b, a, b_first)):
                    slack = LONGEST_H * (1 - chosen)
                    milp.addConstr(holds[second, block][0] + slack >= holds[first, block][1])
    milp.minimize(cost)
    assert milp.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return milp.getObjectiveValue() - free_cost
