"""The time-space relaxation. It keeps the periods and all three layers, and needs the candidate
trains enumerated.

Its resources are *timed sections* and *block classes*. A timed section is a sequence of stops at
given periods, whatever the train and its route. A train provides every timed section within it, and
cars on a section use every timed section within that. A block class is all the blocks that leave a
yard in one period for one destination, either with swaps or without. The capacities of yards and
links (eqs 6 to 8) are dropped.
"""

from collections.abc import Iterable
from itertools import combinations, pairwise

import numpy as np

from opt.arrays import Floats, Ints
from opt.freight.lagrangian import FreightRelaxation, Multipliers, incidence
from opt.freight.network import record
from opt.freight.problem import Problem, TrainService
from opt.freight.time_space_subproblem import TimeSpaceLayers, block_class, cheapest_trips
from scenarios.freight.schedule import SLACK

TimedSection = tuple[int, tuple[int, ...], tuple[int, ...]]
"""The period of its departure, its stops, and the periods from then to each later stop."""

_LONGEST_CYCLES = 3
"""A trip that takes this many cycles longer than the fastest is bounded without multipliers."""


def time_space_relaxation(problem: Problem, services: Iterable[TrainService]) -> FreightRelaxation:
    network, pinned = problem.network, set(problem.pinned)
    miles: dict[TimedSection, float] = {}
    within: dict[TimedSection, list[TimedSection]] = {}
    trains: dict[tuple[TimedSection, int, TrainService | None], float] = {}
    for service in services:
        times, spans = problem.timetable(service), {}
        for board, alight in combinations(range(len(service.stops)), 2):
            start = times.depart[board]
            periods = tuple(arrive - start for arrive in times.arrive[board + 1 : alight + 1])
            section = start % network.periods, service.stops[board : alight + 1], periods
            spans[board, alight] = section
            length = times.miles[alight] - times.miles[board]
            miles[section] = min(miles.get(section, length), length)
        for (board, alight), section in spans.items():
            within[section] = [spans[ends] for ends in combinations(range(board, alight + 1), 2)]
        alike = (
            spans[0, len(service.stops) - 1],
            service.train_type,
            service if service in pinned else None,
        )
        trains[alike] = min(trains.get(alike, times.cost), times.cost)

    number = {section: at for at, section in enumerate(sorted(miles))}
    layers = layers_of(problem, number, miles, within)
    suppliers = [
        (
            [number[part] for part in within[whole]],
            cost,
            network.train_types["max_cars"][train_type],
            bool(pin),
        )
        for (whole, train_type, pin), cost in trains.items()
    ]
    suppliers += _blocks(problem, len(number))
    provides, cost, capacity, pins = zip(*suppliers, strict=True)
    yards = len(network.yards)
    legs = [[a * yards + b for a, b in pairwise(stops)] for (_, stops, _), _, _ in trains]

    def solve_subproblem(
        linking: Multipliers, shared: Floats, charges: Floats
    ) -> tuple[float, Ints, Ints]:
        total, uses = cheapest_trips(network, layers, linking, shared, charges)
        return total, uses[:, 0], uses[:, 1]

    return FreightRelaxation(
        provides=incidence(list(provides), len(number) + block_classes(problem)),
        legs=incidence(legs + [[]] * (len(suppliers) - len(legs)), yards**2),
        cost=np.array(cost),
        capacity=np.array(capacity, float),
        pinned=np.array(pins),
        solve_subproblem=solve_subproblem,
    )


def block_classes(problem: Problem) -> int:
    return 2 * problem.network.periods * len(problem.network.yards) ** 2


def _blocks(problem: Problem, first: int) -> list[tuple[list[int], float, int, bool]]:
    network, yards = problem.network, problem.network.yards
    count, most = len(yards), network.max_block_cars
    suppliers = []
    for block in problem.pinned_blocks:
        origin, destination, depart, _, _ = problem.ride(block)
        place = block_class.py_func(count, depart, origin, destination, len(block) > 1)
        suppliers.append(([first + place], problem.block_cost(block), most, True))
    costs = yards["block_cost"][:, None, None] + np.array([0, yards["swap_cost"].min()])
    by_class = np.broadcast_to(costs, (network.periods, count, count, 2)).ravel()
    if network.new_blocks:
        suppliers += [([first + at], cost, most, False) for at, cost in enumerate(by_class)]
    return suppliers


def layers_of(
    problem: Problem,
    number: dict[TimedSection, int],
    miles: dict[TimedSection, float],
    within: dict[TimedSection, list[TimedSection]],
) -> TimeSpaceLayers:
    """The subproblem's arrays, from each timed section's number, miles and subsections."""
    network = problem.network
    rows = [
        (stops[0], stops[-1], periods[-1], miles[t, stops, periods]) for t, stops, periods in number
    ]
    sections = np.array(rows, record("tail head periods", "miles"))
    parts = incidence([[number[part] for part in within[each]] for each in number], len(number))
    tails, heads = sections["tail"], sections["head"]
    least = sections["miles"][:, None] + network.shortest[heads]
    onward = least <= network.max_detour * network.shortest[tails] + 2 * SLACK
    onward &= np.isfinite(least) & (network.max_transfers > 0)
    onward[np.arange(len(rows)), heads] = False
    ends = incidence([np.flatnonzero(row).tolist() for row in onward], len(network.yards))
    shipments = network.shipments[problem.deliverable]
    origins = shipments["origin"]
    quickest = network.yards["sort"][origins] + network.fastest[origins, shipments["destination"]]
    return TimeSpaceLayers(
        shipments=shipments,
        horizons=np.minimum(
            shipments["due"] - shipments["ready"], quickest + _LONGEST_CYCLES * network.periods + 8
        ),
        sections=sections,
        leaving=np.searchsorted([depart for depart, _, _ in number], range(network.periods + 1)),
        first_part=parts.indptr.astype(np.int64),
        parts=parts.indices.astype(np.int64),
        first_end=ends.indptr.astype(np.int64),
        ends=ends.indices.astype(np.int64),
    )
