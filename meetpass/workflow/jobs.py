"""What a step needs besides its scenario: a seed, workers, a clock, and how to search."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from meetpass.parallel.progress import stage
from meetpass.parallel.workers import Workers
from opt.search import Progress

if TYPE_CHECKING:
    from sim.line.policy import Policy

T = TypeVar("T")


class Stream(IntEnum):
    """Each use of random numbers has its own, so no plan is verified on what it was fitted to."""

    SIMULATION = 0
    DESIGN = 1
    TRIAL = 2
    TODAY = 3
    VERIFICATION = 4
    STUDY = 5


@dataclass(frozen=True)
class SearchOptions:
    method: str
    time_limit_s: float
    solver: str


@dataclass(frozen=True)
class Sampling:
    """Which replications of a plan to simulate, and where. `label` heads their progress bar."""

    seed: tuple[int, ...]
    numbers: range
    workers: Workers
    label: str
    policy: "Policy | None" = None
    trace: bool = False

    def run(self, replicate: Callable[..., T], *inputs: object) -> list[T]:
        """For a simulator that takes its inputs, then the seed and a replication's number."""
        task = partial(replicate, *inputs, self.seed, policy=self.policy, trace=self.trace)
        return self.workers.run(self.label, [partial(task, number) for number in self.numbers])


@dataclass(frozen=True)
class Job:
    command: str
    seed: int
    workers: Workers
    caption: Callable[[float | None, float | None], str] | None = None
    """For the bar of a search, from its best cost and its bound."""
    started: float = field(default_factory=time.perf_counter)

    def seeds(self, stream: Stream, number: int = 0) -> tuple[int, int, int]:
        return self.seed, int(stream), number

    @contextmanager
    def searching(self, search: SearchOptions) -> Iterator[Progress]:
        began = time.perf_counter()
        with stage("Optimising", search.time_limit_s, bar=self.workers.show_bars) as own:
            say = self.caption or (lambda *_: "")
            yield lambda cost, bound: own.show(time.perf_counter() - began, say(cost, bound))
