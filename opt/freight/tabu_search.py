"""Tabu search for the subproblem of `dss`, AP(β) (eq. 19), in which trains are linearised but
blocks keep their fixed costs and eq. 7.

A move closes one block, and reroutes its cars and some others by shortest paths in the block layer,
which generates new blocks. The best of a sample of moves is made even if it costs more. For the
tabu tenure, a closed block may not be built again, nor a new one closed.
"""

import math
from collections.abc import Callable

import numpy as np

from opt.freight import kernels
from opt.freight.linearisation import LinearisedCosts
from opt.freight.parameters import BlockTabuParameters
from opt.freight.problem import Design


class BlockTabuSearch:
    def __init__(
        self,
        slopes: LinearisedCosts,
        block_fill: float,
        rng: np.random.Generator,
        tuning: BlockTabuParameters,
    ) -> None:
        self._slopes, self._plan, self._rng = slopes, slopes.plan, rng
        self._block_fill, self._tuning = block_fill, tuning

    def step(self, seconds_left: Callable[[], float]) -> Design:
        """One iteration of slope scaling. Run tabu search from a greedy solution at the present
        slopes, update the slopes from the best flows found, and return those flows."""
        plan, blocks, totals = self._plan, self._plan.state.blocks, self._plan.totals
        tuning = self._tuning
        # The plan counts every trial as a move, as well as the one that is made.
        tenure_moves = tuning.tenure * (tuning.sample_size + 1)
        plan.clear()
        plan.complete(lambda: not seconds_left(), 2 * self._block_fill)
        best, best_cost = plan.snapshot(), plan.cost
        tabu_until = np.zeros(len(blocks), int)
        built = np.flatnonzero(blocks["load"])
        iterations = tuning.base_iterations + int(tuning.iterations_per_block * len(built))
        for move in range(iterations):
            allowed = built[(tabu_until[built] <= move) & (blocks["pinned"][built] == 0)]
            least, chosen = math.inf, None
            shuffled = self._rng.permutation(allowed if len(allowed) else built)
            for block in shuffled[: tuning.sample_size]:
                trial = int(block), int(self._rng.integers(2**62))
                if seconds_left() and (cost := self._close(*trial, least, tenure=0)) < least:
                    least, chosen = cost, trial
            if chosen is None:
                break
            self._close(*chosen, math.inf, tenure=tenure_moves)
            before, built = built, np.flatnonzero(blocks["load"])
            tabu_until[np.setdiff1d(built, before)] = move + tuning.tenure
            if plan.cost < best_cost:
                best, best_cost = plan.snapshot(), plan.cost
        totals["move"] += tenure_moves
        self._slopes.rescale(best.calls["load"][: len(self._slopes.pool)])
        return tuple(sorted(plan.design(best), key=lambda trip: -trip.cars))

    def _close(self, block: int, seed: int, cutoff: float, tenure: int) -> float:
        plan = self._plan
        plan.totals["seed"] = seed
        return kernels.close_block(plan.network, plan.state, plan.workspace, block, cutoff, tenure)
