"""Close the duality gap by branch and bound on the number of trains of a stream on a link."""

import heapq
import itertools
import math

from opt.routing.relaxation import RoutingRelaxation
from opt.routing.search import Search
from opt.routing.volume_algorithm import VolumeSearch

_REPORT_WORK = 500_000
"""The work between two rows of the history."""


class MixBranchAndBound:
    """Best-first search. The least bound of any leaf is the bound of the whole problem."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.relaxation = RoutingRelaxation(search.problem, lambda: search.seconds_left)
        self._root = VolumeSearch(self.relaxation, search.parameters)
        self._order = itertools.count()
        self._open: list[tuple[float, int, VolumeSearch]] = []
        self._closed_bound = math.inf
        self._current: VolumeSearch | None = self._root

    def explore(self, work: float, seconds: float) -> None:
        """Continue the search until `work` or `seconds` is spent."""
        search = self._search
        max_iterations = search.parameters.branching.iterations_per_node
        deadline, unreported = search.seconds + seconds, 0
        while self._current and work > 0 and not search.over and search.seconds < deadline:
            node = self._current
            spent = node.iterate(search.target(node.bound))
            at_limit = node is not self._root and node.iterations >= max_iterations
            if node.converged or at_limit or spent >= work:
                spent += node.evaluate_precisely(search.target(node.bound))
            open_bound = self._open[0][0] if self._open else math.inf
            search.prove(min(node.bound, open_bound, self._closed_bound))
            pruned = node.bound >= min(search.good_enough, search.problem.cost_upper_bound)
            if pruned or node.converged or at_limit:
                self._finish_node(node, split=not pruned)
            work -= spent
            unreported += spent
            if unreported >= _REPORT_WORK:
                unreported = 0
                search.report()
        search.report()

    def _finish_node(self, node: VolumeSearch, split: bool) -> None:
        self._search.offer(self.relaxation.routing())
        stored = len(self._open) * (node.multipliers.size + node.mix_ranges.size)
        has_memory = stored < self._search.parameters.branching.max_stored_multipliers
        children = node.branch() if split and has_memory else []
        if not children:
            self._closed_bound = min(self._closed_bound, node.bound)
        for child in children:
            heapq.heappush(self._open, (child.bound, next(self._order), child))
        # A closed leaf caps the overall bound, so open nodes above it cannot raise that.
        useful = self._open and self._open[0][0] < self._closed_bound
        self._current = heapq.heappop(self._open)[2] if useful else None
        if not useful:
            self._search.prove(self._closed_bound)
