"""Block-dynamic slope scaling's problem AP(β), eq. 19: blocks keep their fixed costs and eq. 7,
and are chosen by tabu search.

A move closes one block, and sends its cars and some others by shortest paths in the block layer,
which is where new blocks come from. The best of a sample of moves is made even if it costs more.
A closed block may not be built again, nor a new one closed, for the next few moves.
"""

import math
from collections.abc import Callable

import numpy as np

from opt.freight import kernels
from opt.freight.linearisation import LinearisedCosts
from opt.freight.problem import Design

_SAMPLE, _TENURE = 5, 5
_FEWEST_MOVES, _MOVES_A_BLOCK = 10, 0.3


class BlockTabuSearch:
    def __init__(
        self, slopes: LinearisedCosts, block_fill: float, rng: np.random.Generator
    ) -> None:
        self._slopes, self._plan, self._rng = slopes, slopes.plan, rng
        self._block_fullness = block_fill

    def step(self, seconds_left: Callable[[], float]) -> Design:
        """Search from every car's cheapest trip at the present slopes. Then rescale the slopes
        to the best flows that were met, and return those."""
        plan, blocks, totals = self._plan, self._plan.state.blocks, self._plan.totals
        plan.clear()
        plan.complete(lambda: not seconds_left(), 2 * self._block_fullness)
        best, best_cost = plan.snapshot(), plan.cost
        tabu_until = np.zeros(len(blocks), int)
        built = np.flatnonzero(blocks["load"])
        for move in range(_FEWEST_MOVES + int(_MOVES_A_BLOCK * len(built))):
            allowed = built[(tabu_until[built] <= move) & (blocks["pinned"][built] == 0)]
            least, chosen = math.inf, None
            for block in self._rng.permutation(allowed if len(allowed) else built)[:_SAMPLE]:
                trial = int(block), int(self._rng.integers(2**62))
                if seconds_left() and (cost := self._close(*trial, least, tenure=0)) < least:
                    least, chosen = cost, trial
            if chosen is None:
                break
            self._close(*chosen, math.inf, tenure=_TENURE * (_SAMPLE + 1))
            before, built = built, np.flatnonzero(blocks["load"])
            tabu_until[np.setdiff1d(built, before)] = move + _TENURE
            if plan.cost < best_cost:
                best, best_cost = plan.snapshot(), plan.cost
        totals["move"] += _TENURE * (_SAMPLE + 1)
        self._slopes.rescale(best.calls["load"][: len(self._slopes.pool)])
        return tuple(sorted(plan.design(best), key=lambda trip: -trip.cars))

    def _close(self, block: int, seed: int, cutoff: float, tenure: int) -> float:
        plan = self._plan
        plan.totals["seed"] = seed
        return kernels.close_block(plan.network, plan.state, plan.workspace, block, cutoff, tenure)
