"""Train performance calculation: integrate the equation of motion up to the braking point.

The train is a uniform mass along its length, with tractive effort limited by adhesion and power,
modified Davis resistance, and a constant braking rate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.railway.rows import TrainType
from sim.compiling import allocating, entry, inner

Floats = NDArray[np.float64]

_LOCOMOTIVE_TONS_PER_HP = 210 / 4300
_CAR_LENGTH_FT = 60
_BRAKING_MPH_PER_S = {False: 0.5, True: 1.25}
_POUNDS_MPH_PER_HP = 375
_TRANSMISSION = 0.82
_POUNDS_PER_TON_PER_PCT = 20
# One pound per ton is g / 2000; wheels and motors add 5% of inertia.
_MPH_PER_H_PER_POUND_PER_TON = 21.937 * 3600 / 2000 / 1.05
_STEP_MI = 0.01
_STALL_MPH = 0.5


class Consist(NamedTuple):
    """The physical parameters of a train type. Forces are in pounds per ton of the whole train."""

    length_mi: float
    adhesion_effort: float
    power_effort_mph: float
    rolling: float
    drag: float
    braking_mph_per_h: float


def consist_of(train: TrainType, adhesion: float) -> Consist:
    locomotive_tons = train.locomotive_tons or train.power_hp * _LOCOMOTIVE_TONS_PER_HP
    tons = train.weight_tons + locomotive_tons
    car_tons = train.weight_tons / (train.cars or max(1, round(train.length_ft / _CAR_LENGTH_FT)))
    return Consist(
        length_mi=train.length_mi,
        adhesion_effort=adhesion * locomotive_tons * 2000 / tons,
        power_effort_mph=_POUNDS_MPH_PER_HP * _TRANSMISSION * train.power_hp / tons,
        rolling=0.6 + 20 * train.axles_per_car / car_tons,
        drag=train.davis_k / car_tons,
        braking_mph_per_h=3600 * (train.braking_mph_per_s or _BRAKING_MPH_PER_S[train.passenger]),
    )


def steepest_start_pct(train: Consist) -> float:
    """The steepest grade on which a train gets going from rest."""
    effort = min(train.adhesion_effort, train.power_effort_mph / (2 * _STALL_MPH))
    # The margin is what brings it past stalling speed within one step.
    return (effort - train.rolling - 0.5) / _POUNDS_PER_TON_PER_PCT


@inner
def _acceleration(train: Consist, speed: float, grade_pct: float) -> float:
    """Tractive effort less modified Davis resistance and grade resistance, in mph per hour."""
    effort = min(train.adhesion_effort, train.power_effort_mph / max(speed, 1e-9))
    resistance = train.rolling + 0.01 * speed + train.drag * speed * speed
    return (
        effort - resistance - _POUNDS_PER_TON_PER_PCT * grade_pct
    ) * _MPH_PER_H_PER_POUND_PER_TON


@allocating
def _speed_caps(train: Consist, at: Floats, edges: Floats, limits: Floats) -> Floats:
    """The highest speed² at each point, with the braking curve ahead of each speed limit.

    A limit applies until the tail has left it.
    """
    caps = np.full(len(at), np.inf)
    for piece in range(len(limits)):
        for i in range(len(at)):
            if edges[piece] <= at[i] <= edges[piece + 1] + train.length_mi:
                caps[i] = min(caps[i], limits[piece] ** 2)
    for i in range(len(at) - 2, -1, -1):
        caps[i] = min(caps[i], caps[i + 1] + 2 * train.braking_mph_per_h * (at[i + 1] - at[i]))
    return caps


@allocating
def _grid(start: float, end: float, breaks: Floats) -> Floats:
    """Even steps from start to end, plus every break between them."""
    steps = int((end - start) / _STEP_MI) + 2
    at = np.empty(steps + 1 + len(breaks))
    count = 0
    for step in range(steps + 1):
        at[count] = end if step == steps else start + (end - start) * step / steps
        count += 1
    for point in breaks:
        if start < point < end:
            i = count
            while at[i - 1] > point:
                at[i] = at[i - 1]
                i -= 1
            at[i] = point
            count += 1
    return at[:count]


@inner
def _height(at: float, edges: Floats, grades: Floats) -> float:
    height = 0.0
    for piece in range(len(grades)):
        height += grades[piece] * max(0.0, min(at, edges[piece + 1]) - edges[piece])
    return height


@entry
def run_to_stop(
    train: Consist, edges: Floats, grades: Floats, limits: Floats, speed: float, marks: Floats
) -> tuple[float, float, float, Floats]:
    """Run at full power, and brake so as to stop at the last edge.

    `marks[0]` is where the head starts. The other marks are timing points, and include every change
    of speed limit. Track before the first edge is level.

    Returns the speed and the hours at which the final braking begins, the place where the train
    would stall (else NaN), and the hours at each mark. A train that would stall crawls on, so the
    times are always finite.
    """
    end, braking = edges[-1], train.braking_mph_per_h
    at = _grid(marks[0], end, marks)
    caps = _speed_caps(train, at, edges, limits)
    times = np.zeros(len(marks))
    hours, stall, brake_at = 0.0, np.nan, at[0]
    for i in range(len(at) - 1):
        step = at[i + 1] - at[i]
        if step == 0:
            continue
        middle = at[i] + step / 2
        rise = _height(middle, edges, grades) - _height(middle - train.length_mi, edges, grades)
        grade = rise / train.length_mi
        halfway = np.sqrt(max(speed**2 + _acceleration(train, speed, grade) * step, 0.0))
        squared = speed**2 + 2 * _acceleration(train, halfway, grade) * step
        if squared < _STALL_MPH**2 and _acceleration(train, _STALL_MPH, grade) <= 0:
            stall = at[i] if np.isnan(stall) else stall
            squared = _STALL_MPH**2
        elif squared <= 0:
            squared = _STALL_MPH**2
        squared = min(squared, caps[i + 1])

        below, above = (
            2 * braking * (end - at[i]) - speed**2,
            squared - 2 * braking * (end - at[i + 1]),
        )
        share = max(below, 0.0) / (max(below, 0.0) + above) if above > 0 else 1.0
        reached = np.sqrt(speed**2 + share * (squared - speed**2))
        if share > 0:
            hours += 2 * share * step / (speed + reached)
        speed, brake_at = reached, at[i] + share * step
        if above > 0:
            break
        for mark in range(len(marks)):
            if marks[mark] == at[i + 1]:
                times[mark] = hours
    for mark in range(len(marks)):
        if marks[mark] >= brake_at:
            left = np.sqrt(2 * braking * max(end - marks[mark], 0.0))
            times[mark] = hours + max(speed - left, 0.0) / braking
    return speed, hours, stall, times
