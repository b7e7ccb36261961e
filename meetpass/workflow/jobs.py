"""What a command needs besides its scenario: a seed, workers, a clock, and how to search."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any, TypedDict

from meetpass.parallel.workers import Workers
from meetpass.version import __version__
from opt.search import Progress
from scenarios.faults import Fault, InputError

SUMMARY_FORMAT = 1


class Stream(IntEnum):
    """Each use of random numbers has its own, so no plan is verified on what it was fitted to."""

    SIMULATION = 0
    DESIGN = 1
    TRIAL = 2
    TODAY = 3
    VERIFICATION = 4
    STUDY = 5


@dataclass(frozen=True)
class Job:
    command: str
    seed: int
    workers: Workers
    started: float = field(default_factory=time.perf_counter)

    def seeds(self, stream: Stream, number: int = 0) -> tuple[int, int, int]:
        return self.seed, int(stream), number

    @contextmanager
    def searching(self, search: "SearchOptions", say: Callable[..., str]) -> Iterator[Progress]:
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
        } | ({"resumed_pieces": self.workers.resumed} if self.workers.resumed else {})


class JobOptions(TypedDict, total=False):
    """The keywords of every public function that simulates."""

    seed: int
    workers: int | None
    cluster: str | None
    resume: str | Path | None
    progress: bool


@contextmanager
def start_job(
    command: str,
    *,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    resume: str | Path | None = None,
    progress: bool = False,
) -> Iterator[Job]:
    if seed < 0:
        raise InputError(Fault("seed", f"{seed} is out of range", "give 0 or more"))
    if workers is not None and workers < 1:
        raise InputError(Fault("workers", f"{workers} is out of range", "give 1 or more"))
    with Workers(workers, progress, cluster, None if resume is None else Path(resume)) as pool:
        yield Job(command, seed, pool)


@dataclass(frozen=True)
class SearchOptions:
    method: str
    time_limit_s: float
    solver: str
