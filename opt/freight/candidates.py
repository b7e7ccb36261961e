"""Enumerate the candidate trains and blocks where they are few, and count them where they are
not."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from opt.freight.network import BY_MILES
from opt.freight.problem import CarBlock, Problem, ServiceSection, TrainService
from scenarios.freight.schedule import SLACK

_MAX_PATHS_PER_ROUTE = 20
"""Enumeration gives up if it visits more paths than this for each route that it may return."""


def min_service_count(problem: Problem) -> int:
    """A lower bound on the number of candidate trains, from those on shortest routes alone."""
    if problem.catalogue is not None:
        return len(problem.catalogue)
    network, yards = problem.network, len(problem.network.yards)
    heads = np.append(network.arcs["head"], -1)
    total = 0
    for next_arc in network.next_arc[BY_MILES]:
        goal, origin = np.nonzero(next_arc[:, :yards] >= 0)
        here, passed, miles = origin.copy(), np.full(len(goal), -1), np.zeros(len(goal))
        while (going := here != goal).any():
            arcs = next_arc[goal[going], here[going]]
            here[going] = heads[arcs]
            miles[going] += network.arcs["miles"][arcs]
            passed += going & (here < yards)
        direct = miles <= network.max_detour * network.shortest[origin, goal] + SLACK
        for on_the_way, routes in Counter(passed[direct].tolist()).items():
            total += routes * sum(math.comb(on_the_way, k) for k in range(network.max_stops + 1))
    return total * network.periods


def all_services(problem: Problem, limit: int) -> tuple[TrainService, ...] | None:
    """Every candidate train, pinned ones first, or None if there may be more than `limit`."""
    if min_service_count(problem) > limit:
        return None
    if problem.catalogue is not None:
        return problem.catalogue
    network, found = problem.network, dict.fromkeys(problem.pinned)
    for step, (train_type, arcs, nodes, miles) in enumerate(_paths(problem)):
        if nodes[-1] < len(network.yards) and problem.direct(nodes[0], nodes[-1], miles):
            passed = [node for node in nodes[1:-1] if node < len(network.yards)]
            for count in range(network.max_stops + 1):
                for stops in combinations(passed, count):
                    for depart in range(network.periods):
                        found[
                            TrainService(train_type, arcs, (nodes[0], *stops, nodes[-1]), depart)
                        ] = None
                    if len(found) > limit:
                        return None
        if step > _MAX_PATHS_PER_ROUTE * limit / network.periods + 10_000:
            return None
    return tuple(found)


def _paths(problem: Problem) -> Iterator[tuple[int, tuple[int, ...], tuple[int, ...], float]]:
    """Depth-first enumeration of the simple paths from each yard that use no barred arc and could
    end within `max_detour`. Yields the train type, arcs, nodes and miles."""
    network = problem.network
    heads, lengths = network.arcs["head"].tolist(), network.arcs["miles"].tolist()
    for origin in range(len(network.yards)):
        joined = np.isfinite(network.shortest[origin])
        allowed = network.max_detour * network.shortest[origin, joined] + 2 * SLACK
        longest = (allowed - network.shortest[:, joined]).max(axis=1).tolist()
        for train_type, barred in enumerate(network.barred):
            stack: list[tuple[tuple[int, ...], tuple[int, ...], float]] = [((), (origin,), 0.0)]
            while stack:
                arcs, nodes, miles = stack.pop()
                for arc in network.out_arcs[nodes[-1]].tolist():
                    head, further = heads[arc], miles + lengths[arc]
                    if (
                        arc >= 0
                        and not barred[arc]
                        and head not in nodes
                        and further <= longest[head]
                    ):
                        stack.append(((*arcs, arc), (*nodes, head), further))
                        yield train_type, *stack[-1]


def sections_of(services: Iterable[TrainService]) -> Iterator[ServiceSection]:
    for service in services:
        for board, alight in combinations(range(len(service.stops)), 2):
            yield ServiceSection(service, board, alight)


class BlockLayer:
    """The blocks that some trains could carry. Sections with the same ends and miles are grouped,
    so that the blocks can be counted before any is enumerated."""

    def __init__(self, problem: Problem, services: Iterable[TrainService]) -> None:
        self._problem = problem
        self._runs: dict[int, dict[tuple[int, float], list[ServiceSection]]] = defaultdict(dict)
        for section in sections_of(services):
            service, board, alight = section
            posts = problem.timetable(service).miles
            run = service.stops[alight], round(posts[alight] - posts[board], 10)
            self._runs[service.stops[board]].setdefault(run, []).append(section)

    def _chains(self, swaps: int) -> Iterator[list[list[ServiceSection]]]:
        """For every block route with exactly so many swaps, the sections that may carry each
        leg."""
        network = self._problem.network
        for origin in list(self._runs):
            allowed = network.max_detour * network.shortest[origin]
            allowed[~np.isfinite(allowed)] = -1
            longest = (allowed - network.shortest).max(axis=1) + 2 * SLACK
            stack: list[tuple[list[list[ServiceSection]], int, float]] = [([], origin, 0.0)]
            while stack:
                legs, here, miles = stack.pop()
                for (there, more), sections in self._runs[here].items():
                    if miles + more > longest[there]:
                        continue
                    if len(legs) < swaps:
                        stack.append(([*legs, sections], there, miles + more))
                    elif self._problem.direct(origin, there, miles + more):
                        yield [*legs, sections]

    def count(self, enough: float) -> int:
        """The number of blocks, counted by rising number of swaps until it exceeds `enough`."""
        total = 0
        for swaps in range(self._problem.network.max_transfers + 1):
            total += sum(math.prod(map(len, chain)) for chain in self._chains(swaps))
            if total > enough:
                break
        return total

    def blocks(self, max_swaps: int) -> Iterator[CarBlock]:
        """Every block with at most so many swaps. A swap is always to another train."""
        for swaps in range(max_swaps + 1):
            for first, *rest in self._chains(swaps):
                blocks: list[CarBlock] = [(section,) for section in first]
                for sections in rest:
                    blocks = [
                        (*block, section)
                        for block in blocks
                        for section in sections
                        if section.service != block[-1].service
                    ]
                yield from blocks
