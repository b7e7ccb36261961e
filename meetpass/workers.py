"""Run independent pieces of work on several processes, and show how far they are."""

import multiprocessing
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

T = TypeVar("T")

# Elsewhere a worker starts by importing the user's script, which only a guarded one survives.
_CAN_FORK = sys.platform == "linux"


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if _CAN_FORK else os.cpu_count() or 1


class Workers:
    """Results come back in the order of the work, whatever the number of processes."""

    def __init__(self, count: int | None = None, show_progress: bool = False) -> None:
        self.count = count or (all_cores() if _CAN_FORK else 1)
        self._console = Console(stderr=True)
        self._show_progress = show_progress and self._console.is_terminal
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def run(self, label: str, pieces: Sequence[Callable[[], T]]) -> list[T]:
        with self.progress(label, len(pieces)) as show:
            if self.count == 1 or len(pieces) == 1 or not _can_send(pieces[0]):
                results = []
                for piece in pieces:
                    results.append(piece())
                    show(len(results), "")
                return results
            if self._pool is None:
                context = multiprocessing.get_context("fork" if _CAN_FORK else "spawn")
                self._pool = ProcessPoolExecutor(self.count, context, _end_quietly_on_ctrl_c)
            futures = [self._pool.submit(piece) for piece in pieces]
            for done, future in enumerate(as_completed(futures), start=1):
                future.result()
                show(done, "")
            return [future.result() for future in futures]

    @contextmanager
    def progress(self, label: str, total: float) -> Iterator[Callable[[float, str], None]]:
        """A bar, and a function that moves it and sets the words after it."""
        columns = (
            TextColumn("{task.description:<24}"),
            *(BarColumn(), TaskProgressColumn(), TimeElapsedColumn()),
            TextColumn("{task.fields[words]}"),
        )
        # No refresh thread: the workers are forked while the bar is showing.
        bar = Progress(
            *columns, console=self._console, auto_refresh=False, disable=not self._show_progress
        )
        task, shown_at = bar.add_task(label, total=total, words=""), 0.0

        def show(done: float, words: str) -> None:
            nonlocal shown_at
            due = time.monotonic() - shown_at > 0.1
            bar.update(task, completed=done, words=words, refresh=due)
            shown_at = time.monotonic() if due else shown_at

        if not self._show_progress:
            yield show
            return
        with bar:
            yield show
            bar.update(task, completed=total)


def _end_quietly_on_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _can_send(piece: Any) -> bool:
    """A user's dispatcher may be a lambda or a local function, which only runs in this process."""
    try:
        pickle.dumps(piece)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
