"""What every search keeps: its clock, its best bound and its history."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from opt.results import Setbacks, Status
from opt.signals import DeferredInterrupt, defer_interrupt

Progress = Callable[[float, float | None], None]
"""Is told the best cost so far, and the best bound or None."""

OPTIMAL_GAP = 1e-6
"""A plan within this share of the bound is called optimal."""
_ROUNDING = 1e-9
"""The checker adds costs up in another order, and its total must not fall below the bound."""


class Search:
    """Each planner adds its best plan. A bound of infinity proves that no plan exists."""

    def __init__(
        self, time_limit_s: float, progress: Progress | None = None, spent_s: float = 0.0
    ) -> None:
        self.bound = -math.inf
        self.history: list[dict[str, float]] = []
        self.time_limit_s = time_limit_s
        self.short_of_time = False
        """Whether a step was left out, or cut short, for lack of time."""
        self.setbacks = Setbacks()
        self._setup_s: float | None = None
        self._first: tuple[float, ...] = ()
        self._progress = progress
        self._interrupt = DeferredInterrupt()
        self._began = time.perf_counter() - spent_s

    @property
    def cost(self) -> float:
        """Of the best plan that keeps every rule, or infinity."""
        raise NotImplementedError

    @property
    def objective(self) -> tuple[float, ...]:
        """Falls whenever the best plan improves."""
        return (self.cost,)

    @property
    def improved(self) -> bool:
        """Whether the search has got anywhere since it was set up."""
        return self.objective < self._first

    @property
    def interrupted(self) -> bool:
        return self._interrupt.received

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(self.time_limit_s - self.seconds, 0.0)

    @property
    def good_enough(self) -> float:
        """The bound that would settle the matter."""
        return self.cost / (1 + OPTIMAL_GAP)

    @property
    def over(self) -> bool:
        return self.bound >= self.good_enough or not self.seconds_left

    @property
    def status(self) -> Status:
        if self.cost == math.inf:
            return "infeasible"
        return "optimal" if self.bound >= self.good_enough else "feasible"

    @property
    def reported_bound(self) -> float | None:
        """None where there is no plan, or no bound that says anything."""
        known = self.cost < math.inf and self.bound > 0
        return min(self.bound, self.cost) * (1 - _ROUNDING) if known else None

    def end_setup(self) -> None:
        """The best plan now is the one that the method begins with."""
        self._setup_s, self._first = self.seconds, self.objective

    def end_method(self) -> None:
        """Note if time ran out before the method got anywhere."""
        if self._setup_s is None or self.interrupted or self.bound >= self.good_enough:
            return
        if (self.short_of_time or not self.seconds_left) and not self.improved:
            setup_s = round(self._setup_s, 2)
            self.setbacks = replace(self.setbacks, timed_out_early=True, setup_seconds=setup_s)

    def solver_failed(self, how: str) -> None:
        # Ctrl-C reaches the solver's process too, and that is no failure.
        if not (self.interrupted or self.setbacks.solver_failure):
            self.setbacks = replace(self.setbacks, solver_failure=how)

    def prove(self, bound: float) -> None:
        """Take a bound that holds for the whole problem."""
        self.bound = max(self.bound, min(bound, self.cost))

    def report(self, **more: float) -> None:
        """Add a row to the history, and tell whoever is watching."""
        bound = min(self.bound, self.cost)
        figures = {"seconds": self.seconds, "cost": self.cost, "bound": bound} | more
        self.history.append({k: v if math.isfinite(v) else math.nan for k, v in figures.items()})
        if self._progress and not self.interrupted:
            self._progress(self.cost, bound if math.isfinite(bound) else None)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock while code is loaded or compiled."""
        since = time.perf_counter()
        try:
            yield
        finally:
            self._began += time.perf_counter() - since

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Make Ctrl-C end the search as the time limit would.

        Compiled code and HiGHS do not survive an exception well, so the signal only sets a flag.
        A second Ctrl-C stops at once.
        """
        with defer_interrupt() as interrupt:
            interrupt.received |= self.interrupted
            self._interrupt = interrupt
            try:
                yield
            except KeyboardInterrupt:
                interrupt.received = True
