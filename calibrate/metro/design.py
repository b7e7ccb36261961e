"""The experimental design of a metro's calibration: the plans that are simulated."""

from collections import Counter

import numpy as np

from scenarios.metro.model import Metro, Plan, plan_in
from scenarios.metro.rows import Service


def reference_plan(metro: Metro) -> Plan:
    """Today's, or else the longest patterns that cover the track, at about the same headway."""
    covered: Counter[tuple[str, str]] = Counter()
    chosen = []
    for pattern in sorted(metro.patterns, key=lambda each: -len(metro.arcs_of[each.name])):
        if not covered.keys() >= set(metro.arcs_of[pattern.name]):
            chosen.append(pattern)
            covered.update(metro.arcs_of[pattern.name])
    shortest_min = metro.settings.min_headway_min * max(covered.values())
    headway_min = max(sum(map(metro.cycle_min, chosen)) / metro.settings.fleet, shortest_min)
    trains = {p.name: max(int(metro.cycle_min(p) / headway_min), 1) for p in chosen}
    return tuple(
        service
        for part in metro.parts
        for service in plan_in(metro.plan, part.period)
        or (Service(pattern=name, trains=n, period=part.period) for name, n in trains.items())
    )


def perturbed(metro: Metro, plan: Plan, share: float, random: np.random.Generator) -> Plan:
    """With some trains moved to patterns drawn at random, as far as the track has room."""
    services = []
    for part in metro.parts:
        trains = Counter({each.pattern: each.trains for each in plan_in(plan, part.period)})
        moved = Counter({name: int(share * number) for name, number in trains.items()})
        trains -= moved
        for name in random.choice(list(metro.pattern_named), moved.total()).tolist():
            if _shortest_headway_min(metro, trains + Counter([name]), name) >= (
                metro.settings.min_headway_min
            ):
                trains[name] += 1
        services += [Service(pattern=p, trains=n, period=part.period) for p, n in trains.items()]
    return tuple(services)


def _shortest_headway_min(metro: Metro, trains: Counter[str], along: str) -> float:
    per_min = dict.fromkeys(metro.arcs_of[along], 0.0)
    for name, number in trains.items():
        rate = number / metro.cycle_min(metro.pattern_named[name])
        for arc in per_min.keys() & metro.arcs_of[name]:
            per_min[arc] += rate
    return 1 / max(per_min.values())
