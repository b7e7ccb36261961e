"""Network loading and skimming: the flows that a strategy gives, and the cost of each journey."""

from typing import NamedTuple

import numpy as np

from opt.arrays import Floats
from opt.compiling import entry, vectorised
from opt.metro.strategies import UNREACHABLE, GeneralisedCosts, Rides, Strategy


class RideFlows(NamedTuple):
    """Passengers an hour."""

    riding: Floats
    boarding: Floats
    waiting: Floats
    """By station and destination: those who start there and those who change."""


@entry
def load_network(rides: Rides, strategy: Strategy, trips: Floats) -> RideFlows:
    """Send passengers along their strategies. Those who have none stay out."""
    stations, count = len(trips), len(rides.tail)
    flows = RideFlows(np.zeros(count), np.zeros(count), np.zeros((stations, stations)))
    arriving, per_train = trips.copy(), np.empty((stations, stations))
    aboard = np.zeros(stations)
    while _queue(strategy, arriving, per_train, flows):
        _carry(rides, strategy, per_train, arriving, aboard, flows)
    return flows


@vectorised
def _queue(strategy: Strategy, arriving: Floats, per_train: Floats, flows: RideFlows) -> bool:
    """Split those who have reached a platform among its attractive rides. False if none have."""
    joint, left = strategy.joint_frequency, 0.0
    for station in range(len(joint)):
        for to in range(len(joint)):
            people = arriving[station, to] if joint[station, to] else 0.0
            per_train[station, to] = people / max(joint[station, to], 1 / UNREACHABLE)
            arriving[station, to] = 0.0
            flows.waiting[station, to] += people
            left += people
    return left > 0


@vectorised
def _carry(
    rides: Rides,
    strategy: Strategy,
    per_train: Floats,
    arriving: Floats,
    aboard: Floats,
    flows: RideFlows,
) -> None:
    """Take everybody on a platform one train further."""
    boards, stays = strategy.boards, strategy.stays
    ride, second_lap = 0, False
    while ride < len(rides.tail):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        frequency, boarded, carried = 0.0 if second_lap else rides.frequency[ride], 0.0, 0.0
        for to in range(len(aboard)):
            joining = per_train[tail, to] * (frequency if boards[ride, to] else 0.0)
            people = aboard[to] + joining
            staying = people if stays[ride, to] else 0.0
            aboard[to] = staying
            arriving[head, to] += people - staying
            boarded += joining
            carried += people
        flows.boarding[ride] += boarded
        flows.riding[ride] += carried
        if onward < ride:
            # A loop goes round once more, for those who ride past its start.
            second_lap = not second_lap
        ride = onward if second_lap else ride + 1


@entry
def skim(rides: Rides, strategy: Strategy, costs: GeneralisedCosts) -> Floats:
    """Skim a strategy: each journey's total of the given costs, by origin and destination."""
    stations = len(costs.wait)
    journey, onboard = np.zeros((stations, stations)), np.zeros((len(rides.tail) + 1, stations))
    longer = np.zeros((stations, stations))
    while _add_boarding(rides, strategy, costs, journey, longer, onboard):
        journey, longer = longer, journey
    return journey


@vectorised
def _add_boarding(
    rides: Rides,
    strategy: Strategy,
    costs: GeneralisedCosts,
    known: Floats,
    longer: Floats,
    onboard: Floats,
) -> bool:
    """Count one more boarding of each journey. False once that adds nothing."""
    _, _, joint, _, boards, stays = strategy
    stations, grew = len(joint), False
    for station in range(stations):
        for to in range(stations):
            frequency = joint[station, to]
            longer[station, to] = 30 * costs.wait[station] / frequency if frequency else 0.0
    for ride in range(len(rides.tail) - 1, -1, -1):
        tail, head, onward = rides.tail[ride], rides.head[ride], rides.onward[ride]
        for to in range(stations):
            leaving = 0.0 if to == head else costs.change[head] + known[head, to]
            rest = onboard[onward, to] if stays[ride, to] else leaving
            grew |= costs.ride[ride] + rest > onboard[ride, to]
            onboard[ride, to] = costs.ride[ride] + rest
            share = rides.frequency[ride] / joint[tail, to] if boards[ride, to] else 0.0
            longer[tail, to] += share * onboard[ride, to]
    for station in range(stations):
        for to in range(stations):
            grew |= longer[station, to] > known[station, to]
    return grew
