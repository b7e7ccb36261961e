"""Close the gap that prices leave, by branching on how many trains of a stream a link carries."""

import heapq
import itertools
import math

from opt.routing.ascent import Ascent
from opt.routing.relaxation import Relaxation
from opt.routing.search import Search

_STEPS_PER_BRANCH = 120
_MOST_PRICES = 10_000_000
"""Held by all open branches together, which limits memory."""
_REPORT_WORK = 500_000


class Tree:
    """Best-first branch and bound. The weakest open branch gives the bound of the whole problem."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.relaxation = Relaxation(search.problem, lambda: search.seconds_left)
        self._root = Ascent(self.relaxation)
        self._order = itertools.count()
        self._open: list[tuple[float, int, Ascent]] = []
        self._closed = math.inf
        self._current: Ascent | None = self._root

    def grow(self, work: float, seconds: float) -> None:
        search = self._search
        deadline, unreported = search.seconds + seconds, 0
        while self._current and work > 0 and not search.over and search.seconds < deadline:
            branch = self._current
            spent = branch.climb(search.target(branch.bound))
            long_enough = branch is not self._root and branch.steps >= _STEPS_PER_BRANCH
            if branch.settled or long_enough or spent >= work:
                spent += branch.certify(search.target(branch.bound))
            waiting = self._open[0][0] if self._open else math.inf
            search.prove(min(branch.bound, waiting, self._closed))
            hopeless = branch.bound >= min(search.good_enough, search.problem.ceiling)
            if hopeless or branch.settled or long_enough:
                self._move_on(branch, split=not hopeless)
            work -= spent
            unreported += spent
            if unreported >= _REPORT_WORK:
                unreported = 0
                search.report()
        search.report()

    def _move_on(self, branch: Ascent, split: bool) -> None:
        self._search.offer(self.relaxation.routing())
        room = len(self._open) * (branch.premium.size + branch.box.size) < _MOST_PRICES
        halves = branch.split() if split and room else []
        if not halves:
            self._closed = min(self._closed, branch.bound)
        for half in halves:
            heapq.heappush(self._open, (half.bound, next(self._order), half))
        # Past a branch that could not be split, no other can raise the bound.
        useful = self._open and self._open[0][0] < self._closed
        self._current = heapq.heappop(self._open)[2] if useful else None
        if not useful:
            self._search.prove(self._closed)
