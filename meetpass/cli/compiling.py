"""Compile every inner loop ahead of its first use, by running each on a bundled example."""

from collections.abc import Callable
from functools import partial

import meetpass as mp
from meetpass.api.arguments import start_job

_MOMENT_S = 0.1


def compile_all() -> None:
    """Freight takes about as long as the rest together, so it starts first."""
    tasks: list[Callable[[], None]] = [
        partial(_optimize, "three-yards", ("auto", "bss", "dss")),
        _simulate,
        partial(_optimize, "two-routes", ("auto",), running_time="gorman"),
        partial(_optimize, "two-lines", ("auto",)),
    ]
    with start_job("compile", progress=True) as job:
        job.workers.run("Compiling", tasks)


def _optimize(example: str, methods: tuple[str, ...], **settings: str) -> None:
    for method in methods:
        mp.optimize(mp.load(example, **settings), method=method, time_limit_s=_MOMENT_S, workers=1)


def _simulate() -> None:
    mp.simulate("single-line", days=1, replications=1, workers=1)
