"""What a command needs besides its scenario: a seed, workers, a clock, and how to search."""

import time
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from meetpass.version import __version__
from meetpass.workers import Workers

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
