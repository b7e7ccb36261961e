"""What a command needs besides its scenario: a seed, workers, a clock, and how to search."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from meetpass.version import __version__
from meetpass.workers import Workers
from opt.search import Progress

SUMMARY_FORMAT = 1


class Stream(IntEnum):
    """Each use of random numbers has its own, so no plan is verified on what it was fitted to."""

    SIMULATION = 0
    DESIGN = 1
    TRIAL = 2
    TODAY = 3
    VERIFICATION = 4


@dataclass(frozen=True)
class Job:
    command: str
    seed: int
    workers: Workers
    started: float = field(default_factory=time.perf_counter)

    def seeds(self, stream: Stream, number: int = 0) -> tuple[int, int, int]:
        return self.seed, int(stream), number

    @contextmanager
    def searching(self, search: "Search", say: Callable[..., str]) -> Iterator[Progress]:
        """A bar for a search. `say` puts its best cost and bound into words."""
        began = time.perf_counter()
        with self.workers.progress("Optimising", search.time_limit_s) as show:
            yield lambda cost, bound: show(time.perf_counter() - began, say(cost, bound))

    def summary(self, kind: str) -> dict[str, Any]:
        """The keys with which every `summary.json` begins."""
        return {
            "format": SUMMARY_FORMAT,
            "version": __version__,
            "command": self.command,
            "kind": kind,
            "seed": self.seed,
            "seconds": round(time.perf_counter() - self.started, 2),
        }


@dataclass(frozen=True)
class Search:
    method: str
    time_limit_s: float
    solver: str
